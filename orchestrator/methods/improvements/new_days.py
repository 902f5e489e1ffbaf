"""More sweeps day by day, cut at other hours, in the long periods that miss their part of the gap."""

from orchestrator.methods.commitment import Committed, finish
from orchestrator.methods.improvements import new_groups
from orchestrator.methods.passes import Pass
from orchestrator.stages.scope import Scope


def applies(scope: Scope, this: Pass, last: Committed) -> bool:
    return scope.has_long_periods and new_groups.applies(scope, this, last)


def improve(scope: Scope, this: Pass, last: Committed) -> Committed:
    return finish(scope, this, last.relaxation, last.coordination.reopened(this.number, this.commit_tolerance))
