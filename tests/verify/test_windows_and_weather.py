"""Budget windows, targets in each period, and each period's results."""

import pandas as pd
import pytest

from modelgen.case.assembly import KEYS
from orchestrator.verify import thermal, verify
from tests.marks import seeds
from tests.reference.pyomo_model import solve_reference
from tests.reference.random_cases import random_case
from tests.verify.example import Example
from tests.verify.test_against_reference import assert_agreement

SMALL = {"hours": 3, "periods": 2, "years": 1, "thermal_resources": 2, "units_per_resource": 1}
BOTH = {"budget_windows": True, "targets_in_each_period": True}


@pytest.mark.parametrize(("window_h", "broken"), [(168, []), (9, []), (3, [(1, 2), (4, 2)]), (2, [(1, 2), (3, 2)])])
def test_each_block_has_its_own_budget(tmp_path, window_h, broken):
    """The dam and the pump both move 2 MWh from the last hour to the first."""
    example = Example().run("dam", output_mw=[42, 40, 40, 38]).run("pump", flexible_load_mw=[7, 5, 5, 3])
    example.given("hydro", "dam", budget_window_h=window_h).given("flexible_demand", "pump", budget_window_h=window_h)
    found = [(each.family, each.hour, each.amount) for each in example.verify(tmp_path).violations]
    assert found == [(family, *place) for family in ("hydro_budget", "demand_energy") for place in broken]


def test_hours_short_count_once_and_are_scaled_to_the_year(tmp_path):
    """The period has the weight 10. Its second hour is short of two products."""
    example = Example().run("gas #1", output_mw=[47, 50, 50, 50], spinning_mw=[4, 3, 4, 4])
    example.run("dam", load_following_down_mw=[4, 3, 3, 4])
    example.run("a", unserved_mw=[3, 0, 0, 0], spinning_shortfall_mw=[0, 1, 0, 0])
    found = example.run("a", load_following_down_shortfall_mw=[0, 1, 1, 0]).verify(tmp_path)
    assert found.passed
    assert found.periods[["unserved_mwh", "load_short_h", "reserves_short_h"]].to_numpy().tolist() == [
        [30, 10, 20],
        [0, 0, 0],
    ]


def test_units_checked_one_at_a_time_give_the_same(tmp_path, monkeypatch):
    example = Example().run("gas #2", is_on=[1, 0, 0, 0]).alter("units", last_year=[2035, 2030])
    together = example.verify(tmp_path)
    monkeypatch.setattr(thermal, "UNIT_HOURS_AT_ONCE", 1)
    apart = example.verify(tmp_path)
    assert set(apart.violations) == set(together.violations) and "thermal_min_up" in apart.violation_counts
    assert apart.objective_usd == together.objective_usd


def test_the_options_of_a_random_case_change_nothing_else():
    plain, other = random_case(0, **SMALL), random_case(0, **SMALL, **BOTH)
    assert plain.hydro["budget_window_h"].item() == 168 and other.hydro["budget_window_h"].item() < 3
    for name in KEYS:
        tables = (getattr(case, name).drop(columns="budget_window_h", errors="ignore") for case in (plain, other))
        pd.testing.assert_frame_equal(*tables)


@pytest.mark.parametrize("seed", seeds(range(10), quick=[0], in_ci=[1]))
def test_agreement_with_the_reference_and_periods_that_add_up_to_their_year(tmp_path, seed):
    case = random_case(seed, strained=seed % 3 == 2, **SMALL, budget_windows=True, targets_in_each_period=seed != 1)
    found = assert_agreement(case, tmp_path / "plan.h5")
    mean = found.periods.drop(columns="period").mul(found.periods["share"], axis="index").sum(skipna=False)
    assert mean["cost_usd"] == pytest.approx(found.costs["cost_usd"].sum())
    for column in ("emissions_t", "emission_cap_t", "rps_mwh", "rps_target_mwh"):
        assert mean[column] == pytest.approx(found.policy[column].item(), nan_ok=True)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("option", "families"),
    [
        ("budget_windows", {"hydro_budget", "hydro_reserve_water", "demand_energy"}),
        ("targets_in_each_period", {"emission_cap", "rps"}),
    ],
)
def test_a_plan_that_ignores_an_option_is_caught(tmp_path, option, families):
    caught = set()
    for seed in range(20):
        solve_reference(random_case(seed, **SMALL), tmp_path / "plan.h5")
        caught |= set(verify(random_case(seed, **SMALL, **{option: True}), tmp_path / "plan.h5").violation_counts)
        if caught == families:
            break
    assert caught == families
