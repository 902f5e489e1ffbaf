"""The plants, stores and flexible loads of a random case."""

import numpy as np

from tests.reference.draw import AWAY, HOME, PROVIDES


def add_thermal(draw, resources, units):
    for fuel, factor, price in (("gas", 0.053, 5), ("coal", 0.095, 2.5), ("biomass", 0.01, 3)):
        draw.add("fuels", fuel=fuel, emissions_t_per_mmbtu=factor)
        for year in draw.years:
            for month in range(1, 13):
                usd = price * draw.number(0.7, 1.3)
                draw.add("fuel_prices", fuel=fuel, year=year, month=month, price_usd_per_mmbtu=usd)
    draw.peak = 0
    for number in range(resources):
        name, size = f"thermal {number + 1}", 10 * draw.integer(5, 12)
        count = units or (2 if number == 0 else draw.pick(1, 1, 2))
        _add_thermal_resource(draw, name, AWAY if number % 3 == 1 else HOME, size)
        if 0 < number == resources - 1:
            draw.candidate(name, 45_000, size * (units or 1), draw.maybe(0.2, size, 0), first_year=_first_year(draw))
            continue
        planned = np.full(len(draw.years), count)
        for position in range(1, len(draw.years)):  # planned closures and additions
            planned[position] = np.clip(planned[position - 1] + draw.pick(0, 0, -1, 1), count - 1, count + 1)
        draw.existing(name, planned * size, draw.number(10_000, 60_000), min_kept_mw=draw.maybe(0.25, size, 0))
        draw.peak += count * size


def _first_year(draw):
    return draw.maybe(0.3, draw.years[-1], draw.years[0])


def _add_thermal_resource(draw, name, zone, size):
    least = round(size * draw.number(0.2, 0.5))
    draw.resource(
        "thermal",
        name,
        zone,
        can_retire=draw.chance(0.7),
        transmission_zone="",
        fuel=draw.pick("gas", "gas", "gas", "coal"),
        unit_size_mw=size,
        min_output_mw=least,
        min_up_h=draw.pick(1, 2, 2, 3, min(draw.longest, 24) + draw.integer(0, 2)),
        min_down_h=draw.pick(1, 1, 2, 2, 3, min(draw.longest, 24)),
        ramp_up_mw_per_h=draw.maybe(0.7, round(size * draw.number(0.15, 0.7))),
        ramp_down_mw_per_h=draw.maybe(0.7, round(size * draw.number(0.15, 0.7))),
        startup_limit_mw=draw.maybe(0.6, least + round(size * draw.number(0, 0.3))),
        shutdown_limit_mw=draw.maybe(0.6, least + round(size * draw.number(0, 0.3))),
        heat_rate_mmbtu_per_mwh=draw.number(6, 10),
        no_load_fuel_mmbtu_per_h=size * draw.number(0.5, 2),
        start_fuel_mmbtu=size * draw.number(0, 0.5),
        variable_cost_usd_per_mwh=draw.number(1, 6),
        startup_cost_usd=size * draw.number(0, 5),
        shutdown_cost_usd=size * draw.number(0, 2),
        frequency_response_fraction=draw.pick(0.08, 0.04),
        availability_profile=draw.maybe(0.35, draw.profile(f"{name} derate", draw.pick(0.25, 0.7), 1), ""),
        **draw.eligibility(0.75),
    )


def add_renewables(draw):
    corridor = draw.corridor = draw.maybe(0.7, "corridor", "")
    if corridor:
        draw.add(
            "transmission_zones",
            transmission_zone=corridor,
            deliverable_mw=draw.mw(0.02, 0.2),
            energy_only_mw=draw.mw(0.02, 0.3),
            upgrade_usd_per_mw_year=draw.number(5_000, 40_000),
        )
    plants = [
        ("wind 1", HOME, "wind", draw.profile("wind 1", 0.05, 0.8), 140_000),
        ("solar", HOME, "solar", draw.profile("solar", 0.7, 1, draw.daylight), 70_000),
        ("wind 2", draw.zones[-1], draw.pick("wind", ""), draw.profile("wind 2", 0.1, 0.7), 150_000),
    ]
    for name, zone, axis, profile, capital in plants:
        adds_need = 0.5 if zone == HOME else 0  # elsewhere nothing may be there to meet it
        draw.resource(
            "renewables",
            name,
            zone,
            profile=profile,
            qualifying_fraction=draw.number(0.3, 0.9),
            can_retire=draw.chance(0.3),
            transmission_zone=corridor if zone == HOME else "",
            curtailable=True,
            curtailment_cost_usd_per_mwh=draw.pick(0, 0, 8),
            variable_cost_usd_per_mwh=draw.pick(0, 0, 2),
            rps_eligible=zone == HOME or draw.chance(0.7),
            elcc_axis=axis,
            load_following_up_profile=draw.maybe(adds_need, draw.profile(f"{name} up", 0, 0.03), ""),
            load_following_down_profile=draw.maybe(adds_need, draw.profile(f"{name} down", 0, 0.03), ""),
        )
        draw.candidate(name, capital, draw.maybe(0.5, draw.mw(0.3, 0.8)), draw.maybe(0.2, draw.mw(0.05, 0.2), 0))
        if draw.chance(0.5):
            draw.existing(name, [draw.mw(0.05, 0.2) for _ in draw.years], draw.number(20_000, 90_000))
    if draw.chance(0.5):
        rooftop = {"curtailable": False, "rps_eligible": False, "elcc_axis": "solar", "can_retire": False}
        draw.add(
            "renewables", **draw.rows["renewables"][1] | rooftop | {"resource": "rooftop", "transmission_zone": ""}
        )
        draw.existing("rooftop", draw.mw(0.05, 0.15), 0)


def add_firm(draw):
    plain = {"availability_profile": "", "fuel": "", "heat_rate_mmbtu_per_mwh": 0, "variable_cost_usd_per_mwh": 4}
    draw.resource("firm", "geothermal", HOME, **plain, rps_eligible=True)
    draw.candidate("geothermal", 550_000)  # dear, but it lets every target be met
    if draw.chance(0.6):
        burner = {"availability_profile": draw.profile("chp", 0.6, 1), "heat_rate_mmbtu_per_mwh": 9}
        burner |= {"fuel": draw.pick("gas", "biomass"), "rps_eligible": draw.chance(0.4)}
        draw.resource("firm", "chp", draw.pick(HOME, AWAY), **plain | burner, can_retire=draw.chance(0.5))
        draw.existing("chp", draw.mw(0.03, 0.08), 60_000)


def add_hydro(draw):
    if draw.chance(0.25):
        return
    draw.resource(
        "hydro",
        "hydro",
        draw.pick(HOME, HOME, AWAY),
        can_retire=draw.chance(0.2),
        energy_profile=draw.profile("inflow", 0.3, 0.6),
        min_profile=draw.maybe(0.7, draw.profile("least flow", 0.05, 0.28), ""),
        max_profile=draw.maybe(0.7, draw.profile("most flow", 0.62, 0.9), ""),
        ramp_fraction_per_h=draw.maybe(0.7, draw.number(0.1, 0.5)),
        can_spill=draw.chance(0.5),
        variable_cost_usd_per_mwh=draw.pick(0, 3, 45),
        **draw.eligibility(0.7),
    )
    draw.existing("hydro", draw.mw(0.1, 0.25), 20_000)
    if draw.chance(0.25):
        draw.candidate("hydro", 180_000, draw.mw(0.03, 0.1))


def add_storage(draw):
    add_store(draw, "battery", HOME, dict.fromkeys(PROVIDES, True), draw.maybe(0.4, draw.corridor, ""))
    draw.candidate(
        "battery", draw.number(60_000, 130_000), draw.mw(0.5, 0.8), energy_capital=draw.number(15_000, 40_000)
    )
    if draw.chance(0.3):
        draw.existing("battery", [draw.mw(0.02, 0.06) for _ in draw.years], 15_000, duration_h=2)
    if draw.chance(0.4):
        add_store(draw, "pumped", draw.pick(HOME, AWAY), draw.eligibility(0.5), "")
        draw.existing("pumped", draw.mw(0.04, 0.1), 20_000, duration_h=draw.pick(2, 5))


def add_store(draw, name, zone, eligibility, transmission_zone):
    draw.resource(
        "storage",
        name,
        zone,
        can_retire=draw.chance(0.4),
        transmission_zone=transmission_zone,
        charge_efficiency=draw.number(0.8, 0.97),
        discharge_efficiency=draw.number(0.8, 0.97),
        self_discharge_fraction_per_h=draw.pick(0, 0.01),
        min_charge_fraction=draw.pick(0, 0.1),
        max_charge_fraction=draw.pick(1, 0.9),
        min_duration_h=draw.pick(0, 1, 2),
        variable_cost_usd_per_mwh=draw.pick(0, 1.5),
        **eligibility,
    )


def add_demand(draw):
    for name, kind, fraction, cost in (("shed", "shed", 0.15, 60), ("electrolysis", "load", 0.5, 2)):
        if draw.chance(0.5):
            draw.resource(
                "flexible_demand",
                name,
                draw.pick(HOME, HOME, AWAY),
                qualifying_fraction=draw.number(0.5, 1) if kind == "shed" else 0,
                kind=kind,
                energy_fraction=fraction,
                min_fraction=draw.pick(0, 0.1),
                variable_cost_usd_per_mwh=cost,
            )
            draw.existing(name, draw.mw(0.03, 0.08), 5_000)
            if kind == "shed" and draw.chance(0.5):
                draw.candidate(name, 50_000, draw.mw(0.02, 0.06))
