"""One group's turn in each subproblem: a point with its units whole, at a Lagrangian value no higher than before."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from functools import partial
from itertools import chain

import numpy as np

from modelgen.linear.sparse import Floats, Indices, Patch, Slots, relaxed
from modelgen.problems.group import GroupProblem, Groups
from modelgen.problems.problem import Subproblem, Subproblems
from modelgen.problems.rounding import rounded
from orchestrator.solvers.interface import Counted, Options, Records, Solution, Solve, Solver
from orchestrator.stages.coordinate.balance import Balance
from orchestrator.stages.coordinate.counts_lp import counts_lp
from orchestrator.stages.coordinate.state import Coordination, Iterate
from orchestrator.stages.point import Values
from orchestrator.stages.scope import Scope

_POWER = ("renewable_output", "hydro_output", "charge", "discharge", "flexible_power", "forward_flow", "reverse_flow")
_NODES = 20

_Numbered = tuple[int, Iterate]


@dataclass(frozen=True)
class Question:
    """What is needed to take in a group's answer, once its model is gone."""

    balance: Balance
    free: Indices | None = None  # the model's columns among the subproblem's, unless it has all
    fixed_value: float = 0  # of the other groups
    previous_value: float = np.inf  # the last point at the present multipliers; infinite while the group is fractional


@dataclass(frozen=True)
class Answer:
    question: Question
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
    subproblems = scope.under_plan(scope.aggregated, state.plan)
    turn = _Turn(subproblems, scope.groups, groups, chosen, state.grouping, state.allowance(gap_fraction))
    unsettled = [(number, iterate) for number, iterate in enumerate(state.iterates) if iterate.is_open]
    fractional = [(k, each) for k, each in unsettled if each.is_relaxed and state.turns < len(groups)]

    def is_too_dear(rounding: Answer, iterate: Iterate) -> bool:
        if scope.is_too_large_for_milps:  # a MILP would not repay its time
            return not rounding.meets_surrogate_optimality
        return rounding.surrogate > iterate.surrogate + turn.gap(iterate)

    answers = _ask(solver, batch, turn.rounded_lp, fractional)
    for number, iterate in fractional:
        if answers[number].solution.objective is not None:
            iterate.basis = answers[number].solution.id
    hard = [(k, each) for k, each in unsettled if k not in answers or is_too_dear(answers[k], each)]
    if scope.is_too_large_for_milps:
        answers |= _by_rounding(solver, batch, turn, hard)
        hard = []
    for number, answer in _ask(solver, batch, turn.milp, hard).items():
        answers[number] = min(answer, answers.get(number, answer), key=lambda each: each.surrogate)
    return [(iterate, answers[number]) for number, iterate in unsettled]


def _by_rounding(solver: Solver, batch: str, turn: "_Turn", iterates: list[_Numbered]) -> dict[int, Answer]:
    """The group's LP, and then the same with its counts rounded. The surrogate condition asks for no more than that."""
    for _, iterate in iterates:
        iterate.basis = iterate.group_bases.get(turn.name, iterate.basis)
    least = _ask(solver, f"{batch}-lp", partial(turn.lp, False), iterates)
    solved = [(number, iterate) for number, iterate in iterates if least[number].solution.objective is not None]
    for number, iterate in solved:
        iterate.basis = iterate.group_bases[turn.name] = least[number].solution.id
    return least | _ask(solver, batch, partial(turn.lp, True), solved)


def _ask(
    solver: Solver, batch: str, pose: Callable[[Records, _Numbered], tuple[Solve, Question]], iterates: list[_Numbered]
) -> dict[int, Answer]:
    questions: list[Question] = []

    def solves() -> Iterator[Solve]:
        for solve, question in solver.each(pose, iterates):
            questions.append(question)
            yield solve

    solutions = solver.solve(batch, Counted(solves(), len(iterates)))
    return {number: Answer(questions[k], solutions[k]) for k, (number, _) in enumerate(iterates)}


@dataclass(frozen=True)
class _Posed:
    """A group's subproblem at the present multipliers and point."""

    subproblem: Subproblem
    group: GroupProblem
    point: Floats
    slots: Slots
    patch: Patch
    question: Question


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

    def rounded_lp(self, records: Records, numbered: _Numbered) -> tuple[Solve, Question]:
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
        return replace(solve, name=f"{solve.name}-rounded"), Question(balance)

    @property
    def name(self) -> str:
        return f"split{self.grouping}-group{self.chosen + 1}"

    def milp(self, records: Records, numbered: _Numbered) -> tuple[Solve, Question]:
        posed, iterate = self._posed(records, numbered), numbered[1]
        name, question, gap = f"{self.name}-{posed.subproblem.name}", posed.question, self.gap(iterate)
        records.add_model(name, posed.group.sparse, posed.slots)
        is_whole = question.previous_value < np.inf
        # A fractional point is about as good as the group's own LP, which a start that comes near it then spares.
        good_enough = None if is_whole else iterate.surrogate - question.fixed_value + gap
        options = Options(absolute_gap=gap, relative_gap=0, good_enough=good_enough, node_limit=_NODES, effort="quick")
        start = posed.point if is_whole else rounded(posed.subproblem, posed.point, set(self.groups[self.chosen]))
        solve = Solve(
            posed.subproblem.name, name, posed.patch, options, start[posed.group.free], may_be_infeasible=True
        )
        return solve, question

    def lp(self, is_rounded: bool, records: Records, numbered: _Numbered) -> tuple[Solve, Question]:
        """With its counts free, or rounded from those of the iterate's last LP."""
        posed, basis = self._posed(records, numbered, is_rounding=True), numbered[1].basis
        model, free, name = posed.group.sparse, posed.group.free, f"{self.name}-lp-{posed.subproblem.name}"
        lower, upper, whole = model.lower, model.upper, model.integers
        if is_rounded:
            x = posed.point.copy()
            x[free] = records.solution(basis).values()
            lower = upper = rounded(posed.subproblem, x, set(self.groups[self.chosen]))[free]
        records.add_model(name, relaxed(model), replace(posed.slots, bounds=np.append(posed.slots.bounds, whole)))
        patch = replace(
            posed.patch,
            lower=np.append(posed.patch.lower, lower[whole]),
            upper=np.append(posed.patch.upper, upper[whole]),
        )
        solve = Solve(posed.subproblem.name, name, patch, basis_from=basis or None, may_be_infeasible=True)
        return solve, posed.question

    def _posed(self, records: Records, numbered: _Numbered, is_rounding: bool = False) -> _Posed:
        """All non-thermal columns are free, and the other groups are fixed."""
        subproblem, iterate = self.subproblems(numbered[0]), numbered[1]
        others, point = set(chain(*self.groups)) - set(self.groups[self.chosen]), iterate.x.read(records)
        group = GroupProblem(subproblem, self.fleet.columns_of(subproblem, others))
        balance, model, x = Balance(subproblem), group.sparse, point[group.free]

        cost = subproblem.sparse.cost.copy()
        cost[balance.slacks] = balance.slack_costs(iterate.price, iterate.penalty)
        rhs = model.rhs.copy()
        rhs[group.coupled] = group.rhs(point)
        is_whole = replace(model, rhs=rhs).admits(x)
        limited, lower, upper = _move_limits(subproblem, group, x, is_whole and not is_rounding, iterate.move_limit_mw)
        fixed_value = float(cost @ point - cost[group.free] @ x)
        previous_value = float(cost @ point + model.offset) if is_whole else np.inf
        return _Posed(
            subproblem,
            group,
            point,
            Slots(np.searchsorted(group.free, balance.slacks), limited, group.coupled),
            Patch(cost[balance.slacks], lower, upper, rhs[group.coupled]),
            Question(balance, group.free.astype(np.int32), fixed_value, previous_value),
        )


def _move_limits(
    subproblem: Subproblem, group: GroupProblem, x: Floats, is_whole: bool, limit_mw: float
) -> tuple[Indices, Floats, Floats]:
    """The columns that must stay near x, and their bounds. Builds too, or a high price would unbound them."""
    model, resources = group.sparse, subproblem.invests_in
    is_continuous = (resources != "") & ~np.isin(resources, subproblem.case.thermal.index)
    builds = np.intersect1d(subproblem.links[is_continuous], subproblem.sparse.columns.of("capacity_mw"))
    limited = np.append(model.columns.of(*_POWER, "thermal_output_above_min"), np.searchsorted(group.free, builds))
    reach = np.full(len(x), limit_mw)
    if not is_whole:  # the group must be free to reach whole units, however large they are
        reach[model.columns.of("thermal_output_above_min")] = np.inf
    centre = np.clip(x, model.lower, model.upper)
    return limited, np.maximum(model.lower, centre - reach)[limited], np.minimum(model.upper, centre + reach)[limited]
