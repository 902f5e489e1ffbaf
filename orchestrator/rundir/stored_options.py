"""Solver options that were read from a run directory, which may be someone else's."""

import re
from collections.abc import Mapping

_NAMES_A_PLACE = re.compile("file|dir|path|server|manager|router|pool|cloud", re.IGNORECASE)
_NUMBER_OR_WORD = re.compile(r"[-+]?\d*\.?\d+([eE][-+]?\d+)?|\w+")


def harmless_options(options: Mapping[str, str]) -> dict[str, str]:
    """Less whatever could make a solver run a program, write a file or call a server."""
    return {
        name: value
        for name, value in options.items()
        if name.isidentifier() and not _NAMES_A_PLACE.search(name) and _NUMBER_OR_WORD.fullmatch(value)
    }
