"""The figures of docs/study.md."""

from collections.abc import Iterator

import decarb

MISJUDGED = (
    "the linear model's cost, $M",
    "its plan, operated",
    "of which penalties",
    "planned with commitment",
    "cost understated by",
    "its plan is dearer by",
    "proven: at least",
)


def misjudged(linear: decarb.Results, operated: decarb.Results, committed: decarb.Results) -> tuple[str, ...]:
    own_usd, operated_usd, best_usd = (run.summary["objective"] for run in (linear, operated, committed))
    amounts_usd = own_usd, operated_usd, operated.summary["slack_cost"], best_usd
    parts = 1 - own_usd / operated_usd, operated_usd / best_usd - 1, operated.summary["lower_bound"] / best_usd - 1
    return (*(f"{usd / 1e6:,.1f}" for usd in amounts_usd), *(f"{100 * part:.2f} %" for part in parts))


def differing_builds(case: decarb.Case, *plans: decarb.Results) -> Iterator[tuple[str, ...]]:
    """By technology, where two plans are more than 5 % apart in some year."""
    technology = case.resources()["technology"]
    for column, unit in (("in_service_mw", "MW"), ("in_service_mwh", "MWh")):
        one, other = (
            plan.capacity.groupby([plan.capacity["resource"].map(technology), "year"])[column].sum().unstack()
            for plan in plans
        )
        one, other = (each.fillna(0) for each in one.align(other))
        for name in one.index[(abs(one - other) > 0.05 * one.clip(lower=other) + 0.5).any(axis=1)]:
            yield (
                f"{name}, {unit}",
                *(", ".join(f"{amount:,.0f}" for amount in each.loc[name]) for each in (one, other)),
            )
