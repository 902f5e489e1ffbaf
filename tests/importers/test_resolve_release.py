"""The CPUC's cases, checked against the figures that RESOLVE itself reported for them."""

import pandas as pd
import pytest
from pytest import approx

from modelgen.case.checks import check_case
from modelgen.case.schema import Sampling
from modelgen.importers.resolve import import_resolve, read_resolve_plan
from tests.importers.folders import SHARED, needs_public_data

pytestmark = [needs_public_data, pytest.mark.slow]
RELEASE = SHARED / "resolve-cpuc-2019"
BASE = "38MMT_base_20191001_2045"


@pytest.fixture(scope="module", params=[BASE, "Framing2045_HighElectrification_20191001"])
def name(request):
    return request.param


@pytest.fixture(scope="module")
def case(name):
    return import_resolve(RELEASE / "inputs" / name).case


def reported(name, file, *key):
    return pd.read_csv(RELEASE / "results" / name / "summary" / f"{file}.csv", index_col=list(key))


def annual(case, hourly):
    weighted = hourly.mul(case.periods["weight"], level="period", axis=0)
    return weighted.groupby("year").sum() if "year" in hourly.index.names else weighted.sum()


def test_annual_load_is_resolves(name, case):
    assert check_case(case) == []
    load_mwh, electrolysis = annual(case, case.load), case.flexible_demand.loc["Hydrogen_electrolysis"]
    net_up = "regulation_up_mw + load_following_up_mw - regulation_down_mw - load_following_down_mw"
    load_mwh["CAISO_mw"] -= annual(case, 0.2 * case.reserve_needs.eval(net_up))
    for (zone, year), row in reported(name, "annual_load", "zone", "period").iterrows():
        assert load_mwh.loc[year, f"{zone}_mw"] == approx(row["input_load_mwh_per_year"])
        if zone == electrolysis["zone"]:
            mwh = case.existing.loc[(electrolysis.name, year), "planned_mw"] * electrolysis["energy_fraction"] * 8760
            # RESOLVE sums hourly figures that have two decimals.
            assert mwh == approx(row["hydrogen_electrolysis_load_mwh_per_year"], abs=0.005 * 8760)


def test_resolves_fleet_gives_resolves_energy(name, case):
    plan = read_resolve_plan(RELEASE / "results" / name, case)
    capacity_mw = plan.groupby(["resource", "year"])["in_service_mw"].sum()
    profile = pd.concat([case.renewables["profile"], case.firm["availability_profile"], case.hydro["energy_profile"]])
    hours = profile.map(annual(case, case.profiles)).fillna(8760)
    ours = capacity_mw.mul(hours, level="resource").dropna()
    columns = ["net_energy_mwh_per_year", "net_subhourly_energy_mwh_per_year", "scheduled_curtailment_mwh_per_year"]
    theirs = reported(name, "annual_energy", "resource", "period")[columns].sum(axis=1)
    assert len(ours) > 300
    assert ours.tolist() == approx(theirs[ours.index].tolist(), abs=100)  # its MW have two decimals


def test_resolves_builds_cost_what_resolve_says(name, case):
    plan = read_resolve_plan(RELEASE / "results" / name, case)
    new = plan[plan["vintage"] > 0].join(case.candidates, on=["resource", "vintage"])
    usd = new.eval("in_service_mw * capital_usd_per_mw_year + in_service_mwh * capital_usd_per_mwh_year")
    theirs = reported(name, "resource_build", "period")["capital_cost_$"].groupby("period").sum()
    assert usd.groupby(new["year"]).sum().to_dict() == approx(theirs.to_dict(), rel=1e-5)


def test_resolves_fleet_has_resolves_capacity_value(name, case):
    builds = reported(name, "resource_build", "period", "resource")
    # RESOLVE asks only wind and solar to be deliverable.
    variable = builds.index.isin(case.renewables.index, level="resource")
    counted_mw = builds["fully_deliverable_capacity_mw"].where(variable).fillna(builds["operational_capacity_mw"])
    resources = case.resources().assign(axis=case.renewables["elcc_axis"]).query("zone == 'CAISO'")
    resources["axis"] = resources["axis"].fillna("").mask(resources["table"] == "storage", "storage")
    for year, row in reported(name, "planning_reserve_margin", "period").iterrows():
        axes = (counted_mw[year] * resources["qualifying_fraction"]).groupby(resources["axis"]).sum()
        facets = case.elcc.loc["wind_solar", year]
        heights = facets["intercept_mw"] + facets["wind_slope"] * axes["wind"] + facets["solar_slope"] * axes["solar"]
        assert axes[""] == approx(row["firm_capacity_MW"], abs=0.2)
        assert heights.min() == approx(row["variable_renewable_ELCC_MW"], abs=0.2)


def test_the_papers_shape():
    source, years = RELEASE / "inputs" / BASE, range(2023, 2046, 2)
    days = import_resolve(source, years).case
    case = import_resolve(source, years, SHARED / "eia930-wecc-2019-2021", Sampling(periods=8)).case
    check_case(case)
    assert annual(case, case.load).to_numpy() == approx(annual(days, days.load).to_numpy(), rel=0.02)
    assert annual(case, case.profiles).to_numpy() == approx(annual(days, days.profiles).to_numpy(), rel=0.02)
    assert case.load.max().equals(days.load.max())

    units = case.existing["planned_mw"].div(case.thermal["unit_size_mw"], level="resource").dropna()
    assert units.tolist() == approx(units.round().tolist())
    assert units.sum() * 8 * 168 > 10_000_000

    observed = pd.read_csv(SHARED / "eia930-wecc-2019-2021" / "BA_load_2021.csv")["CISO"]
    daily_peaks = [mw.to_numpy().reshape(365, 24).max(axis=1) for mw in (observed, case.load.loc[2023, "CAISO_mw"])]
    assert pd.Series(daily_peaks[0]).corr(pd.Series(daily_peaks[1])) > 0.8
