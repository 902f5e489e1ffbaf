"""For a run of the paper's method: how its multipliers and residuals moved."""

import numpy as np
import pandas as pd

from orchestrator.report.colours import INK, SERIES
from orchestrator.report.page import Chart, Figure, Section, figure, label, line
from orchestrator.results.trace import multipliers, trace
from orchestrator.rundir.directory import RunDirectory
from orchestrator.rundir.multipliers import multipliers_path

_MOST_HOURS = 336
_MOST_ZONES = 12


def slblr_section(run: RunDirectory) -> Section:
    options, title = run.standing().options, "The multipliers of SLBLR"
    steps = trace(run.path).set_index("iteration") if options and options.is_paper else pd.DataFrame()
    on_record = [number for number in steps.index if multipliers_path(run.path, number).is_file()]
    if not on_record:
        return Section(title)
    shown = np.unique(np.linspace(0, len(on_record) - 1, len(SERIES[:5])).round().astype(int))
    tables = {on_record[k]: multipliers(run.path, on_record[k]).query("year == year.max()") for k in shown}
    note = (
        "The hours of the last year's periods stand one after another. `decarb trace` gives every iteration and year."
    )
    moves = [
        line("Largest step of a multiplier", steps["largest_step_usd_per_mwh"], SERIES[0]),
        line("Penalty", steps["penalty_usd_per_mwh"], INK),
    ]
    charts = [
        Chart("Multipliers", _by_zone(tables, "multiplier_usd_per_mwh", "Multiplier ($/MWh)"), note),
        Chart("Residuals", _by_zone(tables, "residual_mw", "Supply less load (MW)"), note),
        Chart("Steps and penalty", {"": figure(moves, "SLBLR iteration", "$/MWh")}),
    ]
    return Section(title, charts)


def _by_zone(tables: dict[int, pd.DataFrame], column: str, y_title: str) -> dict[str, Figure]:
    def of_zone(zone: str) -> Figure:
        hourly = {number: table.loc[table["zone"] == zone, column][:_MOST_HOURS] for number, table in tables.items()}
        traces = [
            line(f"Iteration {number}", values.set_axis(range(1, len(values) + 1)), colour, "lines")
            for (number, values), colour in zip(hourly.items(), SERIES, strict=False)
        ]
        return figure(traces, "Hour", y_title)

    return {label(zone): of_zone(zone) for zone in next(iter(tables.values()))["zone"].unique()[:_MOST_ZONES]}
