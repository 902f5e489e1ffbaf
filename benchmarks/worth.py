"""Runs decarb without one of its mechanisms: `python benchmarks/worth.py MECHANISM MOST_CPU_S solve CASE ...`.

The run is stopped once it has used so much CPU time.
"""

import contextlib
import os
import signal
import sys
import threading
import time
from collections.abc import Callable
from typing import Any
from unittest.mock import patch

import psutil

from orchestrator.cli import main
from orchestrator.methods.set_up import options_for
from orchestrator.run.method_options import MethodOptions


def _set_up(part: str, **changes: object) -> Any:
    def changed(*given: Any) -> MethodOptions:
        options = options_for(*given)
        return options.model_copy(update={part: getattr(options, part).model_copy(update=changes)})

    return patch("orchestrator.methods.set_up.options_for", changed)


def _replaced(name: str, by: Callable[..., object] | object) -> Any:
    return patch(f"orchestrator.{name}", by)


#: Each mechanism, the benchmark case that needs it most, and how it is taken out.
MECHANISMS = {
    "coarse start": ("2045", _set_up("relax", coarse_days=None)),
    "coarse steps": ("75-classes", _set_up("relax", coarse_step_h=1)),
    "corrected targets": ("five-years", _replaced("stages.relax.relax.corrected", lambda scope, estimate: estimate)),
    "units on demand": ("75-classes", _set_up("relax", units_on_demand=False)),
    "Benders by batch": ("five-years", _replaced("stages.benders.by_batch.CutErrors.well_foretold", lambda self: [])),
    "distance by output": ("five-years", patch("modelgen.problems.distance._ALONE", 1)),
    "bases from neighbours": (
        "five-years",
        patch.multiple("orchestrator.stages.benders.waves", _YEARS_IN_A_ROW=1, _PERIODS_IN_A_ROW=1),
    ),
    "aggregated tranches": ("2045", _set_up("relax", aggregates_tranches=False)),
    "averages": ("distinct", _set_up("relax", averages=None)),
    "early plan": ("75-classes", _set_up("relax", plans_early=False)),
    "tighter targets": ("75-classes", _replaced("methods.next_step._were_targets_dear", lambda *_: False)),
    "careful dive": ("75-classes", _replaced("stages.coordinate.dive._BOTH_WAYS", 0)),
    "fix-and-optimise": ("rts-gmlc", _set_up("commit", neighbourhood="none")),
    "by years": ("island", _set_up("years", when="never")),
}


def _stop_after(most_cpu_s: float) -> None:
    while True:
        time.sleep(1)
        with contextlib.suppress(psutil.NoSuchProcess):
            processes = [psutil.Process(), *psutil.Process().children(recursive=True)]
            if sum(sum(each.cpu_times()[:4]) for each in processes) > most_cpu_s:
                return os.kill(os.getpid(), signal.SIGTERM)


if __name__ == "__main__":
    mechanism, most_cpu_s, *arguments = sys.argv[1:]
    threading.Thread(target=_stop_after, args=[float(most_cpu_s)], daemon=True).start()
    with MECHANISMS[mechanism][1]:
        main(arguments)
