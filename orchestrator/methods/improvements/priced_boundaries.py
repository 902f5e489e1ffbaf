"""Raise the bound with better prices for the starts, minimum times and ramps that cross the boundaries."""

from orchestrator.methods.commitment import Committed
from orchestrator.methods.open_cost import OpenCost
from orchestrator.methods.passes import Pass
from orchestrator.scopes.period import PeriodScope
from orchestrator.stages.scope import Scope


def may_gain(scope: Scope, this: Pass, last: Committed, open_cost: OpenCost) -> float:
    search = last.relaxation.search
    is_untried = not (search.has_thorough_boundary_prices or search.is_cut_short)
    return open_cost.total if isinstance(scope, PeriodScope) and scope.prices_boundaries and is_untried else 0


def improve(scope: Scope, this: Pass, last: Committed) -> Committed:
    assert isinstance(scope, PeriodScope)
    relaxation = scope.relax_with_new_boundary_prices(last.relaxation, this.relax_tolerance / 4, whole_units=True)
    return last.model_copy(update={"relaxation": relaxation})
