"""Timestamps in the hourly tables, turned into the hours 1..8760 of a 365-day year on one clock."""

import re
from collections.abc import Collection
from dataclasses import replace

import numpy as np
import pandas as pd

from modelgen.case.errors import InputFault, Problems, shown
from modelgen.case.spreadsheets.clock import Clock
from modelgen.case.spreadsheets.day_steps import starts
from modelgen.case.spreadsheets.hours import HOURS_PER_YEAR, NEARLY_A_YEAR_H, in_words, place, usual_step_s
from modelgen.case.spreadsheets.numbers import distinct_text
from modelgen.case.spreadsheets.sheet import Sheet
from modelgen.case.spreadsheets.stamps import HOUR_S, Stamps, TimestampError, read_stamps, zone_in_words
from modelgen.case.spreadsheets.step_ends import ends_its_steps
from modelgen.case.spreadsheets.summer_time import summer_rows
from modelgen.case.spreadsheets.time_columns import TimeColumn, time_column, times_of

#: What downloads put in the row of the hour that the clocks skip.
_NO_VALUE = ("", "-", "N/A", "n/a", "n/e", "NA", "NaN", "nan")


def is_whole_year(periods: pd.DataFrame) -> bool:
    return bool(periods[["hours", "first_day"]].to_numpy().tolist() == [[HOURS_PER_YEAR, 1]])


def with_hours(
    sheet: Sheet, key: tuple[str, ...], periods: pd.DataFrame, problems: Problems, clock: Clock | None = None
) -> Sheet | None:
    """The sheet with `hour` in place of `timestamp` and without 29 February, or None if that cannot be done.

    Timestamps from several years give the year too, unless a column does. Steps within an hour get their `shares`.
    """
    clock = clock or Clock()
    column = times_of(sheet, key)
    numbered = None if column and column.steps else time_column(sheet.cells, "hour")
    if column is None and (numbered is None or numbered.name == "hour"):
        if numbered and key not in clock.ending:  # a scenario's hours are those of its base
            clock.without_offset[sheet.file] = "hour"
        clock.ending.setdefault(key, False)
        problems.add(*clock.in_doubt())
        return sheet
    given = column or numbered
    assert given
    refusal = None
    if column and numbered:
        refusal = "stands beside the column 'hour'; keep one of the two"
    elif not is_whole_year(periods):
        refusal = f"needs a case with one period, of {HOURS_PER_YEAR} hours from day 1; give period and hour instead"
    elif given.unknown:
        refusal = f"has {shown(given.unknown[0])} in its brackets; write start, end or a zone such as UTC or UTC-08:00"
    if refusal:
        problems.add(InputFault(refusal, sheet.file, sheet.header_row, given.name))
        return None
    cells = sheet.cells.drop(columns=given.steps.columns if given.steps else given.name)
    if sheet.cells.empty:
        return replace(sheet, cells=cells.assign(hour=0))
    if re.search(r"\bCST\b", f"{given.name} {sheet.cells[given.name].iloc[0]}") and not _has_cdt(sheet, given):
        clock.in_cst = sheet.file
    try:
        rows = _rows(sheet, cells, given, key, clock) if column else _numbered_rows(sheet, given, key, clock)
    except TimestampError as error:
        problems.add(sheet.problem(error.position, given.name, error.message))
        return None
    problems.add(*clock.in_doubt())
    cells = cells.take(rows.index).assign(**{name: rows[name].to_numpy() for name in ("hour", "year") if name in rows})
    return replace(sheet, cells=cells, shares=rows["share"].to_numpy() if (rows["share"] < 1).any() else None)


def hourly_means(
    sheet: Sheet, frame: pd.DataFrame, faulty: pd.DataFrame, key: tuple[str, ...]
) -> tuple[Sheet, pd.DataFrame, pd.DataFrame]:
    """A sheet with steps within the hour, its numbers and their faults, with each hour's first row standing for it."""
    hour = frame.groupby([name for name in key if name in frame], dropna=False, sort=False).ngroup()
    first = np.flatnonzero(~hour.duplicated())
    values = frame[[name for name in frame if name not in key]]
    shares, by_hour = pd.Series(sheet.shares), values.groupby(hour)
    means = values.mul(shares, axis="index").groupby(hour).sum(min_count=1)
    means = means.div(shares.groupby(hour).sum(), axis="index")
    # Rounding must not take a mean past its values, such as a profile past 1. A blank counts as 0.
    means = means.clip(by_hour.min().where(~values.isna().groupby(hour).any()), by_hour.max())
    hourly = frame.take(first).reset_index(drop=True)
    hourly[list(values)] = means
    return replace(sheet, cells=sheet.cells.take(first), shares=None), hourly, faulty.groupby(hour).any()


def _has_cdt(sheet: Sheet, column: TimeColumn) -> bool:
    return bool(sheet.cells[column.name].astype(str).str.contains("CDT").any())


def _numbered_rows(sheet: Sheet, column: TimeColumn, key: tuple[str, ...], clock: Clock) -> pd.DataFrame:
    """Hours that count from midnight in the zone of their heading, as in `hour (UTC-08:00)`."""
    hours = pd.to_numeric(sheet.cells[column.name], errors="coerce").to_numpy(float)
    if (wrong := ~np.isin(hours, np.arange(HOURS_PER_YEAR) + 1)).any():
        raise TimestampError(int(wrong.argmax()), f"must be a whole number from 1 to {HOURS_PER_YEAR}")
    if column.offset_s is None:
        raise TimestampError(0, "is under a heading whose brackets name no zone; head the column 'hour'")
    shift_s, remarks = clock.shift_s(sheet.file, column.offset_s, 0, HOUR_S)
    clock.ending.setdefault(key, False)
    clock.readings[sheet.file] = " ".join([f"numbers its hours in {zone_in_words(column.offset_s)}.", *remarks])
    return pd.DataFrame({"hour": (hours.astype(int) - 1 + shift_s // HOUR_S) % HOURS_PER_YEAR + 1, "share": 1.0})


def _rows(sheet: Sheet, cells: pd.DataFrame, column: TimeColumn, key: tuple[str, ...], clock: Clock) -> pd.DataFrame:
    """The hour, the share of it and perhaps the year of each row that is kept, by its position.

    `cells` are the sheet's, without its times.
    """
    in_summer = np.zeros(len(cells), dtype=bool)
    stamps, in_summer = starts(column.steps) if column.steps else (read_stamps(sheet.cells[column.name]), in_summer)
    names = {name: distinct_text(cells[name])[0] for name in ("year", "zone") if name in cells}
    series = list(pd.DataFrame(names).groupby(list(names)).indices.values()) if names else [np.arange(len(cells))]
    values = cells.drop(columns=list(key), errors="ignore")
    blank = (values.isna() | values.isin(_NO_VALUE)).all(axis="columns").to_numpy() & bool(len(values.columns))

    times_s, offset_s = _on_one_offset(stamps, column)
    longest = max(series, key=len)
    step_s = usual_step_s(times_s[longest])
    is_a_year = len(longest) * step_s >= NEARLY_A_YEAR_H * HOUR_S
    if stamps.ranges or column.ending is not None or stamps.counts_to_24:
        ending = not stamps.ranges and column.ending is not False
    elif is_a_year:
        ending = ends_its_steps(stamps, step_s, offset_s, clock.offset_s)
    else:
        ending = clock.ending.get(key, False)  # a scenario's few rows cannot show it
    clock.ending[key] = ending
    is_placed = clock.offset_s is not None and not np.isnan(stamps.offset_s).any()
    shift_s, remarks = 0, list[str]()
    if offset_s is None:
        clock.without_offset[sheet.file] = column.steps.columns[0] if column.steps else "timestamp"
    else:
        shift_s, remarks = clock.shift_s(sheet.file, offset_s, times_s[0], step_s)
    parts = []
    in_summer |= times_s != stamps.clock_s
    for positions in series:
        try:
            summer, void = summer_rows(times_s[positions], blank[positions])
            in_summer[positions] |= summer
            positions = positions[~void]
            placed = place(times_s[positions] - HOUR_S * summer[~void], step_s, ending, shift_s)
        except TimestampError as error:
            raise TimestampError(positions[error.position], error.message) from None
        rows = placed.rows.set_axis(positions[placed.rows.index])
        if "year" in cells and (twice := rows["second"].duplicated()).any():
            raise TimestampError(twice.idxmax(), "is the same time of year as another row of this year; keep one year")
        parts.append(rows)
        remarks += ["The blank hour that the clocks skip is dropped."] * bool(void.any()) + placed.remarks
    rows = pd.concat(parts).sort_index()
    if is_a_year:
        clock.summer_hours[key] = rows["hour"].to_numpy()[in_summer[rows.index]]
    elif not (is_placed or column.standard or in_summer.any()):
        _check_standard_time(rows, clock.summer_hours.get(key, ()))

    span = f"from {in_words(stamps.clock_s.min())} to {in_words(stamps.clock_s.max())}"
    if "year" in cells or rows["year"].nunique() < 2:
        rows = rows.drop(columns="year")
        remarks += ["It holds in every modelled year."] * ("year" in key and "year" not in cells)
    else:
        _check_years(rows, span, clock.years if "year" in key else ())
        remarks.append("Each of its years holds in that modelled year.")
    step = "hour" if step_s == HOUR_S else "step"
    meaning = "The start of each range is taken" if stamps.ranges else f"Each marks the start of its {step}"
    if ending:
        meaning = f"Each marks the end of its {step}"
    elif column.steps:
        meaning = f"Each is the start of one of the {column.steps.per_day} numbered steps of its day"
    zone = "with no offset from UTC" if offset_s is None else f"in {zone_in_words(offset_s)}"
    remarks = ["Summer time is put back to standard time."] * bool(in_summer.any()) + remarks
    clock.readings[sheet.file] = " ".join(
        [f"has {len(cells):,} timestamp{'s' * (len(cells) > 1)} {span}, {zone}. {meaning}.", *dict.fromkeys(remarks)]
    )
    return rows


def _check_standard_time(rows: pd.DataFrame, summer_hours: Collection[int]) -> None:
    if (unclear := rows["hour"].isin(summer_hours)).any():
        message = "could be summer time, as in the base's file, or standard time, and a few rows do not show which; "
        raise TimestampError(
            unclear.idxmax(), message + "give standard time, and head the column 'timestamp (standard)'"
        )


def _on_one_offset(stamps: Stamps, column: TimeColumn) -> tuple[np.ndarray, int | None]:
    """The times at the file's smallest offset, since summer time has the larger one, and that offset."""
    stated = ~np.isnan(stamps.offset_s)
    if not stated.any():
        return stamps.clock_s, column.offset_s
    offset_s = int(stamps.offset_s[stated].min())
    if column.offset_s not in (None, offset_s):
        raise TimestampError(
            int(stated.argmax()), "has another offset from UTC than its heading; delete one of the two"
        )
    # Some files name the zone only where the clocks change, and are read as local time.
    return stamps.clock_s - ((stamps.offset_s - offset_s).astype(int) if stated.all() else 0), offset_s


def _check_years(rows: pd.DataFrame, span: str, modelled: Collection[int] | None) -> None:
    """Stamps of several years must be of modelled ones. A table with no `modelled` years takes one year only."""
    if modelled is None or rows["year"].isin(list(modelled)).all():
        return
    hours = len(rows.drop_duplicates(["year", "hour"]))
    message = f"the timestamps run over {rows['year'].nunique()} calendar years, {span}, and hold {hours:,} hours. "
    message += f"Keep one year of {HOURS_PER_YEAR:,} hours, which may cross New Year"
    message += ", or give a whole year for each one in years.csv" * bool(len(modelled))
    stray = ~rows["year"].isin(list(modelled)) & (rows["year"] != rows["year"].iloc[0])
    raise TimestampError(stray.idxmax(), message)
