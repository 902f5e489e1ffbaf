"""The years' tallies as the tables of a verification."""

import numpy as np
import pandas as pd

from modelgen.case.case import Case
from modelgen.case.resources import RESOURCE_KINDS
from orchestrator.verify.capacity import Capacity
from orchestrator.verify.named_policies import Outcome
from orchestrator.verify.shares import Shares, slack_price
from orchestrator.verify.tally import HOURLY_SLACKS, MISSES, SLACKS, YEARLY_SLACKS, Tally, year_weights

PERIOD_COLUMNS = [
    *("year", "period", "share", "cost_usd"),
    *("emissions_t", "emission_cap_t", "emission_excess_t", "rps_mwh", "rps_target_mwh", "rps_shortfall_mwh"),
    *("unserved_mwh", "load_short_h", "reserves_short_h"),
]


def cost_table(case: Case, tallies: dict[int, Tally]) -> pd.DataFrame:
    slacks = [(kind, zone) for kind in HOURLY_SLACKS for zone in case.zones.index] + [
        (kind, "") for kind in YEARLY_SLACKS
    ]
    rows: list[tuple[int, str, str, float]] = []
    for year, tally in tallies.items():
        for kind, costs in tally.cost_usd.items():
            rows += [(year, zone, kind, cost) for zone, cost in zip(case.zones.index, costs, strict=True)]
        rows += [(year, zone, kind, tally.slacks[kind, zone].amount * slack_price(case, kind)) for kind, zone in slacks]
        rows += [(year, "", kind, sum(miss.cost_usd for miss in tally.misses if miss.kind == kind)) for kind in MISSES]
    unused = _unused_kinds(case)
    table = pd.DataFrame([row for row in rows if row[2] not in unused], columns=["year", "zone", "kind", "cost_usd"])
    return table.assign(discounted_cost_usd=table["cost_usd"] * table["year"].map(year_weights(case)))


def _unused_kinds(case: Case) -> set[str]:
    """The kinds of cost that are listed only where a case can have them, and that this one cannot."""
    policy_kinds = set(case.policies.get("kind", ()))
    captured = case.resource_column("capture_fraction"), case.thermal["start_capture_fraction"]
    is_used = {
        "capture": any((fractions > 0).any() for fractions in captured),
        "carbon": "carbon_price" in policy_kinds,
        "unserved_steps": len(case.unserved_steps),
        "policy_miss": policy_kinds - {"carbon_price"},
        "constraint_miss": case.constraints["penalty_usd"].notna().any(),
    }
    for table, resource_kind in RESOURCE_KINDS.items():
        is_used |= {cost: is_used.get(cost) or len(getattr(case, table)) for cost in resource_kind.costs}
    return {kind for kind, used in is_used.items() if not used}


def slack_table(case: Case, tallies: dict[int, Tally]) -> pd.DataFrame:
    rows = []
    for year, tally in tallies.items():
        rows += [
            (kind, year, zone, slack.amount, SLACKS[kind][0], slack.amount * slack_price(case, kind), "")
            for (kind, zone), slack in tally.slacks.items()
            if slack.used
        ]
        rows += [(miss.kind, year, "", miss.amount, miss.unit, miss.cost_usd, miss.name) for miss in tally.misses]
    columns = {"kind": str, "year": int, "zone": str, "amount": float, "unit": str, "cost_usd": float, "name": str}
    return pd.DataFrame(rows, columns=list(columns)).astype(columns)


def emission_table(case: Case, tallies: dict[int, Tally]) -> pd.DataFrame:
    rows = [
        (year, zone, source, tons, bool(in_cap) or source == "imports")
        for year, tally in tallies.items()
        for source, emissions_t in tally.emissions_t.items()
        for (zone, in_cap), tons in zip(case.zones["in_emission_cap"].items(), emissions_t, strict=True)
    ]
    return pd.DataFrame(rows, columns=["year", "zone", "source", "emissions_t", "capped"])


def energy_table(capacity: Capacity, tallies: dict[int, Tally]) -> pd.DataFrame:
    columns = ["output_mwh", "curtailed_mwh", "starts", "captured_t", "drawn_mwh"]
    rows = [
        (year, capacity.resources.index[row], *(getattr(tally, column)[row] for column in columns))
        for year, tally in tallies.items()
        for row in np.flatnonzero(~capacity.is_line)
    ]
    return pd.DataFrame(rows, columns=["year", "resource", *columns])


def line_table(case: Case, capacity: Capacity, tallies: dict[int, Tally]) -> pd.DataFrame:
    lines, rows = case.lines.index.unique("line"), []
    new_mw = capacity.new_line_mw(lines)
    for (name, year), line in case.lines.to_dict("index").items():
        row, tally = lines.get_loc(name), tallies[year]
        sent_mwh = tally.forward_mwh[row], tally.reverse_mwh[row]
        figures = new_mw[row, capacity.years.get_loc(year)], *sent_mwh, line["loss_fraction"] * sum(sent_mwh)
        rows.append((name, year, line["from_zone"], line["to_zone"], *figures, tally.full_h[row]))
    columns: dict[str, type] = {"line": str, "year": int, "from_zone": str, "to_zone": str}
    columns |= dict.fromkeys(["new_mw", "forward_mwh", "reverse_mwh", "losses_mwh", "full_h"], float)
    return pd.DataFrame(rows, columns=list(columns)).astype(columns)


def policy_table(outcomes: dict[int, list[Outcome]]) -> pd.DataFrame:
    rows = [
        (each.policy, year, each.kind, each.reached, each.required, each.missed_by, each.unit)
        for year, of_year in outcomes.items()
        for each in of_year
    ]
    columns: dict[str, type] = {"policy": str, "year": int, "kind": str}
    columns |= {"reached": float, "required": float, "missed_by": float, "unit": str}
    return pd.DataFrame(rows, columns=list(columns)).astype(columns)


def period_table(
    shares: Shares, tallies: dict[int, Tally], fixed_usd: dict[int, float], outcomes: dict[int, list[Outcome]]
) -> pd.DataFrame:
    """Each period as a whole year. Weighted by their shares, the rows of a year give that year's figures."""
    case, tables = shares.case, []
    for year, tally in tallies.items():
        table = shares.as_years(year)
        table["cost_usd"] += fixed_usd[year]
        for outcome in outcomes[year]:
            table["cost_usd"] += outcome.penalties_usd / table["share"]
        for kind in YEARLY_SLACKS:
            # The miss of a target that holds on average is the year's, and so every period's alike.
            missed = tally.missed(kind)
            if case.settings.rules.targets_in_each_period and kind in table and table[kind].any():
                missed *= table[kind] / (table["share"] @ table[kind])
            table["cost_usd"] += missed * slack_price(case, kind)
        tables.append(table.reset_index().assign(year=year))
    names = {"emission_excess": "emission_excess_t", "rps_shortfall": "rps_shortfall_mwh"}
    table = pd.concat(tables, ignore_index=True).rename(columns=names)
    return table.round({"load_short_h": 6, "reserves_short_h": 6})[PERIOD_COLUMNS]
