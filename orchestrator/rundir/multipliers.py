"""The multipliers and residuals of each SLBLR iteration, by zone and hour. The run itself never reads them."""

import io
from collections.abc import Sequence
from pathlib import Path

import numpy as np
import pandas as pd

from modelgen.linear.sparse import Floats
from modelgen.planning.timeline import Period
from orchestrator.rundir.disk import store


def multipliers_path(run_path: Path, iteration: int) -> Path:
    return run_path / "logs" / f"multipliers-{iteration:04}.npz"


def write_multipliers(path: Path, periods: Sequence[Period], usd_per_mwh: Floats, residual_mw: Floats) -> None:
    """The values go period by period, and within each zone by zone."""
    content = io.BytesIO()
    np.savez(
        content,
        year=[each.year for each in periods],
        period=[each.name for each in periods],
        first_hour=[each.first_hour + 1 for each in periods],
        hours=[each.hours for each in periods],
        multiplier_usd_per_mwh=usd_per_mwh.astype(np.float32),
        residual_mw=residual_mw.astype(np.float32),
    )
    store(path, content.getvalue())


def read_multipliers(path: Path, zones: pd.Index) -> pd.DataFrame:
    with np.load(path) as stored:
        periods = zip(*(stored[name].tolist() for name in ("year", "period", "first_hour", "hours")), strict=True)
        hours = [
            pd.MultiIndex.from_product([[year], [name], zones, range(first, first + count)])
            for year, name, first, count in periods
        ]
        table = hours[0].append(hours[1:]).to_frame(index=False, name=["year", "period", "zone", "hour"])
        return table.assign(**{name: stored[name] for name in ("multiplier_usd_per_mwh", "residual_mw")})
