"""The linear method: the relaxation alone, with fractions of units, is the plan."""

from orchestrator.methods.passes import Pass, repeat_passes
from orchestrator.stages.deliver import deliver_clusters
from orchestrator.stages.recover.clusters import dispatch_clusters
from orchestrator.stages.relax.relax import first_relaxation, relax, relax_at_new_boundary_prices
from orchestrator.stages.relax.relaxation import Relaxation
from orchestrator.stages.scope import Scope
from orchestrator.stages.study import Study, is_solved

_PART_OF_GAP = 0.1  # cost is flat in the builds, so they settle only well after it does


def solve(study: Study) -> None:
    scope, whole_units = Scope(study), study.settings.whole_units

    def one_pass(this: Pass, last: Relaxation | None = None) -> Relaxation | None:
        if this.idle_before >= study.options.patience:
            return None
        tolerance = this.gap * _PART_OF_GAP / 2**this.idle_before
        if last is None or scope.is_horizon:
            relaxation = first_relaxation(scope, tolerance, whole_units)
        elif scope.may_price_boundaries and not last.search.is_cut_short:
            relaxation = relax_at_new_boundary_prices(scope, tolerance, last, whole_units)
        else:
            relaxation = relax(scope, tolerance, last.search, whole_units, last.prices)
        if not is_solved(study):
            deliver_clusters(study, *dispatch_clusters(scope, relaxation, tolerance))
        return relaxation

    repeat_passes(study, Relaxation, one_pass, one_pass)
