"""The limits that keep shed, unserved and dumped energy in the zone and hour where they arise."""

from orchestrator.verify.period import Period


def check_slack_limits(period: Period) -> None:
    system, schedule = period.system, period.schedule
    zones, stores = system.case.zones.index, system.groups["storage"]
    load, negative_load = period.load_mw.clip(min=0), (-period.load_mw).clip(min=0)
    shed = period.shed_mw + period.unserved_steps_mw()
    period.require("shed_limit", zones, shed - load)

    # A store must draw its upkeep to stay at its lowest charge, so that is demand too.
    lowest_mwh = stores["min_charge_fraction"] * period.year.capacity_mwh[stores.rows]
    upkeep = period.by_zone(stores, stores["self_discharge_fraction_per_h"] * lowest_mwh / stores["charge_efficiency"])
    period.require("unserved_limit", zones, schedule["unserved_mw"] + shed - (load + period.flexible_load_mw + upkeep))

    made = period.given_mw - period.shed_mw  # by plants and stores
    period.require("overgeneration_limit", zones, schedule["overgeneration_mw"] - (made + negative_load))
