"""Budget windows: the blocks of hours in which a hydro budget, or the energy of flexible demand, holds."""

import numpy as np
import pandas as pd

WINDOW = "budget_window_h"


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
