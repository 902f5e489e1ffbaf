"""The linear method: the relaxation alone, with fractions of units, is the plan."""

from orchestrator.methods.passes import Pass, Way, repeat_passes
from orchestrator.scopes import scope_of_clusters
from orchestrator.stages.deliver import deliver_clusters
from orchestrator.stages.recover.one_way import one_way
from orchestrator.stages.relax.relaxation import Relaxation
from orchestrator.stages.study import Study, is_solved

_SHARE_OF_GAP = 0.1  # cost is flat in the builds, so they settle only well after it does


def solve(study: Study) -> None:
    scope = scope_of_clusters(study)

    def one_pass(this: Pass, last: Relaxation | None = None) -> Relaxation:
        tolerance = this.gap * _SHARE_OF_GAP / 2**this.idle_before
        relaxation = scope.relax_clusters(tolerance, last)
        if not is_solved(study):
            problem, point, prices = scope.plan_of_clusters(relaxation, tolerance)
            deliver_clusters(study, problem, one_way(scope, problem, point, relaxation, tolerance), prices)
        return relaxation

    repeat_passes(study, Relaxation, one_pass, [Way(one_pass)])
