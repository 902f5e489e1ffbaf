"""summary.json, and the same in words."""

from typing import Any

import pandas as pd

from modelgen.case.coverage import has_weather_years
from modelgen.problems.size import model_size
from orchestrator.results.coverage import coverage
from orchestrator.results.settings import settings_as_run
from orchestrator.results.weather import weather_cells, weather_rows
from orchestrator.run.standing import Standing, relative_gap
from orchestrator.rundir.directory import RunDirectory
from orchestrator.rundir.journal import usage
from orchestrator.verify import Verification

Summary = dict[str, Any]

_VIOLATIONS_SHOWN = 20
_TIMING = ("solves", "failed_attempts", "wall_s", "cpu_s", "solving_cpu_s", "peak_memory_mb")


def summarise(
    run: RunDirectory, status: str, standing: Standing, verification: Verification | None, periods: pd.DataFrame
) -> Summary:
    """All but `timing`, and the paths in `sample`, is the same whenever the same run is repeated."""
    passed = verification if verification is not None and verification.passed else None
    violations = [] if verification is None else [str(found) for found in verification.violations[:_VIOLATIONS_SHOWN]]
    objective = float(passed.objective_usd) if passed else None
    stages = usage(run.path)
    files = [stage.largest for stage in stages.values() if stage.largest]
    largest = max(files, key=lambda file: (file.mps_bytes, file.name), default=None)
    size = model_size(run.case)
    return {
        "status": "failed" if violations else status,
        "slacks": _slacks(passed.slacks) if passed else [],
        "sample": coverage(run.case, run.path),
        "violations": violations,
        "objective": objective,
        "lower_bound": standing.lower_bound_usd,
        "gap": relative_gap(objective, standing.lower_bound_usd),
        "verified": passed is not None,
        "iterations": standing.iterations,
        "slack_cost": float(passed.slack_cost_usd) if passed else None,
        "case": run.case.settings.name,
        "case_sha256": run.case_sha256,
        "method": run.settings.method,
        "settings": settings_as_run(run, standing),
        "clustered": run.settings.method == "linear",
        "investments_held": run.held is not None,
        "targets_in_each_period": run.case.settings.rules.targets_in_each_period,
        "weather_years": weather_rows(periods) if has_weather_years(run.case) else [],
        "size": {
            "units": size.units,
            "binaries": size.binaries,
            "variables": size.variables,
            "largest_file": largest
            and {
                key: getattr(largest, key) for key in ("name", "rows", "columns", "nonzeros", "integers", "mps_bytes")
            },
        },
        "timing": {name: {key: getattr(stage, key) for key in _TIMING} for name, stage in stages.items()},
    }


def _slacks(slacks: pd.DataFrame) -> list[dict[str, Any]]:
    return [
        {
            "kind": row.kind,
            "year": int(row.year),
            "zone": row.zone if isinstance(row.zone, str) and row.zone else None,
            "amount": float(row.amount),
            "unit": row.unit,
            "cost_usd": float(row.cost_usd),
        }
        | ({"name": row.name} if row.name else {})
        for row in slacks.itertuples()
    ]


def dollars(amount_usd: float | None) -> str:
    if amount_usd is None:
        return "none"
    sign = "-" if amount_usd <= -0.5 else ""
    for scale, word in ((1e9, " billion"), (1e6, " million")):
        if abs(amount_usd) >= scale:
            return f"{sign}${abs(amount_usd) / scale:,.3f}{word}"
    return f"{sign}${abs(amount_usd):,.0f}"


def slack_lines(summary: Summary) -> list[str]:
    """One line for each kind of slack and zone, with its years and amounts."""
    amounts: dict[str, list[str]] = {}
    for slack in summary["slacks"]:
        name = slack["kind"].replace("_", " ").capitalize().replace("Rps", "RPS")
        name = f"{name.split()[0]} {slack['name']!r} is missed" if slack.get("name") else name
        name += f" in {slack['zone']}" if slack["zone"] else ""
        amount = f"{slack['amount']:,.0f}" if slack["amount"] >= 100 else f"{slack['amount']:.3g}"
        amounts.setdefault(name, []).append(f"{amount} {slack['unit']} in {slack['year']}")
    return [f"{name}: {'; '.join(years)}." for name, years in amounts.items()]


def caveats(summary: Summary) -> list[str]:
    """What a reader must know before quoting the cost or the bound."""
    lines = []
    if summary["violations"]:
        lines += ["The plan failed verification, so no cost is reported.", *summary["violations"]]
    elif summary["objective"] is None:
        lines.append("There is no verified plan yet.")
    if summary["clustered"]:
        lines.append(
            "Cost and bound are those of the linear model, which commits fractions of units. "
            "Evaluate the plan to learn its cost under unit commitment."
        )
    if summary["investments_held"]:
        lines.append("Investments were held, so the bound and the gap apply to operating this fleet only.")
    if summary.get("targets_in_each_period"):
        lines.append(
            "The emission cap and the RPS apply in each period. A year's excess or shortfall is the weighted mean of "
            "its periods' own; periods.csv in the results has each."
        )
    return lines


def sample_lines(summary: Summary) -> list[str]:
    """What the gap covers, if that is less than the year."""
    return [sample["note"]] if (sample := summary.get("sample")) else []


def stall_lines(summary: Summary, target_gap: float) -> list[str]:
    """How much a stalled run leaves open, and what may close it."""
    lines = [f"The gap of {100 * target_gap:g} % was not met, and the run has tried all its ways to close it."]
    if summary["gap"] is not None:
        open_usd = dollars(summary["objective"] - summary["lower_bound"])
        lines.append(f"The plan is verified, and the best possible plan costs at most {open_usd} less.")
    if summary["slack_cost"]:
        lines.append("Penalties widen the gap, so look first at the shortfalls above, and at what causes them.")
    if summary["clustered"]:
        return [*lines, "A new run with a longer --window has fewer boundaries between windows, and can come nearer."]
    return [
        *lines,
        "If that matters, a new run with another --seed may find a cheaper plan, and one with --solver gurobi or on "
        "fewer or shorter periods may prove more.",
    ]


def summary_lines(summary: Summary) -> list[str]:
    """The end of a run, for the terminal."""
    model = " (linear model)" if summary["clustered"] else ""
    lines = slack_lines(summary)
    if summary["objective"] is not None:
        penalties = f", of which {dollars(summary['slack_cost'])} is penalties" if summary["slack_cost"] else ""
        lines.append(f"Verified cost{model}: {dollars(summary['objective'])}{penalties}")
    lines.append(f"Proven lower bound{model}: {dollars(summary['lower_bound'])}")
    if summary["gap"] is not None:
        lines.append(f"Gap: {100 * summary['gap']:.3f} %")
    # A sample's note leads, since it has a command to run. A case that is short in itself has it beside the gap.
    is_sampled = (summary.get("sample") or {}).get("sampled")
    lines = (sample_lines(summary) + lines if is_sampled else lines + sample_lines(summary)) + caveats(summary)
    if rows := summary.get("weather_years"):
        lines += ["", "A whole year of each weather, undiscounted:", *weather_cells(rows).to_string().splitlines()]
    return lines
