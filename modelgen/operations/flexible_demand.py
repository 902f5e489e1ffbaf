"""Flexible demand: load that is shed, timed or shifted."""

import numpy as np
import pandas as pd

from modelgen.operations.budgets import require_budget
from modelgen.operations.builder import Detail, PeriodBuilder, column


def add(builder: PeriodBuilder, table: pd.DataFrame, detail: Detail) -> None:
    _add_budgeted(builder, table)
    if len(shifting := table[table["kind"] == "shift"]):
        _add_shifts(builder, shifting, detail.holds_across_boundaries)


def _add_budgeted(builder: PeriodBuilder, table: pd.DataFrame) -> None:
    model = builder.model
    for kind, sign, quantity in (("shed", 1, "output_mw"), ("load", -1, "flexible_load_mw")):
        demand = table[(table["kind"] == kind) & (table["energy_fraction"] > 0)]
        names, capacity = demand.index, builder.capacity(demand.index)
        power = model.variables("flexible_power", names)
        budget = column(demand, "energy_fraction") * np.ones(builder.period.steps) * capacity

        model.require("demand_limits", names, power <= capacity)
        model.require("demand_limits", names, power >= column(demand, "min_fraction") * capacity)
        require_budget(builder, "demand_energy", demand, power, budget, is_exact=np.array(kind == "load"))

        if kind == "shed":
            builder.shed(demand, power, builder.range(names)[1])
        else:
            builder.flexible_load_mw += builder.in_zone(demand["zone"]) @ power
        builder.supply(demand, sign * power)
        builder.policies.offer(demand, sign * power)
        model.pay(column(demand, "variable_cost_usd_per_mwh") * power)
        builder.report(quantity, names, power)


def _add_shifts(builder: PeriodBuilder, demand: pd.DataFrame, holds_across_boundaries: bool) -> None:
    """In the bound, a window may begin with any backlog that the hours before allow. In a plan, it has none."""
    model, names, period = builder.model, demand.index, builder.period
    capacity, is_open = builder.capacity(names), not (period.is_cyclic or holds_across_boundaries)
    deferred, served = model.variables("deferred", names), model.variables("served", names)
    backlog = model.variables("backlog", names, lower=-np.inf, where=builder.has_future | is_open)
    model.require(
        "shift_limits", names, deferred <= builder.profile(demand["availability_profile"], blank=1) * capacity
    )
    model.require("shift_limits", names, served <= capacity)
    before = backlog.earlier() * builder.has_past
    added = period.step_h * (deferred - served)
    model.require("shift_balance", names, backlog == before + added, where=builder.has_past | (not is_open))
    for family, sign, moved in (("delay", 1, deferred), ("advance", -1, served)):
        steps = np.minimum(column(demand, f"max_{family}_h"), period.whole_hours).astype(int) // period.step_h
        unseen = is_open * np.maximum(0, steps - 1 - np.arange(period.steps))
        recent = moved.sum_of_last(steps, period.is_cyclic) + unseen * capacity
        model.require(f"shift_{family}", names, sign * backlog <= period.step_h * recent)

    builder.shed(demand, deferred, builder.range(names)[1])
    builder.flexible_load_mw += builder.in_zone(demand["zone"]) @ served
    builder.supply(demand, deferred - served)
    builder.policies.offer(demand, deferred - served)
    model.pay(column(demand, "variable_cost_usd_per_mwh") * deferred)
    for quantity, values in (("output_mw", deferred), ("flexible_load_mw", served), ("backlog_mwh", backlog)):
        builder.report(quantity, names, values)
