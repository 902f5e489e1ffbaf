"""Features of a random case that change what may be built."""

from tests.reference.draw import AWAY, HOME

PLAIN = "plain"


def add_line_builds(draw):
    """A line that is too small, and a wholly new one to good wind, which in some cases runs against its flow."""
    for row in draw.find("lines", line=f"{AWAY} to {HOME}"):
        row |= {"forward_limit_mw": draw.mw(0, 0.03), "reverse_limit_mw": draw.mw(0, 0.03)}
    least_mw = draw.maybe(0.2, draw.mw(0.02, 0.04), 0)
    draw.candidate(f"{AWAY} to {HOME}", draw.number(3_000, 20_000), draw.mw(0.05, 0.2), least_mw)

    draw.zone(PLAIN, HOME)
    is_reversed = draw.chance(0.5)
    for row in draw.find("lines", from_zone=PLAIN) if is_reversed else ():
        row |= {"from_zone": HOME, "to_zone": PLAIN}
    first_year = draw.maybe(0.25, draw.years[-1], 0)
    draw.candidate(f"{PLAIN} to {HOME}", draw.number(15_000, 40_000), draw.mw(0.1, 0.4), first_year=first_year)
    draw.resource("renewables", "plain wind", PLAIN, profile=draw.profile("plain wind", 0.4, 0.9), rps_eligible=True)
    draw.candidate("plain wind", 110_000, draw.mw(0.3, 0.6))


def add_full_corridor(draw):
    """Cheap wind behind a corridor that offers no upgrade."""
    limits = {"deliverable_mw": draw.mw(0.02, 0.06), "energy_only_mw": draw.pick(0, draw.mw(0.02, 0.06))}
    draw.add("transmission_zones", transmission_zone="pass", **limits, upgrade_usd_per_mw_year=None)
    wind = {"profile": draw.profile("pass wind", 0.4, 0.8), "rps_eligible": True, "transmission_zone": "pass"}
    draw.resource("renewables", "pass wind", HOME, **wind)
    draw.candidate("pass wind", 60_000, draw.mw(0.2, 0.3))


def add_storage_duration(draw):
    """The battery is cheap enough to build, and its energy so cheap that more would pay. Charging has a cost."""
    most_h = draw.pick(0.75, 1, 1.5)
    (battery,) = draw.find("storage", resource="battery")
    battery |= {"max_duration_h": most_h, "min_duration_h": draw.pick(0, 0.5, most_h, most_h)}
    for row in draw.find("existing", resource="battery"):
        row["planned_mwh"] = most_h * row["planned_mw"]
    for row in draw.find("candidates", resource="battery"):
        row["capital_usd_per_mw_year"] *= 0.5
        row["capital_usd_per_mwh_year"] *= 0.1
        row["fixed_om_usd_per_mwh_year"] *= 0.1
    for row in draw.rows["storage"]:
        row["charge_cost_usd_per_mwh"] = draw.number(0.5, 4)


def add_lifetimes(draw):
    """A vintage wears out before the next year, just in it or just after it. Some have overnight costs.

    Some resources cannot be built in the last year, so what wears out in it is replaced at an earlier year's cost.
    """
    following = dict(zip(draw.years, [*draw.years[1:], draw.years[-1] + 10], strict=True))
    for row in draw.rows["candidates"]:
        is_optional = row["year"] == draw.years[-1] != draw.years[0] and not row["min_new_mw"]
        if is_optional and row["resource"] in ("wind 2", "plain wind", "pass wind") and draw.chance(0.5):
            row["capital_usd_per_mw_year"] = None
            continue
        gap = following[row["year"]] - row["year"]
        life = row["lifetime_years"] = draw.pick(1, gap, gap, gap + 1, gap + 2, None)
        if life and row["capital_usd_per_mw_year"] and draw.chance(0.5):
            row["cost_of_capital_fraction"] = draw.pick(None, 0, 0.09)
            row["overnight_usd_per_mw"] = round(0.8 * life * row.pop("capital_usd_per_mw_year"))
            if row["capital_usd_per_mwh_year"] and draw.chance(0.7):
                row["overnight_usd_per_mwh"] = round(0.8 * life * row.pop("capital_usd_per_mwh_year"))


def add_soft_constraints(draw):
    """One is out of reach, one spans years and may be cheaper to miss, and one is dear enough to be met."""
    first, last = draw.years[0], draw.years[-1]
    storage = [("capacity_mw", "battery", first, 1)]
    wind = [("built_mw", "wind 1", last, 1), ("capacity_mw", "wind 2", first, 0.5)]
    lines = draw.find("candidates", resource=f"{PLAIN} to {HOME}", year=last)
    wind += [("capacity_mw", row["resource"], last, 0.5) for row in lines]
    steady = [("capacity_mw", "geothermal", last, 1), ("built_mwh", "battery", first, -0.01)]
    for name, lower, upper, penalty_usd, terms in (
        ("storage mandate", draw.mw(1, 1.2), draw.mw(1.3, 1.5), draw.number(10_000, 90_000), storage),
        ("land for wind", None, draw.mw(0, 0.1), draw.number(10_000, 150_000), wind),
        ("geothermal goal", draw.mw(0.02, 0.05), None, 2_000_000, steady),
    ):
        draw.add("constraints", constraint=name, lower=lower, upper=upper, penalty_usd=penalty_usd)
        for term in terms:
            columns = dict(zip(("quantity", "resource", "year", "coefficient"), term, strict=True))
            draw.add("constraint_terms", constraint=name, **columns)
