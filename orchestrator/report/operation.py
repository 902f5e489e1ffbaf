"""Figures of curtailment, of the lines, and of stored energy over the year."""

import pandas as pd

from modelgen.case.case import Case
from modelgen.case.resources import RESOURCE_KINDS
from orchestrator.report.colours import ACCENT, SERIES, series_colour
from orchestrator.report.excerpts import LONGEST_SHOWN_H
from orchestrator.report.hourly import HourlySection
from orchestrator.report.page import (
    ENERGY,
    POWER,
    Chart,
    Figure,
    Section,
    Table,
    bars,
    by_year,
    figure,
    label,
    line,
    numbers,
    scale,
)
from orchestrator.results.reader import Results
from orchestrator.results.tables import NOISE

_MONTHS = {"Jan": 1, "Mar": 60, "May": 121, "Jul": 182, "Sep": 244, "Nov": 305}


def operation_section(case: Case, results: Results, hourly: HourlySection) -> Section:
    lines = results.lines
    charts = [
        _curtailment(case, results, hourly.colours),
        _storage(case, hourly),
        Chart("Line flows", _flows(lines), "Forward is from the line's first zone to its second."),
        Chart("New line capacity", _new_lines(lines, case.years.index)),
    ]
    return Section("Operation", [chart for chart in charts if chart.views], _line_table(lines))


def _curtailment(case: Case, results: Results, colours: dict[str, str]) -> Chart:
    tables = [table for table, kind in RESOURCE_KINDS.items() if "curtailed" in kind.quantities.values()]
    energy = results.energy[results.energy["resource"].map(case.resources()["table"]).isin(tables)]
    if energy.empty:
        return Chart("Curtailment", {})
    curtailed, used = (
        energy.pivot_table(name, "year", "technology", "sum") for name in ("curtailed_mwh", "output_mwh")
    )
    divisor, unit = scale(curtailed.sum(axis="columns"), ENERGY)
    names = [name for name in colours if name in curtailed]
    share = 100 * curtailed / (curtailed + used).where(curtailed + used > NOISE)
    amounts = [bars(name, curtailed[name] / divisor, colours[name]) for name in names]
    views = {
        "Energy": by_year(amounts, case.years.index, f"Curtailed ({unit} a year)"),
        "Share": by_year([line(name, share[name], colours[name]) for name in names], case.years.index, "Curtailed (%)"),
    }
    overall = curtailed.iloc[-1].sum() / max((curtailed + used).iloc[-1].sum(), NOISE)
    return Chart("Curtailment", views, f"In {curtailed.index[-1]}, {100 * overall:z.1f} % of what was available.")


def _storage(case: Case, hourly: HourlySection) -> Chart:
    periods, views = case.periods.sort_values("first_day", kind="stable"), {}
    is_long = periods["hours"].min() > LONGEST_SHOWN_H
    for year in reversed(case.years.index):
        stored = {period: hourly.stored_mwh(year, period) for period in periods.index}
        if all(each.empty for each in stored.values()):
            continue
        if not is_long:
            views[str(year)] = _ranges(stored)
        for period in periods.index if is_long else ():
            name = f"{year}, {period}" if len(periods) > 1 else str(year)
            views[name] = _daily(stored[period], periods.at[period, "first_day"], hourly.colours)
    note = "Daily means." if is_long else "From the least to the most in each period, in the order of the year."
    return Chart("Storage over the year", views, f"Energy in stores and reservoirs. {note}")


def _daily(stored: pd.DataFrame, first_day: int, colours: dict[str, str]) -> Figure:
    divisor, unit = scale(stored.sum(axis="columns"), ENERGY)
    traces = [
        line(name, mwh.set_axis(mwh.index + first_day) / divisor, colours[name], "lines", width=0)
        | {"stackgroup": "stored", "fillcolor": colours[name]}
        for name, mwh in stored.items()
    ]
    months = {"tickvals": list(_MONTHS.values()), "ticktext": list(_MONTHS)}
    return figure(traces, "Day of the year", f"Stored energy ({unit})", xaxis=months)


def _ranges(stored: dict[str, pd.DataFrame]) -> Figure:
    totals = {label(period): each.sum(axis="columns") for period, each in stored.items()}
    least, most = (pd.Series({period: end(mwh, default=0) for period, mwh in totals.items()}) for end in (min, max))
    divisor, unit = scale(most, ENERGY)
    trace = bars("Stored", (most - least) / divisor, ACCENT, base=numbers(least / divisor))
    axes = {"xaxis": {"type": "category"}, "yaxis": {"rangemode": "tozero"}}
    return figure([trace], "Period", f"Stored energy ({unit})", showlegend=False, **axes)


def _flows(lines: pd.DataFrame) -> dict[str, Figure]:
    views = {}
    for year, rows in reversed(list(lines.set_axis(lines["line"].map(label)).groupby("year"))):
        divisor, unit = scale(lines[["forward_mwh", "reverse_mwh"]], ENERGY)
        traces = [
            bars("Forward", rows["forward_mwh"] / divisor, SERIES[0]),
            bars("Reverse", -rows["reverse_mwh"] / divisor, SERIES[1]),
        ]
        views[str(year)] = figure(traces, "Line", f"Flow ({unit} a year)", xaxis={"type": "category"})
    return views


def _new_lines(lines: pd.DataFrame, years: pd.Index) -> dict[str, Figure]:
    built = lines[lines["new_mw"] > NOISE]
    if built.empty:
        return {}
    new_mw = built.pivot_table("new_mw", "year", "line")
    divisor, unit = scale(new_mw.sum(axis="columns"), POWER)
    traces = [bars(name, new_mw[name] / divisor, series_colour(k)) for k, name in enumerate(new_mw)]
    return {"": by_year(traces, years, f"In service ({unit})")}


def _line_table(lines: pd.DataFrame) -> list[Table]:
    if lines.empty:
        return []
    columns = {
        "From": lines["from_zone"],
        "To": lines["to_zone"],
        "Year": lines["year"],
        "New (MW)": lines["new_mw"].map("{:,.0f}".format),
        **{
            f"{name.capitalize()} (GWh)": (lines[f"{name}_mwh"] / 1e3).map("{:,.1f}".format)
            for name in ("forward", "reverse", "losses")
        },
        "Hours at a limit": lines["full_h"].map("{:,.0f}".format),
    }
    is_shown = (lines["year"] == lines["year"].max()) | (
        lines.groupby("line")["new_mw"].diff().fillna(lines["new_mw"]).abs() > NOISE
    )
    note = "In the last year, and in each year in which a line's capacity changes."
    return [Table("Lines", pd.DataFrame(columns).set_axis(lines["line"])[is_shown.to_numpy()], note)]
