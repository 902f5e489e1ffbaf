"""Short ways to write the examples' tables."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd

from modelgen.case.schema import ELIGIBILITY

#: A figure that changes over time: year -> value, in straight lines between those years and level beyond them.
Trend = Mapping[int, float]

ALL_RESERVES = dict.fromkeys(ELIGIBILITY.values(), True)


def follow(trend: Trend | float, years: Sequence[int]) -> np.ndarray:
    if isinstance(trend, Mapping):
        return np.interp(years, list(trend), list(trend.values()))
    return np.full(len(years), float(trend))


def yearly(years: Sequence[int], **columns: Any) -> pd.DataFrame:
    """A row for each year. A column is a Trend, a value for each year, or one value for all."""
    values = {name: follow(v, years).round(4) if isinstance(v, Mapping) else v for name, v in columns.items()}
    return pd.DataFrame({"year": years, **values})


def stack(frames: Sequence[pd.DataFrame]) -> pd.DataFrame:
    return pd.concat(frames, ignore_index=True)


def monthly_prices(years: Sequence[int], prices: Mapping[str, Trend | float], season: Sequence[float]) -> pd.DataFrame:
    """The fuel_prices table. Gas follows the twelve factors of `season`."""
    return stack(
        [
            yearly(
                years,
                fuel=fuel,
                month=month,
                price_usd_per_mmbtu=(follow(price, years) * (factor if "gas" in fuel.lower() else 1)).round(2),
            )
            for fuel, price in prices.items()
            for month, factor in enumerate(season, 1)
        ]
    )
