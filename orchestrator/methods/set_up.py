"""The first of the two strategy functions: how a run is set up, from the size of its case."""

from typing import Literal

import numpy as np
import pandas as pd

from modelgen.case.case import Case
from modelgen.operations.boundaries import boundary_couplings
from modelgen.operations.builder import Detail
from modelgen.planning.assets import capacity_ranges
from modelgen.planning.targets import targets
from modelgen.planning.timeline import DAY_H, SHORT_PERIOD_H, Period
from modelgen.planning.windows import boundaries, windows
from modelgen.problems.size import model_size
from modelgen.reductions.aggregation import aggregate
from modelgen.reductions.tranches import aggregate_tranches
from orchestrator.run.method_options import ByYearOptions, CommitOptions, MethodOptions, RelaxOptions
from orchestrator.run.settings import Settings

_HORIZON_COLUMNS = 6_000  # up to here, one model of the horizon is quicker than one for each period
_MILP_COLUMNS = 12_000  # beyond this, a MILP of the horizon does not repay its time
#: In columns. A solver gets far in a year of the first size, and takes minutes for a root beyond the second.
_QUICK_YEAR, _LARGEST_YEAR, _LARGEST_HORIZON = 10_000, 30_000, 200_000
_FEW_BINARIES = 300  # in a year
_MANY_CLASSES, _AVERAGES, _CLASSES_IN_A_GROUP = 100, 40, 50
_STEPPED_CLASSES, _STEP_H = 30, 4
_COARSE_DAYS = range(4, 13)
_LARGE_UNIT = 0.01  # of the mean load


def options_for(case: Case, settings: Settings, held: pd.DataFrame | None) -> MethodOptions:
    size, years, classes = model_size(case), len(case.years), aggregate(case).classes
    commits_units, is_large = settings.method in ("slblr", "paper"), size.aggregated_columns > _HORIZON_COLUMNS
    wants_periods = is_large or bool(settings.window_h or settings.averages)
    by_period = settings.scope == "period" or (settings.scope == "auto" and wants_periods)
    # Period by period, even a cold start needs the relaxation to choose the investments.
    is_paper = settings.method == "paper" or (commits_units and settings.start == "cold" and not by_period)
    commits_by_period, by_period = by_period and not is_paper, is_large if is_paper else by_period
    periods, ranges = windows(case, settings.window_h), capacity_ranges(case, held)
    has_windows = by_period and bool(boundaries(periods))
    carries_energy = has_windows or any(boundary_couplings(case, periods, ranges, Detail()))
    is_linked = carries_energy or bool(targets(case, periods)) or any(least < most for least, most in ranges.values())

    averages = settings.averages or (_AVERAGES if len(classes) > _MANY_CLASSES else len(classes))
    is_averaged = commits_by_period and commits_units and averages < len(classes)
    is_long = commits_by_period and max(period.hours for period in periods) > SHORT_PERIOD_H
    is_large_horizon = not commits_by_period and size.aggregated_columns > _MILP_COLUMNS

    by_years: Literal["first", "last", "never"] = "never"
    fits_by_years = size.aggregated_columns <= min(_LARGEST_YEAR * years, _LARGEST_HORIZON)
    if commits_units and is_linked and fits_by_years and not (has_windows or is_averaged or is_paper):
        by_years = "first" if size.aggregated_columns <= _QUICK_YEAR * years else "last"

    size_mw, load_mw = classes["unit_size_mw"], case.load.sum(axis=1).mean()
    has_large_units = (size_mw**2).sum() > _LARGE_UNIT * load_mw * size_mw.sum()
    relax = RelaxOptions(
        aggregates_tranches=commits_units and not aggregate_tranches(case, held).is_unique,
        averages=averages if is_averaged else None,
        coarse_days=_coarse_days(periods) if is_linked else None,
        coarse_step_h=_STEP_H if min(averages, len(classes)) >= _STEPPED_CLASSES and _has_whole_steps(case) else 1,
        units_on_demand=commits_units,  # the linear method's plan needs every class
        plans_early=commits_units and has_large_units and not (carries_energy or is_paper or by_years == "first"),
    )
    # Rounding large units up can break a target by far. A MILP does better, but only in a short period.
    wants_milps = has_large_units and is_linked and not (is_long or is_averaged)
    dives = commits_by_period and settings.start == "relaxed" and not wants_milps
    groups = settings.groups or max(CommitOptions().groups, round(len(classes) / _CLASSES_IN_A_GROUP))
    commit = CommitOptions(
        groups=groups if dives else max(1, min(groups, len(classes))),
        iteration="rounding" if is_large_horizon else "dive" if dives else "milp",
        neighbourhood="none" if is_averaged else "day" if is_long else "subproblem",
        is_separable=not (by_period and is_linked),
    )
    return MethodOptions(
        is_paper=is_paper,
        scope="period" if by_period else "horizon",
        patience=1 if is_long or is_averaged else 2,  # such a pass takes minutes
        relax=relax if by_period else RelaxOptions(units_on_demand=False),
        commit=commit,
        years=ByYearOptions(when=by_years, states_single_units=size.binaries <= _FEW_BINARIES * years),
    )


def _coarse_days(periods: list[Period]) -> int | None:
    """As many as take a quarter of the time of the case's own periods. An LP's time grows as its hours ** 1.6."""
    days = np.array([each.hours // DAY_H for each in periods if each.year == periods[0].year])
    coarse_days = min(int((days**1.6).sum() / 4), int(days.sum()), _COARSE_DAYS[-1])
    return coarse_days if days.min() >= 1 and coarse_days in _COARSE_DAYS else None


def _has_whole_steps(case: Case) -> bool:
    """Whether no energy budget would end within a step."""
    budgets_h = case.resource_column("budget_window_h")
    return not (budgets_h[budgets_h < DAY_H] % _STEP_H).any()
