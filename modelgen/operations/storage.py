"""Batteries and pumped storage."""

import numpy as np
import pandas as pd

from modelgen.linear.algebra import Expr
from modelgen.linear.sparse import Floats
from modelgen.operations import reserves
from modelgen.operations.builder import Detail, PeriodBuilder, column
from modelgen.operations.levels import level_before


def add(builder: PeriodBuilder, table: pd.DataFrame, detail: Detail) -> None:
    """Without the status binary a store may charge and discharge at once, which the recovery stage then forbids."""
    model, present = builder.model, table.index
    runs_as = present.to_series() if detail.tranche_of is None else detail.tranche_of[present]
    stores = builder.case.storage.loc[runs_as.unique()]
    names, together = stores.index, stores.index.to_numpy()[:, None] == runs_as.to_numpy()
    rating, energy = together @ builder.capacity(present), together @ builder.capacity(present, "mwh")

    charge = model.variables("charge", names)
    discharge = model.variables("discharge", names)
    usable = model.variables("state_of_charge_above_min", names)
    lowest = column(stores, "min_charge_fraction") * energy
    state = lowest + usable
    held = reserves.hold(builder, "storage", stores)
    up, down, response = held.up, held.down, held.response

    usable_before = level_before(
        builder, stores, usable, column(stores, "max_charge_fraction") * energy - lowest, lowest
    )
    kept = _kept_fraction(builder, stores) * (lowest + usable_before)
    taken, given = charge + held.called_down, discharge + held.called_up
    stored = column(stores, "charge_efficiency") * taken - given / column(stores, "discharge_efficiency")
    model.require("storage_balance", names, state == kept + builder.period.step_h * stored)
    model.require("storage_rating", names, charge + discharge <= rating)
    model.require(
        "storage_power_headroom",
        names,
        up + response <= rating - discharge + charge,
        where=held.gives_up | held.responds,
    )
    model.require("storage_power_footroom", names, down <= rating - charge + discharge, where=held.gives_down)
    drawn = (up + response) * column(stores, "reserve_duration_h") / column(stores, "discharge_efficiency")
    model.require("storage_energy_headroom", names, drawn <= usable)
    model.require("storage_energy_footroom", names, down <= column(stores, "max_charge_fraction") * energy - state)
    reserves.limit_to_capacity(builder, "storage", stores, held, rating)
    if any(builder.policies.of("hourly_margin")):
        standby = _standby(builder, stores, rating - charge - discharge, usable, detail.holds_across_boundaries)
        builder.policies.offer(stores, discharge - charge + standby)
    if detail.storage_status and builder.case.settings.rules.stores_go_one_way:
        is_discharging = model.variables("is_discharging", names, upper=1, integer=True)
        largest_rating = together @ builder.range(present)[1]
        model.require("storage_status", names, discharge <= largest_rating * is_discharging)
        model.require("storage_status", names, charge <= largest_rating * (1 - is_discharging))

    leak = column(stores, "self_discharge_fraction_per_h") * lowest
    builder.upkeep_mw += builder.in_zone(stores["zone"]) @ (leak / column(stores, "charge_efficiency"))
    builder.supply(stores, given)
    builder.draw(stores, taken)
    model.pay(column(stores, "variable_cost_usd_per_mwh") * given + column(stores, "charge_cost_usd_per_mwh") * taken)
    builder.policies.lose_in_storage(stores, taken - given)
    if builder.case.settings.rules.storage_losses_count_against_rps:
        builder.rps_mwh -= (builder.zone_flag(stores, "in_rps") * (taken - given)).total()
    builder.report("charge_mw", names, charge)
    builder.report("discharge_mw", names, discharge)
    builder.report("state_of_charge_mwh", names, state)


def _kept_fraction(builder: PeriodBuilder, stores: pd.DataFrame) -> Floats:
    """Of the charge, after a step of self-discharge."""
    return (1 - column(stores, "self_discharge_fraction_per_h")) ** builder.period.step_h


def _standby(
    builder: PeriodBuilder, stores: pd.DataFrame, spare_mw: Expr, usable: Expr, holds_across_boundaries: bool
) -> Expr:
    """Net discharge that the stores could give from energy that they hold back.

    In the bound, a window may begin with any amount held back. In a plan, it begins and ends with none.
    """
    model, names = builder.model, stores.index
    counts = np.any([margin.weights(stores) > 0 for margin in builder.policies.of("hourly_margin")], axis=0).T
    standby, recharge = (model.variables(family, names, where=counts) for family in ("standby", "standby_recharge"))
    held_back = model.variables("held_back", names, where=counts & (builder.has_future | (not holds_across_boundaries)))
    kept = _kept_fraction(builder, stores) * (held_back.earlier() * builder.has_past)
    added = standby / column(stores, "discharge_efficiency") - column(stores, "charge_efficiency") * recharge
    added *= builder.period.step_h
    is_known = builder.has_past | holds_across_boundaries
    model.require("storage_standby_balance", names, held_back == kept + added, where=counts & is_known)
    model.require("storage_standby_balance", names, held_back >= kept + added, where=counts & ~is_known)
    model.require("storage_standby_rating", names, standby + recharge <= spare_mw, where=counts)
    model.require("storage_standby_energy", names, held_back <= usable, where=counts)
    for quantity, values in (("standby_mw", standby), ("standby_recharge_mw", recharge), ("held_back_mwh", held_back)):
        builder.report(quantity, names, values)
    return standby - recharge
