"""Every period's LP at one trial plan: what it costs, and the Benders cut that it yields."""

import copy
from collections.abc import Collection, Iterator, Mapping
from functools import cached_property, partial
from itertools import count

import numpy as np
from scipy.sparse import csr_array

from modelgen.linear.sparse import Flags, Floats, Patch
from modelgen.problems.boundary_terms import BoundaryPrices, WindowsProblem, stamps_at
from modelgen.problems.master import Cuts
from modelgen.problems.pricing import earnings
from modelgen.problems.problem import Problem
from modelgen.problems.stamps import period_stamps
from modelgen.reductions.roster import like_rows
from orchestrator.solvers.interface import Counted, Solution, Solve
from orchestrator.stages.benders.cuts import CutPool
from orchestrator.stages.benders.linking import LinkingColumns, stored
from orchestrator.stages.benders.waves import solve_in_waves
from orchestrator.stages.checkpoints import Saved
from orchestrator.stages.point import Point, objective_of
from orchestrator.stages.prices import free_sliver, sliver_mw
from orchestrator.stages.study import Study

_LEFT_OUT_SHARE = 0.005  # of the gap: what the units that an LP leaves out may earn
_FEWEST_ADDED = 2


class Trial(Saved):
    planning: np.ndarray
    cost: float  # investment and operation, without the price of missing a target
    usage: np.ndarray  # by allocation
    solves: list[str]
    credit: np.ndarray  # by coupling, as is the next
    charge: np.ndarray
    is_estimate: bool = False  # some periods were not solved: their cost is by their cuts, and their solves are old


class PeriodLPs:
    def __init__(
        self,
        study: Study,
        problem: Problem,
        name: str,
        is_relaxation: bool = False,
        is_on_demand: bool = False,
        may_close: bool = False,
    ) -> None:
        """With `is_relaxation`, the cuts are proven.

        With `is_on_demand`, a period states only the classes of its last LP, and those that would earn.
        """
        self.study, self.problem, self._name = study, problem, name
        self.is_relaxation, self.is_on_demand, self._may_close = is_relaxation, is_on_demand, may_close
        self.closed: dict[int, Flags] = {}  # by period: the opposed columns that it may not use
        self.built: dict[int, LinkingColumns] = {}  # by period
        #: By year: the classes to state at first. The others are priced, and stated once they would earn.
        self.first_classes: Mapping[int, frozenset[str] | None] = {}
        self.allocations = problem.allocations
        self.as_stated: PeriodLPs | None = None  # if these have other targets than the case
        self.year_weight = np.array([study.year_weights[coupling.year] for coupling in problem.couplings], float)

    @cached_property
    def stamps(self) -> list[str]:
        """By period: of the data that its cuts hold for."""
        return period_stamps(self.problem.case, self.problem.periods, self.study.run.held)

    def with_targets_eased(self, by: Floats) -> "PeriodLPs":
        eased = copy.copy(self)
        eased.problem, eased.as_stated = self.problem.with_targets_eased(by), self.as_stated or self
        eased.allocations = eased.problem.allocations
        return eased

    def with_boundary_prices(self, prices: dict[int, BoundaryPrices]) -> "PeriodLPs":
        problem, name = WindowsProblem(self.problem, prices, {}), f"{self._name}-priced"
        priced = PeriodLPs(self.study, problem, name, self.is_relaxation, self.is_on_demand)
        priced.stamps = stamps_at(self.stamps, prices)
        return priced

    def excess(self, trial: Trial) -> Floats:
        return self.allocations.excess(trial.planning, trial.usage)

    def evaluate(
        self,
        batch: str,
        planning: Floats,
        prices: tuple[Floats, Floats],
        previous: list[str],
        only: Collection[int] | None = None,
        estimates: Mapping[int, float] | None = None,
        tolerance: float = 0,
    ) -> tuple[Trial, CutPool]:
        """A period earns prices[0] for each unit below its allocation and pays prices[1] above it.

        Any prices within the penalty relax the period's true terms, so the cuts are valid for all of them.
        With `only`, the other periods keep their previous solves, which must be of this plan and these prices.
        The periods in `estimates` are taken to cost so much, as a present value, and to use their allocations.
        A `tolerance` wider than the run's gap lets an LP do without more of the units that would earn.
        """
        problem, (credit, charge), estimates = self.problem, prices, estimates or {}
        previous = previous or [""] * len(problem.periods)
        numbers = [number for number in range(len(previous)) if number not in estimates]
        new = self._solved(batch, planning, prices, previous, numbers if only is None else sorted(only))
        solutions = {number: new.get(number) or self.study.solver.solution(previous[number]) for number in numbers}
        earned = self._add_units_that_earn(batch, planning, prices, solutions, max(tolerance, self.study.target_gap))
        cost = problem.planning.sparse.cost @ planning + problem.planning.sparse.offset + sum(estimates.values())
        usage, constants, slopes, columns = planning[self.allocations.column], [], [], []
        for number, solution in solutions.items():
            linking, weight = self.linking(number), problem.periods[number].weight
            x, value = solution.values(), objective_of(solution)
            usage[linking.allocations] = x[linking.allocation] + x[linking.over] - x[linking.under]
            cost += weight * (
                value - charge[linking.couplings] @ x[linking.over] + credit[linking.couplings] @ x[linking.under]
            )
            slope = solution.reduced_costs()[: len(linking.links)]
            constant = value - slope @ planning[linking.linked]
            if others := linking.left_out:
                constant -= earned[number] @ others.fixed_units
                slope = slope - earned[number] @ others.units_per_mw
            constants.append(constant)
            slopes.append(slope)
            columns.append(linking.linked)
        matrix = csr_array(
            (np.concatenate(slopes), np.concatenate(columns), np.cumsum([0, *map(len, slopes)])),
            shape=(len(slopes), len(planning)),
        )
        trial = Trial(
            planning=planning,
            cost=float(cost),
            usage=usage,
            solves=[solutions[k].id if k in solutions else solve for k, solve in enumerate(previous)],
            credit=credit,
            charge=charge,
            is_estimate=bool(estimates),
        )
        cuts = Cuts(np.array(numbers), np.array(constants), matrix, [each.id for each in solutions.values()])
        return trial, CutPool.of(problem, cuts, self.stamps, self.is_relaxation)

    def _solved(
        self, batch: str, planning: Floats, prices: tuple[Floats, Floats], previous: list[str], numbers: list[int]
    ) -> dict[int, Solution]:
        solver = self.study.solver
        if any(previous):
            if self.is_on_demand:
                self._state({number: solver.solution(previous[number]).stated("is_on") for number in numbers})
            solves = (self._solve(number, planning, prices, previous[number]) for number in numbers)
            return dict(zip(numbers, solver.solve(batch, Counted(solves, len(numbers))), strict=True))
        solutions = solve_in_waves(
            solver,
            batch,
            lambda number: self._solve(number, planning, prices, ""),
            len(previous),
            self.problem.case.years.index.to_numpy(),
            are_small=any(self.first_classes.values()),
            stands_as=lambda number, near: like_rows(self.linking(number).class_of, self.linking(near).class_of),
        )
        return dict(enumerate(solutions))

    def _add_units_that_earn(
        self, batch: str, planning: Floats, prices: tuple[Floats, Floats], solutions: dict[int, Solution], gap: float
    ) -> dict[int, Floats]:
        """Periods are solved again with the units that they lack. Gives what a unit of each other class earns."""
        earned: dict[int, Floats] = {}
        unsettled = list(solutions)
        for times in count(1):
            left_out = {number: others for number in unsettled if (others := self.linking(number).left_out)}
            priced = [(others, solutions[number].duals) for number, others in left_out.items()]
            earned.update(zip(left_out, earnings(priced), strict=True))
            wanted = {}
            for number, others in left_out.items():
                linking = self.linking(number)
                in_all = earned[number] * others.units(planning[linking.linked])
                if in_all.sum() > _LEFT_OUT_SHARE * gap * abs(objective_of(solutions[number])):
                    # A shortage makes every unit earn, though the best few may end it.
                    earning = np.argsort(-earned[number] / others.size_mw * (in_all > 0))[: (in_all > 0).sum()]
                    wanted[number] = frozenset(others.classes[earning[: _FEWEST_ADDED * 2**times]]).union(
                        linking.classes or ()
                    )
            if not (unsettled := list(wanted)):
                break
            self._state(wanted)
            solves = [self._solve(number, planning, prices, solutions[number].id) for number in wanted]
            solutions.update(zip(wanted, self.study.solver.solve(f"{batch}-more-{times}", solves), strict=True))
        return earned

    def _state(self, classes: Mapping[int, frozenset[str] | None]) -> None:
        """Builds these periods' models with these classes, and writes their files, unless they have them."""
        changed = [(k, own) for k, own in classes.items() if k not in self.built or own != self.built[k].classes]
        task = partial(stored, self.problem, self._name, self._may_close, self.study.commits_units)
        self.built.update(zip((number for number, _ in changed), self.study.solver.each(task, changed), strict=True))

    def hourly_prices_from(self, batch: str, point: Point, target_price: Floats) -> list[str]:
        """Solves whose duals are the cost of the last MWh, with each target at one price and the boundaries held."""
        sliver, is_target = sliver_mw(self.study.case), self.allocations.is_target
        price = np.zeros(len(is_target))
        price[is_target] = target_price

        def solves() -> Iterator[Solve]:
            for number, solve in enumerate(point.solves):
                linking, x = self.linking(number), self.study.solver.solution(solve).values()
                cost, upper = free_sliver(linking.slack_cost, linking.slack_upper, x[linking.slacks], sliver)
                used = x[linking.allocation] + x[linking.over] - x[linking.under]
                above = used - point.planning[self.allocations.column[linking.allocations]]
                is_free = np.array([is_target, ~self.allocations.is_equality])[:, linking.couplings]
                trades = np.where(is_free, np.inf, sliver + np.maximum(0, [above, -above]))
                yield self._solve(number, point.planning, (price, price), solve, (cost, np.append(upper, trades)))

        return [solution.id for solution in self.study.solver.solve(batch, Counted(solves(), len(point.solves)))]

    def steepest_price(self, pool: CutPool) -> Floats:
        """By target: the highest price that any cut puts on it."""
        steepest, slope = np.zeros(len(self.problem.couplings)), pool.cuts(self.problem).slope
        np.maximum.at(steepest, self.allocations.coupling, abs(slope).max(axis=0).toarray()[self.allocations.column])
        return steepest[self.allocations.is_target]

    def _solve(
        self,
        number: int,
        planning: Floats,
        prices: tuple[Floats, Floats],
        basis_from: str,
        slack: tuple[Floats, Floats] | None = None,
    ) -> Solve:
        """`slack` is the costs of the hourly slacks, and the upper bounds of those and then of the trades."""
        linking, name, (credit, charge) = self.linking(number), self.problem.period_name(number), prices
        slack_cost, slack_upper = slack or (
            linking.slack_cost,
            np.append(linking.slack_upper, np.full(2 * len(linking.over), np.inf)),
        )
        closed = self.closed.get(number, np.zeros(len(linking.opposed_upper), bool))
        patch = Patch(
            cost=np.concatenate([charge[linking.couplings], -credit[linking.couplings], slack_cost]),
            lower=np.concatenate([planning[linking.linked], np.zeros(len(closed) + len(slack_upper))]),
            upper=np.concatenate([planning[linking.linked], np.where(closed, 0, linking.opposed_upper), slack_upper]),
        )
        return Solve(name, linking.model, patch, basis_from=basis_from or None, stands_as=linking.class_of)

    def linking(self, number: int) -> LinkingColumns:
        if number not in self.built:
            periods = enumerate(self.problem.periods)
            self._state({k: self.first_classes.get(period.year) for k, period in periods if k not in self.built})
        return self.built[number]
