"""Whether a stamp marks the start or the end of its step. A year of data runs from midnight to midnight somewhere."""

import numpy as np
import pandas as pd

from modelgen.case.spreadsheets.stamps import DAY_S, HOUR_S, Stamps, TimestampError, zone_in_words


def ends_its_steps(stamps: Stamps, step_s: int, offset_s: int | None, case_offset_s: int | None) -> bool:
    """Of a year's series. Raises TimestampError if both readings fit, or neither.

    The year may have been cut on the file's own clock, on that of the case, or in UTC.
    """
    ends = [int(stamps.clock_s.argmin()), int(stamps.clock_s.argmax())]
    own_s = stamps.clock_s[ends]
    if own_s[0] % DAY_S == 0 or (step_s == HOUR_S and own_s[0] % HOUR_S):  # a stamp within an hour stands for it
        return False
    clocks = [own_s]
    stated_s = offset_s if offset_s is not None else HOUR_S if _is_central_european(stamps.clock_s) else None
    if stated_s is not None:
        utc_s = own_s - np.nan_to_num(stamps.offset_s[ends], nan=stated_s)
        clocks += [utc_s, utc_s + (case_offset_s or 0)]
    as_starts = any(((each + np.array([0, step_s])) % DAY_S == 0).any() for each in clocks)
    as_ends = any(((each - np.array([step_s, 0])) % DAY_S == 0).any() for each in clocks)
    if as_starts != as_ends:
        return as_ends
    step = "hour" if step_s == HOUR_S else "step"
    zone = "" if offset_s is None or not np.isnan(stamps.offset_s[0]) else f"{zone_in_words(offset_s)}, "
    message = f"begins a year whose stamps could mark the start or the end of each {step}; "
    raise TimestampError(ends[0], message + f"head the column 'timestamp ({zone}start)' or 'timestamp ({zone}end)'")


def _is_central_european(clock_s: np.ndarray) -> bool:
    """There, clocks skip 02:00 on the last Sunday of March, and a year in UTC begins at 01:00."""
    times = pd.DatetimeIndex(clock_s.astype("datetime64[s]"))
    hours = times[(times.month == 3) & (times.day >= 25) & (times.day_of_week == 6)].hour
    return 1 in hours and 2 not in hours
