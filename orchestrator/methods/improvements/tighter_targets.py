"""Plan for the emissions that whole units add.

Once their schedules are fixed, the last dispatch pays dearly to make up for them. So the relaxation is solved again
with each target tightened by that much, and the units are committed afresh.
"""

import numpy as np

from orchestrator.methods.commitment import Committed, commit_afresh
from orchestrator.methods.improvements.new_commitments import cheaper_fleet, relax_tolerance, saved_by_care
from orchestrator.methods.open_cost import OpenCost
from orchestrator.methods.passes import Pass
from orchestrator.scopes.period import PeriodScope
from orchestrator.stages.scope import Scope
from orchestrator.stages.study import is_solved


def may_gain(scope: Scope, this: Pass, last: Committed, open_cost: OpenCost) -> float:
    plan, targets = last.coordination.plan, scope.folded.targets
    if not isinstance(scope, PeriodScope):
        return 0
    price = plan.share_price[: len(targets)] * [scope.study.year_weights[target.year] for target in targets]
    if price @ np.maximum(0, last.dispatched.excess) <= this.dispatch_tolerance * abs(plan.cost):
        return 0
    if last.relaxation.search.is_cut_short:  # its search will raise the bound as well
        return open_cost.total
    return max(open_cost.investments, cheaper_fleet(last)) + saved_by_care(scope, last) * open_cost.commitments


def improve(scope: Scope, this: Pass, last: Committed) -> Committed:
    assert isinstance(scope, PeriodScope)
    added = last.dispatched.excess - last.coordination.plan.excess
    added *= 1 - saved_by_care(scope, last)
    relaxation = scope.with_room_for(last.relaxation, added, relax_tolerance(scope, this, last))
    if is_solved(scope.study):
        return last.model_copy(update={"relaxation": relaxation})
    return commit_afresh(scope, this, relaxation, last)
