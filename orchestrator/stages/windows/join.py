"""Windows are made one plan: the hours across each boundary are solved again, with both ends held."""

from dataclasses import replace

import numpy as np

from modelgen.linear.sparse import Floats, Patch
from modelgen.planning.couplings import boundary_name
from modelgen.planning.windows import boundaries
from modelgen.problems.across_boundary import halves
from modelgen.problems.boundary_terms import BoundaryPrices, add_row_prices
from modelgen.problems.problem import Problem
from modelgen.problems.rounding import rounded_up
from orchestrator.solvers.interface import Solution, Solver
from orchestrator.stages.benders.allocations import trading_prices
from orchestrator.stages.benders.waves import solve_in_waves
from orchestrator.stages.checkpoints import Saved, stage
from orchestrator.stages.point import Point, Values
from orchestrator.stages.study import Study
from orchestrator.stages.windows.boundary_models import BRIEF_H, BoundaryLP, BoundaryModels, Settled


class Joined(Saved):
    planning: np.ndarray  # with the stores' levels at the boundaries
    # The rest is by window, and leaves out whole periods.
    held: dict[int, np.ndarray] = {}  # as in `held_columns`
    last_hydro_mw: dict[int, dict[str, float]] = {}  # each plant's output in the last hour
    prices: dict[int, BoundaryPrices] = {}  # from LPs only


def join_windows(
    study: Study, problem: Problem, plan: Point, points: list[Values], allowance: float | None, free_h: int = BRIEF_H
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

    If that costs more above the LP than the allowance, it gets a MILP.
    """
    feasible = [k for k, lp in enumerate(least) if lp.objective is not None]

    def with_counts(name: str, counts: list[Floats]) -> list[Solution]:
        patches = zip(feasible, (Patch(lower=on, upper=on) for on in counts), strict=True)
        return solver.solve(name, (replace(lps[k].solve, patch=patch, basis_from=least[k].id) for k, patch in patches))

    as_the_windows = with_counts(f"{batch}-windows", [lps[k].as_the_windows for k in feasible])
    rounded = with_counts(f"{batch}-rounded", [rounded_up(least[k].values()[lps[k].whole]) for k in feasible])
    best = list(least)
    for k, *both in zip(feasible, as_the_windows, rounded, strict=True):
        best[k] = min(both, key=_cost)
    pairs = boundaries(models.problem.periods)
    gap = [allowance / models.problem.periods[after].weight for _, after in pairs]
    dear = [k for k in feasible if _cost(best[k]) > _cost(least[k]) + gap[k]]
    milps = solver.each(models.milp, [(pairs[k], best[k].id, gap[k]) for k in dear])
    for k, milp in zip(dear, solver.solve(f"{batch}-whole", milps), strict=True):
        best[k] = min(best[k], milp, key=_cost)
    return best


def _cost(solution: Solution) -> float:
    return np.inf if solution.objective is None else solution.objective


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
