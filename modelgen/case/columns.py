"""The schema's rules for a cell, applied to whole columns at once."""

import operator
import re
from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import cache, partial
from typing import Any

import numpy as np
import pandas as pd

from modelgen.case import limits
from modelgen.case.cell_types import Strict
from modelgen.case.errors import Problems, hint
from modelgen.case.spreadsheets.numbers import distinct_text, read_numbers
from modelgen.case.spreadsheets.sheet import Sheet
from modelgen.case.spreadsheets.text import heading, tidied

DTYPES = {"number": "float64", "integer": "int64", "boolean": "bool", "string": "str"}
_STAND_INS = {"number": np.nan, "integer": 1, "boolean": False, "string": ""}
_BOUNDS = {
    "minimum": (operator.lt, "at least"),
    "exclusiveMinimum": (operator.le, "above"),
    "maximum": (operator.gt, "at most"),
    "exclusiveMaximum": (operator.ge, "below"),
}
_TRUE = ("true", "yes", "y", "t", "1", "1.0", "wahr", "vrai", "verdadero")
_FALSE = ("false", "no", "n", "f", "0", "0.0", "falsch", "faux", "falso")
_TRUTH = {"": np.nan} | dict.fromkeys(_TRUE, 1.0) | dict.fromkeys(_FALSE, 0.0)
_CONTROL = re.compile(r"[\x00-\x1f\x7f-\x9f\u2028\u2029\ud800-\udfff\ufeff]")


@dataclass(frozen=True)
class Column:
    """`kind` and the keys of `bounds` are JSON Schema's words."""

    kind: str
    required: bool = True
    default: Any = None
    choices: tuple[str, ...] = ()
    bounds: Mapping[str, float] = field(default_factory=dict)

    @property
    def at_most_one(self) -> bool:
        return 1 in (self.bounds.get("maximum"), self.bounds.get("exclusiveMaximum"))


@cache
def columns_of(row: type[Strict]) -> dict[str, Column]:
    schema = row.model_json_schema()
    columns = {}
    for name, entry in schema["properties"].items():
        rule = entry.get("anyOf", [entry])[0]
        bounds = {bound: rule[bound] for bound in _BOUNDS if bound in rule}
        required = name in schema.get("required", ())
        columns[name] = Column(rule["type"], required, entry.get("default"), tuple(rule.get("enum", ())), bounds)
    return columns


def typed_cells(sheet: Sheet, columns: Mapping[str, Column], problems: Problems) -> tuple[pd.DataFrame, pd.DataFrame]:
    """The sheet's known columns, and which of their cells are faulty.

    Text stays text; all else becomes floats. A blank or faulty cell is NaN.
    """
    given = {name: column for name, column in columns.items() if name in sheet.cells}
    numeric = [name for name, column in given.items() if column.kind in ("number", "integer")]
    fractions = {name for name in numeric if given[name].at_most_one or "fraction" in name or "slope" in name}
    values = read_numbers(sheet, numeric, problems, fractions)
    faulty = {}
    for name, column in given.items():
        if name in values:
            _check_range(sheet, name, column, values[name], problems)
        else:
            values[name] = _words(sheet, name, column, problems)
        faulty[name] = pd.isna(values[name])
        empty = np.flatnonzero(faulty[name])
        if not empty.size:
            continue
        codes, texts = distinct_text(sheet.cells[name].iloc[empty])
        blank = empty[np.array([not text for text in texts], dtype=bool)[codes]]
        if column.required:
            problems.add_each(blank, partial(sheet.problem, column=name, message="is blank, and needs a value"))
        else:
            faulty[name][blank] = False
    index = pd.RangeIndex(len(sheet.cells))
    typed = {name: pd.Series(values[name], index, dtype=values[name].dtype) for name in given}
    return pd.DataFrame(typed, index), pd.DataFrame(faulty, index)


def _check_range(sheet: Sheet, name: str, column: Column, values: np.ndarray, problems: Problems) -> None:
    def refuse(wrong: np.ndarray, message: str) -> None:
        problems.add_each(np.flatnonzero(wrong), partial(sheet.problem, column=name, message=message))
        values[wrong] = np.nan

    refuse(np.isinf(values), "must be a finite number" + "; leave it blank for no limit" * (not column.required))
    refuse(np.abs(values) > limits.MAGNITUDE, f"is beyond the limit of {limits.MAGNITUDE:g}")
    if column.kind == "integer":
        refuse(values % 1 > 0, "must be a whole number")
    if column.at_most_one:
        refuse((values > 1) & (values <= 100), "must be a fraction, at most 1; for a percentage, write 0.15 or 15%")
    for bound, limit in column.bounds.items():
        breaks, words = _BOUNDS[bound]
        refuse(breaks(values, limit), f"must be {words} {limit:g}")


def _words(sheet: Sheet, name: str, column: Column, problems: Problems) -> np.ndarray:
    codes, texts = distinct_text(sheet.cells[name])
    values = np.full(len(texts), np.nan, dtype=float if column.kind == "boolean" else object)
    faults = {}
    for place, text in enumerate(texts):
        if column.kind == "boolean":
            if text.lower() in _TRUTH:
                values[place] = _TRUTH[text.lower()]
            else:
                faults[place] = "must be true or false (or yes or no, 1 or 0)"
        elif column.choices and text:
            if heading(text) in column.choices:
                values[place] = heading(text)
            else:
                faults[place] = "is not a known word" + hint(text, filter(None, column.choices))
        elif fault := name_fault(text):
            faults[place] = fault
        elif text:
            values[place] = tidied(text)
    wrong = np.flatnonzero(np.isin(codes, list(faults)))
    problems.add_each(wrong, lambda at: sheet.problem(at, name, faults[codes[at]]))
    return values[codes]


def name_fault(text: str) -> str | None:
    if _CONTROL.search(text):
        return "holds a line break or another control character; is a quotation mark left open?"
    if len(text) > limits.NAME_LENGTH:
        return f"is longer than the limit of {limits.NAME_LENGTH} characters"
    if re.search(r";\s*[=+@-]", text):
        return "has =, +, - or @ after a semicolon, where some spreadsheets would begin a formula"
    if text in ("#N/A", "#REF!", "#VALUE!", "#NAME?", "#DIV/0!"):
        return "is a spreadsheet's error, not a name"
    return None


def with_defaults(frame: pd.DataFrame, columns: Mapping[str, Column]) -> pd.DataFrame:
    """Every column in its final type. What a faulty cell left blank gets a stand-in, so that checking can go on."""
    filled = {}
    for name, column in columns.items():
        may_be_blank = not column.required and column.default is None
        kind = "number" if column.kind == "integer" and may_be_blank else column.kind  # only a float can be NaN
        default = _STAND_INS[kind] if column.default is None else column.default
        values = np.full(len(frame), default, dtype=object if kind == "string" else DTYPES[kind])
        if name in frame:
            cells = frame[name].to_numpy()
            given = pd.notna(cells)
            values[given] = cells[given]
        filled[name] = pd.array(values, dtype="str") if column.kind == "string" else values
    return pd.DataFrame(filled, frame.index, columns=pd.Index(list(columns), dtype=str))
