"""The steps that a later pass can take. Each raises the bound, or ends with another verified plan, or both."""

from dataclasses import replace

from modelgen.problems.resolution import Resolution
from orchestrator.methods.commitment import SAVED_BY_CARE, Committed, commit, needs_care, with_verified_plan
from orchestrator.methods.passes import Pass
from orchestrator.stages.recover.by_days import improve_by_days
from orchestrator.stages.relax.by_period import search_at
from orchestrator.stages.relax.relax import continued, relax, relax_at_new_boundary_prices, relax_with_room
from orchestrator.stages.scope import Scope
from orchestrator.stages.study import is_solved


def more_cuts(scope: Scope, this: Pass, last: Committed) -> Committed:
    """The relaxation goes on, to a quarter of its own gap."""
    cost, search = last.relaxation.point.cost, last.relaxation.search
    tolerance = min(this.relax_tolerance, (cost - search.bound) / max(abs(cost), 1) / 4)
    tolerance = this.relax_tolerance if search.is_cut_short else tolerance
    relaxation = relax(scope, tolerance, continued(scope, last.relaxation), rough_prices=last.relaxation.prices)
    return last.model_copy(update={"relaxation": relaxation})


def priced_boundaries(scope: Scope, this: Pass, last: Committed) -> Committed:
    """A new bound, with prices for the starts, minimum times and ramps that cross the boundaries of windows."""
    relaxation = relax_at_new_boundary_prices(scope, this.relax_tolerance / 2, last.relaxation, whole_units=True)
    return last.model_copy(update={"relaxation": relaxation})


def tighter_targets(scope: Scope, this: Pass, last: Committed) -> Committed:
    """Whole units emit more than fractions of them, which the last dispatch makes up for dearly. So plan for that."""
    added = last.excess - last.coordination.plan.excess
    added *= 1 - SAVED_BY_CARE * (needs_care(scope, last) and not last.coordination.is_careful)
    relaxation = relax_with_room(scope, this.relax_tolerance, last.relaxation, added)
    if is_solved(scope.study):  # the new bound has proven the plan in hand
        return last.model_copy(update={"relaxation": relaxation})
    return commit(scope, this, relaxation, last)


def new_commitments(scope: Scope, this: Pass, last: Committed) -> Committed:
    """At the relaxation's best plan, and by a careful dive if the quick one cost too much."""
    return commit(scope, this, last.relaxation, last)


def fix_and_optimise(scope: Scope, this: Pass, last: Committed) -> Committed:
    """MILPs improve the commitments, in the subproblems that miss their part of the gap.

    A long period is swept day by day. A short one gets its one MILP in `with_verified_plan`.
    """
    coordination = last.coordination
    if scope.study.options.commit.neighbourhood == "day":
        coordination = improve_by_days(scope, coordination, this.commit_tolerance, this.number)
    return with_verified_plan(scope, this, last.relaxation, coordination, polishes=True)


def single_tranches(scope: Scope, this: Pass, last: Committed) -> Committed:
    """Running like stores as one may hide some of the cost."""
    return _at_finer_resolution(scope, this, last, replace(scope.resolution, aggregates_tranches=False))


def more_averages(scope: Scope, this: Pass, last: Committed) -> Committed:
    """Twice as many give better prices for the real units, and so a better bound."""
    averages = 2 * (scope.resolution.averages or 0)
    finer = replace(scope.resolution, averages=averages if averages < len(scope.fleet.classes) else None)
    return _at_finer_resolution(scope, this, last, finer)


def _at_finer_resolution(scope: Scope, this: Pass, last: Committed, resolution: Resolution) -> Committed:
    finer = Scope(scope.study, resolution)
    relaxation = relax(finer, this.relax_tolerance, search_at(finer, scope, last.relaxation.search))
    # The last commitments do not fit the finer model, so a run that is solved stays at the coarser one.
    return last if is_solved(scope.study) else commit(finer, this, relaxation, last)
