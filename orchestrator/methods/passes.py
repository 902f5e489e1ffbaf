"""Passes, each of which ends with a verified plan or a new bound, until the gap is met or they stop closing it."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Generic, TypeVar

from orchestrator.stages.checkpoints import Saved
from orchestrator.stages.study import Study
from orchestrator.system.errors import Stopped

#: How the gap is spent: on the relaxation's own gap, on a pass's MILPs, and on the last dispatch.
_RELAX_SHARE, _COMMIT_SHARE, _DISPATCH_SHARE = 0.3, 0.4, 0.2
_PROGRESS = 0.05  # a pass that closes less of the gap than this is idle

ResultT = TypeVar("ResultT", bound=Saved)


@dataclass(frozen=True)
class Pass:
    """What one pass aims at. Its tolerances are fractions of the cost."""

    number: int  # from 0
    idle_before: int  # how many passes in a row have just been idle
    gap: float

    @property
    def relax_tolerance(self) -> float:
        return self.gap * _RELAX_SHARE / 2**self.idle_before

    @property
    def commit_tolerance(self) -> float:
        return self.gap * _COMMIT_SHARE / 2 ** min(self.number, 4)

    @property
    def dispatch_tolerance(self) -> float:
        return self.gap * _DISPATCH_SHARE / 2 ** min(self.number, 2)

    @property
    def may_mend(self) -> bool:
        """In a small system a shortfall can be cheaper than a unit, so every second pass leaves it."""
        return self.number % 2 == 0


@dataclass(frozen=True)
class Way(Generic[ResultT]):
    """A kind of pass. It is given the result of the pass before, and returns None if it has nothing to try."""

    take: Callable[[Pass, ResultT], ResultT | None]
    patience: int = 2  # after so many idle passes in a row, the next way takes over


class _Passes(Saved, Generic[ResultT]):
    last: ResultT | None = None
    count: int = 0
    idle: int = 0
    last_gap: float | None = None
    aimed_at: float | None = None
    way: int = 0


def repeat_passes(
    study: Study, kind: type[ResultT], first: Callable[[Pass], ResultT | None], ways: Sequence[Way[ResultT]]
) -> None:
    """The run has stalled when the last way has lost its patience."""
    state: _Passes[ResultT] = study.checkpoints.resume(_Passes[kind]())  # type: ignore[valid-type]
    if state.aimed_at != study.target_gap:
        state.aimed_at, state.idle = study.target_gap, 0
    limit, other_passes = study.settings.max_iterations, 0  # one with no iteration of SLBLR counts as one
    while study.checkpoints.is_within_a_round or not (study.is_solved or state.idle >= ways[state.way].patience):
        iterations = study.standing.iterations
        is_at_limit = limit is not None and iterations + other_passes >= limit
        if state.last and is_at_limit and not study.checkpoints.is_within_a_round:
            raise Stopped(f"the limit of {limit} iterations is reached")
        this = Pass(state.count, state.idle, study.target_gap)
        result = ways[state.way].take(this, state.last) if state.last else first(this)
        other_passes += study.standing.iterations == iterations
        if result is None:
            state.idle += 1
        else:
            gap = study.standing.gap
            is_idle = gap is not None and state.last_gap is not None and gap > (1 - _PROGRESS) * state.last_gap
            if not study.deadline.is_pressed:  # a pass that was cut short shows nothing
                state.idle = state.idle + 1 if is_idle else 0
            state.last, state.count, state.last_gap = result, state.count + 1, gap
        if state.idle >= ways[state.way].patience and state.way + 1 < len(ways):
            state.way, state.idle = state.way + 1, 0
        study.deadline.end_pass(has_plan=study.standing.best_plan is not None)
        study.checkpoints.save(state)
