"""A period's LP is built and stored once. Only the few columns that a trial sets or reads are kept in memory."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from modelgen.linear.sparse import Floats, Indices, Slots, SparseModel, relaxed
from modelgen.problems.opposed import Opposed, opposed
from modelgen.problems.pricing import LeftOut, left_out
from modelgen.problems.problem import Problem
from modelgen.problems.running import without_idle
from orchestrator.solvers.interface import Records
from orchestrator.stages.prices import HOURLY_SLACKS, SHORTFALLS


@dataclass(frozen=True)
class LinkingColumns:
    links: Indices
    linked: Indices
    allocations: Indices  # their places in Problem.allocations...
    couplings: Indices  # ...and in Problem.couplings
    allocation: Indices
    over: Indices
    under: Indices
    opposed: Opposed
    opposed_upper: Floats  # of its columns, if they may be closed
    shortfalls: Indices
    slacks: Indices
    slack_cost: Floats
    slack_upper: Floats
    class_of: dict[str, str]  # for rows of named units
    units: pd.Index  # of all its thermal classes
    is_on: Indices  # class by class, unless the schedules are given
    model: str  # the name of its file
    classes: frozenset[str] | None  # those that the file states, unless it has all
    left_out: LeftOut | None


def shortfall_columns(model: SparseModel) -> Indices:
    """Of load and of reserves, hour by hour."""
    return model.columns.of(*SHORTFALLS)


def stored(
    problem: Problem,
    name: str,
    may_close: bool,
    with_stores: bool,
    records: Records,
    asked: tuple[int, frozenset[str] | None],
) -> LinkingColumns:
    subproblem, classes, name = problem.subproblem(asked[0]), asked[1], f"{name}-{problem.period_name(asked[0])}"
    units = subproblem.parts[0].model.commitment.units
    is_stated = units.index.isin(units.index if classes is None else classes) | units["must_run"].to_numpy(bool)
    kept = None if is_stated.all() else without_idle(subproblem, is_stated)
    name += f"-{is_stated.sum()}-classes" * (kept is not None)
    of, allocations = subproblem.sparse.columns.of, problem.allocations.among(subproblem.linked)
    burning, slacks = opposed(subproblem, with_stores), of(*HOURLY_SLACKS)
    closable = burning.columns if may_close else of()
    linking = LinkingColumns(
        subproblem.links,
        subproblem.linked,
        allocations,
        problem.allocations.coupling[allocations],
        of("share"),
        of("over_share"),
        of("under_share"),
        burning,
        subproblem.sparse.upper[closable],
        shortfall_columns(subproblem.sparse),
        slacks,
        subproblem.sparse.cost[slacks],
        subproblem.sparse.upper[slacks],
        dict(subproblem.parts[0].model.commitment.units.get("of_class", {})),
        units.index,
        of("is_on"),
        name,
        frozenset(units.index[is_stated]) if kept else None,
        left_out(subproblem, is_stated) if kept else None,
    )
    slots = Slots(
        cost=np.concatenate([linking.over, linking.under, slacks]),
        bounds=np.concatenate([subproblem.links, closable, slacks, linking.over, linking.under]),
    )
    records.add_model(name, relaxed(subproblem.sparse), slots, kept)
    return linking
