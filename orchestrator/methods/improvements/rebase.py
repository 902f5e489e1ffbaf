"""Commit afresh at the capacities and prices that the last dispatch turned out to need."""

from orchestrator.methods.commitment import Committed, commit_afresh
from orchestrator.methods.open_cost import OpenCost
from orchestrator.methods.passes import Pass
from orchestrator.stages.scope import Scope


def may_gain(scope: Scope, this: Pass, last: Committed, open_cost: OpenCost) -> float:
    """The last dispatch may have gained by more capacity, as well as lost by the targets."""
    return 0 if scope.is_separable else max(abs(open_cost.investments) / 2, open_cost.commitments / 8)


def improve(scope: Scope, this: Pass, last: Committed) -> Committed:
    return commit_afresh(scope, this, scope.rebase(last.relaxation, last.dispatched), last)
