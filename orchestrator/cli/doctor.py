"""The command that tries out a machine or a job."""

from collections import Counter
from pathlib import Path
from typing import Any

import click

from modelgen import outputs
from orchestrator.cli import options
from orchestrator.cli.terminal import CHECK_FAILED, say
from orchestrator.system.errors import RunError


@click.command()
@click.argument("folder", default=".", type=click.Path(exists=True, file_okay=False, path_type=Path))
@options.solver_options
def doctor(folder: Path, **given: Any) -> None:
    """Try out the solver, the workers and the folder for your runs, before a long run depends on them.

    FOLDER is where the runs will lie; by default, this one. Inside a Slurm job, all the job's nodes are tried.
    Exits with 1 if a check fails.

    \b
    Example:
      decarb doctor runs --solver gurobi
    """
    from orchestrator.doctor import examine
    from orchestrator.launch.cores import counted
    from orchestrator.lifecycle.request import new_settings

    outputs.check_place(folder / "decarb-doctor", RunError)
    grades = Counter[str]()
    for verdict in examine(folder, new_settings(given)):
        grades[verdict.grade] += 1
        say(f"{verdict.grade:<8} {verdict.subject:<8} {verdict.text}")
    if grades["FAILED"]:
        say("", f"Not ready: {counted(grades['FAILED'], 'check')} failed.")
        raise click.exceptions.Exit(CHECK_FAILED)
    say("", f"Ready, with {counted(grades['warning'], 'warning')}." if grades["warning"] else "Ready.")
