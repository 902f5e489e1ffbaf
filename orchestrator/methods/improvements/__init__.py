"""Ways to raise the bound or to improve the plan. Each is a file, and says how much of the gap it may close."""

from typing import Protocol

from orchestrator.methods.commitment import Committed
from orchestrator.methods.improvements import (
    all_tranches,
    more_averages,
    more_cuts,
    new_commitments,
    new_days,
    new_groups,
    priced_boundaries,
    rebase,
    tighter_targets,
)
from orchestrator.methods.open_cost import OpenCost
from orchestrator.methods.passes import Pass
from orchestrator.stages.scope import Scope


class Improvement(Protocol):
    def may_gain(self, scope: Scope, this: Pass, last: Committed, open_cost: OpenCost) -> float: ...

    def improve(self, scope: Scope, this: Pass, last: Committed) -> Committed: ...


#: Of two that may gain the same, the first is taken.
IMPROVEMENTS: dict[str, Improvement] = {
    "priced seams": priced_boundaries,
    "all tranches": all_tranches,
    "tighter targets": tighter_targets,
    "more cuts": more_cuts,
    "more averages": more_averages,
    "new commitments": new_commitments,
    "new days": new_days,
    "new groups": new_groups,
    "rebase": rebase,
}
