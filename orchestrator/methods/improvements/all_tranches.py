"""Give each tranche of storage its own columns, where running them as one store hides too much of the cost."""

from orchestrator.methods.commitment import Committed, commit_afresh
from orchestrator.methods.open_cost import OpenCost
from orchestrator.methods.passes import Pass
from orchestrator.scopes import scope_by_period
from orchestrator.scopes.period import PeriodScope
from orchestrator.stages.benders.search import Search
from orchestrator.stages.checkpoints import stage
from orchestrator.stages.scope import Scope
from orchestrator.stages.study import is_solved


def may_gain(scope: Scope, this: Pass, last: Committed, open_cost: OpenCost) -> float:
    """The gap asked for may have narrowed since the first pass looked, or that look may have missed."""
    return open_cost.total if scope.reductions.folds_tranches and this.idle_before > 0 else 0


def improve(scope: Scope, this: Pass, last: Committed) -> Committed:
    assert isinstance(scope, PeriodScope)
    unfolded = _unfolded(scope)
    relaxation = unfolded.relax_from(unfolded.taking_over(scope, last.relaxation.search), this.relax_tolerance)
    if is_solved(scope.study):
        return last.model_copy(update={"relaxation": relaxation, "reductions": unfolded.reductions})
    return commit_afresh(unfolded, this, relaxation)


def with_tranches_as_needed(scope: PeriodScope, search: Search, tolerance: float) -> tuple[PeriodScope, Search]:
    """Folded, unless a few periods show at this first good plan that folding loses more than the tolerance."""
    if not scope.reductions.folds_tranches:
        return scope, search
    unfolded = _unfolded(scope)
    taken_over = unfolded.taking_over(scope, search)
    return (unfolded, taken_over) if _folding_hides(scope, search, unfolded, taken_over, tolerance) else (scope, search)


@stage("folding hides")
def _folding_hides(scope: PeriodScope, search: Search, unfolded: PeriodScope, same: Search, tolerance: float) -> bool:
    """As a stage, since a resumed run may have another tolerance."""
    return unfolded.costs_more_than(scope, search, same) > tolerance


def _unfolded(scope: Scope) -> PeriodScope:
    return scope_by_period(scope.study, scope.reductions.model_copy(update={"folds_tranches": False}))
