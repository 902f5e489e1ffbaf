"""A search goes on at a finer resolution."""

import numpy as np

from modelgen.problems.mapping import PlanMapping
from orchestrator.scopes.period import PeriodScope
from orchestrator.stages.benders.search import Search
from orchestrator.stages.point import Point
from orchestrator.stages.relax.by_period import best_point
from orchestrator.stages.relax.sample import extra_cost


def taken_over(scope: PeriodScope, search: Search, finer: PeriodScope) -> Search:
    """The cuts of aggregated tranches hold there too. Those of other averages have other stamps, and are dropped."""
    mapping = PlanMapping(scope.lps().problem, finer.lps().problem)
    plan = scope.with_even_durations(_plan_of(scope, search)).planning
    by_coupling = {
        name: mapping.prices(getattr(search, name)) for name in ("allocation_price", "charge", "credit", "spread")
    }
    afresh = {
        "start": mapping.plan(plan, {}),
        "trials": [],
        "bound": -np.inf,
        "whole_units": False,
        "early_plan": None,
        "coarse": None,
    }
    return search.model_copy(update=by_coupling | afresh)


def hidden_cost(scope: PeriodScope, search: Search, finer: PeriodScope, same: Search) -> float:
    """What the finer periods cost more at the search's plan, as a part of its cost."""
    problem, tranche_of = scope.lps().problem, scope.aggregated.detail.tranche_of
    stands_as = {} if tranche_of is None else dict(tranche_of)
    return extra_cost(
        scope.study, problem, _plan_of(scope, search), finer.lps().problem, _plan_of(finer, same), stands_as
    )


def _plan_of(scope: PeriodScope, search: Search) -> Point:
    plan = best_point(scope.lps(), search).planning if search.trials else search.start
    return Point(planning=plan, allocation_price=search.allocation_price, solves=search.bases)
