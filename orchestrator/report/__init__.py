"""A run's report: one HTML file that works offline."""

from collections.abc import Mapping
from pathlib import Path

from modelgen import outputs
from modelgen.case.case import Case
from orchestrator.launch.cores import counted
from orchestrator.report.assumptions import assumptions_section
from orchestrator.report.constraints import constraints_section
from orchestrator.report.convergence import convergence_section
from orchestrator.report.hourly import HourlySection
from orchestrator.report.opening import headlines, plan_section
from orchestrator.report.operation import operation_section
from orchestrator.report.page import render
from orchestrator.report.policy import policy_section
from orchestrator.report.slblr import slblr_section
from orchestrator.report.weather import weather_section
from orchestrator.report.yearly import cost_section, fleet_section
from orchestrator.results.coverage import coverage_lines
from orchestrator.results.outline import Outline
from orchestrator.results.reader import PLAN, REPORT, WORKBOOK, Results
from orchestrator.results.summary import caveats
from orchestrator.results.targets import missed_lines
from orchestrator.results.workbook import results_workbook
from orchestrator.run.plan import read_plan, read_schedules
from orchestrator.rundir.directory import EARLIER_MODEL, RunDirectory


def write_report(run_path: str | Path, colours: Mapping[str, str] | None = None) -> Path:
    """Draw a run's published results again, and return the page. Results that lack their workbook get one."""
    run = RunDirectory.open(Path(run_path))
    results, hourly = Results(run.path), HourlySection(run.case, colours)
    if results.summary["verified"]:
        plan = read_plan(results.file(PLAN))
        for year, period, schedule in read_schedules(results.file(PLAN)):
            hourly.parts[year, period] = hourly.parts_of(plan, year, period, schedule)
    if not (workbook := results.folder / WORKBOOK).exists():
        outputs.write_result(workbook, results_workbook(run, results))
    outputs.write_result(results.folder / REPORT, report_page(run, results, hourly).encode())
    return results.folder / REPORT


def report_page(run: RunDirectory, results: Results, hourly: HourlySection) -> str:
    case, summary, outline = run.case, results.summary, Outline(run.case, results)
    sections, has_plan = [assumptions_section(run)], summary["verified"]
    if has_plan:
        sections = [
            plan_section(outline),
            *sections,
            fleet_section(case, results, hourly.colours),
            cost_section(case, results),
            policy_section(case, results),
            constraints_section(results.constraints),
            operation_section(case, results, hourly),
            weather_section(summary),
            hourly.section(),
        ]
    unfinished = ["The run ended early, so a cheaper plan may yet be found."] * (
        has_plan and summary["status"] == "stopped"
    )
    return render(
        [*sections, convergence_section(results), slblr_section(run)],
        title=summary["case"],
        description=case.settings.description,
        facts=_facts(case),
        words=outline.sentences() if has_plan else [],
        headlines=headlines(outline) if has_plan else [],
        scope=coverage_lines(summary),
        alerts=missed_lines(outline.targets) if has_plan else [],
        notes=caveats(summary) + unfinished + [EARLIER_MODEL] * run.is_of_an_earlier_format,
    )


def _facts(case: Case) -> list[str]:
    years, hours = case.years.index, sorted(set(case.periods["hours"]))
    return [
        f"{len(years)} model years, {years[0]} to {years[-1]}" if len(years) > 1 else str(years[0]),
        f"{counted(len(case.periods), 'period')} of {' or '.join(f'{each:,}' for each in hours)} hours a year",
        counted(len(case.zones), "zone"),
    ]
