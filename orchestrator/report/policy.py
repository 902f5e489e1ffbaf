"""Figures of the emission cap, the RPS, the reserve margin and the ELCC surfaces."""

import numpy as np
import pandas as pd

from modelgen.case.case import Case
from orchestrator.report.colours import ACCENT, ALERT, FLOWS, INK, MUTED, TECHNOLOGIES
from orchestrator.report.page import (
    ENERGY,
    MASS,
    POWER,
    Chart,
    Figure,
    Section,
    Table,
    Trace,
    bars,
    by_year,
    figure,
    line,
    numbers,
    scale,
)
from orchestrator.results.reader import Results

_TARGET = {"size": 9, "color": ALERT, "line": {"color": "white", "width": 1.5}}
_PRICES = {
    "emission_price_usd_per_t": ("emission_cap_t", "Emission cap ($/t)"),
    "rps_price_usd_per_mwh": ("rps_target_mwh", "RPS ($/MWh)"),
    "capacity_price_usd_per_mw_year": ("required_mw", "Reserve margin ($/MW-year)"),
}


def policy_section(case: Case, results: Results) -> Section:
    policy = results.policy.set_index("year")
    charts = [_emissions(results.emissions, policy)]
    if policy["rps_target_mwh"].notna().any():
        parts = {"Counted": (policy["rps_mwh"], "#4c9f70")}
        rps = _against(parts, "Target", policy["rps_target_mwh"], "Energy ({} a year)", ENERGY)
        charts.append(Chart("Renewable portfolio standard", {"": rps}))
    if policy["required_mw"].notna().any():
        others_mw = case.years["firm_import_mw"] + policy["wind_solar_elcc_mw"] + policy["storage_elcc_mw"]
        parts = {
            "Firm capacity": (policy["qualifying_mw"] - others_mw, MUTED),
            "Firm imports": (case.years["firm_import_mw"], FLOWS["Imports"]),
            "Wind and solar ELCC": (policy["wind_solar_elcc_mw"], TECHNOLOGIES["Wind"]),
            "Storage ELCC": (policy["storage_elcc_mw"], TECHNOLOGIES["Battery"]),
        }
        margin = _against(parts, "Peak plus margin", policy["required_mw"], "Capacity ({})", POWER)
        charts.append(Chart("Planning reserve margin", {"": margin}))
    for surface, title, draw in (("wind_solar", "Wind and solar", _wind_solar), ("storage", "Storage", _storage)):
        facets = case.elcc[case.elcc.index.get_level_values("surface") == surface]
        views = {str(year): draw(rows, policy, year) for year, rows in reversed(list(facets.groupby("year")))}
        if views:
            note = "Effective load-carrying capability: what counts towards the reserve margin."
            charts.append(Chart(f"{title} ELCC", views, note))

    prices = pd.DataFrame(
        {name: policy[price].where(policy[target].notna()) for price, (target, name) in _PRICES.items()}
    ).dropna(axis=1, how="all")
    cells = prices.T.map(lambda price: "" if np.isnan(price) else f"{price + 0:,.2f}")
    table = Table("Policy prices", cells, "What tightening a target by one unit would cost in its year.")
    return Section(
        "Policy and adequacy", charts, [each for each in (table, _named(results.policies)) if len(each.cells)]
    )


def _named(policies: pd.DataFrame) -> Table:
    def amounts(column: str, decimals: int = 0) -> pd.Series:
        return policies[column].map(lambda amount: "" if pd.isna(amount) else f"{amount:z,.{decimals}f}")

    columns = {
        "Kind": policies["kind"].map(lambda kind: kind.replace("_", " ")),
        "Year": policies["year"],
        "Unit": policies["unit"],
        "Reached": amounts("reached"),
        "Required": amounts("required"),
        "Missed by": amounts("missed_by"),
        "Price ($ a unit)": amounts("price_usd", 2),
    }
    note = "An hourly margin is shown in its tightest hour."
    return Table("Named policies", pd.DataFrame(columns).set_axis(policies["policy"]), note)


def _emissions(emissions: pd.DataFrame, policy: pd.DataFrame) -> Chart:
    capped = policy["emission_cap_t"].notna().any()
    rows = emissions[emissions["capped"]] if capped else emissions[emissions["source"] == "fuel"]
    parts = {
        name: (rows[rows["source"] == source].groupby("year")["emissions_t"].sum().reindex(policy.index), colour)
        for source, name, colour in (("fuel", "Fuel burned", "#565d6b"), ("imports", "Imports", FLOWS["Imports"]))
    }
    drawn = _against(parts, "Cap", policy["emission_cap_t"], "Emissions ({} CO₂ a year)", MASS)
    return Chart("Emissions against the cap" if capped else "Emissions", {"": drawn})


def _against(
    parts: dict[str, tuple[pd.Series, str]], name: str, target: pd.Series, title: str, units: tuple[str, ...]
) -> Figure:
    """Stacked bars, with a target's line across them."""
    divisor, unit = scale([target, sum(values.fillna(0) for values, _ in parts.values())], units)
    traces = [bars(part, values / divisor, colour) for part, (values, colour) in parts.items() if values.any()]
    if target.notna().any():
        traces.append(line(name, target / divisor, ALERT, dash="dash") | {"marker": _TARGET})
    return by_year(traces, target.index, title.format(unit))


def _axis(values: pd.Series) -> np.ndarray:
    return np.linspace(0, max(1.0, 1.3 * np.nanmax(values.to_numpy(float), initial=0)), 61)


def _plan(year: int, x: float, y: float) -> Trace:
    marker = {"size": 11, "color": ALERT, "line": {"color": "white", "width": 2}}
    return line(f"Plan, {year}", pd.Series([y], [x]).dropna(), INK, "markers") | {"marker": marker}


def _wind_solar(facets: pd.DataFrame, policy: pd.DataFrame, year: int) -> Figure:
    solar, wind = _axis(policy["solar_axis_mw"]), _axis(policy["wind_axis_mw"])
    planes = [f.intercept_mw + f.wind_slope * wind[:, None] + f.solar_slope * solar for f in facets.itertuples()]
    divisor, unit = scale([solar, wind], POWER)
    surface = {
        "type": "contour",
        "x": numbers(solar / divisor),
        "y": numbers(wind / divisor),
        "z": [numbers(row) for row in np.min(planes, axis=0) / divisor],
        "colorscale": [[0, "#f2f8f7"], [1, "#1f8f86"]],
        "contours": {"showlabels": True},
        "line": {"color": "#0f4f4a", "width": 0.5, "smoothing": 0},
        "colorbar": {"title": {"text": f"ELCC ({unit})", "side": "right"}, "thickness": 12, "len": 0.85, "y": 0.42},
        "hovertemplate": f"ELCC %{{z:,.4~r}} {unit}<extra></extra>",
    }
    point = policy.loc[year, ["solar_axis_mw", "wind_axis_mw"]].fillna(0) / divisor
    titles = (f"{axis} capacity × qualifying fraction ({unit})" for axis in ("Solar", "Wind"))  # noqa: RUF001
    return figure([surface, _plan(year, *point)], *titles, hovermode="closest")


def _storage(facets: pd.DataFrame, policy: pd.DataFrame, year: int) -> Figure:
    storage = _axis(policy["storage_axis_mw"])
    elcc = np.min([facet.intercept_mw + facet.storage_slope * storage for facet in facets.itertuples()], axis=0)
    divisor, unit = scale(storage, POWER)
    point = policy.loc[year, ["storage_axis_mw", "storage_elcc_mw"]].fillna(0) / divisor
    traces = [line("ELCC", pd.Series(elcc, storage / divisor) / divisor, ACCENT, "lines"), _plan(year, *point)]
    return figure(traces, f"Qualifying storage ({unit})", f"ELCC ({unit})", hovermode="closest")
