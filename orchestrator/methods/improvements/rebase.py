"""Every second pass, commit afresh at the capacities and prices that the last dispatch turned out to need."""

from orchestrator.methods.commitment import Committed, commit_afresh
from orchestrator.methods.passes import Pass
from orchestrator.stages.scope import Scope


def applies(scope: Scope, this: Pass, last: Committed) -> bool:
    return not scope.is_separable and this.number % 2 == 0


def improve(scope: Scope, this: Pass, last: Committed) -> Committed:
    return commit_afresh(scope, this, scope.rebase(last.relaxation, last.dispatched), last)
