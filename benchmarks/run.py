"""Reproduces the tables of docs/benchmarks.md and docs/study.md: `python benchmarks/run.py --help`."""

from dataclasses import dataclass
from pathlib import Path

import click
from measure import COLUMNS, command, figures, print_estimate_for_cores, print_table, print_time_by_stage, solved

import decarb
from modelgen.importers.resolve import read_resolve_plan

RESOLVE_CASES = {
    "38mmt": "38MMT_base_20191001_2045",
    "high-electrification": "Framing2045_HighElectrification_20191001",
}


@dataclass(frozen=True)
class Folders:
    data: Path
    out: Path

    def resolve(self, part: str, case: str) -> Path:
        return self.data / "resolve-cpuc-2019" / part / RESOLVE_CASES[case]

    def imported(self, name: str, kind: str, source: Path, *options: object) -> Path:
        case = self.out / "cases" / name
        if not case.exists():
            command("import", kind, source, case, *options)
        return case

    def resolve_case(self, name: str) -> Path:
        return self.imported(name, "resolve", self.resolve("inputs", name))


@click.group()
@click.option(
    "--data", type=Path, default=Path("../shared/data"), show_default=True, help="Holds the public data sets."
)
@click.option(
    "--out", type=Path, default=Path("runs/benchmarks"), show_default=True, help="Runs found here are reused."
)
@click.pass_context
def main(context: click.Context, data: Path, out: Path) -> None:
    """Each command prints a table. Run nothing else on the machine meanwhile."""
    context.obj = Folders(data, out)


@main.command()
@click.argument(
    "names", nargs=-1, required=True, type=click.Choice(["demo", "rts-gmlc", "38mmt", "paper-size", "california"])
)
@click.option("--stages", is_flag=True, help="Also show where each run's CPU time went.")
@click.pass_obj
def solve(folders: Folders, names: tuple[str, ...], stages: bool) -> None:
    """Size, gap, time, memory and disk."""
    runs = {name: _solved(folders, name) for name in names}
    print_table(COLUMNS, [figures(name, run) for name, run in runs.items()])
    for run in runs.values() if stages else ():
        print_time_by_stage(run)
        print_estimate_for_cores(run)


def _solved(folders: Folders, name: str) -> Path:
    case: str | Path = name
    if name == "rts-gmlc":
        case = folders.imported(name, "rts-gmlc", folders.data / "rts-gmlc")
    elif name == "38mmt":
        case = folders.resolve_case(name)
    elif name == "paper-size":
        options = "--years", "2023:2045:2", "--calendar", folders.data / "eia930-wecc-2019-2021", "--weeks", 8
        case = folders.imported(name, "resolve", folders.resolve("inputs", "38mmt"), *options)
    return solved(case, folders.out / name, "--gap", 0.003 if name in ("paper-size", "california") else 0.005)


def _linear(folders: Folders, name: str) -> Path:
    return solved(folders.resolve_case(name), folders.out / f"{name}-linear", "--method", "linear")


@main.command()
@click.pass_obj
def resolve(folders: Folders) -> None:
    """The linear method against RESOLVE's own results."""
    rows = []
    for name in RESOLVE_CASES:
        results, case = decarb.Results(_linear(folders, name)), decarb.load_case(folders.resolve_case(name))
        their_folder = folders.resolve("results", name)
        their_objective = float((their_folder / "objective_function_value.txt").read_text().split()[-1])
        pairs = {"objective, $bn": (results.summary["objective"] / 1e9, their_objective / 1e9)}
        technology = case.resources()["technology"]
        new_gw = [
            plan[plan["vintage"] > 0].groupby([plan["resource"].map(technology), "year"])["in_service_mw"].sum() / 1e3
            for plan in (results.capacity, read_resolve_plan(their_folder, case))
        ]
        for year in (2030, 2045):
            for kind in ("Solar", "Wind", "Battery", "Geothermal"):
                ours, theirs = (built.get((kind, year), 0.0) for built in new_gw)
                pairs[f"new {kind.lower()} by {year}, GW"] = ours, theirs
        rows += [
            (name, what, f"{ours:.2f}", f"{theirs:.2f}", f"{ours - theirs:+.2f}")
            for what, (ours, theirs) in pairs.items()
        ]
    print_table(("case", "figure", "decarb", "RESOLVE", "difference"), rows)


@main.command()
@click.pass_obj
def study(folders: Folders) -> None:
    """The linear plan and the SLBLR plan of the 38MMT case, each operated with unit commitment."""
    case, plans = (
        folders.resolve_case("38mmt"),
        {"linear": _linear(folders, "38mmt"), "slblr": _solved(folders, "38mmt")},
    )
    operated = [
        solved(case, folders.out / f"{name}-operated", "--plan", plan, verb="evaluate") for name, plan in plans.items()
    ]
    print(decarb.compare([*operated, plans["linear"]]).text())


if __name__ == "__main__":
    main()
