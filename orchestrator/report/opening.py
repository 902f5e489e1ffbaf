"""What a reader sees first: the plan, its cost and its targets."""

import pandas as pd

from orchestrator.report.page import ENERGY, MASS, MONEY, Section, Table, scale
from orchestrator.results.outline import CHANGES, Outline
from orchestrator.results.summary import dollars
from orchestrator.results.targets import Target, amount

_LEAST_SHOWN = 0.05  # MW or MWh


def headlines(outline: Outline) -> list[tuple[str, str, str]]:
    """Each is a name, a figure and a remark."""
    summary, usd_per_mwh = outline.results.summary, outline.cost_usd_per_mwh
    model = " of the linear model" if summary["clustered"] else ""
    penalties = f"plus {dollars(summary['slack_cost'])} of penalties" if summary["slacks"] else "with no penalties"
    missed = {each.target for each in outline.targets if each.missed_by}
    holding = [each for each in outline.targets if not each.is_moot]
    gap = "Not proven" if summary["gap"] is None else f"Within {100 * summary['gap']:.3f} %"
    return [
        (f"Cost{model}", dollars(outline.cost_usd), f"Discounted, {penalties}"),
        ("Cost for each MWh", "none" if usd_per_mwh is None else f"${usd_per_mwh:,.2f}", "Levelised over all load"),
        ("Targets", f"{len(missed)} missed" if missed else "All met" if holding else "None in force", ""),
        ("How near the best", gap, f"On {outline.hours}"),
    ]


def plan_section(outline: Outline) -> Section:
    tables = [_changes(outline), _yearly(outline), _targets(outline.targets)]
    return Section("The plan", tables=[table for table in tables if len(table.cells)])


def _changes(outline: Outline) -> Table:
    changes, size_mw = outline.results.changes, outline.case.thermal["unit_size_mw"]
    changes = changes[changes[["capacity_mw", "capacity_mwh"]].max(axis="columns") >= _LEAST_SHOWN]
    rows: dict[tuple[str, str], dict[int, str]] = {}
    for change, name in CHANGES.items():
        for row in changes[changes["change"] == change].sort_values(["technology", "resource"]).itertuples():
            units = round(float(row.capacity_mw / size_mw.get(row.resource, float("inf"))), 2)
            more = f" ({units:g} unit{'s' * (units != 1)})" * bool(units)
            more += f" ({amount(row.capacity_mwh, 'MWh')})" * (row.capacity_mwh >= _LEAST_SHOWN)
            rows.setdefault((row.resource, name), {})[row.year] = amount(row.capacity_mw, "MW") + more
    cells = pd.DataFrame(list(rows.values()), [name for name, _ in rows], outline.case.years.index).fillna("")
    cells.insert(0, "What happens", [change for _, change in rows])
    note = "Built and retired are the plan's choices. A change stands in the first modelled year that has it."
    return Table("What is built and retired", cells, note, "Resource", text=("What happens",))


def _yearly(outline: Outline) -> Table:
    yearly, columns = outline.yearly, {}
    for column, name, units in (
        ("load_mwh", "Load", ENERGY),
        ("cost_usd", "Cost", MONEY),
        ("cost_usd_per_mwh", "Cost", ("$/MWh",)),
        ("penalties_usd", "Penalties", MONEY),
        ("emissions_t", "CO₂ from fuel", MASS),
    ):
        if column != "penalties_usd" or outline.results.summary["slacks"]:
            divisor, unit = scale(yearly[column], units)
            columns[f"{name} ({unit})"] = (yearly[column] / divisor).map("{:z,.2f}".format, na_action="ignore")
    note = (
        "For the whole system, not discounted. Cost is fuel, operation, maintenance and the annuities of what the plan "
        "builds. It leaves out the capital of what exists, and the distribution network, so it is not a tariff."
    )
    return Table("Cost for each MWh, year by year", pd.DataFrame(columns, dtype=object).fillna(""), note, "Year")


def _targets(targets: list[Target]) -> Table:
    rows = [
        (
            each.year,
            each.required,
            each.reached,
            f"No, by {each.missed_by}" if each.missed_by else "" if each.is_moot else "Yes",
        )
        for each in targets
    ]
    cells = pd.DataFrame(rows, [each.target for each in targets], ["Year", "Required", "Reached", "Met"])
    marks = tuple("missed" * bool(each.missed_by) for each in targets)
    return Table("Targets", cells, corner="Target", text=("Required", "Reached"), marks=marks)
