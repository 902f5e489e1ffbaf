"""The method as Anderson, Bragin and Yu state it: SLBLR over the whole horizon, from an idle fleet and a flat price.

From the relaxation it takes only the bound, the policy prices, and the cost of a quick plan as its first level.
"""

from modelgen.problems.resolution import Resolution
from orchestrator.methods.commitment import ROUGH_DISPATCH, Committed
from orchestrator.methods.passes import PATIENCE, Pass, repeat_passes
from orchestrator.stages.coordinate.slblr import coordinate
from orchestrator.stages.coordinate.start import cold_start, restart, warm_start
from orchestrator.stages.coordinate.state import COLD_HORIZON, Coordination
from orchestrator.stages.deliver import deliver_dispatch
from orchestrator.stages.point import Point
from orchestrator.stages.recover.disaggregate import disaggregate
from orchestrator.stages.recover.dispatch import dispatch, dispatch_horizon
from orchestrator.stages.recover.primal import recover, round_up
from orchestrator.stages.relax.relax import first_relaxation
from orchestrator.stages.relax.relaxation import Relaxation
from orchestrator.stages.scope import Scope
from orchestrator.stages.study import Study

_BOUND_PART = 0.1  # of the gap, for the relaxation's own: no later pass raises the bound


def solve(study: Study) -> None:
    horizon = Scope(study, is_horizon=True)

    def first_pass(this: Pass) -> Committed:
        by_size = Scope(study, Resolution(study.options.relax.aggregates_tranches))
        relaxation = first_relaxation(by_size, _BOUND_PART * this.gap)
        level_usd = study.settings.slblr.first_level_usd
        level = _quick_plan_cost(by_size, relaxation) if level_usd is None else level_usd / study.money_unit_usd
        return algorithm_1(this, relaxation, cold_start(horizon, Point(), [level], this.number, COLD_HORIZON))

    def later_pass(this: Pass, last: Committed) -> Committed | None:
        if this.idle_before >= PATIENCE:
            return None
        return algorithm_1(this, last.relaxation, restart(horizon, last.coordination, this.number))

    def algorithm_1(this: Pass, relaxation: Relaxation, start: Coordination) -> Committed:
        def with_plan(coordination: Coordination) -> Committed:
            coordination = recover(horizon, coordination, this.commit_tolerance)  # the primal problem
            dispatched = dispatch_horizon(horizon, disaggregate(horizon, coordination, this.gap), this.may_mend)
            deliver_dispatch(horizon, dispatched, relaxation.with_policy_prices(dispatched.prices))
            return Committed(relaxation=relaxation, coordination=coordination)

        return with_plan(coordinate(horizon, start, this.commit_tolerance, at_limit=with_plan))

    repeat_passes(study, Committed, first_pass, later_pass)


def _quick_plan_cost(scope: Scope, relaxation: Relaxation) -> float:
    """Of the relaxation with its commitments rounded up. That plan is not SLBLR's, so it is not reported."""
    rounded = round_up(scope, warm_start(scope, relaxation, 0, is_careful=False)).at_incumbents()
    schedules = disaggregate(scope, rounded, scope.study.target_gap)
    return dispatch(scope, schedules, relaxation, ROUGH_DISPATCH, may_mend=True).point.cost
