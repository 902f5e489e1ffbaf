"""One group's turn in each subproblem: a point with its units whole, at a Lagrangian value no higher than before."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from itertools import chain

import numpy as np

from modelgen.linear.sparse import Floats, Indices, Patch, Slots
from modelgen.problems.group import GroupProblem, Groups
from modelgen.problems.problem import Subproblem, Subproblems
from modelgen.problems.rounding import rounded
from orchestrator.solvers.interface import Options, Records, Solution, Solve, Solver
from orchestrator.stages.coordinate.balance import Balance
from orchestrator.stages.coordinate.counts_lp import counts_lp
from orchestrator.stages.coordinate.state import Coordination, Iterate
from orchestrator.stages.point import Values
from orchestrator.stages.scope import Scope

MOVE_LIMIT_MW = 500.0
_POWER = ("renewable_output", "hydro_output", "charge", "discharge", "flexible_power", "forward_flow", "reverse_flow")
_NODES = 20

_Numbered = tuple[int, Iterate]


@dataclass(frozen=True)
class _Question:
    """What is needed to take in a group's answer, once its model is gone."""

    balance: Balance
    free: Indices | None = None  # the model's columns among the subproblem's, unless it has all
    fixed_value: float = 0  # of the other groups
    previous_value: float = np.inf  # the last point at the present multipliers; infinite while the group is fractional


@dataclass(frozen=True)
class Answer:
    question: _Question
    solution: Solution

    @property
    def surrogate(self) -> float:
        return np.inf if self.solution.objective is None else self.solution.objective + self.question.fixed_value

    @property
    def meets_surrogate_optimality(self) -> bool:
        """The new point is no worse than the last, at the same multipliers."""
        previous = self.question.previous_value
        return self.surrogate < np.inf and self.surrogate <= previous + 1e-9 * abs(previous)

    def point(self, records: Records, before: Values) -> Values:
        if self.question.free is None:
            return Values(solve=self.solution.id)
        return before.moved_to(records, self.question.free, self.solution.values())


def solve_group(
    scope: Scope, state: Coordination, groups: list[list[str]], chosen: int, gap_fraction: float
) -> list[tuple[Iterate, Answer]]:
    """In the first sweep the group is rounded. Where that costs too much, and in later sweeps, it gets a MILP."""
    solver, batch = scope.study.solver, scope.study.batch("coordinate")
    subproblems = scope.under_plan(scope.folded, state.plan)
    turn = _Turn(subproblems, scope.groups, groups, chosen, state.grouping, state.allowance(gap_fraction))
    unsettled = [(number, iterate) for number, iterate in enumerate(state.iterates) if iterate.is_open]
    fractional = [(k, each) for k, each in unsettled if each.basis and not each.incumbent and state.turns < len(groups)]

    def is_too_dear(rounding: Answer, iterate: Iterate) -> bool:
        if scope.has_long_periods:  # their primal problem does more, day by day, in less time
            return not rounding.meets_surrogate_optimality
        return rounding.surrogate > iterate.surrogate + turn.gap(iterate)

    answers = _ask(solver, batch, turn.rounded_lp, fractional)
    for number, iterate in fractional:
        if answers[number].solution.objective is not None:
            iterate.basis = answers[number].solution.id
    hard = [(k, each) for k, each in unsettled if k not in answers or is_too_dear(answers[k], each)]
    for number, answer in _ask(solver, batch, turn.milp, hard).items():
        answers[number] = min(answer, answers.get(number, answer), key=lambda each: each.surrogate)
    return [(iterate, answers[number]) for number, iterate in unsettled]


def _ask(
    solver: Solver, batch: str, pose: Callable[[Records, _Numbered], tuple[Solve, _Question]], iterates: list[_Numbered]
) -> dict[int, Answer]:
    questions: list[_Question] = []

    def solves() -> Iterator[Solve]:
        for solve, question in solver.each(pose, iterates):
            questions.append(question)
            yield solve

    solutions = solver.solve(batch, solves())
    return {number: Answer(questions[k], solutions[k]) for k, (number, _) in enumerate(iterates)}


@dataclass(frozen=True)
class _Turn:
    subproblems: Subproblems
    fleet: Groups
    groups: list[list[str]]
    chosen: int
    grouping: int
    allowance: float  # of each subproblem, as a present value

    def gap(self, iterate: Iterate) -> float:
        """In the first sweep, a group may use what the others left of the subproblem's allowance."""
        allowance, groups = self.allowance / iterate.weight, len(self.groups)
        if iterate.relaxed_value is None or iterate.incumbent is not None:
            return allowance / groups
        return float(np.clip(allowance - (iterate.surrogate - iterate.relaxed_value), allowance / groups, allowance))

    def rounded_lp(self, records: Records, numbered: _Numbered) -> tuple[Solve, _Question]:
        """This group's counts and the earlier ones' are held. Later groups and all dispatch can make up for them."""
        subproblem, iterate = self.subproblems(numbered[0]), numbered[1]
        model, balance, later = subproblem.sparse, Balance(subproblem), set(chain(*self.groups[self.chosen + 1 :]))
        is_free = self.fleet.columns_of(subproblem, later)
        is_free[subproblem.links] = False  # the relaxation has made the investments whole
        counts = rounded(subproblem, iterate.x.read(records), set(self.groups[self.chosen]))
        lower, upper = (np.where(is_free, limit, counts)[model.integers] for limit in (model.lower, model.upper))
        solve = counts_lp(
            records, subproblem, lower, upper, iterate.basis, balance.slack_costs(iterate.price, iterate.penalty)
        )
        return replace(solve, name=f"{solve.name}-rounded"), _Question(balance)

    def milp(self, records: Records, numbered: _Numbered) -> tuple[Solve, _Question]:
        """All non-thermal columns are free, and the other groups are fixed."""
        subproblem, iterate = self.subproblems(numbered[0]), numbered[1]
        own, point, gap = set(self.groups[self.chosen]), iterate.x.read(records), self.gap(iterate)
        group = GroupProblem(subproblem, self.fleet.columns_of(subproblem, set(chain(*self.groups)) - own))
        balance, model, x = Balance(subproblem), group.sparse, point[group.free]
        cost = subproblem.sparse.cost.copy()
        cost[balance.slacks] = balance.slack_costs(iterate.price, iterate.penalty)
        rhs = model.rhs.copy()
        rhs[group.coupled] = group.rhs(point)
        is_whole = replace(model, rhs=rhs).admits(x)
        limited, lower, upper = _move_limits(subproblem, group, x, is_whole)

        name = f"split{self.grouping}-group{self.chosen + 1}-{subproblem.name}"
        records.add_model(name, model, Slots(np.searchsorted(group.free, balance.slacks), limited, group.coupled))
        patch = Patch(cost[balance.slacks], lower, upper, rhs[group.coupled])
        fixed_value = float(cost @ point - cost[group.free] @ x)
        # A fractional point is about as good as the group's own LP, which a start that comes near it then spares.
        good_enough = None if is_whole else iterate.surrogate - fixed_value + gap
        options = Options(absolute_gap=gap, relative_gap=0, good_enough=good_enough, node_limit=_NODES, effort="quick")
        start = x if is_whole else rounded(subproblem, point, own)[group.free]
        previous_value = float(cost @ point + model.offset) if is_whole else np.inf
        solve = Solve(subproblem.name, name, patch, options, start, may_be_infeasible=True)
        return solve, _Question(balance, group.free.astype(np.int32), fixed_value, previous_value)


def _move_limits(
    subproblem: Subproblem, group: GroupProblem, x: Floats, is_whole: bool
) -> tuple[Indices, Floats, Floats]:
    """The columns that must stay near x, and their bounds. Builds too, or a high price would unbound them."""
    model, resources = group.sparse, subproblem.invests_in
    is_continuous = (resources != "") & ~np.isin(resources, subproblem.case.thermal.index)
    builds = np.intersect1d(subproblem.links[is_continuous], subproblem.sparse.columns.of("capacity_mw"))
    limited = np.append(model.columns.of(*_POWER, "thermal_output_above_min"), np.searchsorted(group.free, builds))
    reach = np.full(len(x), MOVE_LIMIT_MW)
    if not is_whole:  # the group must be free to reach whole units, however large they are
        reach[model.columns.of("thermal_output_above_min")] = np.inf
    centre = np.clip(x, model.lower, model.upper)
    return limited, np.maximum(model.lower, centre - reach)[limited], np.minimum(model.upper, centre + reach)[limited]
