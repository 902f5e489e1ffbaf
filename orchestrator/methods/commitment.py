"""From a relaxation to a verified plan with whole units."""

import numpy as np

from modelgen.problems.resolution import Resolution
from orchestrator.methods.passes import Pass
from orchestrator.stages.checkpoints import Saved
from orchestrator.stages.coordinate.slblr import coordinate
from orchestrator.stages.coordinate.start import cold_start, warm_start
from orchestrator.stages.coordinate.state import Coordination
from orchestrator.stages.deliver import deliver_dispatch
from orchestrator.stages.recover.disaggregate import disaggregate
from orchestrator.stages.recover.dispatch import dispatch
from orchestrator.stages.recover.primal import improve_freely, recover, round_up
from orchestrator.stages.relax.relaxation import Relaxation
from orchestrator.stages.scope import Scope
from orchestrator.stages.years.search import YearSearch

SAVED_BY_CARE = 0.5  # of what a quick dive adds to the cost
ROUGH_DISPATCH = 0.005  # of the cost: the tolerance for a fleet whose search has not ended


class Committed(Saved):
    """How a pass ended."""

    relaxation: Relaxation
    coordination: Coordination
    excess: np.ndarray = np.zeros(0)  # over each target, when the schedules were first dispatched
    resolution: Resolution = Resolution()
    by_years: YearSearch | None = None
    steps: list[str] = []  # of all passes so far


def commit(scope: Scope, this: Pass, relaxation: Relaxation, last: Committed | None = None) -> Committed:
    """SLBLR makes the commitments whole, and the primal problem mends any imbalance that it leaves."""
    start = warm_start(scope, relaxation, this.number, is_careful=last is not None and needs_care(scope, last))
    if scope.study.settings.start == "cold":
        levels = [each.weight * each.incumbent.value for each in round_up(scope, start).iterates if each.incumbent]
        start = cold_start(scope, relaxation.point, levels, this.number)

    def with_plan(coordination: Coordination) -> Committed:
        return with_verified_plan(scope, this, relaxation, recover(scope, coordination, this.commit_tolerance))

    return with_plan(coordinate(scope, start, this.commit_tolerance, at_limit=with_plan))


def with_verified_plan(
    scope: Scope, this: Pass, relaxation: Relaxation, coordination: Coordination, polishes: bool = False
) -> Committed:
    """From the second pass on, a subproblem that is small or stands alone first gets a MILP with nothing fixed.

    A pass that `polishes` gives more of the boundaries between windows a MILP.
    """
    options = scope.study.options.commit
    is_small = options.neighbourhood == "subproblem"
    if this.number > 0 and (is_small or (options.is_separable and options.neighbourhood == "day")):
        coordination = improve_freely(scope, coordination, this.commit_tolerance)
    schedules = disaggregate(scope, coordination, this.commit_tolerance if polishes else this.gap)
    tolerance = max(this.dispatch_tolerance, ROUGH_DISPATCH * relaxation.search.is_cut_short)
    dispatched = dispatch(scope, schedules, relaxation, tolerance, may_mend=this.may_mend or not is_small)
    deliver_dispatch(scope, dispatched, relaxation.with_policy_prices(dispatched.prices))
    return Committed(
        relaxation=relaxation, coordination=coordination, excess=dispatched.excess, resolution=scope.resolution
    )


def needs_care(scope: Scope, last: Committed) -> bool:
    """Whether a quick dive adds too much of the gap, where no MILP of a whole subproblem will make up for it."""
    study, coordination = scope.study, last.coordination
    allowed = study.options.relax.gap_fraction * study.target_gap * abs(coordination.plan.cost)
    is_dear = coordination.is_careful or (coordination.above_relaxation or 0) > allowed
    return is_dear and study.options.commit.neighbourhood != "subproblem"
