"""The text of timestamps, as spreadsheets, system operators and weather services write it."""

import re
from dataclasses import dataclass
from functools import lru_cache
from typing import NamedTuple

import numpy as np
import pandas as pd

from modelgen.case.spreadsheets.numbers import distinct_text

HOUR_S, DAY_S = 3600, 86_400

#: Hours ahead of UTC. A name that covers summer too, such as ET, stands for its standard time.
_ZONES = {
    name: hours
    for hours, names in {
        -10: "HST",
        -9: "AKST",
        -8: "PST PT PPT AKDT",
        -7: "MST MT MPT PDT",
        -6: "CST CT CPT MDT",
        -5: "EST ET EPT CDT",
        -4: "EDT",
        0: "Z UTC GMT WET WET/WEST GMT/BST",
        1: "CET CET/CEST WEST BST",
        2: "EET EET/EEST CEST",
        3: "EEST",
        8: "AWST",
        9: "JST",
        9.5: "ACST",
        10: "AEST",
        10.5: "ACDT",
        11: "AEDT",
        12: "NZST",
        13: "NZDT",
    }.items()
    for name in names.split()
}
_ZONE = rf"(?P<zone>{'|'.join(_ZONES)})? ?(?:(?P<sign>[+-])(?P<hours>\d\d?):?(?P<minutes>\d\d)?)?"
# DST, *, A, B and X mark the hour that comes twice in autumn. The order of the rows says as much.
_CLOCK = (
    r"(?P<hour>\d\d?)[ABX]?(?::(?P<minute>\d\d)(?::(?P<second>\d\d(?:\.\d+)?))?)? ?(?:(?P<half>[AP])\.?M\.?)?"
    rf" ?\(?{_ZONE}\)?(?: ?\(?(?:DST|[*ABX])\)?)?"
)
_DAY = r"(?:[A-Z]{3,9},? )?(?:\d{8}|(?:\d{1,4}|[A-Z]{3,9})[ /.,-]+(?:\d{1,2}|[A-Z]{3,9})[ /.,-]+\d{1,4}\.?)"
_STAMP = re.compile(rf"(?P<date>{_DAY})(?:(?:T|_|,? ){_CLOCK})?")
_COMPACT = re.compile(r"^(\d{8}|\d{4}-\d\d-\d\d(?=[T ]\d{4}))[T:_ ]?(\d\d)(\d\d)?(\d\d)?(?![\d:])")
_RANGE = re.compile(
    rf"(.+?\d:\d\d.*?|\d{{8}}T.+?)(?: (?:-|TO) | ?[/\u2013\u2014] ?|-(?={_DAY}[T ]))"
    rf"(?:{_DAY}|\d\d?:\d\d|PT\d+[HM]).*?(?P<zone> \([A-Z/]+\))?"
)
_DATE_FORMATS = (
    "%Y %m %d",
    "%Y%m%d",
    "%Y %b %d",
    *(f"{order} {year}" for year in ("%Y", "%y") for order in ("%m %d", "%d %m", "%d %b", "%b %d", "%d %B", "%B %d")),
    "%y %m %d",
)
_SERIAL_DAYS = re.compile(r"\d{5}([.,]\d+)?")
_SERIAL_START_S = int(np.datetime64("1899-12-30", "s").astype(int))


class TimestampError(Exception):
    def __init__(self, position: int, message: str) -> None:
        self.position, self.message = int(position), message


@dataclass(frozen=True)
class Stamps:
    """`clock_s` is what the clock showed, in seconds since 1970. `offset_s` is NaN where a stamp states none."""

    clock_s: np.ndarray
    offset_s: np.ndarray
    ranges: bool = False
    counts_to_24: bool = False


class _Parts(NamedTuple):
    date: str
    seconds: int | None
    offset_s: int | None
    in_figures: bool  # the offset, as against the name of a zone
    is_range: bool
    hour: int


def is_stamp(text: str) -> bool:
    return _parts(text) is not None


def is_date(text: str) -> bool:
    """A whole day. A spreadsheet gives it as its midnight, or as its number."""
    parts = _parts(text)
    return (parts is not None and not parts.seconds and not parts.is_range) or bool(re.fullmatch(r"\d{5}", text))


def is_day_number(text: str) -> bool:
    return _SERIAL_DAYS.fullmatch(text) is not None


def zone_offset_s(text: str) -> int | None:
    """Of a zone on its own, such as UTC, PST or UTC-08:00."""
    match = re.fullmatch(_ZONE, text.upper())
    return _offset_s(match) if match else None


def zone_in_words(offset_s: float) -> str:
    hours, minutes = divmod(abs(int(offset_s)) // 60, 60)
    return f"UTC{'-' if offset_s < 0 else '+'}{hours:02}:{minutes:02}" if offset_s else "UTC"


def read_stamps(cells: pd.Series) -> Stamps:
    """Raises TimestampError. Of a range, the start is taken."""
    codes, texts = distinct_text(cells.astype(str))

    def fault(place: int, message: str) -> TimestampError:
        return TimestampError(int(np.argmax(codes == place)), message)

    if all(map(is_day_number, texts)):
        minutes = np.array([round(float(text.replace(",", ".")) * 1440) for text in texts])
        return Stamps(_SERIAL_START_S + 60 * minutes[codes], np.full(len(codes), np.nan))
    parts = []
    for place, text in enumerate(texts):
        if not (part := _parts(text)):
            raise fault(place, "is not a date and time; write it like 2030-01-31 13:00")
        parts.append(part)
    seconds = np.array([part.seconds or 0 for part in parts])
    offset_s = np.array([part.offset_s for part in parts], dtype=float)
    ranges = any(part.is_range for part in parts)
    # In 13:00-14:00, the end of the range looks like an offset.
    if len(np.unique(offset_s)) > 4 and ((-offset_s - seconds - 1) % DAY_S < HOUR_S).all():
        ranges, offset_s = True, np.full(len(parts), np.nan)
    elif any(part.in_figures for part in parts) and np.isnan(offset_s).any():
        raise fault(int(np.isnan(offset_s).argmax()), "has no offset from UTC, and other timestamps have one")
    day_codes, distinct = pd.factorize(np.array([part.date for part in parts], dtype=object))
    days, *others = (reading[day_codes] for reading in _readings(list(distinct)))
    if np.isnat(days).any():
        raise fault(int(np.isnat(days).argmax()), "is not a date, or not written like the others; use 2030-01-31")
    for other in others:
        if (differs := other != days).any():
            place = int(differs.argmax())
            raise fault(place, f"could be {days[place]} or {other[place]}; write dates like 2030-01-31")
    counts_to_24 = any(part.hour == 24 for part in parts) and bool(seconds.all())
    return Stamps((days.astype(int) * DAY_S + seconds)[codes], offset_s[codes], ranges, counts_to_24)


def _parts(text: str) -> _Parts | None:
    if len(text) > 100:
        return None
    text = " ".join(text.upper().split())
    span = _RANGE.fullmatch(text)
    if span:
        text = span[1] + (span["zone"] or "") * ("(" not in span[1])
    text = _COMPACT.sub(lambda found: f"{found[1]} {found[2]}:{found[3] or '00'}:{found[4] or '00'}", text)
    match = _STAMP.fullmatch(text)
    if not match:
        return None
    hour, minute, second = int(match["hour"] or 0), int(match["minute"] or 0), float(match["second"] or 0)
    if hour > (12 if match["half"] else 24) or minute > 59 or second >= 60:
        return None
    if match["half"]:
        hour = hour % 12 + 12 * (match["half"] == "P")
    # A spreadsheet's rounding leaves 00:59:59.997 for 01:00.
    seconds = HOUR_S * hour + 60 * minute + round(second) if match["hour"] else None
    return _Parts(_date_words(match["date"]), seconds, _offset_s(match), bool(match["sign"]), bool(span), hour)


def _offset_s(match: re.Match[str]) -> int | None:
    if match["sign"]:
        return int(match["sign"] + "1") * (HOUR_S * int(match["hours"]) + 60 * int(match["minutes"] or 0))
    return round(HOUR_S * _ZONES[match["zone"]]) if match["zone"] else None


@lru_cache(maxsize=1000)
def _date_words(date: str) -> str:
    return " ".join(re.findall(r"[^\s/.,-]+", re.sub(r"^(MON|TUE|WED|THU|FRI|SAT|SUN)[A-Z]*", "", date)))


def _readings(dates: list[str]) -> list[np.ndarray]:
    """The dates under each of the formats that fit best: most dates read, in the fewest years."""
    readings = []
    for date_format in _DATE_FORMATS:
        days = pd.to_datetime(dates, format=date_format, errors="coerce").to_numpy("datetime64[D]")
        unread = np.isnat(days)
        readings.append(((unread.sum(), len(np.unique(days[~unread].astype("datetime64[Y]")))), days))
        if date_format.startswith("%Y") and not unread.any():
            break  # with the year first, there is no other reading
    best = min(misfit for misfit, _ in readings)
    return [days for misfit, days in readings if misfit == best]
