"""Prices for the thermal rows that cross the boundaries between windows."""

import numpy as np

from modelgen.linear.sparse import Floats
from orchestrator.stages.benders.search import Search
from orchestrator.stages.point import Point, Values
from orchestrator.stages.recover.join import Joined, join_windows
from orchestrator.stages.scope import Scope


def with_boundary_prices(scope: Scope, search: Search, start: Floats, point: Point, free_h: int) -> Search:
    """Those rows are priced at their duals around this point.

    The LPs that give those duals also find better levels for the stores, and the search starts from them.
    """
    joined = joined_by_lps(scope, point, free_h)
    afresh = {"trials": [], "bound": -np.inf, "whole_units": False, "boundary_prices": joined.prices}
    return search.model_copy(update=afresh | {"start": scope.aggregated.allocations.as_full_as(start, joined.planning)})


def joined_by_lps(scope: Scope, point: Point, free_h: int) -> Joined:
    return join_windows(
        scope.study, scope.aggregated, point, [Values(solve=each) for each in point.solves], None, free_h
    )
