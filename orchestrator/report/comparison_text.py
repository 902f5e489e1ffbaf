"""A comparison's tables and sentences, as the terminal and the page both show them."""

import numpy as np
import pandas as pd

from orchestrator.report.page import MASS, MONEY, Table, scale
from orchestrator.results.compare import ComparisonTables
from orchestrator.results.outline import CHANGES
from orchestrator.results.summary import dollars
from orchestrator.results.zones import SYSTEM

PARTS = {"investment_usd": "Investment", "maintenance_usd": "Fixed O&M", "operating_usd": "Fuel and operation"}


def run_names(comparison: ComparisonTables) -> dict[str, str]:
    return {
        row.run: f"{row.run} (linear model)" if row.model == "linear" else row.run
        for row in comparison.runs.itertuples()
    }


def verdicts(comparison: ComparisonTables) -> list[str]:
    (base, *others), gap_usd = comparison.totals.itertuples(), comparison.runs.set_index("run")["gap_usd"]
    sentences = []
    for row in others:
        difference_usd = row.total_usd - base.total_usd
        words = f"{row.run} costs {_more_or_less(difference_usd)} than {base.run}"
        words += f" ({100 * difference_usd / max(abs(base.total_usd), 1.0):+z.2f} %)."
        if max(row.penalties_usd, base.penalties_usd) >= 1:
            with_penalties = _more_or_less(difference_usd + row.penalties_usd - base.penalties_usd)
            words += f" With the penalties for what is missed, it costs {with_penalties}."
        if row.verdict == "not like for like":
            sentences.append(f"{words} That proves nothing, since their models, years, discounting or hours differ.")
        elif np.isnan(gaps_usd := gap_usd[row.run] + gap_usd[base.run]):
            sentences.append(f"{words} That is not proven, since a run has no bound.")
        else:
            how = "larger" if row.verdict == "proven" else "no larger"
            sentences.append(f"{words} That is {row.verdict}: it is {how} than both gaps, {dollars(gaps_usd)} in all.")
    hours = comparison.runs["hours"].unique()
    return [*sentences, f"The costs are those of {' or '.join(hours)}."]


def _more_or_less(difference_usd: float) -> str:
    return f"{dollars(abs(difference_usd))} {'less' if difference_usd < 0 else 'more'}"


def cost_table(comparison: ComparisonTables) -> Table:
    totals = comparison.totals.set_index("run").rename(run_names(comparison))
    divisor, unit = scale(totals["total_usd"], MONEY)
    columns = {}
    for run, row in totals.iterrows():
        parts = _rounded_to_add_up(row[list(PARTS)].to_numpy(float) / divisor)
        amounts = (f"{each:z,.3f}" for each in (*parts, parts.sum(), row["penalties_usd"] / divisor))
        columns[run] = [*amounts, "" if pd.isna(row["cost_usd_per_mwh"]) else f"{row['cost_usd_per_mwh']:,.2f}"]
    cells = pd.DataFrame(columns, [*PARTS.values(), "Total", "Penalties, apart", "For each MWh ($)"])
    return Table(f"Discounted cost ({unit})", cells, marks=("", "", "", "strong", "", ""))


def _rounded_to_add_up(parts: np.ndarray) -> np.ndarray:
    """To three decimals. The parts that rounding down takes most from make up what the rounded total needs."""
    whole, rest = np.divmod(1000 * parts, 1)
    whole[np.argsort(-rest)[: round(round(1000 * parts.sum()) - whole.sum())]] += 1
    return whole / 1000


def runs_table(comparison: ComparisonTables) -> Table:
    runs = comparison.runs
    overview = {
        "Case": runs["case"],
        "Model": runs["model"],
        "Method": runs["method"],
        "Investments": runs["investments_held"].map({True: "held", False: "chosen"}),
        "Gap": [f"{100 * r.gap:.3f} %, {dollars(r.gap_usd)}" if r.gap >= 0 else "unknown" for r in runs.itertuples()],
    }
    note = " ".join(f"{row.run} ran with {row.settings}." for row in runs.itertuples() if row.settings)
    return Table("Runs", pd.DataFrame(overview).set_axis(runs["run"].tolist()), note)


def inputs_table(comparison: ComparisonTables) -> Table:
    inputs, baseline = comparison.inputs, comparison.runs["run"].iloc[0]
    what = inputs[["table", "item", "column"]].to_numpy()
    columns = {"Input": [": ".join(filter(None, parts)) for parts in what]}
    columns |= {f"In {baseline}": inputs["baseline"].tolist(), "In this run": inputs["value"].tolist()}
    cells = pd.DataFrame(columns, inputs["run"].tolist())
    return Table("Inputs that differ", cells, "" if len(cells) else "No inputs differ.", "Run", tuple(columns))


def builds_table(comparison: ComparisonTables) -> Table:
    builds, names = comparison.builds, run_names(comparison)
    if builds.empty:
        return Table("Builds that differ", pd.DataFrame(), "All runs build and retire the same.")
    texts = [
        f"{mw:,.1f} ({mwh:,.0f} MWh)" if mwh >= 0.5 else f"{mw:,.1f}"
        for mw, mwh in builds[["capacity_mw", "capacity_mwh"]].to_numpy()
    ]
    cells = builds.assign(text=texts).pivot(index=["year", "resource", "change"], columns="run", values="text")
    keys = cells.index.to_frame(index=False)
    cells = cells[list(names)].rename(columns=names).rename_axis(columns=None).set_axis(keys["year"].tolist())
    cells.insert(0, "Resource", (keys["resource"] + ": " + keys["change"].map(CHANGES).str.lower()).tolist(), True)
    return Table("Builds and retirements that differ, by year (MW)", cells, corner="Year", text=("Resource",))


def emission_tables(comparison: ComparisonTables) -> list[Table]:
    yearly, names = comparison.yearly[comparison.yearly["scope"] == SYSTEM], run_names(comparison)
    titles = {"fuel_emissions_t": "Emissions from fuel"}
    if yearly["emission_cap_t"].notna().any():
        titles |= {"capped_emissions_t": "Emissions counted against the cap", "emission_excess_t": "Over the cap"}
    tables = []
    for column, title in titles.items():
        tons = yearly.pivot(index="year", columns="run", values=column)[list(names)].rename(columns=names)
        divisor, unit = scale(tons, MASS)
        cells = (tons / divisor).map(lambda value: "" if np.isnan(value) else f"{value:z,.3f}")
        tables.append(Table(f"{title} ({unit} a year)", cells.rename_axis(index=None, columns=None), corner="Year"))
    return tables
