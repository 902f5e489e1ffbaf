"""From a relaxation to a verified plan with whole units: the part that every pass of the default method has."""

from modelgen.problems.resolution import Resolution
from orchestrator.methods.passes import Pass
from orchestrator.stages.checkpoints import Saved
from orchestrator.stages.coordinate.slblr import coordinate
from orchestrator.stages.coordinate.start import cold_start, warm_start
from orchestrator.stages.coordinate.state import Coordination
from orchestrator.stages.deliver import deliver_dispatch
from orchestrator.stages.point import Point
from orchestrator.stages.recover.by_days import with_earlier_commitments
from orchestrator.stages.recover.disaggregate import disaggregate
from orchestrator.stages.recover.primal import recover, recover_freely
from orchestrator.stages.relax.relaxation import Relaxation
from orchestrator.stages.scope import Scope
from orchestrator.stages.years.search import YearSearch

_QUICK_DIVE_SHARE = 0.3  # of the gap
_ROUGH_DISPATCH = 0.005  # of the cost: the tolerance for a fleet whose search has not ended


class Committed(Saved):
    """How a pass ended."""

    relaxation: Relaxation
    coordination: Coordination
    dispatched: Point
    resolution: Resolution = Resolution()
    by_years: YearSearch | None = None
    improvements: list[str] = []  # of all passes so far


def commit_afresh(scope: Scope, this: Pass, relaxation: Relaxation, last: Committed | None = None) -> Committed:
    if scope.study.settings.start == "cold":
        start = cold_start(scope, relaxation.point, grouping=this.number)
    else:
        start = warm_start(scope, relaxation, this.number, is_careful=last is not None and needs_care(scope, last))
    return commit(scope, this, relaxation, start, last)


def needs_care(scope: Scope, last: Committed) -> bool:
    """Whether a quick dive adds too much of the gap."""
    coordination = last.coordination
    allowed = _QUICK_DIVE_SHARE * scope.study.target_gap * abs(coordination.plan.cost)
    return scope.dives and (coordination.is_careful or (coordination.above_relaxation or 0) > allowed)


def commit(
    scope: Scope, this: Pass, relaxation: Relaxation, start: Coordination, last: Committed | None = None
) -> Committed:
    coordination = coordinate(scope, start, this.commit_tolerance)
    if scope.dives or this.number == 0:
        coordination = recover(scope, coordination, this.commit_tolerance)
    if scope.dives and last and not last.relaxation.search.is_cut_short:  # an early plan has another fleet
        coordination = with_earlier_commitments(scope, coordination, last.coordination)
    return with_verified_plan(scope, this, relaxation, coordination)


def with_verified_plan(scope: Scope, this: Pass, relaxation: Relaxation, coordination: Coordination) -> Committed:
    if this.number > 0 and scope.may_free_all and (scope.is_separable or not scope.has_long_periods):
        coordination = recover_freely(scope, coordination, this.commit_tolerance)
    schedules = disaggregate(scope, coordination, this.commit_tolerance)
    may_mend = this.may_mend or scope.dives  # those have few passes, and none to spare
    tolerance = max(this.dispatch_tolerance, _ROUGH_DISPATCH * relaxation.search.is_cut_short)
    dispatched = scope.dispatch(relaxation, schedules, tolerance, may_mend)
    deliver_dispatch(scope, dispatched, relaxation.with_policy_prices(dispatched.prices))
    return Committed(
        relaxation=relaxation,
        coordination=coordination,
        dispatched=dispatched.as_aggregated,
        resolution=scope.resolution,
    )
