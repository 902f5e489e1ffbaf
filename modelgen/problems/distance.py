"""How far apart two plans are, for the level method: in the MW by which they change an average hour.

The periods feel only sums of the planning columns: all solar output, all tranches of a battery, what a reservoir gives
in a window. A step that leaves those alone is cheap for their LPs, and its cuts stay true, so it may be long.
"""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
from scipy.sparse import csr_array

from modelgen.linear.sparse import Floats, Indices
from modelgen.planning.timeline import DAY_H
from modelgen.problems.problem import Problem
from modelgen.reductions.tranches import aggregate_tranches

_STORAGE_H = 4  # so many MWh of a store count as one MW
_ALONE = 0.1  # what a MW counts by itself, where a sum stands for its effect


@dataclass(frozen=True)
class Distance:
    """The sum of weight * (mw @ change in the planning columns) ** 2, over the rows of `mw`."""

    names: tuple[str, ...]
    mw: csr_array
    weight: Floats


@dataclass(frozen=True)
class _Term:
    name: str
    mw_per_unit: dict[int, float]  # by planning column
    weight: float = 1


def distance(problem: Problem, linked: Indices, around: Floats | None) -> Distance:
    """`linked` are the planning columns that the periods see. The plan `around` gives the stores' durations."""
    is_linked = set(linked.tolist())
    capacity = {key: k for key, k in problem.planning.column.items() if k in is_linked and key[0] != "share"}
    terms = [*_capacities(problem, capacity), *_profiles(problem, capacity), *_allocations(problem, around)]
    mw = csr_array(
        (
            np.array([mw for term in terms for mw in term.mw_per_unit.values()], float),
            np.array([column for term in terms for column in term.mw_per_unit], int),
            np.cumsum([0, *(len(term.mw_per_unit) for term in terms)]),
        ),
        shape=(len(terms), len(problem.planning.column)),
    )
    return Distance(tuple(term.name for term in terms), mw, np.array([term.weight for term in terms], float))


def _capacities(problem: Problem, capacity: dict[tuple, int]) -> Iterator[_Term]:
    first_of = aggregate_tranches(problem.case).to_dict()
    together: dict[str, dict[int, float]] = {}
    for (family, resource, year), column in capacity.items():
        mw = 1 / _STORAGE_H if family == "capacity_mwh" else _ALONE if resource in problem.case.renewables.index else 1
        together.setdefault(f"{family} of {first_of.get(resource, resource)} in {year}", {})[column] = mw
    for name, tranches in together.items():
        yield _Term(name, tranches)
        if len(tranches) > 1:
            yield from (
                _Term(f"{name}, {k + 1}", {column: _ALONE * mw}) for k, (column, mw) in enumerate(tranches.items())
            )


def _profiles(problem: Problem, capacity: dict[tuple, int]) -> Iterator[_Term]:
    """The principal components of each zone's wind and solar output."""
    case = problem.case
    open_to_change = case.renewables[case.renewables.index.isin([resource for _, resource, _ in capacity])]
    hour_weight = case.periods["weight"].reindex(case.profiles.index.get_level_values(0)).to_numpy(float)
    for zone, plants in open_to_change.groupby("zone"):
        shapes = case.profiles.reindex(columns=plants["profile"], fill_value=0).to_numpy(float)
        mean_squares, components = np.linalg.eigh(shapes.T * (hour_weight / hour_weight.sum()) @ shapes)
        for k in np.flatnonzero(mean_squares > _ALONE**2):
            # Rounded, and with one sign, so that every machine writes the same model.
            mw = np.round(np.sqrt(mean_squares[k]) * components[:, k] * (np.sign(components[:, k].sum()) or 1), 3)
            for year in case.years.index:
                keys = (("capacity_mw", plant, year) for plant in plants.index)
                terms = {capacity[key]: each for key, each in zip(keys, mw, strict=True) if key in capacity and each}
                yield _Term(f"output in {zone} in {year}, component {len(mw) - k}", terms)


def _allocations(problem: Problem, around: Floats | None) -> Iterator[_Term]:
    allocations, weight = problem.allocations, len(problem.case.years) / len(problem.periods)
    hours = np.array([period.hours for period in problem.periods], float)[allocations.period]
    kinds = np.array([each.kind for each in problem.couplings], object)[allocations.coupling]
    over_h = (
        np.where(kinds == "output", 1, hours)
        * np.array([each.per_mwh for each in problem.couplings])[allocations.coupling]
    )
    for k in np.flatnonzero(kinds != "level"):
        yield _Term(f"share {k}", {allocations.column[k]: 1 / over_h[k]}, weight)

    # A battery has hours in which to reach another level. A long store has the window, and only its net release tells.
    duration_h = np.zeros(len(allocations.levels)) if around is None else _durations_h(problem, around)
    handed_on = {
        (allocations.period[k - 1], problem.couplings[allocations.coupling[k]].resource): k - 1
        for k in allocations.taken_over
    }
    for k, its_h in zip(allocations.taken_over, duration_h, strict=True):
        if its_h <= DAY_H:
            yield _Term(f"share {k}", {allocations.column[k]: 1 / min(hours[k], max(_STORAGE_H, its_h))}, weight)
        else:
            later = handed_on[allocations.period[k], problem.couplings[allocations.coupling[k]].resource]
            over = min(its_h, hours[k])
            yield _Term(f"share {k}", {allocations.column[k]: _ALONE / over}, weight)
            yield _Term(f"release {k}", dict.fromkeys(allocations.column[[k, later]], 1 / over), weight)


def _durations_h(problem: Problem, plan: Floats) -> Floats:
    """For each level at a boundary."""
    column, levels = problem.planning.column, [problem.couplings[k] for k in problem.allocations.levels]
    power_mw = np.array(
        [sum(plan[column["capacity_mw", store, each.year]] for store in each.stores) for each in levels]
    )
    return np.divide(problem.allocations.room_mwh(plan), power_mw, out=np.zeros(len(levels)), where=power_mw > 0)
