"""The way back from aggregated tranches of storage, whose LPs leave open which tranche holds the energy."""

import pandas as pd

from modelgen.linear.sparse import Slots
from modelgen.problems.problem import Problem
from modelgen.reductions.tranches import even_durations
from orchestrator.solvers.interface import Solve
from orchestrator.stages.checkpoints import stage
from orchestrator.stages.point import Point
from orchestrator.stages.study import Study


@stage("even durations")
def with_even_durations(study: Study, problem: Problem, tranche_of: pd.Series, point: Point) -> Point:
    batch = f"{study.batch('relax')}-durations"
    study.solver.add_model(batch, even_durations(study.case, problem.planning, tranche_of, point.planning), Slots())
    (change,) = study.solver.solve(batch, [Solve("durations", batch)])
    return point.model_copy(update={"planning": point.planning + change.values()[: len(point.planning)]})
