"""Commit afresh, where the relaxation has found a cheaper fleet, or the last dive was a quick one."""

from orchestrator.methods.commitment import Committed, commit_afresh, needs_care
from orchestrator.methods.open_cost import OpenCost
from orchestrator.methods.passes import Pass
from orchestrator.stages.scope import Scope

_NARROWEST = 0.5  # of a pass's own tolerance for the relaxation
_SAVED_BY_CARE = 0.5  # of what a quick dive adds to the cost


def may_gain(scope: Scope, this: Pass, last: Committed, open_cost: OpenCost) -> float:
    if last.relaxation.search.is_cut_short:  # its plan may have fractions of units
        return 0
    return cheaper_fleet(last) + saved_by_care(scope, last) * open_cost.commitments


def cheaper_fleet(last: Committed) -> float:
    return last.coordination.plan.cost - last.relaxation.point.cost


def saved_by_care(scope: Scope, last: Committed) -> float:
    """The part of what whole units added that the next dive is expected to save."""
    return _SAVED_BY_CARE if needs_care(scope, last) and not last.coordination.is_careful else 0


def relax_tolerance(scope: Scope, this: Pass, last: Committed) -> float:
    """Narrower than the pass's own, where whole units will take most of the gap."""
    added = (last.coordination.above_relaxation or 0) * (1 - saved_by_care(scope, last))
    part_of_gap = added / max(abs(scope.study.best_cost), 1) / this.gap
    return this.relax_tolerance * (max(1 - part_of_gap, _NARROWEST) if part_of_gap < 1 else 1)


def improve(scope: Scope, this: Pass, last: Committed) -> Committed:
    return commit_afresh(scope, this, last.relaxation, last)
