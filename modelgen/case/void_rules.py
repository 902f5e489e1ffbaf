"""Rules against a stated value that the rest of the case would leave without any effect."""

from collections.abc import Callable

import numpy as np
import pandas as pd

from modelgen.case.case import Case
from modelgen.case.errors import shown
from modelgen.case.findings import Finding, Findings, above, once_each, where
from modelgen.case.resources import RESOURCE_KINDS, Hydro, tables_with


def imports_emit(case: Case) -> bool:
    return bool(case.lines.filter(like="emissions_t").any(axis=None))


def captures(plants: pd.DataFrame) -> pd.Series:
    return plants.filter(like="capture_fraction").gt(0).any(axis="columns")


def has_void_factor(case: Case) -> np.ndarray:
    """For each row of policy_zones.csv: whether its policy has no rate, share or margin for a factor to multiply."""
    scales = case.policies[["rate_t_per_mwh", "share_fraction", "margin_fraction"]].notna().any(axis="columns")
    return case.policy_zones.index.get_level_values("policy").isin(where(~scales.groupby("policy").any()))


def _targets(case: Case) -> Findings:
    years = case.years
    for column, flag, needs_a_zone in (
        ("emission_cap_t", "in_emission_cap", not imports_emit(case)),
        ("rps_fraction", "in_rps", (years["rps_fraction"] > 0) & years["rps_sales_mwh"].isna()),
        ("reserve_margin_fraction", "in_reserve_margin", True),
    ):
        if not case.zones[flag].any():
            message = f"is set, but {flag} is false for every zone. Make it true in zones.csv for those that it covers"
            yield Finding("years", where(years[column].notna() & needs_a_zone)[:1], column, message)


def _surfaces(case: Case) -> Findings:
    with_margin = where(case.years["reserve_margin_fraction"].notna())
    for surface, facets in case.elcc.groupby("surface"):
        if len(missing := with_margin.difference(facets.index.unique("year"))):
            message = (
                f"the surface {surface} has no facet in {', '.join(map(str, missing))}, so there its resources would "
                "count in full. Give its facets for every year that has a reserve margin, or with a blank year"
            )
            yield Finding("elcc", [None], "year", message, absent=True)
    if len(case.renewables) and (case.renewables["elcc_axis"] == "").all():
        message = "applies to no resource, since every elcc_axis is blank. Give wind or solar there, in renewables.csv"
        for column in ("wind_slope", "solar_slope"):
            yield Finding("elcc", where(case.elcc[column] > 0)[:1], column, message)


def _transmission_zones(case: Case) -> Findings:
    zones, its_zone = case.transmission_zones, case.resources()["transmission_zone"].groupby("resource").first()
    if (its_zone == "").all():
        message = "limits nothing, since no resource names a transmission_zone. Name it in the tables of resources"
        yield Finding("transmission_zones", zones.index[:1], "transmission_zone", message)
    room_mw = (zones["deliverable_mw"] + zones["energy_only_mw"])[zones["upgrade_usd_per_mw_year"].isna()]
    stays = ~case.candidates.index.get_level_values("resource").isin(where(case.resources()["can_retire"]))
    least_mw = (case.candidates["min_new_mw"] * stays).unstack("year").groupby(its_zone).sum().max(axis="columns")
    message = "is blank, so there is no upgrade, but the min_new_mw of the zone's resources need more than it takes"
    yield Finding(
        "transmission_zones", where(above(least_mw.reindex(room_mw.index), room_mw)), "upgrade_usd_per_mw_year", message
    )


def _fuel(case: Case) -> Findings:
    firm = case.firm
    message = "is blank or 0, so the plant would burn none of its fuel. Give its heat rate, or leave its fuel blank"
    yield Finding(
        "firm", where((firm["fuel"] != "") & (firm["heat_rate_mmbtu_per_mwh"] == 0)), "heat_rate_mmbtu_per_mwh", message
    )
    for table in tables_with("fuel"):
        plants = getattr(case, table)
        message = "is blank or 0, so capture_cost_usd_per_t applies to nothing. Give the share that is captured"
        yield Finding(
            table, where((plants["capture_cost_usd_per_t"] != 0) & ~captures(plants)), "capture_fraction", message
        )


def _hydro_windows(case: Case) -> Findings:
    is_stated = case.hydro["budget_window_h"] != Hydro.model_fields["budget_window_h"].default
    message = (
        "does not apply to a plant with a reservoir_h, which takes the place of its budget. Leave one of them blank"
    )
    yield Finding("hydro", where(is_stated & case.hydro["reservoir_h"].notna()), "budget_window_h", message)


def _factors(case: Case) -> Findings:
    message = "multiplies a rate, a share or a margin, and this policy has none. Give each zone a policy of its own"
    yield Finding("policy_zones", where((case.policy_zones["factor"] != 1) & has_void_factor(case)), "factor", message)


def earlier_limit_mw(case: Case) -> pd.Series:
    """For each row of candidates.csv whose max_new_mw voids that of an earlier vintage: the highest such limit.

    Planned additions may use up a site's potential, and then the limit is meant to fall.
    """
    rows = case.candidates.assign(planned_mw=case.existing["planned_mw"]).fillna(
        {"max_new_mw": np.inf, "planned_mw": 0}
    )
    vintages = rows.dropna(subset="capital_usd_per_mw_year").reset_index()
    pairs = rows.reset_index().merge(vintages, on="resource", suffixes=("", "_then"))
    age = pairs["year"] - pairs["year_then"]
    added_mw = (pairs["planned_mw"] - pairs["planned_mw_then"]).clip(lower=0)
    falls = (
        (age > 0)
        & ~(age >= pairs["lifetime_years_then"])
        & above(pairs["max_new_mw_then"], pairs["max_new_mw"] + added_mw)
    )
    return pairs[falls].groupby(["resource", "year"])["max_new_mw_then"].max()


def _falling_limits(case: Case) -> Findings:
    earlier_mw = earlier_limit_mw(case)

    def message(key: tuple[str, int]) -> str:
        earlier, same = (shown(earlier_mw[key]),) * 2 if earlier_mw[key] < np.inf else ("no limit", "none")
        return (
            f"falls from {earlier} in an earlier year. It counts all that is built so far, so it would bind that year "
            f"too. To build no more in {key[1]}, type {same} here and none for its cost. To limit each year's builds, "
            "give their running total"
        )

    yield Finding("candidates", once_each(earlier_mw.notna()), "max_new_mw", message)


VOID_RULES: list[tuple[Callable[[Case], Findings], tuple[str, ...]]] = [
    (_targets, ("years", "zones", "lines")),
    (_surfaces, ("elcc", "years", "renewables")),
    (_transmission_zones, ("transmission_zones", "candidates", *RESOURCE_KINDS)),
    (_fuel, tuple(tables_with("fuel"))),
    (_hydro_windows, ("hydro",)),
    (_factors, ("policies", "policy_zones")),
    (_falling_limits, ("candidates", "existing")),
]
