"""The one way in which a Case comes about, whether from files, an importer or a user's DataFrames."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import NamedTuple

import pandas as pd

from modelgen.case.annuities import fill_annuities
from modelgen.case.assembly import Assembly
from modelgen.case.blanks import fill_blanks, unclear_blanks, void_closing_years
from modelgen.case.case import Case
from modelgen.case.closures import add_years_of_change, closed
from modelgen.case.errors import InputFault, Problems, hint
from modelgen.case.growth import grow_load
from modelgen.case.rules import check_rules, hour_index, report
from modelgen.case.schema import KEYS, CaseSettings
from modelgen.case.settings import SETTINGS_FILE, Settings, as_stated, validated
from modelgen.case.spreadsheets.sheet import Sheet
from modelgen.case.spreadsheets.time_columns import time_column


class Draft(NamedTuple):
    """A case as it is typed, in which a row may stand for every year, and the load may be yet to grow."""

    settings: CaseSettings
    tables: Mapping[str, pd.DataFrame]


def draft_of(case: Case) -> Draft:
    return Draft(case.settings, {table: getattr(case, table) for table in KEYS})


def build_case(settings: CaseSettings, **tables: pd.DataFrame) -> Case:
    """A checked case from tables laid out as the CSV files are, or indexed by their key. Raises CaseError.

    Optional tables and columns may be left out. The caller's objects are neither changed nor shared.
    """
    problems = Problems()
    sheets, unreadable = {}, []
    for table, frame in tables.items():
        if table not in KEYS:
            problems.add(InputFault(f"{table!r} is not a table of a case{hint(table, KEYS)}"))
        elif not isinstance(frame, pd.DataFrame):
            problems.add(InputFault(f"must be a DataFrame, not {type(frame).__name__}", f"{table}.csv"))
            unreadable.append(table)
        elif len(frame):
            sheet = memory_sheet(table, frame)
            if sheet.cells.columns.is_unique:
                sheets[table] = [sheet]
            else:
                twice = sheet.cells.columns[sheet.cells.columns.duplicated()][0]
                problems.add(InputFault("is in the header more than once", sheet.file, column=twice))
                unreadable.append(table)
    given = validated([(SETTINGS_FILE, as_stated(settings))], problems)
    return assemble(given, sheets, problems, unreadable)


def rebuilt(case: Case) -> Case:
    """A checked copy of a case that was changed in memory, with defaults, types and order as after reading."""
    copy = build_case(case.settings, **draft_of(case).tables)
    notes = tuple(dict.fromkeys([*case.origin.notes, *copy.origin.notes]))
    copy.origin = replace(case.origin, notes=notes)
    return copy


def assemble(
    settings: Settings, sheets: Mapping[str, Sequence[Sheet]], problems: Problems, unreadable: Sequence[str]
) -> Case:
    """The case of these sheets, each table's base first. Raises CaseError, with the `problems` so far too."""
    assembly = Assembly(sheets, problems, unreadable)
    case = Case(settings.values, **assembly.tables)
    fill_annuities(case, assembly)
    fill_blanks(case, assembly)
    report(void_closing_years(case, assembly), assembly)
    stated = closed(case.existing)
    case.existing = stated[stated.index.get_level_values("year").isin(case.years.index)]
    check_rules(case, assembly, settings)
    report(unclear_blanks(case, assembly), assembly)
    grow_load(case, assembly)
    problems.raise_any()
    if notes := add_years_of_change(case, stated):
        assembly.notes += [str(assembly.problem("existing", None, "", note)) for note in notes]
        check_rules(case, assembly, settings)
        problems.raise_any()
    case.origin = assembly.origin(settings.files[-1][0], case)
    if case.profiles.columns.empty:
        case.profiles = case.profiles.reindex(hour_index(case.periods))
    return case


def memory_sheet(table: str, frame: pd.DataFrame, label: str = "") -> Sheet:
    """The frame with its key in columns, and its rows numbered as under a header."""
    key = KEYS[table]
    names = list(frame.index.names)
    # pandas drops an index's names in some operations, such as adding a row by concat.
    if not any(names) and len(names) == len(key) and not isinstance(frame.index, pd.RangeIndex):
        lost = not set(key) & set(frame.columns) and (len(key) > 1 or key == ("year",) or frame.index.dtype.kind == "O")
        frame = frame.rename_axis(list(key)) if lost else frame
    levels = [name for name in frame.index.names if (name in key or time_column([str(name)])) and name not in frame]
    cells = frame.reset_index(levels) if levels else frame
    cells = cells.set_axis([str(name).strip() for name in cells.columns], axis="columns")
    return Sheet(f"{label}{table}.csv", cells.set_axis(pd.RangeIndex(2, len(cells) + 2)), named_by=key)
