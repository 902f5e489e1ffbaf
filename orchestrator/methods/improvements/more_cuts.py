"""Go on with the relaxation, where its own gap is a large part of the whole."""

from orchestrator.methods.commitment import Committed, commit_afresh
from orchestrator.methods.passes import Pass
from orchestrator.stages.scope import Scope
from orchestrator.stages.study import is_solved


def applies(scope: Scope, this: Pass, last: Committed) -> bool:
    return last.relaxation.is_looser_than(this.relax_tolerance)


def improve(scope: Scope, this: Pass, last: Committed) -> Committed:
    relaxation = scope.relax(this.relax_tolerance, last.relaxation)
    if is_solved(scope.study):
        return last.model_copy(update={"relaxation": relaxation})
    return commit_afresh(scope, this, relaxation, last)
