"""Renewable and firm resources, whose output follows a profile."""

import numpy as np

from orchestrator.verify.fuel import burn_firm
from orchestrator.verify.period import Period


def check_renewables(period: Period) -> None:
    plants = period.system.groups["renewables"]
    output, curtailed = period.of(plants, "output_mw"), period.of(plants, "curtailed_mw")
    available = period.capacity_mw(plants) * period.profile(plants, "profile", blank=0)
    forbidden = np.where(plants["curtailable"], 0, curtailed)
    period.require("renewable_output", plants.names, np.maximum(np.abs(output + curtailed - available), forbidden))
    footroom = np.where(plants["curtailable"], output, 0)
    period.require("renewable_footroom", plants.names, period.of(plants, "load_following_down_mw") - footroom)
    period.produce(plants, period.mean_output_mw(plants))
    period.pay("curtailment", plants, plants["curtailment_cost_usd_per_mwh"] * curtailed)
    period.tally.curtailed_mwh[plants.resource] += period.yearly(curtailed)


def check_firm(period: Period) -> None:
    plants = period.system.groups["firm"]
    output = period.of(plants, "output_mw")
    available = period.capacity_mw(plants) * period.profile(plants, "availability_profile", blank=1)
    period.require("firm_output", plants.names, np.abs(output - available))
    period.produce(plants, output)
    burn_firm(period, plants)
