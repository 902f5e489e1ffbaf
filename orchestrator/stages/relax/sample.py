"""What two statements of the same periods differ by, judged from a few of them."""

from collections.abc import Iterator, Mapping

import numpy as np

from modelgen.linear.sparse import Slots, relaxed
from modelgen.problems.problem import Problem
from orchestrator.solvers.interface import Solve
from orchestrator.stages.benders.shares import periods_under_plan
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

    def solves(name: str, problem: Problem, point: Point, bases: list[str]) -> Iterator[Solve]:
        periods = periods_under_plan(study, problem, point)
        for number, basis in zip(sample, bases, strict=True):
            period = periods(number)
            study.solver.add_model(f"{name}-{period.name}", relaxed(period.sparse), Slots())
            yield Solve(period.name, f"{name}-{period.name}", basis_from=basis, stands_as=stands_as)

    costs, bases = [], [plan.solves[number] for number in sample]
    for name, problem, point in ((f"{batch}-coarse", coarse, plan), (f"{batch}-fine", fine, same_plan)):
        lps = study.solver.solve(name, solves(name, problem, point, bases))
        costs.append(sum(problem.periods[k].weight * objective_of(lp) for k, lp in zip(sample, lps, strict=True)))
        bases = [lp.id for lp in lps]
    planning, scale = coarse.planning.sparse, count / len(sample)
    whole = planning.cost @ plan.planning + planning.offset + scale * costs[0]
    return float(scale * (costs[1] - costs[0]) / max(abs(whole), 1))
