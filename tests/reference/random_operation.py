"""Features of a random case that change how it runs."""

import numpy as np

from tests.reference.draw import AWAY, HOME, PROVIDES
from tests.reference.random_resources import add_store

BECCS, RIDGE, FOOTHILL = "beccs", "ridge", "foothill"
MESA, BUTTE, GULCH = "mesa", "butte", "gulch"


def add_line_losses(draw):
    """The lines from away and the ridge always lose, and have no wheeling cost to deter sending power both ways."""
    for name in dict.fromkeys(row["line"] for row in draw.rows["lines"]):
        is_free = name in (f"{AWAY} to {HOME}", f"{RIDGE} to {FOOTHILL}")
        for row in draw.find("lines", line=name) if is_free or draw.chance(0.4) else ():
            row["loss_fraction"] = draw.number(0.02, 0.12)
            if is_free:
                row |= {"forward_cost_usd_per_mwh": 0, "reverse_cost_usd_per_mwh": 0}


def add_loops(draw):
    """In one hour the mesa has more than it can send home: wind with a credit, or firm output that must be dumped.

    Burning it would pay: round a ring of three zones, of whose lines one may be lossless, or over a second line.
    """
    export_mw = draw.mw(0.08, 0.12)
    draw.zone(MESA, HOME, export_mw)
    draw.zone(BUTTE, load_mw=lambda hour: draw.mw(0.005, 0.02))
    ends = [(MESA, BUTTE), draw.pick((MESA, BUTTE), (BUTTE, MESA))]
    if draw.chance(0.6):
        draw.zone(GULCH)
        ends[1:] = [draw.pick((BUTTE, GULCH), (GULCH, BUTTE)), (GULCH, MESA)]
    lossless = draw.maybe(0.4, draw.integer(0, len(ends) - 1))
    for number, (start, end) in enumerate(ends):
        line = {"line": f"ring {number + 1}", "from_zone": start, "to_zone": end}
        line |= {"forward_limit_mw": draw.mw(0.1, 0.3), "reverse_limit_mw": draw.mw(0.1, 0.3)}
        line |= {"loss_fraction": 0 if number == lossless else draw.number(0.02, 0.08)}
        for year in draw.years:
            draw.add("lines", **line, year=year)

    profile = draw.profile(MESA, 0.3, 0.6)
    draw.profiles[profile][draw.integer(0, len(draw.daylight) - 1)] = 1
    if draw.chance(0.6):
        credit = min(draw.number(20, 60), draw.penalties.overgeneration_usd_per_mwh)
        draw.resource("renewables", "mesa plant", MESA, profile=profile, variable_cost_usd_per_mwh=-credit)
    else:
        draw.resource("firm", "mesa plant", MESA, availability_profile=profile)
    draw.existing("mesa plant", round(export_mw + 0.025 * draw.peak, 1), 10_000)
    draw.raise_load(0.05)


def add_reservoirs(draw):
    """A pond too small for its flood, and in some cases a reservoir, perhaps of no size, at the plant with a budget."""
    for row in draw.find("hydro", resource="hydro") if draw.chance(0.5) else ():
        row |= {"reservoir_h": draw.pick(0, 0.1, 2), "can_spill": True, "budget_window_h": None}
    inflow = draw.profile("flood", 0.8, 1, 0.1 + 0.9 * draw.daylight)
    pond = {"energy_profile": inflow, "reservoir_h": draw.number(0.1, 0.35), "can_retire": draw.chance(0.3)}
    least = draw.maybe(0.5, draw.profile("fish flow", 0.02, 0.08), "")
    draw.resource("hydro", "pond", HOME, **pond, min_profile=least, **draw.eligibility(0.5))
    draw.existing("pond", draw.mw(0.1, 0.2), 15_000)
    draw.raise_load(0.06)
    if draw.chance(0.4):
        draw.candidate("pond", 100_000, draw.mw(0.03, 0.1))


def add_linked_periods(draw):
    """The first period is wet and has little load, so a lake and a cavern would carry more out of it than they hold.

    In most cases the weights are out of proportion to the order, so the wet period lasts longer or less than it says.
    """
    periods = draw.rows["periods"]
    counts = [draw.integer(3, 4), *(draw.integer(1, 2) for _ in periods[1:])]  # wet ones in a row leave energy idle
    ordered_h = sum(count * row["hours"] for count, row in zip(counts, periods, strict=True))
    for count, row in zip(counts, periods, strict=True):
        row["weight"] = round(8760 * count / ordered_h, 3)  # in proportion to its rows in the order
    order = draw.rng.permutation(np.repeat([row["period"] for row in periods], counts))
    for position in draw.rng.permutation(len(order)):  # the rows come in any order
        draw.add("period_order", position=int(position) + 1, period=str(order[position]))
    for row in draw.rows["load"]:
        row[f"{HOME}_mw"] = round((0.9 if row["period"] == "p1" else 1.3) * row[f"{HOME}_mw"], 1)

    wet_h = counts[0] * periods[0]["hours"]
    melt = draw.profile("melt", 0.7, 1, np.where(np.array(draw.profiles["period"]) == "p1", 0.8, 0.1))
    lake = {"energy_profile": melt, "reservoir_h": round(wet_h * draw.number(0.03, 0.15), 2), "links_periods": True}
    draw.resource("hydro", "lake", HOME, **lake, **draw.eligibility(0.3))
    draw.existing("lake", draw.mw(0.08, 0.15), 10_000)
    add_store(draw, "cavern", HOME, draw.eligibility(0.3), "")
    draw.rows["storage"][-1] |= {"links_periods": True, "min_duration_h": 0, "can_retire": False}
    draw.existing("cavern", draw.mw(0.05, 0.12), 5_000, duration_h=round(wet_h * draw.number(0.1, 0.4), 2))
    if draw.chance(0.4):
        draw.candidate("cavern", 40_000, draw.mw(0.02, 0.1), energy_capital=draw.number(3_000, 15_000))
    periods[0]["weight"] *= draw.pick(1, draw.number(0.2, 0.6), draw.number(0.2, 0.6), draw.number(1.5, 3))
    weighted_h = sum(row["weight"] * row["hours"] for row in periods)
    for row in periods:
        row["weight"] = round(row["weight"] * 8760 / weighted_h, 3)


def add_shifts_and_steps(draw):
    """Load that may wait, load that may come early, and load that gives way at about the cost of serving it."""
    for name, delay_h, advance_h in (
        ("charging", draw.pick(1, 1, 2, draw.longest + 1), draw.pick(0, 0, 1)),
        ("cooling", 0, draw.pick(1, 1, 2)),
    ):
        shift = {"kind": "shift", "max_delay_h": delay_h, "max_advance_h": advance_h}
        shift |= {"availability_profile": draw.maybe(0.7, draw.profile(name, 0.3, 1), "")}
        shift |= {"variable_cost_usd_per_mwh": draw.pick(0, 1, 3), "qualifying_fraction": draw.number(0, 0.5)}
        draw.resource("flexible_demand", name, draw.pick(HOME, HOME, AWAY), **shift)
        draw.existing(name, draw.mw(0.03, 0.06), 2_000)
    if draw.chance(0.5):
        draw.candidate("charging", 20_000, draw.mw(0.02, 0.05))
    steps = [(HOME, 1, draw.number(0.02, 0.05), 30), (HOME, 2, draw.number(0.05, 0.1), 150)]
    if draw.chance(0.4):  # together more than the zone's load, and it must not sell the rest
        steps += [(draw.zones[-1], 1, 0.6, 25), (draw.zones[-1], 3, 0.6, 35)]
    for zone, step, fraction, usd in steps:
        price = usd * draw.number(0.8, 1.2)
        draw.add("unserved_steps", zone=zone, step=step, load_fraction=fraction, price_usd_per_mwh=price)


def add_fuels_and_capture(draw):
    """Hourly gas prices, capture at a cost, three ways to negative emissions, and in some cases a negative cap."""
    draw.find("fuels", fuel="gas")[0]["price_profile"] = draw.profile("gas price", 0.4, 1)
    _add_fuel(draw, "wood", 4, emissions_t_per_mmbtu=0.1, biogenic_fraction=draw.pick(1, 0.9))
    _add_fuel(draw, "biochar", 6, emissions_t_per_mmbtu=-0.03)
    draw.rows["thermal"][0] |= {
        "capture_fraction": draw.number(0.5, 0.95),
        "start_capture_fraction": draw.pick(None, 0, 0.3),
        "capture_cost_usd_per_t": draw.number(5, 25),
    }
    # Its start fuel earns more than it costs, so a model must not count starts that do not happen.
    size = round(draw.mw(0.08, 0.15))
    unit = {"unit_size_mw": size, "min_output_mw": round(0.4 * size), "heat_rate_mmbtu_per_mwh": 12}
    unit |= {"start_fuel_mmbtu": size * draw.number(1, 4), "start_capture_fraction": draw.pick(None, 0.8)}
    unit |= {"capture_fraction": 0.9, "capture_cost_usd_per_t": -draw.number(60, 85), "variable_cost_usd_per_mwh": 60}
    draw.resource("thermal", BECCS, HOME, fuel="wood", **unit)
    draw.existing(BECCS, size, 30_000)
    draw.raise_load(0.15)
    kiln = {"fuel": "wood", "capture_fraction": 0.6, "capture_cost_usd_per_t": draw.pick(15, -30)}
    for name, columns in (("kiln", kiln), ("pyrolysis", {"fuel": "biochar"})):
        draw.resource("firm", name, draw.pick(HOME, HOME, AWAY), heat_rate_mmbtu_per_mwh=11, **columns)
        draw.existing(name, draw.mw(0.01, 0.03), 20_000)
        draw.candidate(name, 200_000, draw.mw(0.02, 0.06))
    if draw.chance(0.5):
        draw.rows["years"][-1]["emission_cap_t"] = -round(8760 * draw.mw(0.01, 0.06))


def _add_fuel(draw, fuel, usd_per_mmbtu, **columns):
    draw.add("fuels", fuel=fuel, **columns)
    for year in draw.years:
        for month in range(1, 13):
            price = usd_per_mmbtu * draw.number(0.8, 1.2)
            draw.add("fuel_prices", fuel=fuel, year=year, month=month, price_usd_per_mmbtu=price)


def add_must_run_and_heat_rates(draw):
    """The first resource must run, as may others. A curve's first step may lie below the minimum output."""
    for number, row in enumerate(draw.rows["thermal"]):
        if row["resource"] == BECCS:  # what gains from burning can have no curve
            continue
        row["must_run"] = draw.chance(0.2) or number == 0
        row["variable_cost_usd_per_mwh"] += 25 * row["must_run"]  # so that it would rather stop
        rate = row["heat_rate_mmbtu_per_mwh"]
        for step in range(1, draw.integer(1 if number == 0 else 0, 3) + 1):
            rate += draw.number(0.5, 2.5)
            from_mw = round(row["unit_size_mw"] * (0.25 * step + draw.number(-0.1, 0.1)), 1)
            draw.add("heat_rates", resource=row["resource"], step=step, from_mw=from_mw, heat_rate_mmbtu_per_mwh=rate)
    for row in draw.rows["years"]:  # room for the fuel that must now be burnt
        row["emission_cap_t"] = row["emission_cap_t"] and round(1.3 * row["emission_cap_t"])


def add_reserve_limits_and_pools(draw):
    """Providers hold less than they could, and two zones pool their reserves under the name of either."""
    draw.resource("hydro", "dam", HOME, energy_profile=draw.profile("dam", 0.3, 0.5))
    draw.existing("dam", draw.mw(0.08, 0.12), 10_000)
    for table, low, high in (("thermal", 0.01, 0.04), ("hydro", 0, 0.04), ("storage", 0.1, 0.4)):
        for row in draw.rows.get(table, ()):
            row |= dict.fromkeys(PROVIDES, True)
            for direction in ("up", "down"):
                row[f"max_{direction}_reserve_fraction"] = draw.maybe(0.8, draw.number(low, high), 1)
    draw.add("reserves", zone=AWAY, product="load_following_up", fixed_mw=draw.mw(0.03, 0.06), load_fraction=0)
    guest, host = draw.pick((AWAY, HOME), (AWAY, HOME), (HOME, AWAY))
    draw.find("zones", zone=guest)[0]["reserve_zone"] = host
    for product in ("regulation_up", "load_following_down"):
        draw.add("reserves", zone=AWAY, product=product, fixed_mw=draw.mw(0, 0.01), load_fraction=draw.number(0, 0.05))


def add_negative_costs(draw):
    """A gust of wind with a credit makes burning energy pay. A rich credit makes the objective negative too.

    The wind is behind a bottleneck, since each zone and hour with a negative price multiplies the reference's branches.
    """

    def credit(low, high):
        return -min(draw.number(low, high), draw.penalties.overgeneration_usd_per_mwh)  # the most that a case may give

    draw.zone(FOOTHILL, HOME, draw.mw(0.25, 0.3))
    draw.zone(RIDGE, FOOTHILL, draw.mw(0.6, 0.7))
    wind = {"variable_cost_usd_per_mwh": draw.pick(credit(900, 1200), credit(60, 120))}
    draw.resource("renewables", "ridge wind", RIDGE, profile=draw.profile("ridge wind", 0.2, 0.4), **wind)
    draw.profiles["ridge wind"][draw.integer(0, len(draw.daylight) - 1)] = 1
    draw.existing("ridge wind", draw.mw(0.5, 0.55), 10_000)
    draw.raise_load(0.2)
    add_store(draw, "ridge battery", RIDGE, {}, "")
    draw.rows["storage"][-1] |= {"min_duration_h": 0, "can_retire": False}
    draw.existing("ridge battery", draw.mw(0.04, 0.08), 0, duration_h=0.5)
    for table in ("thermal", "firm", "hydro", "flexible_demand"):
        for row in draw.rows.get(table, ()):
            row["variable_cost_usd_per_mwh"] = draw.maybe(0.35, credit(2, 25), row.get("variable_cost_usd_per_mwh", 0))
    for row in draw.rows["storage"]:  # mostly too little to pay for the losses of a round trip
        row[draw.pick("charge_cost_usd_per_mwh", "variable_cost_usd_per_mwh")] = credit(0.5, 3)


def add_subsidies(draw):
    """A plant is paid to take its fuel, so each start earns. It and a candidate are paid to stay in service."""
    _add_fuel(draw, "waste", -draw.number(1, 3), emissions_t_per_mmbtu=0.03)
    size = round(draw.mw(0.04, 0.08))
    unit = {"unit_size_mw": size, "min_output_mw": round(0.4 * size), "heat_rate_mmbtu_per_mwh": 14}
    unit |= {"start_fuel_mmbtu": size * draw.number(1, 4), "variable_cost_usd_per_mwh": draw.number(40, 90)}
    draw.resource("thermal", "incinerator", HOME, fuel="waste", can_retire=True, **unit)
    draw.existing("incinerator", size, -10_000)
    draw.resource("firm", "digester", HOME, fuel="waste", heat_rate_mmbtu_per_mwh=12, can_retire=draw.chance(0.5))
    draw.candidate("digester", 500_000, draw.mw(0.02, 0.04))
    for row in draw.find("candidates", resource="digester"):
        row["fixed_om_usd_per_mw_year"] *= -1
    for row in draw.find("candidates", resource="battery"):
        row["fixed_om_usd_per_mwh_year"] *= -1
    draw.raise_load(0.06)
