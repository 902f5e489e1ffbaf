"""One period's operation as a model, in MW and undiscounted money."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from importlib import import_module

import numpy as np
import pandas as pd

from modelgen.case.case import Case
from modelgen.case.resources import RESOURCE_KINDS
from modelgen.linear.algebra import Expr, Model
from modelgen.linear.sparse import Indices, SparseModel
from modelgen.operations import reserves
from modelgen.operations.builder import Detail, PeriodBuilder
from modelgen.operations.commitment import Commitment
from modelgen.operations.network import add_lines, require_balance
from modelgen.operations.renewables import Pools, add_renewables
from modelgen.operations.reserve_cuts import add_reserve_cuts
from modelgen.operations.shedding import add_shedding
from modelgen.operations.thermal import add_thermal
from modelgen.planning.assets import Ranges
from modelgen.planning.couplings import Coupling
from modelgen.planning.timeline import Period

#: Columns that also stand in the planning layer, under the same family, item and year (and period, for allocations).
LINK_FAMILIES = ("capacity_mw", "capacity_mwh", "share")

#: Each kind's rows are in the file that is named after its table. Two kinds are added by name, since the rest of the
#: model needs their commitment and their pools.
_ADD: dict[str, Callable[[PeriodBuilder, pd.DataFrame, Detail], None]] = {
    table: import_module(f"modelgen.operations.{table}").add
    for table in RESOURCE_KINDS
    if table not in ("thermal", "renewables")
}


@dataclass(frozen=True)
class PeriodModel:
    sparse: SparseModel
    builder: PeriodBuilder
    commitment: Commitment
    pools: Pools
    usage: dict[str, Expr]  # by target: the quantity that it limits
    off_boundaries: Indices  # the columns by which it misses its allocations of what are no targets


def build_period(
    case: Case,
    period: Period,
    ranges: Ranges,
    targets: Sequence[Coupling],
    commit: Callable[[PeriodBuilder], Commitment],
    detail: Detail,
) -> PeriodModel:
    builder = PeriodBuilder(case, period, ranges)
    reserves.state_needs(builder)
    pools = add_renewables(builder)  # first, since wind and solar add to the reserve needs
    commitment = commit(builder)
    add_thermal(builder, commitment)
    for table, add in _ADD.items():
        add(builder, builder.present(getattr(case, table)), detail)
    add_shedding(builder)
    add_lines(builder, detail.storage_status)
    require_balance(builder)
    shortfalls = reserves.require_reserves(builder)
    if commitment.has_reserve_cuts:
        add_reserve_cuts(builder, commitment, shortfalls)

    builder.policies.require_margins()

    model, counted = (
        builder.model,
        {**builder.policies.usage} | {"emission_cap": builder.emissions_t, "rps": 0 - builder.rps_mwh},
    )
    usage = {each.name: period.step_h * counted.get(each.name, Expr.of(0)) for each in targets}
    for target in targets:
        over, _ = _off_allocation(model, target.family, [target.name], usage[target.name])
        model.pay_once(target.penalty * over)
    # Whoever solves the period sets these prices.
    off_boundaries = [
        off.column for names, used in builder.boundaries for off in _off_allocation(model, "seam", names, used)
    ]
    return PeriodModel(
        model.compile(), builder, commitment, pools, usage, np.concatenate([np.zeros(0, int), *off_boundaries])
    )


def _off_allocation(model: Model, family: str, names: list[str], usage: Expr) -> tuple[Expr, Expr]:
    allocation = model.variables("share", names, lower=-float("inf"), hourly=False)
    over = model.variables("over_share", names, hourly=False)
    under = model.variables("under_share", names, hourly=False)
    model.require(family, names, usage == allocation + over - under)
    return over, under
