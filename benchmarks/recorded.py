"""Runs against the gaps and costs in recorded.toml."""

import time
import tomllib
from pathlib import Path

import decarb

RECORDED = tomllib.loads(Path(__file__).with_suffix(".toml").read_text())
CHECKED = ("case", "cost, $M", "bound, $M", "gap", "asked", "slack", "first plan", "time")


def checked(name: str, case: str | Path, run: Path) -> tuple[tuple[str, ...], list[str]]:
    """A row of figures, and what is worse than recorded."""
    recorded, began_s, with_plan_s = RECORDED[name], time.monotonic(), []

    def note(standing: decarb.Standing) -> None:
        if standing.best_cost_usd is not None:
            with_plan_s.append(time.monotonic() - began_s)

    summary = decarb.solve(case, run, gap=recorded["gap"], on_step=note, **recorded.get("settings", {})).summary
    cost_usd, gap, faults = summary["objective"], summary["gap"], []
    if gap > recorded["gap"]:
        faults.append(f"{name} ended with a gap of {gap:.3%}, and {recorded['gap']:.3%} is recorded.")
    if cost_usd > recorded.get("most_usd", cost_usd):
        faults.append(f"{name} costs ${cost_usd:,.0f}, and at most ${recorded['most_usd']:,.0f} is recorded.")
    row = (
        name,
        f"{cost_usd / 1e6:,.1f}",
        f"{summary['lower_bound'] / 1e6:,.1f}",
        f"{100 * gap:.2f} %",
        f"{100 * recorded['gap']:g} %",
        f"${summary['slack_cost']:,.0f}",
        f"{with_plan_s[0]:.0f} s",
        f"{time.monotonic() - began_s:.0f} s",
    )
    return row, faults
