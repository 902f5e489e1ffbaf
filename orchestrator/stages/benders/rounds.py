"""The loop of every Benders search: solve the master, solve the periods at its plan, and save a checkpoint.

Results are taken in the order in which they were asked for, so the search is the same on any number of workers.
"""

from dataclasses import dataclass

import numpy as np

from orchestrator.stages.benders.held_boundaries import HeldBoundaries
from orchestrator.stages.benders.level_method import LevelMethod
from orchestrator.stages.benders.master import proven_bound
from orchestrator.stages.benders.period_lps import PeriodLPs
from orchestrator.stages.benders.search import Search
from orchestrator.stages.checkpoints import Saved, stage
from orchestrator.stages.study import Study

_MOST_ROUNDS = 300  # at one tolerance; a search that needs more is stuck on the solver's own tolerances
_MOST_FINAL_ROUNDS = 40  # after these, any plan that meets the targets will do


@dataclass(frozen=True)
class Aim:
    """When a search ends."""

    stage: str  # names its batches and its steps
    tolerance: float  # of its own gap, as a fraction of the cost
    most_rounds: int = _MOST_ROUNDS
    meets_targets: bool = False  # its plan must meet each target that is worth meeting, to the last ton
    may_end_on_estimate: bool = False  # some periods need not have been solved at its plan

    @property
    def ends_in_a_plan(self) -> bool:
        return self.stage == "dispatch"


class _Rounds(Saved):
    search: Search
    count: int = 0


@stage("rounds")
def run_rounds(study: Study, lps: PeriodLPs, search: Search, aim: Aim) -> Search:
    state = study.checkpoints.resume(_Rounds(search=search))
    search = state.search
    if aim.ends_in_a_plan:
        method: LevelMethod = HeldBoundaries(lps, search)
    else:
        search.pool = search.pool.only(search.pool.holds_for(lps.stamps))
        method = LevelMethod(lps, search, aim.meets_targets, aim.may_end_on_estimate)
    while True:
        batch = study.batch(aim.stage)
        is_closed = method.round(batch, aim.tolerance, _good_enough(study, aim, state.count))
        if lps.is_relaxation:
            study.prove(proven_bound(lps, search, batch))
        point = method.point()
        study.record(aim.stage, point.cost if aim.stage != "coarse" else None)
        state.count += 1
        if is_closed or state.count >= aim.most_rounds:
            return search
        if aim.ends_in_a_plan:
            if not (study.deadline.allows("dispatch") or point.misses_a_boundary):
                return search
        elif study.is_solved or not study.deadline.allows("search"):  # an earlier plan may have needed only this bound
            return search.model_copy(update={"is_cut_short": True})
        study.checkpoints.save(state)


def _good_enough(study: Study, aim: Aim, count: int) -> float:
    """The cost at which the search may end with its own gap still open."""
    if not aim.ends_in_a_plan:
        return -np.inf
    is_late = count >= _MOST_FINAL_ROUNDS or study.deadline.is_pressed
    return np.inf if is_late else study.cost_within(study.target_gap - aim.tolerance)
