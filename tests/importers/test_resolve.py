"""The RESOLVE importer on a made-up folder whose right answers can be worked out by hand."""

import numpy as np
import pandas as pd
import pytest
from pytest import approx

from modelgen.case.assembly import KEYS
from modelgen.case.checks import check_case
from modelgen.case.errors import CaseError
from modelgen.case.schema import Sampling
from modelgen.importers.resolve import import_resolve, read_resolve_plan
from modelgen.importers.resolve.eia930 import observed_series
from tests.importers.folders import LOAD_MW, SUN, SWING, YEARS, edit, observed_year, resolve_inputs, resolve_results

CALLED_MW = 0.2 * (5 + 7 - 6 - 8)  # a fifth of the upward needs less the downward ones
COMMIT = "commit_all_capacity,Gas,All,All,0,"


@pytest.fixture(scope="module")
def clean(tmp_path_factory):
    return resolve_inputs(tmp_path_factory.mktemp("resolve") / "made up")


@pytest.fixture(scope="module")
def imported(clean):
    return import_resolve(clean)


@pytest.fixture(scope="module")
def case(imported):
    return imported.case


@pytest.fixture(scope="module")
def three_years(clean):
    return import_resolve(clean, years=[2022, 2026, 2030]).case


@pytest.fixture
def folder(tmp_path):
    return resolve_inputs(tmp_path / "inputs")


def holds(row, **expected):
    assert row[list(expected)].to_dict() == approx(expected, nan_ok=True)


def test_days_become_periods_in_their_month(case):
    check_case(case)
    holds(case.periods.loc["day 02"], hours=24, weight=174.3, first_day=196)
    assert case.load.loc[(2030, "day 03"), "CAISO_mw"].tolist() == approx(1500 * SWING + CALLED_MW)
    holds(case.reserve_needs.iloc[0], regulation_up_mw=5, load_following_down_mw=8, frequency_response_mw=10)
    holds(case.reserves.loc["CAISO", "spinning"], load_fraction=0.03)


def test_thermal_capacity_is_whole_units_with_the_same_figures_per_mw(case):
    # 1,100 MW is 5.5 typical units of 200 MW, so six of 183 MW.
    size = 1100 / 6
    holds(
        case.thermal.loc["Gas"],
        technology="Combined cycle",
        unit_size_mw=size,
        min_output_mw=0.4 * size,
        ramp_up_mw_per_h=0.5 * size,
        startup_limit_mw=0.4 * size,
        no_load_fuel_mmbtu_per_h=size / 2,
        start_fuel_mmbtu=5 * size,
        startup_cost_usd=30 * size,
        shutdown_cost_usd=20 * size,
        min_up_h=5,
        min_down_h=3,
    )
    holds(case.existing.loc["Gas", 2030], planned_mw=3 * size, min_kept_mw=2 * size, fixed_om_usd_per_mw_year=11_000)
    holds(case.thermal.loc["New_CT"], unit_size_mw=50, ramp_up_mw_per_h=np.nan, startup_limit_mw=np.nan)


def test_limits_are_on_new_capacity_and_missing_ones_are_stated(imported, case):
    holds(case.candidates.loc["Battery", 2030], max_new_mw=2970, capital_usd_per_mwh_year=25_000)
    # It could meet the margin of 1.15 * 1,800 MW alone, at 95 % and in units of 50 MW.
    assert case.candidates.loc[("New_CT", 2030), "max_new_mw"] == 2200
    assert any("New_CT 2,200" in note for note in imported.notes)


def test_a_store_counts_its_whole_energy_over_four_hours(case):
    battery = case.storage.loc["Battery"]
    assert battery["discharge_efficiency"] * 80 / battery["elcc_duration_h"] == approx(80 / 4)


def test_a_store_needs_no_energy_for_the_share_of_its_reserves_that_is_frequency_response(case):
    backed_mw = 5 + 7 + 0.03 * 1.25 * np.mean(list(LOAD_MW.values()))
    assert case.storage.loc["Battery", "reserve_duration_h"] == approx(backed_mw / (backed_mw + 10))


def test_resolves_conventions_are_stated_as_data(folder):
    edit(folder / "tech_dispatchable_params.tab", "0.3\t6", "0.3\t2")
    edit(folder / "reserve_resources.tab", "Battery", "New_CT")
    edit(folder / "tech_thermal_params.tab", "Uranium\t10", "Uranium\t0")
    edit(folder / "flexible_params.csv", "maintenance_derate,Battery,All,All,0,23,0.9", COMMIT + "23,1")
    for _ in YEARS:
        edit(folder / "conventional_dr_period_limits.tab", "87.6", "0")
    case = import_resolve(folder).case
    holds(case.thermal.loc["New_CT"], ramp_up_mw_per_h=100, startup_limit_mw=50, shutdown_limit_mw=50, must_run=False)
    assert case.thermal.loc["Gas", "must_run"] and case.firm.loc["Atom", "fuel"] == ""
    holds(case.firm.loc["Shed"], qualifying_fraction=1, technology="Demand response")
    assert not case.profiles[case.firm.loc["Shed", "availability_profile"]].any()


@pytest.mark.slow
@pytest.mark.parametrize(
    ("file", "old", "new", "message"),
    [
        ("feature_toggles.csv", "debug,False", "energy_sufficiency,True", "energy_sufficiency asks for a test of"),
        ("system_params.tab", "True\tFalse\tTrue", "True\tTrue\tTrue", "optimize_rps_banking = True asks for"),
        ("system_params.tab", "True\tFalse\tTrue", "False\tFalse\tTrue", "require_overbuild = False asks for"),
        ("system_params.tab", "0.2\t0.2", "0.1\t0.2", "reg_dispatch_fraction asks for another called share"),
        ("reserve_timepoint_requirements.tab", "8\t0\t10", "8\t50\t10", "min_gen_committed_mw asks for a least"),
        ("hydro_ramps.tab", "0.2\t0.2", "0.2\t0.3", "differs from ramp_up for River"),
        ("zone_curtailment_costs.tab", "NW\t2030\t30", "NW\t2030\t45", "gives NW a curtailment cost that varies"),
        ("conventional_dr_period_limits.tab", "87.6", "20", "gives Shed a limit on calls that varies by year"),
        ("flexible_params.csv", "Atom,All,1", "Atom,2030,1", "gives Atom a maintenance_derate for a single year"),
        ("flexible_params.csv", "maintenance_derate,Battery", "other,Battery", "has rows of other, which a case"),
        ("flexible_params.csv", "maintenance_derate,Battery,All,All,0,23", COMMIT + "5", "for Gas in some hours"),
    ],
)
def test_what_a_case_cannot_state_is_refused(folder, file, old, new, message):
    edit(folder / file, old, new)
    with pytest.raises(CaseError, match=message):
        import_resolve(folder)


def test_new_lines_are_refused_only_where_one_is_marked(folder):
    path = folder / "transmission_lines.tab"
    pd.read_csv(path, sep="\t").assign(new_build_tx_flag=[1, 0]).to_csv(path, sep="\t", index=False)
    with pytest.raises(CaseError, match=r"allow_tx_build, with new_build_tx_flag in transmission_lines\.tab, asks for"):
        import_resolve(folder)


def test_targets(case):
    holds(case.years.loc[2020], weight=4.5, emission_cap_t=2.5e6, rps_credit_mwh=1200, firm_import_mw=150)
    assert case.settings.penalties.unserved_usd_per_mwh == 40_000
    assert case.settings.rules.reserve_response_minutes == 10


def test_an_elcc_facet_gives_the_mw_of_resolves_formula(case):
    facet, solar = case.elcc.loc["wind_solar", 2030, "2"], case.renewables.loc["New_Solar"]
    share_of_load = 1000 * 8760 * 0.3 / (900 * 8760)
    ours = facet["intercept_mw"] + facet["solar_slope"] * solar["qualifying_fraction"] * 1000
    assert ours == approx(1800 * (0.05 + 0.1 * share_of_load))
    assert solar["elcc_axis"] == "solar"


def test_an_import_with_no_elcc_bin_counts_only_on_a_new_line(case, folder):
    holds(case.renewables.loc["Far_Wind"], elcc_axis="", qualifying_fraction=0.25, transmission_zone="None")
    edit(folder / "resource_tx_zones.tab", "None\t0\t1", "None\t1\t0")
    holds(import_resolve(folder).case.renewables.loc["Far_Wind"], elcc_axis="", qualifying_fraction=0)


def test_profiles(case):
    old, new = case.renewables.loc["Old_Solar"], case.renewables.loc["New_Solar"]
    assert old["profile"] == new["profile"]
    assert (old["curtailment_cost_usd_per_mwh"], new["curtailment_cost_usd_per_mwh"]) == (30, 0)
    assert old["load_following_up_profile"] == ""  # its zone holds no reserves
    day = case.profiles.loc["day 01"]
    assert day[new["load_following_up_profile"]].tolist() == approx(SUN / 20)
    assert day[case.firm.loc["Atom", "availability_profile"]].tolist() == [0.5] * 12 + [0.9] * 12
    assert day[case.hydro.loc["River", "energy_profile"]].tolist() == approx([0.25] * 24)
    holds(case.hydro.loc["River"], ramp_fraction_per_h=0.2, can_spill=False)


def test_flexible_demand(case):
    holds(case.flexible_demand.loc["Shed"], kind="shed", energy_fraction=0.01, technology="Demand response")
    holds(case.flexible_demand.loc["Hydrogen"], kind="load", energy_fraction=0.25, min_fraction=0.1)
    assert case.existing.loc["Hydrogen", "planned_mw"].tolist() == approx([0, 80])


def test_network(case):
    holds(
        case.lines.loc["Tie", 2020], reverse_limit_mw=150, reverse_cost_usd_per_mwh=9, forward_emissions_t_per_mwh=0.4
    )
    assert case.interface_lines["direction"].to_dict() == {("Exports", "Tie"): "reverse"}


def test_all_that_is_left_out_is_listed(imported, case):
    assert sorted(imported.unused) == [
        "ev_period_params.tab: the whole file; columns with data: ev_fleet, period; "
        "columns of zeros: total_ev_battery_energy_capacity_mwh",
        "feature_toggles.csv: debug (off)",
        "flexible_params.csv: maintenance_derate of Battery",
        "hydro_ramps.tab: 1 rows with a ramp_duration over one hour",
        "reserve_timepoint_requirements.tab: columns with data: freq_resp_partial_req_mw",
        "resources.tab: Cars (technology Electric_Vehicle is switched off or not modelled)",
        "technologies.tab: columns with data: electric_vehicle",
    ]
    assert "Sea_Wind" not in case.resources().index
    assert all(name in " ".join(imported.notes) for name in ("Sea_Wind", "Closed"))


def test_switches_are_obeyed(folder):
    for feature in ("include_hydrogen_electrolysis", "include_shed_dr", "maintenance"):
        edit(folder / "feature_toggles.csv", f"{feature},True", f"{feature},False")
    (folder / "conventional_dr_period_limits.tab").unlink()
    edit(folder / "system_params.tab", "False\tTrue\t4", "False\tFalse\t4")
    case = import_resolve(folder).case
    assert case.flexible_demand.empty and "Shed" not in case.resources().index
    assert case.firm.loc["Atom", "availability_profile"] == ""
    assert case.years["emission_cap_t"].isna().all()


def test_files_saved_by_a_european_spreadsheet_give_the_same_case(folder, case):
    for path in folder.glob("*.tab"):
        header, rows = path.read_text().split("\n", 1)
        path.write_text(f"{header.upper()}\n{rows}".replace("\t", ";").replace(".", ","), encoding="utf-16")
    again = import_resolve(folder).case
    for table in KEYS:
        pd.testing.assert_frame_equal(getattr(again, table), getattr(case, table))


def test_a_name_in_another_letter_case_is_the_same_name(folder, case):
    own_tables = ("resources", "zones", "technologies", "fuels", "transmission_lines", "tx_zones")
    for path in folder.iterdir():
        if path.stem not in (*own_tables, "simultaneous_flow_groups"):
            path.write_text(path.read_text().upper())
    edit(folder / "resources.tab", "Hydro\tNW", "hydro\tnw")
    again = import_resolve(folder).case
    for table in KEYS:
        pd.testing.assert_frame_equal(getattr(again, table), getattr(case, table))


def test_a_calendar_drops_the_leap_day(tmp_path):
    plain = observed_year(tmp_path / "plain", hot_days=[59, 60])
    (tmp_path / "leap").mkdir()
    for path in plain.iterdir():
        mw = pd.read_csv(path, index_col=0)
        with_leap_day = pd.concat([mw[: 59 * 24], 0 * mw[:24], mw[59 * 24 :]], ignore_index=True)
        with_leap_day.to_csv(tmp_path / "leap" / path.name.replace("2021", "2020"))
    loads = [observed_series(folder, ["CAISO"])[1]["load"] for folder in (plain, tmp_path / "leap")]
    pd.testing.assert_frame_equal(*loads)


@pytest.mark.parametrize(
    ("file", "old", "new", "message"),
    [
        ("simultaneous_flow_limits.tab", "120", "1.200", "value '1.200': could be 1.2 or 1200"),
        ("day_weights.tab", "174.3", "many", "day_weights.tab, row 3, column day_weight, value 'many'"),
        ("day_weights.tab", "2\t174.3", "1\t174.3", "day_weights.tab, row 3, column day_id, value '1': repeats"),
        ("day_weights.tab", "day_weight\n", "day_wieght\n", "has no column 'day_weight'; did you mean 'day_wieght'"),
        ("resources.tab", "Hydro\tNW", "Hydro\tNE", "resources.tab, row 9, column zone, value 'NE': is not in zones"),
        ("zones.tab", "0.03\t1", "0.03\tmaybe", "zones.tab, row 2, column include_in_rps_target, value 'maybe'"),
        ("zones.tab", "NW\t0\t0\t0", "NW\t0\t0\t1", "column include_in_load_following: exactly one zone"),
        ("hurdle_rates.tab", "Tie\t2030", "Tie\t2031", "has no row for transmission_line Tie, period 2030"),
        ("shapes.tab", "1\t0\t0.4", "1\t0\t40", "shapes.tab, row 146, column cap_factor, value '40': must be from 0"),
        ("period_discount_factors.tab", "2020\t4.5\n2030\t9.5\n", "", "period_discount_factors.tab: has no rows"),
        ("system_params.tab", "40000", "-1", "system_params.tab: gives unserved_usd_per_mwh = -1"),
    ],
)
def test_bad_input_is_named_with_its_place(folder, file, old, new, message):
    edit(folder / file, old, new)
    with pytest.raises(CaseError, match=message):
        import_resolve(folder)


def test_a_wrong_folder_is_refused_with_advice(folder):
    with pytest.raises(CaseError, match="is not a folder"):
        import_resolve(folder / "nowhere")
    with pytest.raises(CaseError, match=r"period_discount_factors\.tab: is missing; there is one in .*inputs"):
        import_resolve(folder.parent)


def test_chosen_years_are_interpolated(three_years):
    case = three_years
    holds(case.years.loc[2026], emission_cap_t=1.9e6, rps_fraction=0.22, weight=np.nan)
    assert case.load.loc[(2026, "day 01"), "CAISO_mw"].tolist() == approx(1.3 * 600 * SWING + CALLED_MW)
    # 1,008, 824 and 640 MW, in the units that RESOLVE's own years give.
    assert (case.existing.loc["Gas", "planned_mw"] / (1100 / 6)).tolist() == approx([5, 4, 3])
    assert case.candidates.loc["Far_Wind", "max_new_mw"].tolist() == [0, 0, 500]


def test_requests_that_the_inputs_cannot_meet(clean, tmp_path):
    with pytest.raises(CaseError, match="cover 2020 to 2030, so they say nothing of 2035"):
        import_resolve(clean, years=[2025, 2035])
    with pytest.raises(CaseError, match="needs a calendar"):
        import_resolve(clean, sampling=Sampling(periods=2))
    with pytest.raises(CaseError, match="not a folder of EIA-930 series"):
        import_resolve(clean, calendar=tmp_path)


@pytest.mark.slow
def test_the_calendar_puts_hot_days_where_they_were_observed(clean, tmp_path):
    hot_days = [*range(180, 184), *range(220, 226)]
    case = import_resolve(clean, calendar=observed_year(tmp_path / "eia", hot_days), sampling=Sampling(periods=8)).case
    assert case.settings.sampling == Sampling(periods=8)
    assert {*case.hydro["budget_window_h"], *case.flexible_demand["budget_window_h"]} == {168}
    holds(case.periods.loc["year"], hours=8760, weight=1, first_day=1)
    level = pd.Series(case.load.loc[2020, "CAISO_mw"].to_numpy()[::24] - CALLED_MW, range(1, 366)).round(9)
    assert level.index[level == LOAD_MW[3]].tolist() == hot_days
    assert level.value_counts().to_dict() == {600: 181, 700: 174, 1000: 10}
    assert (level[15], level[150], level[350]) == (600, 700, 600)
    # Every hourly table follows the same order of days.
    energy = case.profiles[case.hydro.loc["River", "energy_profile"]].to_numpy()[::24]
    assert energy == approx(level.map({600: 0.25, 700: 0.3, 1000: 0.35}).to_numpy())


def in_service(plan, resource, column="in_service_mw"):
    return plan[plan["resource"] == resource].set_index(["vintage", "year"])[column].to_dict()


def test_resolves_plan_by_vintage(case, tmp_path):
    plan = read_resolve_plan(resolve_results(tmp_path / "results"), case)
    assert in_service(plan, "Gas") == approx({(0, 2020): 1100, (0, 2030): 550 - 100})
    assert in_service(plan, "New_CT") == {(2020, 2020): 70, (2020, 2030): 50, (2030, 2030): 30}
    assert in_service(plan, "Far_Wind") == {(2030, 2030): 500}  # not the 500.01 that rounding gave
    assert in_service(plan, "Battery", "in_service_mwh") == {(0, 2020): 80, (0, 2030): 80, (2030, 2030): 400}


def test_resolves_plan_between_its_years(three_years, tmp_path):
    plan = read_resolve_plan(resolve_results(tmp_path / "results") / "summary", three_years)
    solar = plan[plan["resource"] == "New_Solar"].groupby("year")["in_service_mw"].sum()
    assert solar.tolist() == approx([400, 800, 1200])
    assert in_service(plan, "Far_Wind") == {(2030, 2030): 500}


def test_the_plan_of_another_case_is_refused(case, tmp_path):
    results = resolve_results(tmp_path / "results")
    edit(results / "summary" / "resource_build.csv", "2030,Sea_Wind,0,0,,", "2030,Sea_Wind,0,0,90,90")
    with pytest.raises(CaseError, match="builds Sea_Wind, which the case cannot build"):
        read_resolve_plan(results, case)
