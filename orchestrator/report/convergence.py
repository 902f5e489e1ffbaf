"""How a run was solved: the model's size, and how the bound and the best cost closed in on each other."""

import numpy as np
import pandas as pd

from orchestrator.report.colours import ACCENT, INK, MUTED, SERIES
from orchestrator.report.page import MONEY, Chart, Figure, Section, Table, figure, line, scale
from orchestrator.results.reader import Results
from orchestrator.results.settings import settings_in_words
from orchestrator.results.summary import dollars

_METHODS = {
    "slblr": "Unit commitment, by surrogate level-based Lagrangian relaxation (SLBLR)",
    "paper": "Unit commitment, by SLBLR alone, as Anderson, Bragin and Yu state it",
    "direct": "Unit commitment, as one mixed-integer program",
    "linear": "Linear model, which commits fractions of units",
}
_STATUSES = {
    "solved": "Solved to the gap that was asked for",
    "stalled": "Stalled above the gap that was asked for",
    "stopped": "Stopped early, and can be resumed",
    "failed": "Failed",
}
#: column -> its name, colour, mode and line
_VALUES = {
    "trial_value_usd": ("Trial value", MUTED, "markers", {}),
    "level_usd": ("Level", SERIES[1], "lines", {"dash": "dot", "shape": "hv"}),
    "lower_bound_usd": ("Proven bound", ACCENT, "lines+markers", {"shape": "hv"}),
    "best_cost_usd": ("Best verified cost", SERIES[2], "lines+markers", {"shape": "hv"}),
}


def convergence_section(results: Results) -> Section:
    steps = results.convergence.set_index("step")
    model = " of the linear model" if results.summary["clustered"] else ""
    charts = []
    if steps[list(_VALUES)].notna().any(axis=None):
        note = "A step is a round of cuts, an iteration or a plan. Trial values and the level only steer the search."
        charts.append(Chart(f"Bound and best cost{model}", _values(steps), note))
    residual = steps[steps["stage"] == "coordinate"].set_index("number")["residual_mw"].dropna()
    if len(residual):
        drawn = figure(
            [line("Residual", residual, INK)],
            "SLBLR iteration",
            "Residual (MW)",
            xaxis=_whole_numbers(residual.index),
            yaxis={"rangemode": "tozero"},
            showlegend=False,
        )
        charts.append(Chart("Balance residual", {"": drawn}, "Root mean square of the zones' hourly imbalance."))
    return Section("How it was solved", charts, [_facts(results)], tables_lead=True)


def _facts(results: Results) -> Table:
    summary, size = results.summary, results.summary["size"]
    model = " of the linear model" if summary["clustered"] else ""
    facts = {
        "Method": _METHODS[summary["method"]] + ", with investments held" * summary["investments_held"],
        "Status": _STATUSES.get(summary["status"], summary["status"]),
        f"Verified cost{model}, with penalties": dollars(summary["objective"]),
        f"Proven lower bound{model}": dollars(summary["lower_bound"]),
        "Gap": "none" if summary["gap"] is None else f"{100 * summary['gap']:.3f} %",
    }
    if settings := settings_in_words(summary):
        facts["Settings"] = settings
    if summary["method"] in ("slblr", "paper"):
        facts["SLBLR iterations"] = f"{summary['iterations']:,}"
    if summary["verified"] and not summary["clustered"]:
        units = results.units
        facts["Thermal units in service in some year"] = f"{(units['last_year'] >= units['first_year']).sum():,}"
    facts["Binaries in the unit-level model"] = f"{size['binaries']:,}"
    return Table("The run", pd.DataFrame({"": facts}), text=("",))


def _values(steps: pd.DataFrame) -> dict[str, Figure]:
    values = steps[list(_VALUES)].dropna(axis=1, how="all")
    ends = steps[["lower_bound_usd", "best_cost_usd"]].ffill().iloc[-1].dropna()
    divisor, unit = scale(ends if len(ends) else values, MONEY)
    traces = [
        line(name, values[column] / divisor, colour, mode, **style)
        | {"marker": {"size": 9 if column == "best_cost_usd" else 5}}
        for column, (name, colour, mode, style) in _VALUES.items()
        if column in values
    ]

    titles = "Step", f"Discounted cost ({unit})"
    whole = figure(traces, *titles, xaxis=_whole_numbers(steps.index))
    if ends.empty:
        return {"": whole}
    # Early trial points carry huge penalties, and would flatten all that matters.
    margin = max(3 * np.ptp(ends), 0.005 * abs(ends.max()), 1.0)
    low, high = float(ends.min() - margin), float(ends.max() + margin)
    late = steps.loc[((values > low) & (values < high)).any(axis=1).idxmax() :].index
    xaxis = {"range": [int(late[0]) - 0.5, int(late[-1]) + 0.5], **_whole_numbers(late)}
    near = figure(traces, *titles, xaxis=xaxis, yaxis={"range": [low / divisor, high / divisor]})
    return {"Near the end": near, "Whole run": whole}


def _whole_numbers(index: pd.Index) -> dict[str, int]:
    return {"dtick": 1} if len(index) < 10 else {}
