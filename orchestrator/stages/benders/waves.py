"""LPs that have no basis yet, in waves. Each starts from a neighbour's, which takes a third of the time."""

from collections import defaultdict
from collections.abc import Callable, Mapping
from dataclasses import replace
from itertools import starmap

import numpy as np

from modelgen.linear.sparse import Indices
from orchestrator.solvers.interface import Counted, Solution, Solve, Solver

#: From one cold start. More would leave many cores idle for longer.
_YEARS_IN_A_ROW, _PERIODS_IN_A_ROW = 5, 4
_NEAR_YEARS = 3


def solve_in_waves(
    solver: Solver,
    batch: str,
    solve_of: Callable[[int], Solve],
    count: int,
    years: Indices,
    are_small: bool = False,
    stands_as: Callable[[int, int], Mapping[str, str]] = lambda number, near: {},
) -> list[Solution]:
    """They are numbered year by year. The waves go out from the middle of each few years, from year to year.

    In a middle year, a period starts from the one before. LPs that `are_small`, with their own few classes, are solved
    sooner from nothing than from any but a near year's basis.
    """
    in_a_year, is_far = count // len(years), are_small & (np.diff(years) > _NEAR_YEARS)
    near_years = np.split(np.arange(len(years)), np.flatnonzero(is_far) + 1)
    spans = [span for near in near_years for span in np.array_split(near, -(-len(near) // _YEARS_IN_A_ROW))]
    middles = [int(span[len(span) // 2]) for span in spans for _ in span]
    waves: defaultdict[tuple[int, int], dict[int, int | None]] = defaultdict(dict)
    for number in range(count):
        year, place = divmod(number, in_a_year)
        if away := year - middles[year]:
            waves[abs(away), 0][number] = number - in_a_year * int(np.sign(away))
        else:
            apart = 0 if are_small else place % _PERIODS_IN_A_ROW
            waves[0, apart][number] = number - 1 if apart else None

    found: dict[int, Solution] = {}

    def started(number: int, near: int | None) -> Solve:
        solve = solve_of(number)
        return solve if near is None else replace(solve, basis_from=found[near].id, stands_as=stands_as(number, near))

    for _, wave in sorted(waves.items()):
        found.update(zip(wave, solver.solve(batch, Counted(starmap(started, wave.items()), len(wave))), strict=True))
    return [found[number] for number in range(count)]
