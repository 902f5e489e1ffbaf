"""Stage 3, first half: the primal problem. Balance is enforced, and most commitments stay as SLBLR left them."""

from collections.abc import Iterator

import numpy as np

from modelgen.problem import Piece
from modelgen.rounding import rounded
from modelgen.sparse import Floats, Indices, Patch, Slots
from orchestrator.solvers.interface import Options, Solve
from orchestrator.stages.coordinate import Coordinated, Coordination
from orchestrator.stages.terms import Balance, on_terms
from orchestrator.stages.work import Point, Work, objective_of

_NEAR_H = 2
_FLEXIBLE_H = 4  # a flexible unit's minimum up time is at most this
_NODES = 50
_NODES_WHEN_PROVING = 2000


def recover(work: Work, point: Point | None, state: Coordination, tolerance_usd: float, free_all: bool) -> None:
    """Leaves each piece at the best balanced point that it has had.

    With `free_all` nothing is fixed, and where the pieces are independent the solver's bounds prove one for the case.
    """
    problem, batch = work.folded, work.batch("recover")
    is_proving = free_all and not (problem.by_period and problem.has_links)
    asked: list[tuple[Coordinated, Indices]] = []

    def solves() -> Iterator[Solve]:
        for number, piece_state in enumerate(state.pieces):
            if not piece_state.is_open:
                continue
            piece = on_terms(work, problem, number, point)
            model, x = piece.sparse, piece_state.x
            whole = np.flatnonzero(model.is_integer)
            residual = Balance(work, piece).residual_mw(x)
            start = rounded(piece, x)  # x is fractional only where a limit cut the first sweep short
            if not (free_all or residual.any()) and np.allclose(start[whole], x[whole], rtol=0, atol=1e-6):
                _keep_if_better(piece_state, x, float(model.cost @ x + model.offset))
                continue
            freedom = np.inf if free_all else _freedom(work, piece, residual)[whole]
            lower = np.maximum(model.lower[whole], start[whole] - freedom)
            upper = np.minimum(model.upper[whole], start[whole] + freedom)
            if free_all and piece_state.best_x is not None:
                start = piece_state.best_x
            name = f"{batch}-{piece.name}"
            work.solver.add_model(name, model, Slots(bounds=whole))
            options = Options(
                absolute_gap=tolerance_usd / problem.piece_count / piece.usd_per_unit,
                relative_gap=0,
                node_limit=_NODES_WHEN_PROVING if is_proving else _NODES,
                effort="full" if is_proving else "quick",
            )
            asked.append((piece_state, whole))
            yield Solve(piece.name, name, Patch(lower=lower, upper=upper), options, start)

    for solution, (piece_state, whole) in zip(work.solver.solve(batch, solves()), asked, strict=True):
        if solution.objective is not None or piece_state.best_x is None:
            value, x = objective_of(solution), solution.values()
            x[whole] = np.rint(x[whole])
            _keep_if_better(piece_state, x, value)
        if is_proving and solution.bound is not None:
            piece_state.bound = max(solution.bound, piece_state.bound or -np.inf)
    if is_proving:
        _prove(work, state)

    for piece_state in state.pieces:
        assert piece_state.best_x is not None and piece_state.best_value is not None
        piece_state.x, piece_state.residual_mw = piece_state.best_x.copy(), 0
        piece_state.level.value = min(piece_state.level.value, piece_state.best_value)
    work.record("recover")


def _prove(work: Work, state: Coordination) -> None:
    """The pieces' own bounds add up where nothing links them: the horizon, or periods with no decision in common."""
    problem = work.folded
    if not problem.by_period:
        work.prove((state.pieces[0].bound or 0) * state.pieces[0].usd_per_unit)
    else:
        operating = [(piece.bound or 0, piece.relaxed_value or 0, piece.usd_per_unit) for piece in state.pieces]
        planning = problem.planning.sparse
        work.solver.add_model("planning", planning, Slots())
        (least,) = work.solver.solve(f"{work.batch('recover')}-planning", [Solve("planning", "planning")])
        work.prove((least.bound or 0) + sum(max(bound, relaxed) * usd for bound, relaxed, usd in operating))


def _keep_if_better(state: Coordinated, x: Floats, value: float) -> None:
    if state.best_value is None or value < state.best_value:
        state.best_x, state.best_value = x.copy(), value


def _freedom(work: Work, piece: Piece, residual_mw: Floats) -> Floats:
    """By column: how many units a count may move. Near a residual that is one, or any number of flexible units."""
    freedom, zones = np.zeros(len(piece.sparse.cost)), work.case.zones.index
    ends = np.cumsum([len(zones) * part.model.ledger.period.hours for part in piece.parts])[:-1]
    for part, residual in zip(piece.parts, np.split(residual_mw, ends), strict=True):
        units, is_on = part.model.commitment.units, part.model.commitment.is_on
        unbalanced = residual.reshape(len(zones), -1) != 0
        near = np.any([np.roll(unbalanced, lag, axis=1) for lag in range(-_NEAR_H, _NEAR_H + 1)], axis=0)
        is_flexible = units["min_up_h"].to_numpy()[:, None] <= _FLEXIBLE_H
        near_here = near[zones.get_indexer(units["zone"])]
        moves = np.where(is_flexible & near.any(axis=0), np.inf, near_here)
        freedom[part.columns[is_on.column]] = moves.ravel()[is_on.entry]
    return freedom
