"""Live progress: a line for each step and, on a terminal, a running clock below them."""

import contextlib
import sys
import time
from collections.abc import Callable, Iterator

from rich.console import Console
from rich.progress import Progress, SpinnerColumn, TextColumn, TimeElapsedColumn

from orchestrator.cli.terminal import clock, dollars, percent, say
from orchestrator.standing import Standing, Step, relative_gap


def step_line(step: Step) -> str:
    gap = relative_gap(step.best_cost_usd, step.lower_bound_usd)
    residual = "-" if step.residual_mw is None else f"{step.residual_mw:,.1f} MW"
    return (
        f"{step.stage:<10} {step.number:>3}  bound {dollars(step.lower_bound_usd):>16}  "
        f"best cost {dollars(step.best_cost_usd):>16}  gap {percent(gap):>8}  residual {residual}"
    )


@contextlib.contextmanager
def live_progress(steps_before: int) -> Iterator[Callable[[Standing], None]]:
    began_s = time.monotonic()
    on_terminal = sys.stdout.isatty()
    display = Progress(
        SpinnerColumn(),
        TimeElapsedColumn(),
        TextColumn("{task.description}", markup=False),
        console=Console(markup=False, highlight=False, soft_wrap=True),
        transient=True,
        refresh_per_second=4,
    )
    task = display.add_task("starting", total=None)
    show = display.console.print if on_terminal else say
    shown = steps_before

    def on_step(standing: Standing) -> None:
        nonlocal shown
        for step in standing.steps[min(shown, len(standing.steps)) :]:
            show(f"{clock(time.monotonic() - began_s)}  {step_line(step)}")
        shown = len(standing.steps)
        display.update(task, description=f"{standing.stage}, gap {percent(standing.gap)}. Ctrl-C stops and saves.")

    with display if on_terminal else contextlib.nullcontext():
        yield on_step
