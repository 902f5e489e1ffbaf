"""The order of the stages. Each step does a bounded piece of work, and a checkpoint follows it."""

from collections.abc import Callable
from typing import Literal

from orchestrator.errors import Stopped
from orchestrator.rundir.directory import RunDirectory
from orchestrator.solvers.interface import Solver
from orchestrator.stages import coordinate
from orchestrator.stages.coordinate import Coordination
from orchestrator.stages.deliver import deliver
from orchestrator.stages.direct import Direct, solve_directly
from orchestrator.stages.dispatch import Dispatch, Dispatcher, unfold
from orchestrator.stages.recover import recover
from orchestrator.stages.relax import Relax, Relaxation
from orchestrator.stages.work import X
from orchestrator.stages.work import Point, Saved, Work
from orchestrator.standing import Standing

#: How the gap is spent: on the relaxation's own gap, on each pass's MILPs, and on the last dispatch.
_RELAX_SHARE, _COMMIT_SHARE, _DISPATCH_SHARE = X("RS", 0.3), X("CS", 0.4), X("DS", 0.2)
_LINEAR_SHARE = 0.1  # cost is flat in the builds, so they are settled only well after it is
_FINEST_GAP = 1e-6
_PROGRESS = 0.05  # a pass that closes less of the gap than this is idle
_IDLE_PASSES = 2


class State(Saved):
    next: Literal["judge", "relax", "begin", "coordinate", "recover", "unfold", "dispatch", "verify", "direct"] = "judge"
    relaxation: Relaxation | None = None
    coordination: Coordination | None = None
    dispatch: Dispatch | None = None
    direct: Direct = Direct()
    passes: int = 0
    idle_passes: int = 0
    last_gap: float | None = None  # after the pass before
    aimed_at: float | None = None


def advance(run: RunDirectory, solver: Solver, on_step: Callable[[Standing], None]) -> str:
    """Go on from the last checkpoint, to "solved" or "stalled". Raises Stopped or SolverError."""
    standing, saved = run.load()
    state = State.model_validate(saved)
    pipeline = _Pipeline(Work(run, solver, standing), state)
    while True:
        if state.next == "judge" and (outcome := pipeline.judge()):
            return outcome
        getattr(pipeline, state.next)()
        run.save(standing, state.model_dump())
        on_step(standing)


class _Pipeline:
    def __init__(self, work: Work, state: State) -> None:
        self.work, self.state, self.settings, self.standing = work, state, work.settings, work.standing
        self._gap = max(self.settings.gap, _FINEST_GAP)
        self._relax = Relax(work)
        self._dispatcher: Dispatcher | None = None

    def judge(self) -> str | None:
        """Say how the run ends, or choose what the next pass begins with."""
        state, gap, method = self.state, self.standing.gap, self.settings.method
        if gap is not None and gap <= self._gap:
            return "solved"
        if method == "direct":
            if state.direct.solved_to_gap is not None and state.direct.solved_to_gap <= self.settings.gap:
                return "stalled"
            state.next = "direct"
            return None
        if state.aimed_at != self._gap:
            state.aimed_at, state.idle_passes = self._gap, 0
        if state.idle_passes >= _IDLE_PASSES:
            return "stalled"
        if self._is_out_of_iterations():
            raise Stopped(f"the limit of {self.settings.max_iterations} iterations is reached")

        tolerance = self._gap * (_LINEAR_SHARE if method == "linear" else _RELAX_SHARE) / 2 ** min(state.idle_passes, 1)
        if state.relaxation is None and self._starts_without_relaxation() and not state.passes:
            state.next = "begin"
        elif state.relaxation is None:
            state.relaxation, state.next = Relaxation(tolerance=tolerance), "relax"
        elif method == "linear" or (self.work.by_period and self._relaxation_gap() > tolerance < state.relaxation.tolerance):
            state.relaxation.tolerance, state.relaxation.point, state.next = tolerance, None, "relax"
        else:
            self._reopen()
            state.next = "coordinate"
        return None

    def relax(self) -> None:
        assert self.state.relaxation is not None
        self._relax.step(self.state.relaxation)
        if self.state.relaxation.point is not None:
            if self.settings.method == "linear":
                self.state.next = "verify"
            else:
                # The paper's algorithm takes nothing from the relaxation, which then only proves its bound.
                self.state.next = "judge" if self._starts_without_relaxation() else "begin"

    def begin(self) -> None:
        prices_from = self.state.relaxation.prices_from if self.state.relaxation else []
        self.state.coordination = coordinate.start(self.work, self._point, prices_from, grouping=self.state.passes)
        self.state.next = "coordinate"

    def coordinate(self) -> None:
        assert self.state.coordination is not None
        is_due = self._is_out_of_iterations() or coordinate.iterate(self.work, self._point, self.state.coordination, self._commit_tolerance())
        if is_due:
            self.state.next = "recover"

    def recover(self) -> None:
        assert self.state.coordination is not None
        free_all = self.state.passes > 0 and not self._starts_without_relaxation()
        recover(self.work, self._point, self.state.coordination, self._commit_tolerance(), free_all)
        self.state.next = "unfold"

    def unfold(self) -> None:
        state = self.state
        assert state.coordination is not None
        state.dispatch = unfold(self.work, self._point, state.coordination, state.relaxation.search if state.relaxation else None)
        state.next = "dispatch"

    def dispatch(self) -> None:
        assert self.state.dispatch is not None
        good_enough = (self.standing.lower_bound_usd or 0) / self.work.usd / (1 - 0.98 * self._gap)
        self._dispatching().step(self.state.dispatch, self._gap * _DISPATCH_SHARE, good_enough)
        if self.state.dispatch.point is not None:
            self.state.next = "verify"

    def verify(self) -> None:
        state = self.state
        if state.dispatch is not None and state.dispatch.point is not None:
            dispatcher = self._dispatching()
            deliver(self.work, dispatcher.problem, state.dispatch.point, lambda part, _: dispatcher.rosters[part.number])
        else:
            assert state.relaxation is not None and state.relaxation.point is not None
            deliver(self.work, self.work.folded, state.relaxation.point, None)
        gap = self.standing.gap
        is_idle = gap is not None and state.last_gap is not None and gap > (1 - _PROGRESS) * state.last_gap
        state.idle_passes = state.idle_passes + 1 if is_idle else 0
        state.passes, state.last_gap, state.dispatch, state.next = state.passes + 1, gap, None, "judge"

    def direct(self) -> None:
        solve_directly(self.work, self.state.direct)
        self.state.next = "judge"

    @property
    def _point(self) -> Point | None:
        """The relaxation's point, as far as coordination uses it."""
        return None if self._starts_without_relaxation() or not self.state.relaxation else self.state.relaxation.point

    def _starts_without_relaxation(self) -> bool:
        """Period by period, even a cold start needs the relaxation to choose the investments."""
        return self.settings.method == "slblr" and self.settings.start == "cold" and not self.work.by_period

    def _is_out_of_iterations(self) -> bool:
        return self.settings.max_iterations is not None and self.standing.iterations >= self.settings.max_iterations

    def _relaxation_gap(self) -> float:
        assert self._point is not None
        return 1 - (self.standing.lower_bound_usd or 0) / self.work.usd / max(self._point.cost, 1)

    def _commit_tolerance(self) -> float:
        assert self.state.coordination is not None
        pieces = self.state.coordination.pieces
        scale = self._point.cost if self._point else abs(pieces[0].surrogate) * pieces[0].usd_per_unit
        return self._gap * _COMMIT_SHARE * scale / 2 ** min(self.state.passes, 4)

    def _reopen(self) -> None:
        """Another pass, with new groups, in the pieces that cost more over their relaxation than their share."""
        coordination = self.state.coordination
        assert coordination is not None
        coordination.grouping, coordination.turns = self.state.passes, 0
        share = self._commit_tolerance() / len(coordination.pieces)
        for piece in coordination.pieces:
            if self.work.by_period and piece.best_value is not None and piece.relaxed_value is not None:
                piece.is_open = (piece.best_value - max(piece.relaxed_value, piece.bound or 0)) * piece.usd_per_unit > share

    def _dispatching(self) -> Dispatcher:
        assert self.state.dispatch is not None
        if self._dispatcher is None or self._dispatcher.name != self.state.dispatch.name:
            self._dispatcher = Dispatcher(self.work, self.state.dispatch)
        return self._dispatcher
