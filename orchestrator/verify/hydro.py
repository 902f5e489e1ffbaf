"""Hydro plants."""

import numpy as np

from orchestrator.verify.findings import sum_tolerance
from orchestrator.verify.links import level_before
from orchestrator.verify.period import Period, previous, scaled
from orchestrator.verify.system import Group, Row


def check(period: Period, plants: Group) -> None:
    _budgets(period, period.system.budgeted_hydro)
    if len(period.system.reservoirs.names):
        _reservoirs(period, period.system.reservoirs)

    output, capacity = period.of(plants, "output_mw"), period.capacity_mw(plants)
    up, down, frequency_response = period.reserves(plants)
    lowest, highest = period.profile(plants, "min_profile", blank=0), period.profile(plants, "max_profile", blank=1)
    period.require("hydro_headroom", plants.names, output + up + frequency_response - capacity * highest)
    period.require("hydro_footroom", plants.names, capacity * lowest - (output - down))

    ramp = plants.limit("ramp_fraction_per_h")
    limits_move = np.maximum(np.abs(lowest - previous(lowest)), np.abs(highest - previous(highest)))
    most_change, rise = scaled(np.maximum(ramp, limits_move), capacity), output - previous(output)
    period.require("hydro_ramp_up", plants.names, rise - most_change)
    period.require("hydro_ramp_down", plants.names, -rise - most_change)
    reach = scaled(period.response_h * ramp, capacity)
    period.require("hydro_reserve_ramp_up", plants.names, up - reach)
    period.require("hydro_reserve_ramp_down", plants.names, down - reach)
    period.require_reserve_limit("hydro_reserve_limit", plants, up, down, capacity)

    standby, recharge, _ = period.standby(plants)
    offered, stands_by = output + standby - recharge, period.stands_by(plants)
    excess = np.maximum(capacity * lowest + period.called(plants)[1] - offered, offered - capacity * highest)
    period.require("hydro_standby_limits", plants.names[stands_by], excess[stands_by])
    period.produce(plants, period.mean_output_mw(plants))
    period.tally.inflow_mwh[plants.resource] += period.yearly(_inflow_mw(period, plants))


def offer_mw(period: Period, plants: Group, policy: Row) -> np.ndarray:
    standby, recharge, _ = period.standby(plants)
    return period.of(plants, "output_mw") + (standby - recharge) * bool(policy["counts_hydro_standby"])


def _inflow_mw(period: Period, plants: Group) -> np.ndarray:
    return period.capacity_mw(plants) * period.profile(plants, "energy_profile", blank=0)


def _promised_mw(period: Period, plants: Group) -> np.ndarray:
    """The output if all upward reserves were called."""
    up, _, frequency_response = period.reserves(plants)
    return period.of(plants, "output_mw") + up + frequency_response


def _budgets(period: Period, plants: Group) -> None:
    release, inflow = period.mean_output_mw(plants), _inflow_mw(period, plants)
    period.require_budget("hydro_budget", plants, release, inflow, ~plants["can_spill"])
    least = period.capacity_mw(plants) * period.profile(plants, "min_profile", blank=0)
    budget_mwh, owed_mwh = period.block_sums(plants, inflow), period.block_sums(plants, least) - least
    excess = _promised_mw(period, plants) - (budget_mwh - owed_mwh)
    period.require("hydro_reserve_water", plants.names, excess, sum_tolerance(budget_mwh))

    standby, recharge, _ = period.standby(plants)
    used = np.where(period.stands_by(plants)[:, None], release + standby - recharge, 0)
    period.require_budget("hydro_standby_budget", plants, used, inflow, np.zeros_like(plants["can_spill"]))


def _reservoirs(period: Period, plants: Group) -> None:
    level, room = period.of(plants, "reservoir_mwh"), plants["reservoir_h"] * period.capacity_mw(plants)
    none = np.zeros_like(room)
    before = level_before(period, plants, level, lowest_mwh=none, highest_mwh=room, leak_per_h=none)
    water_mwh = before + _inflow_mw(period, plants)
    spilled = water_mwh - period.mean_output_mw(plants) - level
    period.require("hydro_reservoir", plants.names, -spilled)
    period.require("hydro_reservoir_limit", plants.names, level - room)
    period.require("hydro_reserve_water", plants.names, _promised_mw(period, plants) - water_mwh)

    standby, recharge, held_back = period.standby(plants)
    stands_by = period.stands_by(plants)
    for family, excess in (
        ("hydro_standby_balance", previous(held_back) + standby - recharge - spilled - held_back),
        ("hydro_standby_energy", held_back - level),
    ):
        period.require(family, plants.names[stands_by], excess[stands_by])
