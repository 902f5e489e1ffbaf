"""The commands that make and check cases: example, import, check and sample."""

from pathlib import Path
from typing import TYPE_CHECKING

import click

from modelgen import outputs
from modelgen.case.errors import CaseError
from modelgen.examples import NAMES
from orchestrator.cli import options
from orchestrator.cli.terminal import complain, say

if TYPE_CHECKING:
    from modelgen.case.case import Case
    from modelgen.importers.imported import Imported

IMPORT_NOTES = "import-notes.txt"


@click.command()
@click.argument("name", type=click.Choice(NAMES))
@click.argument("dest", type=options.PATH)
def example(name: str, dest: Path) -> None:
    """Write out a built-in case to edit: a folder, or a workbook if DEST ends in .xlsx. Its figures are made up.

    \b
    Example:
      decarb example island my-case.xlsx
    """
    from modelgen.case.write import write_draft
    from modelgen.examples import example_draft

    write_draft(example_draft(name), dest)
    say(f"Wrote the case {name} to {dest}")


@click.group("import")
def import_() -> None:
    """Turn another tool's inputs into a case.

    \b
    Example:
      decarb import resolve inputs/38MMT cases/38mmt
    """


def _years(context: click.Context, parameter: click.Parameter, text: str | None) -> list[int] | None:
    if text is None:
        return None
    try:
        if ":" not in text:
            return [int(year) for year in text.split(",")]
        first, last, step = map(int, text.split(":") + ["1"] * (text.count(":") == 1))
        if 1900 <= first <= last <= 2300 and step > 0:
            return list(range(first, last + 1, step))
    except ValueError:
        pass
    raise click.BadParameter(f"{text!r} is not FIRST:LAST:STEP, as in 2023:2045:2, or a list, as in 2030,2045.")


@import_.command()
@click.argument("source", type=options.PATH)
@click.argument("dest", type=options.PATH)
@click.option("--years", callback=_years, metavar="FIRST:LAST:STEP", help="Or a list. Default: RESOLVE's own years.")
@click.option("--calendar", type=options.PATH, metavar="DIR", help="EIA-930 series, to order the days as a full year.")
@click.option("--units", type=options.PATH, metavar="DIR", help="WECC's real units, in place of the typical ones.")
@options.sampling_options
def resolve(
    source: Path,
    dest: Path,
    years: list[int] | None,
    calendar: Path | None,
    units: Path | None,
    weeks: int | None,
    days: int | None,
    keep_peak: bool,
) -> None:
    """Import one folder of the inputs of the CPUC's RESOLVE model.

    \b
    Example:
      decarb import resolve inputs/38MMT cases/38mmt --years 2023:2045:2 --calendar eia930 --weeks 8
    """
    from modelgen.importers.resolve import import_resolve

    sampling = options.sampling_from(weeks, days, keep_peak)
    _save(import_resolve(source, years=years, calendar=calendar, sampling=sampling, units=units), dest)


@import_.command("rts-gmlc")
@click.argument("source", type=options.PATH)
@click.argument("dest", type=options.PATH)
@options.sampling_options
def rts_gmlc(source: Path, dest: Path, weeks: int | None, days: int | None, keep_peak: bool) -> None:
    """Import the RTS-GMLC test system, from the folder that holds SourceData.

    \b
    Example:
      decarb import rts-gmlc RTS_Data cases/rts
    """
    from modelgen.importers.rts_gmlc import import_rts_gmlc

    sampling = options.sampling_from(weeks, days, keep_peak)
    _save(import_rts_gmlc(source, sampling) if sampling else import_rts_gmlc(source), dest)


@import_.command()
@click.argument("source", type=options.PATH)
@click.argument("dest", type=options.PATH)
@click.option(
    "--setting",
    "settings",
    multiple=True,
    callback=options.pairs,
    metavar="NAME=VALUE",
    help="A setting of GenX, over those in the folder. May be repeated.",
)
@click.option(
    "--weeks-file",
    type=options.PATH,
    metavar="CSV",
    help="The sample, where the folder has none: the columns week (from 1) and weight_h.",
)
def genx(source: Path, dest: Path, settings: dict[str, str] | None, weeks_file: Path | None) -> None:
    """Import a single-stage case of GenX 0.3 or 0.4.

    \b
    Example:
      decarb import genx three_zones cases/three-zones --setting CO2Cap=2
    """
    from modelgen.importers.genx import import_genx

    _save(import_genx(source, settings, weeks_file), dest)


def _save(imported: "Imported", dest: Path) -> None:
    from modelgen.case.write import write_case

    lines = []
    for title, items in (("Not used:", imported.unused), ("Changed or assumed:", imported.notes)):
        lines += [title, *(f"  {item}" for item in items or ["nothing"]), ""]
    if outputs.is_for_a_workbook(dest, CaseError):
        notes = dest.with_name(f"{dest.name}.{IMPORT_NOTES}")
        with outputs.exports(
            notes.parent, [notes.name], CaseError
        ) as aside:  # if either is refused, neither is written
            write_case(imported.case, dest)
            (aside / notes.name).write_text("\n".join(lines), encoding="utf-8")
    else:
        write_case(imported.case, dest)
        with outputs.new_file(notes := dest / IMPORT_NOTES, CaseError) as aside:
            aside.write_text("\n".join(lines), encoding="utf-8")
    say(*lines, _outline(imported.case), f"Wrote the case to {dest}, and the lists above to {notes}")


@click.command()
@click.argument("case")
@options.whole_year_option
@options.constraints_option
def check(case: str, whole_year: bool, constraints: Path | None) -> None:
    """List a case's errors and likely slips, and the size of its model.

    \b
    Example:
      decarb check my-case
    """
    from modelgen.case.discounting import discounting_in_words
    from modelgen.planning.timeline import year_weights
    from modelgen.problems.size import model_size
    from orchestrator.lifecycle.request import prepare_case

    prepared = prepare_case(case, constraints, whole_year=whole_year)
    size = model_size(prepared)
    weights = ", ".join(f"{year}: {weight:.4f}" for year, weight in year_weights(prepared).items())
    say(
        _outline(prepared),
        _load(prepared),
        discounting_in_words(prepared),
        f"Year weights: {weights}.",
        f"Model, unit by unit: {size.units:,} thermal units, {size.binaries:,} binaries, {size.variables:,} variables.",
        f"Expect roughly {size.memory_mb:,} MB of memory with two workers, and {size.disk_mb:,} MB of disk.",
        "No errors.",
    )


@click.command()
@click.argument("case")
@options.sampling_options
@click.option("--out", type=options.PATH, metavar="DEST", help="Write the sampled case to this new folder or workbook.")
def sample(case: str, weeks: int | None, days: int | None, keep_peak: bool, out: Path | None) -> None:
    """Choose representative weeks or days and their weights, and report the fit.

    \b
    Example:
      decarb sample california --weeks 8 --keep-peak --out cases/eight-weeks
    """
    from modelgen.case.write import check_destination, write_case
    from modelgen.load import case_name, load_case
    from modelgen.sampling.periods import sample_case

    if out:
        check_destination(out)
    sampling, whole = options.sampling_from(weeks, days, keep_peak), load_case(case)
    if not (sampling or whole.settings.sampling):
        raise click.UsageError("Give --weeks or --days, since the case has no [sampling] of its own.")
    sampled = sample_case(whole, sampling, source=case_name(case))
    fit = sampled.fit.assign(
        energy_error_fraction=sampled.fit["energy_error_fraction"].map("{:+.1%}".format),
        worst_part_error_fraction=sampled.fit["worst_part_error_fraction"].map("{:+.1%}".format),
    ).set_axis(["histogram distance", "energy error", "worst part", "its error"], axis="columns")
    for table in (sampled.case.periods, fit):
        say(table.reset_index().to_string(index=False, float_format="{:.3f}".format), "")
    for warning in sampled.warnings:
        complain(f"Warning: {warning}")
    if out:
        write_case(sampled.case, out)
    say(f"Wrote the sampled case to {out}" if out else "Nothing was written. To keep this sample, add --out DEST.")


def _load(case: "Case") -> str:
    load_mw = case.load.sum(axis="columns")
    energy_mwh = load_mw.groupby(["year", "period"]).sum().unstack() @ case.periods["weight"]
    years = (f"{year}: {mwh / 1e3:,.1f} GWh, peak {load_mw[year].max():,.1f} MW" for year, mwh in energy_mwh.items())
    return f"Load in {'; '.join(years)}."


def _outline(case: "Case") -> str:
    counts = {"years": case.years, "periods": case.periods, "zones": case.zones, "resources": case.resources()}
    parts = [f"{len(rows):,} {name if len(rows) != 1 else name[:-1]}" for name, rows in counts.items()]
    return f"Case {case.settings.name}: {', '.join(parts)}; {case.periods['hours'].sum():,} hours a year."
