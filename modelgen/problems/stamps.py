"""A hash of the data that each period's model is made from. A cut holds wherever its period has the same stamp.

Weights and the ceilings of annual targets are left out, since only the master has them.
"""

from dataclasses import fields
from hashlib import sha256

import pandas as pd

from modelgen.case.case import Case
from modelgen.case.schema import HOURLY_TABLES
from modelgen.planning.timeline import Period

_OF_THE_MASTER = {"years": ["weight", "emission_cap_t"], "policies": ["cap_t"]}
_NO_DATA = ("settings", "periods", "colours")


def period_stamps(case: Case, periods: list[Period], held: pd.DataFrame | None) -> list[str]:
    """`held` is the capacity that the run holds."""
    shared = sha256(case.settings.model_dump_json(include={"rules", "penalties"}).encode())
    tables = {each.name: getattr(case, each.name) for each in fields(case) if each.name not in _NO_DATA}
    hourly = []
    for name, table in (tables | {"held": held}).items():
        if table is None or table.empty:
            continue
        shared.update(repr((name, *table.columns)).encode())
        rows = pd.util.hash_pandas_object(table.drop(columns=_OF_THE_MASTER.get(name, []), errors="ignore"))
        if name in HOURLY_TABLES:
            by_year = "year" in rows.index.names
            hourly.append((by_year, rows.groupby(["year", "period"] if by_year else "period").sum().to_dict()))
        else:
            shared.update(rows.to_numpy().tobytes())

    def stamp(period: Period) -> str:
        own = [sums.get((period.year, period.name) if by_year else period.name) for by_year, sums in hourly]
        when = period.year, period.name, period.first_day, period.first_hour, period.hours, period.whole_hours
        return sha256(shared.digest() + repr((when, own)).encode()).hexdigest()[:16]

    return [stamp(period) for period in periods]
