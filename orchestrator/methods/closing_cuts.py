"""Before a pass for a better plan, see whether a few more cuts prove the plan in hand: they cost far less."""

from orchestrator.methods.commitment import Committed
from orchestrator.stages.checkpoints import stage
from orchestrator.stages.scope import Scope

_NARROWED_TO = 1 / 4  # of the relaxation's own gap
_LEAST_WORTH = 1 / 50  # of the gap asked for


def with_closing_cuts(scope: Scope, last: Committed) -> Committed:
    tolerance = _closing_tolerance(scope, last)
    if tolerance is None:
        return last
    return last.model_copy(update={"relaxation": scope.relax(tolerance, last.relaxation)})


@stage("closing tolerance")
def _closing_tolerance(scope: Scope, last: Committed) -> float | None:
    """None unless the bound that would do lies within the relaxation's own gap."""
    study, relaxation = scope.study, last.relaxation
    if not scope.resolution.is_relaxation or relaxation.search.is_cut_short:
        return None
    may_do = study.best_cost - relaxation.point.cost <= study.target_gap * abs(study.best_cost)
    if not (may_do and relaxation.is_looser_than(_LEAST_WORTH * study.target_gap)):
        return None
    return _NARROWED_TO * (relaxation.point.cost - relaxation.search.bound) / max(abs(relaxation.point.cost), 1)
