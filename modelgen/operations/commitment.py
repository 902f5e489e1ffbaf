"""Which thermal units are on: as counts by class, or unit by unit."""

from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from modelgen.linear.algebra import Expr
from modelgen.linear.sparse import Floats
from modelgen.operations.builder import PeriodBuilder, column, flag


@dataclass(frozen=True)
class Fleet:
    classes: pd.DataFrame  # rows of the thermal table; a class bears the name of its first resource
    class_of: pd.Series  # resource -> class
    has_start_limits: bool = True  # rows of their own; without them, the ramp rows hold those limits
    has_reserve_cuts: bool = True  # they hold only for whole units


@dataclass(frozen=True)
class Commitment:
    """Each row is a number of identical units; `units` holds the data of one of them."""

    units: pd.DataFrame
    in_service: Expr
    is_on: Expr
    start: Expr
    #: rows x 2: the least and the most output in a window's first and last hour, for the sake of the hours beyond
    at_boundaries_mw: tuple[Floats, Floats] | None = None
    has_start_limits: bool = True
    has_reserve_cuts: bool = False

    @property
    def stop(self) -> Expr:
        return self.start - self.is_on + self.is_on.earlier()


def commit_classes(builder: PeriodBuilder, fleet: Fleet) -> Commitment:
    classes, in_service, most = _classes_in_service(builder, fleet)
    commitment = commit(builder, classes, in_service, most)
    return replace(commitment, has_start_limits=fleet.has_start_limits, has_reserve_cuts=fleet.has_reserve_cuts)


def commit_units(builder: PeriodBuilder, fleet: Fleet) -> Commitment:
    """A row for every unit that may be in service. Those that are come first in their class."""
    classes, count, most = _classes_in_service(builder, fleet)
    its_class = np.repeat(np.arange(len(classes)), most[:, 0].astype(int))
    number = np.arange(len(its_class)) - np.searchsorted(its_class, its_class) + 1
    units = classes.iloc[its_class].assign(of_class=lambda table: table.index)
    units.index = pd.Index([f"{name} #{k}" for name, k in zip(units.index, number, strict=True)])

    model = builder.model
    in_service = model.variables("in_service", units.index, upper=1, integer=True, hourly=False)
    in_class = np.arange(len(classes))[:, None] == its_class
    model.require("units_in_service", classes.index, in_class @ in_service == count)
    previous = np.eye(len(units), k=-1) @ in_service
    model.require("unit_order", units.index, in_service <= previous, where=(number > 1)[:, None])
    return commit(builder, units, in_service, np.ones((len(units), 1)))


def _classes_in_service(builder: PeriodBuilder, fleet: Fleet) -> tuple[pd.DataFrame, Expr, Floats]:
    resources = builder.present(builder.case.thermal).index
    class_of = fleet.class_of[resources]
    classes = fleet.classes.loc[class_of.unique()]
    units_per_mw = (classes.index.to_numpy()[:, None] == class_of.to_numpy()) / column(classes, "unit_size_mw")
    most = np.ceil(units_per_mw @ builder.range(resources)[1] - 1e-4)
    count = units_per_mw @ builder.capacity(resources)
    # Whole units given in MW divide back only to within rounding, which must not cost a unit.
    whole = np.rint(count.constant)
    return classes, count + np.where(abs(whole - count.constant) < 1e-4, whole - count.constant, 0), most


def commit(builder: PeriodBuilder, units: pd.DataFrame, in_service: Expr, most: Floats) -> Commitment:
    model, names, period = builder.model, units.index, builder.period
    min_up, min_down = period.steps_for(column(units, "min_up_h")), period.steps_for(column(units, "min_down_h"))
    is_on = model.variables("is_on", names, upper=most, integer=True)
    # A unit that starts must also stop within the cycle, so it needs room for both of its minimum times.
    may_start = min_up + min_down <= period.whole.steps
    start = model.variables("start", names, where=may_start)
    commitment = Commitment(units, in_service, is_on, start)

    if (must_run := flag(units, "must_run")).any():
        model.require("thermal_must_run", names, is_on >= in_service, where=must_run)

    # In a window, each row loses its terms from before the first hour, which only relaxes it.
    around = period.is_cyclic
    model.require("thermal_start", names, commitment.stop >= 0, where=builder.has_past)
    model.require("thermal_min_up", names, start.sum_of_last(min_up, around) <= is_on)
    # The formulation's row on stops, in terms of starts: the same inequality with fewer terms.
    started = (start * builder.has_past).sum_of_last(min_down, around)
    model.require("thermal_min_down", names, started <= in_service - is_on.earlier(min_down, around))
    # Around a cycle, never to start is also never to stop.
    never_starts = ~may_start & (not around)
    model.require("thermal_start", names, commitment.stop <= 0, where=never_starts & builder.has_past)
    return commitment
