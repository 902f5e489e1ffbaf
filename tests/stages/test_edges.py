"""Cases at the edge of what is legal, and the traps of similar tools."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

import decarb
from modelgen.case.build import build_case, rebuilt
from modelgen.case.schema import TABLES, CaseSettings, Penalties
from modelgen.planning.timeline import year_weights
from orchestrator.run.plan import read_plan, read_schedules
from orchestrator.system.errors import RunError
from orchestrator.verify import verify
from tests.model.test_commitment import one_zone
from tests.reference.random_cases import random_case
from tests.stages.solving import solve

WAYS = {
    "horizon": {"scope": "horizon"},
    "period": {"scope": "period"},
    "cold": {"scope": "horizon", "start": "cold"},
    "direct": {"method": "direct"},
    "linear": {"method": "linear", "scope": "period"},
}


def quick_for(name, quick, **values):
    """`make test` tries one value, and `make test-slow` the others."""
    marks = {key: () if key == quick else pytest.mark.slow for key in values}
    return pytest.mark.parametrize(
        name, [pytest.param(value, id=key, marks=marks[key]) for key, value in values.items()]
    )


every_way = quick_for("way", "period", **WAYS)
both_scopes = quick_for("scope", "horizon", horizon="horizon", period="period")


def best_plan(run):
    return run.path / run.standing().best_plan


def solar_and_battery(curtailment_usd):
    """100 MW of sun in the first of two hours, 10 MW of load, and a battery that loses 19 %."""
    plain = {"zone": "z", "technology": "any"}
    return build_case(
        CaseSettings(name="no thermal units"),
        years=pd.DataFrame({"year": [2030], "weight": 1}),
        periods=pd.DataFrame({"period": ["p"], "hours": 2, "weight": 1}),
        zones=pd.DataFrame({"zone": ["z"]}),
        renewables=pd.DataFrame(
            [{"resource": "sun", **plain, "profile": "sun", "curtailment_cost_usd_per_mwh": curtailment_usd}]
        ),
        storage=pd.DataFrame([{"resource": "cell", **plain, "charge_efficiency": 0.9, "discharge_efficiency": 0.9}]),
        existing=pd.DataFrame({"resource": ["sun", "cell"], "planned_mw": [100, 80], "planned_mwh": [0, 200]}),
        profiles=pd.DataFrame({"period": "p", "hour": [1, 2], "sun": [1, 0]}),
        load=pd.DataFrame({"period": "p", "hour": [1, 2], "z_mw": 10}),
    )


@pytest.mark.slow
def test_a_plans_empty_tables_keep_their_numbers_as_numbers(tmp_path):
    """With pyarrow installed, pandas refuses to compare even an empty column of text with a year."""
    plan = read_plan(best_plan(solve(solar_and_battery(curtailment_usd=0), tmp_path / "run")))
    assert plan.units.empty and plan.deliverable.empty
    assert list(plan.units.select_dtypes("number")) == ["vintage", "first_year", "last_year"]
    assert list(plan.deliverable.select_dtypes("number")) == ["year", "deliverable_mw"]


@pytest.mark.slow
@quick_for("way", "period", **{way: way for way in ("horizon", "period", "cold", "direct")})
def test_storage_does_not_burn_surplus_even_when_that_would_pay(way, tmp_path):
    run = solve(solar_and_battery(curtailment_usd=30), tmp_path / "run", **WAYS[way])
    ((_, _, schedule),) = read_schedules(best_plan(run))
    assert schedule["charge_mw"].loc["cell"].tolist() == pytest.approx([10 / 0.81, 0])
    assert schedule["discharge_mw"].loc["cell"].tolist() == pytest.approx([0, 10])
    assert run.standing().best_cost_usd == pytest.approx(30 * (90 - 10 / 0.81))


@every_way
def test_a_case_of_one_hour(way, tmp_path):
    run = solve(one_zone([50], gas={"min_up_h": 4, "startup_cost_usd": 999}), tmp_path / "run", **way)
    assert run.standing().best_cost_usd == pytest.approx(50 * 40)
    ((_, _, schedule),) = read_schedules(best_plan(run))
    assert schedule["price_usd_per_mwh"].loc["z", 1] == pytest.approx(40)


@pytest.mark.slow
@every_way
def test_a_year_with_no_unit_in_service_sheds_its_load(way, tmp_path):
    case = one_zone([50, 60], years=(2030, 2035), gas={})
    case.existing.loc[("gas", 2035), "planned_mw"] = 0
    run = solve(case, tmp_path / "run", **way)
    assert run.standing().best_cost_usd == pytest.approx(110 * 40 + 110 * 50_000)


@pytest.mark.slow
@every_way
def test_a_target_that_cannot_be_met_is_named_with_its_year_and_shortfall(way, tmp_path):
    case = one_zone([50, 60], years=(2030, 2035), gas={})
    case.zones["in_emission_cap"] = True
    case.years["emission_cap_t"] = [100.0, 15.0]
    run = solve(case, tmp_path / "run", **way)
    slacks = verify(run.case, best_plan(run)).slacks
    assert slacks[["kind", "year"]].to_numpy().tolist() == [["emission_excess", 2035]]
    assert slacks["amount"].item() == pytest.approx(110 * 0.5 - 15)
    assert run.standing().gap <= 0.005


@both_scopes
def test_a_cap_is_met_to_the_ton_and_its_price_is_the_cost_of_switching_fuel(scope, tmp_path):
    case = one_zone([80, 90], dirty={}, clean={"heat_rate_mmbtu_per_mwh": 6, "variable_cost_usd_per_mwh": 26})
    case.zones["in_emission_cap"] = True
    case.years["emission_cap_t"] = 65.0
    run = solve(case, tmp_path / "run", scope=scope, gap=1e-3)
    verification = verify(run.case, best_plan(run))
    assert verification.slack_cost_usd == 0
    assert verification.objective_usd == pytest.approx(170 * 40 + (85 - 65) * 50, rel=1e-3)
    assert read_plan(best_plan(run)).policy["emission_price_usd_per_t"].item() == pytest.approx(10 / 0.2)


@pytest.mark.slow
@both_scopes
def test_the_margins_price_is_the_upkeep_of_the_capacity_that_it_keeps(scope, tmp_path):
    case = one_zone([50], planned_mw=300, gas={"can_retire": True, "qualifying_fraction": 0.8})
    case.existing["fixed_om_usd_per_mw_year"] = 16.0
    case.zones["in_reserve_margin"] = True
    case.years["reserve_margin_fraction"], case.years["peak_load_mw"] = 0.2, 100.0
    plan = read_plan(best_plan(solve(case, tmp_path / "run", scope=scope)))
    assert plan.capacity["in_service_mw"].item() == 200
    assert plan.policy["capacity_price_usd_per_mw_year"].item() == pytest.approx(16 / 0.8)


def test_the_year_weights_follow_the_formula_across_unequal_gaps():
    case = one_zone([50], years=(2025, 2027, 2045), gas={})
    case.years["weight"] = [np.nan, 7, np.nan]
    case.settings.discounting.formula = "paper"
    assert year_weights(case) == pytest.approx({2025: 2, 2027: 7, 2045: 20 / 1.05**20})


@pytest.mark.slow
def test_costs_times_a_thousand_give_the_same_plan(tmp_path):
    case = random_case(2)
    tables = {name: getattr(case, name).copy() for name in TABLES}
    for table in tables.values():
        table[[column for column in table if "_usd" in column]] *= 1000
    penalties = Penalties(**{name: 1000 * price for name, price in case.settings.penalties})
    dear = replace(case, settings=case.settings.model_copy(update={"penalties": penalties}), **tables)
    plain, scaled = (solve(each, tmp_path / name, gap=0.02) for name, each in (("plain", case), ("dear", dear)))
    assert scaled.standing().best_cost_usd == pytest.approx(1000 * plain.standing().best_cost_usd, rel=1e-6)
    pd.testing.assert_frame_equal(
        read_plan(best_plan(scaled)).capacity, read_plan(best_plan(plain)).capacity, atol=1e-4
    )


@pytest.mark.slow
@every_way
def test_planner_constraints_that_contradict_each_other_are_refused(way, tmp_path):
    case = one_zone([50], gas={"can_retire": True})
    case.constraints = pd.DataFrame({"constraint": ["keep", "close"], "lower": [100, None], "upper": [None, 0]})
    case.constraint_terms = pd.DataFrame(
        {"constraint": ["keep", "close"], "quantity": "capacity_mw", "resource": "gas", "year": 2030, "coefficient": 1}
    )
    with pytest.raises(RunError, match="No plan meets the case's limits"):
        solve(rebuilt(case), tmp_path / "run", **way)


@quick_for("way", "direct", **{way: way for way in ("horizon", "period", "direct")})
def test_a_slow_unit_can_run_through_an_outage(way, tmp_path):
    unit = {"min_output_mw": 50, "ramp_up_mw_per_h": 20, "ramp_down_mw_per_h": 20, "startup_cost_usd": 9000}
    case = one_zone([50, 0, 50, 60], gas=unit)
    case.thermal["availability_profile"], case.profiles["outage"] = "outage", [1.0, 0, 1, 1]
    run = solve(case, tmp_path / "run", **WAYS[way])
    assert run.standing().best_cost_usd == pytest.approx(160 * 40 + 9000)  # it starts again after the outage


@pytest.mark.slow
@both_scopes
def test_a_shortfall_that_aggregation_hides_is_mended(scope, tmp_path):
    # Aggregated, two slow units seem to reach 165 MW in hour 3. Apart, the one that runs on is already at its maximum.
    slow = {"min_output_mw": 20, "ramp_up_mw_per_h": 30, "startup_limit_mw": 20, "no_load_fuel_mmbtu_per_h": 500}
    quick = {"heat_rate_mmbtu_per_mwh": 30, "no_load_fuel_mmbtu_per_h": 500}
    case = one_zone([100, 120, 165, 100], planned_mw=200, slow=slow, quick=quick)
    run = solve(case, tmp_path / "run", scope=scope, gap=0.5)
    assert [batch.name for batch in (run.path / "journal").glob("mend-*.solves")] == ["mend-0001.solves"]
    assert verify(run.case, best_plan(run)).slack_cost_usd == 0


@pytest.mark.slow
def test_a_plan_is_operated_on_all_52_weeks_and_its_excess_is_measured(tmp_path):
    case = one_zone(np.full(52 * 168, 50.0), gas={"can_retire": True}, planned_mw=200)
    case.zones["in_emission_cap"] = True
    case.years["emission_cap_t"] = 200_000.0
    (tmp_path / "plan.csv").write_text("resource,year,capacity_mw\ngas,2030,100\n")
    results = decarb.evaluate(case, tmp_path / "plan.csv", tmp_path / "run", sampling=decarb.Sampling(periods=52))
    assert results.prices["period"].nunique() == 52
    assert results.capacity["in_service_mw"].tolist() == [100]
    assert results.slacks["amount"].item() == pytest.approx(52 * 168 * 50 * 0.5 - 200_000)


@pytest.mark.slow
def test_a_loose_choice_of_investments_is_not_taken_for_a_bound_later(tmp_path):
    random = np.random.default_rng(0)
    sizes = sorted(set(random.integers(40, 160, 10).tolist()))
    rates = {size: float(random.integers(7, 13)) for size in sizes}
    units = {f"g{size}": {"unit_size_mw": size, "heat_rate_mmbtu_per_mwh": rates[size]} for size in sizes}
    case = one_zone([300, 412, 350, 280], planned_mw=0, **units)
    capital = [float(random.integers(900, 1100)) for _ in sizes]
    case.candidates = pd.DataFrame({"resource": list(units), "capital_usd_per_mw_year": capital, "max_new_mw": sizes})
    optimum = decarb.solve(case, tmp_path / "direct", method="direct", gap=0).summary["objective"]
    assert decarb.solve(case, tmp_path / "run", scope="horizon", gap=0.2).summary["objective"] > 1.01 * optimum
    assert decarb.resume(tmp_path / "run", gap=0.001).summary["lower_bound"] <= optimum * (1 + 1e-6)
