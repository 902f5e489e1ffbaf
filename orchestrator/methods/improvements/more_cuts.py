"""Go on with the relaxation, where its own gap is a large part of the whole."""

from orchestrator.methods.commitment import Committed, commit_afresh
from orchestrator.methods.passes import Pass
from orchestrator.stages.checkpoints import stage
from orchestrator.stages.scope import Scope


def applies(scope: Scope, this: Pass, last: Committed) -> bool:
    return last.relaxation.is_looser_than(this.relax_tolerance)


def improve(scope: Scope, this: Pass, last: Committed) -> Committed:
    relaxation = scope.relax(this.relax_tolerance, last.relaxation)
    if _is_solved(scope):
        return last.model_copy(update={"relaxation": relaxation})
    return commit_afresh(scope, this, relaxation, last)


@stage("is solved")
def _is_solved(scope: Scope) -> bool:
    return scope.study.is_solved
