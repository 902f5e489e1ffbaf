"""Fuel that is burnt: what it costs, and how much of its carbon is captured and emitted."""

import numpy as np

from orchestrator.verify.period import Period
from orchestrator.verify.system import Group


def burn_thermal(period: Period, units: Group, mean_mw: np.ndarray, is_on: np.ndarray, start: np.ndarray) -> None:
    output = period.of(units, "output_mw")
    start_mmbtu = units["start_fuel_mmbtu"] * start
    fuel_mmbtu = units["heat_rate_mmbtu_per_mwh"] * mean_mw + units["no_load_fuel_mmbtu_per_h"] * is_on + start_mmbtu
    for from_mw, rise_mmbtu_per_mwh in period.system.heat_rate_steps[:, :, units.resource, None]:
        fuel_mmbtu += rise_mmbtu_per_mwh * np.maximum(0, output - from_mw * is_on)

    running, starting = (units[column][:, 0] for column in ("capture_fraction", "start_capture_fraction"))
    starting = np.where(np.isnan(starting), running, starting)
    captured_mmbtu = running * period.yearly(fuel_mmbtu) + (starting - running) * period.yearly(start_mmbtu)
    _book(period, units, fuel_mmbtu, captured_mmbtu)


def burn(period: Period, plants: Group, output_mw: np.ndarray) -> None:
    """At one heat rate."""
    fuel_mmbtu = plants["heat_rate_mmbtu_per_mwh"] * output_mw
    _book(period, plants, fuel_mmbtu, plants["capture_fraction"][:, 0] * period.yearly(fuel_mmbtu))


def _book(period: Period, group: Group, fuel_mmbtu: np.ndarray, captured_mmbtu: np.ndarray) -> None:
    """`fuel_mmbtu` is hourly. `captured_mmbtu` is the part of its yearly sum whose carbon is captured."""
    system, tally = period.system, period.tally
    period.pay("fuel", group, fuel_mmbtu * period.fuel_usd_per_mmbtu[group.fuel])
    t_per_mmbtu, biogenic_fraction = system.emissions_t_per_mmbtu[group.fuel], system.biogenic_fraction[group.fuel]
    captured_t = captured_mmbtu * t_per_mmbtu
    emitted_t = (1 - biogenic_fraction) * period.yearly(fuel_mmbtu) * t_per_mmbtu - captured_t
    np.add.at(tally.emissions_t["fuel"], group.zone, emitted_t)
    np.add.at(tally.emitted_t, group.resource, emitted_t)
    np.add.at(tally.captured_t, group.resource, captured_t)
    np.add.at(tally.cost_usd["capture"], group.zone, group["capture_cost_usd_per_t"][:, 0] * captured_t)
