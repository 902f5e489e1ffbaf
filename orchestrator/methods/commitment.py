"""From a relaxation to a verified plan with whole units: the part that every pass of the default method has."""

from orchestrator.methods.passes import Pass
from orchestrator.stages.checkpoints import Saved
from orchestrator.stages.coordinate.slblr import coordinate
from orchestrator.stages.coordinate.start import cold_start, warm_start
from orchestrator.stages.coordinate.state import Coordination
from orchestrator.stages.deliver import deliver_dispatch
from orchestrator.stages.point import Point
from orchestrator.stages.recover.by_days import improve_by_days, with_earlier_commitments
from orchestrator.stages.recover.primal import recover, recover_freely
from orchestrator.stages.recover.unfold import unfold
from orchestrator.stages.relax.relaxation import Relaxation
from orchestrator.stages.scope import Reductions, Scope
from orchestrator.stages.study import is_solved
from orchestrator.stages.years.search import YearSearch


class Committed(Saved):
    """How a pass ended."""

    relaxation: Relaxation
    coordination: Coordination
    dispatched: Point
    reductions: Reductions = Reductions()
    by_years: YearSearch | None = None


def commit_afresh(scope: Scope, this: Pass, relaxation: Relaxation, last: Committed | None = None) -> Committed:
    if scope.study.settings.start == "cold":
        start = cold_start(scope, relaxation.point, grouping=this.number)
    else:
        start = warm_start(scope, relaxation, grouping=this.number)
    return commit(scope, this, relaxation, start, last)


def commit(
    scope: Scope, this: Pass, relaxation: Relaxation, start: Coordination, last: Committed | None = None
) -> Committed:
    coordination = coordinate(scope, start, this.commit_tolerance)
    if scope.has_long_periods or not (this.number > 0 and scope.may_free_all):
        coordination = recover(scope, coordination, this.commit_tolerance)
    if scope.has_long_periods and last:
        coordination = with_earlier_commitments(scope, coordination, last.coordination)
    return finish(scope, this, relaxation, coordination)


def finish(scope: Scope, this: Pass, relaxation: Relaxation, coordination: Coordination) -> Committed:
    """Better commitments where they are wanted, and a verified plan from them."""
    if scope.has_long_periods:
        # The days' MILPs can take longer than all else, so the first plan comes before them.
        first = _with_verified_plan(scope, this, relaxation, coordination) if this.number == 0 else None
        if first and is_solved(scope.study):
            return first
        coordination = improve_by_days(scope, coordination, this.commit_tolerance)
        if first and coordination.incumbent_values == first.coordination.incumbent_values:
            return first
    if this.number > 0 and scope.may_free_all and (scope.is_separable or not scope.has_long_periods):
        coordination = recover_freely(scope, coordination, this.commit_tolerance)
    return _with_verified_plan(scope, this, relaxation, coordination)


def _with_verified_plan(scope: Scope, this: Pass, relaxation: Relaxation, coordination: Coordination) -> Committed:
    schedules = unfold(scope, coordination, this.commit_tolerance)
    may_mend = this.may_mend or scope.has_long_periods  # those have few passes, and none to spare
    dispatched = scope.dispatch(relaxation, schedules, this.dispatch_tolerance, may_mend)
    deliver_dispatch(scope, dispatched, relaxation.with_policy_prices(dispatched.prices))
    return Committed(
        relaxation=relaxation, coordination=coordination, dispatched=dispatched.as_folded, reductions=scope.reductions
    )
