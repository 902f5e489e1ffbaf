"""Live progress in 80 columns: a line for each step with news and, on a terminal, a bar below them."""

import contextlib
import sys
import time
from collections.abc import Iterator

from rich.console import Console
from rich.progress import BarColumn, Progress, TextColumn, TimeElapsedColumn

from orchestrator.cli.terminal import clock, percent, say
from orchestrator.standing import STAGE_NAMES, Standing, Step, relative_gap

_ROW = "{:>9}  {:<20}{:>13}{:>13}{:>12}{:>11}".format
_QUIET_S = 30  # after so long, a step with no news gets a line too, so that a log shows life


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


def step_line(elapsed_s: float, step: Step, target_gap: float) -> str:
    gap = _gap(relative_gap(step.best_cost_usd, step.lower_bound_usd))
    amounts = map(_money, (step.lower_bound_usd, step.best_cost_usd))
    return _ROW(clock(elapsed_s), STAGE_NAMES.get(step.stage, step.stage), *amounts, gap, percent(target_gap))


class LiveProgress:
    def __init__(self, standing: Standing, target_gap: float) -> None:
        self._began_s, self._target_gap = time.monotonic(), target_gap
        self._shown, self._last_news, self._last_line_s = len(standing.steps), "", 0.0
        self._display = Progress(
            TimeElapsedColumn(),
            TextColumn("{task.description:<19}", markup=False),
            BarColumn(bar_width=12),
            TextColumn("{task.fields[done]:>9}  {task.fields[gap]}", markup=False),
            console=Console(markup=False, highlight=False),
            transient=True,
            refresh_per_second=4,
        )
        self._task = self._display.add_task(STAGE_NAMES["start"], total=None, done="", gap=self._against(standing))
        self._show = self._display.console.print if sys.stdout.isatty() else say

    @contextlib.contextmanager
    def shown(self) -> Iterator[None]:
        with self._display if sys.stdout.isatty() else contextlib.nullcontext():
            yield

    def on_step(self, standing: Standing) -> None:
        for step in standing.steps[self._shown :]:
            if not self._last_news:
                self._show(_ROW("time", "step", "lower bound", "best cost", "gap", "target"))
            elapsed_s, news = time.monotonic() - self._began_s, step_line(0, step, self._target_gap)
            if news != self._last_news or elapsed_s >= self._last_line_s + _QUIET_S:
                self._show(step_line(elapsed_s, step, self._target_gap))
                self._last_news, self._last_line_s = news, elapsed_s
        self._shown = len(standing.steps)
        self._display.update(self._task, gap=self._against(standing))

    def on_work(self, batch: str, done: int, count: int) -> None:
        """One solve alone shows no progress, so its bar only pulses."""
        (task,), stage = self._display.tasks, batch.partition("-")[0]
        task.total = max(count, done) + 1e-6 if count > 1 else None  # a bar that is full would stop its clock
        done_text = f"{done}/{max(count, done)}" if count > 1 else ""
        self._display.update(self._task, description=STAGE_NAMES.get(stage, stage), completed=done, done=done_text)

    def _against(self, standing: Standing) -> str:
        gap = "no plan yet" if standing.gap is None else f"gap {min(100 * standing.gap, 999):.3g} %"
        return f"{gap}, target {100 * self._target_gap:.3g} %"
