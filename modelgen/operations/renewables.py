"""Wind, solar and firm resources, whose output follows a profile."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from modelgen.linear.algebra import Expr
from modelgen.linear.sparse import Flags
from modelgen.operations import reserves
from modelgen.operations.ledger import Ledger, column, flag
from modelgen.planning.named_policies import with_weights

_POOL_KEY = ["zone", "curtailment_cost_usd_per_mwh", "variable_cost_usd_per_mwh", "rps_eligible"]


@dataclass(frozen=True)
class Pools:
    """Curtailable resources that the model cannot tell apart share one output column."""

    resources: pd.Index
    in_pool: Flags  # pools x resources
    available_mw: Expr  # by resource


def add_renewables(ledger: Ledger) -> Pools:
    model, plants = ledger.model, with_weights(ledger.case, ledger.present(ledger.case.renewables), "energy_share")
    capacity = ledger.capacity(plants.index)
    shape = ledger.profile(plants["profile"], blank=0)
    available = shape * capacity
    ledger.policies.offer(plants, available)
    for product in ("load_following_up", "load_following_down"):
        adder = ledger.profile(plants[f"{product}_profile"], blank=0)
        reserves.add_need(ledger, product, plants["zone"], adder * capacity, np.any(adder, axis=1))

    curtailable = plants["curtailable"].to_numpy(bool)
    must_take = np.eye(len(plants))[~curtailable] @ available
    _deliver(ledger, plants[~curtailable], must_take)
    ledger.report("output_mw", plants.index[~curtailable], must_take)

    key = [*_POOL_KEY, *plants.columns.difference(ledger.case.renewables.columns)]
    pools = plants[curtailable].drop_duplicates(key)
    in_pool = curtailable & (pools[key].to_numpy()[:, None] == plants[key].to_numpy()).all(axis=2)
    pools = pools.rename(index="pool of {}".format)
    output = model.variables("renewable_output", pools.index, where=in_pool @ shape > 0)
    curtailed = in_pool @ available - output
    down, gives_down = reserves.hold_load_following_down(ledger, "pool", pools)
    rules = ledger.case.settings.rules
    share = rules.renewable_share_of_load_following_down

    model.require("renewable_output", pools.index, curtailed >= 0, where=in_pool @ shape > 0)
    model.require("renewable_footroom", pools.index, down <= output, where=gives_down)
    model.require(
        "renewable_reserve_share",
        ledger.zones,
        ledger.in_reserve_zone(pools["zone"]) @ down <= share * ledger.need_mw["load_following_down"],
    )
    _deliver(ledger, pools, output - rules.reserve_called_fraction * down)
    model.pay(column(pools, "curtailment_cost_usd_per_mwh") * curtailed)
    ledger.report("output_mw", pools.index, output, "pool")
    ledger.report("curtailed_mw", pools.index, curtailed, "pool")
    return Pools(plants.index, in_pool, available)


def add_firm(ledger: Ledger) -> None:
    plants = ledger.present(ledger.case.firm)
    output = ledger.profile(plants["availability_profile"], blank=1) * ledger.capacity(plants.index)
    _deliver(ledger, plants, output)
    ledger.policies.offer(plants, output)
    fuel_mmbtu, capture = column(plants, "heat_rate_mmbtu_per_mwh") * output, column(plants, "capture_fraction")
    ledger.burn(plants, fuel_mmbtu, capture * fuel_mmbtu if capture.any() else None)
    ledger.report("output_mw", plants.index, output)


def _deliver(ledger: Ledger, plants: pd.DataFrame, output: Expr) -> None:
    ledger.generate(plants, output)
    ledger.model.pay(column(plants, "variable_cost_usd_per_mwh") * output)
    ledger.rps_mwh += (flag(plants, "rps_eligible") * output).total()
