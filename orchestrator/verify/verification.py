"""One pass over a plan file: its yearly tables, each period in turn, then each year's targets."""

import math
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from itertools import product
from pathlib import Path
from typing import Any

import pandas as pd

from modelgen.case.case import Case
from orchestrator.run.plan import Plan, Schedule, list_schedules, read_plan, read_schedule
from orchestrator.system.errors import RunError
from orchestrator.verify import accounts
from orchestrator.verify.capacity import Capacity, check_capacity
from orchestrator.verify.conservation import check_conservation
from orchestrator.verify.constraints import check_constraints
from orchestrator.verify.findings import Findings, Violation
from orchestrator.verify.links import check_links
from orchestrator.verify.named_policies import measure_policies, settle_policies
from orchestrator.verify.network import check_network
from orchestrator.verify.period import Period
from orchestrator.verify.policy import check_policy
from orchestrator.verify.reserves import check_reserves
from orchestrator.verify.resources import check_resources
from orchestrator.verify.schedule import ScheduleForm
from orchestrator.verify.shares import Shares
from orchestrator.verify.slacks import check_slack_limits
from orchestrator.verify.system import System, Year
from orchestrator.verify.tables import sound_plan
from orchestrator.verify.tally import MISSES, SLACKS, Tally
from orchestrator.verify.units import check_units
from orchestrator.verify.unserved_steps import check_unserved_steps

Digest = Callable[[Plan, int, str, Schedule], Any]
#: Like `map`, but it may share the calls among processes.
Each = Callable[[Callable[[Any], Any], Sequence[Any]], Iterable[Any]]

HOURLY_CHECKS = (
    check_resources,
    check_unserved_steps,
    check_network,  # after the resources, which book the power that it balances
    check_slack_limits,
    check_reserves,
    measure_policies,  # last, since it reads the period's totals
)


@dataclass(frozen=True)
class Verification:
    """What a plan breaks, and what it costs. The tables have plain columns; `cost_usd` is one year's, undiscounted.

    violations: the first few of each family. `violation_counts` counts them all.
    costs: year, zone, kind, cost_usd, discounted_cost_usd. A missed target has the zone "".
    emissions: year, zone, source (fuel or imports), emissions_t, capped. Imports go to the receiving zone.
    policy: year, emissions_t, emission_cap_t, rps_mwh, rps_target_mwh, qualifying_mw, required_mw, and the ELCC
        surfaces' axes and values. `rps_mwh` is after credits, losses and dumped energy; `qualifying_mw` includes ELCC
        and imports.
    energy: year, resource, output_mwh (for storage, discharge), curtailed_mwh, starts, captured_t, and drawn_mwh by
        stores and flexible demand. Output and draw include called reserves. Lines have no rows.
    slacks: kind, year, zone, amount, unit, cost_usd, name, for each slack above the tolerance. Reserves and targets
        show their measured miss, whatever slack the plan states. Only the miss of a named policy or of a planner's
        constraint has a name.
    policies: policy, year, kind, reached, required, missed_by, unit, for the named policies.
    lines: line, year, from_zone, to_zone, new_mw (in service), forward_mwh, reverse_mwh, losses_mwh, full_h.
    periods: year, period, its share of the year's hours, and the cost, targets and shortages of a whole year like it.
    digests: by year and period, what the caller's `digest` made of each schedule.
    """

    violations: list[Violation]
    violation_counts: dict[str, int]
    costs: pd.DataFrame
    emissions: pd.DataFrame
    policy: pd.DataFrame
    energy: pd.DataFrame
    slacks: pd.DataFrame
    policies: pd.DataFrame
    lines: pd.DataFrame
    periods: pd.DataFrame
    digests: dict[tuple[int, str], Any]

    @property
    def passed(self) -> bool:
        return not self.violations and math.isfinite(self.objective_usd)

    @property
    def objective_usd(self) -> float:
        return float(self.costs["discounted_cost_usd"].sum(skipna=False))

    @property
    def slack_cost_usd(self) -> float:
        """The part of the objective that pays for slacks."""
        return float(self.costs["discounted_cost_usd"][self.costs["kind"].isin([*SLACKS, *MISSES])].sum())


def verify(case: Case, plan_path: Path, digest: Digest | None = None, each: Each = map) -> Verification:
    """Checks every row of the formulation.

    `digest` is shown each schedule that has the right form, so that results need no second reading.
    Raises RunError only if the file cannot be read as a plan at all.
    """
    findings = Findings()
    with _reading(plan_path):
        stated = read_plan(plan_path)
    plan = sound_plan(case, stated, findings)
    capacity = Capacity(case, plan)
    tallies = {int(year): Tally(case, len(capacity.resources)) for year in case.years.index}
    check_capacity(case, capacity, findings, tallies)
    check_constraints(case, capacity, findings, tallies)
    if not plan.clustered:
        check_units(case, plan.units, capacity, findings)
    shares = Shares(case, capacity.resources)
    fixed_usd = {year: shares.totals(tally).cost_usd for year, tally in tallies.items()}
    check = _PeriodCheck(System(case, plan, capacity), plan_path, None if findings.violations else digest)
    digests, by_period = _check_periods(check, each, findings, tallies, shares)
    outcomes = {}
    for year, tally in tallies.items():
        if len(by_period[year]) == len(case.periods):  # a missing schedule is reported as such
            check_links(case, year, by_period[year], findings)
            check_conservation(case, capacity.resources.index, year, tally, findings)
        outcomes[year] = settle_policies(check.years[year], shares, by_period[year], tally)
    declared = plan.policy.set_index("year")
    policy = [check_policy(shares, capacity, year, declared.loc[year], findings, tallies[year]) for year in tallies]
    return Verification(
        findings.violations,
        dict(findings.counts),
        costs=accounts.cost_table(case, tallies),
        emissions=accounts.emission_table(case, tallies),
        policy=pd.DataFrame(policy),
        energy=accounts.energy_table(capacity, tallies),
        slacks=accounts.slack_table(case, tallies),
        policies=accounts.policy_table(outcomes),
        lines=accounts.line_table(case, capacity, tallies),
        periods=accounts.period_table(shares, tallies, fixed_usd, outcomes),
        digests=digests,
    )


class _PeriodCheck:
    """One period by itself, with findings and a tally of its own."""

    def __init__(self, system: System, plan_path: Path, digest: Digest | None) -> None:
        self.system, self.plan_path, self._digest, self._form = system, plan_path, digest, ScheduleForm(system)
        self.years = {year: Year(system, year) for year in system.case.years.index.tolist()}

    def __call__(self, listed: tuple[int, str, str]) -> tuple[Findings, Tally, Any]:
        (year, name, key), system = listed, self.system
        findings, tally = Findings(), Tally(system.case, len(system.capacity.resources))
        with _reading(self.plan_path):
            schedule = read_schedule(self.plan_path, key)
        arrays = self._form.arrays(schedule, year, name, system.case.periods.at[name, "hours"], findings)
        digested = self._digest(system.plan, year, name, schedule) if self._digest and not findings.violations else None
        schedule.clear()  # a year of a large fleet takes half a gigabyte
        period = Period(system, self.years[year], name, arrays, findings, tally)
        for check in HOURLY_CHECKS:
            check(period)
        return findings, tally, digested


def _check_periods(
    check: _PeriodCheck, each: Each, findings: Findings, tallies: dict[int, Tally], shares: Shares
) -> tuple[dict[tuple[int, str], Any], dict[int, dict[str, Tally]]]:
    """Returns the digests, and each period's own tally."""
    by_period: dict[int, dict[str, Tally]] = {year: {} for year in tallies}
    names = check.system.case.periods.index
    unseen, wanted, digests = set(product(tallies, names)), [], {}
    with _reading(check.plan_path):
        listed = list_schedules(check.plan_path)
    for year, name, key in listed:
        if (year, name) in unseen:
            unseen.remove((year, name))
            wanted.append((year, name, key))
        else:
            family = "duplicate_row" if year in tallies and name in names else "unknown_name"
            findings.add(Violation(family, "schedule", year, name))
    for (year, name, _), (found, tally, digested) in zip(wanted, each(check, wanted), strict=True):
        findings.include(found)
        tallies[year].include(tally)
        shares.book(year, name, tally)
        digests[year, name], by_period[year][name] = digested, tally
    for year, name in sorted(unseen):
        findings.add(Violation("missing_row", "schedule", year, name))
    return digests, by_period


@contextmanager
def _reading(plan_path: Path) -> Iterator[None]:
    try:
        yield
    except (OSError, LookupError, ValueError, RuntimeError) as error:
        raise RunError(f"{plan_path} cannot be read as a plan: {error}") from error
