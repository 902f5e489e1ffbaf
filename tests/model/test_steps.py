"""A period's model with steps of several hours."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

from modelgen.case.schema import ELIGIBILITY, HOURLY_TABLES
from modelgen.linear.sparse import Slots
from modelgen.linear.varmap import VariableMap
from modelgen.problems.resolution import Resolution
from modelgen.reductions.aggregation import aggregate
from tests.reference.random_cases import random_case
from tests.reference.random_features import TOGETHER
from tests.stages.solving import by_scipy
from tests.stages.test_by_hand import GAS, flat_load


def cost_usd(case, step_h, is_whole=False):
    """Of the first period, with all capacity that may be built."""
    model = Resolution(step_h=step_h).problem(case, aggregate(case), None, None).subproblem(0).sparse
    upper = model.upper.copy()
    shares = model.columns.of("share")
    lower = model.lower.copy()
    lower[shares] = upper[shares] = 0
    return by_scipy(model, (lower, upper), is_whole).fun


def twelve_hours(load_mw, **tables):
    hour = np.arange(1, 13)
    return flat_load(
        periods=[{"period": "p", "hours": 12, "weight": 730}],
        load={"hour": hour, "z_mw": np.repeat(load_mw, 3)},
        profiles={"hour": hour, "wind": 1.0},
        **tables,
    )


@pytest.mark.parametrize("step_h", [1, 3])
def test_energy_is_paid_by_the_hour_and_a_start_once(step_h):
    """600 MWh at $50, and one start at $700 and 10 MMBtu."""
    unit = GAS | {"heat_rate_mmbtu_per_mwh": 10, "min_output_mw": 50, "startup_cost_usd": 700, "start_fuel_mmbtu": 10}
    assert cost_usd(twelve_hours([100, 100, 0, 0], thermal=[unit]), step_h, is_whole=True) == pytest.approx(30_750)


@pytest.mark.parametrize(("step_h", "on_h"), [(1, 4), (3, 6)])
def test_a_minimum_time_takes_whole_steps(step_h, on_h):
    """The unit burns $500 of fuel in each hour that it is on."""
    unit = GAS | {"heat_rate_mmbtu_per_mwh": 10, "no_load_fuel_mmbtu_per_h": 100, "min_up_h": 4}
    cost = cost_usd(twelve_hours([100, 0, 0, 0], thermal=[unit]), step_h, is_whole=True)
    assert cost == pytest.approx(15_000 + 500 * on_h)


def test_a_ramp_goes_on_for_the_whole_step():
    """The unit follows from 40 MW to 100 MW and back at 20 MW an hour, and at 19 MW an hour it leaves load unserved."""
    units = [GAS | {"heat_rate_mmbtu_per_mwh": 10, "ramp_up_mw_per_h": ramp, "must_run": True} for ramp in (20, 19)]
    units = [unit | {"startup_limit_mw": 1} for unit in units]
    quick, slow = (cost_usd(twelve_hours([40, 100, 100, 40], thermal=[unit]), 3, is_whole=True) for unit in units)
    assert quick == pytest.approx(840 * 50)
    assert slow > quick + 9 * 50


@pytest.mark.parametrize("step_h", [1, 3])
def test_a_store_fills_and_empties_by_the_hour(step_h):
    """It gives its 60 MWh where the gas unit falls short by 30 MW for three hours, and takes 75 MWh for that."""
    store = {"resource": "store", "zone": "z", "technology": "any", "charge_efficiency": 0.8, "discharge_efficiency": 1}
    existing = {"resource": ["gas", "store"], "planned_mw": [100, 50], "planned_mwh": [np.nan, 60]}
    case = twelve_hours([130, 50, 50, 50], storage=[store], existing=existing)
    unserved_usd = 30 * case.settings.penalties.unserved_usd_per_mwh
    assert cost_usd(case, step_h) == pytest.approx((750 + 75) * 50 + unserved_usd)


def level_in_steps(case, step_h):
    """The case with each step's first hour in all of its hours, and with nothing that acts within a step."""
    tables = {}
    for name in HOURLY_TABLES:
        table = getattr(case, name)
        firsts = table[table.index.get_level_values("hour") % step_h == 1]
        later = [firsts.rename(lambda hour, lag=lag: hour + lag, level="hour") for lag in range(step_h)]
        tables[name] = pd.concat(later).sort_index()
    free = dict.fromkeys(["ramp_up_mw_per_h", "ramp_down_mw_per_h", "startup_limit_mw", "shutdown_limit_mw"], np.nan)
    no_reserves = dict.fromkeys(ELIGIBILITY.values(), False)  # they rest on a level, which moves within a step
    return replace(
        case,
        **tables,
        thermal=case.thermal.assign(**free, min_up_h=step_h, min_down_h=step_h),
        hydro=case.hydro.assign(ramp_fraction_per_h=np.nan, budget_window_h=2 * step_h, **no_reserves),
        storage=case.storage.assign(self_discharge_fraction_per_h=0.0, **no_reserves),
        flexible_demand=case.flexible_demand.assign(
            max_delay_h=2 * step_h, max_advance_h=step_h, budget_window_h=2 * step_h
        ),
    )


@pytest.mark.parametrize("seed", range(3))
def test_where_nothing_changes_within_a_step_the_cost_is_that_of_the_hours(seed):
    case = level_in_steps(random_case(seed, hours=8, periods=2, years=1, features=TOGETHER), 2)
    assert cost_usd(case, 2) == pytest.approx(cost_usd(case, 1), rel=1e-6)


def test_a_step_must_fit_the_period():
    with pytest.raises(ValueError, match="no whole number of steps of 5 hours"):
        cost_usd(twelve_hours([1, 2, 3, 4]), 5)


def test_a_variable_map_names_a_step_by_its_first_hour():
    case = twelve_hours([1, 2, 3, 4])
    model = Resolution(step_h=3).problem(case, aggregate(case), None, None).subproblem(0).sparse
    rows = VariableMap.from_hdf5(VariableMap(model.columns, model.rows, Slots(), np.zeros(0, int)).to_hdf5()).rows
    assert rows.describe(rows.of("balance"))["hour"].tolist() == [1, 4, 7, 10]
