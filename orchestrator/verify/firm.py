"""Firm resources, which always give all that is available."""

import numpy as np

from orchestrator.verify.fuel import burn
from orchestrator.verify.period import Period
from orchestrator.verify.system import Group, Row


def check(period: Period, plants: Group) -> None:
    output = period.of(plants, "output_mw")
    available = period.capacity_mw(plants) * period.profile(plants, "availability_profile", blank=1)
    period.require("firm_output", plants.names, np.abs(output - available))
    period.produce(plants, output)
    burn(period, plants, output)


def offer_mw(period: Period, plants: Group, policy: Row) -> np.ndarray:
    return period.of(plants, "output_mw")
