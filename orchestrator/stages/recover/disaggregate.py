"""From recovered counts to a schedule for each unit of a fleet that is now held."""

from functools import partial

import numpy as np
import pandas as pd

from modelgen.linear.sparse import Flags, Floats
from modelgen.operations.commitment import Fleet
from modelgen.operations.period import PeriodModel
from modelgen.problems.across_boundary import held_columns
from modelgen.problems.problem import Problem
from modelgen.problems.scheduled import Scheduled, State
from modelgen.reductions.aggregation import name_units
from modelgen.reductions.roster import disaggregate_counts, in_service
from orchestrator.solvers.interface import Records
from orchestrator.stages.checkpoints import stage
from orchestrator.stages.coordinate.state import Coordination
from orchestrator.stages.point import Schedules, Values
from orchestrator.stages.scope import Scope
from orchestrator.stages.windows.join import Joined, join_windows


def disaggregate(scope: Scope, coordination: Coordination, gap_fraction: float) -> Schedules:
    """Joining the windows may add `gap_fraction` of the cost."""
    points = [iterate.x for iterate in coordination.iterates]
    if scope.is_horizon:
        joined = Joined(planning=points[0].read(scope.study.solver)[scope.aggregated.subproblem(0).links])
    else:
        allowance = coordination.allowance(gap_fraction)
        joined = join_windows(scope.study, scope.aggregated, coordination.plan, points, allowance)
    return _disaggregate(scope, coordination, joined)


@stage("unfold")
def _disaggregate(scope: Scope, coordination: Coordination, joined: Joined) -> Schedules:
    problem, iterates = scope.aggregated, coordination.iterates
    planning = problem.planning.in_whole_units(joined.planning)
    units = name_units(problem.case, problem.planning.capacity(planning))
    bases = [iterate.basis for iterate in iterates]
    schedules = Schedules(
        planning=planning, is_on=[], at_boundaries_mw=[], last_hydro_mw=joined.last_hydro_mw, bases=bases
    )
    together = [[(k, iterates[k].x, joined.held.get(k)) for k in numbers] for numbers in problem.by_whole_period]
    for is_on, at_boundaries_mw in scope.study.solver.each(
        partial(_disaggregated, problem, scope.fleet, units), together
    ):
        schedules.is_on += is_on
        schedules.at_boundaries_mw += at_boundaries_mw
    scope.study.record("unfold")
    return schedules


def _disaggregated(
    problem: Problem,
    fleet: Fleet,
    units: pd.DataFrame,
    records: Records,
    points: list[tuple[int, Values, Floats | None]],
) -> tuple[list[Flags], list[Floats]]:
    """A period's windows are taken together, so that each unit keeps its minimum times across their boundaries."""
    is_on, at_boundaries_mw, counts = [], [], []
    for number, point, held in points:
        values = point.read(records)
        for part in problem.subproblem(number).parts:
            model, x, period = part.model, values[part.columns], part.model.builder.period
            if held is not None:
                columns, held_values = held_columns(model.sparse.columns, held)
                x[columns] = held_values
            serving = in_service(units, fleet, period.year)
            counts.append(np.rint(model.commitment.is_on.value(x)).astype(int))
            at_boundaries_mw.append(_unit_output_at_boundaries_mw(model, x, serving))
            if period.first_hour + period.hours == period.whole_hours:
                whole = disaggregate_counts(model.commitment.units, np.hstack(counts), serving)
                is_on += np.hsplit(whole, np.cumsum([each.shape[1] for each in counts[:-1]], dtype=int))
                counts = []
    return is_on, at_boundaries_mw


def _unit_output_at_boundaries_mw(model: PeriodModel, x: Floats, class_of: pd.Series) -> Floats:
    (output,) = (each for each in model.builder.readouts if each.kind == "thermal")
    by_unit_mw = output.expression.value(x) / np.maximum(1, model.commitment.is_on.value(x))
    return by_unit_mw[:, [0, -1]][output.names.get_indexer(class_of)]


def with_schedules(scope: Scope, schedules: Schedules, state: State) -> tuple[Problem, Scheduled]:
    """The problem with the thermal fleet held, and its commitment."""
    case, capacity = scope.study.case, scope.aggregated.planning.capacity(schedules.planning)
    units = name_units(case, capacity)
    scheduled = Scheduled(
        state, scope.fleet, units, scope.aggregated.periods, schedules.is_on, schedules.at_boundaries_mw
    )
    held = capacity if scope.study.run.held is not None else capacity[capacity["resource"].isin(case.thermal.index)]
    return scope.problem(scheduled, held), scheduled
