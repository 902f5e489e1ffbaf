"""Fix-and-optimise (Helber and Sahling, 2010): a MILP frees some commitments, and holds the rest as they are.

A solver's search gets far in a day, and hardly anywhere in a week. So a longer subproblem is swept day by day.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import partial
from typing import TypeVar

import numpy as np

from modelgen.linear.sparse import Flags, Floats, Indices, Slots, SparseModel
from modelgen.problems.group import RestrictedModel
from orchestrator.solvers.interface import Options, Records, Solve, Solver, solve_each
from orchestrator.stages.checkpoints import Saved, stage
from orchestrator.stages.point import Incumbent, Values
from orchestrator.stages.study import Study

_TRIAL_MILPS = 24  # after so many, a sweep ends unless it pays

ItemT = TypeVar("ItemT")


@dataclass(frozen=True)
class Neighbourhood:
    """The points that one MILP searches: those within the model's bounds that agree with `around` where it is fixed."""

    name: str
    model: SparseModel
    options: Options
    start: Floats | None
    around: Values | None = None  # with it, the columns that are `fixed` leave the model
    fixed: Flags | None = None


def fix_and_optimise(
    solver: Solver, batch: str, neighbourhood_of: Callable[[Records, ItemT], Neighbourhood], items: Sequence[ItemT]
) -> list[tuple[Incumbent | None, float]]:
    """For each item: the best point found, and the solver's bound on its neighbourhood."""
    found: list[tuple[Incumbent | None, float]] = []
    for milp, (around, free) in solve_each(solver, batch, partial(_posed, neighbourhood_of, batch), items):
        if milp.objective is None:
            found.append((None, -np.inf))
        else:
            x = around.moved_to(solver, free, milp.values()) if around else Values(solve=milp.id)
            found.append((Incumbent(x=x, value=milp.objective), -np.inf if milp.bound is None else milp.bound))
    return found


def _posed(
    neighbourhood_of: Callable[[Records, ItemT], Neighbourhood], batch: str, records: Records, item: ItemT
) -> tuple[Solve, tuple[Values | None, Indices]]:
    near = neighbourhood_of(records, item)
    model, start, free = near.model, near.start, np.zeros(0, int)
    if near.fixed is not None and start is not None:
        part = RestrictedModel(model, near.fixed)
        rhs, free = part.sparse.rhs.copy(), part.free
        rhs[part.coupled] = part.rhs(start)
        model = replace(part.sparse, rhs=rhs, offset=model.offset + float(model.cost[near.fixed] @ start[near.fixed]))
        start = start[free]
    records.add_model(f"{batch}-{near.name}", model, Slots())
    solve = Solve(near.name, f"{batch}-{near.name}", options=near.options, start=start, may_be_infeasible=True)
    return solve, (near.around, free)


class Sweep(Saved):
    """One subproblem on its way through its days."""

    number: int
    days: list[int]  # that are yet to be freed, in that order
    best: Incumbent | None = None
    is_relaxed: bool = False  # relax-and-fix: those days have fractions of units, so `best` is no plan until the end
    weight: float = 1
    good_enough: float = -np.inf


class Sweeps(Saved):
    each: list[Sweep]
    milps: int = 0
    unpaid: float = 0  # how far their gains lag behind what they should have gained


@stage("sweep")
def sweep_days(
    study: Study,
    name: str,
    neighbourhood_of: Callable[[Records, Sweep], Neighbourhood],
    sweeps: list[Sweep],
    least_daily_gain: float = 0,
) -> Sweeps:
    """All subproblems free their next day side by side. `least_daily_gain` is a present value, of all together."""
    state = study.checkpoints.resume(Sweeps(each=sweeps))
    while going := [
        each for each in state.each if each.days and not (each.best and each.best.value <= each.good_enough)
    ]:
        if (state.milps >= _TRIAL_MILPS and state.unpaid > 0) or not study.deadline.allows("commit"):
            break
        milps = fix_and_optimise(study.solver, study.batch(name), neighbourhood_of, going)
        for sweep, (found, _) in zip(going, milps, strict=True):
            sweep.days = sweep.days[1:]
            if sweep.is_relaxed:
                sweep.best, sweep.days = found, sweep.days if found else []
            elif found and sweep.best and found.value < sweep.best.value:
                state.unpaid -= (sweep.best.value - found.value) * sweep.weight
                sweep.best = found
        state.milps, state.unpaid = state.milps + len(going), state.unpaid + least_daily_gain
        study.record(name)
        study.checkpoints.save(state)
    return state
