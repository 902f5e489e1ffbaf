"""A run's report: one HTML file that works offline."""

from pathlib import Path

from modelgen.case.case import Case
from orchestrator.plan import read_plan, read_schedules
from orchestrator.report.convergence import convergence_section
from orchestrator.report.hourly import HourlySection
from orchestrator.report.page import render
from orchestrator.report.policy import policy_section
from orchestrator.report.weather import weather_section
from orchestrator.report.yearly import cost_section, fleet_section
from orchestrator.results.reader import PLAN, REPORT, Results
from orchestrator.results.summary import Summary, caveats, dollars, sample_lines, slack_lines
from orchestrator.rundir.directory import RunDirectory
from orchestrator.rundir.sealed import commit, write_aside

_METHODS = {"slblr": "SLBLR", "direct": "Direct MILP", "linear": "Linear, clustered model"}


def write_report(run_path: str | Path) -> Path:
    """Draw a run's published results again, and return the page."""
    run = RunDirectory.open(Path(run_path))
    results, hourly = Results(run.path), HourlySection(run.case)
    if results.summary["verified"]:
        plan = read_plan(results.folder / PLAN)
        for year, period, schedule in read_schedules(results.folder / PLAN):
            hourly.parts[year, period] = hourly.parts_of(plan, year, period, schedule)
    path, page = results.folder / REPORT, report_page(run.case, results, hourly)
    commit(write_aside(path, lambda aside: aside.write_text(page, encoding="utf-8")), path)
    return path


def report_page(case: Case, results: Results, hourly: HourlySection) -> str:
    summary = results.summary
    sections = []
    if summary["verified"]:
        sections = [section(case, results) for section in (fleet_section, cost_section, policy_section)]
        sections += [weather_section(summary), hourly.section()]
    return render(
        [*sections, convergence_section(results)],
        title=summary["case"],
        description=case.settings.description,
        facts=_facts(case, summary),
        headlines=_headlines(summary),
        scope=sample_lines(summary),
        alerts=slack_lines(summary),
        notes=caveats(summary),
    )


def _facts(case: Case, summary: Summary) -> list[str]:
    years, hours = case.years.index, sorted(set(case.periods["hours"]))
    return [
        summary["status"].replace("_", " ").capitalize(),
        _METHODS[summary["method"]],
        *(["Investments held"] if summary["investments_held"] else []),
        f"{len(years)} model years, {years[0]} to {years[-1]}" if len(years) > 1 else str(years[0]),
        f"{_counted(len(case.periods), 'period')} of {' or '.join(map(str, hours))} h a year",
        _counted(len(case.zones), "zone"),
    ]


def _counted(count: int, thing: str) -> str:
    return f"{count:,} {thing}{'s' * (count != 1)}"


def _headlines(summary: Summary) -> list[tuple[str, str, str]]:
    """Each is a name, a figure and a remark."""
    model, size = " of the linear model" if summary["clustered"] else "", summary["size"]
    penalties = f"with {dollars(summary['slack_cost'])} of penalties" if summary["slacks"] else "no slack used"
    gap = "none" if summary["gap"] is None else f"{100 * summary['gap']:.3f} %"
    return [
        (f"Verified cost{model}", dollars(summary["objective"]), f"Discounted; {penalties}" * summary["verified"]),
        (f"Proven lower bound{model}", dollars(summary["lower_bound"]), ""),
        ("Gap", gap, _counted(summary["iterations"], "SLBLR iteration") if summary["method"] == "slblr" else ""),
        ("Thermal units", f"{size['units']:,}", f"{size['binaries']:,} binaries in the unit-level model"),
    ]
