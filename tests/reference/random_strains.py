"""Additions that push a random case against the limits on its slacks.

Each makes it pay to break one rule, so that a model without that rule has a lower optimum.
"""

from modelgen.case.schema import Penalties
from tests.reference.draw import HOME, PROVIDES
from tests.reference.random_resources import add_store

HUB, TOWN, FARM, ISLAND = "hub", "town", "farm", "island"


def add_strains(draw):
    """Returns the case's penalties, under which dumping a MWh costs less than missing the RPS by one."""
    draw.zone(HUB, HOME, draw.mw(0.2, 0.25))  # with no load and no plant
    for part in (_add_scarcity, _add_town, _add_farm, _add_island):
        part(draw)
    return Penalties(overgeneration_usd_per_mwh=draw.number(20, 200))


def _add_flexible_demand(draw, name, zone, kind, mw, min_fraction=0):
    shares = {"energy_fraction": draw.number(0.5, 0.9), "min_fraction": min_fraction}
    draw.resource("flexible_demand", name, zone, kind=kind, variable_cost_usd_per_mwh=draw.number(5, 30), **shares)
    draw.existing(name, mw, 0)


def _add_scarcity(draw):
    """One hour's load at home is more than all that may be built can serve."""
    for row in draw.rows["candidates"]:
        if row["max_new_mw"] is None:
            row["max_new_mw"] = round(0.5 * draw.peak, 1)
    draw.rows["load"][-1][f"{HOME}_mw"] = draw.mw(6, 7)


def _add_town(draw):
    """More can be shed than there is load. In some cases the first hour's load is more negative than the line takes."""
    exports = draw.chance(0.5)

    def load_mw(hour):
        return -draw.mw(0.2, 0.3) if exports and hour == 1 else draw.mw(0.02, 0.04)

    draw.zone(TOWN, HOME, draw.mw(0.1, 0.15), load_mw, in_rps=draw.chance(0.5))
    # What must be shed stays within the town's least load.
    _add_flexible_demand(draw, "town shed", TOWN, "shed", draw.mw(0.1, 0.15), min_fraction=0 if exports else 0.1)
    # Without other demand, `unserved_limit` alone would hold what is shed to the load.
    _add_flexible_demand(draw, "town pump", TOWN, "load", draw.mw(0.03, 0.05), min_fraction=0.3)


def _add_farm(draw):
    """Must-take energy from outside the RPS, more than its line carries, and an RPS that is out of reach."""
    draw.zone(FARM, HUB, draw.mw(0.4, 0.45))  # more than the hub can pass on
    plant = {"profile": draw.profile("must take", 0.6, 1), "curtailable": False, "rps_eligible": True}
    draw.resource("renewables", "must take", FARM, **plant)
    draw.existing("must take", draw.mw(0.8, 0.9), 0)
    draw.rows["years"][0] |= {"rps_fraction": 1, "rps_sales_mwh": round(4 * 8760 * draw.peak)}


def _add_island(draw):
    """No line and no plant, so only unserved energy could keep the leaking store charged for its reserve."""
    draw.zone(ISLAND, load_mw=lambda hour: draw.mw(0, 0.01))
    _add_flexible_demand(draw, "island pump", ISLAND, "load", draw.mw(0.01, 0.02))
    add_store(draw, "island battery", ISLAND, dict.fromkeys(PROVIDES, True), "")
    draw.rows["storage"][-1] |= {"self_discharge_fraction_per_h": 0.02, "min_charge_fraction": 0.1, "can_retire": False}
    draw.existing("island battery", draw.mw(0.05, 0.1), 0, duration_h=4)
    draw.add("reserves", zone=ISLAND, product="spinning", fixed_mw=draw.mw(0.02, 0.04), load_fraction=0)
