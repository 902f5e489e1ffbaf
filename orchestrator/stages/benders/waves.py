"""LPs that have no basis yet, in waves. Each starts from a neighbour's, which takes half or a third of the time."""

from collections import defaultdict
from collections.abc import Callable, Mapping
from dataclasses import replace
from itertools import starmap

import numpy as np

from orchestrator.solvers.interface import Counted, Solution, Solve, Solver

_FROM_ONE_COLD_START = 4  # periods in a row; more would leave many cores idle for longer


def solve_in_waves(
    solver: Solver,
    batch: str,
    solve_of: Callable[[int], Solve],
    count: int,
    years: int,
    stands_as: Callable[[int, int], Mapping[str, str]] = lambda number, near: {},
) -> list[Solution]:
    """They are numbered year by year. The waves go out from a few in the middle year, then from year to year.

    In the middle year, a solve that comes with a basis keeps it.
    """
    in_a_year, middle = count // years, years // 2
    waves: defaultdict[tuple[int, int], dict[int, int | None]] = defaultdict(dict)
    for number in range(count):
        year, place = divmod(number, in_a_year)
        if year != middle:
            waves[abs(year - middle), 0][number] = number - in_a_year * int(np.sign(year - middle))
        else:
            apart = 0 if solve_of(number).basis_from else place % _FROM_ONE_COLD_START
            waves[0, apart][number] = number - 1 if apart else None

    found: dict[int, Solution] = {}

    def started(number: int, near: int | None) -> Solve:
        solve = solve_of(number)
        return solve if near is None else replace(solve, basis_from=found[near].id, stands_as=stands_as(number, near))

    for _, wave in sorted(waves.items()):
        found.update(zip(wave, solver.solve(batch, Counted(starmap(started, wave.items()), len(wave))), strict=True))
    return [found[number] for number in range(count)]
