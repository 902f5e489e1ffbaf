"""Which column of a download holds its times, and what to do where it is not called `timestamp`."""

import re
from collections.abc import Collection, Iterable
from dataclasses import dataclass, field

from modelgen.case.errors import shown
from modelgen.case.spreadsheets.day_steps import PARTS_OF_A_DATE, DaySteps, day_steps, holds_dates, tells_time
from modelgen.case.spreadsheets.sheet import Sheet
from modelgen.case.spreadsheets.stamps import is_day_number, is_stamp, zone_offset_s
from modelgen.case.spreadsheets.text import heading

_EDGES = {"START": "start", "BEGINNING": "start", "END": "end", "ENDING": "end"}


@dataclass
class TimeColumn:
    """The column of the times, and what its heading adds in brackets, as in `timestamp (UTC, end)`.

    None is not stated. With `steps`, it is the column that numbers the steps of each day.
    """

    name: str
    offset_s: int | None = None
    ending: bool | None = None
    standard: bool = False
    unknown: list[str] = field(default_factory=list)
    steps: DaySteps | None = None


def time_column(names: Iterable[str], word: str = "timestamp") -> TimeColumn | None:
    found = [name for name in names if re.fullmatch(rf"{word}\s*(\(.*\))?", name, re.IGNORECASE)]
    return _as_headed(found[0], found[0]) if found else None


def times_of(sheet: Sheet, key: tuple[str, ...]) -> TimeColumn | None:
    """`timestamp`, or else a date and the number of a step. The zone of those is in the heading of the date."""
    if steps := day_steps(sheet.cells, key):
        return TimeColumn(steps.columns[-1], _as_headed("", steps.columns[0]).offset_s, ending=False, steps=steps)
    return time_column(sheet.cells)


def _as_headed(name: str, text: str) -> TimeColumn:
    column = TimeColumn(name)
    for word in filter(None, map(str.strip, re.split("[,;]", text.partition("(")[2].removesuffix(")")))):
        if word.lower() in ("start", "end"):
            column.ending = word.lower() == "end"
        elif word.lower() == "standard":
            column.standard = True
        elif (offset_s := zone_offset_s(word)) is not None:
            column.offset_s = offset_s
        else:
            column.unknown.append(word)
    return column


def header_advice(sheet: Sheet, key: tuple[str, ...], values: Collection[str] | None) -> str | None:
    """All that must change in the header of a file whose times are not in one column `timestamp`, in one message.

    `values` are the columns that the table has beside its key, or None if they may have any name.
    """
    if day_steps(sheet.cells, key):
        return None
    samples = {name: [str(cell) for cell in cells.iloc[:30]] for name, cells in sheet.cells.items()}
    timed = [name for name, cells in samples.items() if cells and _holds_times(name, cells)]
    own = time_column(samples)
    if own or ("hour" in samples and "hour" not in timed):  # a period may be named by its date
        timed = [name for name in timed if name not in key]
    timed = [name for name in timed if name not in (values or ()) and name != "zone"]
    headings = {heading(name): name for name in samples}
    clocks = [name for name in samples if name not in timed and tells_time(name, sheet.cells[name])]
    dates = [name for name in samples if (name in timed or name not in key) and holds_dates(name, sheet.cells[name])]
    dates = dates if clocks or "zone" not in samples else []  # one stamp has a row for each zone
    if own and own.name not in dates:
        kept, steps = [own.name], []
        if not set(timed) - {own.name}:
            return None
    elif full := [name for name in timed if name not in dates]:
        kept, steps = full[:1], [_renaming(full[0])]
        if "hour" in samples and "hour" not in timed and len(set(samples["hour"])) == len(samples["hour"]):
            kept, steps = ["hour"], []  # the hours are numbered already
    elif dates or {"month", "day"} <= set(headings):
        kept = [*(dates[:1] or [headings[each] for each in PARTS_OF_A_DATE if each in headings]), *clocks]
        steps = [f"join {_listed(kept)} into one column 'timestamp', with the date and time like 2030-01-31 13:00"]
        if not clocks:
            steps = [f"add the time of day to {_listed(kept)}, in one column 'timestamp' like 2030-01-31 13:00"]
    else:
        return None
    spare = [name for name in samples if name not in kept and (name in timed or name == "hour")]
    others = [name for name in samples if name not in (*kept, *spare, *key, *(values or ()))]
    absent = [name for name in values or () if name not in samples]
    texts = [name for name in others if not any(re.fullmatch(r"[\d\s.,%eE+-]+", cell) for cell in samples[name])]
    spare, others = spare + texts, [name for name in others if name not in texts]
    if values is not None and not absent:
        spare += others
    elif others and len(others) == len(absent) == 1:
        steps.append(f"rename {_listed(others)} to {_listed(absent)}")
    elif others and absent:
        steps.append(f"rename each of {_listed(others)} to one of {_listed(absent)} or delete it")
    steps += [f"delete {_listed(spare)}"] * bool(spare)
    return "needs its times in one column: " + "; ".join(steps)


def _holds_times(name: str, cells: list[str]) -> bool:
    if re.search("date|time", name, re.IGNORECASE) and all(map(is_day_number, cells)):
        return True
    # Eight digits alone may as well be a figure.
    return all(map(is_stamp, cells)) and not all(re.fullmatch(r"(?!19|20)\d+|\d{8}\.", cell) for cell in cells)


def _renaming(name: str) -> str:
    """What the old name says of the stamps must not be lost with it."""
    words = re.findall(r"[A-Z]+", re.sub("(?<=[a-z])(?=[A-Z])", " ", name).upper())
    zones = re.findall(r"(?:UTC|GMT) ?[+-][\d:]+", name.upper())
    zones += [word for word in words if len(word) > 2 and zone_offset_s(word) is not None]
    said = zones[:1] + [_EDGES[word] for word in words if word in _EDGES][:1]
    brackets = f" ({', '.join(said)})" * bool(said)
    return f"rename {shown(name)} to 'timestamp{brackets}'"


def _listed(names: list[str]) -> str:
    return ", ".join(map(shown, names[:12])) + f" and {len(names) - 12:,} more" * (len(names) > 12)
