"""The method as Anderson, Bragin and Yu state it: SLBLR over the whole horizon, from an idle fleet and a flat price.

It takes nothing from the LP relaxation, which is solved once the first plan is found, for its bound and policy prices.
"""

from orchestrator.methods.commitment import Committed
from orchestrator.methods.passes import PATIENCE, Pass, repeat_passes
from orchestrator.stages.coordinate.slblr import coordinate
from orchestrator.stages.coordinate.start import cold_start, restart
from orchestrator.stages.coordinate.state import COLD_HORIZON
from orchestrator.stages.deliver import deliver_dispatch
from orchestrator.stages.point import Point
from orchestrator.stages.recover.disaggregate import disaggregate
from orchestrator.stages.recover.dispatch import dispatch_horizon
from orchestrator.stages.recover.primal import recover
from orchestrator.stages.relax.horizon import relax_horizon
from orchestrator.stages.scope import Scope
from orchestrator.stages.study import Study


def solve(study: Study) -> None:
    scope, solves_milps = Scope(study), study.options.commit.iteration == "milp"

    def one_pass(this: Pass, last: Committed | None = None) -> Committed | None:
        if this.idle_before >= PATIENCE:
            return None
        start = restart(scope, last.coordination, this.number) if last else cold_start(scope, Point(), 0, COLD_HORIZON)
        coordination = coordinate(scope, start, this.commit_tolerance)  # Algorithm 1
        coordination = recover(scope, coordination, this.commit_tolerance)  # the primal problem
        dispatched = dispatch_horizon(scope, disaggregate(scope, coordination), this.may_mend)
        if last is None:  # the relaxation may outlast a time limit
            deliver_dispatch(scope, dispatched, dispatched.prices)
        relaxation = last.relaxation if last else relax_horizon(scope, this.relax_tolerance, whole_units=solves_milps)
        deliver_dispatch(scope, dispatched, relaxation.with_policy_prices(dispatched.prices))
        return Committed(relaxation=relaxation, coordination=coordination)

    repeat_passes(study, Committed, one_pass, one_pass)
