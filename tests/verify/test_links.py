"""Stores and reservoirs that link periods. The battery has 64 MWh of room above its lowest charge of 8."""

import numpy as np
import pytest
from scipy.optimize import linprog

from orchestrator.verify.findings import Findings
from orchestrator.verify.links import check_links
from orchestrator.verify.tally import Levels, Tally
from tests.verify.example import Example


def in_proportion(name, *order):
    return Example().with_night(10 * order.count("night") / order.count("day")).linking(name, *order)


def cycling(*order, first_mwh=8, night_gap_mwh=0):
    """A day adds 16 MWh to the battery, and a night takes 16 MWh from it."""
    example = in_proportion("battery", *order)
    example.run("battery", first_level_mwh=first_mwh, charge_mw=5, state_of_charge_mwh=first_mwh + np.arange(4, 17, 4))
    level_mwh = [20, 16, 12, 8]
    example.at_night("battery", first_level_mwh=24 + night_gap_mwh, discharge_mw=2, state_of_charge_mwh=level_mwh)
    return example.run("gas #1", output_mw=55).at_night("gas #1", output_mw=48)


def found(verification):
    return [(each.family, each.item, each.year, pytest.approx(each.amount)) for each in verification.violations]


def test_energy_may_gather_until_the_store_is_full(tmp_path):
    assert cycling(*["day"] * 4, *["night"] * 4).verify(tmp_path).violations == []


def test_the_order_decides_whether_the_energy_fits(tmp_path):
    assert cycling(*["night", "day"] * 5).verify(tmp_path).violations == []
    assert found(cycling(*["day"] * 5, *["night"] * 5).verify(tmp_path)) == [
        ("linked_limit", "battery, position 5", 2030, 16),
        ("linked_limit", "battery, position 6", 2030, 16),
    ]


def test_the_year_must_give_back_what_it_takes(tmp_path):
    assert found(cycling("day", "night", "night").verify(tmp_path)) == [
        ("linked_balance", "battery", 2030, 16),
        ("storage_year", "battery", 2030, 10 * 16),
    ]


def test_the_weights_and_not_the_rows_say_how_much_each_period_moves(tmp_path):
    """The year has as many days as nights, so each of the two nights in the order moves half what the day does."""
    assert cycling("day", "night", "night").given("periods", "night", weight=10).verify(tmp_path).violations == []


def test_what_one_period_holds_lies_idle_in_the_other(tmp_path):
    assert cycling("day", "night", first_mwh=56).verify(tmp_path).violations == []


def test_small_errors_may_add_up_over_a_long_order(tmp_path):
    assert cycling(*["day", "night"] * 26, night_gap_mwh=9e-4).verify(tmp_path).violations == []


def test_a_reservoir_carries_the_days_inflow_to_the_night(tmp_path):
    example = in_proportion("dam", "day", "day", "night")
    example.run("dam", output_mw=35, reservoir_mwh=[5, 10, 15, 20]).run("gas #1", output_mw=55)
    example.at_night("dam", output_mw=50, first_level_mwh=40, reservoir_mwh=[30, 20, 10, 0])
    assert example.at_night("gas #1", output_mw=40).verify(tmp_path).violations == []


def test_idle_energy_leaks_too(tmp_path):
    """Halving each hour, 16 MWh that lie idle are 1 MWh after a period, which the 15 MWh of that period make good."""
    example = Example().linking("battery", "day").given("storage", "battery", self_discharge_fraction_per_h=0.5)
    example.given("storage", "battery", min_charge_fraction=0, charge_efficiency=1, max_charge_fraction=31 / 80)
    example.given("storage", "battery", elcc_duration_h=0.5)
    example.always("battery", first_level_mwh=0, charge_mw=8, state_of_charge_mwh=[8, 12, 14, 15])
    assert example.always("gas #1", output_mw=58).verify(tmp_path).violations == []

    verification = example.given("storage", "battery", max_charge_fraction=30 / 80).verify(tmp_path)
    assert verification.violation_counts == {"linked_limit": 2}
    assert verification.violations[0].amount == pytest.approx(1, abs=0.01)


@pytest.mark.parametrize("kept_fraction", [1, 1 - 1e-9, 0.9, 1e-3, 0])
def test_the_rows_hold_just_where_a_linear_program_finds_idle_energy(kept_fraction):
    order = ["day", "day", "night", "day", "night", "night"]
    case, random, verdicts = in_proportion("battery", *order).case, np.random.default_rng(0), set()
    for _ in range(40):
        periods = {name: Tally(case, 0) for name in ("day", "night")}
        change, room = random.integers(-3, 4), random.integers(6, 14)
        for name, gain in (("day", change), ("night", random.choice([0, 0, 1, -1]) - change)):
            first = max(0, -gain) + random.choice([0, 0, 2])
            periods[name].levels["battery"] = Levels(first, first + gain, max(first, first + gain), room, kept_fraction)
        first, last, peak, _, _ = np.array([periods[name].levels["battery"] for name in order]).T
        rows = np.roll(np.eye(6), 1, axis=1) - kept_fraction * np.eye(6)
        # The least error that the rows need, so that the verdict does not hang on the solver's own tolerance.
        left, error = last - np.roll(first, -1), -np.ones((12, 1))
        bounds = [*((0, room - each) for each in peak), (0, None)]
        least = linprog([0] * 6 + [1], np.hstack([np.vstack([rows, -rows]), error]), [*left, *-left], bounds=bounds).fun
        findings = Findings()
        check_links(case, 2030, periods, findings)
        if not 1e-6 < least < 0.02:
            assert bool(findings.violations) == (least >= 0.02)
            verdicts.add(least >= 0.02)
    assert verdicts == {True, False}
