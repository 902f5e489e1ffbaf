"""The method and the settings that a run used, with those that it chose for itself."""

from typing import Any

from modelgen.planning.windows import boundaries, windows
from orchestrator.run.standing import Standing
from orchestrator.rundir.directory import RunDirectory


def settings_as_run(run: RunDirectory, standing: Standing) -> dict[str, Any]:
    """A setting that had no part in the run is left out."""
    settings, options = run.settings, standing.options
    used: dict[str, Any] = {"gap": settings.gap, "solver": settings.solver, "seed": settings.seed}
    if options is None or settings.method == "direct":
        return used
    used["scope"] = "horizon" if options.is_paper else options.scope
    if used["scope"] == "period" and boundaries(cut := windows(run.case, settings.window_h)):
        used["window_h"] = max(each.hours for each in cut if not each.is_cyclic)
    if settings.method == "linear":
        return used | {"whole_units": settings.whole_units}
    used |= {"start": settings.start, "groups": options.commit.groups}
    used |= {"averages": options.relax.averages} if options.relax.averages else {}
    return used | settings.slblr.model_dump(exclude_defaults=True)


def settings_in_words(summary: dict[str, Any]) -> str:
    """Results of an earlier format have no settings."""
    return ", ".join(f"{name} {value}" for name, value in summary.get("settings", {}).items())
