"""Local time that states no offset: the clocks skip an hour in spring, and repeat one in autumn."""

import numpy as np
import pandas as pd

from modelgen.case.spreadsheets.stamps import DAY_S, HOUR_S, TimestampError

_TWICE = "comes twice. If the clocks changed, use standard time all year, or add the offset from UTC"
_SUNDAY = 6
MONTHS_OF_CHANGE = (2, 3, 4, 9, 10, 11)


def summer_rows(clock_s: np.ndarray, blank: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Which rows are in summer time, and which are `blank` stand-ins for the skipped hour. Raises TimestampError."""
    # Only the order of the rows tells the two passes of the repeated hour apart. Some files have the newest first.
    order = np.arange(len(clock_s))[:: -1 if clock_s[0] > clock_s[-1] else 1]
    times, blank = clock_s[order], blank[order]
    twice = pd.Index(times).duplicated()
    again = twice
    if twice.any():
        again = np.append(False, times[1:] <= np.maximum.accumulate(times)[:-1])
    repeats = pd.Series(times[again]).groupby((times[again] + HOUR_S) // DAY_S).agg(["min", "max"])
    odd = twice & ~_could_change(times)
    if odd.any() or (repeats["max"] - repeats["min"] >= HOUR_S).any() or (again & ~_could_change(times)).any():
        raise TimestampError(order[(odd if odd.any() else twice).argmax()], _TWICE)

    void = np.zeros(len(times), dtype=bool)
    if len(_skips(times)[0]) < len(repeats):
        void = (
            blank & _could_change(times) & (_dated(times).day_of_week == _SUNDAY) & ~pd.Index(times).duplicated(False)
        )
        void = void if void.any() else blank & _could_change(times)
    before, after = _skips(times[~void])
    summer = np.searchsorted(after, times, "right") - np.searchsorted(repeats["max"], times) - again
    unexplained = ~_could_change(before)
    if unexplained.any() or len(after) > len(repeats):
        at = (unexplained if unexplained.any() else _dated(after).day_of_week != _SUNDAY).argmax()
        missing = _dated(before // HOUR_S * HOUR_S + HOUR_S)[at]
        message = f"follows a gap: {missing:%Y-%m-%d %H:%M} is missing. If the clocks changed, use standard time"
        raise TimestampError(order[(times == after[at]).argmax()], message)
    # Summer time lasts for months, and begins and ends in turn.
    changes = np.sort(np.concatenate([after, repeats["max"]]))
    if len(after) < len(repeats) or np.ptp(summer) > 1 or (np.diff(changes) < 90 * DAY_S).any():
        raise TimestampError(order[twice.argmax()], _TWICE)
    return (summer > summer.min())[order], void[order]


def _dated(times: np.ndarray) -> pd.DatetimeIndex:
    return pd.DatetimeIndex(times.astype("datetime64[s]"))


def _could_change(times: np.ndarray) -> np.ndarray:
    """North and south of the equator, clocks change at night and near the equinoxes."""
    dated = _dated(times)
    return dated.month.isin(MONTHS_OF_CHANGE) & dated.hour.isin([23, 0, 1, 2, 3, 4])


def _skips(times: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The times before and after each gap of one hour."""
    ordered = np.unique(times)
    steps = np.diff(ordered)
    at = np.flatnonzero((steps > HOUR_S) & (steps <= 2 * HOUR_S))
    return ordered[at], ordered[at + 1]
