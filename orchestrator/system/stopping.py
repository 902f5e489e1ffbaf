"""Signals and the time limit, as a request to stop at the next safe point. Quick to import, so as to listen early."""

import contextlib
import signal
import threading
import time
from collections.abc import Iterator
from types import FrameType

from orchestrator.system import unix

SIGNALS = (signal.SIGINT, signal.SIGTERM, *unix.WARNING_SIGNALS)


class StopRequest:
    def __init__(self) -> None:
        self.event = threading.Event()
        self.reason: str | None = None
        self.signalled = False
        self.limited_from_s: float | None = None  # by `time.monotonic`

    def ask(self, reason: str) -> None:
        if self.reason is None:
            self.reason = reason
            self.event.set()

    @contextlib.contextmanager
    def on_signals(self) -> Iterator[None]:
        """Python lets only the main thread listen. A second Ctrl-C does not wait for a safe point."""

        def handle(number: int, frame: FrameType | None) -> None:
            if number == signal.SIGINT and self.signalled:
                raise KeyboardInterrupt
            self.signalled = True
            self.ask(f"received {signal.Signals(number).name}")

        listening = threading.current_thread() is threading.main_thread()
        before = {number: signal.signal(number, handle) for number in SIGNALS if listening}
        try:
            yield
        finally:
            for number, handler in before.items():
                signal.signal(number, signal.SIG_DFL if handler is None else handler)

    @contextlib.contextmanager
    def after(self, limit_s: float | None) -> Iterator[None]:
        if limit_s is None:
            yield
            return
        timer = threading.Timer(
            min(limit_s, threading.TIMEOUT_MAX), self.ask, [f"reached the time limit of {limit_s:g} s"]
        )
        self.limited_from_s = time.monotonic()
        timer.start()
        try:
            yield
        finally:
            timer.cancel()
