"""Filling in slurm/solve.sbatch and handing it to Slurm."""

import os
import re
import shlex
import subprocess
import sys
from dataclasses import dataclass
from itertools import takewhile
from pathlib import Path
from typing import Literal

from orchestrator.launch.allocation import outside_any_job
from orchestrator.system.errors import RunError

_SCRIPT = "solve.sbatch"
_MODULE_LINE = "# module load python"
#: A script without these lines asks for one task, and for no more than its CPUs. No option says so.
_SET_BY_OMISSION = ("SBATCH_ARRAY_INX", "SBATCH_EXCLUSIVE")
_TIME = re.compile(r"(?:(\d+)-)?(\d+)(?::(\d+))?(?::(\d+))?", re.ASCII)


@dataclass(frozen=True)
class Job:
    cases: list[str]  # empty if all the runs exist
    runs: list[Path]
    first_options: list[str]
    options: list[str]
    directives: dict[str, str]  # sbatch's long options, without the dashes; "" for one that takes no value
    modules: list[str]
    max_idle_requeues: int
    first_command: Literal["solve", "evaluate"] = "solve"


def batch_script(job: Job) -> str:
    """Users' text reaches the shell only as quoted words, and Slurm only as the value of one directive."""
    directives = _directives(job)
    variables = {
        "decarb": _array([sys.executable, "-P", "-m", "orchestrator.cli"]),  # -P: import nothing from the job's folder
        "cases": _array(job.cases),
        "runs": _array([str(run.absolute()) for run in job.runs]),
        "first_command": job.first_command,
        "first_options": _array(job.first_options),
        "options": _array(job.options),
        "max_idle_requeues": str(job.max_idle_requeues),
    }
    lines: list[str] = []
    after_directives = 0
    for line in _template().splitlines():
        if found := re.match(r"#?#SBATCH --([\w-]+)", line):
            if found[1] == "exclusive" and "cpus-per-task" in directives:
                line = "#" + line
            line = directives.pop(found[1], line)
            after_directives = len(lines) + 1
        elif (name := line.partition("=")[0]) in variables:
            line = f"{name}={variables[name]}"
        elif line == _MODULE_LINE and job.modules:
            line = "\n".join(f"module load {shlex.quote(module)} || exit" for module in job.modules)
        lines.append(line)
    lines[after_directives:after_directives] = directives.values()
    return "\n".join(lines) + "\n"


def submit_script(script: str) -> str:
    """Returns the job's id."""
    # SBATCH_ variables override a script's lines, and only the command line overrides them.
    head = takewhile(lambda line: line.startswith("#"), script.splitlines())
    words = [shlex.split(line)[1] for line in head if line.startswith("#SBATCH ")]
    environment = {name: value for name, value in outside_any_job(os.environ).items() if name not in _SET_BY_OMISSION}
    try:
        answer = subprocess.run(
            ["sbatch", "--parsable", *words], input=script, capture_output=True, text=True, env=environment
        )
    except FileNotFoundError:
        raise RunError("There is no sbatch here. Submit from a login node, or see the script with --dry-run.") from None
    if answer.returncode:
        raise RunError(f"Slurm refused the job:\n{answer.stderr.strip()}")
    return answer.stdout.strip().partition(";")[0]


def seconds_in(limit: str) -> int:
    """Slurm reads M, M:S, H:M:S, D-H, D-H:M and D-H:M:S."""
    found = _TIME.fullmatch(limit)
    if found is None:
        raise RunError(f"--time {limit!r} is not a Slurm time, such as 90 (minutes), 4:00:00 or 2-12 (days-hours).")
    days, parts = found[1], [int(part) for part in found.groups()[1:] if part]
    units = (3600, 60, 1) if days or len(parts) == 3 else (60, 1)
    return int(days or 0) * 86400 + sum(part * unit for part, unit in zip(parts, units, strict=False))


def _directives(job: Job) -> dict[str, str]:
    """The lines, by name."""
    values = dict(job.directives)
    if limit_s := seconds_in(values.get("time") or "0"):
        # A tenth of the time, and ten minutes at most. Slurm's timer is coarse, so less than a minute may be missed.
        values.setdefault("signal", f"B:USR1@{min(max(limit_s // 10, 60), 600, limit_s // 2)}")
    if len(job.runs) > 1:
        values = {"array": f"0-{len(job.runs) - 1}", "output": "decarb-%A_%a.log"} | values
    return {name: _directive(name, value) for name, value in values.items()}


def _directive(name: str, value: str) -> str:
    if not re.fullmatch("[a-z][a-z-]*", name):
        raise RunError(f"{name!r} is not the name of an sbatch option.")
    if not value.isprintable() or re.search(r"""["'\\]""", value):
        raise RunError(f"Slurm's --{name} cannot hold {value!r}: leave out quotes, backslashes and line breaks.")
    quoted = value if re.fullmatch(r"[\w.,:@%/+=-]+", value) else f'"{value}"'
    return f"#SBATCH --{name}={quoted}" if value else f"#SBATCH --{name}"


def _array(words: list[str]) -> str:
    return f"({shlex.join(words)})"


def _template() -> str:
    """A wheel has the script beside this file, and a checkout has it in slurm/."""
    here = Path(__file__)
    packaged = here.with_name(_SCRIPT)
    return (packaged if packaged.exists() else here.parents[2] / "slurm" / _SCRIPT).read_text(encoding="utf-8")
