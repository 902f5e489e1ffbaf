"""How finely a case's periods are stated. A coarser statement has quicker LPs."""

from dataclasses import dataclass, replace
from functools import partial

import pandas as pd

from modelgen.case.case import Case
from modelgen.operations.builder import Detail
from modelgen.operations.commitment import Fleet, commit_classes
from modelgen.planning.timeline import periods
from modelgen.planning.windows import windows
from modelgen.problems.problem import Problem
from modelgen.reductions.averaging import average
from modelgen.reductions.tranches import aggregate_tranches
from modelgen.sampling.periods import coarse_case


@dataclass(frozen=True)
class Resolution:
    """With nothing set, every hour, class of units and store is stated."""

    aggregates_tranches: bool = False  # like stores run as one
    averages: int | None = None  # so many stand in for the thermal units
    days: int | None = None  # so many stand in for each year
    step_h: int = 1

    @property
    def is_relaxation(self) -> bool:
        """Whether no period can cost less than its LP says, so that the cuts prove a bound."""
        return self.averages is None and self.days is None and self.step_h == 1

    def problem(self, case: Case, fleet: Fleet, held: pd.DataFrame | None, window_h: int | None) -> Problem:
        detail = Detail(tranche_of=aggregate_tranches(case, held) if self.aggregates_tranches else None)
        if self.days:
            case = _on_days(case, self.days)
        if self.averages:
            case, fleet = average(case, fleet, self.averages)
        cut = [replace(each, step_h=self.step_h) for each in (periods(case) if self.days else windows(case, window_h))]
        return Problem(case, partial(commit_classes, fleet=fleet), held, detail, cut)


def _on_days(case: Case, days: int) -> Case:
    case = coarse_case(case, days)
    settings = case.settings.model_copy(deep=True)
    settings.rules.targets_in_each_period = False  # a day is no weather year
    return replace(case, settings=settings)
