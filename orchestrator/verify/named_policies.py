"""The policies of policies.csv. A plan states no slack for them, so each miss is measured and priced."""

from typing import NamedTuple

import numpy as np

from orchestrator.verify.findings import sum_tolerance
from orchestrator.verify.period import Period
from orchestrator.verify.resources import offered_mw
from orchestrator.verify.scope import Scope
from orchestrator.verify.shares import Shares, slack_price
from orchestrator.verify.system import Row, Year
from orchestrator.verify.tally import Miss, Sides, Tally

#: For each kind with a row: the unit of its sides, that of its miss, and the slack whose price a blank penalty takes.
KINDS = {
    "emission_cap": ("t", "t", "emission_excess"),
    "energy_share": ("MWh", "MWh", "rps_shortfall"),
    "peak_margin": ("MW", "MW", "capacity_shortfall"),
    "hourly_margin": ("MW", "MWh", "reserve_shortfall"),
}


class Outcome(NamedTuple):
    """How a policy fares in one year."""

    policy: str
    kind: str
    reached: float
    required: float
    missed_by: float
    unit: str
    penalties_usd: np.ndarray  # the part of its penalty that each period bears


def measure_policies(period: Period) -> None:
    """Books the two sides of each policy's row in this period, and pays the carbon prices."""
    for name, row in period.year.policies.items():
        period.tally.sides[name] = _MEASURES[row["kind"]](period, period.system.scopes[name], row)


def settle_policies(year: Year, shares: Shares, periods: dict[str, Tally], tally: Tally) -> list[Outcome]:
    """Puts the periods together, and books the misses in the year's tally."""
    case, share, outcomes = shares.case, shares.share.to_numpy(), []
    for name, row in year.policies.items():
        kind = row["kind"]
        sides = [periods[period].sides[name] if period in periods else Sides(0, 0, 0) for period in case.periods.index]
        reached, required, missed = np.array(sides, float).T
        if kind == "carbon_price":
            outcomes.append(Outcome(name, kind, reached.sum(), np.nan, np.nan, "t", np.zeros_like(share)))
            continue
        if kind.endswith("margin"):
            tightest = np.argmax(required - reached)
            reached, required = reached[tightest], required[tightest]
            missed_by = float(_beyond_tolerance(required - reached, required))
            if kind == "peak_margin":
                missed = share * missed_by
        else:
            reached, required = reached.sum(), required.sum()
            # Room to spare in one period makes up for another only where the target holds on average.
            missed = missed.clip(min=0) if case.settings.rules.targets_in_each_period else share * missed.sum()
            size = max(abs(reached), abs(required))
            missed_by = float(_beyond_tolerance(missed.sum(), size, case.periods["weight"].sum()))
            missed = missed if missed_by else np.zeros_like(share)

        unit, miss_unit, like_slack = KINDS[kind]
        price_usd = slack_price(case, like_slack) if np.isnan(row["penalty_usd"]) else row["penalty_usd"]
        if amount := float(missed.sum()):
            tally.misses.append(Miss("policy_miss", name, amount, miss_unit, amount * price_usd))
        outcomes.append(Outcome(name, kind, reached, required, missed_by, unit, missed * price_usd))
    return outcomes


def _beyond_tolerance(miss: np.ndarray, size: np.ndarray, repeats: float = 1) -> np.ndarray:
    return np.where(miss > sum_tolerance(size, repeats), miss, 0)


def _emission_cap(period: Period, scope: Scope, row: Row) -> Sides:
    tally = period.tally
    if row["rate_of"] == "generation":
        basis_mwh = scope.factor[scope.zone] @ (scope.is_plant * tally.output_mwh)
    else:
        basis_mwh = scope.factor @ (tally.served_mwh + _losses_mwh(tally, row))
    allowed_t = period.share * np.nan_to_num(row["cap_t"]) + np.nan_to_num(row["rate_t_per_mwh"]) * basis_mwh
    emissions_t = _emissions_t(period, scope).sum()
    return Sides(emissions_t, allowed_t, emissions_t - allowed_t)


def _carbon_price(period: Period, scope: Scope, row: Row) -> Sides:
    emissions_t = _emissions_t(period, scope)
    period.tally.cost_usd["carbon"] += row["price_usd_per_t"] * emissions_t
    return Sides(emissions_t.sum(), np.nan, np.nan)


def _energy_share(period: Period, scope: Scope, row: Row) -> Sides:
    tally = period.tally
    made_mwh = scope.weight @ tally.output_mwh - tally.dumped_mwh[scope.dumping_counts].sum()
    load_mwh = tally.load_mwh if row["share_of"] == "gross_load" else tally.served_mwh
    required_mwh = row["share_fraction"] * scope.factor @ (load_mwh + _losses_mwh(tally, row))
    return Sides(made_mwh, required_mwh, required_mwh - made_mwh)


def _peak_margin(period: Period, scope: Scope, row: Row) -> Sides:
    counted_mw = period.year.peak_credit_mw[row["policy"]]
    if np.isnan(row["peak_load_mw"]):
        required_mw = _load_with_margin_mw(period, scope, row).max()
    else:
        required_mw = (1 + row["margin_fraction"]) * row["peak_load_mw"]
    return Sides(counted_mw, required_mw, required_mw - counted_mw)


def _hourly_margin(period: Period, scope: Scope, row: Row) -> Sides:
    imports_mw = (scope.line_weight * _inward(period.year, scope)) @ period.schedule["flow_mw"]
    reached_mw = imports_mw + offered_mw(period, scope.weight, row) + scope.covers @ period.unserved_steps_mw()
    required_mw = _load_with_margin_mw(period, scope, row)
    short_mw = required_mw - reached_mw
    tightest = short_mw.argmax()
    missed_mwh = period.weight * _beyond_tolerance(short_mw, required_mw).sum()
    return Sides(reached_mw[tightest], required_mw[tightest], missed_mwh)


_MEASURES = {
    "emission_cap": _emission_cap,
    "carbon_price": _carbon_price,
    "energy_share": _energy_share,
    "peak_margin": _peak_margin,
    "hourly_margin": _hourly_margin,
}


def _emissions_t(period: Period, scope: Scope) -> np.ndarray:
    """By the zone that emits or imports them."""
    year, tally = period.year, period.tally
    emissions_t = np.zeros(len(scope.covers))
    np.add.at(emissions_t, scope.zone, scope.weight * tally.emitted_t)
    if not scope.names_resources:
        inward = _inward(year, scope)
        forward_t = tally.forward_mwh * year.lines["forward_emissions_t_per_mwh"][:, 0]
        reverse_t = tally.reverse_mwh * year.lines["reverse_emissions_t_per_mwh"][:, 0]
        emissions_t += year.line_to @ (forward_t * (inward > 0)) + year.line_from @ (reverse_t * (inward < 0))
    return emissions_t


def _inward(year: Year, scope: Scope) -> np.ndarray:
    """For each line: 1 if forward flow enters the policy's zones, -1 if it leaves them, else 0."""
    return scope.covers @ (year.line_to - year.line_from)


def _losses_mwh(tally: Tally, row: Row) -> np.ndarray:
    in_stores_mwh = tally.storage_losses_mwh * bool(row["counts_storage_losses"])
    return in_stores_mwh + tally.line_losses_mwh * bool(row["counts_line_losses"])


def _load_with_margin_mw(period: Period, scope: Scope, row: Row) -> np.ndarray:
    return (scope.covers * (1 + scope.factor * row["margin_fraction"])) @ period.load_mw
