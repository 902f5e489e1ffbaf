"""Large hydro: dispatchable within an energy budget, or from a reservoir."""

from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from modelgen.linear.algebra import Expr
from modelgen.linear.sparse import Flags, Floats, Indices
from modelgen.operations import reserves
from modelgen.operations.budgets import blocks_of, closing_hours, require_budget
from modelgen.operations.builder import Detail, PeriodBuilder, column, flag
from modelgen.operations.levels import level_before


@dataclass(frozen=True)
class _Water:
    """What comes in, and the claims on it, in MW."""

    inflow: Expr
    released: Expr
    with_reserves: Expr  # the output if all upward reserve is needed
    holds_reserves: Flags
    standby: Expr  # net
    stands_by: Flags

    def of_items(self, rows: Indices) -> "_Water":
        rows_of = {
            name: each.of_items(rows) if isinstance(each, Expr) else each[rows] for name, each in vars(self).items()
        }
        return replace(self, **rows_of)  # type: ignore[arg-type]


def add(builder: PeriodBuilder, plants: pd.DataFrame, detail: Detail) -> None:
    model, holds_across_boundaries = builder.model, detail.holds_across_boundaries
    names, capacity = plants.index, builder.capacity(plants.index)
    least, most = builder.profile(plants["min_profile"], blank=0), builder.profile(plants["max_profile"], blank=1)
    inflow = builder.profile(plants["energy_profile"], blank=0) * capacity

    output = model.variables("hydro_output", names)
    held = reserves.hold(builder, "hydro", plants)
    up, down, response = held.up, held.down, held.response

    released = output + held.called_up - held.called_down
    standby = _standby(builder, plants, output, least * capacity + held.called_down, most * capacity)
    water = _Water(inflow, released, output + up + response, held.gives_up | held.responds, *standby)
    has_reservoir = plants["reservoir_h"].notna().to_numpy()
    for state, is_its in ((_add_budgets, ~has_reservoir), (_add_reservoirs, has_reservoir)):
        if len(rows := np.flatnonzero(is_its)):
            state(builder, plants.iloc[rows], capacity.of_items(rows), water.of_items(rows), holds_across_boundaries)
    reserves.limit_to_capacity(builder, "hydro", plants, held, capacity)
    model.require("hydro_headroom", names, output + up + response <= most * capacity)
    model.require("hydro_footroom", names, output - down >= least * capacity)

    ramp = column(plants, "ramp_fraction_per_h", blank=0)
    is_limited = ramp > 0
    # The plant may always follow its own limits, or a jump in them would leave it no schedule.
    jumps = (
        abs(limit - builder.profile(plants[name], blank, lag=1))
        for limit, name, blank in ((least, "min_profile", 0), (most, "max_profile", 1))
    )
    reach = np.maximum(builder.period.step_h * ramp, np.maximum(*jumps))
    before, has_before = output.earlier(), builder.has_past
    if holds_across_boundaries and not builder.period.is_cyclic:
        limited = np.flatnonzero(is_limited)
        taken_over = model.variables("hydro_output_before", names, hourly=False, where=is_limited)
        builder.pass_on("output", names[limited], taken_over.of_items(limited), output.at(-1).of_items(limited))
        before, has_before = before * builder.has_past + taken_over * ~builder.has_past, np.array(True)
    model.require("hydro_ramp_up", names, output - before <= reach * capacity, where=is_limited & has_before)
    model.require("hydro_ramp_down", names, before - output <= reach * capacity, where=is_limited & has_before)
    reserve_reach = builder.case.settings.rules.reserve_response_minutes / 60 * ramp * capacity
    model.require("hydro_reserve_ramp_up", names, up <= reserve_reach, where=is_limited & held.gives_up)
    model.require("hydro_reserve_ramp_down", names, down <= reserve_reach, where=is_limited & held.gives_down)

    builder.produce(plants, released)
    builder.policies.offer(plants, output)
    builder.report("output_mw", names, output)


def _standby(builder: PeriodBuilder, plants: pd.DataFrame, output: Expr, least: Expr, most: Expr) -> tuple[Expr, Flags]:
    """Net output that the plants could add, and which plants an hourly margin counts it for."""
    model, names = builder.model, plants.index
    margins = [margin for margin in builder.policies.of("hourly_margin") if margin.row.counts_hydro_standby]
    if not margins:
        return 0 * output, np.zeros((len(plants), 1), bool)
    counts = np.any([margin.weights(plants) > 0 for margin in margins], axis=0).T
    standby, recharge = (model.variables(family, names, where=counts) for family in ("standby", "standby_recharge"))
    model.require("hydro_standby_limits", names, output + standby <= most, where=counts)
    model.require("hydro_standby_limits", names, output - recharge >= least, where=counts)
    builder.policies.offer(plants, standby - recharge, margins)
    builder.report("standby_mw", names, standby)
    builder.report("standby_recharge_mw", names, recharge)
    return standby - recharge, counts


def _add_budgets(
    builder: PeriodBuilder, plants: pd.DataFrame, capacity: Expr, water: _Water, holds_across_boundaries: bool
) -> None:
    model, names = builder.model, plants.index
    require_budget(builder, "hydro_budget", plants, water.released, water.inflow, is_exact=~flag(plants, "can_spill"))
    if water.holds_reserves.any():
        reach = _most_in_one_step(builder, plants)
        can_bind = water.holds_reserves & (reach < builder.profile(plants["max_profile"], blank=1))
        model.require("hydro_reserve_water", names, water.with_reserves <= reach * capacity, where=can_bind)
    if water.stands_by.any():
        # The bound asks nothing of a block that spans windows. A plan saves in each window what it stands by with.
        closing, is_whole = closing_hours(plants, builder.period)
        over = (water.standby + is_whole * (water.released - water.inflow)).sum_into(closing)
        is_row = water.stands_by & (closing == np.arange(builder.period.steps)) & (is_whole | holds_across_boundaries)
        model.require("hydro_standby_budget", names, over <= 0, where=is_row)


def _most_in_one_step(builder: PeriodBuilder, plants: pd.DataFrame) -> Floats:
    """For each MW: the block's budget, less the least output of its other steps."""
    period = builder.period
    profiles, most = builder.case.profiles.loc[period.name], []
    for plant, block in zip(plants.itertuples(), blocks_of(plants, period.whole)[0], strict=True):
        least = period.in_steps(profiles[plant.min_profile].to_numpy()) if plant.min_profile else 0
        inflow = period.in_steps(profiles[plant.energy_profile].to_numpy())
        most.append(np.bincount(block, inflow - least)[block].clip(0) + least)
    return np.array(most)[:, period.positions[:: period.step_h] // period.step_h]


def _add_reservoirs(
    builder: PeriodBuilder, plants: pd.DataFrame, capacity: Expr, water: _Water, holds_across_boundaries: bool
) -> None:
    model, names, step_h = builder.model, plants.index, builder.period.step_h
    level = model.variables("state_of_charge_above_min", names)
    room = column(plants, "reservoir_h") * capacity
    at_hand = level_before(builder, plants, level, room) + step_h * water.inflow
    spilled = at_hand - step_h * water.released - level
    model.require("hydro_reservoir", names, spilled >= 0)
    model.require("hydro_reservoir_limit", names, level <= room)
    model.require("hydro_reserve_water", names, step_h * water.with_reserves <= at_hand, where=water.holds_reserves)
    builder.report("reservoir_mwh", names, level)
    if water.stands_by.any():
        # A window begins with nothing held back, which is the easiest. In a plan it must end with nothing too.
        may_hold = water.stands_by & (builder.has_future | (not holds_across_boundaries))
        held_back = model.variables("held_back", names, where=may_hold)
        owed = held_back.earlier() * builder.has_past + step_h * water.standby - spilled
        model.require("hydro_standby_balance", names, held_back >= owed, where=water.stands_by)
        model.require("hydro_standby_energy", names, held_back <= level, where=water.stands_by)
        builder.report("held_back_mwh", names, held_back)
