"""A case by name, by folder or by workbook."""

from pathlib import Path

from modelgen import examples
from modelgen.case.build import Draft
from modelgen.case.case import Case
from modelgen.case.errors import CaseError, hint
from modelgen.case.read import namesake, read_case, two_meanings
from modelgen.case.source import path_name
from modelgen.case.stores import settings_path


def load_case(name_or_folder: Path | str) -> Case:
    """The case in a folder or workbook or, if there is none of that name, the built-in one. It is not sampled."""
    name, path = str(name_or_folder), Path(name_or_folder)
    if settings_path(path) is None and name == path.name:
        own = namesake(name, Path())
        if name in examples.NAMES:
            if own:
                raise CaseError(f"{name!r} {two_meanings(own)}")
            return examples.example_case(name)
        if path not in Path().iterdir():
            advice = f". There is {own}" if own else hint(name, examples.NAMES)
            raise CaseError(f"{name!r} is neither a folder nor a built-in case nor a workbook{advice}")
    return read_case(path, _built_in)


def case_name(name_or_folder: Path | str) -> str:
    """What `load_case` takes this for: a built-in case by its bare name, or else a path with a slash."""
    name = str(name_or_folder)
    return name if name in examples.NAMES and settings_path(Path(name)) is None else path_name(name)


def _built_in(name: str) -> Draft | None:
    return examples.example_draft(name) if name in examples.NAMES else None
