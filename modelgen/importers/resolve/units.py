"""From RESOLVE's fractions of typical units to whole units, and a bound on every build that needs one."""

import numpy as np
import pandas as pd


def whole_unit_sizes(typical_mw: pd.Series, existing: pd.DataFrame) -> pd.Series:
    """The size nearest the typical one of which the resource's largest planned capacity is a whole count."""
    largest_mw = existing.groupby("resource")["planned_mw"].max().reindex(typical_mw.index)
    count = (largest_mw / typical_mw).round().clip(lower=1)
    return (largest_mw / count).where(largest_mw > 0, typical_mw)


def in_whole_units(tables: dict[str, pd.DataFrame], notes: list[str]) -> dict[str, pd.DataFrame]:
    existing, candidates = tables["existing"].copy(), tables["candidates"].copy()
    unit_size_mw = tables["thermal"].set_index("resource")["unit_size_mw"]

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
    room_mw = candidates["resource"].map(_most_of_use_mw(tables))
    room_mw.update(_round_up(room_mw, size))
    room_mw = (room_mw + candidates.groupby("resource")["min_new_mw"].transform("max")).dropna()
    room_mw = room_mw[candidates["max_new_mw"].isna()]
    candidates.update({"max_new_mw": room_mw})
    if len(room_mw):
        rooms = ", ".join(f"{name} {mw:,.0f}" for name, mw in room_mw.groupby(candidates["resource"]).max().items())
        notes.append(f"Candidates with no limit get as max_new_mw the most that the system could use: {rooms}.")
    return tables | {"existing": existing, "candidates": candidates}


def _most_of_use_mw(tables: dict[str, pd.DataFrame]) -> pd.Series:
    """By resource: a thermal fleet that meets the whole margin or load alone, or a store that takes in a day's energy
    within one hour."""
    years, thermal, storage = tables["years"], *(tables[name].set_index("resource") for name in ("thermal", "storage"))
    margin_mw = ((1 + years["reserve_margin_fraction"]) * years["peak_load_mw"]).max()
    flexible_mw = tables["existing"].merge(tables["flexible_demand"].query("kind == 'load'")[["resource"]])
    load_mw = tables["load"].filter(regex="_mw$").sum(axis="columns").max()
    load_mw += flexible_mw["planned_mw"].groupby(flexible_mw["resource"]).max().sum()
    profiles = tables["profiles"].drop(columns=["period", "hour"])
    available = thermal["availability_profile"].map(profiles[profiles > 0].min()).astype(float).fillna(1)
    counted = pd.concat([thermal["qualifying_fraction"], storage["qualifying_fraction"]])
    round_trip = storage["charge_efficiency"] * storage["discharge_efficiency"]
    serving_mw = pd.concat([load_mw / available, 24 * load_mw / round_trip])
    return np.ceil(np.fmax(serving_mw, margin_mw / counted.where(counted > 0)))


def _round_up(mw: pd.Series | float, size: pd.Series) -> pd.Series:
    return np.ceil(mw / size - 1e-9).abs() * size
