"""Another sweep of SLBLR, with new groups, in the subproblems that miss their part of the gap."""

from orchestrator.methods.commitment import Committed, commit
from orchestrator.methods.open_cost import OpenCost
from orchestrator.methods.passes import Pass
from orchestrator.stages.scope import Scope


def may_gain(scope: Scope, this: Pass, last: Committed, open_cost: OpenCost) -> float:
    return open_cost.commitments / 2 if misses_its_part(this, last) and not scope.dives else 0


def misses_its_part(this: Pass, last: Committed) -> bool:
    return any(iterate.is_open for iterate in last.coordination.reopened(this.number, this.commit_tolerance).iterates)


def improve(scope: Scope, this: Pass, last: Committed) -> Committed:
    return commit(scope, this, last.relaxation, last.coordination.reopened(this.number, this.commit_tolerance))
