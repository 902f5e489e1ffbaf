"""Reproduces the tables of docs/benchmarks.md and docs/study.md: `python benchmarks/run.py --help`."""

import shutil
import subprocess
import sys
from dataclasses import dataclass, fields, replace
from pathlib import Path

import click
import genx
import numpy as np
import pandas as pd
from ladder import CONTENDERS, Terms, rung
from measure import (
    COLUMNS,
    command,
    cpu_counted,
    cpu_s,
    figures,
    print_replays,
    print_table,
    print_time_by_stage,
    solved,
)
from real_fleets import real_fleet
from recorded import CHECKED, RECORDED, checked
from study import MISJUDGED, differing_builds, misjudged
from worth import MECHANISMS

import decarb
from modelgen.importers.resolve import read_resolve_plan

RESOLVE_CASES = {
    "38mmt": "38MMT_base_20191001_2045",
    "high-electrification": "Framing2045_HighElectrification_20191001",
}
GAPS = {"demo": 0.005, "rts-gmlc": 0.005, "38mmt": 0.005, "california": 0.003, "paper-size": 0.003, "distinct": 0.01}
GAPS |= dict.fromkeys(["2045", "five-years", "whole-year", "three-whole-years"], 0.003)
GAPS |= {"area-year": 0.015, "area-3-years": 0.001}
SMALL = ("island", "isle", "state", "area")
GAPS |= {"island": 0.005, "isle": 0.02, "state": 0.01, "area": 0.005}
GAPS |= dict.fromkeys(genx.INTEGER, 0.005) | dict.fromkeys(genx.REAL, 0.01)
FLEETS = {f"{classes}-classes": classes for classes in (25, 75, 200, 500)}
GAPS |= dict.fromkeys(["utility", *FLEETS], 0.01)
OPTIONS = {"area-year": ("--time-limit", 1200), "area-3-years": ("--method", "linear")}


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
@click.argument("names", nargs=-1, required=True, type=click.Choice(list(GAPS)))
@click.option("--stages", is_flag=True, help="Also show where each run's CPU time went.")
@click.pass_obj
def solve(folders: Folders, names: tuple[str, ...], stages: bool) -> None:
    """Size, gap, time, memory and disk."""
    runs = {name: _solved(folders, name) for name in names}
    print_table(COLUMNS, [figures(name, run) for name, run in runs.items()])
    for run in runs.values() if stages else ():
        print_time_by_stage(run)
        print_replays(run)


def _solved(folders: Folders, name: str) -> Path:
    return solved(_case(folders, name), folders.out / name, "--gap", GAPS[name], *OPTIONS.get(name, ()))


def _case(folders: Folders, name: str) -> str | Path:
    calendar = "--calendar", folders.data / "eia930-wecc-2019-2021"
    distinct = "--years", "2023,2034,2045", "--units", folders.data / "wecc-ads-units"
    from_resolve = {
        "38mmt": (),
        "paper-size": ("--years", "2023:2045:2", *calendar, "--weeks", 8),
        "five-years": ("--years", "2025:2045:5", *calendar, "--weeks", 8),
        "whole-year": ("--years", "2023:2045:2", *calendar),
        "2045": ("--years", "2045", *calendar, "--weeks", 8),
        "three-whole-years": ("--years", "2029,2037,2045", *calendar),
        "distinct": (*distinct, *calendar, "--weeks", 2),
    }
    if name in from_resolve:
        case = folders.imported(name, "resolve", folders.resolve("inputs", "38mmt"), *from_resolve[name])
        return case if name == "38mmt" else _with_few_new_units(case)
    if name in genx.INTEGER | genx.REAL:
        return genx.imported(folders.data / "genx", name, folders.out / "cases" / name)
    if name in FLEETS:
        if not (case := folders.out / "cases" / name).exists():
            decarb.write_case(real_fleet(folders.data, FLEETS[name]), case)
        return case
    if name.startswith("area") or name in (*SMALL, "utility"):
        return folders.data.parent / "cases" / name
    return folders.imported(name, "rts-gmlc", folders.data / "rts-gmlc") if name == "rts-gmlc" else name


def _with_few_new_units(case: Path) -> Path:
    """RESOLVE has no limit on new gas. The importer's is so wide that units never built would swell the binaries."""
    thermal, candidates = (pd.read_csv(case / f"{table}.csv") for table in ("thermal", "candidates"))
    size_mw = candidates["resource"].map(thermal.set_index("resource")["unit_size_mw"])
    tenth_of_peak_mw = 0.1 * pd.read_csv(case / "years.csv")["peak_load_mw"].max()
    most_mw = size_mw * np.ceil(tenth_of_peak_mw / size_mw).clip(upper=20)
    candidates["max_new_mw"] = candidates["max_new_mw"].clip(upper=most_mw)
    candidates.to_csv(case / "candidates.csv", index=False)
    return case


@main.command()
@click.argument("names", nargs=-1, type=click.Choice(list(RECORDED)))
@click.pass_obj
def check(folders: Folders, names: tuple[str, ...]) -> None:
    """Solves small systems and California afresh, and fails if a gap or a cost is worse than recorded."""
    results = []
    for name in names or RECORDED:
        case, run = _case(folders, RECORDED[name].get("case", name)), folders.out / "checked" / name
        shutil.rmtree(run, ignore_errors=True)
        results.append(checked(name, case, run))
    print_table(CHECKED, [row for row, _ in results])
    if worse := [fault for _, faults in results for fault in faults]:
        raise SystemExit("\n".join(worse))


@main.command()
@click.argument("names", nargs=-1, type=click.Choice(list(MECHANISMS)))
@click.pass_obj
def worth(folders: Folders, names: tuple[str, ...]) -> None:
    """A case with and without each mechanism, on one worker. Without it, a run has a third more CPU time."""
    rows = []
    for name in names or MECHANISMS:
        case_name = MECHANISMS[name][0]
        case, options = _case(folders, case_name), ("--gap", GAPS[case_name], "--workers", 1)
        runs = solved(case, folders.out / "worth" / case_name, *options), folders.out / "worth" / name
        if not runs[1].exists():
            arguments = Path(__file__).with_name("worth.py"), name, cpu_s(runs[0]) * 4 / 3, "solve", case, *options
            with cpu_counted(runs[1]):
                subprocess.run([sys.executable, *map(str, arguments), "--run", runs[1]], stdout=sys.stderr)
        gaps = [decarb.run_status(run)["gap"] for run in runs]
        shown = ["no plan" if gap is None else f"{100 * gap:.2f} %" for gap in gaps]
        rows.append((name, case_name, *(f"{cpu_s(run):,.0f} s, {gap}" for run, gap in zip(runs, shown, strict=True))))
    print_table(("mechanism", "case", "with it", "without it"), rows)


@main.command()
@click.pass_obj
def evaluate(folders: Folders) -> None:
    """The linear plan for eight weeks of 38MMT in 2045, operated on 52 weeks."""
    case = _case(folders, "2045")
    plan = solved(case, folders.out / "2045-linear", "--method", "linear")
    run = solved(case, folders.out / "2045-operated", "--plan", plan, "--weeks", 52, verb="evaluate")
    print_table(COLUMNS, [figures("2045, 52 weeks", run)])


@main.command()
@click.pass_obj
def sample(folders: Folders) -> None:
    """`area-year`, planned on eight weeks and then operated in every hour, beside the plan for every hour."""
    case = _case(folders, "area-year")
    if not (weeks := folders.out / "cases" / "area-8-weeks").exists():
        command("sample", case, "--weeks", 8, "--out", weeks)
    plan = solved(weeks, folders.out / "area-8-weeks", "--gap", 0.02)
    two_passes = "--gap", 0.03, "--max-iterations", 8
    operated = solved(case, folders.out / "area-8-weeks-operated", "--plan", plan, *two_passes, verb="evaluate")
    runs = {"eight weeks": plan, "that plan in every hour": operated, "every hour": _solved(folders, "area-year")}
    print_table(COLUMNS, [figures(name, run) for name, run in runs.items()])


@main.command()
@click.argument("sizes", nargs=-1, required=True)
@click.option("--only", multiple=True, type=click.Choice(CONTENDERS), help="May be repeated. Default: all.")
@click.option("--system", type=click.Choice(["california", "utility"]), default="california", show_default=True)
@click.option("--cores", default=2, show_default=True, help="That each is given.")
@click.option("--limit", default=1800.0, show_default=True, help="Seconds that each is given.")
@click.option("--repeats", default=3, show_default=True, help="Runs of each.")
@click.pass_obj
def ladder(
    folders: Folders, sizes: tuple[str, ...], only: tuple[str, ...], system: str, cores: int, limit: float, repeats: int
) -> None:
    """Against the direct method and PyPSA. A size is YEARSxHOURS, such as 3x24."""
    rows, terms = [], Terms(0.01 if system == "utility" else 0.005, cores, limit)
    for size in sizes:
        years, hours = map(int, size.split("x"))
        folder = folders.out / "ladder" / system
        rows += rung(folder, _case(folders, system), years, hours, only or CONTENDERS, terms, repeats)
    print_table(
        ("size", "binaries", "tool", "CPU: median (least to most)", "median time", "cost, $bn", "bound, $bn", "gap"),
        rows,
    )


@main.command()
@click.pass_obj
def parts(folders: Folders) -> None:
    """What SLBLR buys over rounding: each run ends with its first plan."""
    ways, rows = {"SLBLR": {}, "rounding": {"max_iterations": 0}}, []
    for name in (*SMALL, "rts-gmlc", "demo"):
        for way in ways:
            run = folders.out / "parts" / f"{name}-{way}"
            if not run.exists():
                with cpu_counted(run):
                    _first_plan(_case(folders, name), run, GAPS["demo"], ways[way])
            rows.append(figures(f"{name}, {way}", run))
    print_table(COLUMNS, rows)


def _first_plan(case: str | Path, run: Path, gap: float, settings: dict) -> None:
    def stop_at_a_plan(standing: decarb.Standing) -> None:
        if standing.best_cost_usd is not None:
            raise decarb.Stopped("the first plan is verified")

    decarb.solve(case, run, gap=gap, on_step=stop_at_a_plan, **settings)


@main.command()
@click.argument("days", nargs=-1, required=True, type=int)
@click.pass_obj
def paper_algorithm(folders: Folders, days: tuple[int, ...]) -> None:
    """The paper's own algorithm on so many days of `demo`, to 1 % or for 30 minutes."""
    rows = []
    for count in days:
        if not (case := folders.out / "cases" / f"demo-{count}-days").exists():
            command("sample", "demo", "--days", count, "--out", case)
        options = "--scope", "horizon", "--start", "cold", "--gap", 0.01, "--time-limit", 1800
        rows.append(figures(f"{count} days", solved(case, folders.out / "paper-algorithm" / case.name, *options)))
    print_table(COLUMNS, rows)


@main.command()
@click.pass_obj
def growth(folders: Folders) -> None:
    """The year 2035 of `california`, on 2 and on 20 weeks, and the latter with one worker too."""
    whole, rows = decarb.load_case("california"), []
    yearly = {each.name: getattr(whole, each.name) for each in fields(whole) if each.name != "settings"}
    year = replace(
        whole, **{name: table.query("year == 2035") for name, table in yearly.items() if "year" in table.index.names}
    )
    for weeks, workers in ((2, 2), (20, 2), (20, 1)):
        case = folders.out / "cases" / f"{weeks}-weeks"
        if not case.exists():
            decarb.write_case(decarb.sample_case(year, decarb.Sampling(periods=weeks)).case, case)
        run = solved(case, folders.out / "growth" / f"{weeks}-weeks-{workers}-workers", "--workers", workers)
        rows.append(figures(f"{weeks} weeks, workers: {workers}", run))
    print_table(COLUMNS, rows)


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
@click.argument("names", nargs=-1, type=click.Choice(list(genx.INTEGER)))
@click.pass_obj
def genx_linear(folders: Folders, names: tuple[str, ...]) -> None:
    """The linear method against the LP relaxations of GenX's own MPS files."""
    rows = []
    for name in names or genx.INTEGER:
        run = solved(_case(folders, name), folders.out / f"{name}-linear", "--method", "linear", "--gap", 0.0005)
        kept, summary = folders.out / f"{name}-relaxed.json", decarb.Results(run).summary
        theirs = genx.by_highs(
            folders.data / "genx", name, kept, solve_relaxation=True, solver="ipm", run_crossover="off"
        )
        amounts = (f"{usd / 1e6:,.2f}" for usd in (summary["objective"], summary["lower_bound"], theirs["cost_usd"]))
        rows.append(
            (name, *amounts, theirs["status"], f"{100 * (summary['objective'] / theirs['cost_usd'] - 1):+.3f} %")
        )
    print_table(("case", "cost, $M", "bound, $M", "GenX's LP, $M", "its status", "difference"), rows)


@main.command()
@click.option("--limit", default=3600.0, show_default=True, help="Seconds.")
@click.pass_obj
def genx_highs(folders: Folders, limit: float) -> None:
    """HiGHS on GenX's own MPS file of case 1, to the same gap as `solve genx-1`."""
    kept, options = folders.out / "genx-1-highs.json", {"mip_rel_gap": GAPS["genx-1"], "time_limit": limit}
    print(genx.by_highs(folders.data / "genx", "genx-1", kept, **options))


@main.command()
@click.argument("names", nargs=-1, type=click.Choice([*SMALL, "38mmt"]))
@click.pass_obj
def study(folders: Folders, names: tuple[str, ...]) -> None:
    """The linear plan in whole units, operated with unit commitment, beside the plan that is made with it."""
    costs, builds = [], []
    for name in names or (*SMALL, "38mmt"):
        case, gap, scope = _case(folders, name), ("--gap", GAPS[name]), "horizon" if name in SMALL else "period"
        linear = solved(case, folders.out / f"{name}-whole", "--method", "linear", "--whole-units", "--scope", scope)
        operated = solved(case, folders.out / f"{name}-operated", "--plan", linear, verb="evaluate")
        runs = [decarb.Results(run) for run in (linear, operated, solved(case, folders.out / name, *gap))]
        costs.append((name, *misjudged(*runs)))
        builds += [(name, *row) for row in differing_builds(decarb.load_case(case), runs[0], runs[2])]
    print_table(("case", *MISJUDGED), costs)
    print_table(("case", "in service", "linear plan, by year", "with commitment"), builds)


if __name__ == "__main__":
    main()
