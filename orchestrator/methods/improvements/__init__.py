"""Ways to raise the bound or to improve the plan. Each is a file, and a later pass takes the first that applies."""

from typing import Protocol

from orchestrator.methods.commitment import Committed
from orchestrator.methods.improvements import (
    all_tranches,
    more_averages,
    more_cuts,
    new_days,
    new_groups,
    priced_seams,
    rebase,
    tighter_targets,
)
from orchestrator.methods.passes import Pass
from orchestrator.stages.scope import Scope


class Improvement(Protocol):
    def applies(self, scope: Scope, this: Pass, last: Committed) -> bool: ...

    def improve(self, scope: Scope, this: Pass, last: Committed) -> Committed: ...


IMPROVEMENTS: dict[str, Improvement] = {
    "priced seams": priced_seams,
    "tighter targets": tighter_targets,
    "more cuts": more_cuts,
    "all tranches": all_tranches,
    "more averages": more_averages,
    "rebase": rebase,
    "new days": new_days,
    "new groups": new_groups,
}
