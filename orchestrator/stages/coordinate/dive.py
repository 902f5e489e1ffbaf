"""SLBLR's first sweep in a period of many days, where a MILP gets nowhere: a dive from the relaxation's counts.

An iteration's group is the fractional counts that are nearest to the next whole number. They are rounded up for good,
and an LP minimises the Lagrangian over all else. It states each class only around the hours in which it runs.
"""

from dataclasses import dataclass
from functools import partial

import numpy as np

from modelgen.linear.sparse import Floats, Indices, Patch, Slots, relaxed
from modelgen.problems.problem import Subproblems
from modelgen.problems.rounding import rounded_up
from modelgen.problems.running import running, with_room_to_start, without_idle
from orchestrator.solvers.interface import Counted, Records, Solve
from orchestrator.stages.coordinate.balance import Balance
from orchestrator.stages.coordinate.groups import Answer, Question
from orchestrator.stages.coordinate.state import Coordination, Iterate, Rounding
from orchestrator.stages.scope import Scope

_NOISE = 1e-6
_LEAST_GROUP = 0.1  # of the counts that were fractional at first, so that the last few take no iteration each


@dataclass(frozen=True)
class _Model:
    name: str
    period: str
    counts: Indices  # the columns of those that it states
    most: Floats
    balance: Balance


class Dive:
    def __init__(self, scope: Scope, state: Coordination, gap_fraction: float) -> None:
        self._scope, self._state, self._allowance = scope, state, state.allowance(gap_fraction)
        diving = [(number, each) for number, each in enumerate(state.iterates) if each.is_open and each.is_fractional]
        for _, iterate in diving:
            iterate.rounding = iterate.rounding or Rounding(start=iterate.x.solve)
        chore = partial(_stored, scope.under_plan(scope.folded, state.plan), state.grouping)
        starts = [(number, each.rounding.start) for number, each in diving if each.rounding]
        self._models = dict(zip((number for number, _ in starts), scope.study.solver.each(chore, starts), strict=True))

    @property
    def is_over(self) -> bool:
        return not self._unfinished()

    def iterate(self) -> list[tuple[Iterate, Answer]]:
        solver, unfinished = self._scope.study.solver, self._unfinished()
        solves = Counted((self._rounded(model, iterate) for model, iterate in unfinished), len(unfinished))
        answers = []
        for (model, iterate), lp in zip(
            unfinished, solver.solve(self._scope.study.batch("coordinate"), solves), strict=True
        ):
            assert iterate.rounding
            x, iterate.basis = lp.values(), lp.id
            is_whole = not _short_of_whole(x[model.counts]).any()
            is_in_balance = iterate.rounding.enforces_balance or not model.balance.residual_mw(x).any()
            iterate.rounding.is_over = is_whole and is_in_balance
            iterate.rounding.enforces_balance |= is_whole
            answers.append((iterate, Answer(Question(model.balance), lp)))
        return answers

    def _unfinished(self) -> list[tuple[_Model, Iterate]]:
        pairs = ((model, self._state.iterates[number]) for number, model in self._models.items())
        return [(model, iterate) for model, iterate in pairs if iterate.rounding and not iterate.rounding.is_over]

    def _rounded(self, model: _Model, iterate: Iterate) -> Solve:
        rounding, counts = iterate.rounding, iterate.x.read(self._scope.study.solver)[model.counts]
        assert rounding and iterate.relaxed_value is not None
        short = _short_of_whole(counts)
        nearest = np.sort(short[short > 0])
        if not len(rounding.least):
            rounding.least, rounding.fractional = np.zeros(len(counts), np.int32), len(nearest)
        if len(nearest):
            size = max(len(nearest) / self._scope.groups.count, _LEAST_GROUP * rounding.fractional)
            # Where units are small against the system, what rounding has cost so far shows that care gains nothing.
            rise = (iterate.surrogate - iterate.relaxed_value) * iterate.weight
            if rounding.units_added and rise * (1 + nearest.sum() / rounding.units_added) < self._allowance:
                size = len(nearest)
            group = (short > 0) & (short <= nearest[min(len(nearest), int(np.ceil(size))) - 1] + _NOISE)
            rounding.least[group] = rounded_up(counts[group])
            rounding.units_added += float(short[group].sum())
        penalty = np.inf if rounding.enforces_balance else iterate.penalty
        patch = Patch(model.balance.slack_costs(iterate.price, penalty), rounding.least.astype(float), model.most)
        return Solve(model.period, model.name, patch, basis_from=iterate.basis)


def _short_of_whole(counts: Floats) -> Floats:
    short = rounded_up(counts) - counts
    return np.where(short > _NOISE, short, 0)


def _stored(subproblems: Subproblems, grouping: int, records: Records, start: tuple[int, str]) -> _Model:
    subproblem = subproblems(start[0])
    model, x, balance = subproblem.sparse, records.solution(start[1]).values(), Balance(subproblem)
    kept = without_idle(subproblem, with_room_to_start(subproblem, running(subproblem, x)))
    counts, name = np.flatnonzero(model.is_integer & kept.columns), f"dive{grouping}-{subproblem.name}"
    records.add_model(name, relaxed(model), Slots(cost=balance.slacks, bounds=counts), kept)
    return _Model(name, subproblem.name, counts, model.upper[counts], balance)
