"""Plan for the emissions that whole units add.

Once their schedules are fixed, the last dispatch pays dearly to make up for them. So the relaxation is solved again
with each target tightened by that much, and the units are committed afresh.
"""

import numpy as np

from orchestrator.methods.commitment import Committed, commit_afresh
from orchestrator.methods.passes import Pass
from orchestrator.scopes.period import PeriodScope
from orchestrator.stages.scope import Scope
from orchestrator.stages.study import is_solved


def applies(scope: Scope, this: Pass, last: Committed) -> bool:
    plan, targets = last.coordination.plan, scope.folded.targets
    if not isinstance(scope, PeriodScope) or this.idle_before or last.relaxation.search.is_cut_short:
        return False
    price = plan.share_price[: len(targets)] * [scope.study.year_weights[target.year] for target in targets]
    return bool(price @ np.maximum(0, last.dispatched.excess) > this.dispatch_tolerance * abs(plan.cost))


def improve(scope: Scope, this: Pass, last: Committed) -> Committed:
    assert isinstance(scope, PeriodScope)
    added = last.dispatched.excess - last.coordination.plan.excess
    relaxation = scope.with_room_for(last.relaxation, added, this.relax_tolerance)
    return last if is_solved(scope.study) else commit_afresh(scope, this, relaxation, last)
