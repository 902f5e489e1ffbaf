"""Seeded small cases. With their features they use every table and column of the case format, with limits that bind.

Sizes are shares of `peak`, which follows the thermal fleet, so that a larger case is as tight as a small one.
"""

import numpy as np
import pandas as pd

from modelgen.case.build import build_case
from modelgen.case.schema import PRODUCTS, CaseSettings, Discounting, Rules
from tests.reference.draw import AWAY, FAR, HOME, PROVIDES, Draw
from tests.reference.random_features import add_features
from tests.reference.random_resources import (
    add_demand,
    add_firm,
    add_hydro,
    add_renewables,
    add_storage,
    add_store,
    add_thermal,
)
from tests.reference.random_strains import add_strains


def random_case(
    seed,
    *,
    hours=None,
    periods=None,
    years=2,
    thermal_resources=None,
    units_per_resource=None,
    strained=False,
    budget_windows=False,
    targets_in_each_period=False,
    formula=None,
    features=(),
):
    """A size left as None is drawn: 1 or 2 periods of 3 to 6 hours, and 3 or 4 thermal resources of 1 or 2 units.

    The last thermal resource is a candidate, if there are several; the others exist. A `strained` case is the seed's
    own, with scarcity, surplus and four small zones added. `budget_windows` gives each hydro plant and flexible demand
    a window shorter than the longest period. Neither it nor `targets_in_each_period` changes any other figure,
    nor does the discounting `formula`, which is drawn if None. `features` are names from `random_features.FEATURES`.
    They change the seed's own case, but with "linked_periods" there are two periods unless `periods` is given.
    """
    draw = Draw(seed, years)
    draw.time(hours, periods or (2 if "linked_periods" in features else None))
    add_thermal(draw, thermal_resources or draw.integer(3, 4), units_per_resource)
    for part in (add_network, add_renewables, add_firm, add_hydro, add_storage, add_demand, add_reserves):
        part(draw)
    add_policy(draw)
    add_planner_constraints(draw)
    # From a stream of its own, so that it shifts no other draw.
    formula = formula or ("calendar_years", "paper")[np.random.default_rng([seed, 1]).integers(2)]
    settings = CaseSettings(
        name=f"random {seed}",
        discounting=Discounting(
            rate=draw.number(0.02, 0.08), end_year=draw.years[-1] + draw.integer(6, 12), formula=formula
        ),
        rules=Rules(
            reserve_response_minutes=draw.pick(10, 10, 20),
            renewable_share_of_load_following_down=draw.pick(0.5, 0.25),
            storage_elcc_duration_h=draw.pick(4, 2),
            storage_losses_count_against_rps=draw.chance(0.5),
            reserve_called_fraction=0.2 if seed % 2 else 0,
            targets_in_each_period=targets_in_each_period,
        ),
    )
    if strained:  # drawn last, so that all else is as without it
        settings.penalties = add_strains(draw)
    if budget_windows:
        windows = np.random.default_rng([seed, 2])
        for row in (*draw.rows.get("hydro", ()), *draw.rows.get("flexible_demand", ())):
            row["budget_window_h"] = int(windows.integers(1, max(2, draw.longest)))
    draw.penalties = settings.penalties
    add_features(draw, seed, features)
    tables = {name: pd.DataFrame(rows) for name, rows in draw.rows.items()}
    return build_case(settings, profiles=pd.DataFrame(draw.profiles), **tables)


def add_network(draw):
    share = {HOME: 1, AWAY: 0.25, FAR: 0.08}
    for zone in draw.zones:
        flags = {flag: zone == HOME or draw.chance(0.25) for flag in ("in_emission_cap", "in_rps", "in_reserve_margin")}
        draw.add("zones", zone=zone, **flags)
    for year in draw.years:
        peak = draw.peak * (1 + 0.15 * draw.progress(year))
        for period, hour, shape in zip(draw.profiles["period"], draw.profiles["hour"], draw.load_shape, strict=True):
            load = {f"{zone}_mw": round(peak * share[zone] * shape * draw.number(0.9, 1.1), 1) for zone in draw.zones}
            draw.add("load", year=year, period=period, hour=hour, **load)
    links = [(AWAY, HOME), (HOME, FAR), (FAR, AWAY)] if FAR in draw.zones else [(AWAY, HOME), (HOME, AWAY)]
    for start, end in links:
        for year in draw.years:
            draw.add(
                "lines",
                line=f"{start} to {end}",
                year=year,
                from_zone=start,
                to_zone=end,
                forward_limit_mw=draw.mw(0.18, 0.3),
                reverse_limit_mw=draw.mw(0.18, 0.3),
                forward_cost_usd_per_mwh=draw.maybe(0.8, draw.number(1, 5), 0),
                reverse_cost_usd_per_mwh=draw.maybe(0.8, draw.number(1, 5), 0),
                forward_emissions_t_per_mwh=draw.number(0.2, 0.45) if end == HOME else 0,
                reverse_emissions_t_per_mwh=draw.number(0.2, 0.45) if start == HOME else 0,
            )
    if draw.chance(0.7):
        for year in draw.years:
            draw.add("interfaces", interface="into home", year=year, limit_mw=draw.mw(0.03, 0.2))
        for (start, end), direction in zip(links, ("forward", "reverse"), strict=False):
            draw.add("interface_lines", interface="into home", line=f"{start} to {end}", direction=direction)


def add_reserves(draw):
    for product in PRODUCTS:
        if draw.chance(0.85):
            draw.add(
                "reserves",
                zone=HOME,
                product=product,
                fixed_mw=draw.mw(0, 0.04),
                load_fraction=draw.number(0, 0.03),
            )
    if draw.chance(0.3):  # a second zone with needs, and a store that can meet them
        add_store(draw, "battery 2", AWAY, dict.fromkeys(PROVIDES, True), "")
        draw.candidate("battery 2", 120_000, draw.mw(0.1, 0.3), energy_capital=30_000)
        for product in ("spinning", "regulation_down"):
            draw.add("reserves", zone=AWAY, product=product, fixed_mw=0, load_fraction=draw.number(0.02, 0.08))
    if draw.chance(0.5):
        for row in draw.rows["load"]:
            needs = {f"load_following_{direction}_mw": draw.mw(0, 0.04) for direction in ("up", "down")}
            draw.add("reserve_needs", year=row["year"], period=row["period"], hour=row["hour"], zone=HOME, **needs)


def add_policy(draw):
    energy_mwh, weighted = 0.7 * 8760 * draw.peak, draw.chance(0.4)
    for year in draw.years:
        late = draw.progress(year)
        draw.add(
            "years",
            year=year,
            weight=draw.number(2, 4) + 3 * late if weighted else None,
            emission_cap_t=draw.maybe(0.8, round(energy_mwh * draw.number(0.18, 0.36) * (1 - 0.35 * late))),
            rps_fraction=draw.maybe(0.75, round(draw.number(0.35, 0.7) + 0.15 * late, 3)),
            rps_sales_mwh=draw.maybe(0.3, round(energy_mwh * draw.number(0.9, 1.1))),
            rps_credit_mwh=draw.maybe(0.3, round(energy_mwh * draw.number(-0.02, 0.05)), 0),
            reserve_margin_fraction=draw.maybe(0.8, draw.number(0.1, 0.3)),
            peak_load_mw=draw.maybe(0.3, draw.mw(1, 1.2)),
            firm_import_mw=draw.maybe(0.5, draw.mw(0, 0.1), 0),
        )
        if draw.chance(0.8):
            _add_facet(draw, "wind_solar", year, "steep", 0, wind_slope=0.6, solar_slope=0.5)
            _add_facet(draw, "wind_solar", year, "flat", draw.mw(0.05, 0.2), wind_slope=0.2, solar_slope=0.05)
        if draw.chance(0.8):
            _add_facet(draw, "storage", year, "steep", 0, storage_slope=draw.number(0.9, 1))
            _add_facet(draw, "storage", year, "flat", draw.mw(0.01, 0.06), storage_slope=0.5)
    for surface in ("wind_solar", "storage"):  # a surface must have facets in every year or in none
        facets = draw.find("elcc", surface=surface)
        for year in set(draw.years) - {row["year"] for row in facets}:
            for row in facets[:2]:
                draw.add("elcc", **row | {"year": year})


def _add_facet(draw, surface, year, facet, intercept_mw, **slopes):
    slopes = {"wind_slope": 0, "solar_slope": 0, "storage_slope": 0} | slopes
    draw.add("elcc", surface=surface, year=year, facet=facet, intercept_mw=intercept_mw, **slopes)


def add_planner_constraints(draw):
    first, last = draw.years[0], draw.years[-1]
    solar_with_wind = [("capacity_mw", "solar", last, 1), ("capacity_mw", "wind 1", last, -draw.number(0.3, 1))]
    early_battery = [("built_mwh", "battery", first, 1), ("built_mw", "battery", first, 0.5)]
    for name, lower, upper, terms in (
        ("solar with wind", -draw.mw(0, 0.1), draw.mw(0, 0.1), solar_with_wind),
        ("early battery", draw.mw(0.2, 0.5), None, early_battery),
        ("battery energy", None, draw.mw(1.2, 2), [("capacity_mwh", "battery", last, 1)]),
    ):
        if draw.chance(0.3):
            draw.add("constraints", constraint=name, lower=lower, upper=upper)
            for term in terms:
                columns = dict(zip(("quantity", "resource", "year", "coefficient"), term, strict=True))
                draw.add("constraint_terms", constraint=name, **columns)
