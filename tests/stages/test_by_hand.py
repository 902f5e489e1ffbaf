"""Lines, lifetimes, credits and policies in cases small enough to work out by hand."""

import pandas as pd
import pytest
from pytest import approx

import decarb
from modelgen.case.build import build_case, rebuilt
from modelgen.case.schema import CaseSettings
from tests.stages.test_edges import quick_for

WAYS = {"horizon": {}, "period": {"scope": "period"}, "direct": {"method": "direct"}, "linear": {"method": "linear"}}
every_way = quick_for("way", "horizon", **WAYS)
GAS = {"resource": "gas", "zone": "z", "technology": "Peaker", "fuel": "gas", "unit_size_mw": 100}
WIND = {"resource": "wind", "zone": "z", "technology": "Wind", "profile": "wind"}


def flat_load(wind=(1, 1), **tables):
    """100 MW all year, and a gas unit that serves it at $50 and 0.5 t a MWh."""
    tables = {
        "years": [{"year": 2030, "weight": 1}],
        "periods": [{"period": "p", "hours": 2, "weight": 4380}],
        "zones": [{"zone": "z"}],
        "fuels": [{"fuel": "gas", "emissions_t_per_mmbtu": 0.05}],
        "fuel_prices": [{"fuel": "gas", "price_usd_per_mmbtu": 5}],
        "thermal": [GAS | {"heat_rate_mmbtu_per_mwh": 10}],
        "existing": [{"resource": "gas", "planned_mw": 100}],
        "profiles": {"hour": [1, 2], "wind": wind},
        "load": {"hour": [1, 2], "z_mw": 100},
    } | tables
    settings = CaseSettings(name="by hand", format_version=2)
    return build_case(settings, **{name: pd.DataFrame(rows) for name, rows in tables.items()})


def solved(case, tmp_path, way):
    return decarb.solve(case, tmp_path / "run", gap=1e-6, workers=1, **way)


@pytest.mark.slow
@every_way
def test_a_plant_wears_out_and_is_built_again_at_that_years_cost(way, tmp_path):
    offers = {"resource": "wind", "year": [2030, 2060], "capital_usd_per_mw_year": [1e5, 4e4], "lifetime_years": 20}
    case = flat_load(years={"year": [2030, 2060], "weight": 1}, renewables=[WIND], candidates=offers)
    results = solved(case, tmp_path, way)
    assert results.summary["objective"] == approx(14_000_000)
    changes = results.changes.query("resource == 'wind'").set_index(["year", "change"])["capacity_mw"]
    assert changes.to_dict() == approx({(2030, "built"): 100, (2060, "end_of_life"): 100, (2060, "built"): 100})


@pytest.mark.parametrize(("rate", "annuity"), [(0.07, 80_586.40), (0, 33_333.33)])
def test_an_overnight_cost_becomes_its_annuity(rate, annuity):
    offer = {"resource": "wind", "overnight_usd_per_mw": 1e6, "lifetime_years": 30, "cost_of_capital_fraction": rate}
    case = flat_load(renewables=[WIND], candidates=[offer])
    assert rebuilt(case).candidates["capital_usd_per_mw_year"].item() == approx(annuity)


@pytest.mark.slow
@every_way
@pytest.mark.parametrize(("wind", "cost_usd"), [((1, 0), 9_855_000), ((1, 1), -24_090_000)])
def test_a_production_credit(way, wind, cost_usd, tmp_path):
    existing = {"resource": ["gas", "wind"], "planned_mw": 100}
    case = flat_load(wind, renewables=[WIND | {"variable_cost_usd_per_mwh": -27.5}], existing=existing)
    results = solved(case, tmp_path, way)
    assert [results.summary["objective"], results.summary["lower_bound"]] == approx([cost_usd] * 2)
    assert results.summary["status"] == "solved"
    assert results.costs["discounted_cost_usd"].sum() == approx(cost_usd)


@pytest.mark.slow
@pytest.mark.parametrize(("way", "goes_one_way", "lost_mw"), [("direct", True, 9), *((way, False, 10) for way in WAYS)])
def test_a_store_goes_both_ways_in_an_hour_only_if_the_case_allows_it(way, goes_one_way, lost_mw, tmp_path):
    """Each MWh that it loses earns the wind's credit. It takes 90 MW and gives 72 by turns, or 50 and 40 at once."""
    battery = {"resource": "battery", "zone": "z", "technology": "Battery"}
    case = flat_load(
        renewables=[WIND | {"variable_cost_usd_per_mwh": -10}],
        storage=[battery | {"charge_efficiency": 0.8, "discharge_efficiency": 1}],
        existing={"resource": ["gas", "wind", "battery"], "planned_mw": [100, 200, 90], "planned_mwh": [0, 0, 360]},
    )
    case.settings.rules.stores_go_one_way = goes_one_way
    assert solved(case, tmp_path, WAYS[way]).summary["objective"] == approx(-10 * 8760 * (100 + lost_mw))


@pytest.mark.slow
@every_way
def test_negative_emissions_meet_a_negative_cap(way, tmp_path):
    fuels, years = (
        [{"fuel": "gas", "emissions_t_per_mmbtu": -0.08}],
        [{"year": 2030, "weight": 1, "emission_cap_t": -1000}],
    )
    results = solved(flat_load(fuels=fuels, years=years, zones=[{"zone": "z", "in_emission_cap": True}]), tmp_path, way)
    assert results.summary["objective"] == approx(43_800_000)
    assert results.policy["emissions_t"].item() == approx(-700_800)
    assert results.summary["slacks"] == []


@pytest.mark.slow
@quick_for("way", "horizon", **WAYS, whole_units={"method": "linear", "whole_units": True})
def test_a_lossy_line_is_built_and_burns_nothing_for_a_credit(way, tmp_path):
    """Each MWh that is sent delivers 0.9 and takes 1.1. Sending power both ways would earn the credit on the rest."""
    line = {"line": "tie", "from_zone": "far", "to_zone": "z", "forward_limit_mw": 50, "reverse_limit_mw": 500}
    case = flat_load(
        zones={"zone": ["z", "far"]},
        load={"hour": [1, 2], "z_mw": 90, "far_mw": 0},
        lines=[line | {"loss_fraction": 0.2}],
        renewables=[WIND | {"zone": "far", "variable_cost_usd_per_mwh": -10}],
        existing={"resource": ["gas", "wind"], "planned_mw": [100, 300]},
        candidates=[{"resource": "tie", "capital_usd_per_mw_year": 60_000, "max_new_mw": 200}],
    )
    results = solved(case, tmp_path, way)
    assert results.summary["objective"] == approx(50 * 60_000 - 110 * 8760 * 10)
    assert results.lines[["new_mw", "forward_mwh", "losses_mwh"]].iloc[0].tolist() == approx([50, 876_000, 175_200])


@pytest.mark.slow
@every_way
def test_a_named_cap_is_priced_by_what_it_displaces(way, tmp_path):
    """Wind costs $60 a MWh and gas $50, with a carbon price of $4 on each of its half tonnes."""
    policies = [
        {"policy": "state cap", "kind": "emission_cap", "rate_t_per_mwh": 0.2},
        {"policy": "tax", "kind": "carbon_price", "price_usd_per_t": 4},
    ]
    offer = {"resource": "wind", "capital_usd_per_mw_year": 60 * 8760}
    results = solved(flat_load(renewables=[WIND], candidates=[offer], policies=policies), tmp_path, way)
    assert results.summary["objective"] == approx(8760 * (60 * 60 + 40 * 52), rel=1e-5)
    cap = results.policies.set_index("policy").loc["state cap"]
    assert [cap["reached"], cap["required"]] == approx([175_200] * 2, rel=1e-4)
    if way.get("method") != "direct":
        assert cap["price_usd"] == approx(16, rel=0.02)
    assert "state cap" in (results.folder / "report.html").read_text()


@pytest.mark.slow
def test_a_missed_policy_is_named(tmp_path):
    cap = {"policy": "state cap", "kind": "emission_cap", "cap_t": 400_000, "penalty_usd": 10}
    results = solved(flat_load(policies=[cap]), tmp_path, {})
    (slack,) = results.summary["slacks"]
    assert (slack["name"], slack["amount"], slack["cost_usd"]) == ("state cap", approx(38_000), approx(380_000))
    assert "state cap: missed by 38,000 t" in (results.folder / "report.html").read_text()


@pytest.mark.slow
@pytest.mark.parametrize(("is_tight", "peak_mw"), [(True, 80), (False, 90)])
def test_ramp_rows_alone_let_fractions_of_a_unit_start_higher(is_tight, peak_mw, tmp_path):
    """Half of the unit runs on and may give 50 MW. The half that starts may give 30, or borrow the other's ramp."""
    unit = GAS | {"heat_rate_mmbtu_per_mwh": 10, "min_output_mw": 50, "startup_limit_mw": 60, "shutdown_limit_mw": 60}
    case = flat_load(thermal=[unit], load={"hour": [1, 2], "z_mw": [25, 90]})
    case.settings.rules.linear_start_limits = is_tight
    results = solved(case, tmp_path, {"method": "linear"})
    served_mw = results.schedule(2030, "p").query("quantity == 'output_mw' and hour == 2")["value"].item()
    assert served_mw == approx(peak_mw)
