"""Large hydro: dispatchable within an energy budget, or from a reservoir."""

import numpy as np
import pandas as pd

from modelgen.linear.algebra import Expr
from modelgen.operations import reserves
from modelgen.operations.budgets import require_budget
from modelgen.operations.ledger import Ledger, column, flag
from modelgen.operations.levels import level_before


def add_hydro(ledger: Ledger, holds_across_seams: bool) -> None:
    model, plants = ledger.model, ledger.present(ledger.case.hydro)
    names, capacity = plants.index, ledger.capacity(plants.index)
    least, most = ledger.profile(plants["min_profile"], blank=0), ledger.profile(plants["max_profile"], blank=1)
    inflow = ledger.profile(plants["energy_profile"], blank=0) * capacity

    output = model.variables("hydro_output", names)
    held = reserves.hold(ledger, "hydro", plants)
    up, down, response = held.up, held.down, held.response

    released = output + held.called_up - held.called_down
    _limit_releases(ledger, plants, released, inflow, capacity)
    reserves.limit_to_capacity(ledger, "hydro", plants, held, capacity)
    model.require("hydro_headroom", names, output + up + response <= most * capacity)
    model.require("hydro_footroom", names, output - down >= least * capacity)

    ramp = column(plants, "ramp_fraction_per_h", blank=0)
    is_limited = ramp > 0
    # The plant may always follow its own limits, or a jump in them would leave it no schedule.
    jumps = (
        abs(limit - ledger.profile(plants[name], blank, lag=1))
        for limit, name, blank in ((least, "min_profile", 0), (most, "max_profile", 1))
    )
    reach, before, has_before = np.maximum(ramp, np.maximum(*jumps)), output.earlier(), ledger.has_past
    if holds_across_seams and not ledger.period.is_circle:
        limited = np.flatnonzero(is_limited)
        taken_over = model.variables("hydro_output_before", names, hourly=False, where=is_limited)
        ledger.pass_on("output", names[limited], taken_over.of_items(limited), output.at(-1).of_items(limited))
        before, has_before = before * ledger.has_past + taken_over * ~ledger.has_past, np.array(True)
    model.require("hydro_ramp_up", names, output - before <= reach * capacity, where=is_limited & has_before)
    model.require("hydro_ramp_down", names, before - output <= reach * capacity, where=is_limited & has_before)
    reserve_reach = ledger.case.settings.rules.reserve_response_minutes / 60 * ramp * capacity
    model.require("hydro_reserve_ramp_up", names, up <= reserve_reach, where=is_limited & held.gives_up)
    model.require("hydro_reserve_ramp_down", names, down <= reserve_reach, where=is_limited & held.gives_down)

    ledger.generate(plants, output)
    ledger.policies.offer(plants, output)
    model.pay(column(plants, "variable_cost_usd_per_mwh") * output)
    ledger.report("output_mw", names, output)


def _limit_releases(ledger: Ledger, plants: pd.DataFrame, released: Expr, inflow: Expr, capacity: Expr) -> None:
    own, stored = np.flatnonzero(plants["reservoir_h"].isna()), np.flatnonzero(plants["reservoir_h"].notna())
    is_exact = ~flag(plants, "can_spill")[own]
    require_budget(ledger, "hydro_budget", plants.iloc[own], released.of_items(own), inflow.of_items(own), is_exact)
    if len(stored):
        model, lakes = ledger.model, plants.iloc[stored]
        level = model.variables("state_of_charge_above_min", lakes.index)
        room = column(lakes, "reservoir_h") * capacity.of_items(stored)
        net_inflow = (inflow - released).of_items(stored)
        model.require("hydro_reservoir", lakes.index, level <= level_before(ledger, lakes, level, room) + net_inflow)
        model.require("hydro_reservoir_limit", lakes.index, level <= room)
        ledger.report("reservoir_mwh", lakes.index, level)
