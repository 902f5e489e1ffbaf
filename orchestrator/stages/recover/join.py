"""Windows are made one plan: the hours across each boundary are solved again, with both ends held."""

from dataclasses import replace

import numpy as np

from modelgen.linear.sparse import Patch
from modelgen.planning.couplings import boundary_name
from modelgen.planning.windows import boundaries
from modelgen.problems.across_boundary import (
    halves,
)
from modelgen.problems.boundary_terms import BoundaryPrices, add_row_prices
from modelgen.problems.problem import Problem
from modelgen.problems.rounding import rounded_up
from orchestrator.solvers.interface import Options, Solution, Solver
from orchestrator.stages.benders.allocations import trading_prices
from orchestrator.stages.benders.waves import solve_in_waves
from orchestrator.stages.checkpoints import Saved, stage
from orchestrator.stages.point import Point, Values, objective_of
from orchestrator.stages.recover.boundary_models import BRIEF_H, BoundaryLP, BoundaryModels, Settled
from orchestrator.stages.study import Study

_NODES = 50


class Joined(Saved):
    planning: np.ndarray  # with the stores' levels at the boundaries
    # The rest is by window, and leaves out whole periods.
    held: dict[int, np.ndarray] = {}  # as in `held_columns`
    last_hydro_mw: dict[int, dict[str, float]] = {}  # each plant's output in the last hour
    prices: dict[int, BoundaryPrices] = {}  # from LPs only


def join_windows(
    study: Study,
    problem: Problem,
    plan: Point,
    points: list[Values],
    allowance: float | None,
    free_h: int = BRIEF_H,
) -> Joined:
    """With an `allowance`, commitments are whole, and each boundary may be off by that present value."""
    if boundaries(problem.periods):
        return _join(study, problem, plan, points, allowance, free_h)
    return Joined(planning=plan.planning)


@stage("join")
def _join(
    study: Study, problem: Problem, plan: Point, points: list[Values], allowance: float | None, free_h: int
) -> Joined:
    solver, pairs = study.solver, boundaries(problem.periods)
    prices = trading_prices(study, problem.allocations, plan.allocation_price, problem.allocations.penalty)
    models = BoundaryModels(problem, plan.planning, *prices, points, allowance is not None, free_h)
    lps, batch = list(solver.each(models.lp, pairs)), study.batch("join")
    solutions = solve_in_waves(solver, batch, lambda k: lps[k].solve, len(pairs), problem.case.years.index.to_numpy())
    if allowance is not None:
        solutions = _in_whole_units(solver, batch, models, lps, solutions, allowance)
    solved = [(*pair, solution.id) for pair, solution in zip(pairs, solutions, strict=True)]
    joined = Joined(planning=plan.planning.copy())
    for pair, settled in zip(pairs, solver.each(models.read, solved), strict=True):
        _take(problem, joined, *pair, settled)
        if settled.prices:
            add_row_prices(joined.prices, problem.periods, *pair, settled.prices)
    study.record("join")
    return joined


def _in_whole_units(
    solver: Solver, batch: str, models: BoundaryModels, lps: list[BoundaryLP], least: list[Solution], allowance: float
) -> list[Solution]:
    """Each boundary takes the cheaper of the windows' own counts and its LP's, rounded up.

    If those lose more than all boundaries together may, each that loses more than its own part gets a MILP.
    """
    pairs, feasible = boundaries(models.problem.periods), [k for k, lp in enumerate(least) if lp.objective is not None]
    best, counts = list(least), {k: lps[k].as_the_windows for k in feasible}
    weight, loss = [models.problem.periods[after].weight for _, after in pairs], dict.fromkeys(feasible, np.inf)

    def keep_if_better(k: int, found: Solution) -> bool:
        if found.objective is None or (lost := weight[k] * (found.objective - objective_of(least[k]))) >= loss[k]:
            return False
        best[k], loss[k] = found, lost
        return True

    of_lps = {k: rounded_up(least[k].values()[lps[k].whole]) for k in feasible}
    for name, held in (("windows", dict(counts)), ("rounded", of_lps)):
        solves = (
            replace(lps[k].solve, patch=Patch(lower=on, upper=on), basis_from=least[k].id) for k, on in held.items()
        )
        for k, found in zip(feasible, solver.solve(f"{batch}-{name}", solves), strict=True):
            if keep_if_better(k, found):
                counts[k] = held[k]

    dear = [k for k in feasible if loss[k] > allowance]
    if sum(loss.values()) <= allowance * len(pairs):
        return best
    quick = Options(relative_gap=0, node_limit=_NODES, effort="quick")
    asked = [(pairs[k], replace(quick, absolute_gap=allowance / weight[k]), counts[k]) for k in dear]
    for k, found in zip(dear, solver.solve(f"{batch}-whole", solver.each(models.milp, asked)), strict=True):
        if not keep_if_better(k, found) and loss[k] == np.inf:
            best[k] = found
    return best


def _take(problem: Problem, joined: Joined, before: int, after: int, settled: Settled) -> None:
    for number, hours, values in halves(before, after, settled.held):
        blank = np.full((*values.shape[:2], problem.periods[number].hours), np.nan)
        joined.held.setdefault(number, blank)[..., hours] = values
    joined.last_hydro_mw[before] = settled.last_hydro_mw
    first, second = problem.periods[before], problem.periods[after]
    for store, level_mwh in settled.level_mwh.items():
        for window, sign in ((first, -1), (second, 1)):
            key = "share", boundary_name("level", store, second.first_hour), window.label, window.year
            joined.planning[problem.planning.column[key]] = sign * level_mwh
