"""A year's targets: the emission cap, the RPS and the reserve margin."""

import numpy as np
import pandas as pd

from modelgen.case.case import Case
from orchestrator.verify.capacity import Capacity
from orchestrator.verify.credits import credits_mw
from orchestrator.verify.findings import Findings, sum_tolerance
from orchestrator.verify.shares import Shares
from orchestrator.verify.tally import Tally, true_slack


def check_policy(
    shares: Shares, capacity: Capacity, year: int, declared: pd.Series, findings: Findings, tally: Tally
) -> dict[str, float]:
    """Returns the year's row of the policy table. A target that the year does not have is NaN."""
    case = shares.case
    targets = case.years.loc[year].astype(float)
    totals = shares.totals(tally, targets["rps_credit_mwh"])
    emissions_t, rps_mwh = totals.emissions_t, totals.eligible_mwh
    rps_target_mwh = targets["rps_fraction"] * _given(targets["rps_sales_mwh"], totals.rps_load_mwh)
    misses = {"emission_excess": emissions_t - targets["emission_cap_t"], "rps_shortfall": rps_target_mwh - rps_mwh}
    items = dict.fromkeys([*misses, "capacity_shortfall"], "system")
    if case.settings.rules.targets_in_each_period:
        # A plan states only the year's slack, which must cover all its periods' misses together.
        as_years = shares.as_years(year)
        for kind in misses:
            parts = as_years["share"] * as_years[kind]
            misses[kind], items[kind] = parts.sum(), f"periods together (most in {parts.idxmax()})"

    adequacy = _adequacy(case, capacity, year)
    required_mw = (1 + targets["reserve_margin_fraction"]) * _given(targets["peak_load_mw"], tally.peak_mw)

    periods = case.periods["weight"].sum()
    for family, kind, slack, target, miss, repeats in (
        ("emission_cap", "emission_excess", "t", targets["emission_cap_t"], misses["emission_excess"], periods),
        ("rps", "rps_shortfall", "mwh", rps_target_mwh, misses["rps_shortfall"], periods),
        ("reserve_margin", "capacity_shortfall", "mw", required_mw, required_mw - adequacy["qualifying_mw"], 1),
    ):
        amount = max(0.0, declared[f"{kind}_{slack}"])
        tolerance = sum_tolerance(np.nan_to_num(target), repeats)
        # A target that the year does not have is missed by nothing.
        booked = float(true_slack(amount, np.nan_to_num(miss), tolerance))
        # A small slack and the row's own tolerance must not add up to hide a miss.
        used = booked > tolerance or miss > tolerance
        tally.declare(kind, "", booked, bool(used))
        if not np.isnan(target):
            findings.require(family, pd.Index([items[kind]]), np.array([miss - amount]), year, tolerance=tolerance)
    return {
        "year": year,
        "emissions_t": emissions_t,
        "emission_cap_t": targets["emission_cap_t"],
        "rps_mwh": rps_mwh,
        "rps_target_mwh": rps_target_mwh,
        "qualifying_mw": adequacy.pop("qualifying_mw"),
        "required_mw": required_mw,
        **adequacy,
    }


def _given(value: float, otherwise: float) -> float:
    return otherwise if np.isnan(value) else value


def _adequacy(case: Case, capacity: Capacity, year: int) -> dict[str, float]:
    resources, position = capacity.resources, capacity.years.get_loc(year)
    deliverable_mw = (capacity.mw.kept + capacity.deliverable_mw)[:, position]
    mw = np.where(resources["transmission_zone"] == "", capacity.mw.total[:, position], deliverable_mw)
    in_margin = case.zones["in_reserve_margin"]
    weight = resources["qualifying_fraction"].to_numpy(float) * in_margin[resources["zone"]].to_numpy(bool)
    mw = credits_mw(case, capacity, year, mw, weight, in_margin.to_numpy(bool), case.years.at[year, "peak_load_mw"])

    is_storage = (resources["table"] == "storage").to_numpy()
    axis = np.where(is_storage, "storage", case.renewables["elcc_axis"].reindex(resources.index, fill_value=""))
    wind, solar, storage, other = (float(mw[axis == name].sum()) for name in ("wind", "solar", "storage", ""))
    wind_solar_elcc = _elcc(case, "wind_solar", year, wind=wind, solar=solar)
    storage_elcc = _elcc(case, "storage", year, storage=storage)
    return {
        "qualifying_mw": other + wind_solar_elcc + storage_elcc + case.years.at[year, "firm_import_mw"],
        "wind_axis_mw": wind,
        "solar_axis_mw": solar,
        "storage_axis_mw": storage,
        "wind_solar_elcc_mw": wind_solar_elcc,
        "storage_elcc_mw": storage_elcc,
    }


def _elcc(case: Case, surface: str, year: int, **axes_mw: float) -> float:
    """A plan does not state its ELCC: it is credited with the lowest facet."""
    key = case.elcc.index
    facets = case.elcc[(key.get_level_values("surface") == surface) & (key.get_level_values("year") == year)]
    if facets.empty:
        return sum(axes_mw.values())
    return float((facets["intercept_mw"] + sum(facets[f"{axis}_slope"] * mw for axis, mw in axes_mw.items())).min())
