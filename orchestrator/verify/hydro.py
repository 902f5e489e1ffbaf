"""Hydro plants."""

import numpy as np

from orchestrator.verify.links import level_before
from orchestrator.verify.period import Period, previous, scaled
from orchestrator.verify.system import Group


def check_hydro(period: Period) -> None:
    budgeted = period.system.budgeted_hydro
    period.require_budget("hydro_budget", budgeted, *_release_and_inflow_mw(period, budgeted), ~budgeted["can_spill"])
    if len(period.system.reservoirs.names):
        _reservoirs(period, period.system.reservoirs)

    plants = period.system.groups["hydro"]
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
    period.produce(plants, output)


def _release_and_inflow_mw(period: Period, plants: Group) -> tuple[np.ndarray, np.ndarray]:
    called_up, called_down = period.called(plants)
    release = period.of(plants, "output_mw") + called_up - called_down
    return release, period.capacity_mw(plants) * period.profile(plants, "energy_profile", blank=0)


def _reservoirs(period: Period, plants: Group) -> None:
    level, room = period.schedule["reservoir_mwh"], plants["reservoir_h"] * period.capacity_mw(plants)
    release, inflow = _release_and_inflow_mw(period, plants)
    none = np.zeros_like(room)
    before = level_before(period, plants, level, lowest_mwh=none, highest_mwh=room, leak_per_h=none)
    period.require("hydro_reservoir", plants.names, level - (before + inflow - release))
    period.require("hydro_reservoir_limit", plants.names, level - room)
