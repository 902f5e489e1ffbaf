"""Windows are made one plan: the hours across each seam are solved again, with both ends held."""

from dataclasses import dataclass, field, replace

import numpy as np
import pandas as pd

from modelgen.linear.sparse import Floats, Slots, SparseModel, relaxed
from modelgen.planning.couplings import seam_name
from modelgen.planning.timeline import Period
from modelgen.planning.windows import never_start, seams
from modelgen.problems.across_seam import (
    CROSSING,
    Hourly,
    across_seam,
    crossing_columns,
    crossing_rows,
    from_seam_h,
    halves,
    hourly_values,
    is_free,
    pieced_together,
)
from modelgen.problems.problem import Problem, Subproblem
from modelgen.problems.rounding import rounded
from modelgen.problems.seamed import RowPrices, SeamPrices, add_row_prices, row_prices
from orchestrator.solvers.interface import Options, Records, Solve
from orchestrator.stages.benders.shares import trading_prices
from orchestrator.stages.benders.waves import solve_in_waves
from orchestrator.stages.checkpoints import Saved, stage
from orchestrator.stages.point import Point, Values
from orchestrator.stages.study import Study

_NODES = 50
#: On each side of a seam, commitments are free for at least so long. The longer is for an LP that must be exact.
BRIEF_H, THOROUGH_H = 12, 84


class Joined(Saved):
    planning: np.ndarray  # with the stores' levels at the seams
    # The rest is by window, and leaves out whole periods.
    held: dict[int, np.ndarray] = {}  # as in `held_columns`
    last_hydro_mw: dict[int, dict[str, float]] = {}  # each plant's output in the last hour
    prices: dict[int, SeamPrices] = {}  # from LPs only


@dataclass(frozen=True)
class _Settled:
    """What one seam's model has decided. The arrays are CROSSING x classes x its hours."""

    held: Floats  # NaN where a column stays free
    last_hydro_mw: dict[str, float]
    level_mwh: dict[str, float]
    prices: RowPrices | None


def join_windows(
    study: Study,
    problem: Problem,
    plan: Point,
    points: list[Values],
    allowance: float | None,
    free_h: int = BRIEF_H,
) -> Joined:
    """With an `allowance`, commitments are whole, and each seam's MILP may be off by that present value."""
    if seams(problem.periods):
        return _join(study, problem, plan, points, allowance, free_h)
    return Joined(planning=plan.planning)


@stage("join")
def _join(
    study: Study, problem: Problem, plan: Point, points: list[Values], allowance: float | None, free_h: int
) -> Joined:
    solver, pairs = study.solver, seams(problem.periods)
    prices = trading_prices(study, problem.shares, plan.share_price, problem.shares.penalty)
    across = _Across(problem, plan.planning, *prices, points, allowance, free_h)
    solves, batch = solver.each(across.pose, pairs), study.batch("join")
    if allowance is None:
        solutions = solve_in_waves(solver, batch, list(solves).__getitem__, len(pairs), len(problem.case.years))
    else:
        solutions = solver.solve(batch, solves)
    solved = [(*pair, solution.id) for pair, solution in zip(pairs, solutions, strict=True)]
    joined = Joined(planning=plan.planning.copy())
    for pair, settled in zip(pairs, solver.each(across.read, solved), strict=True):
        _take(problem, joined, *pair, settled)
        if settled.prices:
            add_row_prices(joined.prices, problem.periods, *pair, settled.prices)
    study.record("join")
    return joined


@dataclass(frozen=True)
class _Across:
    """The models across the seams."""

    problem: Problem
    planning: Floats
    credit: Floats
    charge: Floats
    points: list[Values]
    allowance: float | None
    free_h: int
    _steady: dict[Period, Floats] = field(default_factory=dict)

    def pose(self, records: Records, pair: tuple[int, int]) -> Solve:
        seam = across_seam(self.problem, *pair, self.free_h)
        x, name = self._as_the_windows_have_it(records, seam, *pair), f"join-{seam.name}"
        model = self._with_ends_held(seam, x)
        records.add_model(name, relaxed(model) if self.allowance is None else model, Slots())
        if self.allowance is None:
            return Solve(seam.name, name)
        options = Options(absolute_gap=self.allowance / seam.weight, relative_gap=0, node_limit=_NODES, effort="quick")
        return Solve(seam.name, name, options=options, start=rounded(seam, x), may_be_infeasible=True)

    def read(self, records: Records, solved: tuple[int, int, str]) -> _Settled:
        before, after, solution = solved[0], solved[1], records.solution(solved[2])
        seam = across_seam(self.problem, before, after, self.free_h)
        period, units = seam.parts[0].model.ledger.period, seam.parts[0].model.commitment.units
        # Where no solution was found, unfolding keeps the minimum times by leaving units on.
        x = (
            self._as_the_windows_have_it(records, seam, before, after)
            if solution.objective is None
            else solution.values()
        )
        hourly = hourly_values(seam.sparse.columns, np.maximum(0, x))
        by_family = {family: (items, values) for (family, items), values in hourly.items()}
        # Whole commitments stay as they are from here on. Continuous ones are held only where rows cross the seam.
        flags = (np.diff(seam.sparse.matrix[crossing_rows(seam)].indptr) > 0)[crossing_columns(seam.sparse.columns)]
        if self.allowance is not None:
            flags[:2] |= is_free(units, period, BRIEF_H)
            flags[2] |= from_seam_h(period) < 1

        def just_before(family: str) -> dict[str, float]:
            return dict(zip(by_family[family][0], by_family[family][1][:, period.hours // 2 - 1].tolist(), strict=True))

        return _Settled(
            np.where(flags, [by_family[family][1] for family in CROSSING], np.nan),
            just_before("hydro_output"),
            just_before("state_of_charge_above_min"),
            row_prices(seam, solution.duals()) if self.allowance is None else None,
        )

    def _as_the_windows_have_it(self, records: Records, seam: Subproblem, before: int, after: int) -> Floats:
        period, units = seam.parts[0].model.ledger.period, seam.parts[0].model.commitment.units
        x = pieced_together(
            self.problem, seam, self.planning, self._hourly(records, before), self._hourly(records, after)
        )
        if (is_steady := never_start(units, period.whole_hours)).any():
            is_on = seam.sparse.columns.of("is_on").reshape(-1, period.hours)
            x[is_on[is_steady]] = self._steady_count(records, period.whole, units)[is_steady]
        return x

    def _hourly(self, records: Records, number: int) -> Hourly:
        return hourly_values(self.problem.subproblem(number).sparse.columns, self.points[number].read(records))

    def _steady_count(self, records: Records, whole: Period, units: pd.DataFrame) -> Floats:
        """For the units that never start, whatever each window would like."""
        if whole not in self._steady:
            numbers = [number for number, each in enumerate(self.problem.periods) if each.whole == whole]
            is_on = np.hstack([self._hourly(records, number)["is_on", tuple(units.index)] for number in numbers])
            self._steady[whole] = (np.mean if self.allowance is None else np.max)(is_on, axis=1, keepdims=True)
        return self._steady[whole]

    def _with_ends_held(self, seam: Subproblem, x: Floats) -> SparseModel:
        model, problem = seam.sparse, self.problem
        period, units = seam.parts[0].model.ledger.period, seam.parts[0].model.commitment.units
        held_on = model.columns.of("is_on").reshape(-1, period.hours)[~is_free(units, period, self.free_h)]
        lower, upper, cost = model.lower.copy(), model.upper.copy(), model.cost.copy()
        held = np.append(model.columns.of("capacity_mw", "capacity_mwh", "share"), held_on)
        lower[held] = upper[held] = np.clip(x[held], lower[held], upper[held])

        over, under = model.columns.of("over_share"), model.columns.of("under_share")
        targets = [
            k for k, each in enumerate(problem.targets) if any(one.whole == period.whole for one in each.members)
        ]
        cost[over] = cost[under] = np.max(self.charge[~problem.shares.is_target], initial=0)
        cost[over[: len(targets)]], cost[under[: len(targets)]] = self.charge[targets], -self.credit[targets]
        return replace(model, lower=lower, upper=upper, cost=cost)


def _take(problem: Problem, joined: Joined, before: int, after: int, settled: _Settled) -> None:
    for number, hours, values in halves(before, after, settled.held):
        blank = np.full((*values.shape[:2], problem.periods[number].hours), np.nan)
        joined.held.setdefault(number, blank)[..., hours] = values
    joined.last_hydro_mw[before] = settled.last_hydro_mw
    first, second = problem.periods[before], problem.periods[after]
    for store, level_mwh in settled.level_mwh.items():
        for window, sign in ((first, -1), (second, 1)):
            key = "share", seam_name("level", store, second.first_hour), window.label, window.year
            joined.planning[problem.planning.column[key]] = sign * level_mwh
