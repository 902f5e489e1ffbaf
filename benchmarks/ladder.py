"""decarb's default method against its direct one and PyPSA, on the common case, over a ladder of sizes."""

import json
import subprocess
import sys
import time
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path
from statistics import median
from typing import Any

from common_case import common_case
from measure import command, cpu_counted, cpu_s

import decarb
from modelgen.problems.size import model_size

CONTENDERS = ("decarb", "direct", "pypsa", "pypsa-modular")
_FIGURES = ("objective", "lower_bound", "gap")


@dataclass(frozen=True)
class Terms:
    """What every contender is given."""

    gap: float
    cores: int
    limit_s: float


def rung(
    folder: Path, system: str | Path, years: int, hours: int, contenders: tuple[str, ...], terms: Terms, repeats: int
) -> list[tuple[str, ...]]:
    """The contenders take turns, so that a slow spell of the machine falls on all of them."""
    case = folder / f"{years}x{hours}"
    if not case.exists():
        decarb.write_case(common_case(decarb.load_case(system), years, hours), case)
    size = f"{years} x {hours} h", f"{model_size(decarb.load_case(case)).binaries:,}"
    turns = [{name: _outcome(case, name, turn, terms) for name in contenders} for turn in range(repeats)]
    return [(*size, name, *_cells([turn[name] for turn in turns], terms.gap)) for name in contenders]


def _outcome(case: Path, contender: str, turn: int, terms: Terms) -> dict[str, Any]:
    """Kept in a file, so that the ladder can be climbed in parts."""
    run = case.with_name(f"{case.name}-{contender}-{turn + 1}")
    if (kept := run.with_suffix(".json")).exists():
        return json.loads(kept.read_text())
    if run.exists():
        raise SystemExit(f"{run} was cut short, so its time would be wrong. Remove it.")
    gap, cores, limit_s = terms.gap, terms.cores, terms.limit_s
    began_s, outcome = time.monotonic(), dict.fromkeys(_FIGURES)
    with cpu_counted(run):
        if contender.startswith("pypsa"):
            words = [Path(__file__).with_name("with_pypsa.py"), case, run, gap, limit_s, cores]
            words += ["--modular"] * contender.endswith("modular")
            with suppress(subprocess.TimeoutExpired):  # HiGHS does not look at its time limit inside some steps
                subprocess.run([sys.executable, *map(str, words)], check=True, stdout=sys.stderr, timeout=limit_s + 60)
                outcome = json.loads(run.read_text())
        else:
            method = ("--method", "direct", "--threads", cores) if contender == "direct" else ("--workers", cores)
            command("solve", case, "--run", run, "--gap", gap, "--time-limit", limit_s, *method)
            outcome = {key: decarb.Results(run).summary[key] for key in _FIGURES}
    kept.write_text(json.dumps(outcome | {"wall_s": time.monotonic() - began_s, "cpu_s": cpu_s(run)}))
    return json.loads(kept.read_text())


def _cells(outcomes: list[dict[str, Any]], gap: float) -> tuple[str, ...]:
    def shown(key: str, scale: float, form: str) -> str:
        return "" if outcomes[0][key] is None else form.format(outcomes[0][key] * scale)

    cpus_s = [each["cpu_s"] for each in outcomes]
    is_finished = all(each["gap"] is not None and each["gap"] <= gap for each in outcomes)
    return (
        f"{median(cpus_s):,.1f} s ({min(cpus_s):,.1f} to {max(cpus_s):,.1f})",
        f"{median(each['wall_s'] for each in outcomes):,.0f} s" + ("" if is_finished else ", not finished"),
        shown("objective", 1e-9, "{:.2f}"),
        shown("lower_bound", 1e-9, "{:.2f}"),
        shown("gap", 100, "{:.2f} %"),
    )
