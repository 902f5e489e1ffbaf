"""The parts of an offline HTML page: figures as plain Plotly JSON, tables, and the template that holds them."""

import html
from collections.abc import Iterable
from dataclasses import dataclass, field
from typing import Any

import numpy as np
import pandas as pd
from jinja2 import Environment, PackageLoader, StrictUndefined
from markupsafe import Markup
from plotly.offline import get_plotlyjs

Trace = dict[str, Any]
Figure = dict[str, Any]

# Each unit, with what it is called at 1, 1e3, 1e6 and 1e9 times its size.
POWER, ENERGY, MASS = ("MW", "GW"), ("MWh", "GWh", "TWh"), ("t", "kt", "Mt")
MONEY = ("$", "$ thousand", "$ million", "$ billion")


@dataclass(frozen=True)
class Chart:
    """A figure, or several views of one among which the reader chooses."""

    title: str
    views: dict[str, Figure]
    note: str = ""

    @property
    def tall(self) -> bool:
        """Whether the legend needs more than the usual height."""
        return any(len({trace.get("name") for trace in view["data"]}) > 12 for view in self.views.values())


@dataclass(frozen=True)
class Table:
    """Formatted text. The index is the first column, and `corner` its heading."""

    title: str
    cells: pd.DataFrame
    note: str = ""
    corner: str = ""
    text: tuple[str, ...] = ()  # the columns that hold words, not figures
    marks: tuple[str, ...] = ()  # for each row: strong, missed or nothing


@dataclass(frozen=True)
class Section:
    title: str
    charts: list[Chart] = field(default_factory=list)
    tables: list[Table] = field(default_factory=list)
    hourly: dict[str, Any] | None = None  # the data of assets/hourly.js
    tables_lead: bool = False


def scale(amounts: Any, units: tuple[str, ...]) -> tuple[float, str]:
    """The divisor and the unit that keep the largest of some amounts short."""
    largest = np.nanmax(np.abs(np.asarray(amounts, float)), initial=1.0)
    step = int(np.clip(np.log10(largest / 2) // 3, 0, len(units) - 1))
    return 1000.0**step, units[step]


def label(text: object) -> str:
    """Plotly reads some HTML in its labels, so users' text is escaped."""
    return html.escape(str(text), quote=False)


def numbers(values: Iterable[float]) -> list[float | None]:
    return [float(f"{value:.7g}") if np.isfinite(value) else None for value in values]


def bars(name: str, values: pd.Series, colour: str, **style: Any) -> Trace:
    return {"type": "bar", **_series(name, values), "marker": {"color": colour}, **style}


def line(name: str, values: pd.Series, colour: str, mode: str = "lines+markers", **style: Any) -> Trace:
    return {"type": "scatter", **_series(name, values), "mode": mode, "line": {"color": colour, "width": 2, **style}}


def _series(name: str, values: pd.Series) -> Trace:
    return {"name": label(name), "x": values.index.tolist(), "y": numbers(values)}


def figure(traces: list[Trace], x_title: str, y_title: str, **layout: Any) -> Figure:
    """`layout` goes on top of the look that all figures share, which is in assets/charts.js."""
    for axis, title in (("xaxis", x_title), ("yaxis", y_title)):
        layout[axis] = {"title": {"text": title}, **layout.get(axis, {})}
    return {"data": traces, "layout": layout}


def by_year(traces: list[Trace], years: Iterable[int], y_title: str, **layout: Any) -> Figure:
    """Model years stand evenly spaced, as their bars should."""
    order = [str(year) for year in years]
    for trace in traces:
        trace["x"] = [str(year) for year in trace["x"]]
    xaxis = {"type": "category", "categoryarray": order, "range": [-0.5, len(order) - 0.5]}
    return figure(traces, "Year", y_title, xaxis=xaxis, **{"yaxis": {"rangemode": "tozero"}, **layout})


def render(sections: list[Section], **context: Any) -> str:
    loader = PackageLoader(__package__, "assets")
    environment = Environment(loader=loader, autoescape=True, undefined=StrictUndefined, trim_blocks=True)
    environment.policies["json.dumps_kwargs"] = {"separators": (",", ":"), "allow_nan": False}
    return environment.get_template("page.html").render(
        sections=[section for section in sections if section.charts or section.tables or section.hourly],
        asset=lambda name: Markup(loader.get_source(environment, name)[0]),
        plotly=Markup(get_plotlyjs()),
        **({"scope": []} | context),
    )
