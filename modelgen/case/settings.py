"""case.toml: read, laid over the base's, and validated."""

import tomllib
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cache
from pathlib import Path
from typing import Any, get_args

from pydantic import ValidationError

from modelgen.case import limits
from modelgen.case.columns import Column, columns_of
from modelgen.case.errors import CaseError, InputFault, Problems, hint, shown
from modelgen.case.schema import FORMAT_VERSION, CaseSettings
from modelgen.case.spreadsheets.text import read_text

SETTINGS_FILE = "case.toml"
BUILT_IN = "built-in case "  # how messages begin the name of such a case's file

#: A file's name, and what it says.
Stated = tuple[str, dict[str, Any]]


@dataclass
class Settings:
    """If the files are not `valid`, `values` holds the defaults, so that the tables can still be checked."""

    values: CaseSettings
    files: Sequence[Stated]
    valid: bool = True

    def problem(self, path: Sequence[Any], message: str) -> InputFault:
        """A problem with a setting, in the last file that states it."""
        name = shown(".".join(map(str, path)), quote=False)
        for file, stated in self.files[::-1]:
            value: Any = stated
            for part in path:
                value = value.get(part) if isinstance(value, dict) else None
            if value is not None:
                return InputFault(f"{name}{'' if isinstance(value, dict) else ' = ' + shown(value)}: {message}", file)
        return InputFault(f"{name}: {message}", self.files[-1][0])


def read_toml(path: Path) -> dict[str, Any]:
    text = read_text(path, limits.SETTINGS_BYTES)
    try:
        stated = tomllib.loads(text.replace("\r\n", "\n").replace("\r", "\n"))
    except (ValueError, RecursionError) as error:
        raise CaseError(InputFault(f"is not valid TOML: {error}", str(path))) from None
    _refuse_newer(str(path), stated)
    return stated


def _refuse_newer(file: str, stated: dict[str, Any]) -> None:
    version = stated.get("format_version")
    if isinstance(version, int) and version > FORMAT_VERSION:
        message = f"has format_version {version}, and this decarb reads up to {FORMAT_VERSION}; upgrade decarb"
        raise CaseError(InputFault(message, file))


def validated(files: Sequence[Stated], problems: Problems) -> Settings:
    """The settings of the files, the base's first. A section is overridden setting by setting."""
    merged: dict[str, Any] = {}
    for file, stated in files:
        _refuse_newer(file, stated)
        for name, value in stated.items():
            both = isinstance(value, dict) and isinstance(merged.get(name), dict)
            merged[name] = merged[name] | value if both else value
    if isinstance(merged.get("format_version"), int):
        merged["format_version"] = FORMAT_VERSION  # so that a copy, which has today's columns, says so
    if merged.get("sampling") is False:  # TOML has no null with which to undo the base's
        merged["sampling"] = None
    try:
        return Settings(CaseSettings.model_validate(merged, strict=True), files)
    except ValidationError as error:
        settings = Settings(CaseSettings(name="case"), files, valid=False)
        problems.add_each(error.errors(), lambda fault: settings.problem(fault["loc"], _message(fault)))
        return settings


def as_stated(values: CaseSettings) -> dict[str, Any]:
    """What case.toml says of these settings."""
    return values.model_dump(warnings=False)


@cache
def setting_columns() -> dict[str, Column]:
    """The rule for each setting's value, by its name, which is `section.name` where it is in a section."""
    columns = {"sampling": Column("boolean")}  # false undoes a base's
    for name, field in CaseSettings.model_fields.items():
        section: Any = (get_args(field.annotation) or [field.annotation])[0]
        if hasattr(section, "model_fields"):
            columns |= {f"{name}.{inner}": column for inner, column in columns_of(section).items()}
        else:
            columns[name] = Column("integer" if section is int else "string")
    return columns


def setting_names() -> list[str]:
    return [name for name in setting_columns() if name != "sampling"]


def _message(fault: Any) -> str:
    if fault["type"] == "extra_forbidden":
        name = str(fault["loc"][-1])
        known = ["base", *setting_names()]
        for other in known:
            section, _, last = other.rpartition(".")
            if last == name:
                return f"belongs under [{section}]" if section else "belongs at the top, above the first [section]"
        prefix = "".join(f"{part}." for part in fault["loc"][:-1])
        siblings = dict.fromkeys(each.removeprefix(prefix).split(".")[0] for each in known if each.startswith(prefix))
        return "is not a known setting" + hint(name, siblings)
    if fault["type"] == "missing":
        return "is missing"
    if fault["type"] == "model_type":
        return f"must be a section, headed [{fault['loc'][-1]}]"
    percent = fault["type"] == "less_than_equal" and fault["ctx"]["le"] == 1
    return fault["msg"].replace("Input should", "must") + "; write a percentage as a fraction, such as 0.05" * percent
