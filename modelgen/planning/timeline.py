"""Years, periods and the weights that turn their costs into present value."""

from dataclasses import dataclass, replace

import numpy as np

from modelgen.case.case import Case
from modelgen.case.discounting import weights_by
from modelgen.linear.sparse import Floats, Indices

DAY_H = 24
SHORT_PERIOD_H = 48  # up to this length, a period is never solved day by day

_MONTH_OF_DAY = np.repeat(np.arange(1, 13), [31, 28, 31, 30, 31, 30, 31, 31, 30, 31, 30, 31])


@dataclass(frozen=True)
class Period:
    """One period of one year, which is cyclic, or a window of its hours, which is not."""

    year: int
    name: str
    hours: int
    first_day: int
    per_year: float  # how many periods of its year it stands for
    weight: float  # present value of a dollar spent in it
    first_hour: int  # of a window, from 0
    whole_hours: int  # of the period
    step_h: int = 1  # its model has one value for so many hours, and their mean as data

    def __post_init__(self) -> None:
        if self.step_h > 1 and any(hours % self.step_h for hours in (self.hours, self.first_hour, self.whole_hours)):
            raise ValueError(f"{self.label} of {self.year} is no whole number of steps of {self.step_h} hours")

    @property
    def steps(self) -> int:
        return self.hours // self.step_h

    def in_steps(self, hourly: Floats) -> Floats:
        """The mean of each step, along the last axis."""
        return hourly if self.step_h == 1 else hourly.reshape(*hourly.shape[:-1], -1, self.step_h).mean(axis=-1)

    def steps_for(self, duration_h: Floats) -> Indices:
        """The fewest steps that last so long, and at most the whole period."""
        return np.ceil(np.minimum(duration_h, self.whole_hours) / self.step_h).astype(int)

    @property
    def is_cyclic(self) -> bool:
        return self.hours == self.whole_hours

    @property
    def label(self) -> str:
        return self.name if self.is_cyclic else f"{self.name}, from hour {self.first_hour + 1}"

    @property
    def key(self) -> str:
        """Names it whatever its weight and its step are, and whichever other periods there are."""
        return f"{self.year}, {self.label}"

    @property
    def positions(self) -> Indices:
        """Its hours among those of the whole period."""
        return (self.first_hour + np.arange(self.hours)) % self.whole_hours

    @property
    def months(self) -> Indices:
        return _MONTH_OF_DAY[(self.first_day - 1 + self.positions // 24) % 365]

    def window(self, first_hour: int, hours: int) -> "Period":
        return replace(self, first_hour=first_hour % self.whole_hours, hours=hours)

    @property
    def whole(self) -> "Period":
        return self.window(0, self.whole_hours)


def year_weights(case: Case) -> dict[int, float]:
    """The present value of a dollar a year. All discounting comes from here."""
    weights = weights_by(case.settings.discounting.formula, case)
    return dict(zip(weights.index.tolist(), weights.tolist(), strict=True))


def periods(case: Case) -> list[Period]:
    return [
        Period(
            year,
            str(row.Index),
            int(row.hours),
            int(row.first_day),
            row.weight,
            year_weight * row.weight,
            0,
            int(row.hours),
        )
        for year, year_weight in year_weights(case).items()
        for row in case.periods.itertuples()
    ]
