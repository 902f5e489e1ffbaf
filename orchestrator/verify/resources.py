"""The check of each kind of resource, which is in the file that is named after its table."""

from importlib import import_module
from typing import Protocol

import numpy as np

from modelgen.case.resources import RESOURCE_KINDS
from orchestrator.verify.period import Period
from orchestrator.verify.system import Group, Row


class _File(Protocol):
    def check(self, period: Period, group: Group) -> None:
        """Requires the kind's hourly rows, and books its power and its costs."""

    def offer_mw(self, period: Period, group: Group, policy: Row) -> np.ndarray:
        """What each unit or resource counts towards this hourly margin, before its weight."""


_FILES: dict[str, _File] = {table: import_module(f"orchestrator.verify.{table}") for table in RESOURCE_KINDS}


def check_resources(period: Period) -> None:
    for table, group in period.system.groups.items():
        _FILES[table].check(period, group)
        for quantity, role in RESOURCE_KINDS[table].quantities.items():
            if role == "curtailed":
                np.add.at(period.tally.curtailed_mwh, group.resource, period.yearly(period.of(group, quantity)))


def offered_mw(period: Period, weight: np.ndarray, policy: Row) -> np.ndarray:
    """By hour: all resources' offers to an hourly margin. `weight` runs over the resources."""
    groups = period.system.groups.items()
    offers_mw = (weight[group.resource] @ _FILES[table].offer_mw(period, group, policy) for table, group in groups)
    return sum(offers_mw, np.zeros(period.hours))
