"""One year of 8,760 hours, made of RESOLVE's days in the order that the weather of a real year suggests."""

from pathlib import Path

import numpy as np
import pandas as pd
from scipy.optimize import linear_sum_assignment
from scipy.spatial.distance import cdist

from modelgen.case.budgets import WINDOW
from modelgen.case.schema import HOURLY_TABLES
from modelgen.importers.resolve.eia930 import observed_series
from modelgen.importers.source import refusal

DAYS = 365
#: What it costs to put a day one month from its own, against a mismatch of one standard deviation in all hours of
#: load, of solar or of wind. The cost grows with the square. It stands in for hydro and maintenance, which follow the
#: season and are not observed.
_COST_OF_A_MONTH = 0.5


_WEEK_H = 168


def on_calendar(tables: dict[str, pd.DataFrame], folder: Path, notes: list[str]) -> dict[str, pd.DataFrame]:
    periods = tables["periods"]
    if len(periods) > DAYS or abs(periods["weight"].sum() - DAYS) > 1.5:
        raise refusal(f"the weights sum to {periods['weight'].sum():g}, which is not a year", "day_weights.tab")
    observed_year, observed = observed_series(folder, tables["zones"]["zone"])
    typical = _typical_series(tables)

    slots = np.repeat(np.arange(len(periods)), _whole_days(periods["weight"].to_numpy()))
    apart = np.abs(np.arange(1, DAYS + 1)[:, None] - periods["first_day"].to_numpy()[slots])
    months_apart = np.minimum(apart, DAYS - apart) / (DAYS / 12)
    cost = _COST_OF_A_MONTH * months_apart**2
    for kind, series in observed.items():
        cost += _mismatch(series, typical[kind], slots)
    day, slot = linear_sum_assignment(cost)
    chosen = slots[slot]

    order = pd.DataFrame({"period": periods["period"].to_numpy()[chosen], "hours_before": 24 * day})
    year = {"periods": pd.DataFrame({"period": ["year"], "hours": 24 * DAYS, "weight": 1.0, "first_day": 1})}
    for name, key in HOURLY_TABLES.items():
        rows = tables[name].merge(order, on="period")
        rows = rows.assign(period="year", hour=rows["hour"] + rows.pop("hours_before"))
        year[name] = rows.sort_values([*key], ignore_index=True)

    notes.append(
        f"Each day of {observed_year} is given one of RESOLVE's {len(periods)} days; "
        f"{(months_apart[day, slot] <= 1.5).mean():.0%} get one of their own month or the next. "
        f"Annual load by zone moves by at most {_load_error(tables, year):.2%}."
    )
    budgets = {name: tables[name].assign(**{WINDOW: _WEEK_H}) for name in ("hydro", "flexible_demand")}
    notes.append(
        f"Hydro budgets and the energy of flexible demand hold in each block of {_WEEK_H} hours ({WINDOW}), "
        "so energy may move between the days of a week, but not between seasons. RESOLVE's budgets are daily."
    )
    return tables | year | budgets


def _whole_days(weights: np.ndarray) -> np.ndarray:
    """How often each day is used: at least once, so that no extreme day is lost, and 365 times in all."""
    counts = np.maximum(np.floor(weights), 1).astype(int)
    while counts.sum() < DAYS:
        counts[np.argmax(weights - counts)] += 1
    while counts.sum() > DAYS:
        counts[np.argmax(np.where(counts > 1, counts - weights, -np.inf))] -= 1
    return counts


def _typical_series(tables: dict[str, pd.DataFrame]) -> dict[str, pd.DataFrame]:
    """What meters would show on RESOLVE's days in the case's first year: MW by hour and zone, as EIA-930 has it."""
    first = tables["years"]["year"].min()
    load = tables["load"].query("year == @first").drop(columns=["year", "period", "hour"]).reset_index(drop=True)
    load.columns = load.columns.str.removesuffix("_mw")
    plants = tables["renewables"].merge(tables["existing"][tables["existing"]["year"] == first], on="resource")
    output = {
        technology: pd.DataFrame(0.0, load.index, load.columns) for technology in ("Solar", "Wind", "Customer solar")
    }
    for plant in plants[plants["technology"].isin(output)].itertuples():
        output[plant.technology][plant.zone] += plant.planned_mw * tables["profiles"][plant.profile].to_numpy()
    return {"load": load - output["Customer solar"], "solar": output["Solar"], "wind": output["Wind"]}


def _mismatch(observed: pd.DataFrame, typical: pd.DataFrame, slots: np.ndarray) -> np.ndarray:
    """Mean squared difference of each observed day from each slot's day, with zones weighted by their energy.

    Each series is standardised first, since the two sources differ in their year and their fleet.
    """
    total, energy = np.zeros((DAYS, DAYS)), 0.0
    for zone in observed:
        real, ours = observed[zone].to_numpy().reshape(DAYS, 24), typical[zone].to_numpy().reshape(-1, 24)[slots]
        if real.std() > 0 and ours.std() > 0:
            distance = cdist((real - real.mean()) / real.std(), (ours - ours.mean()) / ours.std(), "sqeuclidean")
            total += ours.sum() * distance / 24
            energy += ours.sum()
    return total / energy if energy else total


def _load_error(days: dict[str, pd.DataFrame], year: dict[str, pd.DataFrame]) -> float:
    def annual_mwh(tables: dict[str, pd.DataFrame]) -> pd.DataFrame:
        load = tables["load"]
        weight = load["period"].map(tables["periods"].set_index("period")["weight"])
        return load.filter(regex="_mw$").mul(weight, axis=0).groupby(load["year"]).sum()

    return float((annual_mwh(year) / annual_mwh(days) - 1).abs().max(axis=None))
