"""Flexible demand: load that is shed, timed or shifted."""

import numpy as np

from orchestrator.verify.period import Period, previous, recent
from orchestrator.verify.system import Group, Row


def check(period: Period, demand: Group) -> None:
    system = period.system
    _shed_and_load(period, system.budgeted_demand)
    if len(system.shifts.names):
        _shifts(period, system.shifts)
    period.give_way(demand, period.of(demand, "output_mw"), period.of(demand, "flexible_load_mw"))


def offer_mw(period: Period, demand: Group, policy: Row) -> np.ndarray:
    return period.of(demand, "output_mw") - period.of(demand, "flexible_load_mw")


def _shed_and_load(period: Period, demand: Group) -> None:
    shed, load = period.of(demand, "output_mw"), period.of(demand, "flexible_load_mw")
    power, capacity = shed + load, period.capacity_mw(demand)  # each resource has only the one of its kind
    period.require(
        "demand_limits", demand.names, np.maximum(demand["min_fraction"] * capacity - power, power - capacity)
    )
    mean_mw = np.broadcast_to(demand["energy_fraction"] * capacity, power.shape)
    period.require_budget("demand_energy", demand, power, mean_mw, demand["kind"] == "load")
    period.produce(demand, shed)
    period.draw(demand, load)
    period.pay("variable", demand, demand["variable_cost_usd_per_mwh"] * load)


def _shifts(period: Period, demand: Group) -> None:
    deferred, served = period.of(demand, "output_mw"), period.of(demand, "flexible_load_mw")
    backlog, capacity = period.of(demand, "backlog_mwh"), period.capacity_mw(demand)
    movable = capacity * period.profile(demand, "availability_profile", blank=1)
    period.require("shift_limits", demand.names, np.maximum(deferred - movable, served - capacity))
    period.require("shift_balance", demand.names, np.abs(backlog - (previous(backlog) + deferred - served)))
    period.require("shift_delay", demand.names, backlog - recent(deferred, demand["max_delay_h"]))
    period.require("shift_advance", demand.names, -backlog - recent(served, demand["max_advance_h"]))
    period.produce(demand, deferred)
    period.draw(demand, served)
