"""Start more units where the schedules leave load or reserves short.

Single units ramp less freely than their folded class, and a MILP's gap may hide a few MW of shortfall.
"""

from collections.abc import Iterator

import numpy as np

from modelgen.operations import reserves
from modelgen.operations.thermal import Limits
from modelgen.problem import Piece, relaxed
from modelgen.roster import Roster, commit_with_spare_units
from modelgen.sparse import Flags, Floats, Indices, Patch, Slots
from modelgen.unfold import unfold
from orchestrator.solvers.interface import Solve
from orchestrator.stages.terms import on_terms
from orchestrator.stages.units import Schedules, with_schedules
from orchestrator.stages.work import Point, Work

_SHORTFALLS = ("unserved", *(f"{family}_shortfall" for family in reserves.FAMILIES))
_NOISE = 1e-5


def mend(work: Work, point: Point | None, schedules: Schedules) -> None:
    """One LP finds the shortfalls. A second may add parts of units around them, and those are rounded up."""
    problem, rosters = with_schedules(work, schedules, commit_with_spare_units)
    batch, solver = work.batch("mend"), work.solver
    shortfalls: list[Indices] = []  # by piece: their columns
    short: list[int] = []  # the pieces that have one

    def as_scheduled() -> Iterator[Solve]:
        for number in range(problem.piece_count):
            piece = on_terms(work, problem, number, point)
            is_on, counts = piece.sparse.columns.of("is_on"), _counts(piece, rosters)
            solver.add_model(f"{batch}-{piece.name}", relaxed(piece.sparse), Slots(bounds=is_on))
            shortfalls.append(piece.sparse.columns.of(*_SHORTFALLS))
            yield Solve(piece.name, f"{batch}-{piece.name}", Patch(lower=counts, upper=counts))

    def with_more_units() -> Iterator[Solve]:
        for number, solution in enumerate(first):
            if (solution.values()[shortfalls[number]] > _NOISE).any():
                short.append(number)
                piece = problem.piece(number)
                counts, most = _counts(piece, rosters), piece.sparse.upper[piece.sparse.columns.of("is_on")]
                patch = Patch(lower=counts, upper=np.where(_may_add(piece, solution.values()), most, counts))
                yield Solve(piece.name, f"{batch}-{piece.name}", patch, basis_from=solution.id)

    first = solver.solve(batch, as_scheduled())
    for solution, number in zip(solver.solve(f"{batch}-more", with_more_units()), short, strict=True):
        for part in problem.piece(number).parts:
            commitment, roster = part.model.commitment, rosters[part.number]
            counts = np.ceil(commitment.is_on.value(solution.values()[part.columns]) - _NOISE / 10).astype(int)
            is_on = roster.is_on.copy()
            for row in np.flatnonzero((counts != roster.counts).any(axis=1)):
                members, unit = roster.row == row, commitment.units.iloc[row]
                is_on[members] = unfold(counts[row], int(members.sum()), int(unit["min_up_h"]), int(unit["min_down_h"]))
            schedules.is_on[part.number] = is_on
    work.record("mend")


def _counts(piece: Piece, rosters: dict[int, Roster]) -> Floats:
    return np.concatenate([rosters[part.number].counts.ravel() for part in piece.parts]).astype(float)


def _may_add(piece: Piece, x: Floats) -> Flags:
    """For each `is_on` column: whether it lies within a minimum time of a shortfall, in a row of a whole class."""
    flags = []
    for part in piece.parts:
        units, hours, own = part.model.commitment.units, part.model.ledger.period.hours, x[part.columns]
        is_short = (own[part.model.sparse.columns.of(*_SHORTFALLS)] > _NOISE).reshape(-1, hours).any(axis=0)
        apart = abs(np.arange(hours)[:, None] - np.flatnonzero(is_short))
        distance = np.minimum(apart, hours - apart).min(axis=1, initial=2 * hours)
        reach = np.minimum(hours, np.maximum(units["min_up_h"], units["min_down_h"]).to_numpy())[:, None]
        flags.append(((distance <= reach) & ~Limits(part.model.ledger, units).link_hours[:, None]).ravel())
    return np.concatenate(flags)
