"""Numbers as spreadsheets write them. One file has one decimal mark, and its own cells show which."""

import re
from collections.abc import Collection, Iterable

import numpy as np
import pandas as pd

from modelgen.case.errors import Problems
from modelgen.case.spreadsheets.sheet import Sheet


def _grammar(decimal: str, thousands: str) -> re.Pattern[str]:
    whole = rf"[1-9]\d{{0,2}}([{thousands} '\u2019\u00a0\u202f\u2009])\d{{3}}(?:\1\d{{3}})*|\d+"
    return re.compile(rf"[+-]?(?:(?:{whole})(?:[{decimal}]\d*)?|[{decimal}]\d+)(?:[eE][+-]?\d{{1,4}})?", re.ASCII)


_GRAMMAR = {".": _grammar(".", ","), ",": _grammar(",", ".")}
_NOT_PLAIN = re.compile(r"[^0-9.eE+\-]")
_NOT_FINITE = {"nan", "inf", "infinity"}


def read_numbers(
    sheet: Sheet, columns: Iterable[str], problems: Problems, fractions: Collection[str] = ()
) -> dict[str, np.ndarray]:
    """The columns as floats, with NaN for a blank or faulty cell. Only `fractions` may be written with a % sign."""
    numbers, texts = {}, {}
    for column in columns:
        cells = sheet.cells[column]
        if cells.dtype.kind in "iuf":
            numbers[column] = cells.to_numpy(dtype=float, na_value=np.nan, copy=True)
        else:
            texts[column] = distinct_text(cells)
    mark = "." if sheet.is_typed else _decimal_mark([distinct for _, distinct in texts.values()], sheet.delimiter)
    for column, (codes, distinct) in texts.items():
        unclear = {each for each in distinct if "," in each or each in sheet.figures_as_text} if sheet.is_typed else ()
        values, faults = _convert(distinct, mark, column in fractions, "usd" in column.lower(), unclear)
        numbers[column] = values[codes]
        problems.add_each(
            np.flatnonzero(np.isin(codes, list(faults))),
            lambda at, column=column, codes=codes, faults=faults: sheet.problem(at, column, faults[codes[at]]),  # type: ignore[misc]
        )
    return numbers


def distinct_text(cells: pd.Series) -> tuple[np.ndarray, list[str]]:
    """Each cell's place in the list of the column's distinct texts, so that each text is looked at once."""
    try:
        codes, distinct = pd.factorize(cells.to_numpy())
    except TypeError:  # a list or the like in a cell
        codes, distinct = pd.factorize(cells.map(str).to_numpy())
    texts = [str(cell).strip() for cell in distinct.tolist()]
    if (codes < 0).any():
        codes = np.where(codes < 0, len(texts), codes)
        texts.append("")
    return codes, texts


def unclear_figures(texts: Collection[str]) -> frozenset[str]:
    """Of a sheet's texts, those such as 1.600, unless another shows that their point is a decimal one."""
    pointed = [text for text in texts if "." in text and _GRAMMAR["."].fullmatch(_bare(text))]
    return frozenset(pointed if all(_GRAMMAR[","].fullmatch(_bare(text)) for text in pointed) else ())


def _bare(text: str) -> str:
    """The digits and their sign, without currency, per cent or an accountant's brackets."""
    text = text.replace("\u2212", "-").replace("$", "").removesuffix("%").strip()
    return "-" + text[1:-1].strip() if text.startswith("(") and text.endswith(")") else text


def _decimal_mark(columns: list[list[str]], delimiter: str) -> str | None:
    """The file's decimal mark, or None if its cells do not settle it."""
    if delimiter == "," and not any("," in "".join(texts) for texts in columns):
        return "."
    marked = [_bare(text) for texts in columns for text in texts if "," in text or "." in text]
    proven = set()
    for text in marked:
        fitting = [mark for mark, grammar in _GRAMMAR.items() if grammar.fullmatch(text)]
        if len(fitting) == 1:
            proven.add(fitting[0])
    if proven:
        return proven.pop() if len(proven) == 1 else None
    # What is left looks like 1,234 or 1.234. Semicolons are there to free the comma for decimals; between commas,
    # a closing zero as in 1,200 shows thousands.
    if delimiter == ";" and not any("." in text or text.endswith("0") for text in marked):
        return ","
    if delimiter == "," and all("," in text for text in marked) and any(text.endswith("0") for text in marked):
        return "."
    return None


def _convert(
    texts: list[str], mark: str | None, fraction: bool, money: bool, unclear: Collection[str]
) -> tuple[np.ndarray, dict[int, str]]:
    joined = "".join(texts)
    if not unclear and not _NOT_PLAIN.search(joined) and (mark == "." or "." not in joined):
        try:
            return np.array([float(text or "nan") for text in texts]), {}
        except ValueError:
            pass  # the loop below names the cell
    values, faults = np.full(len(texts), np.nan), {}
    for place, text in enumerate(texts):
        try:
            values[place] = _number(text, None if text in unclear else mark, fraction, money) if text else np.nan
        except ValueError as error:
            faults[place] = str(error)
    return values, faults


def _number(text: str, mark: str | None, fraction: bool, money: bool) -> float:
    bare = _bare(text)
    readings = {
        each: float(re.sub(rf"[^\d{each}eE+-]", "", bare).replace(",", "."))
        for each in mark or _GRAMMAR
        if _GRAMMAR[each].fullmatch(bare)
    }
    if not readings:
        raise ValueError("must be a finite number" if bare.lower().lstrip("+-") in _NOT_FINITE else "is not a number")
    if len(set(readings.values())) > 1:
        either, other = (f"{reading:g}" for reading in readings.values())
        raise ValueError(f"could be {either} or {other}; save the file with decimal points and no thousands separators")
    if mark is None and list(readings) == [","]:
        raise ValueError("has a decimal comma, and other numbers in the file have a decimal point; use one of the two")
    if "$" in text and not money:
        raise ValueError("is an amount of money, and this column is not")
    number = next(iter(readings.values()))
    if not text.endswith("%"):
        return number
    if not fraction:
        raise ValueError("is a percentage, and this column is not a fraction")
    # Dividing by 100 can miss the float that the fraction's own digits give.
    digits, _, exponent = repr(number).partition("e")
    return float(f"{digits}e{int(exponent or 0) - 2}")
