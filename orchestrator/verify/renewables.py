"""Wind and solar, whose output follows a profile."""

import numpy as np

from orchestrator.verify.period import Period
from orchestrator.verify.system import Group, Row


def check(period: Period, plants: Group) -> None:
    output, curtailed = period.of(plants, "output_mw"), period.of(plants, "curtailed_mw")
    available = period.capacity_mw(plants) * period.profile(plants, "profile", blank=0)
    forbidden = np.where(plants["curtailable"], 0, curtailed)
    period.require("renewable_output", plants.names, np.maximum(np.abs(output + curtailed - available), forbidden))
    footroom = np.where(plants["curtailable"], output, 0)
    period.require("renewable_footroom", plants.names, period.of(plants, "load_following_down_mw") - footroom)
    period.produce(plants, period.mean_output_mw(plants))
    period.pay("curtailment", plants, plants["curtailment_cost_usd_per_mwh"] * curtailed)


def offer_mw(period: Period, plants: Group, policy: Row) -> np.ndarray:
    return period.capacity_mw(plants) * period.profile(plants, "profile", blank=0)
