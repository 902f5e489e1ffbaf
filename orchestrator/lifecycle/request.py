"""From what a user asks for to a new run directory. All that can be refused is refused before anything is written."""

import copy
import dataclasses
import itertools
import logging
import re
from collections.abc import Sequence
from datetime import datetime
from pathlib import Path
from typing import Any

import highspy
import pandas as pd
from pydantic import ValidationError

from modelgen.case.build import rebuilt
from modelgen.case.case import Case
from modelgen.case.checks import check_case
from modelgen.case.schema import Sampling
from modelgen.load import case_name, load_case
from modelgen.planning.conflicts import refuse_broken, refuse_conflicts
from modelgen.planning.custom import with_constraints
from modelgen.sampling.periods import sample_case
from modelgen.sampling.whole_year import whole_year_case
from orchestrator.held import read_held
from orchestrator.lifecycle.unused_settings import refuse_unused
from orchestrator.run.settings import Settings, SlblrSettings
from orchestrator.rundir.directory import RunDirectory, is_run, refuse_taken
from orchestrator.solvers.choice import find_solver
from orchestrator.system import unix
from orchestrator.system.errors import RunError

#: These shape the work done so far, so a resumed run cannot change them.
FIXED_SETTINGS = ("method", "scope", "start", "groups", "averages", "window_h", "whole_units", "seed", "slblr")

log = logging.getLogger("decarb")


def start_run(
    case: Case | str | Path,
    path: Path | str | None,
    given_settings: dict[str, Any],
    *,
    constraints: Path | None = None,
    sampling: Sampling | None = None,
    whole_year: bool = False,
    plan: Path | None = None,
    excess_usd_per_t: float | None = None,
) -> RunDirectory:
    """With a `plan`, the run is an evaluation: it holds that plan's investments."""
    unix.require("Solving")
    settings = new_settings(given_settings)
    check_solver(settings)
    if path is not None:
        refuse_taken(Path(path))
    case, held = case_and_held(case, settings, constraints, sampling, whole_year, plan, excess_usd_per_t)
    return RunDirectory.create(path or _fresh_path(case.settings.name), case, settings, held)


def case_and_held(
    source: Case | str | Path,
    settings: Settings,
    constraints: Path | None,
    sampling: Sampling | None,
    whole_year: bool,
    plan: Path | None,
    excess_usd_per_t: float | None,
) -> tuple[Case, pd.DataFrame | None]:
    """What a new run stores: its case and, for an evaluation, the capacity that it holds."""
    case = _with_excess_price(prepare_case(source, constraints, sampling, whole_year), excess_usd_per_t)
    refuse_unused(case, settings)
    held = None if plan is None else read_held(case, plan)
    refuse_broken(case, held, plan)
    return case, held


def prepare_case(
    case: Case | str | Path, constraints: Path | None = None, sampling: Sampling | None = None, whole_year: bool = False
) -> Case:
    """The case as a run holds it: checked, sampled if that is asked for, and with the planner's own constraints."""
    if not isinstance(case, Case) and is_run(Path(case)):
        raise RunError(f"{case} is a run, not a case. Use `decarb resume`; its case is in {Path(case, 'case')}.")
    if whole_year and sampling:
        raise RunError("whole_year takes every hour, so it cannot go with sampling. Give one or the other.")
    case, source = (rebuilt(case), "") if isinstance(case, Case) else (load_case(case), case_name(case))
    case = whole_year_case(case) if whole_year else case
    as_solved = copy.copy(case)  # some warnings depend on the length of the periods that are solved
    as_solved.settings = case.settings.model_copy(update={"sampling": sampling or case.settings.sampling})
    warnings, notes = check_case(as_solved), case.origin.notes
    refuse_conflicts(case)
    if as_solved.settings.sampling:
        sampled = sample_case(case, sampling, source=source)
        case, warnings = sampled.case, warnings + sampled.warnings
    for warning in warnings:
        log.warning("%s", warning, extra={"label": "Note" if warning in notes else "Warning"})
    return with_constraints(case, constraints) if constraints else case


def _with_excess_price(case: Case, usd_per_t: float | None) -> Case:
    if usd_per_t is None:
        return case
    settings = case.settings.model_copy(deep=True)
    try:
        settings.penalties.emission_excess_usd_per_t = usd_per_t
    except ValidationError as error:
        raise RunError(f"The price of excess emissions is {usd_per_t}: {error.errors()[0]['msg'].lower()}.") from None
    return dataclasses.replace(case, settings=settings)


def new_settings(given: dict[str, Any]) -> Settings:
    """None stands for a setting that was not given."""
    given = {name: value for name, value in given.items() if value is not None}
    if given.get("method") == "paper":
        given = {"scope": "horizon", "start": "cold"} | given
    # An empty value takes back an option that a resumed run has stored.
    options = {name: str(value) for name, value in given.pop("solver_options", {}).items() if value != ""}
    try:
        settings = Settings(**given, solver_options=options)
    except ValidationError as error:
        for each in error.errors():
            if each["loc"][0] == "slblr" and each["type"] == "extra_forbidden":
                names = ", ".join(SlblrSettings.model_fields)
                raise RunError(f"SLBLR has no parameter {each['loc'][-1]}. It has {names}.") from None
        problems = [f"{each['loc'][-1]} = {each['input']!r}: {each['msg'].lower()}" for each in error.errors()]
        raise RunError(f"Bad settings: {'; '.join(problems)}.") from None
    if settings.gurobi_cl and settings.solver != "gurobi":
        raise RunError("--gurobi-cl needs --solver gurobi.")
    if settings.whole_units and settings.method != "linear":
        raise RunError("--whole-units needs --method linear. The other methods always have whole units.")
    return settings


def check_solver(settings: Settings) -> None:
    """Gurobi's options are left to the first solve, since checking them would take a licence."""
    find_solver(settings.solver, settings.gurobi_cl)
    if settings.solver == "highs" and settings.solver_options:
        highs = highspy.Highs()
        for name, value in settings.solver_options.items():
            highs.silent()
            if name != "log_file" and highs.setOptionValue(name, value) == highspy.HighsStatus.kError:
                raise RunError(f"HiGHS does not take the option {name}={value}.")


def changed_settings(stored: Settings, changes: dict[str, Any]) -> Settings:
    """The settings of a resumed run. Limits hold for one invocation, and options for one solver."""
    changes = {name: value for name, value in changes.items() if value is not None}
    if fixed := [name for name in FIXED_SETTINGS if changes.get(name, getattr(stored, name)) != getattr(stored, name)]:
        raise RunError(f"A run cannot change its {' or '.join(fixed)}. Start a new one.")
    options = stored.solver_options if changes.get("solver", stored.solver) == stored.solver else {}
    kept = stored.model_dump(exclude={"time_limit_s", "max_iterations"})
    return new_settings(kept | changes | {"solver_options": options | changes.get("solver_options", {})})


def new_run_paths(sources: Sequence[str], path: Path | None) -> list[Path]:
    """A free run directory for each case: `path` itself for one, and folders within it for several."""
    names = [_folder_name(Path(source).resolve().name) for source in sources]
    path = path or _fresh_path(names[0])
    paths = [path / name for name in names] if len(names) > 1 else [path]
    if len(set(paths)) < len(paths):
        raise RunError("Two of the cases have the same folder name, so their runs would too. Rename one.")
    for each in paths:
        refuse_taken(each)
    return paths


def _folder_name(text: str) -> str:
    return re.sub(r"\W+", "-", text).strip("-")[:50] or "case"


def _fresh_path(title: str) -> Path:
    stem = f"{_folder_name(title)}-{datetime.now():%Y%m%d-%H%M%S}"
    names = itertools.chain([stem], (f"{stem}-{number}" for number in itertools.count(2)))
    return next(path for name in names if not (path := Path("runs", name)).exists())
