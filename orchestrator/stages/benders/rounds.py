"""The loop of every Benders search: solve the master, solve the periods at its plan, and save a checkpoint.

Results are taken in the order in which they were asked for, so the search is the same on any number of workers.
"""

import numpy as np

from orchestrator.stages.benders.level_method import raise_bound, try_next_plan
from orchestrator.stages.benders.period_lps import PeriodLPs
from orchestrator.stages.benders.restoration import try_next_final_plan
from orchestrator.stages.benders.search import Aim, Search
from orchestrator.stages.benders.trials import Trials
from orchestrator.stages.checkpoints import Saved, stage
from orchestrator.stages.study import Study

_MOST_FINAL_ROUNDS = 40  # after these, any plan that meets the targets will do


class _Rounds(Saved):
    search: Search
    count: int = 0


@stage("rounds")
def run_rounds(study: Study, lps: PeriodLPs, search: Search, aim: Aim) -> Search:
    state = study.checkpoints.resume(_Rounds(search=search))
    search, trials = state.search, Trials(lps, state.search, is_final=aim.stage == "dispatch")
    if not trials.is_final:  # there, cuts of other data steer
        search.pool = search.pool.only(search.pool.holds_for(lps.stamps))
    while True:
        batch = study.batch(aim.stage)
        if trials.is_final:
            has_tried = try_next_final_plan(trials, batch, aim, _good_enough(study, aim, state.count))
        else:
            master = trials.master(batch)
            has_tried = try_next_plan(trials, master, raise_bound(trials, master, aim), aim)
        point, state.count = trials.point(), state.count + 1
        study.record(aim.stage, point.cost if aim.stage != "coarse" else None)
        if not has_tried or state.count >= aim.most_rounds:
            return search
        if trials.is_final:
            if not (study.deadline.allows("dispatch") or point.misses_a_boundary):
                return search
        elif study.is_solved or not study.deadline.allows("search"):  # an earlier plan may have needed only this bound
            return search.model_copy(update={"is_cut_short": True})
        study.checkpoints.save(state)


def _good_enough(study: Study, aim: Aim, count: int) -> float:
    is_late = count >= _MOST_FINAL_ROUNDS or study.deadline.is_pressed
    return np.inf if is_late else study.cost_within(study.target_gap - aim.tolerance)
