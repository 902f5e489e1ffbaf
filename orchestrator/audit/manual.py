"""The unit and meaning of every family of columns and rows, read from the manual so that they stand once."""

import re
from functools import cache
from pathlib import Path
from typing import Literal

import pandas as pd

Side = Literal["columns", "rows"]


def page(name: str) -> str:
    """A wheel has the page beside this file, and a checkout has it in docs/."""
    here = Path(__file__)
    path = here.with_name(name) if here.with_name(name).exists() else here.parents[2] / "docs" / name
    return path.read_text(encoding="utf-8")


@cache
def families(side: Side) -> pd.DataFrame:
    """`unit` and `meaning`, by family as the page spells it."""
    header = rf"^\| {side.removesuffix('s')} \| unit \| meaning \|\n"
    tables = "".join(re.findall(header + r"((?:\|.*\n)+)", page("formulation.md"), re.MULTILINE))
    lines = re.findall(r"^\| (`.+?`) \| (.+?) \| (.+?) \|$", tables, re.MULTILINE)
    rows = [(family, unit, meaning) for names, unit, meaning in lines for family in re.findall(r"`(\w+)`", names)]
    return pd.DataFrame(rows, columns=["family", "unit", "meaning"]).set_index("family")


def explained(side: Side, names: list[str]) -> pd.DataFrame:
    """By name. One that the page lacks, as in a run of an earlier format, has blanks."""
    return families(side).reindex([re.sub(r"_\d+$", "_N", name) for name in names]).set_axis(names).fillna("")
