"""The commands that read runs: status, verify, report, schedule and compare."""

import json
from pathlib import Path
from typing import Any

import click

from orchestrator.cli import options
from orchestrator.cli.terminal import CHECK_FAILED, clock, complain, dollars, percent, say


@click.command()
@options.run_argument
@click.option("--json", "as_json", is_flag=True, help="For programs.")
def status(run_path: Path, as_json: bool) -> None:
    """Show where a run stands and where its time went. Safe on a live run.

    \b
    Example:
      decarb status runs/demo --json
    """
    from orchestrator.run.standing import STAGE_NAMES
    from orchestrator.rundir.directory import EARLIER_MODEL, FORMAT_VERSION
    from orchestrator.rundir.status import run_status

    facts = run_status(run_path)
    if as_json:
        say(json.dumps(facts, indent=2))
        return
    detail = facts["owner"] or facts["reason"] or ("`decarb resume` goes on" if facts["status"] == "killed" else "")
    rows = {
        "Case": f"{facts['case']}, method {facts['method']}",
        "Status": facts["status"] + (f" ({detail})" if detail else ""),
        "Stage": f"{STAGE_NAMES.get(facts['stage'])} ({facts['stage']}), after {facts['iterations']} SLBLR iterations",
        "Best cost": dollars(facts["objective"]),
        "Lower bound": dollars(facts["lower_bound"]),
        "Gap": f"{percent(facts['gap'])} (target {percent(facts['target_gap'])})",
        "Time": f"{clock(facts['wall_s'])} (invocations: {facts['invocations']})",
        "Peak memory": f"{facts['peak_memory_mb']:,.0f} MB over all processes on the orchestrator's node",
    }
    if facts["format_version"] < FORMAT_VERSION:
        rows["Note"] = EARLIER_MODEL
    say(*(f"{name:<12} {text}" for name, text in rows.items()), "", *_time_table(facts))
    if facts["options"]:
        say("", "How the method was set up", *map(_option_line, facts["options"]))


def _option_line(option: dict[str, Any]) -> str:
    value = {"None": "none", "True": "yes", "False": "no"}.get(str(option["value"]), "{value} {unit}".format(**option))
    return f"{option['name']:<26} {value:<16} {option['reason']}"


def _time_table(facts: dict[str, Any]) -> list[str]:
    stages, other_s = (
        facts["stages"],
        {"building, in workers": facts["chores_cpu_s"], "orchestrator": facts["orchestrator_cpu_s"]},
    )
    total_s = sum(other_s.values()) + sum(stage["cpu_s"] for stage in stages.values())
    if not total_s:
        return []
    row = "{:<20}{:>8}{:>9}{:>11}{:>8}{:>13}{:>12}".format
    lines = [row("Where the time went", "solves", "retries", "CPU s", "share", "in solver s", "worker MB")]
    for name, stage in stages.items():
        cpu = f"{stage['cpu_s']:,.1f}", f"{stage['cpu_s'] / total_s:.0%}", f"{stage['solving_cpu_s']:,.1f}"
        lines.append(row(name, stage["solves"], stage["failed_attempts"], *cpu, f"{stage['peak_memory_mb']:,.0f}"))
    return lines + [
        row(name, "", "", f"{s:,.1f}", f"{s / total_s:.0%}", "", "").rstrip() for name, s in other_s.items() if s
    ]


@click.command()
@options.run_argument
def verify(run_path: Path) -> None:
    """Check a run's plan against its case, unit by unit and hour by hour, and recompute its cost.

    \b
    Example:
      decarb verify runs/demo
    """
    from orchestrator.lifecycle import review

    found = review.verify(run_path)
    if not found.passed:
        complain("\n".join([f"Not verified: {found.plan}", *found.problems]))
        raise click.exceptions.Exit(CHECK_FAILED)
    slack = f"of which {dollars(found.slack_cost_usd)} pays for slack" if found.uses_slack else "with no slack used"
    say(f"Verified: {found.plan}", f"Its cost is {dollars(found.objective_usd)}, {slack}.")


@click.command()
@options.run_argument
@click.option(
    "--colour",
    "colours",
    multiple=True,
    callback=options.pairs,
    metavar="TECHNOLOGY=COLOUR",
    help="Such as Solar=orange or Solar=#f5b820. May be repeated.",
)
def report(run_path: Path, colours: dict[str, str] | None) -> None:
    """Write a run's report, one HTML file that works offline.

    \b
    Example:
      decarb report runs/demo
    """
    from orchestrator.lifecycle import review

    say(str(review.report(run_path, colours=colours)))


@click.command()
@options.run_argument
@click.option("--year", type=int, required=True)
@click.option("--period", required=True, metavar="NAME", help="As in the case's periods.csv.")
@click.option("--out", type=options.PATH, metavar="FILE", help="A CSV file, or a workbook if it ends in .xlsx.")
def schedule(run_path: Path, year: int, period: str, out: Path | None) -> None:
    """Print or export one period's hourly schedule of every unit, resource and line.

    \b
    Example:
      decarb schedule runs/tiny --year 2030 --period winter --out winter.csv
    """
    from tempfile import TemporaryDirectory

    from modelgen.case.spreadsheets.csvfile import write_csv
    from orchestrator.results.reader import Results
    from orchestrator.results.workbook import export_schedule

    table = Results(run_path).schedule(year, period)
    if out:
        export_schedule(table, out)
        say(f"Wrote {len(table):,} rows to {out}")
        return
    with TemporaryDirectory() as folder:  # the same writer, since printed tables reach spreadsheets too
        write_csv(table, printed := Path(folder, "schedule.csv"))
        say(printed.read_text(encoding="utf-8-sig").rstrip("\n"))


@click.command()
@click.argument("run_paths", metavar="DIR DIR...", nargs=-1, required=True, type=options.PATH)
@click.option("--out", type=options.PATH, metavar="FOLDER", help="Also write the tables as CSV, and an HTML page.")
def compare(run_paths: tuple[Path, ...], out: Path | None) -> None:
    """Set runs' costs and emissions side by side, against the first.

    \b
    Example:
      decarb compare runs/linear-committed runs/demo --out comparison
    """
    from orchestrator.report.comparison import compare as compare_runs

    if len(run_paths) < 2:
        raise click.UsageError("Name two runs or more.")
    comparison = compare_runs(run_paths)
    for name, path in zip(comparison.runs["run"], run_paths, strict=True):
        if name != path.resolve().name:
            say(f"{name} is {path}")
    say(comparison.text())
    if out:
        say("", f"Wrote {comparison.write(out)}")
