"""The models across the boundaries, with both ends held as the windows have them, and what their solutions settle."""

from dataclasses import dataclass, field, replace

import numpy as np
import pandas as pd

from modelgen.linear.sparse import Floats, Indices, Patch, Slots, SparseModel, relaxed
from modelgen.planning.timeline import Period
from modelgen.planning.windows import never_start
from modelgen.problems.across_boundary import (
    CROSSING,
    Hourly,
    across_boundary,
    crossing_columns,
    crossing_rows,
    from_boundary_h,
    hourly_values,
    is_free,
    pieced_together,
)
from modelgen.problems.boundary_terms import RowPrices, row_prices
from modelgen.problems.problem import Problem, Subproblem
from modelgen.problems.rounding import rounded
from orchestrator.solvers.interface import Options, Records, Solve
from orchestrator.stages.point import Values

#: On each side of a boundary, commitments are free for at least so long. The longer is for an LP that must be exact.
BRIEF_H, THOROUGH_H = 12, 84
_NODES = 50


@dataclass(frozen=True)
class BoundaryLP:
    solve: Solve
    whole: Indices  # the columns that must become whole, which are its slots
    as_the_windows: Floats  # their values in the two windows, made fit for the minimum times


@dataclass(frozen=True)
class Settled:
    """What one boundary's model has decided. The arrays are CROSSING x classes x its hours."""

    held: Floats  # NaN where a column stays free
    last_hydro_mw: dict[str, float]
    level_mwh: dict[str, float]
    prices: RowPrices | None


@dataclass(frozen=True)
class BoundaryModels:
    problem: Problem
    planning: Floats
    credit: Floats
    charge: Floats
    points: list[Values]
    in_whole_units: bool
    free_h: int
    _steady: dict[Period, Floats] = field(default_factory=dict)

    def lp(self, records: Records, pair: tuple[int, int]) -> BoundaryLP:
        boundary = across_boundary(self.problem, *pair, self.free_h)
        x, name = self._as_the_windows_have_it(records, boundary, *pair), f"join-{boundary.name}"
        model = self._with_ends_held(boundary, x)
        whole = model.integers if self.in_whole_units else model.integers[:0]
        records.add_model(name, relaxed(model), Slots(bounds=whole))
        lower, upper = model.lower[whole], model.upper[whole]
        solve = Solve(boundary.name, name, Patch(lower=lower, upper=upper), may_be_infeasible=self.in_whole_units)
        counts = np.clip(rounded(boundary, x)[whole], lower, upper) if self.in_whole_units else lower
        return BoundaryLP(solve, whole, counts)

    def milp(self, records: Records, asked: tuple[tuple[int, int], str, float]) -> Solve:
        """From the best rounding, to an absolute gap."""
        pair, best, gap = asked[0], records.solution(asked[1]), asked[2]
        boundary = across_boundary(self.problem, *pair, self.free_h)
        model = self._with_ends_held(boundary, self._as_the_windows_have_it(records, boundary, *pair))
        records.add_model(name := f"join-whole-{boundary.name}", model, Slots())
        options = Options(relative_gap=0, absolute_gap=gap, node_limit=_NODES, effort="quick")
        start = None if best.objective is None else np.where(model.is_integer, np.rint(best.values()), np.nan)
        return Solve(boundary.name, name, options=options, start=start, may_be_infeasible=True)

    def read(self, records: Records, solved: tuple[int, int, str]) -> Settled:
        before, after, solution = solved[0], solved[1], records.solution(solved[2])
        boundary = across_boundary(self.problem, before, after, self.free_h)
        period, units = boundary.parts[0].model.builder.period, boundary.parts[0].model.commitment.units
        # Where no solution was found, disaggregation keeps the minimum times by leaving units on.
        x = (
            self._as_the_windows_have_it(records, boundary, before, after)
            if solution.objective is None
            else solution.values()
        )
        hourly = hourly_values(boundary.sparse.columns, np.maximum(0, x))
        by_family = {family: (items, values) for (family, items), values in hourly.items()}
        # Whole commitments stay as they are from here on. Continuous ones are held only where rows cross the boundary.
        flags = (np.diff(boundary.sparse.matrix[crossing_rows(boundary)].indptr) > 0)[
            crossing_columns(boundary.sparse.columns)
        ]
        if self.in_whole_units:
            flags[:2] |= is_free(units, period, BRIEF_H)
            flags[2] |= from_boundary_h(period) < 1

        def just_before(family: str) -> dict[str, float]:
            blocks = (
                (items, values[:, period.hours // 2 - 1]) for (its, items), values in hourly.items() if its == family
            )
            return {item: float(value) for items, values in blocks for item, value in zip(items, values, strict=True)}

        return Settled(
            np.where(flags, [by_family[family][1] for family in CROSSING], np.nan),
            just_before("hydro_output"),
            just_before("state_of_charge_above_min"),
            None if self.in_whole_units else row_prices(boundary, solution.duals()),
        )

    def _as_the_windows_have_it(self, records: Records, boundary: Subproblem, before: int, after: int) -> Floats:
        period, units = boundary.parts[0].model.builder.period, boundary.parts[0].model.commitment.units
        x = pieced_together(
            self.problem, boundary, self.planning, self._hourly(records, before), self._hourly(records, after)
        )
        if (is_steady := never_start(units, period.whole_hours)).any():
            is_on = boundary.sparse.columns.of("is_on").reshape(-1, period.hours)
            x[is_on[is_steady]] = self._steady_count(records, period.whole, units)[is_steady]
        return x

    def _hourly(self, records: Records, number: int) -> Hourly:
        return hourly_values(self.problem.subproblem(number).sparse.columns, self.points[number].read(records))

    def _steady_count(self, records: Records, whole: Period, units: pd.DataFrame) -> Floats:
        """For the units that never start, whatever each window would like."""
        if whole not in self._steady:
            numbers = [number for number, each in enumerate(self.problem.periods) if each.whole == whole]
            is_on = np.hstack([self._hourly(records, number)["is_on", tuple(units.index)] for number in numbers])
            self._steady[whole] = (np.max if self.in_whole_units else np.mean)(is_on, axis=1, keepdims=True)
        return self._steady[whole]

    def _with_ends_held(self, boundary: Subproblem, x: Floats) -> SparseModel:
        model, problem = boundary.sparse, self.problem
        period, units = boundary.parts[0].model.builder.period, boundary.parts[0].model.commitment.units
        held_on = model.columns.of("is_on").reshape(-1, period.hours)[~is_free(units, period, self.free_h)]
        lower, upper, cost = model.lower.copy(), model.upper.copy(), model.cost.copy()
        held = np.append(model.columns.of("capacity_mw", "capacity_mwh", "share"), held_on)
        lower[held] = upper[held] = np.clip(x[held], lower[held], upper[held])

        over, under = model.columns.of("over_share"), model.columns.of("under_share")
        targets = [
            k for k, each in enumerate(problem.targets) if any(one.whole == period.whole for one in each.members)
        ]
        cost[over] = cost[under] = np.max(self.charge[~problem.allocations.is_target], initial=0)
        cost[over[: len(targets)]], cost[under[: len(targets)]] = self.charge[targets], -self.credit[targets]
        return replace(model, lower=lower, upper=upper, cost=cost)
