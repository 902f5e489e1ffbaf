"""The unit, default and meaning of every column and setting, read from the manual so that they stand once."""

import re
from functools import cache
from pathlib import Path
from typing import NamedTuple

from modelgen.case.resources import ReserveProvider, Resource
from modelgen.case.schema import TABLES

_PAGE = "case-format.md"


class Entry(NamedTuple):
    unit: str
    default: str
    meaning: str

    def __str__(self) -> str:
        unit = "" if self.unit == "-" else f" Unit: {self.unit}."
        return f"{self.meaning}.{unit} " + ("Required." if self.default == "required" else f"Default: {self.default}.")


def entries(file: str) -> dict[str, Entry]:
    """Of case.toml or of a table's file, by name."""
    table, found = TABLES.get(file.removesuffix(".csv")), dict[str, Entry]()
    for section, shared in (("All resources", Resource), ("Reserve providers", ReserveProvider)):
        if table and issubclass(table.row, shared):
            found |= _sections()[section]
    return found | _sections()[file]


@cache
def _sections() -> dict[str, dict[str, Entry]]:
    """A wheel has the page beside this file, and a checkout has it in docs/."""
    here = Path(__file__)
    path = here.with_name(_PAGE) if here.with_name(_PAGE).exists() else here.parents[2] / "docs" / _PAGE
    page = re.sub(r"\[([^]]*)\]\([^)]*\)", r"\1", path.read_text(encoding="utf-8"))
    return {
        title: {
            name: Entry(*(cell.replace("`", "") for cell in cells))
            for name, *cells in re.findall(r"^\| `(.+?)` \| (.+?) \| (.+?) \| (.+?) \|$", text, re.MULTILINE)
        }
        for title, text in re.findall(r"^### (.+?)\n(.*?)(?=^##)", page, re.MULTILINE | re.DOTALL)
    }
