"""Plan for the emissions that whole units add.

Once their schedules are fixed, the last dispatch pays dearly to make up for them. So the relaxation is solved again
with each target tightened by that much, and the units are committed afresh.
"""

import numpy as np

from modelgen.linear.sparse import Floats
from orchestrator.methods.commitment import Committed, commit_afresh
from orchestrator.methods.improvements.new_commitments import cheaper_fleet, relax_tolerance, saved_by_care
from orchestrator.methods.open_cost import OpenCost
from orchestrator.methods.passes import Pass
from orchestrator.scopes.period import PeriodScope
from orchestrator.stages.benders.master import MasterRound
from orchestrator.stages.benders.period_lps import PeriodLPs
from orchestrator.stages.benders.search import Search
from orchestrator.stages.checkpoints import stage
from orchestrator.stages.relax.by_period import best_point, converge
from orchestrator.stages.relax.prices_by_cuts import policy_prices_by_cuts
from orchestrator.stages.relax.relaxation import Relaxation
from orchestrator.stages.scope import Scope
from orchestrator.stages.study import Study, is_solved


def may_gain(scope: Scope, this: Pass, last: Committed, open_cost: OpenCost) -> float:
    plan, targets = last.coordination.plan, scope.aggregated.targets
    if not isinstance(scope, PeriodScope):
        return 0
    price = plan.allocation_price[: len(targets)] * [scope.study.year_weights[target.year] for target in targets]
    if price @ np.maximum(0, last.dispatched.excess) <= this.dispatch_tolerance * abs(plan.cost):
        return 0
    if last.relaxation.search.is_cut_short:  # its search will raise the bound as well
        return open_cost.total
    return max(open_cost.investments, cheaper_fleet(last)) + saved_by_care(scope, last) * open_cost.commitments


def improve(scope: Scope, this: Pass, last: Committed) -> Committed:
    assert isinstance(scope, PeriodScope)
    added = last.dispatched.excess - last.coordination.plan.excess
    added *= 1 - saved_by_care(scope, last)
    relaxation = _with_room_for(scope, last.relaxation, added, relax_tolerance(scope, this, last))
    if is_solved(scope.study):
        return last.model_copy(update={"relaxation": relaxation})
    return commit_afresh(scope, this, relaxation, last)


def _with_room_for(scope: PeriodScope, relaxation: Relaxation, added: Floats, tolerance: float) -> Relaxation:
    """The relaxation at a plan that meets each target though the periods use so much more of it.

    Its cuts hold whatever the targets are, so they raise the bound too.
    """
    earlier, lps, allocations = (
        scope.corrected(relaxation.search),
        scope.lps(relaxation.search),
        scope.aggregated.allocations,
    )
    tightened, tolerance = lps.with_targets_eased(-added), min(tolerance, earlier.tolerance)
    search = earlier.model_copy(update={"bound": -np.inf, "whole_units": False})
    search = converge(tightened, search, tolerance, whole_units=True)
    point = scope.with_even_durations(best_point(tightened, search))
    point.planning = allocations.given_out(point.planning, point.planning[allocations.column])
    bound = max(earlier.bound, _least_cost(scope.study, lps, search))
    point.cost += bound - search.bound  # without the room, the plan would lie about as far above its bound
    search = search.model_copy(update={"bound": bound})
    prices = policy_prices_by_cuts(scope.study, lps, search, point) if earlier.is_cut_short else relaxation.prices
    roomy = Relaxation(point=point, prices=prices, duals_from=point.solves, search=search)
    return scope.proven(scope.handed_over(roomy, point))


@stage("as stated")
def _least_cost(study: Study, lps: PeriodLPs, search: Search) -> float:
    master = MasterRound(lps, search.pool, f"{study.batch('relax')}-as-stated", dict(search.master_bases))
    return master.least_cost()[0]
