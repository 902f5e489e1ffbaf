"""Live progress in 80 columns: a line for each step with news and, on a terminal, a bar below them."""

import contextlib
import sys
import threading
import time
from collections.abc import Iterator

from rich.console import Console
from rich.progress import BarColumn, Progress, TextColumn

from orchestrator.cli.terminal import clock, percent, say
from orchestrator.run.standing import STAGE_NAMES, Standing, Step, relative_gap

_ROW = "{:>9}  {:<27}{:>11}{:>11}{:>11}{:>9}".format
_QUIET_S = 25  # after so long with no news, a log gets a line on the work in hand


def _money(usd: float | None) -> str:
    if usd is None:
        return "-"
    sign, size = "-" if usd < 0 else "", abs(usd)
    for divisor, word in ((1e12, "tn"), (1e9, "bn"), (1e6, "M")):
        if size >= divisor:
            return f"{sign}${size / divisor:.3f}{word}" if size < 1e15 else "vast"
    return f"{sign}${size:,.0f}"


def _gap(fraction: float | None) -> str:
    return "over 999 %" if fraction is not None and fraction > 9.99 else percent(fraction)


def _line(elapsed_s: float, what: str, bound_usd: float | None, cost_usd: float | None, target_gap: float) -> str:
    gap = _gap(relative_gap(cost_usd, bound_usd))
    return _ROW(clock(elapsed_s), what, _money(bound_usd), _money(cost_usd), gap, percent(target_gap))


def step_line(elapsed_s: float, step: Step, target_gap: float) -> str:
    name = STAGE_NAMES.get(step.stage, step.stage)
    return _line(elapsed_s, name, step.lower_bound_usd, step.best_cost_usd, target_gap)


class LiveProgress:
    def __init__(self, standing: Standing, target_gap: float) -> None:
        self._began_s, self._target_gap = time.monotonic(), target_gap
        self._shown, self._last_news, self._last_line_s = len(standing.steps), "", self._began_s
        self._figures, self._work = (standing.lower_bound_usd, standing.best_cost_usd), STAGE_NAMES["start"]
        self._has_heading, self._lock = False, threading.Lock()
        self._display = Progress(
            TextColumn("{task.description}", markup=False),
            BarColumn(bar_width=6),
            TextColumn("{task.fields[done]:>7} {task.fields[figures]}", markup=False),
            console=Console(markup=False, highlight=False),
            transient=True,
            refresh_per_second=4,
        )
        self._task = self._display.add_task(STAGE_NAMES["start"], total=None, done="", figures=self._in_short())
        self._show = self._display.console.print if sys.stdout.isatty() else say

    @contextlib.contextmanager
    def shown(self) -> Iterator[None]:
        if sys.stdout.isatty():
            with self._display:
                yield
            return
        has_ended = threading.Event()
        (watcher := threading.Thread(target=self._break_silences, args=[has_ended], daemon=True)).start()
        try:
            yield
        finally:
            has_ended.set()
            watcher.join()

    def on_step(self, standing: Standing) -> None:
        for step in standing.steps[self._shown :]:
            if (news := step_line(0, step, self._target_gap)) != self._last_news:
                self._print(step_line(time.monotonic() - self._began_s, step, self._target_gap))
                self._last_news = news
        self._shown, self._figures = len(standing.steps), (standing.lower_bound_usd, standing.best_cost_usd)
        self._display.update(self._task, figures=self._in_short())

    def on_work(self, batch: str, done: int, count: int) -> None:
        """One solve alone shows no progress, so its bar only pulses."""
        (task,), stage = self._display.tasks, batch.partition("-")[0]
        task.total = max(count, done) + 1e-6 if count > 1 else None  # a bar that is full would count as finished
        name, done_text = STAGE_NAMES.get(stage, stage), f"{done}/{max(count, done)}" if count > 1 else ""
        self._work = f"{name} {done_text}"
        self._display.update(self._task, description=name, completed=done, done=done_text)

    def _break_silences(self, has_ended: threading.Event) -> None:
        """From a thread of its own, since one solve can take minutes."""
        while not has_ended.wait(self._last_line_s + _QUIET_S - time.monotonic()):
            if (now_s := time.monotonic()) >= self._last_line_s + _QUIET_S:
                self._print(_line(now_s - self._began_s, self._work, *self._figures, self._target_gap))

    def _print(self, line: str) -> None:
        with self._lock:
            if not self._has_heading:
                self._show(_ROW("time", "step", "lower bound", "best cost", "gap", "target"))
            self._show(line)
            self._has_heading, self._last_line_s = True, time.monotonic()

    def _in_short(self) -> str:
        bound_usd, cost_usd = self._figures
        if (gap := relative_gap(cost_usd, bound_usd)) is not None:
            return f"cost {_money(cost_usd)} bound {_money(bound_usd)} gap {min(100 * gap, 999):.3g} %"
        return f"cost {_money(cost_usd)}" if cost_usd is not None else f"no plan yet, bound {_money(bound_usd)}"
