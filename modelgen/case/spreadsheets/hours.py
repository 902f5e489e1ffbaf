"""One series of times, laid on the hours of 365-day years. Times are in seconds since 1970, in standard time."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from modelgen.case.spreadsheets.stamps import DAY_S, HOUR_S, TimestampError

HOURS_PER_YEAR = 8760
_YEAR_S = HOURS_PER_YEAR * HOUR_S
#: A series this long is meant as a whole year, though some of its rows may be missing.
NEARLY_A_YEAR_H = 8000


@dataclass(frozen=True)
class Placed:
    """`rows` has year, hour, second (of the year) and share (of the hour), without 29 February.

    `remarks` are sentences for the planner. A typical year has no `year`.
    """

    rows: pd.DataFrame
    remarks: list[str]


def in_words(time_s: int) -> str:
    return f"{pd.Timestamp(time_s, unit='s'):%Y-%m-%d %H:%M}"


def usual_step_s(times_s: np.ndarray) -> int:
    """The shortest step that is no stray one, and an hour at most. Some files change their step within the year."""
    steps, counts = np.unique(np.diff(np.unique(times_s)), return_counts=True)
    usual = steps[counts >= max(3, counts.sum() / 50)]
    return int(usual.min(initial=HOUR_S))


def place(times_s: np.ndarray, step_s: int, ending: bool, shift_s: int) -> Placed:
    """`shift_s` moves the times to the clock of the case. Raises TimestampError."""
    remarks = []
    past_s = times_s % HOUR_S
    if step_s == HOUR_S and past_s.any():
        # Weather services stamp the middle of the hour, or the minute at which the satellite looked.
        if len(times_s) < 24 or np.ptp(past_s):
            raise TimestampError(
                int((past_s != np.median(past_s) * (len(past_s) >= 24)).argmax()), "is not on the hour"
            )
        if (past_s[0] + shift_s) % HOUR_S:
            remarks.append(f"Each stamp is {past_s[0] // 60} minutes past, and stands for the hour in which it falls.")
    # A second before its end lies within a step of any length.
    times_s = times_s - ending
    own_s, leap = _without_leap_days(times_s)
    if ending and leap.sum() == 1:  # with the rows dated 29 February deleted, midnight of 1 March ends the 28th
        own_s, leap = own_s - DAY_S * leap, np.zeros_like(leap)
    hours = np.unique(own_s[~leap] // HOUR_S)
    late_s = 0
    if len(hours) % HOURS_PER_YEAR == 1:  # a year that begins at half past ends within the same hour
        late_s = int(own_s.min() % HOUR_S // step_s * step_s)
        hours = np.unique((own_s[~leap] - late_s) // HOUR_S)
    typical = np.ptp(own_s) >= _YEAR_S and len(hours) == len(np.unique(hours % HOURS_PER_YEAR)) >= NEARLY_A_YEAR_H
    moved_s = own_s + shift_s
    if leap.any():
        remarks.append("29 February is dropped.")
        if not typical:  # the day that is dropped must be the same in all files
            moved_s, leap = _without_leap_days(times_s + shift_s)
    rows = pd.DataFrame({"year": own_s // _YEAR_S, "second": moved_s % _YEAR_S})
    start_s = int(hours[0] * HOUR_S % _YEAR_S) + late_s if len(hours) else 0
    whole = len(hours) % HOURS_PER_YEAR == 0 or (len(hours) >= NEARLY_A_YEAR_H and np.ptp(hours) < HOURS_PER_YEAR)
    if typical:
        remarks.append("Its months come from different years, and are read as one typical year.")
        rows["year"] = np.nan
    elif start_s and whole and np.ptp(rows["year"]):
        rows["year"] = (own_s - start_s) // _YEAR_S + (start_s > _YEAR_S / 2)
        if start := (start_s + shift_s) % _YEAR_S // HOUR_S:
            remarks.append(
                f"Its year crosses New Year. Each row goes to its own date, so the earliest is hour {start + 1:,}, "
                "and hour 1 begins at midnight on 1 January."
            )
    rows = rows[~leap].assign(hour=lambda rows: rows["second"] // HOUR_S + 1, share=1.0)
    if step_s < HOUR_S:
        rows["share"] = _shares(rows, ending)
        remarks.append(f"Steps of {step_s / 60:g} minutes are averaged to hours.")
        if uneven := len(rows.loc[~np.isclose(rows["share"], step_s / HOUR_S), ["year", "hour"]].drop_duplicates()):
            remarks.append(f"Steps differ or are missing in {uneven:,} of the hours, where values count by their time.")
    return Placed(rows, remarks)


def _without_leap_days(times_s: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Seconds since the year 0 if every year had 365 days, and which times fall on 29 February."""
    dated = pd.DatetimeIndex(times_s.astype("datetime64[s]"))
    day = dated.day_of_year.to_numpy() - 1 - (dated.is_leap_year & (dated.month > 2))
    seconds = (dated.year.to_numpy(np.int64) * 365 + day) * DAY_S + times_s % DAY_S
    return seconds, (dated.month == 2) & (dated.day == 29)


def _shares(rows: pd.DataFrame, ending: bool) -> pd.Series:
    """A value holds until the next stamp of its hour or, if stamps end their steps, since the one before."""
    into_hour_s = rows["second"] % HOUR_S
    into_hour_s = (HOUR_S - 1 - into_hour_s if ending else into_hour_s).sort_values()
    next_s = into_hour_s.groupby([rows["year"], rows["hour"]], dropna=False).shift(-1, fill_value=HOUR_S)
    return (next_s - into_hour_s) / HOUR_S
