"""Twice as many averages, where most of the gap is what pricing the real units loses against them."""

from dataclasses import replace

from orchestrator.methods.commitment import Committed, commit_afresh
from orchestrator.methods.open_cost import OpenCost
from orchestrator.methods.passes import Pass
from orchestrator.scopes import scope_by_period
from orchestrator.scopes.finer import taken_over
from orchestrator.scopes.period import PeriodScope
from orchestrator.stages.scope import Scope
from orchestrator.stages.study import is_solved


def may_gain(scope: Scope, this: Pass, last: Committed, open_cost: OpenCost) -> float:
    if scope.resolution.averages is None or scope.study.settings.averages is not None:
        return 0
    return open_cost.total if this.idle_before else last.relaxation.search.bound - scope.study.lower_bound


def improve(scope: Scope, this: Pass, last: Committed) -> Committed:
    assert isinstance(scope, PeriodScope) and scope.resolution.averages
    more = 2 * scope.resolution.averages
    averages = more if more < len(scope.fleet.classes) else None
    finer = scope_by_period(scope.study, replace(scope.resolution, averages=averages))
    relaxation = finer.relax_from(taken_over(scope, last.relaxation.search, finer), this.relax_tolerance)
    if is_solved(scope.study):
        return last.model_copy(update={"relaxation": relaxation, "resolution": finer.resolution})
    return commit_afresh(finer, this, relaxation)
