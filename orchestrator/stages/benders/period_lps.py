"""Every period's LP at one trial plan: what it costs, and the Benders cut that it yields."""

from collections.abc import Collection, Iterator, Mapping
from dataclasses import dataclass
from functools import partial

import numpy as np
from scipy.sparse import csr_array

from modelgen.linear.sparse import Flags, Floats, Indices, Patch, Slots, SparseModel, relaxed
from modelgen.problems.master import Cuts
from modelgen.problems.opposed import Opposed, opposed
from modelgen.problems.problem import Problem
from modelgen.reductions.roster import like_rows
from orchestrator.solvers.interface import Counted, Records, Solve
from orchestrator.stages.benders.waves import solve_in_waves
from orchestrator.stages.checkpoints import Saved
from orchestrator.stages.point import Point, objective_of
from orchestrator.stages.prices import HOURLY_SLACKS, SHORTFALLS, free_sliver, sliver_mw
from orchestrator.stages.study import Study


class Trial(Saved):
    planning: np.ndarray
    cost: float  # investment and operation, without the price of missing a target
    usage: np.ndarray  # by share
    solves: list[str]
    credit: np.ndarray  # by coupling, as is the next
    charge: np.ndarray


@dataclass(frozen=True)
class LinkingColumns:
    """The few columns of a period's model that a trial sets or reads."""

    links: Indices
    linked: Indices
    shares: Indices  # their places in Problem.shares...
    couplings: Indices  # ...and in Problem.couplings
    share: Indices
    over: Indices
    under: Indices
    opposed: Opposed
    opposed_upper: Floats  # of its columns, if they may be closed
    shortfalls: Indices
    slacks: Indices
    slack_cost: Floats
    slack_upper: Floats
    class_of: dict[str, str]  # for rows of named units


@dataclass(frozen=True)
class FoldedBases:
    """LPs of the same periods with folded tranches. Their bases serve only until a neighbouring year has one."""

    solves: list[str]
    tranche_of: dict[str, str]


def shortfall_columns(model: SparseModel) -> Indices:
    """Of load and of reserves, hour by hour."""
    return model.columns.of(*SHORTFALLS)


class PeriodLPs:
    def __init__(
        self,
        study: Study,
        problem: Problem,
        name: str,
        closed: Mapping[str, Flags] | None = None,
        folded: FoldedBases | None = None,
    ) -> None:
        """With `closed`, the periods that it names at the time of a trial may not use those opposed columns."""
        self.study, self.problem, self._name, self._closed = study, problem, name, closed
        self._linking: list[LinkingColumns] = []
        self.shares = problem.shares
        self._folded = folded or FoldedBases([""] * len(problem.periods), {})
        self.year_weight = np.array([study.year_weights[coupling.year] for coupling in problem.couplings], float)

    def with_targets_eased(self, by: Floats) -> "PeriodLPs":
        eased = PeriodLPs(self.study, self.problem.with_targets_eased(by), self._name, self._closed)
        eased._linking = self._linking
        return eased

    def excess(self, trial: Trial) -> Floats:
        return self.shares.excess(trial.planning, trial.usage)

    def evaluate(
        self,
        batch: str,
        planning: Floats,
        prices: tuple[Floats, Floats],
        previous: list[str],
        only: Collection[int] | None = None,
    ) -> tuple[Trial, Cuts]:
        """A period earns prices[0] for each unit below its share and pays prices[1] above it.

        Any prices within the penalty relax the period's true terms, so the cuts are valid for all of them.
        With `only`, the other periods keep their previous solves, which must be of this plan and these prices.
        """
        problem, (credit, charge) = self.problem, prices
        if any(previous):
            numbers, solver = range(len(previous)) if only is None else sorted(only), self.study.solver
            solves = (self._solve(number, planning, prices, previous[number]) for number in numbers)
            new = dict(zip(numbers, solver.solve(batch, Counted(solves, len(numbers))), strict=True))
            solutions = [new.get(number) or solver.solution(solve) for number, solve in enumerate(previous)]
        else:
            solutions = solve_in_waves(
                self.study.solver,
                batch,
                lambda number: self._solve(number, planning, prices, self._folded.solves[number]),
                len(problem.periods),
                len(problem.case.years),
                lambda number, near: like_rows(self.linking(number).class_of, self.linking(near).class_of),
            )
        cost = problem.planning.sparse.cost @ planning + problem.planning.sparse.offset
        usage, constants, slopes, columns = np.zeros(len(self.shares.column)), [], [], []
        for number, (period, solution) in enumerate(zip(problem.periods, solutions, strict=True)):
            linking, x, value = self.linking(number), solution.values(), objective_of(solution)
            usage[linking.shares] = x[linking.share] + x[linking.over] - x[linking.under]
            cost += period.weight * (
                value - charge[linking.couplings] @ x[linking.over] + credit[linking.couplings] @ x[linking.under]
            )
            slope = solution.reduced_costs()[: len(linking.links)]
            constants.append(period.weight * (value - slope @ planning[linking.linked]))
            slopes.append(period.weight * slope)
            columns.append(linking.linked)
        matrix = csr_array(
            (np.concatenate(slopes), np.concatenate(columns), np.cumsum([0, *map(len, slopes)])),
            shape=(len(slopes), len(planning)),
        )
        trial = Trial(
            planning=planning,
            cost=float(cost),
            usage=usage,
            solves=[solution.id for solution in solutions],
            credit=credit,
            charge=charge,
        )
        return trial, Cuts(np.arange(len(slopes)), np.array(constants), matrix, trial.solves)

    def hourly_prices_from(self, batch: str, point: Point, target_price: Floats) -> list[str]:
        """Solves whose duals are the cost of the last MWh. Targets are at one price in all periods; seams are held."""
        sliver, is_target = sliver_mw(self.study.case), self.shares.is_target
        price = np.zeros(len(is_target))
        price[is_target] = target_price

        def solves() -> Iterator[Solve]:
            for number, solve in enumerate(point.solves):
                linking, x = self.linking(number), self.study.solver.solution(solve).values()
                cost, upper = free_sliver(linking.slack_cost, linking.slack_upper, x[linking.slacks], sliver)
                used = x[linking.share] + x[linking.over] - x[linking.under]
                above = used - point.planning[self.shares.column[linking.shares]]
                is_free = np.array([is_target, ~self.shares.is_equality])[:, linking.couplings]
                trades = np.where(is_free, np.inf, sliver + np.maximum(0, [above, -above]))
                yield self._solve(number, point.planning, (price, price), solve, (cost, np.append(upper, trades)))

        return [solution.id for solution in self.study.solver.solve(batch, Counted(solves(), len(point.solves)))]

    def steepest_price(self, cuts: Cuts) -> Floats:
        """By target: the highest price that any cut puts on it."""
        weight = np.array([period.weight for period in self.problem.periods])[self.shares.period]
        steepest = np.zeros(len(self.problem.couplings))
        np.maximum.at(
            steepest, self.shares.coupling, abs(cuts.slope).max(axis=0).toarray()[self.shares.column] / weight
        )
        return steepest[self.shares.is_target]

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
        closed = (self._closed or {}).get(name, np.zeros(len(linking.opposed_upper), bool))
        patch = Patch(
            cost=np.concatenate([charge[linking.couplings], -credit[linking.couplings], slack_cost]),
            lower=np.concatenate([planning[linking.linked], np.zeros(len(closed) + len(slack_upper))]),
            upper=np.concatenate([planning[linking.linked], np.where(closed, 0, linking.opposed_upper), slack_upper]),
        )
        return Solve(
            name,
            f"{self._name}-{name}",
            patch,
            basis_from=basis_from or None,
            stands_as=linking.class_of | self._folded.tranche_of,
        )

    def linking(self, number: int) -> LinkingColumns:
        """Builds the periods' models and writes their files, the first time."""
        if not self._linking:
            chore = partial(_stored, self.problem, self._name, self._closed is not None)
            self._linking += list(self.study.solver.each(chore, range(len(self.problem.periods))))
        return self._linking[number]


def _stored(problem: Problem, name: str, may_close: bool, records: Records, number: int) -> LinkingColumns:
    subproblem = problem.subproblem(number)
    of, shares = subproblem.sparse.columns.of, problem.shares.among(subproblem.linked)
    burning, slacks = opposed(subproblem, with_stores=True), of(*HOURLY_SLACKS)
    closable = burning.columns if may_close else of()
    linking = LinkingColumns(
        subproblem.links,
        subproblem.linked,
        shares,
        problem.shares.coupling[shares],
        of("share"),
        of("over_share"),
        of("under_share"),
        burning,
        subproblem.sparse.upper[closable],
        shortfall_columns(subproblem.sparse),
        slacks,
        subproblem.sparse.cost[slacks],
        subproblem.sparse.upper[slacks],
        dict(subproblem.parts[0].model.commitment.units.get("of_class", {})),
    )
    slots = Slots(
        cost=np.concatenate([linking.over, linking.under, slacks]),
        bounds=np.concatenate([subproblem.links, closable, slacks, linking.over, linking.under]),
    )
    records.add_model(f"{name}-{subproblem.name}", relaxed(subproblem.sparse), slots)
    return linking
