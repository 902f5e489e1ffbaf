"""From the solutions of a plan's subproblems to the schedules that its file holds."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
import pandas as pd

from modelgen.linear.sparse import Floats
from modelgen.problems.problem import Part, Problem
from modelgen.reductions.roster import Roster
from modelgen.reductions.schedule import read_schedule
from orchestrator.run.plan import Schedule, pack_schedule
from orchestrator.solvers.interface import Records

#: Is given a period's values and the plan's units.
RosterOf = Callable[[Part, Floats, pd.DataFrame], Roster]


@dataclass(frozen=True)
class ReadOut:
    problem: Problem
    solves: list[str]
    prices_from: list[str]
    money_unit_usd: float
    units: pd.DataFrame
    roster_of: RosterOf | None  # without it the plan has clusters, not units

    def __call__(self, records: Records, numbers: list[int]) -> tuple[list[bytes], Floats]:
        """The packed schedules of subproblems that make up whole periods, and what those use of each target."""
        packed, windows, targets = [], [], self.problem.targets
        usage = np.zeros(len(targets))
        for number in numbers:
            subproblem, values = self.problem.subproblem(number), records.solution(self.solves[number]).values()
            duals = records.solution(self.prices_from[number]).duals() if self.prices_from else None
            for part in subproblem.parts:
                x, period = values[part.columns], part.model.builder.period
                roster = self.roster_of(part, x, self.units) if self.roster_of else None
                windows.append(read_schedule(part.model, x, roster))
                if duals is not None:
                    windows[-1]["price_usd_per_mwh"] = self._prices(part, duals * subproblem.weight / period.weight)
                usage += [
                    period.per_year * part.model.usage[each.name].value(x).item() if period in each.members else 0
                    for each in targets
                ]
                if period.first_hour + period.hours == period.whole_hours:
                    packed.append(pack_schedule(period.year, period.name, _joined(windows, period.whole_hours)))
                    windows = []
        return packed, usage

    def _prices(self, part: Part, duals: Floats) -> pd.DataFrame:
        case, period = self.problem.case, part.model.builder.period
        price = duals[part.rows[part.model.sparse.rows.of("balance")]].reshape(len(case.zones), -1)
        # One more MWh can always go unserved, which the limit on that slack hides from the balance's dual.
        price = np.minimum(price, case.settings.penalties.unserved_usd_per_mwh)
        return pd.DataFrame(price * self.money_unit_usd, case.zones.index, period.positions + 1)


def _joined(windows: list[Schedule], hours: int) -> Schedule:
    """A row that a window leaves out is zero."""
    if len(windows) == 1:
        return windows[0]
    return {
        quantity: pd.concat([window.pop(quantity) for window in windows if quantity in window], axis=1)
        .reindex(columns=range(1, hours + 1))
        .fillna(0.0)
        for quantity in dict.fromkeys([quantity for window in windows for quantity in window])
    }
