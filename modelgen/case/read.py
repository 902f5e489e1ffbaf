"""A case from its folder or workbook and, for a scenario, from those of its bases. Reading runs none of its code."""

from collections.abc import Callable
from contextlib import ExitStack
from dataclasses import replace
from functools import partial
from pathlib import Path

from modelgen.case import limits
from modelgen.case.assembly import KEYS, Assembly
from modelgen.case.build import Draft, assemble, memory_sheet
from modelgen.case.case import Case
from modelgen.case.cell_names import CellNames
from modelgen.case.errors import CaseError, Problem, Problems, shown
from modelgen.case.oversize import most_hourly_rows
from modelgen.case.schema import HOURLY_TABLES
from modelgen.case.settings import BUILT_IN, SETTINGS_FILE, Stated, as_stated, validated
from modelgen.case.source import source_as_read
from modelgen.case.spreadsheets.sheet import Sheet
from modelgen.case.spreadsheets.timestamps import is_whole_year
from modelgen.case.spreadsheets.workbook import is_workbook
from modelgen.case.stores import Folder, Sheets, settings_path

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
        stated = as_stated(base.settings)
        del stated["format_version"]  # or a new version of the built-in cases would change a scenario's result
        files.insert(0, (label + SETTINGS_FILE, stated))
        for table, frame in base.tables.items():
            if len(frame):
                sheets[table].append(memory_sheet(table, frame, label))
    for _, stated in files[:-1]:
        stated.pop("source", None)  # a scenario's changes are not in the case that its base was sampled from
    settings = validated(files, problems)
    settings.values = source_as_read(settings.values, stores[-1].path.parent)
    versions = dict(zip(stores, _versions(files[-len(stores) :]), strict=True))
    unreadable: list[str] = []
    found = [(store, *item) for store in stores for item in store.tables(versions[store], problems).items()]
    # The hourly tables come last, since the others say how large they can be.
    for store, table, name in sorted(found, key=lambda item: item[1] in HOURLY_TABLES):
        try:
            if name is None:
                unreadable.append(table)
            elif sheet := store.sheet(table, name, versions[store], partial(_room, table, sheets, unreadable)):
                sheets[table].append(sheet)
        except CaseError as error:
            problems.add(*error.problems)
            unreadable.append(table)
    case = assemble(settings, sheets, problems, unreadable)
    case.origin = replace(case.origin, notes=(*case.origin.notes, *(note for each in stores for note in each.notes)))
    return case


def _versions(files: list[Stated]) -> list[int]:
    """Each folder is read by the rules of its own format, which is its base's unless it states one."""
    versions = [1]
    for _, stated in files:
        own = stated.get("format_version")
        versions.append(own if isinstance(own, int) else versions[-1])
    return versions[1:]


def _room(table: str, sheets: dict[str, list[Sheet]], unreadable: list[str]) -> tuple[int | None, bool]:
    if table not in HOURLY_TABLES:
        return None, False
    sizing = ("years", "periods", "zones")
    outline = Assembly({name: sheets[name] for name in sizing}, Problems(), unreadable)
    if outline.broken.intersection(sizing):
        return None, False
    years, periods, zones = (outline.tables[name] for name in sizing)
    return most_hourly_rows(table, int(periods["hours"].sum()), len(years), len(zones)), is_whole_year(periods)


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
        if below is None and is_workbook(path):
            stated.setdefault("format_version", 2)  # the first that had workbooks
        if base is None:
            return stores, files, None
        # A scenario that took its base's name could not be told from it in a comparison.
        stated.setdefault("name", store.name)
        if below is None:
            if isinstance(base, str) and (draft := built_in(base)):
                return stores, files, draft
            fault = f"is neither a built-in case nor a folder with a {SETTINGS_FILE} nor a workbook, seen from here"
        elif any(below.name == seen.path.name and below.parent.samefile(seen.path.parent) for seen in stores):
            fault = "leads in a circle: a case cannot be its own base"
        elif len(stores) >= limits.SCENARIO_DEPTH:
            fault = f"makes a chain of more than the limit of {limits.SCENARIO_DEPTH} cases"
        else:
            path = below.parent.resolve() / below.name
            continue
        raise CaseError(Problem(f"base = {shown(base)}: {fault}", file))
