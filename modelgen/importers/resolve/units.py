"""From RESOLVE's fractions of typical units to whole units, and a bound on every build that needs one."""

import numpy as np
import pandas as pd

#: Each candidate unit is a set of binaries, so a thermal candidate with no limit gets the smaller of these two.
MAX_NEW_UNITS = 20
MAX_NEW_SHARE_OF_PEAK = 0.1
#: Storage with no limit may grow to this multiple of the peak.
MAX_NEW_STORAGE_PEAKS = 2


def whole_unit_sizes(typical_mw: pd.Series, existing: pd.DataFrame) -> pd.Series:
    """The size nearest the typical one of which the resource's largest planned capacity is a whole count."""
    largest_mw = existing.groupby("resource")["planned_mw"].max().reindex(typical_mw.index)
    count = (largest_mw / typical_mw).round().clip(lower=1)
    return (largest_mw / count).where(largest_mw > 0, typical_mw)


def in_whole_units(tables: dict[str, pd.DataFrame], notes: list[str]) -> dict[str, pd.DataFrame]:
    existing, candidates = tables["existing"].copy(), tables["candidates"].copy()
    unit_size_mw = tables["thermal"].set_index("resource")["unit_size_mw"]
    peak_mw = tables["years"]["peak_load_mw"].max()

    size = existing["resource"].map(unit_size_mw).dropna()
    planned_mw = (existing["planned_mw"] / size).round() * size
    moved_mw = (planned_mw - existing["planned_mw"]).abs().dropna()
    existing.update({"planned_mw": planned_mw})
    existing.update({"min_kept_mw": np.minimum(_round_up(existing["min_kept_mw"], size), planned_mw)})
    if len(moved_mw):
        worst = existing.loc[moved_mw.idxmax()]
        notes.append(
            "Thermal unit sizes, and the figures per unit, are scaled so that each resource's largest planned capacity "
            f"is a whole count. Other years are rounded to whole units, by at most {moved_mw.max():,.0f} MW "
            f"({worst['resource']}, {worst['year']}), and the capacity that must be kept is rounded up."
        )

    size = candidates["resource"].map(unit_size_mw).dropna()
    candidates.update({"min_new_mw": _round_up(candidates["min_new_mw"], size)})
    bound_mw = np.minimum(MAX_NEW_UNITS * size, _round_up(MAX_NEW_SHARE_OF_PEAK * peak_mw, size))
    bound_mw = bound_mw.reindex(candidates.index).mask(
        candidates["resource"].isin(tables["storage"]["resource"]), np.ceil(MAX_NEW_STORAGE_PEAKS * peak_mw)
    )
    bound_mw = (bound_mw + candidates.groupby("resource")["min_new_mw"].transform("max")).dropna()
    bound_mw = bound_mw[candidates["max_new_mw"].isna()]
    candidates.update({"max_new_mw": bound_mw})
    if len(bound_mw):
        bounds = ", ".join(f"{name} {mw:,.0f}" for name, mw in bound_mw.groupby(candidates["resource"]).max().items())
        notes.append(f"Candidates with no limit are given a max_new_mw; raise it if a plan reaches it: {bounds}.")
    return tables | {"existing": existing, "candidates": candidates}


def _round_up(mw: pd.Series | float, size: pd.Series) -> pd.Series:
    return np.ceil(mw / size - 1e-9).abs() * size
