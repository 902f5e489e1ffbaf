"""Where a run stands and where its time went. Only reads, so it is safe on a live run."""

from dataclasses import asdict
from pathlib import Path
from typing import Any

from orchestrator.run.method_options import described
from orchestrator.rundir.directory import RunDirectory
from orchestrator.rundir.invocations import read_invocations
from orchestrator.rundir.journal import usage
from orchestrator.rundir.lock import live_owner


def run_status(run_path: Path | str) -> dict[str, Any]:
    """`status` is new, running, solved, stalled, stopped, failed or killed. Times are summed over invocations."""
    run = RunDirectory.open(run_path)
    # Asked before and after, so that a run that starts or ends meanwhile is not taken for killed.
    owner, invocations = live_owner(run.path), read_invocations(run.path)
    owner = owner or live_owner(run.path)
    standing, last = run.standing(), invocations[-1] if invocations else None
    stages = {name: asdict(stage) for name, stage in usage(run.path).items()}
    for stage in stages.values():
        del stage["largest"]
    return {
        "status": "running" if owner else (last.status or "killed") if last else "new",
        "reason": last.reason if last and not owner else "",
        "owner": str(owner) if owner else None,
        "case": run.case_name,
        "format_version": run.format_version,
        "method": run.settings.method,
        "stage": standing.stage,
        "iterations": standing.iterations,
        "objective": standing.best_cost_usd,
        "lower_bound": standing.lower_bound_usd,
        "gap": standing.gap,
        "target_gap": run.settings.gap,
        "residual_mw": next((step.residual_mw for step in standing.steps[::-1] if step.residual_mw is not None), None),
        "solver": last.solver if last else "",
        "workers_by_node": last.workers if last else {},
        "invocations": len(invocations),
        "wall_s": sum(each.wall_s for each in invocations),
        "orchestrator_cpu_s": sum(each.orchestrator_cpu_s for each in invocations),
        "chores_cpu_s": sum(each.chores_cpu_s for each in invocations),
        "peak_memory_mb": max((each.peak_memory_mb for each in invocations), default=0.0),
        "stages": stages,
        "options": list(described(standing.options)) if standing.options else [],
    }
