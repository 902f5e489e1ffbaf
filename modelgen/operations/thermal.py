"""Output, ramps, reserves and costs of thermal units, given their commitment."""

import numpy as np
import pandas as pd

from modelgen.case.schema import MOST_HEAT_RATE_STEPS
from modelgen.linear.algebra import Expr
from modelgen.linear.sparse import Flags, SparseModel
from modelgen.operations import reserves
from modelgen.operations.builder import PeriodBuilder, column
from modelgen.operations.commitment import Commitment

THERMAL_FAMILIES = (
    "is_on",
    "start",
    "thermal_output_above_min",
    *(f"thermal_output_above_step_{k + 1}" for k in range(MOST_HEAT_RATE_STEPS)),
    *(f"thermal_{family}" for family in reserves.FAMILIES),
)


def is_thermal(model: SparseModel) -> Flags:
    """The hourly columns of thermal units."""
    flags = np.zeros(len(model.cost), bool)
    flags[model.columns.of(*THERMAL_FAMILIES)] = True
    return flags


def is_own_row(model: SparseModel) -> Flags:
    """The rows that each belong to one thermal class."""
    flags = np.zeros(len(model.rhs), bool)
    flags[model.rows.of(*(block.family for block in model.rows.blocks if block.family.startswith("thermal_")))] = True
    return flags


class Limits:
    """One unit's limits in MW, step by step, and where those that link hours can bind."""

    def __init__(self, builder: PeriodBuilder, units: pd.DataFrame) -> None:
        size, step_h = column(units, "unit_size_mw"), builder.period.step_h
        per_h = {direction: column(units, f"ramp_{direction}_mw_per_h", np.inf) for direction in ("up", "down")}
        self.max_output = size * builder.profile(units["availability_profile"], blank=1)
        self.min_output = np.minimum(column(units, "min_output_mw"), self.max_output)
        # These two limits hold for an hour. The unit ramps in the rest of a longer step, and the mean counts.
        rise, fall = (np.minimum(per_h[direction], size) * (step_h - 1) / 2 for direction in ("up", "down"))
        self.startup = np.minimum(column(units, "startup_limit_mw", np.inf) + rise, self.max_output)
        self.shutdown = np.minimum(column(units, "shutdown_limit_mw", np.inf) + fall, self.max_output)
        # A unit may always follow its own minimum into and out of an outage, so that any commitment can be run.
        min_rise = self.min_output - _earlier(self.min_output)
        self.ramp_up = np.clip(step_h * per_h["up"], min_rise, size)
        self.ramp_down = np.clip(step_h * per_h["down"], -min_rise, size)
        response_h = builder.case.settings.rules.reserve_response_minutes / 60
        self.reserve = {
            direction: np.minimum(
                np.minimum(response_h * per_h[direction], self.max_output),
                column(units, f"max_{direction}_reserve_fraction") * size,
            )
            for direction in ("up", "down")
        }

        self.startup_binds = self.startup < self.max_output
        self.shutdown_binds = self.shutdown < self.max_output
        self.ramp_up_binds = self.ramp_up < self.max_output - _earlier(self.min_output)
        self.ramp_down_binds = self.ramp_down < _earlier(self.max_output) - self.min_output

    @property
    def link_hours(self) -> Flags:
        """For each row: whether a unit's output depends on its own past or future, beyond being on."""
        return (self.startup_binds | self.shutdown_binds | self.ramp_up_binds | self.ramp_down_binds).any(axis=1)


def add_thermal(builder: PeriodBuilder, commitment: Commitment) -> None:
    model, units, names = builder.model, commitment.units, commitment.units.index
    is_on, start = commitment.is_on, commitment.start
    limits = Limits(builder, units)
    max_output, min_output = limits.max_output, limits.min_output

    output = min_output * is_on + model.variables("thermal_output_above_min", names)
    held = reserves.hold(builder, "thermal", units)
    up, down, response = held.up, held.down, held.response

    starting = (max_output - limits.startup) * commitment.has_start_limits * start
    model.require("thermal_headroom", names, output + up + response <= max_output * is_on - starting)
    model.require("thermal_footroom", names, output - down >= min_output * is_on)
    response_limit = column(units, "frequency_response_fraction") * output
    model.require("thermal_frequency_response", names, response <= response_limit, where=held.responds)
    for direction, reserve, gives in (("up", up, held.gives_up), ("down", down, held.gives_down)):
        reach = limits.reserve[direction]
        can_bind = gives & (reach < max_output - min_output)
        model.require(f"thermal_reserve_ramp_{direction}", names, reserve <= reach * is_on, where=can_bind)

    if commitment.has_start_limits:
        _limit_stops(builder, commitment, limits, output, starting)
    _limit_ramps(builder, commitment, limits, output)
    if commitment.at_boundaries_mw:
        for side, hour in enumerate((0, -1)):
            least, most = (limit[:, [side]] for limit in commitment.at_boundaries_mw)
            model.require("thermal_seam", names, output.at(hour) >= least, where=least > 0)
            model.require("thermal_seam", names, output.at(hour) <= np.nan_to_num(most, posinf=0), where=most < np.inf)

    mean_output = output + held.called_up - held.called_down
    builder.generate(units, mean_output)
    if any(builder.policies.of("hourly_margin")):
        plants = builder.present(builder.case.thermal)
        builder.policies.offer(
            plants, builder.profile(plants["availability_profile"], 1) * builder.capacity(plants.index)
        )
    running_mmbtu = (
        column(units, "heat_rate_mmbtu_per_mwh") * mean_output
        + column(units, "no_load_fuel_mmbtu_per_h") * (max_output > 0) * is_on
        + _above_the_first_heat_rate(builder, commitment, output)
    )
    # A unit that counts as on through an outage still has to start when it comes back.
    comes_back = (builder.profile(units["availability_profile"], blank=1, lag=1) == 0) & (max_output > 0)
    paid_start = start + comes_back * (is_on - start)
    start_mmbtu, captured_mmbtu = column(units, "start_fuel_mmbtu") / builder.period.step_h * paid_start, None
    capture, at_start = column(units, "capture_fraction"), column(units, "start_capture_fraction")
    if (capture > 0).any() or (at_start > 0).any():
        captured_mmbtu = capture * running_mmbtu + np.where(np.isnan(at_start), capture, at_start) * start_mmbtu
    builder.burn(units, running_mmbtu + start_mmbtu, captured_mmbtu)
    model.pay(column(units, "variable_cost_usd_per_mwh") * mean_output)
    # Around a cycle there are as many stops as starts.
    model.pay_once(column(units, "startup_cost_usd") * paid_start + column(units, "shutdown_cost_usd") * start)
    builder.report("output_mw", names, output, "thermal")


def _limit_stops(builder: PeriodBuilder, commitment: Commitment, limits: Limits, output: Expr, starting: Expr) -> None:
    stopping = (limits.max_output - limits.shutdown) * commitment.stop.earlier(-1) * builder.has_future
    # A unit that must stay up for two steps cannot start in the step before it stops, so both limits come off.
    stays_up = column(commitment.units, "min_up_h") > builder.period.step_h
    builder.model.require(
        "thermal_shutdown_limit",
        commitment.units.index,
        output <= limits.max_output * commitment.is_on - stopping - stays_up * starting,
        where=limits.shutdown_binds,
    )


def _limit_ramps(builder: PeriodBuilder, commitment: Commitment, limits: Limits, output: Expr) -> None:
    names, start, stop, min_output = commitment.units.index, commitment.start, commitment.stop, limits.min_output
    rise, stays_on, are_alone = output - output.earlier(), commitment.is_on - start, not commitment.has_start_limits
    builder.model.require(
        "thermal_ramp_up",
        names,
        rise <= limits.ramp_up * stays_on + limits.startup * start - _earlier(min_output) * stop,
        where=(limits.ramp_up_binds | are_alone & limits.startup_binds) & builder.has_past,
    )
    builder.model.require(
        "thermal_ramp_down",
        names,
        0 - rise <= limits.ramp_down * stays_on + _earlier(limits.shutdown) * stop - min_output * start,
        where=(limits.ramp_down_binds | are_alone & _earlier(limits.shutdown_binds)) & builder.has_past,
    )


def _above_the_first_heat_rate(builder: PeriodBuilder, commitment: Commitment, output: Expr) -> Expr:
    """In MMBtu. The curve is convex, so units of a class do best with equal output, and the rows hold for their sum."""
    units, extra_mmbtu = commitment.units, Expr.of(0)
    for step in range(1, MOST_HEAT_RATE_STEPS + 1):
        if f"step_{step}_from_mw" in units:
            rise = column(units, f"step_{step}_rise_mmbtu_per_mwh")
            above = builder.model.variables(f"thermal_output_above_step_{step}", units.index, where=rise > 0)
            from_mw = column(units, f"step_{step}_from_mw") * commitment.is_on
            builder.model.require("thermal_heat_rate", units.index, above >= output - from_mw, where=rise > 0)
            extra_mmbtu += rise * above
    return extra_mmbtu


def _earlier(values: np.ndarray) -> np.ndarray:
    return np.roll(values, 1, axis=1)
