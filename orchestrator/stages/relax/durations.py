"""The way back from aggregated tranches of storage, whose LPs leave open which tranche holds the energy."""

import pandas as pd

from modelgen.linear.sparse import Slots
from modelgen.reductions.tranches import even_durations
from orchestrator.solvers.interface import Solve
from orchestrator.stages.checkpoints import stage
from orchestrator.stages.point import Point
from orchestrator.stages.scope import Scope


def with_even_durations(scope: Scope, point: Point) -> Point:
    tranche_of = scope.aggregated.detail.tranche_of
    return point if tranche_of is None or scope.study.run.held is not None else _evened(scope, tranche_of, point)


@stage("even durations")
def _evened(scope: Scope, tranche_of: pd.Series, point: Point) -> Point:
    study, batch = scope.study, f"{scope.study.batch('relax')}-durations"
    model = even_durations(study.case, scope.aggregated.planning, tranche_of, point.planning)
    study.solver.add_model(batch, model, Slots())
    (change,) = study.solver.solve(batch, [Solve("durations", batch)])
    return point.model_copy(update={"planning": point.planning + change.values()[: len(point.planning)]})
