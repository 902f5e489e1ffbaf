"""The commands for Slurm."""

import contextlib
import shutil
from pathlib import Path
from typing import Any

import click

from modelgen import outputs
from orchestrator.cli import options
from orchestrator.cli.terminal import STOPPED, complain, say
from orchestrator.system.errors import RunError


@click.command()
@click.argument("sources", metavar="CASE...", nargs=-1, required=True)
@click.option("--run", "run_path", type=options.PATH, metavar="DIR", help="The new run, or the folder for several.")
@click.option("--account", metavar="NAME")
@click.option("--partition", metavar="NAME")
@click.option("--nodes", type=options.COUNT, metavar="N", help="Default: 1.")
@click.option("--cpus", type=options.COUNT, metavar="N", help="CPUs on each node. Default: whole nodes.")
@click.option("--memory", "--mem", metavar="SIZE", help="Memory on each node, such as 64G.")
@click.option(
    "--time",
    metavar="H:M:S",
    envvar="SBATCH_TIMELIMIT",
    help="Slurm's limit for each turn in the queue. Default: SBATCH_TIMELIMIT, or else 4:00:00.",
)
@click.option("--module", "modules", multiple=True, metavar="NAME", help="For `module load`. May be repeated.")
@click.option(
    "--directive",
    "extra",
    multiple=True,
    metavar="NAME[=VALUE]",
    help="Another sbatch option, such as qos=long. May be repeated.",
)
@click.option(
    "--max-idle-requeues",
    type=click.IntRange(min=0),
    default=3,
    metavar="N",
    help="Give up after so many requeues in a row with no solve finished. Default: 3.",
)
@click.option("--dry-run", is_flag=True, help="Print the batch script, and write and submit nothing.")
@click.option("--plan", type=options.PATH, help="Hold this plan's investments, as `decarb evaluate` does.")
@options.sampling_options
@click.option("--excess-price", type=float, metavar="USD", help="With --plan: for each ton over the cap.")
@options.whole_year_option
@options.effort_options
@options.method_options
@options.constraints_option
def submit(
    sources: tuple[str, ...],
    run_path: Path | None,
    account: str | None,
    partition: str | None,
    nodes: int | None,
    cpus: int | None,
    memory: str | None,
    time: str | None,
    modules: tuple[str, ...],
    extra: tuple[str, ...],
    max_idle_requeues: int,
    dry_run: bool,
    plan: Path | None,
    weeks: int | None,
    days: int | None,
    keep_peak: bool,
    excess_price: float | None,
    whole_year: bool,
    constraints: Path | None,
    **given: Any,
) -> None:
    """Solve on a Slurm cluster, in a job that requeues itself until it is done.

    Several cases make a job array, with a run for each under DIR. Name run directories in place of cases to go on
    with them. With --plan, each run is an evaluation of that plan.

    \b
    Example:
      decarb submit california --run runs/ca --nodes 2 --time 12:00:00 --account grid
      decarb submit california --plan runs/ca --weeks 52 --run runs/ca-52-weeks
    """
    from orchestrator.launch.batch import Job, batch_script, submit_script
    from orchestrator.lifecycle.request import FIXED_SETTINGS, case_and_held, new_run_paths, new_settings
    from orchestrator.rundir.directory import RunDirectory, is_run

    evaluation = _words({"weeks": weeks, "days": days, "keep_peak": keep_peak or None, "excess_price": excess_price})
    if evaluation and not plan:
        raise click.UsageError("--weeks, --days, --keep-peak and --excess-price need --plan.")
    if plan and constraints:
        raise click.UsageError("--plan holds the investments, so it cannot go with --constraints.")
    sampling = options.sampling_from(weeks, days, keep_peak, whole_year)
    first_options = _words({name: given[name] for name in FIXED_SETTINGS})
    first_options += [f"--plan={plan.absolute()}", *evaluation] if plan else []
    first_options += [f"--constraints={constraints.absolute()}"] if constraints else []
    first_options += ["--whole-year"] * whole_year
    if all(is_run(Path(source)) for source in sources):
        if run_path or first_options:
            raise RunError(
                "Runs that exist take no --run, and cannot change their method or constraints, hours or plan."
            )
        new, runs = [], _resumable(sources, given)
    else:
        settings = new_settings(given)
        runs = new_run_paths(sources, run_path)
        new = [case_and_held(each, settings, constraints, sampling, whole_year, plan, excess_price) for each in sources]

    slurm = {"account": account, "partition": partition, "nodes": nodes, "cpus-per-task": cpus, "mem": memory}
    directives = {name: str(value) for name, value in (slurm | {"time": time}).items() if value}
    job = Job(
        cases=[str(Path(source).absolute()) if Path(source).exists() else source for source in sources if new],
        runs=runs,
        first_options=first_options,
        options=_words({name: value for name, value in given.items() if name not in FIXED_SETTINGS}),
        directives=directives | dict(each.lstrip("-").partition("=")[::2] for each in extra),
        modules=list(modules),
        max_idle_requeues=max_idle_requeues,
        first_command="evaluate" if plan else "solve",
    )
    script = batch_script(job)
    if dry_run:
        click.echo(script, nl=False)
        return
    outputs.check_place(Path(job.directives.get("chdir", ""), job.directives.get("output", "decarb-JOB.log")), RunError)
    with contextlib.ExitStack() as undo:
        # The cases and the plan are copied now, so that editing them while the job waits changes nothing.
        for path, (case, held) in zip(runs, new, strict=False):
            undo.callback(shutil.rmtree, RunDirectory.create(path, case, settings, held).path)
        job_id = submit_script(script)
        undo.pop_all()
    say(f"Submitted job {job_id}. Follow it with `decarb status`:", *(f"  {path}" for path in runs))


@click.command(hidden=True)
@options.run_argument
@click.option("--max-idle", type=int, required=True)
def may_requeue(run_path: Path, max_idle: int) -> None:
    """For the batch script: succeeds unless the job has been requeued too often without progress.

    \b
    Example:
      decarb may-requeue runs/ca --max-idle 3
    """
    from orchestrator.launch.requeues import idle_requeues
    from orchestrator.rundir.directory import RunDirectory
    from orchestrator.rundir.journal import usage

    run = RunDirectory.open(run_path)
    idle = idle_requeues(run.path, sum(stage.solves for stage in usage(run.path).values()))
    if idle > max_idle:
        complain(
            f"Not requeued: no solve was finished in the last {idle} turns. Submit {run.path} with a longer --time."
        )
        raise click.exceptions.Exit(STOPPED)


def _resumable(sources: tuple[str, ...], changes: dict[str, Any]) -> list[Path]:
    from orchestrator.lifecycle.request import changed_settings
    from orchestrator.rundir.directory import RunDirectory
    from orchestrator.rundir.lock import live_owner

    runs = [RunDirectory.open(source) for source in sources]
    for run in runs:
        changed_settings(run.settings, changes)
        if owner := live_owner(run.path):
            raise RunError(f"{run.path} is locked: {owner} is running it.")
    return list(dict.fromkeys(run.path for run in runs))


def _words(given: dict[str, Any]) -> list[str]:
    """Settings as the command line spells them."""
    flags = {parameter.name: parameter.opts[0] for parameter in submit.params}
    words = []
    for name, value in given.items():
        if isinstance(value, dict):
            words += [f"{flags[name]}={option}={text}" for option, text in value.items()]
        elif value is not None:
            words.append(flags[name] if value is True else f"{flags[name]}={value}")
    return words
