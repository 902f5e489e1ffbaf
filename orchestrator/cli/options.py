"""Arguments and options that several commands share. An option that is not given is None; Settings has the defaults."""

from collections.abc import Callable
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

if TYPE_CHECKING:
    from modelgen.case.schema import Sampling

Decorator = Callable[[Callable[..., Any]], Callable[..., Any]]

PATH = click.Path(path_type=Path)
COUNT = click.IntRange(min=1)


def _together(*decorators: Decorator) -> Decorator:
    def decorate(command: Callable[..., Any]) -> Callable[..., Any]:
        for decorator in reversed(decorators):
            command = decorator(command)
        return command

    return decorate


def pairs(context: click.Context, parameter: click.Parameter, given: tuple[str, ...]) -> dict[str, str] | None:
    pairs = {}
    for text in given:
        name, equals, value = text.partition("=")
        if not (equals and name.isidentifier()):
            raise click.BadParameter(f"{text!r} is not NAME=VALUE.")
        pairs[name] = value
    return pairs or None


run_argument = click.argument("run_path", metavar="DIR", type=PATH)

new_run_option = click.option(
    "--run", "run_path", type=PATH, metavar="DIR", help="The new run directory. Default: a fresh name under ./runs."
)

constraints_option = click.option(
    "--constraints",
    type=click.Path(exists=True, dir_okay=False, path_type=Path),
    help="A Python file with your own Pyomo constraints. It is run.",
)

whole_year_option = click.option(
    "--whole-year", is_flag=True, help="Take every hour of the case, and ignore its [sampling]."
)

method_options = _together(
    click.option(
        "--method",
        type=click.Choice(["slblr", "paper", "direct", "linear"]),
        help="slblr (default); paper: SLBLR alone, as published; direct: the whole MILP at once; "
        "linear: clustered, with continuous commitment.",
    ),
    click.option(
        "--scope",
        type=click.Choice(["auto", "horizon", "period"]),
        help="What a subproblem spans. Default: auto, by size.",
    ),
    click.option(
        "--start", type=click.Choice(["relaxed", "cold"]), help="From the LP relaxation (default) or from nothing."
    ),
    click.option("--groups", type=COUNT, metavar="N", help="Groups of units in SLBLR. Default: 4 or more, by size."),
    click.option(
        "--averages",
        type=COUNT,
        metavar="N",
        help="Average units to stand in for the fleet in the relaxation. Default: 40, past 100 distinct units.",
    ),
    click.option(
        "--window",
        "window_h",
        type=click.IntRange(min=2),
        metavar="HOURS",
        help="Long periods are solved in windows of this length. Default: a week, in periods of three or more.",
    ),
    click.option(
        "--whole-units", is_flag=True, default=None, help="With --method linear: build and retire only whole units."
    ),
    click.option(
        "--seed",
        type=click.IntRange(min=0),
        metavar="N",
        help="Of the solver, and of the split into groups. Default: 0.",
    ),
    click.option(
        "--slblr",
        multiple=True,
        callback=pairs,
        metavar="NAME=VALUE",
        help="For researchers: a parameter of SLBLR, such as zeta. May be repeated.",
    ),
)

solver_options = _together(
    click.option("--solver", type=click.Choice(["highs", "gurobi"]), help="A new run's default: highs."),
    click.option("--workers", type=COUNT, metavar="N", help="Solves at once. A new run's default: one for each core."),
    click.option("--threads", type=COUNT, metavar="N", help="Threads for each solve."),
    click.option(
        "--solver-option",
        "solver_options",
        multiple=True,
        callback=pairs,
        metavar="NAME=VALUE",
        help="Passed to the solver. May be repeated.",
    ),
    click.option("--gurobi-cl", metavar="PROGRAM", help="Default: gurobi_cl on PATH, else gurobipy."),
)

effort_options = _together(
    click.option("--gap", type=float, metavar="FRACTION", help="End at this proven gap. A new run's default: 0.005."),
    click.option("--time-limit", "time_limit_s", type=float, metavar="S", help="Stop and save after so many seconds."),
    click.option(
        "--max-iterations", type=click.IntRange(min=0), metavar="N", help="Stop after so many SLBLR iterations in all."
    ),
    solver_options,
    click.option("--keep-inputs", is_flag=True, default=None, help="Keep every MPS file whole, not only its patch."),
)

sampling_options = _together(
    click.option("--weeks", type=COUNT, metavar="N", help="Take N representative weeks."),
    click.option("--days", type=COUNT, metavar="N", help="Take N representative days."),
    click.option("--keep-peak", is_flag=True, help="Make the period with the peak load one of them."),
)


def sampling_from(weeks: int | None, days: int | None, keep_peak: bool, whole_year: bool = False) -> "Sampling | None":
    from modelgen.case.schema import Sampling

    if whole_year and (weeks or days or keep_peak):
        raise click.UsageError("--whole-year takes every hour, so it cannot go with --weeks, --days or --keep-peak.")
    if weeks and days:
        raise click.UsageError("Give --weeks or --days, not both.")
    if periods := weeks or days:
        return Sampling(periods=periods, hours=168 if weeks else 24, keep_peak=keep_peak)
    if keep_peak:
        raise click.UsageError("--keep-peak needs --weeks or --days.")
    return None
