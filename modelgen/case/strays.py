"""Files, sheets and titles are the planner's own to keep, but no table or row may drop out of the case as one."""

import re
from collections import Counter, defaultdict
from collections.abc import Collection, Iterable, Mapping, Sequence

from modelgen.case.case import Case
from modelgen.case.errors import InputFault, nearest
from modelgen.case.schema import HOURLY_TABLES, KEYS, PRODUCTS, TABLES, column_names
from modelgen.case.spreadsheets.grid import ABOVE_THE_HEADER
from modelgen.case.spreadsheets.notes import is_note
from modelgen.case.spreadsheets.sheet import Sheet
from modelgen.case.spreadsheets.text import aggregated, bare_heading, heading

_TIMES = {"hour", "timestamp"}
_SINGULAR = {re.sub("ies$", "y", table).removesuffix("s"): table for table in KEYS}


def columns_by_table(sheets: Mapping[str, Sequence[Sheet]]) -> dict[str, set[str]]:
    """The headings of each table. Those of a load or a profile are known from a scenario's base."""
    columns = {table: set(column_names(table)) for table in KEYS}
    columns["reserve_needs"] |= {f"{product}_mw" for product in PRODUCTS}
    for table in HOURLY_TABLES:
        columns[table] |= {bare_heading(name) for sheet in sheets[table] for name in sheet.cells}
    return columns


def table_by_name(name: str, missing: Collection[str]) -> str | None:
    """The missing table that a name such as `Policy`, `7. policies` or `thermals` stands for."""
    words = re.sub(r"^[\W\d_]+|[\W\d_]+$", "", heading(name)).split(".")[0]
    table = _SINGULAR.get(words) or nearest(words, KEYS, cutoff=0.75)
    return table if table in missing else None


def table_by_columns(
    name: str, top_rows: Iterable[Sequence[str]], columns: Mapping[str, set[str]], missing: Collection[str]
) -> str | None:
    """The missing table whose header is among the rows, unless the header fits a table that is there better."""
    tables_with = Counter(column for each in columns.values() for column in each)
    for row in top_rows:
        header = {bare_heading(cell) for cell in row if cell and not is_note(cell)}
        fits = {}
        for table, known in columns.items():
            shared = header & known
            if table in TABLES:
                has_key = set(KEYS[table]) - {"year", "month"} <= header and len(shared) > 1
            else:
                has_key = bool(header & _TIMES and shared - _TIMES - set(KEYS[table]))
            # Results and lists of plants have such columns as resource, zone and year too, among others.
            has_its_own = any(tables_with[column] == 1 and "_" in column for column in shared)
            if has_key and (has_its_own or len(shared) >= 0.75 * len(header)):
                fits[table] = len(shared)
        if best := [table for table in fits if fits[table] == max(fits.values())]:
            named = [table for table in best if table in heading(name)]
            return next((table for table in named or best if table in missing), None)
    return None


def rows_taken_for_titles(sheets: Iterable[Sheet], case: Case) -> list[InputFault]:
    """A row such as `ct,,,` above a header shows itself only by naming something that its table lacks."""
    names: dict[str, set[str]] = defaultdict(set)
    for table in TABLES:
        index = getattr(case, table).index
        for column in set(index.names) - {"year", "month", "step", "facet", "position"}:
            names[column] |= {aggregated(str(name)) for name in index.unique(column)}
    return [
        InputFault(ABOVE_THE_HEADER.format(sheet.header_row), sheet.file, number)
        for sheet in sheets
        for number, title in sheet.titles.items()
        if any(
            aggregated(title.get(heading(column), "")) in names[column] - set(map(aggregated, cells))
            for column, cells in sheet.cells.items()
        )
    ]
