"""The limits that keep shed, unserved and dumped energy in the zone and hour where they arise."""

import numpy as np

from orchestrator.verify.period import Period
from orchestrator.verify.system import Group


def check_slack_limits(period: Period) -> None:
    system, schedule = period.system, period.schedule
    zones, demand, stores = system.case.zones.index, system.groups["flexible_demand"], system.groups["storage"]

    def by_zone(group: Group, mw: np.ndarray) -> np.ndarray:
        return system.in_zone[:, group.rows] @ mw

    load, negative_load = period.load_mw.clip(min=0), (-period.load_mw).clip(min=0)
    shed = by_zone(demand, period.of(demand, "output_mw")) + period.unserved_steps_mw()
    period.require("shed_limit", zones, shed - load)

    # A store must draw its upkeep to stay at its lowest charge, so that is demand too.
    lowest_mwh = stores["min_charge_fraction"] * period.year.capacity_mwh[stores.rows]
    upkeep = by_zone(stores, stores["self_discharge_fraction_per_h"] * lowest_mwh / stores["charge_efficiency"])
    flexible_load = by_zone(demand, period.of(demand, "flexible_load_mw"))
    period.require("unserved_limit", zones, schedule["unserved_mw"] + shed - (load + flexible_load + upkeep))

    plants = [system.groups[table] for table in ("thermal", "renewables", "firm", "hydro")]
    output = sum(by_zone(group, period.of(group, "output_mw")) for group in plants)
    discharge = by_zone(stores, period.of(stores, "discharge_mw"))
    period.require("overgeneration_limit", zones, schedule["overgeneration_mw"] - (output + discharge + negative_load))
