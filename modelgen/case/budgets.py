"""Budget windows: the blocks of hours in which a hydro budget, or the energy of flexible demand, holds."""

from dataclasses import replace

import numpy as np
import pandas as pd

from modelgen.case.case import Case

WINDOW = "budget_window_h"
HYDRO_WINDOW_H = 168  # what a blank stands for, from format 2


def fill_hydro_windows(case: Case) -> tuple[str, ...]:
    """Returns the plants whose window was filled in. In format 1 a blank stays, and is the whole period."""
    if case.settings.format_version < 2:
        return ()
    blank = case.hydro.index[case.hydro[WINDOW].isna()]
    case.hydro = case.hydro.fillna({WINDOW: HYDRO_WINDOW_H})
    return tuple(blank)


def with_blank_windows(case: Case) -> Case:
    """The case as it was stated. A blank must stay one in a copy, since it depends on the format and the sampling."""
    hydro = case.hydro
    if not (case.origin.filled_windows and isinstance(hydro, pd.DataFrame) and WINDOW in hydro):
        return case
    filled = hydro.index.isin(case.origin.filled_windows) & (hydro[WINDOW] == HYDRO_WINDOW_H)
    return replace(case, hydro=hydro.assign(**{WINDOW: hydro[WINDOW].mask(filled)}))


def blocks(hours: pd.Index, window_h: float) -> list[pd.Index]:
    """Keys to group hours by: the period, and the first hour of the block that each falls in."""
    hour = hours.get_level_values("hour")
    first_hour = np.ones(len(hour), int) if np.isnan(window_h) else hour - (hour - 1) % int(window_h)
    return [hours.get_level_values("period"), pd.Index(first_hour, name="first_hour")]


def runs_dry(inflow: pd.Series, least: pd.Series, reservoir_h: float) -> list[str]:
    """The periods in which a reservoir cannot keep up the least output. All is for each MW."""
    dry = []
    for period, deficit in (least - inflow).groupby("period"):
        drawn = np.cumsum(np.append(0, np.tile(deficit.to_numpy(), 2)))
        if deficit.sum() > 1e-9 or (drawn - np.minimum.accumulate(drawn)).max() > reservoir_h + 1e-9:
            dry.append(str(period))
    return dry
