"""Storage."""

import numpy as np

from orchestrator.verify.links import level_before
from orchestrator.verify.period import Period, previous
from orchestrator.verify.system import Group, Row


def check(period: Period, stores: Group) -> None:
    charge, discharge = period.of(stores, "charge_mw"), period.of(stores, "discharge_mw")
    level = period.of(stores, "state_of_charge_mwh")
    power, energy = period.capacity_mw(stores), period.year.capacity_mwh[stores.rows]
    period.require("storage_rating", stores.names, charge + discharge - power)
    if period.system.case.settings.rules.stores_go_one_way and not period.system.plan.clustered:
        period.require("storage_status", stores.names, np.minimum(charge, discharge))
    lowest, highest = stores["min_charge_fraction"] * energy, stores["max_charge_fraction"] * energy
    leak_per_h = stores["self_discharge_fraction_per_h"]
    carried = (1 - leak_per_h) * level_before(period, stores, level, lowest, highest, leak_per_h)
    called_up, called_down = period.called(stores)
    inflow, outflow = charge + called_down, discharge + called_up
    gained = stores["charge_efficiency"] * inflow - outflow / stores["discharge_efficiency"]
    period.require("storage_balance", stores.names, np.abs(level - carried - gained))

    up, down, frequency_response = period.reserves(stores)
    upward = up + frequency_response
    period.require("storage_power_headroom", stores.names, upward - (power - discharge + charge))
    period.require("storage_power_footroom", stores.names, down - (power - charge + discharge))
    deliverable_mwh = stores["discharge_efficiency"] * (level - lowest)
    period.require("storage_energy_headroom", stores.names, upward * stores["reserve_duration_h"] - deliverable_mwh)
    period.require("storage_energy_footroom", stores.names, down - (highest - level))
    period.require_reserve_limit("storage_reserve_limit", stores, up, down, power)
    _standby(period, stores, power - charge - discharge, level - lowest)

    period.produce(stores, outflow)
    period.draw(stores, inflow)
    period.pay("variable", stores, stores["charge_cost_usd_per_mwh"] * inflow)
    np.add.at(period.tally.storage_losses_mwh, stores.zone, period.yearly(inflow - outflow))


def offer_mw(period: Period, stores: Group, policy: Row) -> np.ndarray:
    standby, recharge, _ = period.standby(stores)
    return period.of(stores, "discharge_mw") - period.of(stores, "charge_mw") + (standby - recharge)


def _standby(period: Period, stores: Group, spare_mw: np.ndarray, usable_mwh: np.ndarray) -> None:
    standby, recharge, held_back = period.standby(stores)
    stands_by = period.stands_by(stores)
    if not stands_by.any():
        return
    carried = (1 - stores["self_discharge_fraction_per_h"]) * previous(held_back)
    gained = standby / stores["discharge_efficiency"] - stores["charge_efficiency"] * recharge
    for family, excess in (
        ("storage_standby_rating", standby + recharge - spare_mw),
        ("storage_standby_balance", np.abs(held_back - carried - gained)),
        ("storage_standby_energy", held_back - usable_mwh),
    ):
        period.require(family, stores.names[stands_by], excess[stands_by])
