"""The second of the two strategy functions: which step the next pass takes, from where the gap lies."""

from collections import Counter

import numpy as np

from orchestrator.methods.commitment import SAVED_BY_CARE, Committed, needs_care
from orchestrator.methods.passes import PATIENCE, Pass
from orchestrator.stages.checkpoints import stage
from orchestrator.stages.scope import Scope

_WORTH_A_PASS = 0.02  # of the gap
_SAVED_BY_MILPS = 1 / 3  # of what whole units add to the cost


@stage("next step")
def next_step(scope: Scope, this: Pass, last: Committed) -> str | None:
    """The step that may close the most of the gap, unless it has been idle too often. None if there is none."""
    study, options, relaxation, resolution = scope.study, scope.study.options, last.relaxation, scope.resolution
    times_idle = Counter(last.steps[::-1][: this.idle_before])
    if options.years.when == "first" or last.by_years:
        return "by years" if times_idle["by years"] < PATIENCE else None
    if relaxation.search.is_cut_short:
        return "tighter targets" if _were_targets_dear(scope, this, last) else "more cuts"

    # The gap has three parts: the bound, the commitments, and the rest, which is due to the investments.
    gap, relaxed_cost = study.best_cost - study.lower_bound, max(relaxation.point.cost, study.lower_bound)
    commitments = last.coordination.above_relaxation
    if commitments is None:  # a cold start has no LPs to compare with
        commitments = study.best_cost - relaxed_cost
    investments = study.best_cost - relaxed_cost - commitments

    by_cuts = 0 if scope.is_horizon else relaxation.point.cost - relaxation.search.bound
    could_prove = resolution.is_relaxation and study.best_cost - relaxed_cost <= this.gap * abs(study.best_cost)
    by_care = SAVED_BY_CARE * commitments * (needs_care(scope, last) and not last.coordination.is_careful)
    by_cheaper_fleet = last.coordination.plan.cost - relaxation.point.cost  # found since units were last committed
    # A step that must come first is given the whole gap. Of two that may gain the same, the first is taken.
    may_gain = {
        "more cuts": gap if could_prove and by_cuts > _WORTH_A_PASS * gap else by_cuts,
        "priced boundaries": gap * (scope.may_price_boundaries and "priced boundaries" not in last.steps),
        "single tranches": gap * (resolution.aggregates_tranches and this.idle_before > 0),
        "tighter targets": (max(investments, by_cheaper_fleet) + by_care) * _were_targets_dear(scope, this, last),
        "new commitments": by_cheaper_fleet + by_care,
        "fix-and-optimise": _SAVED_BY_MILPS * commitments * (options.commit.neighbourhood != "none"),
    }
    if resolution.averages and study.settings.averages is None:
        may_gain["more averages"] = gap if this.idle_before else relaxation.search.bound - study.lower_bound
    steps = [step for step, gain in may_gain.items() if gain > _WORTH_A_PASS * gap]
    steps = [step for step in steps if times_idle[step] < options.patience]
    if options.years.when == "last" and (this.idle_before >= options.patience or not steps):
        return "by years"
    if not steps and resolution.aggregates_tranches:
        return "single tranches"
    return max(steps, key=may_gain.__getitem__, default=None)


def _were_targets_dear(scope: Scope, this: Pass, last: Committed) -> bool:
    """Whether what whole units used beyond the targets is worth more than the last dispatch's part of the gap."""
    plan, targets = last.coordination.plan, scope.aggregated.targets
    if scope.is_horizon:
        return False
    price = plan.allocation_price[: len(targets)] * [scope.study.year_weights[target.year] for target in targets]
    return bool(price @ np.maximum(0, last.excess) > this.dispatch_tolerance * abs(plan.cost))
