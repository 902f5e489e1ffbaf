"""A case from its folder or workbook and, for a scenario, from those of its bases. Reading runs none of its code."""

from collections.abc import Callable
from contextlib import ExitStack
from dataclasses import replace
from functools import partial
from pathlib import Path

from modelgen.case import limits
from modelgen.case.assembly import Assembly
from modelgen.case.build import Draft, assemble, memory_sheet
from modelgen.case.case import Case
from modelgen.case.cell_names import CellNames
from modelgen.case.errors import LISTED_ROWS, CaseError, InputFault, Problems, shown
from modelgen.case.oversize import FIXED_ROOM, Room, hourly_room
from modelgen.case.schema import HOURLY_TABLES, KEYS
from modelgen.case.settings import BUILT_IN, SETTINGS_FILE, Stated, as_stated, validated
from modelgen.case.source import source_as_read
from modelgen.case.spreadsheets.sheet import Sheet
from modelgen.case.spreadsheets.timestamps import is_whole_year
from modelgen.case.spreadsheets.workbook import is_workbook
from modelgen.case.stores import Folder, Sheets, has_tables, settings_path
from modelgen.case.strays import columns_by_table, rows_taken_for_titles
from modelgen.outputs import SPREADSHEET_SUFFIXES

BuiltIn = Callable[[str], Draft | None]


def read_case(path: Path | str, built_in: BuiltIn = lambda name: None) -> Case:
    """Read and check a case. Raises CaseError with all its problems.

    `built_in` gives the case that a scenario's `base` names, if that is not a path; `load_case` supplies it.
    """
    cell_names = CellNames(str(path) if is_workbook(Path(path)) else "")
    try:
        with ExitStack() as closing:
            case = _read(*_lineage(Path(path), built_in, cell_names, closing))
    except CaseError as error:
        raise CaseError(map(cell_names.placed, error.problems)) from error.__cause__
    case.origin = replace(case.origin, cell_names=cell_names)
    return case


def _read(stores: list[Folder | Sheets], files: list[Stated], base: Draft | None) -> Case:
    problems = Problems()
    sheets: dict[str, list[Sheet]] = {table: [] for table in KEYS}
    if base:
        label = f"{BUILT_IN}{base.settings.name}: "
        files.insert(0, (label + SETTINGS_FILE, as_stated(base.settings)))
        for table, frame in base.tables.items():
            if len(frame):
                sheets[table].append(memory_sheet(table, frame, label))
    for _, stated in files[:-1]:
        stated.pop("source", None)  # a scenario's changes are not in the case that its base was sampled from
    settings = validated(files, problems)
    settings.values = source_as_read(settings.values, stores[-1].path.parent)
    unreadable: list[str] = []
    missing = {store: set(KEYS) for store in stores}
    read = []
    found = [(store, *item) for store in stores for item in store.tables(problems).items()]
    # The hourly tables come last, since the others say how large they can be.
    for store, table, name in sorted(found, key=lambda item: item[1] in HOURLY_TABLES):
        try:
            if sheet := store.sheet(table, name, partial(_room, table, sheets, unreadable)):
                read.append(sheet)
                sheets[table].append(sheet)
                missing[store] -= {table} if len(sheet.cells) else set()
        except CaseError as error:
            problems.add(*error.problems)
            unreadable.append(table)
            missing[store].remove(table)
    for store in stores:
        for table, problem in store.strays(missing[store], columns_by_table(sheets)):
            problems.add(problem)
            unreadable.append(table)
    case = assemble(settings, sheets, problems, unreadable)
    if rows := rows_taken_for_titles(read, case):
        raise CaseError(rows)
    notes = [_left_out(sheet) for sheet in read if sheet.commented]
    case.origin = replace(case.origin, notes=(*case.origin.notes, *notes))
    return case


def _left_out(sheet: Sheet) -> str:
    rows = ", ".join(map(str, sheet.commented[:LISTED_ROWS])) + " and more" * (len(sheet.commented) > LISTED_ROWS)
    rows = f"rows {rows} begin with # and are" if len(sheet.commented) > 1 else f"row {rows} begins with # and is"
    return f"{sheet.file}: {rows} left out. If a name begins with #, put ' in front of it."


def _room(table: str, sheets: dict[str, list[Sheet]], unreadable: list[str]) -> Room | None:
    if table not in HOURLY_TABLES:
        return FIXED_ROOM.get(table)
    sizing = ("years", "periods", "zones")
    outline = Assembly({name: sheets[name] for name in sizing}, Problems(), unreadable)
    if outline.broken.intersection(sizing):
        return None
    years, periods, zones = (outline.tables[name] for name in sizing)
    return hourly_room(table, int(periods["hours"].sum()), len(years), len(zones), is_whole_year(periods))


def namesake(name: str, folder: Path, scenario: Path | None = None) -> str | None:
    """What a planner may have meant by a name that is no case in `folder`, and what to do to get that."""
    for path in sorted(folder.glob("*")):
        if path.name.lower() == name.lower() and has_tables(path):
            return f"the folder {path}, which has tables but no {SETTINGS_FILE}; add that file"
        if path.stem.lower() == name.lower() and path.suffix.lower() in SPREADSHEET_SUFFIXES and path != scenario:
            return (
                f"the workbook {path}; name it in full, as {path.stem}{path.suffix if is_workbook(path) else '.xlsx'}"
            )
    return None


def two_meanings(own: str) -> str:
    return f"could be the built-in case, or {own}. For the built-in case, give yours another name"


def _lineage(
    case: Path, built_in: BuiltIn, cell_names: CellNames, closing: ExitStack
) -> tuple[list[Folder | Sheets], list[Stated], Draft | None]:
    """The folders or workbooks and their settings, the base's first, and the built-in case beneath them, if any."""
    if case.name.lower() == SETTINGS_FILE:
        case = case.parent
    path = settings_path(case)
    if path is None:
        advice = "; save it as .xlsx" * (case.suffix.lower() in (".xls", ".xlsb", ".ods"))
        raise CaseError(f"{case} is not a case: it is not a folder with a {SETTINGS_FILE}, nor a workbook{advice}")
    stores: list[Folder | Sheets] = []
    files: list[Stated] = []
    while True:
        store = Sheets(path, cell_names, closing) if is_workbook(path) else Folder(path)
        file, stated = store.settings()
        base = stated.pop("base", None)
        stores.insert(0, store)
        files.insert(0, (file, stated))
        below = settings_path(path.parent / base.replace("\\", "/")) if isinstance(base, str) else None
        if base is None:
            return stores, files, None
        # A scenario that took its base's name could not be told from it in a comparison.
        stated.setdefault("name", store.name)
        if below is None:
            own = namesake(base, path.parent, path) if isinstance(base, str) else None
            draft = built_in(base) if isinstance(base, str) else None
            if draft and not own:
                return stores, files, draft
            fault = f"is neither a built-in case nor a folder with a {SETTINGS_FILE} nor a workbook, seen from here"
            if own:
                fault = two_meanings(own) if draft else f"{fault}. There is {own}"
        elif any(below.name == seen.path.name and below.parent.samefile(seen.path.parent) for seen in stores):
            fault = "leads in a circle: a case cannot be its own base"
        elif len(stores) >= limits.SCENARIO_DEPTH:
            fault = f"makes a chain of more than the limit of {limits.SCENARIO_DEPTH} cases"
        else:
            path = below.parent.resolve() / below.name
            continue
        raise CaseError(InputFault(f"base = {shown(base)}: {fault}", file))
