"""One period's operation as a model, in MW and undiscounted money."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from modelgen.case.case import Case
from modelgen.linear.algebra import Expr, Model
from modelgen.linear.sparse import Indices, SparseModel
from modelgen.operations import reserves
from modelgen.operations.builder import PeriodBuilder
from modelgen.operations.commitment import Commitment
from modelgen.operations.demand import add_flexible_demand
from modelgen.operations.hydro import add_hydro
from modelgen.operations.network import add_lines, require_balance
from modelgen.operations.renewables import Pools, add_firm, add_renewables
from modelgen.operations.reserve_cuts import add_reserve_cuts
from modelgen.operations.storage import add_storage
from modelgen.operations.thermal import add_thermal
from modelgen.planning.assets import Ranges
from modelgen.planning.couplings import Coupling
from modelgen.planning.timeline import Period

#: Columns that also stand in the planning layer, under the same family, item and year (and period, for allocations).
LINK_FAMILIES = ("capacity_mw", "capacity_mwh", "share")


@dataclass(frozen=True)
class PeriodModel:
    sparse: SparseModel
    builder: PeriodBuilder
    commitment: Commitment
    pools: Pools
    usage: dict[str, Expr]  # by target: the quantity that it limits
    off_boundaries: Indices  # the columns by which it misses its allocations of what are no targets


@dataclass(frozen=True)
class Detail:
    """What the models of one problem state, where there is a choice."""

    storage_status: bool = False  # binaries keep a store, and a lossy line, from going both ways at once
    tranche_of: pd.Series | None = None  # the store that each runs as
    holds_across_boundaries: bool = False  # hydro's ramps, standby and shifted load do, as in a plan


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
    add_firm(builder)
    add_hydro(builder, detail.holds_across_boundaries)
    add_storage(builder, detail.storage_status, detail.tranche_of, detail.holds_across_boundaries)
    add_flexible_demand(builder, detail.holds_across_boundaries)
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
