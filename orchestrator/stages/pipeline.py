"""The order of the stages. Each step does a bounded piece of work, and a checkpoint follows it."""

from collections.abc import Callable
from typing import Literal

from orchestrator.errors import Stopped
from orchestrator.rundir.directory import RunDirectory
from orchestrator.solvers.interface import Solver
from orchestrator.stages import coordinate, dispatch
from orchestrator.stages.coordinate import Coordination
from orchestrator.stages.deliver import deliver
from orchestrator.stages.direct import Direct, solve_directly
from orchestrator.stages.dispatch import Dispatch, Dispatcher
from orchestrator.stages.mend import mend
from orchestrator.stages.recover import recover
from orchestrator.stages.relax import Relax, Relaxation
from orchestrator.stages.search import Search
from orchestrator.stages.units import unfold
from orchestrator.stages.work import Point, Saved, Work
from orchestrator.standing import Standing

#: How the gap is spent: on the relaxation's own gap, on a pass's MILPs, and on the last dispatch.
_RELAX_SHARE, _COMMIT_SHARE, _DISPATCH_SHARE = 0.3, 0.4, 0.2
_LINEAR_SHARE = 0.1  # cost is flat in the builds, so they settle only well after it does
_FINEST_GAP = 1e-6
_PROGRESS = 0.05  # a pass that closes less of the gap than this is idle
_IDLE_PASSES = 2


class State(Saved):
    """The checkpoint. A change to it, or to any of its parts, changes the run directory's format."""

    next: Literal[
        "choose", "relax", "price", "rebase", "begin", "coordinate", "recover", "unfold", "dispatch", "mend", "verify",
        "direct",
    ] = "choose"  # fmt: skip
    relaxation: Relaxation | None = None
    coordination: Coordination | None = None
    dispatch: Dispatch | None = None
    dispatched: Point | None = None  # how the last pass ended
    direct: Direct = Direct()
    passes: int = 0  # a pass ends with a verified plan
    idle_passes: int = 0
    last_gap: float | None = None
    aimed_at: float | None = None


def advance(run: RunDirectory, solver: Solver, on_step: Callable[[Standing], None]) -> str:
    """Go on from the last checkpoint, to "solved" or "stalled". Raises Stopped or SolverError."""
    standing, saved = run.load()
    state = State.model_validate(saved)
    pipeline = _Pipeline(Work(run, solver, standing), state)
    while True:
        if outcome := getattr(pipeline, state.next)():
            return outcome
        run.save(standing, state.model_dump())
        on_step(standing)


class _Pipeline:
    """Each public method is a step, and names the next one."""

    def __init__(self, work: Work, state: State) -> None:
        self._work, self._state, self._settings, self._standing = work, state, work.settings, work.standing
        self._gap = max(self._settings.gap, _FINEST_GAP)
        self._relax = Relax(work)
        self._dispatcher: Dispatcher | None = None
        self._is_cut_short = False
        # Period by period, even a cold start needs the relaxation to choose the investments.
        self._is_the_papers = self._settings.method == "slblr" and self._settings.start == "cold" and not work.by_period

    def choose(self) -> str | None:
        """Say how the run ends, or choose what the next pass begins with."""
        state, gap = self._state, self._standing.gap
        if gap is not None and gap <= self._gap:
            return "solved"
        if state.aimed_at != self._gap:
            state.aimed_at, state.idle_passes = self._gap, 0
        if state.idle_passes >= _IDLE_PASSES:
            return "stalled"
        if self._is_cut_short:
            raise Stopped("the solver reached a limit")
        if self._is_out_of_iterations() and state.relaxation is not None:
            raise Stopped(f"the limit of {self._settings.max_iterations} iterations is reached")

        is_linear = self._settings.method == "linear"
        tolerance = self._gap * (_LINEAR_SHARE if is_linear else _RELAX_SHARE) / 2**state.idle_passes
        if self._settings.method == "direct":
            state.next = "direct"
        elif self._is_the_papers and not state.passes:
            state.next = "begin"
        elif state.relaxation is None:
            state.relaxation, state.next = Relaxation(tolerance=tolerance), "relax"
        elif is_linear or state.relaxation.is_looser_than(tolerance):
            state.relaxation.tolerance, state.relaxation.point, state.next = tolerance, None, "relax"
        elif self._work.by_period and self._work.folded.has_links and state.passes % 2 == 0:
            state.next = "rebase"
        elif self._coordination.reopen(state.passes, self._commit_tolerance()):
            state.next = "coordinate"
        else:
            state.idle_passes += 1
        return None

    def relax(self) -> None:
        assert self._state.relaxation is not None
        self._relax.step(self._state.relaxation)
        if self._state.relaxation.point is not None:
            # The paper's algorithm takes nothing from the relaxation, which then only proves its bound.
            then: Literal["choose", "begin"] = "choose" if self._is_the_papers else "begin"
            is_linear = self._settings.method == "linear"
            self._state.next = "verify" if is_linear else "price" if self._work.is_averaged else then

    def price(self) -> None:
        assert self._state.relaxation is not None
        self._relax.price(self._state.relaxation)
        self._state.next = "begin"

    def rebase(self) -> None:
        assert self._state.relaxation is not None and self._state.dispatched is not None
        self._relax.rebase(self._state.relaxation, self._state.dispatched)
        self._state.next = "begin"

    def begin(self) -> None:
        prices_from = self._state.relaxation.prices_from if self._state.relaxation else []
        self._state.coordination = coordinate.start(self._work, self._point, prices_from, grouping=self._state.passes)
        self._state.next = "coordinate"

    def coordinate(self) -> None:
        tolerance = self._commit_tolerance()
        if self._is_out_of_iterations() or coordinate.iterate(self._work, self._point, self._coordination, tolerance):
            self._state.next = "recover"

    def recover(self) -> None:
        free_all = self._state.passes > 0 and not (self._is_the_papers or self._work.is_averaged)
        recover(self._work, self._point, self._coordination, self._commit_tolerance(), free_all)
        self._state.next = "unfold"

    def unfold(self) -> None:
        schedules = unfold(self._work, self._point, self._coordination)
        self._state.dispatch = dispatch.begin(self._work, self._point, schedules, self._search, bases=[])
        # In a small system a shortfall can be cheaper than a unit, so every second pass leaves it.
        self._state.dispatch.may_mend, self._state.next = self._state.passes % 2 == 0, "dispatch"

    def mend(self) -> None:
        first, short_hours = self._dispatching.state, self._dispatching.short_hours()
        mend(self._work, self._point, first.schedules, short_hours)
        bases = ["" if number in short_hours else solve for number, solve in enumerate(first.solves)]
        self._state.dispatch = dispatch.begin(self._work, self._point, first.schedules, self._search, bases)
        if self._work.by_period:
            self._state.dispatch.name = first.name
        self._state.next = "dispatch"

    def dispatch(self) -> None:
        good_enough = (self._standing.lower_bound_usd or 0) / self._work.usd * (1 + (1 - _DISPATCH_SHARE) * self._gap)
        self._dispatching.step(self._gap * _DISPATCH_SHARE, good_enough)
        state = self._dispatching.state
        may_mend, state.may_mend = state.may_mend, False
        if may_mend and self._dispatching.short_hours():
            self._state.next = "mend"
        elif state.point is not None:
            self._state.next = "verify"

    def verify(self) -> None:
        state = self._state
        if state.dispatch is not None and state.dispatch.point is not None:
            rosters, state.dispatched = self._dispatching.rosters, state.dispatch.point
            point = state.dispatch.point
            # With the fleet held, the dispatch cannot tell what a target costs in builds. The relaxation can.
            if state.relaxation and (priced := state.relaxation.search or state.relaxation.point):
                prices = {"target_price": priced.target_price, "capacity_price": priced.capacity_price}
                point = point.model_copy(update=prices)
            deliver(self._work, self._dispatching.problem, point, lambda part, _: rosters[part.number])
        else:
            assert self._point is not None
            deliver(self._work, self._work.folded, self._point, None)
        gap = self._standing.gap
        is_idle = gap is not None and state.last_gap is not None and gap > (1 - _PROGRESS) * state.last_gap
        state.idle_passes = state.idle_passes + 1 if is_idle else 0
        state.passes, state.last_gap, state.dispatch, state.next = state.passes + 1, gap, None, "choose"

    def direct(self) -> None:
        self._is_cut_short = not solve_directly(self._work, self._state.direct)
        self._state.idle_passes, self._state.next = 0 if self._is_cut_short else _IDLE_PASSES, "choose"

    @property
    def _point(self) -> Point | None:
        """The relaxation's point, as far as the later stages use it."""
        return self._state.relaxation.point if self._state.relaxation and not self._is_the_papers else None

    @property
    def _search(self) -> Search | None:
        return self._state.relaxation.search if self._state.relaxation else None

    @property
    def _coordination(self) -> Coordination:
        assert self._state.coordination is not None
        return self._state.coordination

    @property
    def _dispatching(self) -> Dispatcher:
        assert self._state.dispatch is not None
        if self._dispatcher is None or self._dispatcher.state is not self._state.dispatch:
            self._dispatcher = Dispatcher(self._work, self._state.dispatch)
        return self._dispatcher

    def _is_out_of_iterations(self) -> bool:
        return self._settings.max_iterations is not None and self._standing.iterations >= self._settings.max_iterations

    def _commit_tolerance(self) -> float:
        """In present-value money, for all pieces together. It halves with each pass."""
        first = self._coordination.pieces[0]
        cost = self._point.cost if self._point else abs(first.surrogate) * first.usd_per_unit
        return self._gap * _COMMIT_SHARE * cost / 2 ** min(self._state.passes, 4)
