"""The direct method: the whole unit-level MILP, given to the solver as it is."""

from functools import partial

from modelgen.operations.builder import Detail
from modelgen.operations.commitment import commit_units
from modelgen.problems.horizon import HorizonProblem
from modelgen.reductions.aggregation import aggregate
from orchestrator.stages.checkpoints import Saved
from orchestrator.stages.direct import deliver_incumbent, solve_milp
from orchestrator.stages.study import Study
from orchestrator.system.errors import Stopped


class _Direct(Saved):
    incumbent: str | None = None
    ended_at_gap: float | None = None  # the solver has nothing to add at this gap


def solve(study: Study) -> None:
    state = study.checkpoints.resume(_Direct())
    if study.is_solved or state.ended_at_gap == study.target_gap:
        return
    fleet = aggregate(study.case)
    problem = HorizonProblem(
        study.case, partial(commit_units, fleet=fleet), study.run.held, Detail(storage_status=True)
    )
    solution = solve_milp(study, problem, state.incumbent)
    if solution.objective is not None:
        state.incumbent = solution.id
        deliver_incumbent(study, problem, fleet, solution)
    state.ended_at_gap = None if solution.status == "limit" else study.target_gap
    study.checkpoints.save(state)
    if solution.status == "limit" and not study.is_solved:
        raise Stopped("the solver reached a limit")
