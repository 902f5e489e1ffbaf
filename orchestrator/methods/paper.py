"""The method as Anderson, Bragin and Yu state it: SLBLR over the whole horizon, from an idle fleet and a flat price.

It takes nothing from the LP relaxation, which is solved once the first plan is found, for its bound and policy prices.
"""

from modelgen.reductions.aggregation import aggregate
from orchestrator.methods.commitment import Committed
from orchestrator.methods.passes import Pass, Way, repeat_passes
from orchestrator.scopes.horizon import HorizonScope
from orchestrator.stages.coordinate.slblr import coordinate
from orchestrator.stages.coordinate.start import cold_start, restart
from orchestrator.stages.coordinate.state import AGAIN, COLD_HORIZON
from orchestrator.stages.deliver import deliver_dispatch
from orchestrator.stages.point import Point
from orchestrator.stages.recover.disaggregate import disaggregate
from orchestrator.stages.recover.dispatch import dispatch_horizon
from orchestrator.stages.recover.primal import recover
from orchestrator.stages.study import Study


def solve(study: Study) -> None:
    scope = HorizonScope(study, aggregate(study.case))

    def one_pass(this: Pass, last: Committed | None = None) -> Committed:
        if last is None:
            start = cold_start(scope, Point(), grouping=0, pace=COLD_HORIZON)
        else:
            start = restart(scope, last.coordination.reopened(this.number, this.commit_tolerance), AGAIN)
        coordination = coordinate(scope, start, this.commit_tolerance)  # Algorithm 1
        coordination = recover(scope, coordination, this.commit_tolerance)  # the primal problem
        dispatched = dispatch_horizon(scope, disaggregate(scope, coordination, this.commit_tolerance), this.may_mend)
        if last is None:  # the relaxation may outlast a time limit
            deliver_dispatch(scope, dispatched, dispatched.prices)
        relax = scope.relax_clusters if scope.is_too_large_for_milps else scope.relax
        relaxation = last.relaxation if last else relax(this.relax_tolerance)
        deliver_dispatch(scope, dispatched, relaxation.with_policy_prices(dispatched.prices))
        return Committed(relaxation=relaxation, coordination=coordination, dispatched=dispatched.as_aggregated)

    repeat_passes(study, Committed, one_pass, [Way(one_pass, patience=3)])
