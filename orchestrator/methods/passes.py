"""Passes, each of which ends with a verified plan or a new bound, until the gap is met or nothing is left to try."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Generic, TypeVar

from orchestrator.run.method_options import MethodOptions
from orchestrator.stages.checkpoints import Saved
from orchestrator.stages.study import Study
from orchestrator.system.errors import Stopped

_PROGRESS = 0.05  # a pass that closes less of the gap than this is idle
PATIENCE = 3  # idle passes in a row, where there is only one kind of pass

ResultT = TypeVar("ResultT", bound=Saved)


@dataclass(frozen=True)
class Pass:
    """What one pass aims at. Its tolerances are fractions of the cost, and later passes narrow them."""

    number: int  # from 0
    idle_before: int  # how many passes in a row have just been idle
    gap: float
    options: MethodOptions

    @property
    def relax_tolerance(self) -> float:
        return self.gap * self.options.relax.gap_fraction / 2 ** min(self.number, 1)  # each halving takes many rounds

    @property
    def commit_tolerance(self) -> float:
        return self._tolerance(self.options.commit.gap_fraction)

    @property
    def dispatch_tolerance(self) -> float:
        return self._tolerance(self.options.dispatch_gap_fraction)

    @property
    def may_mend(self) -> bool:
        """In a small system a shortfall can be cheaper than a unit, so every second pass leaves it."""
        return self.number % 2 == 0

    def _tolerance(self, gap_fraction: float) -> float:
        return self.gap * gap_fraction / 2 ** min(self.number, 2)


class _Passes(Saved, Generic[ResultT]):
    last: ResultT | None = None
    count: int = 0
    idle: int = 0
    last_gap: float | None = None
    aimed_at: float | None = None
    has_stalled: bool = False


def repeat_passes(
    study: Study,
    kind: type[ResultT],
    first: Callable[[Pass], ResultT | None],
    later: Callable[[Pass, ResultT], ResultT | None],
) -> None:
    """A later pass is given the result of the one before, and returns None if it has nothing to try."""
    state: _Passes[ResultT] = study.checkpoints.resume(_Passes[kind]())  # type: ignore[valid-type]
    if state.aimed_at != study.target_gap:
        state.aimed_at, state.idle, state.has_stalled = study.target_gap, 0, False
    limit, other_passes = study.settings.max_iterations, 0  # one with no iteration of SLBLR counts as one
    while study.checkpoints.is_within_a_round or not (study.is_solved or state.has_stalled):
        iterations = study.standing.iterations
        is_at_limit = limit is not None and iterations + other_passes >= limit
        if state.last and is_at_limit and not study.checkpoints.is_within_a_round:
            raise Stopped(f"the limit of {limit} iterations is reached")
        this = Pass(state.count, state.idle, study.target_gap, study.options)
        result = later(this, state.last) if state.last else first(this)
        other_passes += study.standing.iterations == iterations
        if result is None:
            state.has_stalled = state.last is not None
        else:
            gap = study.standing.gap
            is_idle = gap is not None and state.last_gap is not None and gap > (1 - _PROGRESS) * state.last_gap
            if not study.deadline.is_pressed:  # a pass that was cut short shows nothing
                state.idle = state.idle + 1 if is_idle else 0
            state.last, state.count, state.last_gap = result, state.count + 1, gap
        study.deadline.end_pass(has_plan=study.standing.best_plan is not None)
        study.checkpoints.save(state)
