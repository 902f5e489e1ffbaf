"""Rules for the named policies."""

from collections.abc import Callable

import pandas as pd

from modelgen.case.case import Case
from modelgen.case.findings import Finding, Findings, where
from modelgen.case.resources import RESOURCE_KINDS, tables_with

#: For each kind: the figures of which it needs at least one, and the others that it may have.
_FIGURES = {
    "emission_cap": (("cap_t", "rate_t_per_mwh"), ("penalty_usd",)),
    "carbon_price": (("price_usd_per_t",), ()),
    "energy_share": (("share_fraction",), ("penalty_usd",)),
    "peak_margin": (("margin_fraction",), ("peak_load_mw", "penalty_usd")),
    "hourly_margin": (("margin_fraction",), ("penalty_usd",)),
}
#: The tables whose resources each kind can count.
_COUNTS = {
    "emission_cap": tables_with("fuel"),
    "carbon_price": tables_with("fuel"),
    "energy_share": [table for table, kind in RESOURCE_KINDS.items() if kind.generates],
    "peak_margin": [*RESOURCE_KINDS],
    "hourly_margin": [*RESOURCE_KINDS, "lines"],
}


def _figures(case: Case) -> Findings:
    rows = case.policies
    changed = rows["kind"] != rows["kind"].groupby("policy").transform("first")
    yield Finding("policies", where(changed), "kind", "differs from the policy's first year; give it another name")
    every = dict.fromkeys(column for groups in _FIGURES.values() for group in groups for column in group)
    for kind, (needed, optional) in _FIGURES.items():
        own = rows[rows["kind"] == kind]
        message = f"is blank, but a policy of kind {kind} needs {' or '.join(needed)}"
        yield Finding("policies", where(own[list(needed)].isna().all(axis="columns")), needed[0], message)
        for column in every:
            if column not in (*needed, *optional):
                yield Finding("policies", where(own[column].notna()), column, f"does not apply to the kind {kind}")
    of_load = (rows["rate_t_per_mwh"].notna() & (rows["rate_of"] == "load")) | (rows["kind"] == "energy_share")
    message = "applies only to an energy share, or to a rate of load"
    for column in ("counts_storage_losses", "counts_line_losses"):
        yield Finding("policies", where(rows[column] & ~of_load), column, message)


def _members(case: Case) -> Findings:
    first_rows = case.policies.groupby("policy").head(1)
    kind_of, members = first_rows["kind"].droplevel("year"), case.policy_resources.index
    tables = pd.Series("lines", case.lines.index.unique("line")).to_dict() | case.resources()["table"].to_dict()
    wrong = [
        key
        for key in members
        if key[0] in kind_of and tables.get(key[1], "thermal") not in _COUNTS.get(kind_of[key[0]], ())
    ]

    def message(key: tuple[str, str]) -> str:
        return f"is in {tables[key[1]]}.csv, and a policy of kind {kind_of[key[0]]} cannot count it"

    yield Finding("policy_resources", wrong, "resource", message)
    is_empty = ~first_rows.index.get_level_values("policy").isin(members.get_level_values("policy"))
    lacking = first_rows.index[is_empty & (first_rows["kind"] == "energy_share").to_numpy()]
    yield Finding(
        "policies", lacking, "policy", "is an energy share, and policy_resources.csv names nothing that counts"
    )


POLICY_RULES: list[tuple[Callable[[Case], Findings], tuple[str, ...]]] = [
    (_figures, ("policies",)),
    (_members, ("policies", "policy_resources")),
]
