"""The form of a period's schedule. A faulty entry is reported and read as zero, so that the other checks can go on."""

from collections import defaultdict

import numpy as np
import pandas as pd

from modelgen.case.resources import RESOURCE_KINDS, SIGNED_QUANTITIES
from modelgen.case.schema import PRODUCTS
from orchestrator.run.plan import Schedule
from orchestrator.verify.findings import TOLERANCE_MW, Findings, Violation
from orchestrator.verify.system import STANDBY, System

PRICE = "price_usd_per_mwh"
SIGNED = ("flow_mw", PRICE, *SIGNED_QUANTITIES)


class ScheduleForm:
    """For each quantity, the names on its axis, and which of them may have a row."""

    def __init__(self, system: System) -> None:
        by_item = defaultdict[str, np.ndarray](lambda: np.zeros(len(system.items), bool))
        for table, kind in RESOURCE_KINDS.items():
            for quantity in (*kind.quantities, *(f"{product}_mw" for product in PRODUCTS)):
                by_item[quantity][system.groups[table].rows] = True
        if system.plan.clustered:
            by_item["starts"] = by_item["is_on"]
        # Some resources have only a part of their kind's quantities.
        demand = system.groups["flexible_demand"]
        for quantity, lacking in (
            ("output_mw", demand.where(demand["kind"] == "load")),
            ("flexible_load_mw", demand.where(demand["kind"] == "shed")),
            ("backlog_mwh", system.budgeted_demand),
            ("reservoir_mwh", system.budgeted_hydro),
        ):
            by_item[quantity][lacking.rows] = False
        zones = system.case.zones.index
        by_zone = ["unserved_mw", "overgeneration_mw", PRICE, *(f"{product}_shortfall_mw" for product in PRODUCTS)]
        own_axes = {
            **dict.fromkeys(by_zone, zones),
            "flow_mw": system.lines,
            **dict.fromkeys(STANDBY, system.may_stand_by),
            "first_level_mwh": system.linked,
            "unserved_step_mw": system.steps.names,
        }
        self.axes: dict[str, tuple[pd.Index, np.ndarray]] = {
            **{quantity: (system.items, allowed) for quantity, allowed in by_item.items()},
            **{quantity: (names, np.ones(len(names), bool)) for quantity, names in own_axes.items()},
        }

    def arrays(
        self, schedule: Schedule, year: int, period: str, hours: int, findings: Findings
    ) -> dict[str, np.ndarray]:
        """Every quantity, with a row for each name on its axis."""

        def report(family: str, item: str, hour: int | None = None) -> None:
            findings.add(Violation(family, item, year, period, hour))

        arrays = {quantity: np.zeros((len(names), hours)) for quantity, (names, _) in self.axes.items()}
        for quantity, frame in schedule.items():
            if quantity not in self.axes:
                report("unknown_name", f"quantity {quantity}")
                continue
            if frame.shape[1] != hours:
                report("wrong_shape", f"{quantity} has {frame.shape[1]} hours, not {hours}")
                continue
            names, allowed = self.axes[quantity]
            rows = names.get_indexer(frame.index)
            known = np.append(allowed, False)[rows]  # a name that is not on the axis has row -1
            for position in np.flatnonzero(~known):
                report("unknown_name", f"{quantity} of {frame.index[position]}")
            for row in np.flatnonzero(np.bincount(rows[known]) > 1):
                report("duplicate_row", f"{quantity} of {names[row]}")
            values = arrays[quantity]
            stated = frame.to_numpy(float)
            values[rows[known]] = stated if known.all() else stated[known]  # a selection is a copy
            if quantity != PRICE and not (finite := np.isfinite(values)).all():  # a price may be unknown
                for row, hour in np.argwhere(~finite):
                    report("not_finite", f"{quantity} of {names[row]}", int(hour) + 1)
                values[~finite] = 0
            if quantity not in SIGNED and values.min(initial=0) < -TOLERANCE_MW:
                findings.require("negative_value", f"{quantity} of " + names, -values, year, period)
        for row in np.flatnonzero(np.ptp(arrays["first_level_mwh"], axis=1) > TOLERANCE_MW):
            report("wrong_shape", f"first_level_mwh of {self.axes['first_level_mwh'][0][row]} varies with the hour")
        return arrays
