"""What two statements of the same periods differ by, judged from a few of them."""

from collections.abc import Mapping
from functools import partial

import numpy as np

from modelgen.linear.sparse import Slots, relaxed
from modelgen.problems.problem import Problem, Subproblems
from modelgen.problems.running import without_idle
from orchestrator.solvers.interface import Counted, Records, Solve
from orchestrator.stages.benders.allocations import periods_under_plan
from orchestrator.stages.checkpoints import stage
from orchestrator.stages.point import Point, objective_of
from orchestrator.stages.study import Study

_PERIODS = 10


@stage("sample")
def extra_cost(
    study: Study, coarse: Problem, plan: Point, fine: Problem, same_plan: Point, stands_as: Mapping[str, str]
) -> float:
    """Of the fine problem, as a part of the cost. `plan.solves` has a basis for each period."""
    batch, count = f"{study.batch('relax')}-sample", len(coarse.periods)
    sample = np.unique(((np.arange(_PERIODS) + 0.5) * count / _PERIODS).astype(int)).tolist()

    costs, bases = [], [plan.solves[number] for number in sample]
    for name, problem, point in ((f"{batch}-coarse", coarse, plan), (f"{batch}-fine", fine, same_plan)):
        task = partial(_lp, periods_under_plan(study, problem, point), name, stands_as)
        solves = study.solver.each(task, list(zip(sample, bases, strict=True)))
        lps = study.solver.solve(name, Counted(solves, len(sample)))
        costs.append(sum(problem.periods[k].weight * objective_of(lp) for k, lp in zip(sample, lps, strict=True)))
        bases = [lp.id for lp in lps]
    planning, scale = coarse.planning.sparse, count / len(sample)
    whole = planning.cost @ plan.planning + planning.offset + scale * costs[0]
    return float(scale * (costs[1] - costs[0]) / max(abs(whole), 1))


def _lp(
    periods: Subproblems, name: str, stands_as: Mapping[str, str], records: Records, asked: tuple[int, str]
) -> Solve:
    """With the thermal classes that its basis has."""
    period, basis = periods(asked[0]), asked[1]
    classes, kept = records.solution(basis).stated("is_on") if basis else None, None
    if classes is not None:
        kept = without_idle(period, period.parts[0].model.commitment.units.index.isin(classes))
    records.add_model(f"{name}-{period.name}", relaxed(period.sparse), Slots(), kept)
    return Solve(period.name, f"{name}-{period.name}", basis_from=basis, stands_as=stands_as)
