"""Features of a random case in which a resource has more capacity than it can deliver."""

import numpy as np

from tests.reference.draw import HOME, PROVIDES
from tests.reference.random_resources import add_store

SUBURB = "suburb"


def add_outages(draw):
    """The first resource is out for an hour or two, and others may be. In some cases the first must run."""
    for number, row in enumerate(draw.rows["thermal"]):
        if number == 0 or draw.chance(0.3):
            row["availability_profile"] = draw.profile(f"{row['resource']} outage", draw.pick(0.6, 1), 1)
            first = draw.integer(0, len(draw.daylight) - 1)
            np.put(draw.profiles[row["availability_profile"]], [first, first + draw.pick(0, 0, 1)], 0, mode="wrap")
    draw.rows["thermal"][0]["must_run"] = draw.chance(0.5)


def add_scarce_reserves(draw):
    """Two large turbines with little water, and a store with little energy, face a large need for upward reserve."""
    provides = dict.fromkeys(PROVIDES, True)
    trickle = {"energy_profile": draw.profile("trickle", 0.06, 0.15), "min_profile": draw.profile("seep", 0.01, 0.05)}
    draw.resource("hydro", "creek", HOME, **trickle, **provides, budget_window_h=draw.pick(1, 2, 168))
    draw.resource("hydro", "pool", HOME, **trickle, **provides, reservoir_h=draw.number(0.05, 0.2))
    for name in ("creek", "pool"):
        draw.existing(name, draw.mw(0.08, 0.15), 5_000)
    add_store(draw, "capacitor", HOME, provides, "")
    draw.rows["storage"][-1] |= {"min_duration_h": 0, "can_retire": False}
    draw.existing("capacitor", draw.mw(0.05, 0.1), 0, duration_h=0.5)
    for row in draw.rows["storage"]:
        if any(row.get(column) for column in PROVIDES):
            row["reserve_duration_h"] = draw.pick(0.25, 0.5, 1, 2)
    for product in ("spinning", "regulation_up"):
        if not draw.find("reserves", zone=HOME, product=product):
            draw.add("reserves", zone=HOME, product=product, fixed_mw=0, load_fraction=0)
        draw.find("reserves", zone=HOME, product=product)[0]["fixed_mw"] += draw.mw(0.04, 0.08)


def add_scarce_credit(draw):
    """Each year has a tight margin. A suburb can shed and shift more than its load; stores have their own durations."""
    draw.zone(SUBURB, HOME, draw.mw(0.1, 0.15), lambda hour: draw.mw(0.01, 0.08))
    draw.rows["zones"][-1]["in_reserve_margin"] = True
    for name, columns in (
        ("suburb shed", {"kind": "shed", "energy_fraction": draw.number(0.3, 0.5), "variable_cost_usd_per_mwh": 200}),
        ("suburb shift", {"kind": "shift", "max_delay_h": 1, "variable_cost_usd_per_mwh": 20}),
    ):
        draw.resource("flexible_demand", name, SUBURB, **columns, qualifying_fraction=draw.number(0.5, 1))
        draw.existing(name, draw.mw(0.03, 0.1), 1_000)
    draw.candidate("suburb shed", 8_000, draw.mw(0.1, 0.3))
    for row in draw.rows["storage"]:
        row["elcc_duration_h"] = draw.pick(None, 1, 3, 6)
    for row in draw.rows["years"]:
        row["reserve_margin_fraction"] = draw.number(0.3, 0.5)
