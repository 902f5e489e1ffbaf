"""Whether each target is met, in the terms that a law states it in."""

from collections.abc import Iterator
from typing import Any, NamedTuple

import pandas as pd

from modelgen.case.case import Case
from modelgen.case.demand import policy_zones
from orchestrator.results.reader import Results

#: For each hourly slack, what is asked for.
_SHORTAGES = {
    "unserved": ("Load served", "All of it"),
    "reserve_shortfall": ("Operating reserves", "Held in every hour"),
    "overgeneration": ("Output that has nowhere to go", "None"),
}

_NO_ZONE = "it applies to no zone"


class Target(NamedTuple):
    target: str
    year: int
    required: str
    reached: str
    missed_by: str  # blank if it is met

    @property
    def is_moot(self) -> bool:
        return self.reached == _NO_ZONE

    def in_words(self) -> str:
        sides = f": it reaches {self.reached}, and {self.required} is required" * bool(self.reached)
        return f"{self.target}: missed by {self.missed_by} in {self.year}{sides}."


def targets(case: Case, results: Results) -> list[Target]:
    """A miss is the verifier's, so a figure that rounds to its target can still be marked as missed."""
    found = [target for year in results.policy.itertuples() for target in _of_year(case, year)]
    misses = results.slacks.groupby(["name", "year"])["amount"].sum()
    for row in results.policies[results.policies["kind"] != "carbon_price"].itertuples():
        target = _named(case, row, misses.get((row.policy, row.year), 0))
        found.append(target if row.kind.endswith("margin") else _by_period(case, target))
    for slack in results.slacks.itertuples():
        if slack.kind in _SHORTAGES:
            name, required = _SHORTAGES[slack.kind]
            found.append(Target(f"{name} in {slack.zone}", slack.year, required, "", amount(slack.amount, slack.unit)))
        elif slack.kind == "constraint_miss":
            found.append(Target(f"Constraint {slack.name}", slack.year, "", "", amount(slack.amount, slack.unit)))
    order = list(dict.fromkeys(each.target for each in found))
    return sorted(found, key=lambda each: (order.index(each.target), each.year))


def missed_lines(found: list[Target]) -> list[str]:
    """One line for each target that is missed."""
    missed: dict[str, list[Target]] = {}
    for each in found:
        if each.missed_by:
            missed.setdefault(each.target, []).append(each)
    return [
        years[0].in_words()
        if len(years) == 1
        else f"{name}: missed by {'; '.join(f'{each.missed_by} in {each.year}' for each in years)}."
        for name, years in missed.items()
    ]


def amount(value: float, unit: str) -> str:
    return f"{value:,.0f} {unit}".strip() if abs(value) >= 100 else f"{value:.3g} {unit}".strip()


def _missed(value: float, unit: str) -> str:
    return amount(value, unit) if value > 0 else ""


def _share(fraction: float) -> str:
    return f"{100 * fraction:z.1f} %"


def _asked(fraction: float, of: str) -> str:
    return f"at least {100 * fraction:.6g} % {of}"


def _emissions(name: str, year: int, emitted_t: float, cap_t: float, excess_t: float) -> Target:
    reached = amount(emitted_t, "t") + (f" ({_share(emitted_t / cap_t)} of the cap)" if cap_t > 0 else "")
    return Target(name, year, f"at most {amount(cap_t, 't')}", reached, _missed(excess_t, "t"))


def _of_year(case: Case, row: Any) -> Iterator[Target]:
    stated, has_zones = case.years.loc[row.year], case.zones[["in_emission_cap", "in_rps", "in_reserve_margin"]].any()
    if pd.notna(row.emission_cap_t):
        cap = _emissions("Emission cap", row.year, row.emissions_t, row.emission_cap_t, row.emission_excess_t)
        is_moot = not has_zones["in_emission_cap"] and not row.emissions_t and not cap.missed_by
        yield cap._replace(reached=_NO_ZONE) if is_moot else _by_period(case, cap)
    if pd.notna(row.rps_target_mwh):
        # Sales that are not stated are the load that the plan serves, which only its target tells.
        sales_mwh = row.rps_target_mwh / stated["rps_fraction"] if stated["rps_fraction"] else stated["rps_sales_mwh"]
        reached = _share(row.rps_mwh / sales_mwh) if sales_mwh > 0 else amount(row.rps_mwh, "MWh")
        required, missed = _asked(stated["rps_fraction"], "of sales"), _missed(row.rps_shortfall_mwh, "MWh")
        share = Target("Renewable share (RPS)", row.year, required, reached, missed)
        is_moot = not has_zones["in_rps"] and not sales_mwh > 0 and not missed
        yield share._replace(reached=_NO_ZONE) if is_moot else _by_period(case, share)
    if pd.notna(row.required_mw):
        margin = stated["reserve_margin_fraction"]
        required, missed = _asked(margin, "over the peak"), _missed(row.capacity_shortfall_mw, "MW")
        is_moot = not has_zones["in_reserve_margin"] and not row.required_mw and not missed
        reached = _NO_ZONE if is_moot else _margin(row.qualifying_mw, row.required_mw, margin)
        yield Target("Planning reserve margin", row.year, required, reached, missed)


def _by_period(case: Case, target: Target) -> Target:
    """A target that holds in each period can be missed although its mean is met."""
    if not case.settings.rules.targets_in_each_period or len(case.periods) == 1:
        return target
    return target._replace(required=f"{target.required} in each period", reached=f"{target.reached} on average")


def _margin(counted_mw: float, required_mw: float, margin: float) -> str:
    return _share(counted_mw / required_mw * (1 + margin) - 1) if required_mw > 0 else amount(counted_mw, "MW")


def _named(case: Case, row: Any, slack: float) -> Target:
    """A share, margin or rate that differs by zone has no one figure, and is shown as an amount."""
    stated, factors = case.policies.loc[row.policy, row.year], policy_zones(case, row.policy)
    factor = factors.iloc[0] if factors.nunique() == 1 and row.required > 0 else float("nan")
    missed = _missed(row.missed_by, row.unit) or _missed(slack, "MWh")
    if row.kind == "emission_cap":
        if pd.notna(stated["cap_t"]) or pd.isna(rate := factor * stated["rate_t_per_mwh"]):
            return _emissions(row.policy, row.year, row.reached, row.required, row.missed_by)
        sides = f"at most {rate:.4g} t/MWh", f"{rate * row.reached / row.required:.4g} t/MWh"
    elif pd.isna(factor):
        part = f" ({_share(row.reached / row.required)} of it)" if row.required > 0 else ""
        sides = f"at least {amount(row.required, row.unit)}", amount(row.reached, row.unit) + part
    elif row.kind == "energy_share":
        share = factor * stated["share_fraction"]
        sides = _asked(share, "of load"), _share(share * row.reached / row.required)
    else:
        margin = stated["margin_fraction"] * (factor if pd.isna(stated["peak_load_mw"]) else 1)
        over = "over the peak" if row.kind == "peak_margin" else "over each hour's load"
        sides = _asked(margin, over), _margin(row.reached, row.required, margin)
    return Target(row.policy, row.year, *sides, missed)
