"""The audit command."""

from collections import Counter
from pathlib import Path
from typing import TYPE_CHECKING

import click

from modelgen import outputs
from orchestrator.cli import options
from orchestrator.cli.terminal import CHECK_FAILED, complain, say
from orchestrator.system.errors import RunError

if TYPE_CHECKING:
    import pandas as pd

    from orchestrator.rundir.directory import RunDirectory
    from orchestrator.rundir.journal import Journal, Record


@click.command()
@options.run_argument
@click.option("--iteration", type=click.IntRange(min=1), metavar="K", help="Take the solves of this SLBLR iteration.")
@click.option("--batch", metavar="NAME", help="Take the solves of this batch, of any stage. * matches any text.")
@click.option("--solve", metavar="NAME", help="Of those, take only this solve. * matches any text.")
@click.option("--list", "as_list", is_flag=True, help="List the batches, or the solves taken.")
@click.option("--out", type=options.PATH, metavar="FOLDER", help="Write their exact inputs here, ready to run by hand.")
@click.option("--replay", is_flag=True, help="Solve them again and compare. With none taken, the whole run.")
@click.option("--lookup", multiple=True, metavar="NAME", help="Show a column (c12), a row (r7) or a family (is_on).")
@click.option("--resource", metavar="NAME", help="Look up only this resource, zone or line. * matches any text.")
@click.option("--hour", type=click.IntRange(min=1), metavar="H", help="Look up only this hour of the period or window.")
@click.option("--compare", metavar="K|BATCH", help="Show which numbers differ in this other iteration or batch.")
@click.option("--workers", type=click.IntRange(min=1), help="Solves at once in a replay.  [default: one for each core]")
@click.option("--gurobi-cl", metavar="PROGRAM", help="For a replay, where gurobi_cl is not on PATH.")
def audit(
    run_path: Path,
    iteration: int | None,
    batch: str | None,
    solve: str | None,
    as_list: bool,
    out: Path | None,
    replay: bool,
    lookup: tuple[str, ...],
    resource: str | None,
    hour: int | None,
    compare: str | None,
    workers: int | None,
    gurobi_cl: str | None,
) -> None:
    """Check every recorded hash, or show exactly what a solver was given.

    \b
    Example:
      decarb audit runs/demo
      decarb audit runs/demo --iteration 2 --out iteration-2 --replay
      decarb audit runs/demo --iteration 2 --lookup c12 --lookup r7
      decarb audit runs/demo --iteration 2 --lookup is_on --resource "CAISO*" --hour 18
      decarb audit runs/demo --iteration 1 --compare 2
    """
    is_narrowed = iteration is not None or batch is not None
    if iteration is not None and batch is not None:
        raise click.UsageError("Give --iteration or --batch, not both.")
    if not is_narrowed and (out or lookup or compare or solve):
        raise click.UsageError("--out, --lookup, --compare and --solve need --iteration K or --batch NAME.")
    if not lookup and (resource is not None or hour is not None):
        raise click.UsageError("--resource and --hour need --lookup. `--lookup '*'` takes every family.")

    from orchestrator.audit import selection
    from orchestrator.audit.export import export
    from orchestrator.audit.lookup import list_batches, list_solves, look_up
    from orchestrator.rundir.directory import RunDirectory
    from orchestrator.rundir.journal import Journal

    run = RunDirectory.open(run_path)
    if not is_narrowed and (replay or not as_list):
        _check(run)
    journal = Journal(run.path)
    if as_list and not is_narrowed:
        _show(list_batches(journal))
    if not (is_narrowed or replay):
        return

    records = selection.take(journal, batch if iteration is None else str(iteration), solve)
    if out:
        outputs.check_new_folder(out, RunError)
    if is_narrowed and (as_list or not (out or replay or lookup or compare)):
        _show(list_solves(journal, records))
    for name in lookup:
        for table in look_up(run, journal, selection.latest(records), name, resource, hour):
            _show(table.drop(columns=["unit", "meaning"]))
            meanings = table.loc[table["meaning"] != "", ["family", "unit", "meaning"]].drop_duplicates()
            for family, unit, meaning in meanings.itertuples(index=False):
                say(f"{family} ({unit}): {meaning}.")
    if compare:
        _compare(journal, selection.latest(records), selection.latest(selection.take(journal, compare, solve)), out)
    elif out:
        folders = export(run, journal, records, out)
        say(f"Wrote {len(folders)} folders under {out}. Each has a README.md, a model.mps and a run.sh.")
    if replay:
        _replay(journal, records, workers, gurobi_cl)


def _check(run: "RunDirectory") -> None:
    from orchestrator.audit.hashes import check_hashes

    findings = check_hashes(run)
    if findings.problems:
        complain("\n".join([*findings.problems, "The audit failed."]))
        raise click.exceptions.Exit(CHECK_FAILED)
    say(f"Every hash matches: the case, the state, {findings.models:,} models and {findings.attempts:,} solves.")
    if findings.unsealed_batches:
        say(f"Under way, or cut off by a kill, and so of no fixed length: {', '.join(findings.unsealed_batches)}.")


def _compare(journal: "Journal", before: list["Record"], after: list["Record"], out: Path | None) -> None:
    from modelgen.case.spreadsheets.csvfile import write_csv
    from orchestrator.audit.changes import compare_solves

    changes = compare_solves(journal, before, after)
    say(f"{len(changes.table):,} numbers differ, in the columns and rows that both sides have.")
    if len(changes.table):
        _show(changes.by_family())
        say("", "The largest changes:")
        _show(changes.largest(10).dropna(axis="columns", how="all"))
    for side, counts in [("before", changes.only_before), ("after", changes.only_after)]:
        if counts:
            say(f"Only {side}: " + ", ".join(f"{count:,} {family}" for family, count in counts.items()))
    if changes.unmatched:
        say(f"Solves with no counterpart: {', '.join(changes.unmatched)}")
    if out:
        with outputs.new_folder(out, RunError) as aside:
            write_csv(changes.table, aside / "changes.csv")
        say(f"Wrote {out / 'changes.csv'}.")


def _replay(journal: "Journal", records: list["Record"], workers: int | None, gurobi_cl: str | None) -> None:
    from orchestrator.audit.replay import replay
    from orchestrator.launch.local import usable_cores

    verdicts = Counter[str]()
    for result in replay(journal, records, workers or usable_cores(), gurobi_cl):
        verdicts[result.verdict] += 1
        if result.detail:
            say(f"{result.solve_id}: {result.verdict}: {result.detail}")
    say(f"Replayed: {', '.join(f'{count:,} {verdict}' for verdict, count in verdicts.items()) or 'no solves'}.")
    if verdicts["different"]:
        raise click.exceptions.Exit(CHECK_FAILED)


def _show(table: "pd.DataFrame") -> None:
    say(table.to_string(index=False, na_rep="-", float_format="{:.10g}".format) if len(table) else "No solves yet.")
