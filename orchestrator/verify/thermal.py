"""Thermal units. Times and ramps are checked by what they mean; only a clustered plan is held to the LP rows."""

import numpy as np

from orchestrator.verify.findings import TOLERANCE_STATUS
from orchestrator.verify.fuel import burn_thermal
from orchestrator.verify.period import Period, following, previous, recent, scaled
from orchestrator.verify.system import Group, Row

UNIT_HOURS_AT_ONCE = 200_000  # the checks make dozens of arrays of this size


def check(period: Period, thermal: Group) -> None:
    for units in thermal.parts(max(1, UNIT_HOURS_AT_ONCE // period.hours)):
        _check_units(period, units)


def offer_mw(period: Period, units: Group, policy: Row) -> np.ndarray:
    available = period.profile(units, "availability_profile", blank=1)
    return period.year.units_in_service * units["unit_size_mw"] * available


def _check_units(period: Period, units: Group) -> None:
    output = period.of(units, "output_mw")
    max_output = units["unit_size_mw"] * period.profile(units, "availability_profile", blank=1)
    min_output = np.minimum(units["min_output_mw"], max_output)
    if period.system.plan.clustered:
        is_on, start, stop = _cluster_commitment(period, units)
        _cluster_ramps(period, units, is_on, start, stop, min_output, max_output)
    else:
        is_on, start, stop = _unit_commitment(period, units)
        _unit_ramps(period, units, is_on, start, stop, min_output)

    up, down, frequency_response = period.reserves(units)
    period.require("thermal_headroom", units.names, output + up + frequency_response - max_output * is_on)
    period.require("thermal_footroom", units.names, min_output * is_on - (output - down))
    most_response = units["frequency_response_fraction"] * output
    period.require("thermal_frequency_response", units.names, frequency_response - most_response)
    for direction, reserve in (("up", up), ("down", down)):
        reach = scaled(period.response_h * units.limit(f"ramp_{direction}_mw_per_h"), is_on)
        period.require(f"thermal_reserve_ramp_{direction}", units.names, reserve - reach)
    period.require_reserve_limit("thermal_reserve_limit", units, up, down, units["unit_size_mw"] * is_on)

    # A unit may count as on through a full outage, but it burns nothing then and must be lit again.
    is_available, mean_mw = max_output > 0, period.mean_output_mw(units)
    paid_start = np.where(is_available & ~previous(is_available), is_on, start)
    period.produce(units, mean_mw)
    burn_thermal(period, units, mean_mw, is_on * is_available, paid_start)
    period.pay("startup", units, units["startup_cost_usd"] * paid_start)
    period.pay("shutdown", units, units["shutdown_cost_usd"] * stop)
    np.add.at(period.tally.starts, units.resource, period.yearly(paid_start))


def run_lengths(is_on: np.ndarray) -> np.ndarray:
    """In each hour in which a unit's status changes, the hours until it changes again around the cycle; else 0."""
    unit, hour = np.nonzero(is_on != previous(is_on))
    last_of_unit = unit != np.append(unit[1:], -1)
    next_change = np.where(last_of_unit, hour[np.searchsorted(unit, unit)] + is_on.shape[1], np.roll(hour, -1))
    lengths = np.zeros(is_on.shape, int)
    lengths[unit, hour] = next_change - hour
    return lengths


def _unit_commitment(period: Period, units: Group) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    stated = period.of(units, "is_on")
    is_on = stated > 0.5
    period.require("binary_status", units.names, np.abs(stated - is_on), TOLERANCE_STATUS)
    period.require("unit_in_service", units.names, is_on - period.year.units_in_service[units.rows])
    if units["must_run"].any():
        is_off = period.year.units_in_service[units.rows] - is_on
        period.require("thermal_must_run", units.names, units["must_run"] * is_off)
    start, stop = is_on & ~previous(is_on), ~is_on & previous(is_on)
    lengths = run_lengths(is_on)
    for direction, change in (("up", start), ("down", stop)):
        least_h = np.minimum(units[f"min_{direction}_h"], period.hours)
        period.require(f"thermal_min_{direction}", units.names, change * (least_h - lengths))
    return is_on, start, stop


def _ramp_limits(
    units: Group, min_output: np.ndarray, blank_mw: float | np.ndarray = np.inf
) -> tuple[np.ndarray, np.ndarray]:
    """A unit may follow its own minimum output, however fast an outage moves that."""
    rise = min_output - previous(min_output)
    up, down = (units.limit(f"ramp_{direction}_mw_per_h", blank_mw) for direction in ("up", "down"))
    return np.maximum(up, rise), np.maximum(down, -rise)


def _start_limits(units: Group) -> tuple[np.ndarray, np.ndarray]:
    """The start-up and shut-down limits. A blank one is an hour's ramp, or the minimum output if that is more."""
    up, down = (np.maximum(units["min_output_mw"], units.limit(f"ramp_{way}_mw_per_h")) for way in ("up", "down"))
    return units.limit("startup_limit_mw", up), units.limit("shutdown_limit_mw", down)


def _unit_ramps(
    period: Period, units: Group, is_on: np.ndarray, start: np.ndarray, stop: np.ndarray, min_output: np.ndarray
) -> None:
    output, (up, _, frequency_response) = period.of(units, "output_mw"), period.reserves(units)
    rise, stays_on = output - previous(output), is_on & ~start
    ramp_up, ramp_down = _ramp_limits(units, min_output)
    startup, shutdown = _start_limits(units)
    for family, applies, value, limit in (
        ("thermal_startup_limit", start, output + up + frequency_response, startup),
        ("thermal_shutdown_limit", following(stop), output, shutdown),
        ("thermal_ramp_up", stays_on, rise, ramp_up),
        ("thermal_ramp_down", stays_on, -rise, ramp_down),
    ):
        period.require(family, units.names, np.where(applies, value - limit, 0))


def _cluster_commitment(period: Period, units: Group) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Counts of units are continuous here, so a miss is measured in MW."""
    is_on, start, size_mw = period.of(units, "is_on"), period.of(units, "starts"), units["unit_size_mw"]
    stop = start - is_on + previous(is_on)
    is_off = period.year.units_in_service[units.rows] - is_on
    period.require("cluster_starts", units.names, -stop * size_mw)
    period.require("unit_in_service", units.names, -is_off * size_mw)
    period.require("thermal_must_run", units.names, units["must_run"] * is_off * size_mw)
    period.require("thermal_min_up", units.names, (recent(start, units["min_up_h"]) - is_on) * size_mw)
    period.require("thermal_min_down", units.names, (recent(stop, units["min_down_h"]) - is_off) * size_mw)
    return is_on, start, stop


def _cluster_ramps(
    period: Period,
    units: Group,
    is_on: np.ndarray,
    start: np.ndarray,
    stop: np.ndarray,
    min_output: np.ndarray,
    max_output: np.ndarray,
) -> None:
    output = period.of(units, "output_mw")
    startup, shutdown = (np.minimum(limit, max_output) for limit in _start_limits(units))
    if period.system.case.settings.rules.linear_start_limits:
        spare, (up, _, frequency_response) = max_output * is_on - output, period.reserves(units)
        unreached = np.where(start > 0, (max_output - startup) * start + up + frequency_response - spare, 0)
        period.require("thermal_startup_limit", units.names, np.where(startup < max_output, unreached, 0))
        period.require("thermal_shutdown_limit", units.names, (max_output - shutdown) * following(stop) - spare)
        ramp_up, ramp_down = _ramp_limits(units, min_output)
    else:  # the ramp rows alone hold the limits, so every unit needs them
        ramp_up, ramp_down = _ramp_limits(units, min_output, blank_mw=units["unit_size_mw"])
    rise, stays_on = output - previous(output), is_on - start
    most_rise = scaled(ramp_up, stays_on) + startup * start - previous(min_output) * stop
    most_fall = scaled(ramp_down, stays_on) + previous(shutdown) * stop - min_output * start
    period.require("thermal_ramp_up", units.names, rise - most_rise)
    period.require("thermal_ramp_down", units.names, -rise - most_fall)
