"""Thermal units, one resource each, and their fuels."""

import numpy as np
import pandas as pd

from modelgen.importers.rts_gmlc.inputs import Inputs

_T_PER_LB = 0.45359237 / 1000
TECHNOLOGIES = {
    "Gas CC": "Combined cycle",
    "Gas CT": "Peaker",
    "Oil CT": "Peaker",
    "Oil ST": "Steam turbine",
    "Coal": "Coal",
    "Nuclear": "Nuclear",
}


def thermal_tables(inputs: Inputs) -> dict[str, pd.DataFrame]:
    names = inputs.category.index[inputs.category.isin(TECHNOLOGIES)]

    def number(column: str) -> pd.Series:
        return inputs.generators.number(column, names)

    size_mw, min_mw, ramp_mw = number("PMax MW"), number("PMin MW"), 60 * number("Ramp Rate MW/Min")
    start_mw = np.maximum(min_mw, ramp_mw)
    heat_rate, no_load, steps = _fuel_curve(inputs, size_mw)
    fuel, fuels = _fuels(inputs, names)
    thermal = {
        "zone": inputs.zone_of_generator[names],
        "technology": inputs.category[names].map(TECHNOLOGIES),
        "fuel": fuel,
        "unit_size_mw": size_mw,
        "min_output_mw": min_mw,
        "min_up_h": np.ceil(number("Min Up Time Hr")).clip(lower=1).astype(int),
        "min_down_h": np.ceil(number("Min Down Time Hr")).clip(lower=1).astype(int),
        "ramp_up_mw_per_h": ramp_mw,
        "ramp_down_mw_per_h": ramp_mw,
        "startup_limit_mw": start_mw.where(start_mw < size_mw),
        "shutdown_limit_mw": start_mw.where(start_mw < size_mw),
        "heat_rate_mmbtu_per_mwh": heat_rate,
        "no_load_fuel_mmbtu_per_h": no_load,
        "start_fuel_mmbtu": number("Start Heat Cold MBTU"),
        "variable_cost_usd_per_mwh": number("VOM"),
        "startup_cost_usd": number("Non Fuel Start Cost $"),
        "shutdown_cost_usd": number("Non Fuel Shutdown Cost $"),
    }
    inputs.notes.append(
        "A heat-rate curve that is not convex, or that would need negative no-load fuel, is the straight line through "
        "its ends. Every start is a cold one, up and down times are rounded up to whole hours, and a unit starts and "
        "stops at no more than its minimum or one hour's ramp."
    )
    prices = fuels[["fuel", "price_usd_per_mmbtu"]].merge(pd.DataFrame({"month": range(1, 13)}), how="cross")
    return {
        "thermal": pd.DataFrame(thermal).reset_index(names="resource"),
        "heat_rates": steps,
        "fuels": fuels[["fuel", "emissions_t_per_mmbtu"]],
        "fuel_prices": prices.assign(year=inputs.year),
    }


def _fuel_curve(inputs: Inputs, size_mw: pd.Series) -> tuple[pd.Series, pd.Series, pd.DataFrame]:
    """The first heat rate, the no-load fuel, and the later steps."""

    def points(prefix: str, numbers: range) -> np.ndarray:
        columns = [inputs.generators.number(f"{prefix}{n}", size_mw.index, blank=np.nan) for n in numbers]
        return np.column_stack(columns)

    output_mw = points("Output_pct_", range(5)) * size_mw.to_numpy()[:, None]
    low_mw, high_mw = output_mw[:, 0], np.nanmax(output_mw, axis=1)
    # Heat rates are in Btu/kWh.
    low_mmbtu = low_mw * inputs.generators.number("HR_avg_0", size_mw.index) / 1000
    rates = points("HR_incr_", range(1, 5)) / 1000
    high_mmbtu = low_mmbtu + np.nansum(np.diff(output_mw) * rates, axis=1)
    slope = (high_mmbtu - low_mmbtu) / (high_mw - low_mw)
    # A curve with no slope, or one whose line would need negative no-load fuel, gets its full-load heat rate.
    slope = slope.where((slope > 0) & (slope * high_mw <= high_mmbtu), high_mmbtu / high_mw)
    no_load = low_mmbtu - rates[:, 0] * low_mw
    is_convex = (rates[:, 0] > 0) & (no_load >= 0) & ~(np.diff(rates) < 0).any(axis=1)
    unit, step = np.nonzero(is_convex.to_numpy()[:, None] & (np.diff(rates) > 0))
    steps = {"step": step + 1, "from_mw": output_mw[unit, step + 1], "heat_rate_mmbtu_per_mwh": rates[unit, step + 1]}
    no_load = no_load.where(is_convex, high_mmbtu - slope * high_mw).round(9).abs()
    return slope.mask(is_convex, rates[:, 0]), no_load, pd.DataFrame({"resource": size_mw.index[unit], **steps})


def _fuels(inputs: Inputs, names: pd.Index) -> tuple[pd.Series, pd.DataFrame]:
    """Each unit's fuel, and the fuels. One whose price or emissions differ between units is numbered."""
    units = pd.DataFrame(
        {
            "fuel": inputs.generators.text("Fuel", names),
            "price_usd_per_mmbtu": inputs.generators.number("Fuel Price $/MMBTU", names),
            "emissions_t_per_mmbtu": _T_PER_LB * inputs.generators.number("Emissions CO2 Lbs/MMBTU", names),
        }
    )
    variants = units.groupby([*units]).ngroup().groupby(units["fuel"])
    numbered = units["fuel"] + " " + variants.rank(method="dense").astype(int).astype(str)
    units["fuel"] = numbered.where(variants.transform("nunique") > 1, units["fuel"])
    return units["fuel"], units.drop_duplicates()
