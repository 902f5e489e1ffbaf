"""More cuts come before another pass only where they could prove the plan in hand."""

from types import SimpleNamespace

import pytest

from modelgen.problems.resolution import Resolution
from orchestrator.methods.closing_cuts import with_closing_cuts
from orchestrator.stages.benders.search import Search
from orchestrator.stages.point import Point
from orchestrator.stages.relax.relaxation import Relaxation


@pytest.mark.parametrize(
    ("best_cost", "bound", "averages", "tolerances"),
    [
        pytest.param(1009, 996, None, [0.001], id="a bound of 998.91 would do"),
        pytest.param(1011, 996, None, [], id="no bound up to 1000 would do"),
        pytest.param(1010.05, 999.9, None, [], id="the relaxation is all but solved"),
        pytest.param(1009, 996, 40, [], id="the cuts of averages prove nothing"),
    ],
)
def test_with_a_relaxation_that_costs_1000_and_a_gap_of_one_percent(best_cost, bound, averages, tolerances):
    asked = []
    scope = SimpleNamespace(
        study=SimpleNamespace(best_cost=best_cost, target_gap=0.01),
        resolution=Resolution(averages=averages),
        checkpoints=SimpleNamespace(result_of=lambda name, kind, compute: compute()),
        relax=lambda tolerance, earlier: asked.append(tolerance),
    )
    relaxation = Relaxation.model_construct(point=Point(cost=1000), search=Search(bound=bound, tolerance=0.005))
    with_closing_cuts(scope, SimpleNamespace(relaxation=relaxation, model_copy=dict))
    assert asked == pytest.approx(tolerances)
