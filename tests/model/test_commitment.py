from functools import partial
from itertools import product

import numpy as np
import pandas as pd
import pytest

from modelgen.case.build import build_case
from modelgen.case.schema import CaseSettings
from modelgen.operations.commitment import commit_classes
from modelgen.problems.problem import Problem
from modelgen.reductions.aggregation import aggregate, name_units
from tests.model.test_disaggregate import keeps_minimum_times
from tests.stages.solving import solve


def one_zone(load_mw, years=(2030,), planned_mw=100, **units):
    """A case with the thermal resources given by name, each of 100 MW units."""
    plain = {"zone": "z", "technology": "Peaker", "fuel": "gas", "unit_size_mw": 100, "heat_rate_mmbtu_per_mwh": 10}
    return build_case(
        CaseSettings(name="one zone"),
        years=pd.DataFrame({"year": years, "weight": 1}),
        periods=pd.DataFrame({"period": ["p"], "hours": len(load_mw), "weight": 1}),
        zones=pd.DataFrame({"zone": ["z"]}),
        fuels=pd.DataFrame({"fuel": ["gas"], "emissions_t_per_mmbtu": 0.05}),
        fuel_prices=pd.DataFrame({"fuel": ["gas"], "price_usd_per_mmbtu": 4}),
        thermal=pd.DataFrame([{"resource": name, **plain, **own} for name, own in units.items()]),
        existing=pd.DataFrame({"resource": list(units), "planned_mw": planned_mw}),
        load=pd.DataFrame({"period": "p", "hour": range(1, len(load_mw) + 1), "z_mw": load_mw}),
    )


def aggregated_model(case):
    return Problem(case, partial(commit_classes, fleet=aggregate(case))).subproblem(0).sparse


@pytest.mark.parametrize("up, down", [(1, 1), (2, 1), (1, 3), (3, 2), (3, 3), (4, 3), (6, 1), (2, 9)])
def test_the_rows_admit_exactly_the_schedules_that_keep_the_minimum_times(up, down):
    model = aggregated_model(one_zone([50] * 6, gas={"min_up_h": up, "min_down_h": down}))
    is_on, start = model.columns.of("is_on"), model.columns.of("start")
    rows = model.rows.of("thermal_start", "thermal_min_up", "thermal_min_down")
    patterns = np.array(list(product((0, 1), repeat=6)))
    for schedule in patterns:
        x = np.zeros((len(patterns), len(model.cost)))  # the schedule with every choice of starts
        x[:, is_on], x[:, start] = schedule, patterns[:, : len(start)]
        slack = (model.rhs - x @ model.matrix.T)[:, rows] * np.where(model.sense[rows] == "L", 1, -1)
        assert (slack >= 0).all(axis=1).any() == keeps_minimum_times(schedule, up, down), schedule


@pytest.mark.slow
@pytest.mark.parametrize("method, starts, hours_on", [("linear", 0.5, 3.5), ("direct", 1, 3)])
def test_the_relaxation_and_the_optimum_for_a_peak_shorter_than_the_minimum_up_time(method, starts, hours_on, tmp_path):
    # The LP's best is half a unit always on, relieved at the peak by the other half. Weaker rows would cost less.
    unit = {"min_up_h": 3, "no_load_fuel_mmbtu_per_h": 25, "startup_cost_usd": 200}
    run = solve(one_zone([0, 0, 100, 0, 0, 0], gas=unit), tmp_path / "run", method=method, gap=0)
    assert run.standing().best_cost_usd == pytest.approx(starts * 200 + hours_on * 100 + 100 * 40)


def test_rows_that_cannot_bind_are_left_out():
    fast = aggregated_model(
        one_zone([50] * 4, gas={"min_output_mw": 40, "ramp_up_mw_per_h": 60, "startup_limit_mw": 100})
    )
    slow = aggregated_model(one_zone([50] * 4, gas={"min_output_mw": 40, "ramp_up_mw_per_h": 59}))
    assert len(fast.rows.of("thermal_ramp_up", "thermal_ramp_down", "thermal_startup_limit")) == 0
    assert len(slow.rows.of("thermal_ramp_up")) == 4


def test_identical_resources_aggregate_and_others_do_not():
    case = one_zone([50], a={"can_retire": True}, b={"can_retire": False}, c={"heat_rate_mmbtu_per_mwh": 9})
    assert aggregate(case).class_of.to_dict() == {"a": "a", "b": "a", "c": "c"}
    assert aggregated_model(case).upper[aggregated_model(case).columns.of("is_on")].tolist() == [2, 1]


def test_the_oldest_units_leave_first():
    case = one_zone([50], years=(2030, 2035, 2040), gas={})
    capacity = pd.DataFrame(
        {"resource": "gas", "vintage": [0, 0, 0, 2035, 2035], "year": [2030, 2035, 2040, 2035, 2040]}
    ).assign(in_service_mw=[200, 300, 100, 100, 0])
    assert name_units(case, capacity)[["unit", "vintage", "first_year", "last_year"]].to_numpy().tolist() == [
        ["gas #1", 0, 2030, 2035],
        ["gas #2", 0, 2030, 2035],
        ["gas #3", 0, 2035, 2040],
        ["gas #4", 2035, 2035, 2035],
    ]
