"""From a file's bytes to text, and the forms in which names are compared."""

import math
import re
import unicodedata
from contextlib import suppress
from pathlib import Path

from charset_normalizer import from_bytes

from modelgen.case.errors import CaseError, InputFault

_WORKBOOKS = (b"PK\x03\x04", b"\xd0\xcf\x11\xe0")
# Read as Windows-1252, another script comes out as runs of accents, and an accent of UTF-8 as two signs.
_GARBLED = re.compile(r"[^\x00-\x7f\xa0]{4}|Ã[^\x00-\x7f]")


def read_text(path: Path, max_bytes: int) -> str:
    """The text of a file in UTF-8, UTF-16, UTF-32 or Windows-1252."""
    try:
        size = path.stat().st_size
        if not path.is_file():
            raise ValueError("is not a file")
        if size > max_bytes:
            raise ValueError(f"has {size:,} bytes; the limit is {max_bytes:,}")
        return _decoded(path.read_bytes())
    except OSError as error:
        raise CaseError(InputFault(f"cannot be read: {error.strerror}", str(path))) from None
    except ValueError as error:
        raise CaseError(InputFault(str(error), str(path))) from None


def encoding_of(data: bytes) -> str | None:
    """Of a file, or of its first part."""
    # The library goes by how the text looks, and takes some lists of names in good UTF-8 for Windows-1252.
    with suppress(UnicodeDecodeError):
        if "\0" not in data.decode()[:2]:
            return "utf_8"
    encodings = ["utf_16", "utf_16_le", "utf_16_be", "utf_32"] if b"\0" in data[:4] else ["cp1252", "utf_16"]
    best = from_bytes(data, cp_isolation=encodings, threshold=math.inf).best()  # a table is no prose, however odd
    return best.encoding if best else None


def _decoded(data: bytes) -> str:
    if data.startswith(_WORKBOOKS):
        raise ValueError("is a workbook or an archive, not text; save it as CSV UTF-8")
    if not (encoding := encoding_of(data)):
        raise ValueError("is not text in UTF-8, UTF-16, UTF-32 or Windows-1252; save the file as UTF-8")
    text = data.decode(encoding)
    if encoding == "cp1252" and (garbled := _GARBLED.search(text)):
        line = text.count("\n", 0, garbled.start()) + 1
        raise ValueError(f"line {line} is not in Windows-1252, and the file is not all in UTF-8; save it as UTF-8")
    if "\0" in text:
        raise ValueError("holds NUL bytes, so it is damaged or not text; save it as UTF-8")
    # Joining files leaves byte-order marks inside, and old tools end a file with Ctrl-Z.
    return text.replace("\ufeff", "").removesuffix("\x1a")


def tidied(name: str) -> str:
    """A name with its accents stored in one way, and plain spaces for no-break ones. It looks the same."""
    return unicodedata.normalize("NFC", name).replace("\xa0", " ")


def aggregated(name: str) -> str:
    """Names that differ only in letter case, in spacing or in how an accent is stored are the same name."""
    return " ".join(tidied(name).casefold().split())


def heading(name: str) -> str:
    """As `aggregated`, for columns and fixed words, where a space or hyphen may stand for an underscore."""
    return aggregated(name).replace(" ", "_").replace("-", "_")


def bare_heading(name: str) -> str:
    """As `heading`, without what brackets add to that of the times, as in `timestamp (UTC)`."""
    return re.sub(r"^(timestamp|hour)_?\(.*", r"\1", heading(name))
