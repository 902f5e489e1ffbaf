"""Which named unit is on in which hour, and which row of a period's model runs it."""

from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from modelgen.linear.algebra import Expr
from modelgen.linear.sparse import Flags, Floats, Indices
from modelgen.operations.builder import PeriodBuilder
from modelgen.operations.commitment import Commitment, Fleet, commit
from modelgen.operations.period import PeriodModel
from modelgen.operations.thermal import Limits
from modelgen.reductions.boundary_limits import BoundaryLimits
from modelgen.reductions.disaggregation import disaggregate


@dataclass(frozen=True)
class Roster:
    units: pd.Index
    is_on: Flags  # units x hours
    row: Indices  # -1 for a unit that is never on

    @property
    def in_row(self) -> Indices:
        """rows x units, 1 or 0."""
        return (np.arange(self.row.max(initial=-1) + 1)[:, None] == self.row).astype(int)

    @property
    def counts(self) -> Indices:
        """rows x hours."""
        return self.in_row @ self.is_on


def in_service(units: pd.DataFrame, fleet: Fleet, year: int) -> pd.Series:
    """unit -> class, for the units of a plan that serve in this year."""
    serving = units[(units["first_year"] <= year) & (year <= units["last_year"])]
    return pd.Series(fleet.class_of[serving["resource"]].to_numpy(), index=serving["unit"].to_numpy())


def disaggregate_counts(classes: pd.DataFrame, counts: Indices, class_of: pd.Series) -> Flags:
    """units x hours, from the counts of these classes around a whole period."""
    is_on = np.zeros((len(class_of), counts.shape[1]), bool)
    for unit, count in zip(classes.itertuples(), counts, strict=True):
        members = class_of.to_numpy() == unit.Index
        is_on[members] = disaggregate(count, int(members.sum()), unit.min_up_h, unit.min_down_h)
    return is_on


def commit_as_given(
    builder: PeriodBuilder, fleet: Fleet, class_of: pd.Series, is_on: Flags, boundaries: BoundaryLimits | None
) -> tuple[Commitment, Roster]:
    units, roster = _share_rows(builder, fleet, class_of, is_on, boundaries, with_idle=False)
    was_on = np.column_stack([is_on[:, -1] if boundaries is None else boundaries.was_on, is_on[:, :-1]])
    starts, size = roster.in_row @ (is_on & ~was_on), roster.in_row.sum(axis=1, keepdims=True)
    commitment = Commitment(units, Expr.of(size), Expr.of(roster.counts), Expr.of(starts))
    if boundaries is None:
        return commitment, roster
    first = np.array([np.argmax(members) for members in roster.in_row], int)
    return replace(
        commitment, at_boundaries_mw=(size * boundaries.least_mw[first], size * boundaries.most_mw[first])
    ), roster


def commit_with_spare_units(
    builder: PeriodBuilder, fleet: Fleet, class_of: pd.Series, is_on: Flags, boundaries: BoundaryLimits | None
) -> tuple[Commitment, Roster]:
    """The same rows with their counts as columns, and with the idle units of the classes that share one row."""
    units, roster = _share_rows(builder, fleet, class_of, is_on, boundaries, with_idle=True)
    size = roster.in_row.sum(axis=1, keepdims=True).astype(float)
    return commit(builder, units, Expr.of(size), size), roster


def _share_rows(
    builder: PeriodBuilder,
    fleet: Fleet,
    class_of: pd.Series,
    is_on: Flags,
    boundaries: BoundaryLimits | None,
    with_idle: bool,
) -> tuple[pd.DataFrame, Roster]:
    """Units share a row where an equal split of its output is sure to be feasible.

    That is a whole class, unless ramps or start-up limits link its hours. Then it is the units with one schedule.
    """
    its_class = fleet.classes.index.get_indexer(class_of)
    links_hours, traits = Limits(builder, fleet.classes).link_hours[its_class], is_on
    if boundaries is not None:
        links_hours |= ((boundaries.least_mw > 0) | (boundaries.most_mw < np.inf)).any(axis=1)
        traits = np.column_stack([is_on, boundaries.was_on, boundaries.least_mw, boundaries.most_mw])
    rows: dict[tuple[int, bytes], int] = {}
    row = np.full(len(class_of), -1)
    for unit in np.flatnonzero(is_on.any(axis=1) | (with_idle & ~links_hours)):
        row[unit] = rows.setdefault((its_class[unit], traits[unit].tobytes() if links_hours[unit] else b""), len(rows))

    members = [class_of.index[row == k] for k in range(len(rows))]
    units = fleet.classes.iloc[[number for number, _ in rows]].assign(of_class=lambda table: table.index)
    units.index = pd.Index(
        [f"{names[0]} and {len(names) - 1} more" if len(names) > 1 else names[0] for names in members]
    )
    return units, Roster(class_of.index, is_on, row)


def like_rows(class_of: dict[str, str], theirs: dict[str, str]) -> dict[str, str]:
    """For each row of units: the row of another model that lies as far down the same class."""
    like: dict[str, str] = {}
    for name in dict.fromkeys(class_of.values()):
        rows, others = ([row for row, its in each.items() if its == name] for each in (class_of, theirs))
        like |= {row: others[k * len(others) // len(rows)] for k, row in enumerate(rows) if others}
    return like


def read_units(model: PeriodModel, x: Floats, class_of: pd.Series) -> Roster:
    """From a solution of a unit-by-unit model, whose units in service come first in their class."""
    numbers = class_of.groupby(class_of.to_numpy()).cumcount() + 1
    row = model.commitment.units.index.get_indexer([f"{name} #{k}" for name, k in zip(class_of, numbers, strict=True)])
    return Roster(class_of.index, model.commitment.is_on.value(x)[row] > 0.5, row)
