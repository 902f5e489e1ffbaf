"""Start more units where the schedules leave load or reserves short.

Single units ramp less freely than their aggregated class, and a MILP's gap may hide a few MW of shortfall.
"""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from modelgen.linear.sparse import Flags, Floats, Indices, Patch, Slots, relaxed
from modelgen.operations.thermal import Limits
from modelgen.planning.timeline import Period
from modelgen.problems.problem import Subproblem
from modelgen.problems.rounding import rounded_up
from modelgen.reductions.disaggregation import disaggregate, with_more_on
from modelgen.reductions.roster import Roster, commit_with_spare_units
from orchestrator.solvers.interface import Solve
from orchestrator.stages.checkpoints import stage
from orchestrator.stages.point import Point, Schedules
from orchestrator.stages.recover.disaggregate import with_schedules
from orchestrator.stages.scope import Scope


@stage("mend")
def mend(scope: Scope, plan: Point, schedules: Schedules, short_hours: dict[int, list[Flags]]) -> Schedules:
    """An LP may add parts of units around the short hours, and those are rounded up.

    `plan` is in the terms of the last dispatch. `short_hours` has a flag for each hour of each period, for the
    subproblems that are short in any.
    """
    problem, scheduled = with_schedules(scope, schedules, commit_with_spare_units)
    rosters, subproblems = scheduled.rosters, scope.under_plan(problem, plan)
    study, mended = scope.study, [is_on.copy() for is_on in schedules.is_on]
    batch = study.batch("mend")

    def with_more_units() -> Iterator[Solve]:
        for number, is_short in short_hours.items():
            subproblem = subproblems(number)
            is_on, counts = subproblem.sparse.columns.of("is_on"), _counts(subproblem, rosters)
            study.solver.add_model(f"{batch}-{subproblem.name}", relaxed(subproblem.sparse), Slots(bounds=is_on))
            most = np.where(_may_add(subproblem, is_short), subproblem.sparse.upper[is_on], counts)
            yield Solve(subproblem.name, f"{batch}-{subproblem.name}", Patch(lower=counts, upper=most))

    for solution, number in zip(study.solver.solve(batch, with_more_units()), short_hours, strict=True):
        for part in problem.subproblem(number).parts:
            commitment, roster = part.model.commitment, rosters[part.number]
            counts = rounded_up(commitment.is_on.value(solution.values()[part.columns])).astype(int)
            for row in np.flatnonzero((counts != roster.counts).any(axis=1)):
                _add_units(
                    mended, problem.periods, part.number, roster.row == row, counts[row], commitment.units.iloc[row]
                )
    study.record("mend")
    return schedules.model_copy(update={"is_on": mended})


def _add_units(
    is_on: list[Flags], periods: list[Period], number: int, members: Flags, count: Indices, unit: pd.Series
) -> None:
    """A unit that starts near the end of a window may have to run on into the next."""
    times_h, period = (int(unit["min_up_h"]), int(unit["min_down_h"])), periods[number]
    if period.is_cyclic:
        is_on[number][members] = disaggregate(count, int(members.sum()), *times_h)
        return
    numbers = [k for k, each in enumerate(periods) if each.whole == period.whole]
    wanted = np.zeros(period.whole_hours, int)
    wanted[period.positions] = count
    whole = with_more_on(np.hstack([is_on[k][members] for k in numbers]), wanted, *times_h)
    for k in numbers:
        is_on[k][members] = whole[:, periods[k].positions]


def _counts(subproblem: Subproblem, rosters: dict[int, Roster]) -> Floats:
    return np.concatenate([rosters[part.number].counts.ravel() for part in subproblem.parts]).astype(float)


def _may_add(subproblem: Subproblem, short_hours: list[Flags]) -> Flags:
    """For each `is_on` column: whether it lies within a minimum time of a shortfall, in a row of a whole class."""
    flags = []
    for part, is_short in zip(subproblem.parts, short_hours, strict=True):
        units, hours = part.model.commitment.units, part.model.builder.period.hours
        apart = abs(np.arange(hours)[:, None] - np.flatnonzero(is_short))
        distance = np.minimum(apart, hours - apart).min(axis=1, initial=2 * hours)
        reach = np.minimum(hours, np.maximum(units["min_up_h"], units["min_down_h"]).to_numpy())[:, None]
        flags.append(((distance <= reach) & ~Limits(part.model.builder, units).link_hours[:, None]).ravel())
    return np.concatenate(flags)
