"""Each zone's need for each reserve product, and who may meet it. A zone that joins another's pool keeps nothing."""

import numpy as np

from modelgen.case.schema import PRODUCTS
from orchestrator.verify.findings import TOLERANCE_MW
from orchestrator.verify.period import Period


def check_reserves(period: Period) -> None:
    system = period.system
    renewables = system.groups["renewables"]
    renewables_in_pool = system.in_pool[:, renewables.rows]
    needs = system.need_fixed_mw + system.need_load_fraction * np.maximum(0, period.load_mw[:, None])
    needs += system.listed_need_mw(period.year.year, period.name, period.hours)
    for position, product in enumerate(PRODUCTS):
        provided, need = period.schedule[f"{product}_mw"], system.pooled @ needs[:, position]
        ineligible = np.where(system.eligible[product], 0, provided)
        if ineligible.max(initial=0) > TOLERANCE_MW:
            period.require("reserve_eligibility", f"{product} from " + system.items, ineligible)
        if product.startswith("load_following"):
            added = period.capacity_mw(renewables) * period.profile(renewables, f"{product}_profile", blank=0)
            need += renewables_in_pool @ added
        unmet = need - system.in_pool @ provided
        shortfall = system.pooled @ period.schedule[f"{product}_shortfall_mw"]
        missing = unmet - period.slack("reserve_shortfall", shortfall, unmet)
        is_called = system.case.settings.rules.reserve_called_fraction and product.endswith(("_up", "_down"))
        period.require("reserve_need", system.needs[product], np.abs(missing) if is_called else missing)
        if product == "load_following_down":
            allowed = system.case.settings.rules.renewable_share_of_load_following_down * need
            excess = renewables_in_pool @ provided[renewables.rows] - allowed
            period.require("renewable_reserve_share", system.case.zones.index, excess)
