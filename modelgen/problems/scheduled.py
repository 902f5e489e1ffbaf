"""A commitment that is given unit by unit, stated period by period."""

from collections.abc import Callable

import numpy as np
import pandas as pd

from modelgen.case.case import Case
from modelgen.linear.sparse import Flags, Floats
from modelgen.operations.builder import PeriodBuilder
from modelgen.operations.commitment import Commitment, Fleet
from modelgen.planning.timeline import Period
from modelgen.reductions.boundary_limits import BoundaryLimits, boundary_limits
from modelgen.reductions.roster import Roster, in_service

#: How the units' schedules become rows of a model: `commit_as_given` or `commit_with_spare_units`.
State = Callable[[PeriodBuilder, Fleet, pd.Series, Flags, BoundaryLimits | None], tuple[Commitment, Roster]]


class Scheduled:
    """A problem's `commit`. `is_on` and `at_boundaries_mw` have an array for each of the periods or windows."""

    def __init__(
        self,
        state: State,
        fleet: Fleet,
        units: pd.DataFrame,
        periods: list[Period],
        is_on: list[Flags],
        at_boundaries_mw: list[Floats],
    ) -> None:
        self._state, self._fleet, self._units, self._is_on, self._at_boundaries_mw = (
            state,
            fleet,
            units,
            is_on,
            at_boundaries_mw,
        )
        self._number_of = {period: number for number, period in enumerate(periods)}
        self._limits: dict[int, BoundaryLimits] = {}  # of the windows of one period
        self.rosters: dict[int, Roster] = {}  # each is there once its model is built

    def __call__(self, builder: PeriodBuilder) -> Commitment:
        period, number = builder.period, self._number_of[builder.period]
        serving = in_service(self._units, self._fleet, period.year)
        if not period.is_cyclic and number not in self._limits:
            self._limits = self._boundary_limits(builder.case, period.whole, serving)
        commitment, self.rosters[number] = self._state(
            builder, self._fleet, serving, self._is_on[number], self._limits.get(number)
        )
        return commitment

    def _boundary_limits(self, case: Case, whole: Period, serving: pd.Series) -> dict[int, BoundaryLimits]:
        windows = {number: period for period, number in self._number_of.items() if period.whole == whole}
        limits = boundary_limits(
            PeriodBuilder(case, whole, {}),
            self._fleet.classes,
            self._fleet.classes.index.get_indexer(serving),
            np.hstack([self._is_on[number] for number in windows]),
            np.array([window.first_hour for window in windows.values()]),
            np.array([self._at_boundaries_mw[number] for number in windows]),
        )
        return dict(zip(windows, limits, strict=True))
