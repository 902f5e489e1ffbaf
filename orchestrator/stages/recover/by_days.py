"""The commitments of long periods, improved by fix-and-optimise a day at a time."""

from functools import partial

import numpy as np

from modelgen.linear.sparse import Flags, Floats
from modelgen.planning.timeline import DAY_H, SHORT_PERIOD_H
from modelgen.problems.problem import Subproblem, Subproblems
from modelgen.problems.running import running, without_idle
from orchestrator.solvers.interface import Options, Records
from orchestrator.stages.checkpoints import stage
from orchestrator.stages.coordinate.state import Coordination
from orchestrator.stages.point import Values
from orchestrator.stages.recover.fix_and_optimise import Neighbourhood, Sweep, sweep_days
from orchestrator.stages.scope import Scope

_NODES = 20
#: A solver cannot be told to stop within its root node, which takes long where many classes are in the running.
_SMALL_FLEET, _MOST_RUNNING = 24, 12  # classes
_PAYS = 0.02  # each day must save this part of what sweeps can and must yet save
_LATER_EACH_PASS_H = 5  # has no factor in common with a day, so that the passes cut it in ever new places


def improve_by_days(scope: Scope, coordination: Coordination, gap_fraction: float, pass_number: int) -> Coordination:
    """Two sweeps, half a day apart, in the subproblems that miss their part of the gap."""
    for later_h in (0, DAY_H // 2):
        coordination = _swept(scope, coordination, gap_fraction, (_LATER_EACH_PASS_H * pass_number + later_h) % DAY_H)
    return coordination


@stage("days")
def _swept(scope: Scope, coordination: Coordination, gap_fraction: float, first_hour: int) -> Coordination:
    study, state, periods = scope.study, coordination.model_copy(deep=True), scope.aggregated.periods
    subproblems, allowance = scope.under_plan(scope.aggregated, state.plan), state.allowance(gap_fraction)
    is_small = study.solver.each(
        partial(_has_few_classes, subproblems), [*enumerate(each.x for each in state.iterates)]
    )
    sweeps = [
        Sweep(
            number=number,
            days=list(range(first_hour, periods[number].hours, DAY_H)) if has_few_classes else [],
            best=iterate.incumbent,
            weight=iterate.weight,
            good_enough=iterate.good_enough(allowance),
        )
        for number, (iterate, has_few_classes) in enumerate(zip(state.iterates, is_small, strict=True))
    ]
    to_save = min((state.above_relaxation or 0) / 2, study.best_cost - study.cost_within(study.target_gap))
    for sweep in sweep_days(study, "recover", partial(_day, subproblems, allowance), sweeps, _PAYS * to_save).each:
        state.iterates[sweep.number].keep_if_better(sweep.best)
    return state.at_incumbents()


def _day(subproblems: Subproblems, allowance: float, records: Records, sweep: Sweep) -> Neighbourhood:
    """Commitments are free for a day from the sweep's next hour, and dispatch for half a day more on each side."""
    assert sweep.best
    subproblem, x, first_hour = subproblems(sweep.number), sweep.best.x.read(records), sweep.days[0]
    model, period = subproblem.sparse, subproblem.parts[0].model.builder.period
    x[model.integers] = np.rint(x[model.integers])
    from_middle_h = abs(np.arange(period.hours) - first_hour - (DAY_H - 1) / 2)
    if period.is_cyclic:
        from_middle_h = np.minimum(from_middle_h, abs(period.hours - from_middle_h))
    is_far = np.append(from_middle_h, 0)[model.columns.hours()] > np.where(model.is_integer, DAY_H, SHORT_PERIOD_H) / 2
    is_idle = ~without_idle(subproblem, _may_run(subproblem, x)).columns
    options = Options(absolute_gap=allowance / sweep.weight / 10, relative_gap=0, node_limit=_NODES, effort="quick")
    name = f"{subproblem.name}-from-hour-{first_hour + 1:03}"
    return Neighbourhood(name, model, options, x, sweep.best.x, is_far | is_idle)


def _may_run(subproblem: Subproblem, x: Floats) -> Flags:
    """By class: all of a small fleet, and of a large one those that run in the period."""
    runs = running(subproblem, x).max(axis=1)
    return runs | (len(runs) <= _SMALL_FLEET)


def _has_few_classes(subproblems: Subproblems, records: Records, point: tuple[int, Values]) -> bool:
    may_run = _may_run(subproblems(point[0]), point[1].read(records))
    return len(may_run) <= _SMALL_FLEET or bool(may_run.sum() <= _MOST_RUNNING)
