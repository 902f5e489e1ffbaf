"""A plan: what is in service each year and how it runs each hour, and the HDF5 file that holds it."""

import io
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field
from itertools import starmap
from pathlib import Path

import h5py
import numpy as np
import pandas as pd

from orchestrator.system.patient_file import PatientFile

#: One period's operation: for each quantity, a frame with a row for each name and a column for each hour from 1.
#: A row or a frame that is left out is zero. docs/results.md lists the quantities.
Schedule = dict[str, pd.DataFrame]


@dataclass(frozen=True)
class Plan:
    """The yearly part of a plan. Its tables have plain columns and no index.

    capacity: resource, vintage, year, in_service_mw, in_service_mwh. What a vintage has in its own year is its build.
    deliverable: resource, year, deliverable_mw, for new capacity in a transmission zone.
    units: unit, resource, vintage, first_year, last_year, for each thermal unit that is ever in service.
    policy: year, the slacks emission_excess_t, rps_shortfall_mwh and capacity_shortfall_mw, and the undiscounted
        emission_price_usd_per_t, rps_price_usd_per_mwh and capacity_price_usd_per_mw_year (NaN where not known).
    clustered: the linear method's plan. It has no units; a thermal resource has one row, and fractions of units.
    policy_prices: policy, year and the undiscounted price_usd, of the named policies that have one.
    constraint_prices: constraint and discounted_price_usd, of the planner's own constraints, where they are known.
    """

    capacity: pd.DataFrame
    deliverable: pd.DataFrame
    units: pd.DataFrame
    policy: pd.DataFrame
    clustered: bool = False
    policy_prices: pd.DataFrame = field(default_factory=pd.DataFrame)
    constraint_prices: pd.DataFrame = field(default_factory=pd.DataFrame)


_TABLES = ("capacity", "deliverable", "units", "policy", "policy_prices", "constraint_prices")


def pack_schedule(year: int, period: str, schedule: Schedule) -> bytes:
    """Compressed as the file will hold it. That takes most of the time of writing, so workers do it."""
    image = io.BytesIO()
    with h5py.File(image, "w") as file:
        group = file.create_group("schedule")
        group.attrs.update(year=year, period=period)
        for quantity, frame in schedule.items():
            if len(frame):
                group.create_dataset(f"{quantity}/names", data=_encoded(frame.index), compression=1)
                group.create_dataset(f"{quantity}/values", data=frame.to_numpy(float), compression=1)
    return image.getvalue()


def write_packed(path: Path, schedules: Iterable[bytes]) -> None:
    """Begins the file. Schedules are taken one at a time, so that a large plan is never in memory as a whole."""
    with _for_writing(path, "w") as (file, disk):
        periods = file.create_group("schedules", track_order=True)
        for number, packed in enumerate(schedules):
            with h5py.File(io.BytesIO(packed)) as image:
                image.copy("schedule", periods, str(number))
            disk.check()


def write_schedules(path: Path, schedules: Iterable[tuple[int, str, Schedule]]) -> None:
    write_packed(path, starmap(pack_schedule, schedules))


def write_tables(path: Path, plan: Plan) -> None:
    """Completes the file that has the schedules."""
    with _for_writing(path, "r+") as (file, _):
        file.attrs["clustered"] = plan.clustered
        for name in _TABLES:
            group = file.create_group(name, track_order=True)
            for column, values in getattr(plan, name).items():
                group[column] = values.to_numpy() if pd.api.types.is_numeric_dtype(values) else _encoded(values)


def read_plan(path: Path) -> Plan:
    with _for_reading(path) as file:
        tables = {
            name: pd.DataFrame({column: _decoded(values[:]) for column, values in file[name].items()})
            for name in _TABLES
            if name in file
        }
        return Plan(**tables, clustered=bool(file.attrs["clustered"]))


def read_schedules(
    path: Path, year: int | None = None, period: str | None = None
) -> Iterator[tuple[int, str, Schedule]]:
    """The schedules of a plan, one at a time: all, or those of one year or period."""
    for its_year, its_period, key in list_schedules(path):
        if year in (None, its_year) and period in (None, its_period):
            yield its_year, its_period, read_schedule(path, key)


def list_schedules(path: Path) -> list[tuple[int, str, str]]:
    """Each one's year and period, and its key for `read_schedule`."""
    with _for_reading(path) as file:
        return [(int(each.attrs["year"]), str(each.attrs["period"]), key) for key, each in file["schedules"].items()]


def read_schedule(path: Path, key: str) -> Schedule:
    with _for_reading(path) as file:
        return {quantity: _frame(data) for quantity, data in file["schedules"][key].items()}


@contextmanager
def _for_writing(path: Path, mode: str) -> Iterator[tuple[h5py.File, PatientFile]]:
    """With no lock, which cluster file systems may refuse. A plan has one writer, and then only readers."""
    with io.FileIO(path, "w+" if mode == "w" else mode) as raw:
        disk = PatientFile(raw)
        with h5py.File(disk, mode) as file:
            yield file, disk
        disk.check()


@contextmanager
def _for_reading(path: Path) -> Iterator[h5py.File]:
    """Given an open file, HDF5 asks for no lock. `locking=False` would clash with a user's own h5py.File of it."""
    with Path(path).open("rb") as raw, h5py.File(raw, "r") as file:
        yield file


def _frame(data: h5py.Group) -> pd.DataFrame:
    values = data["values"][:]
    return pd.DataFrame(values, index=_decoded(data["names"][:]), columns=range(1, values.shape[1] + 1))


def _encoded(names: Iterable[str]) -> np.ndarray:
    return np.array([name.encode() for name in names], dtype=bytes)


def _decoded(values: np.ndarray) -> np.ndarray:
    return np.array([name.decode() for name in values], dtype=str) if values.dtype.kind == "S" else values
