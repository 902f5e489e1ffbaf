"""One group's turn in each subproblem: a point with its units whole, at a Lagrangian value no higher than before."""

from dataclasses import dataclass, replace
from functools import partial
from itertools import chain

import numpy as np

from modelgen.linear.sparse import Floats, Indices, Patch, Slots, relaxed
from modelgen.operations.commitment import Fleet
from modelgen.problems.group import RestrictedModel, columns_of
from modelgen.problems.problem import Subproblem, Subproblems
from modelgen.problems.rounding import rounded
from orchestrator.solvers.interface import Options, Records, Solution, Solve, solve_each
from orchestrator.stages.coordinate.balance import Balance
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
    """By a MILP or, where that would not repay its time, by an LP and rounding."""
    solver, batch, iterates = scope.study.solver, scope.study.batch("coordinate"), [*enumerate(state.iterates)]
    subproblems, name = scope.under_plan(scope.aggregated, state.plan), f"split{state.grouping}-group{chosen + 1}"
    others = set(chain(*groups)) - set(groups[chosen])
    turn = _Turn(
        subproblems, scope.fleet, set(groups[chosen]), others, name, state.allowance(gap_fraction) / len(groups)
    )
    if scope.study.options.commit.iteration == "milp":
        answers = solve_each(solver, batch, turn.milp, iterates)
        return [(each, Answer(question, milp)) for each, (milp, question) in zip(state.iterates, answers, strict=True)]

    # The surrogate condition asks for no more than a better point, which the rounded LP mostly is.
    (horizon,) = state.iterates
    horizon.basis = horizon.group_bases.get(name, horizon.basis)
    ((lp, question),) = solve_each(solver, f"{batch}-lp", partial(turn.lp, False), iterates)
    if lp.objective is not None:
        horizon.basis = horizon.group_bases[name] = lp.id
        ((lp, question),) = solve_each(solver, batch, partial(turn.lp, True), iterates)
    return [(horizon, Answer(question, lp))]


@dataclass(frozen=True)
class _Posed:
    """A group's subproblem at the present multipliers and point."""

    subproblem: Subproblem
    group: RestrictedModel
    point: Floats
    slots: Slots
    patch: Patch
    question: Question


@dataclass(frozen=True)
class _Turn:
    subproblems: Subproblems
    fleet: Fleet
    group: set[str]
    others: set[str]
    name: str
    allowance: float  # of each MILP, as a present value

    def milp(self, records: Records, numbered: _Numbered) -> tuple[Solve, Question]:
        posed, gap = self._posed(records, numbered), self.allowance / numbered[1].weight
        name, is_whole = f"{self.name}-{posed.subproblem.name}", posed.question.previous_value < np.inf
        records.add_model(name, posed.group.sparse, posed.slots)
        options = Options(absolute_gap=gap, relative_gap=0, node_limit=_NODES, effort="quick")
        start = (posed.point if is_whole else rounded(posed.subproblem, posed.point, self.group))[posed.group.free]
        solve = Solve(posed.subproblem.name, name, posed.patch, options, start, may_be_infeasible=True)
        return replace(solve, fixed_cost=posed.question.fixed_value), posed.question

    def lp(self, is_rounded: bool, records: Records, numbered: _Numbered) -> tuple[Solve, Question]:
        """With its counts free, or rounded from those of the iterate's last LP."""
        posed, basis = self._posed(records, numbered, is_rounding=True), numbered[1].basis
        model, free, name = posed.group.sparse, posed.group.free, f"{self.name}-lp-{posed.subproblem.name}"
        lower, upper, whole = model.lower, model.upper, model.integers
        if is_rounded:
            x = posed.point.copy()
            x[free] = records.solution(basis).values()
            lower = upper = rounded(posed.subproblem, x, self.group)[free]
        records.add_model(name, relaxed(model), replace(posed.slots, bounds=np.append(posed.slots.bounds, whole)))
        patch = replace(
            posed.patch,
            lower=np.append(posed.patch.lower, lower[whole]),
            upper=np.append(posed.patch.upper, upper[whole]),
        )
        solve = Solve(posed.subproblem.name, name, patch, basis_from=basis or None, may_be_infeasible=True)
        return replace(solve, fixed_cost=posed.question.fixed_value), posed.question

    def _posed(self, records: Records, numbered: _Numbered, is_rounding: bool = False) -> _Posed:
        """All non-thermal columns are free, and the other groups are fixed."""
        subproblem, iterate = self.subproblems(numbered[0]), numbered[1]
        point = iterate.x.read(records)
        group = RestrictedModel(subproblem.sparse, columns_of(subproblem, self.fleet, self.others))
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
    subproblem: Subproblem, group: RestrictedModel, x: Floats, is_whole: bool, limit_mw: float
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
