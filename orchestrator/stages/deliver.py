"""Stage 4: write the plan out, have it verified, and keep it if it is the best so far."""

from collections.abc import Iterator
from functools import partial
from pathlib import Path

import numpy as np
import pandas as pd

from modelgen.linear.sparse import Floats
from modelgen.problems.problem import Part, Problem
from modelgen.problems.scheduled import Scheduled
from modelgen.reductions.aggregation import name_units
from modelgen.reductions.roster import Roster, commit_as_given
from orchestrator.run.plan import Plan, write_packed, write_tables
from orchestrator.solvers.interface import each_alone
from orchestrator.stages.checkpoints import stage
from orchestrator.stages.point import Dispatched, Point, Prices
from orchestrator.stages.read_out import ReadOut, RosterOf
from orchestrator.stages.recover.disaggregate import with_schedules
from orchestrator.stages.scope import Scope
from orchestrator.stages.study import Study
from orchestrator.system.errors import SolverError
from orchestrator.verify import verify

_ROUNDING = 1e-9  # of a target: a miss smaller than this is the solver's tolerance


@stage("verify")
def deliver_dispatch(scope: Scope, dispatched: Dispatched, prices: Prices) -> None:
    problem, scheduled = with_schedules(scope, dispatched.schedules, commit_as_given)
    deliver(scope.study, problem, dispatched.point, prices, partial(_roster_as_scheduled, scheduled))


def _roster_as_scheduled(scheduled: Scheduled, part: Part, x: Floats, units: pd.DataFrame) -> Roster:
    return scheduled.rosters[part.number]


@stage("verify")
def deliver_clusters(study: Study, problem: Problem, point: Point, prices: Prices) -> None:
    deliver(study, problem, point, prices, roster_of=None)


def deliver(study: Study, problem: Problem, point: Point, prices: Prices, roster_of: RosterOf | None) -> None:
    if point.misses_a_boundary:
        if study.standing.best_plan:
            return
        raise SolverError(
            "The windows of a long period, or the periods that a store links, could not be made to agree on what is "
            "stored or released where they meet. Start a new run with a longer --window, or with --scope horizon."
        )
    planning = problem.planning.in_whole_units(point.planning) if roster_of else point.planning
    capacity = problem.planning.capacity(planning)
    units = name_units(study.case, capacity if roster_of else capacity[:0])
    read_out = ReadOut(problem, point.solves, prices.hourly_from, study.money_unit_usd, units, roster_of)
    usage = np.zeros(len(problem.targets))

    def schedules() -> Iterator[bytes]:
        for packed, used in study.solver.each(read_out, problem.by_whole_period):
            usage[:] += used
            yield from packed

    def write(path: Path) -> None:
        write_packed(path, schedules())
        policy = _policy(study, problem, point, prices, usage)
        deliverable, named = problem.planning.deliverable(planning), _named_prices(study, problem, prices)
        own = _constraint_prices(study, prices)
        write_tables(path, Plan(capacity, deliverable, units, policy, roster_of is None, named, own))

    stored = study.run.store_plan(write, study.batch("verify"))
    verification = verify(study.run.case, study.run.path / stored, each=partial(each_alone, study.solver))
    if not verification.passed:
        found = "; ".join(map(str, verification.violations[:3]))
        raise SolverError(f"The plan {study.run.path / stored} failed verification, so it is not reported: {found}")
    standing = study.standing
    if standing.best_cost_usd is None or verification.objective_usd <= standing.best_cost_usd:
        standing.best_cost_usd, standing.best_plan = verification.objective_usd, stored
    study.hold_bound_to_cost()
    study.record("verify", verification.objective_usd / study.money_unit_usd)


def _policy(study: Study, problem: Problem, point: Point, prices: Prices, usage: Floats) -> pd.DataFrame:
    policy = pd.DataFrame(index=study.case.years.index)
    columns = {
        "emission_cap": ("emission_excess_t", "emission_price_usd_per_t"),
        "rps": ("rps_shortfall_mwh", "rps_price_usd_per_mwh"),
    }
    for missed, price in columns.values():
        policy[missed], policy[price] = 0.0, np.nan
    for target, used, price_usd in zip(problem.targets, usage, prices.target * study.money_unit_usd, strict=True):
        if target.kind not in columns:
            continue
        excess = used - target.ceiling
        is_missed = excess > _ROUNDING * abs(target.ceiling) + 1e-5
        missed, price = columns[target.kind]
        policy.at[target.year, missed] += excess if is_missed else 0.0
        so_far_usd = np.nan_to_num(policy.at[target.year, price])
        policy.at[target.year, price] = so_far_usd + target.part_of_year * price_usd
    column = problem.planning.column
    short = [
        point.planning[column[key]] if (key := ("capacity_shortfall", year)) in column else 0 for year in policy.index
    ]
    policy["capacity_shortfall_mw"] = np.where(np.array(short) > 1e-6, short, 0.0)
    policy["capacity_price_usd_per_mw_year"] = prices.capacity * study.money_unit_usd
    return policy.reset_index()


def _constraint_prices(study: Study, prices: Prices) -> pd.DataFrame:
    """Held capacity cannot answer a price, so an evaluation has none."""
    if study.run.held is not None or not len(prices.constraints):
        return pd.DataFrame()
    price_usd = prices.constraints * study.money_unit_usd
    return pd.DataFrame({"constraint": study.case.constraints.index, "discounted_price_usd": price_usd})


def _named_prices(study: Study, problem: Problem, prices: Prices) -> pd.DataFrame:
    of_targets = zip(problem.targets, prices.target, strict=True)
    rows = [(each.policy, each.year, each.part_of_year * price) for each, price in of_targets if each.policy]
    types = {"policy": str, "year": int, "price_usd": float}
    table = pd.DataFrame([*rows, *prices.margins], columns=list(types)).astype(types)
    table["price_usd"] *= study.money_unit_usd
    return table.groupby(["policy", "year"], as_index=False).sum(min_count=1)
