"""The least that operating a period can cost, whatever is built. Credits can make it negative."""

import numpy as np
import pandas as pd

from modelgen.case.case import Case
from modelgen.case.operating_rules import credit_usd_per_mwh
from modelgen.case.resources import RESOURCE_KINDS
from modelgen.linear.sparse import Floats
from modelgen.planning.assets import Ranges
from modelgen.planning.timeline import Period


def least_cost(case: Case, period: Period, ranges: Ranges) -> float:
    """A plant can earn on no more energy than finds a use, or than it can make."""

    def most_mw(table: str) -> Floats:
        return np.array([ranges["mw", name, period.year][1] for name in getattr(case, table).index], float)

    def credit(table: str) -> Floats:
        rows = getattr(case, table)
        if not RESOURCE_KINDS[table].burns_fuel:
            return credit_usd_per_mwh(rows)
        heat_rate = rows["heat_rate_mmbtu_per_mwh"]
        if table == "thermal":
            heat_rate = heat_rate + (rows["no_load_fuel_mmbtu_per_h"] + rows["start_fuel_mmbtu"]) / rows["unit_size_mw"]
        return credit_usd_per_mwh(rows) + heat_rate.to_numpy() * _per_mmbtu(case, rows, period.year)

    # These can earn whether or not their energy finds a use, but their capacity has a limit.
    drawing = [table for table, kind in RESOURCE_KINDS.items() if kind.draws_power]
    hourly = sum(most_mw(table) @ credit(table) for table in ("thermal", *drawing))

    plants = [table for table in RESOURCE_KINDS if table not in ("thermal", *drawing)]
    plants.sort(key=lambda table: RESOURCE_KINDS[table].burns_fuel)  # the order of a sum shows in a model's last digits
    per_mwh, plant_mw = (np.concatenate([of(table) for table in plants]) for of in (credit, most_mw))
    beyond_dumping = per_mwh - case.settings.penalties.overgeneration_usd_per_mwh
    hourly += plant_mw[beyond_dumping > 0] @ beyond_dumping[beyond_dumping > 0]

    lines = case.lines[case.lines.index.get_level_values("year") == period.year].droplevel("year")
    new_mw = np.array([ranges.get(("mw", name, period.year), (0, 0))[1] for name in lines.index], float)
    lost_mw = lines["loss_fraction"] @ (
        lines["forward_limit_mw"] + lines["reverse_limit_mw"] + 2 * np.minimum(new_mw, 1e9)
    )
    load_mwh = np.maximum(0, case.load.loc[period.year, period.name].to_numpy()[period.positions]).sum()
    used_mwh = load_mwh + period.hours * (sum(most_mw(table).sum() for table in drawing) + lost_mw)
    earned = min(per_mwh.max(initial=0) * used_mwh, period.hours * plant_mw[per_mwh > 0] @ per_mwh[per_mwh > 0])
    return -float(period.hours * hourly + earned)


def _per_mmbtu(case: Case, plants: pd.DataFrame, year: int) -> Floats:
    """The most that burning earns, by a negative price, carbon prices and credits for capture."""
    policies = case.policies[case.policies.index.get_level_values("year") == year]
    fuels = case.fuels.reindex(plants["fuel"]).set_axis(plants.index)
    captured = np.fmax(plants["capture_fraction"], plants.get("start_capture_fraction", np.nan))
    factor = fuels["emissions_t_per_mmbtu"]
    removed_t = np.maximum(0, -factor * (1 - fuels["biogenic_fraction"] - captured * (factor > 0)))
    by_capture = np.maximum(0, -plants["capture_cost_usd_per_t"]) * captured * abs(factor)
    by_price = -plants["fuel"].map(case.fuel_prices["price_usd_per_mmbtu"].groupby("fuel").min().clip(upper=0))
    return (policies["price_usd_per_t"].sum() * removed_t + by_capture + by_price).fillna(0).to_numpy(float)
