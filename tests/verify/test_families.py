"""Each family of rows is caught under its own name, at the right place and by the right amount."""

import re
from pathlib import Path

import pytest

from tests.verify.example import Example


def capacity(*arguments, **keywords):
    return lambda example: example.keep(*arguments, **keywords)


def hourly(name, **quantities):
    return lambda example: example.run(name, **quantities)


def deliverable(mw):
    return lambda example: example.alter("deliverable", deliverable_mw=[mw, 30])


def second_hour(load_mw, **quantities):
    """Gives zone a this load and these slacks in hour 2, in which 3 MW are shed and the battery gives 2 MW."""

    def spoil(example):
        example.given("load", (2030, "day", 2), a_mw=load_mw)
        example.given("storage", "battery", self_discharge_fraction_per_h=0.05)  # an upkeep of 0.05 * 8 / 0.8 MW
        example.run("shed", output_mw=[0, 3, 0, 0]).run("battery", discharge_mw=[0, 2, 0, 0], charge_mw=[0, 1, 0, 0])
        return example.run("a", **{quantity: [0, mw, 0, 0] for quantity, mw in quantities.items()})

    return spoil


def given(table, row, **columns):
    return lambda example: example.given(table, row, **columns)


def both(prepare, spoil):
    return lambda example: spoil(prepare(example))


def shifted(deferred, served, backlog):
    return both(Example.with_shift, hourly("laundry", output_mw=deferred, flexible_load_mw=served, backlog_mwh=backlog))


def stepped(mw, load_mw=20, **slacks):
    def spoil(example):
        example.with_step().given("load", (2030, "day", 2), b_mw=load_mw).run("b", **slacks)
        return example.run("b, step 1", unserved_step_mw=[0, mw, 0, 0])

    return spoil


def reservoir(**quantities):
    return both(Example.with_reservoir, hourly("dam", **quantities))


def linked(name, **quantities):
    return both(lambda example: example.linking(name, "day"), hourly(name, **quantities))


def new_line(mw):
    return lambda example: example.with_new_line(mw)


def battery_offering(direction, **quantities):
    limit = given("storage", "battery", **{f"max_{direction}_reserve_fraction": 0.25})
    return both(limit, hourly("battery", **quantities))


def blank(table, row, column, then=lambda example: example):
    return both(given(table, row, **{column: float("nan")}), then)


def dry_spell(**quantities):
    """The dam has 40 MWh for hours 1 and 2, and must release 10 MW in each."""

    def spoil(example):
        example.with_profile("hydro", "dam", "energy_profile", [0.3, 0.1, 0.6, 0.6])
        return example.given("hydro", "dam", budget_window_h=2).run("dam", output_mw=[20, 20, 60, 60], **quantities)

    return spoil


def circling(lines, **flows_mw):
    """In hour 2, beside the 20 MW that the lossless tie takes from a to b."""

    def spoil(example):
        example.with_lines(**lines)
        for line, mw in flows_mw.items():
            example.run(line, flow_mw=[0, mw, 0, 0])
        return example

    return spoil


def over_the_year(name, by_day, at_night):
    """A day and a night follow one another, but the year has three nights for each day."""
    return lambda example: (
        example.with_night().linking(name, "day", "night").run(name, **by_day).at_night(name, **at_night)
    )


# What the day gains, the night loses: 16 MWh of the battery, and 20 MWh of the dam.
BATTERY_SHIFT = over_the_year(
    "battery",
    {"first_level_mwh": 8, "charge_mw": 5, "state_of_charge_mwh": [12, 16, 20, 24]},
    {"first_level_mwh": 24, "discharge_mw": 2, "state_of_charge_mwh": [20, 16, 12, 8]},
)
DAM_SHIFT = over_the_year(
    "dam",
    {"output_mw": 35, "reservoir_mwh": [5, 10, 15, 20]},
    {"first_level_mwh": 20, "output_mw": 45, "reservoir_mwh": [15, 10, 5, 0]},
)
RING = {"north": ("b", "c", 0), "south": ("a", "c", 0.1)}

# family, what spoils the plan, and the item, hour and amount that the verifier must give
BREAKS = [
    ("existing_capacity", capacity("wind", 61), "wind", None, 1),
    ("existing_capacity", capacity("gas", 0), "gas", None, 100),
    ("existing_capacity", capacity("chp", 8), "chp", None, 2),
    ("existing_capacity", capacity("battery", 20, mwh=83), "battery", None, 3),
    ("retired_for_good", capacity("wind", 55, years=[2030]), "wind", None, 5),
    ("retired_for_good", capacity("battery", 20, mwh=70, years=[2030]), "battery", None, 10),
    ("vintage_in_service", capacity("wind", 43, vintage=2030, years=[2035]), "wind, vintage 2030", None, 3),
    ("vintage_in_service", capacity("wind", 2, vintage=2035), "wind, vintage 2035", None, 2),
    ("vintage_in_service", capacity("chp", 4, vintage=2030), "chp, vintage 2030", None, 4),
    ("vintage_in_service", capacity("wind", 40, mwh=6, vintage=2030), "wind, vintage 2030", None, 6),
    ("build_limits", capacity("wind", 65, vintage=2035, years=[2035]), "wind", None, 5),
    ("storage_duration", capacity("battery", 20, mwh=30), "battery", None, 10),
    ("deliverability", deliverable(41), "wind", None, 1),
    ("energy_only_limit", deliverable(20), "corridor", None, 5),
    ("planner_constraint", capacity("wind", 25, vintage=2035, years=[2035]), "wind range", None, 10),
    ("planner_constraint", capacity("wind", 48, years=[2035]), "wind range", None, 4),
    ("thermal_min_up", hourly("gas #2", is_on=[0, 0, 0, 1]), "gas #2", 4, 1),
    ("thermal_min_down", hourly("gas #2", is_on=[0, 1, 1, 1]), "gas #2", 1, 1),
    ("thermal_headroom", hourly("gas #1", output_mw=95, frequency_response_mw=[0, 3, 0, 0]), "gas #1", 2, 2),
    ("thermal_headroom", hourly("gas #2", output_mw=[0, 0, 0.002, 0]), "gas #2", 3, 0.002),
    ("thermal_footroom", hourly("gas #1", output_mw=22, load_following_down_mw=[0, 5, 0, 0]), "gas #1", 2, 3),
    ("thermal_startup_limit", hourly("gas #2", is_on=[1, 1, 0, 0], output_mw=[41, 41, 0, 0]), "gas #2", 1, 1),
    ("thermal_shutdown_limit", hourly("gas #2", is_on=[0, 0, 1, 1], output_mw=[0, 0, 40, 47]), "gas #2", 4, 2),
    ("thermal_ramp_up", hourly("gas #1", output_mw=[90, 70, 50, 50]), "gas #1", 1, 4),
    ("thermal_ramp_down", hourly("gas #1", output_mw=[40, 60, 80, 85]), "gas #1", 1, 3),
    ("thermal_frequency_response", hourly("gas #1", frequency_response_mw=[4, 5, 4, 4]), "gas #1", 2, 1),
    ("thermal_reserve_ramp_up", hourly("gas #1", load_following_up_mw=[2, 2, 3, 2]), "gas #1", 3, 1),
    ("thermal_reserve_ramp_down", hourly("gas #1", load_following_down_mw=[7, 9, 7, 7]), "gas #1", 2, 2),
    ("renewable_output", hourly("wind", curtailed_mw=[0, 1, 0, 0]), "wind", 2, 1),
    ("renewable_output", hourly("wind", output_mw=[50, 50, 47, 50]), "wind", 3, 3),
    ("renewable_output", hourly("rooftop", output_mw=3, curtailed_mw=2), "rooftop", 1, 2),
    ("renewable_footroom", hourly("wind", output_mw=1, curtailed_mw=49, load_following_down_mw=2), "wind", 1, 1),
    ("renewable_footroom", hourly("rooftop", load_following_down_mw=[0, 0, 0, 1]), "rooftop", 4, 1),
    ("renewable_reserve_share", hourly("wind", load_following_down_mw=[2, 3, 2, 2]), "a", 2, 1),
    ("firm_output", hourly("chp", output_mw=[10, 9, 10, 10]), "chp", 2, 1),
    ("demand_limits", hourly("shed", output_mw=[0, 12, 0, 0]), "shed", 2, 2),
    ("demand_limits", hourly("pump", flexible_load_mw=[9, 1, 5, 5]), "pump", 2, 1),
    ("demand_energy", hourly("shed", output_mw=3), "shed", None, 2),
    ("demand_energy", hourly("pump", flexible_load_mw=4), "pump", None, 4),
    ("hydro_budget", hourly("dam", output_mw=41), "dam", None, 4),
    ("hydro_budget", hourly("dam", output_mw=38), "dam", None, 8),
    ("hydro_headroom", hourly("dam", frequency_response_mw=[48, 49, 0, 0], spinning_mw=2), "dam", 2, 1),
    ("hydro_footroom", hourly("dam", output_mw=[40, 12, 40, 68]), "dam", 2, 2),
    ("hydro_ramp_up", hourly("dam", output_mw=[56, 40, 40, 24]), "dam", 1, 2),
    ("hydro_ramp_down", hourly("dam", output_mw=[24, 40, 40, 56]), "dam", 1, 2),
    ("hydro_reserve_ramp_up", hourly("dam", spinning_mw=3, load_following_up_mw=[2, 3, 2, 2]), "dam", 2, 1),
    ("hydro_reserve_ramp_down", hourly("dam", load_following_down_mw=[5, 5, 7, 5]), "dam", 3, 2),
    ("storage_rating", hourly("battery", charge_mw=[0, 21, 0, 0]), "battery", 2, 1),
    ("storage_status", hourly("battery", charge_mw=[0, 5, 0, 0], discharge_mw=[0, 2, 0, 0]), "battery", 2, 2),
    ("storage_balance", hourly("battery", charge_mw=[5, 0, 0, 0]), "battery", 1, 4),
    ("storage_balance", hourly("battery", discharge_mw=[0, 0, 5, 0]), "battery", 3, 10),
    ("storage_power_headroom", hourly("battery", discharge_mw=[0, 5, 0, 0], spinning_mw=16), "battery", 2, 1),
    ("storage_power_footroom", hourly("battery", charge_mw=[0, 5, 0, 0], load_following_down_mw=17), "battery", 2, 2),
    ("storage_energy_headroom", hourly("battery", state_of_charge_mwh=10, frequency_response_mw=3), "battery", 1, 2),
    ("storage_energy_footroom", hourly("battery", state_of_charge_mwh=70, load_following_down_mw=5), "battery", 1, 3),
    ("line_limit", hourly("tie", flow_mw=[20, 51, 20, 20]), "tie", 2, 1),
    ("line_limit", hourly("tie", flow_mw=[20, 20, -32, 20]), "tie", 3, 2),
    ("interface_limit", hourly("tie", flow_mw=[30, -28, 20, 20]), "path", 2, 3),
    ("balance", hourly("b", unserved_mw=[0, 0, 1, 0]), "b", 3, 1),
    ("balance", hourly("a", overgeneration_mw=[0, 2, 0, 0]), "a", 2, 2),
    ("shed_limit", second_hour(2), "a", 2, 1),
    ("shed_limit", second_hour(-4), "a", 2, 3),
    ("unserved_limit", hourly("b", unserved_mw=[20, 21, 0, 0]), "b", 2, 1),
    ("unserved_limit", second_hour(10, unserved_mw=14), "a", 2, 14 + 3 - (10 + 5 + 0.5)),
    ("unserved_limit", second_hour(-4, unserved_mw=3), "a", 2, 3 + 3 - (5 + 0.5)),
    ("overgeneration_limit", hourly("b", overgeneration_mw=[0, 0, 1, 0]), "b", 3, 1),
    ("overgeneration_limit", second_hour(10, overgeneration_mw=160), "a", 2, 160 - (155 + 2)),
    ("overgeneration_limit", second_hour(-4, overgeneration_mw=162), "a", 2, 162 - (155 + 2 + 4)),
    ("reserve_need", hourly("gas #1", spinning_mw=[4, 3, 4, 4], load_following_up_mw=1), "spinning in a", 2, 1),
    ("reserve_eligibility", hourly("dam", regulation_up_mw=[0, 1, 0, 0]), "regulation_up from dam", 2, 1),
    ("reserve_eligibility", hourly("wind", spinning_mw=[0, 0, 2, 0]), "spinning from wind", 3, 2),
    ("emission_cap", hourly("gas #1", output_mw=70), "system", None, 140),
    ("emission_cap", hourly("tie", flow_mw=-20), "system", None, 140),
    ("rps", hourly("wind", output_mw=30, curtailed_mw=20), "system", None, 420),
    ("rps", hourly("a", overgeneration_mw=12), "system", None, 100),
    ("reserve_margin", capacity("gas", 100), "system", None, 97),
    ("reserve_margin", capacity("battery", 20, mwh=40), "system", None, 2),
    ("vintage_in_service", given("candidates", ("wind", 2030), lifetime_years=5), "wind, vintage 2030", None, 40),
    ("vintage_in_service", both(new_line(5), capacity("tie", 3, 0, 2030, [2035])), "tie, vintage 2030", None, 2),
    ("existing_capacity", both(new_line(0), capacity("tie", 50)), "tie", None, 50),
    ("build_limits", new_line(23), "tie", None, 3),
    ("storage_duration", given("storage", "battery", max_duration_h=3.5), "battery", None, 10),
    ("thermal_must_run", given("thermal", "gas", must_run=True), "gas #2", 1, 1),
    ("thermal_reserve_limit", given("thermal", "gas", max_up_reserve_fraction=0.03), "gas #1", 1, 1),
    (
        "thermal_reserve_limit",
        both(given("thermal", "gas", max_down_reserve_fraction=0.03), hourly("gas #1", load_following_down_mw=5)),
        *("gas #1", 1, 2),
    ),
    ("hydro_reserve_limit", given("hydro", "dam", max_down_reserve_fraction=0.01), "dam", 1, 3),
    (
        "storage_reserve_limit",
        battery_offering("up", spinning_mw=[5, 6, 0, 0], frequency_response_mw=4),
        "battery",
        2,
        1,
    ),
    ("storage_reserve_limit", battery_offering("down", load_following_down_mw=[5, 5, 7, 5]), "battery", 3, 2),
    ("shift_limits", shifted([5, 6, 0, 0], 0, 0), "laundry", 2, 1),
    ("shift_limits", shifted(0, [10, 0, 12, 0], 0), "laundry", 3, 2),
    ("shift_balance", shifted([4, 0, 0, 0], [0, 3, 0, 0], [4, 0, 0, 0]), "laundry", 2, 1),
    ("shift_delay", shifted([4, 0, 0, 0], [0, 1, 3, 0], [4, 3, 0, 0]), "laundry", 2, 3),
    ("shift_advance", shifted([2, 2, 0, 0], [0, 0, 0, 4], [-2, 0, 0, -4]), "laundry", 1, 2),
    ("unserved_step", stepped(6), "b, step 1", 2, 1),
    ("unserved_step", stepped(2, load_mw=-8), "b, step 1", 2, 2),
    ("shed_limit", stepped(23), "b", 2, 3),
    ("unserved_limit", stepped(5, unserved_mw=17), "b", 2, 2),
    ("hydro_reservoir", reservoir(output_mw=[40, 45, 35, 40], reservoir_mwh=[10, 7, 10, 10]), "dam", 2, 2),
    ("hydro_reservoir", reservoir(reservoir_mwh=[10, 9, 8, 7]), "dam", 1, 3),
    ("hydro_reservoir", linked("dam", first_level_mwh=6, reservoir_mwh=10), "dam", 1, 4),
    ("hydro_reservoir_limit", reservoir(reservoir_mwh=104), "dam", 1, 4),
    (
        "storage_standby_rating",
        hourly("battery", discharge_mw=5, standby_mw=[0, 14, 0, 0], standby_recharge_mw=2),
        "battery",
        2,
        1,
    ),
    ("storage_standby_balance", hourly("battery", standby_mw=[0, 3, 0, 0]), "battery", 2, 6),
    ("storage_standby_balance", hourly("battery", standby_recharge_mw=[0, 0, 5, 0]), "battery", 3, 4),
    ("storage_standby_energy", hourly("battery", held_back_mwh=35), "battery", 1, 3),
    ("storage_balance", linked("battery", first_level_mwh=37), "battery", 1, 3),
    ("linked_balance", linked("battery", first_level_mwh=36, charge_mw=[5, 0, 0, 0]), "battery", None, 4),
    ("linked_balance", linked("dam", first_level_mwh=10, reservoir_mwh=7), "dam", None, 3),
    ("linked_limit", linked("battery", first_level_mwh=75), "battery", None, 3),
    ("linked_limit", linked("battery", first_level_mwh=6), "battery", None, 2),
    ("line_limit", both(new_line(5), hourly("tie", flow_mw=[55, 56, 20, 20])), "tie", 2, 1),
    ("line_limit", both(new_line(5), hourly("tie", flow_mw=[-35, 20, -37, 20])), "tie", 3, 2),
    ("balance", given("lines", ("tie", 2030), loss_fraction=0.1), "a", 1, 1),
    ("transmission_upgrade", blank("transmission_zones", "corridor", "upgrade_usd_per_mw_year"), "corridor", None, 20),
    (
        "thermal_startup_limit",
        blank("thermal", "gas", "startup_limit_mw", hourly("gas #2", is_on=[1, 1, 0, 0], output_mw=[39, 39, 0, 0])),
        *("gas #2", 1, 39 - 36),
    ),
    (
        "thermal_shutdown_limit",
        blank("thermal", "gas", "shutdown_limit_mw", hourly("gas #2", is_on=[1, 1, 0, 0], output_mw=[40, 44, 0, 0])),
        *("gas #2", 2, 44 - 42),
    ),
    ("hydro_reserve_water", dry_spell(spinning_mw=[5, 5, 5, 5], frequency_response_mw=[5, 7, 9, 9]), "dam", 2, 2),
    ("hydro_reserve_water", reservoir(reservoir_mwh=3, spinning_mw=[3, 3, 4, 3]), "dam", 3, 1),
    ("hydro_reserve_water", linked("dam", first_level_mwh=1, reservoir_mwh=6, spinning_mw=3), "dam", 1, 2),
    ("hydro_standby_limits", hourly("dam", standby_mw=[50, 53, 0, 0], standby_recharge_mw=1), "dam", 2, 2),
    ("hydro_standby_limits", hourly("dam", standby_recharge_mw=[30, 0, 31, 0]), "dam", 3, 1),
    ("hydro_standby_budget", hourly("dam", standby_mw=[9, 0, 0, 0], standby_recharge_mw=2), "dam", None, 1),
    ("hydro_standby_budget", dry_spell(standby_mw=[0, 0, 0, 5], standby_recharge_mw=[5, 0, 0, 0]), "dam", 3, 5),
    ("hydro_standby_balance", reservoir(output_mw=37, standby_mw=[3, 5, 3, 3]), "dam", 2, 2),
    ("hydro_standby_energy", reservoir(reservoir_mwh=10, held_back_mwh=14), "dam", 1, 4),
    (
        "storage_energy_headroom",
        both(given("storage", "battery", reserve_duration_h=4), hourly("battery", spinning_mw=[4, 5, 4, 4])),
        *("battery", 2, 4 * 5 - 0.5 * 32),
    ),
    ("linked_balance", BATTERY_SHIFT, "battery", None, 1.5 * 16 - 0.5 * 16),
    ("storage_year", BATTERY_SHIFT, "battery", None, 30 * 16 - 10 * 16),
    ("hydro_year", DAM_SHIFT, "dam", None, 30 * 20 - 10 * 20),
    ("line_loop", circling({"twin": ("a", "b", 0.1)}, twin=-7), "twin", 2, 7),
    ("line_loop", circling(RING, north=6, south=-6), "south", 2, 6),
    ("balance", lambda example: example.calling(0.5), "a", 1, 0.5 * 4),
    ("overgeneration_limit", lambda example: example.calling(0.5).run("a", overgeneration_mw=155), "a", 1, 0.5 * 4),
]

CLUSTER_BREAKS = [
    ("thermal_must_run", both(given("thermal", "gas", must_run=True), hourly("gas", is_on=1.75)), 1, 25),
    (
        "thermal_reserve_limit",
        both(given("thermal", "gas", max_up_reserve_fraction=0.04), hourly("gas", is_on=0.75)),
        1,
        1,
    ),
    ("cluster_starts", hourly("gas", is_on=[1, 1.5, 1.5, 1]), 2, 50),
    ("unit_in_service", hourly("gas", is_on=2.25), 1, 25),
    ("thermal_min_up", hourly("gas", is_on=[0.5, 0.5, 0.5, 1.25], starts=[0, 0, 0, 0.75]), 1, 25),
    ("thermal_min_down", hourly("gas", is_on=[1.75, 1.75, 1.75, 1.25], starts=[0.5, 0, 0, 0]), 1, 25),
    ("thermal_startup_limit", hourly("gas", starts=[0, 0.5, 0, 0], output_mw=72), 2, 2 + 4),  # with its reserves
    ("thermal_shutdown_limit", hourly("gas", starts=[0.5, 0, 0, 0], output_mw=[50, 50, 50, 74]), 4, 1.5),
    ("thermal_ramp_up", hourly("gas", starts=[0, 0.5, 0, 0], output_mw=[30, 60, 50, 50]), 2, 2),
    ("thermal_ramp_down", hourly("gas", starts=[0, 0.5, 0, 0], output_mw=[65, 30, 50, 50]), 2, 1.5),
    ("thermal_headroom", hourly("gas", is_on=0.5), 1, 4),
    (
        "thermal_startup_limit",
        blank("thermal", "gas", "startup_limit_mw", hourly("gas", starts=[0, 0.5, 0, 0], output_mw=72)),
        *(2, 72 + 4 - 0.5 * (100 + 36)),
    ),
]

#: A plan does not state these rows' variables, so it cannot break them. The verifier works each one out, and the
#: tests hold it to that value: with the example's 30 MW deliverable, and with less of the resource.
WORKED_OUT = [
    ("transmission_upgrade", deliverable(30), 180),
    ("transmission_upgrade", deliverable(5), 0),
    ("wind_solar_elcc", deliverable(30), 28),
    ("wind_solar_elcc", capacity("wind", 0), 12),
    ("storage_elcc", deliverable(30), 15),
    ("storage_elcc", capacity("battery", 8, mwh=80), 8),
]

#: Nor does a plan state the miss of a named policy. The verifier measures it, and prices it as the like slack.
#: Family, the policy's figures, and the miss with its unit and its price.
MEASURED = [
    ("policy_emission_cap", {"cap_t": 800}, 820 - 800, "t", 2_000),
    ("policy_energy_share", {"share_fraction": 0.5, "resources": {"wind": 1}}, 3100 - 2000, "MWh", 1_000),
    ("policy_peak_margin", {"margin_fraction": 0.1, "resources": {"gas": 0.8}}, 165 - 160, "MW", 5_000_000),
    ("policy_hourly_margin", {"margin_fraction": 0.1, "resources": {"gas": 0.8}}, 40 * (165 - 160), "MWh", 10_000),
]


def first(verification, family):
    assert not verification.passed
    return next(violation for violation in verification.violations if violation.family == family)


@pytest.mark.parametrize("clustered", [False, True])
def test_the_unspoilt_plan_passes(tmp_path, clustered):
    verification = Example(clustered).verify(tmp_path)
    assert verification.violations == []
    assert verification.passed


@pytest.mark.parametrize(("family", "spoil", "item", "hour", "amount"), BREAKS, ids=[row[0] for row in BREAKS])
def test_a_broken_row_is_caught(tmp_path, family, spoil, item, hour, amount):
    found = first(spoil(Example()).verify(tmp_path), family)
    assert (found.item, found.hour, found.amount) == (item, hour, pytest.approx(amount))


@pytest.mark.parametrize(("family", "spoil", "hour", "amount"), CLUSTER_BREAKS, ids=[row[0] for row in CLUSTER_BREAKS])
def test_a_broken_clustered_row_is_caught(tmp_path, family, spoil, hour, amount):
    found = first(spoil(Example(clustered=True)).verify(tmp_path), family)
    assert (found.item, found.hour, found.amount) == ("gas", hour, pytest.approx(amount))


@pytest.mark.parametrize("clustered", [False, True])
def test_slacks_that_balance_a_zone_must_still_arise_in_it(tmp_path, clustered):
    example = Example(clustered).given("load", (2030, "day", 1), a_mw=0)
    # In hour 1, zone a sheds 3 MW of no load, and zone b dumps 10 MW of imports. In hour 2, b exports unserved energy.
    example.run("shed", output_mw=[3, 0, 0, 0]).run("tie", flow_mw=[30, -5, 20, 20])
    example.run("a", overgeneration_mw=[123, 25, 0, 0])
    example.run("b", overgeneration_mw=[10, 0, 0, 0], unserved_mw=[0, 25, 0, 0])
    found = example.verify(tmp_path)
    assert found.violation_counts == {"shed_limit": 1, "unserved_limit": 1, "overgeneration_limit": 1, "rps": 1}
    assert found.policy.at[0, "rps_mwh"] == 2000 - 1480


@pytest.mark.parametrize(
    "spoil",
    [
        circling({"twin": ("a", "b", 0.1)}, twin=7),
        circling({"twin": ("a", "b", 0)}, twin=-7),
        circling({"twin": ("a", "b", 0.1)}, twin=-9e-4),
        circling(RING, north=6, south=6),
        circling(RING, north=9e-4, south=-6),
        circling(RING | {"twin": ("a", "b", 0)}, twin=-7, south=6),
        both(circling(RING, north=6), hourly("south", flow_mw=[0, 0, -6, 0])),
    ],
    ids=["side by side", "no losses", "noise", "two ways to c", "noise on the way", "off a loop", "in two hours"],
)
def test_flows_that_burn_nothing_round_a_loop_are_allowed(tmp_path, spoil):
    assert "line_loop" not in spoil(Example()).verify(tmp_path).violation_counts


@pytest.mark.parametrize(("ramp_mw", "most_mw"), [(5, 20), (float("nan"), 100)])
def test_a_blank_start_limit_allows_the_minimum_output_and_without_a_ramp_all(tmp_path, ramp_mw, most_mw):
    example = Example().given("thermal", "gas", startup_limit_mw=float("nan"), shutdown_limit_mw=float("nan"))
    example.given("thermal", "gas", ramp_up_mw_per_h=ramp_mw, ramp_down_mw_per_h=ramp_mw)
    found = example.run("gas #2", is_on=[1, 1, 0, 0], output_mw=[100, 100, 0, 0]).verify(tmp_path).violations
    over_mw = [each.amount for each in found if each.family in ("thermal_startup_limit", "thermal_shutdown_limit")]
    assert over_mw == [100 - most_mw] * 2 * (most_mw < 100)


def test_a_clustered_plan_may_hold_fractions_of_units_and_charge_while_discharging(tmp_path):
    example = Example(clustered=True).keep("gas", 198.5).run("gas", is_on=0.75)
    example.run("battery", charge_mw=5, discharge_mw=2).run("a", unserved_mw=3)
    assert example.verify(tmp_path).violations == []


@pytest.mark.parametrize(("family", "change", "expected"), WORKED_OUT, ids=[row[0] for row in WORKED_OUT])
def test_a_row_without_stated_variables_is_worked_out(tmp_path, family, change, expected):
    verification = change(Example()).verify(tmp_path)
    if family == "transmission_upgrade":
        value = verification.costs.query("kind == 'transmission' and year == 2030")["cost_usd"].sum()
    else:
        value = verification.policy.at[0, f"{family}_mw"]
    assert value == pytest.approx(expected)


@pytest.mark.parametrize("penalty_usd", [None, 7])
@pytest.mark.parametrize(("family", "figures", "amount", "unit", "usd"), MEASURED, ids=[row[0] for row in MEASURED])
def test_the_miss_of_a_named_policy_is_measured_and_priced(tmp_path, family, figures, amount, unit, usd, penalty_usd):
    kind, cost_usd = family.removeprefix("policy_"), amount * (penalty_usd or usd)
    verification = Example().with_policy(kind, penalty_usd=penalty_usd, **figures).verify(tmp_path)
    assert verification.violations == []
    assert verification.slacks.to_numpy().tolist() == [
        ["policy_miss", 2030, "", pytest.approx(amount), unit, pytest.approx(cost_usd), kind]
    ]
    assert verification.slack_cost_usd == pytest.approx(5 * cost_usd)


def test_without_linear_start_limits_the_ramp_rows_alone_hold_them(tmp_path):
    example = Example(clustered=True)
    example.case.settings.rules.linear_start_limits = False
    # Half a unit starts in hour 2. The rows that are left out would hold the output to 70 MW then.
    counts = example.run("gas", starts=[0, 0.5, 0, 0], output_mw=75).verify(tmp_path).violation_counts
    assert not [family for family in counts if family.startswith("thermal")]

    example.given("thermal", "gas", ramp_up_mw_per_h=float("nan")).run("gas", output_mw=[25, 90, 60, 40])
    found = first(example.verify(tmp_path), "thermal_ramp_up")
    assert (found.hour, found.amount) == (2, pytest.approx(65 - 0.5 * (100 + 40 - 20)))


def test_no_row_of_the_formulation_lacks_a_test():
    text = (Path(__file__).parents[2] / "docs" / "formulation.md").read_text()
    tables = re.findall(r"^\| (?:kind and )?row \| equation \|\n((?:\|.*\n)+)", text, re.MULTILINE)
    first_cells = [line.split("|")[1] for table in tables for line in table.splitlines()]
    documented = {name for cell in first_cells for name in re.findall(r"`(\w+)`", cell)}
    assert {"existing_capacity", "hydro_ramp_down", "storage_elcc", "policy_peak_margin"} <= documented
    assert documented - {row[0] for row in BREAKS + CLUSTER_BREAKS + WORKED_OUT + MEASURED} == set()
