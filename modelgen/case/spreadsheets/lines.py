"""The lines of a file, without those that are no part of its table: comments, and the legend of a download."""

import re
from collections.abc import Iterator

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
    for line in lines_of(text):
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


def without_notes(rows: Iterator[list[str]], header: list[str], timed: bool, any_row: bool) -> Iterator[list[str]]:
    """Empties comments among the rows, and the legend that follows the timestamps of a download after an empty row.

    In format 1 a name may begin with #, so a row that could be one of the table is a comment only with `any_row`.
    """
    last, apart, first = "", False, heading(header[0])
    for row in rows:
        in_words = bool(row) and " " in row[0]
        is_bare = len(header) > 1 and not any(row[1:]) and (in_words or first != "zone")
        is_marked = bool(row) and bool(COMMENT.match(row[0]) or (first in _NO_NAMES and re.match(r"#\d", row[0])))
        is_free = (any_row or first in _NO_NAMES) and not first.startswith(("note", "comment", "remark", "#"))
        comment = is_marked and (is_free or len(row) != len(header) or is_bare)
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
