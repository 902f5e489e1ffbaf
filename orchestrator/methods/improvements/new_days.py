"""Sweeps day by day, cut at new hours in each pass, in the long periods that miss their part of the gap."""

from orchestrator.methods.commitment import Committed, with_verified_plan
from orchestrator.methods.improvements.new_groups import misses_its_part
from orchestrator.methods.open_cost import OpenCost
from orchestrator.methods.passes import Pass
from orchestrator.stages.recover.by_days import improve_by_days
from orchestrator.stages.scope import Scope


def may_gain(scope: Scope, this: Pass, last: Committed, open_cost: OpenCost) -> float:
    return open_cost.commitments / 3 if scope.has_long_periods and misses_its_part(this, last) else 0


def improve(scope: Scope, this: Pass, last: Committed) -> Committed:
    reopened = last.coordination.reopened(this.number, this.commit_tolerance)
    coordination = improve_by_days(scope, reopened, this.commit_tolerance)
    if coordination.incumbent_values == last.coordination.incumbent_values and not scope.is_separable:
        return last
    return with_verified_plan(scope, this, last.relaxation, coordination)
