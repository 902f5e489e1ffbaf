"""The profiles of a case that is being imported."""

import numpy as np
import pandas as pd


class Profiles:
    """Keeps each distinct series once, under the name of the first resource that has it."""

    def __init__(self, keys: pd.DataFrame) -> None:
        self._keys = keys  # period and hour
        self._names: dict[bytes, str] = {}
        self._series: dict[str, np.ndarray] = {}

    def add(self, series: pd.DataFrame, suffix: str = "", blank: float | None = None) -> pd.Series:
        """Takes a column for each resource and returns their profiles' names: "" for one that is always `blank`."""
        names = {}
        for resource, column in series.items():
            values = column.to_numpy(float)
            if blank is not None and (values == blank).all():
                names[resource] = ""
            else:
                names[resource] = self._names.setdefault(values.tobytes(), f"{resource} {suffix}".strip())
                self._series[names[resource]] = values
        return pd.Series(names, index=series.columns, dtype="str")

    def table(self) -> pd.DataFrame:
        return self._keys.join(pd.DataFrame(self._series))
