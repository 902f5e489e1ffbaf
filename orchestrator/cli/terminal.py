"""Exit codes, and words and numbers for the terminal."""

import contextlib
import logging
import re
import sys

import click

CHECK_FAILED = 1
BAD_INPUT = 2
SOLVER_FAILED = 3
STOPPED = 4


def plain(text: str) -> str:
    """A name in a case must not be able to steer the terminal."""
    return re.sub(r"[\x00-\x08\x0b-\x1f\x7f-\x9f\ud800-\udfff]", lambda found: ascii(found[0])[1:-1], text)


def say(*lines: str, err: bool = False) -> None:
    encoding = getattr(sys.stderr if err else sys.stdout, "encoding", None) or "utf-8"  # a code page, on Windows
    with contextlib.suppress(OSError):  # a closed pipe or a full log must not end a run of days
        click.echo(plain("\n".join(lines)).encode(encoding, "replace").decode(encoding), err=err)


def complain(message: str) -> None:
    say(message, err=True)


class WarningsToTerminal(logging.Handler):
    def emit(self, record: logging.LogRecord) -> None:
        if record.levelno < logging.WARNING:
            say(record.getMessage())
        else:
            complain(f"{getattr(record, 'label', 'Warning')}: {record.getMessage()}")


def dollars(usd: float | None) -> str:
    return "-" if usd is None else f"{'-' * (usd <= -0.5)}${abs(usd):,.0f}"


def percent(fraction: float | None) -> str:
    return "-" if fraction is None else f"{100 * fraction:.3f} %"


def clock(seconds: float) -> str:
    minutes, second = divmod(round(seconds), 60)
    return f"{minutes // 60}:{minutes % 60:02d}:{second:02d}"
