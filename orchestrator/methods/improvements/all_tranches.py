"""Give each tranche of storage its own columns, where running them as one store hides too much of the cost."""

from dataclasses import replace

from orchestrator.methods.commitment import Committed, commit_afresh
from orchestrator.methods.open_cost import OpenCost
from orchestrator.methods.passes import Pass
from orchestrator.scopes import scope_by_period
from orchestrator.scopes.finer import hidden_cost, taken_over
from orchestrator.scopes.period import PeriodScope
from orchestrator.stages.benders.search import Search
from orchestrator.stages.checkpoints import stage
from orchestrator.stages.relax.by_period import converge
from orchestrator.stages.scope import Scope
from orchestrator.stages.study import is_solved


def may_gain(scope: Scope, this: Pass, last: Committed, open_cost: OpenCost) -> float:
    """The gap asked for may have narrowed since the first pass looked, or that look may have missed."""
    return open_cost.total if scope.resolution.aggregates_tranches and this.idle_before > 0 else 0


def improve(scope: Scope, this: Pass, last: Committed) -> Committed:
    assert isinstance(scope, PeriodScope)
    disaggregated = _disaggregated(scope)
    relaxation = disaggregated.relax_from(
        taken_over(scope, last.relaxation.search, disaggregated), this.relax_tolerance
    )
    if is_solved(scope.study):
        return last.model_copy(update={"relaxation": relaxation, "resolution": disaggregated.resolution})
    return commit_afresh(disaggregated, this, relaxation)


def with_tranches_as_needed(scope: PeriodScope, search: Search, tolerance: float) -> tuple[PeriodScope, Search]:
    """Aggregated, unless a few periods show at this first good plan that aggregation loses more than the tolerance."""
    if not scope.resolution.aggregates_tranches:
        return scope, search
    if not len(search.start):  # there was no coarse model
        search = converge(scope.lps(search), search, tolerance, whole_units=False)
    disaggregated = _disaggregated(scope)
    same = taken_over(scope, search, disaggregated)
    return (
        (disaggregated, same) if _aggregation_hides(scope, search, disaggregated, same, tolerance) else (scope, search)
    )


@stage("folding hides")
def _aggregation_hides(
    scope: PeriodScope, search: Search, disaggregated: PeriodScope, same: Search, tolerance: float
) -> bool:
    """As a stage, since a resumed run may have another tolerance."""
    return hidden_cost(scope, search, disaggregated, same) > tolerance


def _disaggregated(scope: Scope) -> PeriodScope:
    return scope_by_period(scope.study, replace(scope.resolution, aggregates_tranches=False))
