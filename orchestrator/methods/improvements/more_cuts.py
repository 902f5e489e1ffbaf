"""Go on with the relaxation, where its own gap is a large part of the whole."""

from orchestrator.methods.commitment import Committed
from orchestrator.methods.improvements.new_commitments import relax_tolerance
from orchestrator.methods.open_cost import OpenCost
from orchestrator.methods.passes import Pass
from orchestrator.stages.scope import Scope


def may_gain(scope: Scope, this: Pass, last: Committed, open_cost: OpenCost) -> float:
    relaxation = last.relaxation
    if relaxation.search.is_cut_short:
        return open_cost.total
    return relaxation.point.cost - relaxation.search.bound if relaxation.is_looser_than(this.relax_tolerance) else 0


def improve(scope: Scope, this: Pass, last: Committed) -> Committed:
    return last.model_copy(update={"relaxation": scope.relax(relax_tolerance(scope, this, last), last.relaxation)})
