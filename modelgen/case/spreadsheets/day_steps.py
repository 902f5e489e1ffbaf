"""Times as a date and the number of a step in that day, as markets settle them: Britain has periods 1 to 48."""

import re
from collections.abc import Collection
from dataclasses import dataclass

import numpy as np
import pandas as pd

from modelgen.case.spreadsheets.hours import NEARLY_A_YEAR_H
from modelgen.case.spreadsheets.stamps import DAY_S, HOUR_S, Stamps, TimestampError, is_date, read_stamps
from modelgen.case.spreadsheets.summer_time import MONTHS_OF_CHANGE
from modelgen.case.spreadsheets.text import heading

#: The heading of a column that tells the time within a day.
_TIME_OF_DAY = re.compile(r"hour|time|minute|period|interval|(^|_)(he|hr|sp)$")
_STEPS_IN_A_DAY = (24, 48, 96, 288)
PARTS_OF_A_DATE = ("year", "month", "day")


@dataclass(frozen=True)
class DaySteps:
    """The `columns` of the date, and last that of the number; and what they hold for each row."""

    columns: list[str]
    dates: pd.Series
    numbers: np.ndarray
    per_day: int


def day_steps(cells: pd.DataFrame, key: Collection[str]) -> DaySteps | None:
    """Only a year of days shows how long a step is, and where the clocks change."""
    if len(cells) < NEARLY_A_YEAR_H:
        return None
    dated = [name for name in cells if name not in key and holds_dates(name, cells[name])]
    parts = [name for part in PARTS_OF_A_DATE for name in cells if heading(name) == part]
    columns = dated or parts
    counters = [name for name in cells if name not in columns and tells_time(name, cells[name])]
    if len(columns) != (1 if dated else 3) or len(counters) != 1:
        return None
    numbers = pd.to_numeric(cells[counters[0]], errors="coerce")
    dates = cells[columns[0]].astype(str).str.cat(cells[columns[1:]].astype(str), sep="-")
    if not ((numbers % 1 == 0).all() and numbers.min() == 1):
        return None
    last = numbers.groupby(dates.to_numpy()).max()
    if last.median() not in _STEPS_IN_A_DAY or 24 * len(last) < NEARLY_A_YEAR_H:
        return None
    return DaySteps([*columns, *counters], dates, numbers.to_numpy(int), int(last.median()))


def holds_dates(name: str, cells: pd.Series) -> bool:
    """Whole days, each in several rows. A plain figure is a date only under a heading that says so."""
    named = bool(re.search("date|day|time", name, re.IGNORECASE))

    def is_day(text: str) -> bool:
        return is_date(text) and (named or not re.fullmatch(r"[\d.,]+", text) or text.count(".") > 1)

    if cells.empty or not is_day(str(cells.iloc[0])):
        return False
    distinct = cells.unique()
    return len(distinct) < len(cells) / 2 and all(is_day(str(each)) for each in distinct[:30])


def tells_time(name: str, cells: pd.Series) -> bool:
    """A load or a profile may have such a word in its name, as `sun_hourly` has."""
    first = [str(cell) for cell in cells.iloc[:30]]
    is_named = _TIME_OF_DAY.search(heading(name)) and not heading(name).endswith("_mw")
    return bool(is_named) and all(re.fullmatch(r"(HE ?)?\d+(\.0|:.*| ?[AP]M)?", cell, re.IGNORECASE) for cell in first)


def starts(steps: DaySteps) -> tuple[Stamps, np.ndarray]:
    """When each step begins in standard time, and which are in summer time. Raises TimestampError.

    Steps count on from local midnight, so a day is an hour short when summer time begins, and an hour long at its end.
    """
    step_s = DAY_S // steps.per_day
    days_s, day = np.unique(read_stamps(steps.dates).clock_s, return_inverse=True)
    extra_s = pd.Series(steps.numbers).groupby(day).max().to_numpy() * step_s - DAY_S
    months = pd.DatetimeIndex(days_s.astype("datetime64[s]")).month
    odd = (extra_s != 0) & ((np.abs(extra_s) != HOUR_S) | ~months.isin(MONTHS_OF_CHANGE))
    gained_s = np.cumsum(extra_s)
    if odd.any() or gained_s[-1] or np.ptp(gained_s) > HOUR_S:
        at = (odd if odd.any() else extra_s != 0).argmax()
        message = f"ends a day that should have {steps.per_day} steps, unless the clocks change on it and change back "
        message += "on another. Add the missing rows, or give the times in a column 'timestamp'"
        raise TimestampError(int(np.where(day == at, steps.numbers, 0).argmax()), message)
    ahead_s = (gained_s.max() - gained_s + extra_s)[day]  # of standard time, at the midnight that begins the day
    clock_s = days_s[day] + (steps.numbers - 1) * step_s - ahead_s
    return Stamps(clock_s, np.full(len(clock_s), np.nan)), ahead_s > 0
