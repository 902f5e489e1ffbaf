"""A setting that a new run would not use is refused."""

from modelgen.case.case import Case
from modelgen.reductions.aggregation import aggregate
from orchestrator.methods.set_up import options_for
from orchestrator.run.settings import Settings
from orchestrator.system.errors import RunError

_FLAGS = {"window_h": "--window", "groups": "--groups", "averages": "--averages", "slblr": "--slblr"}
_NOT_FOR = {
    "direct": ("window_h", "groups", "averages", "slblr"),
    "linear": ("groups", "averages", "slblr"),
    "paper": ("window_h", "averages"),
    "slblr": (),
}
_NOT_FOR_A_DIVE = ("move_limit_mw", "residual_mw", "iterations_before_recovery")


def refuse_unused(case: Case, settings: Settings) -> None:
    given, method = settings.model_dump(exclude_defaults=True), settings.method
    for name in given.keys() & _NOT_FOR[method]:
        raise RunError(f"--method {method} has no use for {_FLAGS[name]}. Leave one of them out.")
    if method in ("direct", "linear") and settings.start == "cold":
        raise RunError(f"--start is for SLBLR, which --method {method} does not use. Leave one of them out.")
    if method == "direct" and settings.scope == "period":
        raise RunError("--method direct solves one model of the horizon, so it cannot go with --scope period.")
    if method == "paper" and (settings.scope, settings.start) != ("horizon", "cold"):
        raise RunError("--method paper means --scope horizon --start cold, and takes no other scope or start.")
    for name in given.keys() & {"window_h", "averages"} if settings.scope == "horizon" else ():
        raise RunError(f"{_FLAGS[name]} is for solving period by period, so it cannot go with --scope horizon.")
    if given.keys() & {"groups", "slblr"}:
        _refuse_for_this_case(case, settings, given.get("slblr", {}))


def _refuse_for_this_case(case: Case, settings: Settings, parameters: dict[str, object]) -> None:
    options, classes = options_for(case, settings, None), len(aggregate(case).classes)
    if "first_level_usd" in parameters and not options.is_paper:
        raise RunError(
            "first_level_usd needs --method paper. In the default method each period has a level of its own."
        )
    if options.commit.iteration == "dive":
        for name in parameters.keys() & _NOT_FOR_A_DIVE:
            raise RunError(
                f"This case's iterations are a dive, which has no {name}. Add --start cold or --method paper."
            )
    elif (settings.groups or 0) > max(classes, 1):
        raise RunError(
            f"--groups {settings.groups} is more than the case's {classes} classes of identical units, "
            "and a group needs at least one."
        )
