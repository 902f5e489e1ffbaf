"""How large a case's model is, counted without building it."""

from dataclasses import dataclass

import numpy as np

from modelgen.case.case import Case
from modelgen.case.resources import RESOURCE_KINDS
from modelgen.case.schema import ELIGIBILITY
from modelgen.planning.assets import assets
from modelgen.planning.windows import window_hours
from modelgen.reductions.aggregation import aggregate


@dataclass(frozen=True)
class ModelSize:
    """`binaries` and `variables` are those of the unit-level model, with no aggregation and no merged reserves."""

    units: int
    binaries: int
    variables: int
    aggregated_columns: int  # roughly, over the whole horizon
    memory_mb: int  # estimates for SLBLR with two workers
    disk_mb: int


def model_size(case: Case) -> ModelSize:
    hours, resources = int(case.periods["hours"].sum()), case.resources()
    units, unit_years, binaries, variables = 0, 0, 0, 0
    for asset in assets(case):
        table = resources.at[asset.resource, "table"]
        count = np.rint(asset.most / asset.unit_size) if asset.unit_size else asset.most > 0
        decisions = int(count @ (asset.can_build.astype(int) + asset.can_retire))
        variables += decisions
        if asset.measure == "mw" and table != "lines":
            row = getattr(case, table).loc[asset.resource]
            products = sum(bool(row.get(column, False)) for column in ELIGIBILITY.values())
            variables += int(count.sum()) * hours * (RESOURCE_KINDS[table].variables + products)
        if asset.unit_size:
            units, unit_years = units + int(count.max()), unit_years + int(count.sum())
            binaries += decisions + int(count.sum()) * hours
        elif asset.measure == "mw" and table == "storage" and case.settings.rules.stores_go_one_way:
            binaries += int(count.sum()) * hours
    variables += (len(case.lines) + 2 * len(case.zones) * len(case.years)) * hours
    is_lossy_year = case.lines["loss_fraction"].groupby("year").transform("max") > 0
    binaries += 2 * int(is_lossy_year.sum()) * hours  # each line's two directions

    counts = {table: len(getattr(case, table)) for table in RESOURCE_KINDS} | {"thermal": len(aggregate(case).classes)}
    per_hour = sum(kind.aggregated_columns * counts[table] for table, kind in RESOURCE_KINDS.items())
    per_hour += 6 * len(case.zones) + 2 * len(case.lines.index.unique("line"))
    aggregated = per_hour * hours * len(case.years)
    largest_period = per_hour * max(
        window_hours(case, period_h) for period_h in case.periods["hours"].unique().tolist()
    )
    # Fitted to the runs of docs/benchmarks.md. The capped term is what building and verifying periods keep in memory.
    memory_mb = 400 + min(aggregated // 600, 1_000) + largest_period // 130 + aggregated // 12_000
    disk_mb = 10 + aggregated // 6_000 + unit_years * hours // 200_000
    return ModelSize(units, binaries, variables, aggregated, memory_mb, disk_mb)
