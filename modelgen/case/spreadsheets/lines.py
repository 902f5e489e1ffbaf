"""The lines of a file, without those that are no part of its table: comments, and the legend of a download."""

import re
from collections.abc import Iterator
from itertools import islice

from modelgen.case import limits
from modelgen.case.spreadsheets.stamps import is_stamp
from modelgen.case.spreadsheets.text import heading

DELIMITERS = "\t;,|"
_LINE = re.compile(r"[^\r\n]*(?:\r\n?|\n)|[^\r\n]+")
# A lone # before a delimiter heads a column, and #1, #REF! or the colour #f5b820 is a cell.
COMMENT = re.compile(r'"?#(?![,;|\t"\d]|[A-Z/0]+[!?]|N/A|[0-9a-fA-F]{6}$)')
_NO_NAMES = ("year", "month", "hour", "timestamp", "position")


def without_opening_comments(text: str, known: set[str]) -> str:
    """Lines that begin with # are emptied, so that rows keep their numbers. NumPy writes its header as one."""

    def names_columns(line: str) -> bool:
        return heading(re.split(f"[{DELIMITERS}]", line, maxsplit=1)[0].strip('#" ')) in known

    comments: list[str] = []
    line = ""
    for line in islice(lines_of(text), limits.HEADER_ROWS + 1):
        if COMMENT.match(line) or not line.strip():
            comments.append(line)
        else:
            break
    if not any(map(str.strip, comments)):
        return text
    rest = text[sum(map(len, comments)) :]
    if names_columns(comments[-1]) and re.search(r"(^|[,;|\t]) *[\d.]+ *($|[,;|\t])", line.strip()):
        rest = comments.pop().lstrip("# ") + rest
    return "\n" * len(comments) + rest


def without_notes(
    rows: Iterator[list[str]], header: list[str], header_row: int, timed: bool, commented: list[int]
) -> Iterator[list[str]]:
    """Empties comments among the rows, and the legend that follows the timestamps of a download after an empty row.

    A comment that has the cells of a row may be a name that begins with #, so its number is added to `commented`.
    """
    last, apart, first = "", False, heading(header[0])
    begins_with_note = first.startswith(("note", "comment", "remark", "#"))
    for number, row in enumerate(rows, header_row + 1):
        in_words = bool(row) and " " in row[0]
        comment = bool(row) and bool(COMMENT.match(row[0]) or (first in _NO_NAMES and re.match(r"#\d", row[0])))
        if comment and len(row) >= len(header) and not any(row[len(header) :]):
            if begins_with_note and any(row[1:]):
                comment = False  # the note is no part of the table, but its row is
            elif first not in _NO_NAMES and (any(row[1:]) or not in_words):
                commented.append(number)
        legend = in_words and timed and apart and row[0][0].isalpha() and is_stamp(last) and not is_stamp(row[0])
        if comment or legend:
            row = []
        elif not any(row):
            apart = True
        else:
            last, apart = row[0], False
        yield row


def has_stamp(row: list[str]) -> bool:
    return any(map(is_stamp, row[:8]))


def lines_of(text: str) -> Iterator[str]:
    """One at a time, since a copy of the text as a file would take four bytes for each character."""
    return (line[0] for line in _LINE.finditer(text))
