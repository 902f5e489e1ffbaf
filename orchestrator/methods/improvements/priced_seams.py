"""Raise the bound with better prices for the starts, minimum times and ramps that cross the seams."""

from orchestrator.methods.commitment import Committed
from orchestrator.methods.passes import Pass
from orchestrator.scopes.windowed import WindowedScope
from orchestrator.stages.scope import Scope


def applies(scope: Scope, this: Pass, last: Committed) -> bool:
    search = last.relaxation.search
    return isinstance(scope, WindowedScope) and not (search.has_thorough_seam_prices or search.is_cut_short)


def improve(scope: Scope, this: Pass, last: Committed) -> Committed:
    assert isinstance(scope, WindowedScope)
    relaxation = scope.relax_with_new_seam_prices(last.relaxation, this.relax_tolerance / 4, whole_units=True)
    return last.model_copy(update={"relaxation": relaxation})
