"""The planning layer's part of the objective."""

from typing import Any

import pyomo.environ as pyo

from modelgen.case.case import Case
from modelgen.case.schema import EXISTING
from modelgen.planning.assets import Asset
from modelgen.planning.capacity import Service
from modelgen.planning.named_policies import policies
from modelgen.planning.timeline import year_weights


def present_cost(model: pyo.ConcreteModel, case: Case, assets: list[Asset], service: Service) -> Any:
    weights = year_weights(case)
    position = {year: k for k, year in enumerate(weights)}
    costs = []
    for asset in assets:
        for year, weight in weights.items():
            for vintage, in_service in service[asset.measure, asset.resource, year].items():
                if vintage == EXISTING:
                    costs.append(weight * asset.existing_om[position[year]] * in_service)
                else:
                    built = service[asset.measure, asset.resource, vintage][vintage]
                    v, latest = position[vintage], asset.latest_vintage[position[year]]
                    own = asset.own_share[v, position[year]]
                    costs.append(weight * own * (asset.capital[v] * built + asset.new_om[v] * in_service))
                    costs.append(weight * (1 - own) * (asset.capital[latest] + asset.new_om[latest]) * in_service)
    upgrade_price = case.transmission_zones["upgrade_usd_per_mw_year"].fillna(0)
    costs += [weights[year] * upgrade_price[zone] * upgrade for (zone, year), upgrade in model.upgrade.items()]
    penalty_price = case.settings.penalties.capacity_shortfall_usd_per_mw_year
    costs += [weights[year] * penalty_price * shortfall for year, shortfall in model.capacity_shortfall.items()]
    for margin in (each for each in policies(case) if each.kind == "peak_margin"):
        costs.append(weights[margin.year] * margin.penalty * model.margin_shortfall[margin.name, margin.year])
    miss_price = case.constraints["penalty_usd"]
    costs += [weights[year] * miss_price[name] * miss for (name, _, year), miss in model.planner_miss.items()]
    return pyo.quicksum(costs)
