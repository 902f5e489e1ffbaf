"""Flexible demand: load that is shed, timed, shifted, or left unserved at a price."""

import numpy as np
import pandas as pd

from modelgen.linear.algebra import Expr
from modelgen.linear.sparse import Flags, Floats
from modelgen.operations.budgets import require_budget
from modelgen.operations.ledger import Ledger, column


def add_flexible_demand(ledger: Ledger, holds_across_seams: bool) -> None:
    table = ledger.present(ledger.case.flexible_demand)
    _add_budgeted(ledger, table)
    if len(shifting := table[table["kind"] == "shift"]):
        _add_shifts(ledger, shifting, holds_across_seams)
    if len(ledger.case.unserved_steps):
        _add_unserved_steps(ledger)
    load_mw = np.maximum(0, ledger.load_mw)
    ledger.model.require(
        "shed_limit", ledger.zones, ledger.shed_mw <= load_mw, where=ledger.most_shed_or_imported_mw > load_mw
    )


def _shed(ledger: Ledger, in_zone: Flags, power: Expr, most_mw: Floats) -> None:
    ledger.shed_mw += in_zone @ power
    ledger.most_shed_or_imported_mw = ledger.most_shed_or_imported_mw + np.where(in_zone[..., None], most_mw, 0).sum(
        axis=1
    )


def _add_budgeted(ledger: Ledger, table: pd.DataFrame) -> None:
    model = ledger.model
    for kind, sign, quantity in (("shed", 1, "output_mw"), ("load", -1, "flexible_load_mw")):
        demand = table[(table["kind"] == kind) & (table["energy_fraction"] > 0)]
        names, capacity = demand.index, ledger.capacity(demand.index)
        power = model.variables("flexible_power", names)
        budget = column(demand, "energy_fraction") * np.ones(ledger.period.steps) * capacity

        model.require("demand_limits", names, power <= capacity)
        model.require("demand_limits", names, power >= column(demand, "min_fraction") * capacity)
        require_budget(ledger, "demand_energy", demand, power, budget, is_exact=np.array(kind == "load"))

        in_zone = ledger.in_zone(demand["zone"])
        if kind == "shed":
            _shed(ledger, in_zone, power, ledger.range(names)[1])
        else:
            ledger.flexible_load_mw = in_zone @ power
        ledger.supply(demand, sign * power)
        ledger.policies.offer(demand, sign * power)
        model.pay(column(demand, "variable_cost_usd_per_mwh") * power)
        ledger.report(quantity, names, power)


def _add_shifts(ledger: Ledger, demand: pd.DataFrame, holds_across_seams: bool) -> None:
    """In the bound, a window may begin with any backlog that the hours before allow. In a plan, none crosses a seam."""
    model, names, period = ledger.model, demand.index, ledger.period
    capacity, is_open = ledger.capacity(names), not (period.is_circle or holds_across_seams)
    deferred, served = model.variables("deferred", names), model.variables("served", names)
    backlog = model.variables("backlog", names, lower=-np.inf, where=ledger.has_future | is_open)
    model.require("shift_limits", names, deferred <= ledger.profile(demand["availability_profile"], blank=1) * capacity)
    model.require("shift_limits", names, served <= capacity)
    before = backlog.earlier() * ledger.has_past
    added = period.step_h * (deferred - served)
    model.require("shift_balance", names, backlog == before + added, where=ledger.has_past | (not is_open))
    for family, sign, moved in (("delay", 1, deferred), ("advance", -1, served)):
        steps = np.minimum(column(demand, f"max_{family}_h"), period.whole_hours).astype(int) // period.step_h
        unseen = is_open * np.maximum(0, steps - 1 - np.arange(period.steps))
        recent = moved.sum_of_last(steps, period.is_circle) + unseen * capacity
        model.require(f"shift_{family}", names, sign * backlog <= period.step_h * recent)

    in_zone = ledger.in_zone(demand["zone"])
    _shed(ledger, in_zone, deferred, ledger.range(names)[1])
    ledger.flexible_load_mw += in_zone @ served
    ledger.supply(demand, deferred - served)
    ledger.policies.offer(demand, deferred - served)
    model.pay(column(demand, "variable_cost_usd_per_mwh") * deferred)
    for quantity, values in (("output_mw", deferred), ("flexible_load_mw", served), ("backlog_mwh", backlog)):
        ledger.report(quantity, names, values)


def _add_unserved_steps(ledger: Ledger) -> None:
    steps = ledger.case.unserved_steps.reset_index()
    names, in_zone = pd.Index(steps["zone"] + ", step " + steps["step"].astype(str)), ledger.in_zone(steps["zone"])
    most_mw = column(steps, "load_fraction") * (in_zone.T @ np.maximum(0, ledger.load_mw))
    unserved = ledger.model.variables("unserved_step", names, upper=most_mw, where=most_mw > 0)
    _shed(ledger, in_zone, unserved, most_mw)
    ledger.supply(steps, unserved)
    ledger.policies.give_way(in_zone @ unserved)
    ledger.model.pay(column(steps, "price_usd_per_mwh") * unserved)
    ledger.report("unserved_step_mw", names, unserved)
