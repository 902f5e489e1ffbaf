"""Wind and solar, whose output follows a profile."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from modelgen.linear.algebra import Expr
from modelgen.linear.sparse import Flags
from modelgen.operations import reserves
from modelgen.operations.builder import PeriodBuilder, column
from modelgen.planning.named_policies import with_weights

_POOL_KEY = ["zone", "curtailment_cost_usd_per_mwh", "variable_cost_usd_per_mwh", "rps_eligible"]


@dataclass(frozen=True)
class Pools:
    """Curtailable resources that the model cannot tell apart share one output column."""

    resources: pd.Index
    in_pool: Flags  # pools x resources
    available_mw: Expr  # by resource


def add_renewables(builder: PeriodBuilder) -> Pools:
    model, plants = builder.model, with_weights(builder.case, builder.present(builder.case.renewables), "energy_share")
    capacity = builder.capacity(plants.index)
    shape = builder.profile(plants["profile"], blank=0)
    available = shape * capacity
    builder.policies.offer(plants, available)
    for product in ("load_following_up", "load_following_down"):
        adder = builder.profile(plants[f"{product}_profile"], blank=0)
        reserves.add_need(builder, product, plants["zone"], adder * capacity, np.any(adder, axis=1))

    curtailable = plants["curtailable"].to_numpy(bool)
    must_take = np.eye(len(plants))[~curtailable] @ available
    builder.produce(plants[~curtailable], must_take)
    builder.report("output_mw", plants.index[~curtailable], must_take)

    key = [*_POOL_KEY, *plants.columns.difference(builder.case.renewables.columns)]
    pools = plants[curtailable].drop_duplicates(key)
    in_pool = curtailable & (pools[key].to_numpy()[:, None] == plants[key].to_numpy()).all(axis=2)
    pools = pools.rename(index="pool of {}".format)
    output = model.variables("renewable_output", pools.index, where=in_pool @ shape > 0)
    curtailed = in_pool @ available - output
    down, gives_down = reserves.hold_load_following_down(builder, "pool", pools)
    rules = builder.case.settings.rules
    share = rules.renewable_share_of_load_following_down

    model.require("renewable_output", pools.index, curtailed >= 0, where=in_pool @ shape > 0)
    model.require("renewable_footroom", pools.index, down <= output, where=gives_down)
    model.require(
        "renewable_reserve_share",
        builder.zones,
        builder.in_reserve_zone(pools["zone"]) @ down <= share * builder.need_mw["load_following_down"],
    )
    builder.produce(pools, output - rules.reserve_called_fraction * down)
    model.pay(column(pools, "curtailment_cost_usd_per_mwh") * curtailed)
    builder.report("output_mw", pools.index, output, "pool")
    builder.report("curtailed_mw", pools.index, curtailed, "pool")
    return Pools(plants.index, in_pool, available)
