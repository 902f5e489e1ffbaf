"""The annual targets that tie a year's periods together: emission caps, the RPS and energy shares.

All are stated as a ceiling on a quantity's yearly sum. For a share that is eligible energy with its sign changed.
"""

from dataclasses import replace
from itertools import groupby

import numpy as np

from modelgen.case.case import Case
from modelgen.planning.couplings import Coupling
from modelgen.planning.named_policies import Policy, policies
from modelgen.planning.timeline import Period

_T_PER_MWH = 0.4  # of the gas plant that a cap mostly moves


def targets(case: Case, periods: list[Period]) -> list[Coupling]:
    """For each year or, if they hold in each period, for each of those."""
    in_each, penalties = case.settings.rules.targets_in_each_period, case.settings.penalties
    year_h, found = case.periods["weight"] @ case.periods["hours"], []
    load_mwh = case.load[[f"{zone}_mw" for zone in case.zones.index[case.zones["in_rps"]]]].sum(axis=1)
    load_mwh = load_mwh.groupby(["year", "period"]).sum()
    named = [each for each in policies(case) if each.kind in ("emission_cap", "energy_share")]
    for (year, _), grouped in groupby(periods, lambda period: (period.year, in_each and period.name)):
        members, row = tuple(grouped), case.years.loc[year]
        part = sum(each.per_year * each.hours for each in members) / year_h if in_each else 1
        if not np.isnan(row["emission_cap_t"]):
            cap_t = part * row["emission_cap_t"]
            cap = Coupling("emission_cap", members, penalties.emission_excess_usd_per_t, cap_t, part_of_year=part)
            found.append(replace(cap, family="emission_cap", per_mwh=_T_PER_MWH))
        if not np.isnan(row["rps_fraction"]):
            own_mwh = sum(each.per_year * load_mwh[year, each.name] for each in members if each.first_hour == 0)
            sales_mwh = own_mwh if np.isnan(row["rps_sales_mwh"]) else part * row["rps_sales_mwh"]
            required_mwh = row["rps_fraction"] * sales_mwh - part * row["rps_credit_mwh"]
            rps = Coupling("rps", members, penalties.rps_shortfall_usd_per_mwh, -required_mwh, part_of_year=part)
            found.append(replace(rps, family="rps"))
        found += [_named(case, each, members, part) for each in named if each.year == year]
    return found


def _named(case: Case, policy: Policy, members: tuple[Period, ...], part: float) -> Coupling:
    load_mwh = case.load.xs(policy.year)[[f"{zone}_mw" for zone in case.zones.index]].groupby("period").sum()
    by_period = load_mwh @ policy.per_mwh_of_load
    by_load = sum(each.per_year * by_period[each.name] for each in members if each.first_hour == 0)
    ceiling = float(part * np.nan_to_num(policy.row.cap_t) + by_load * (-1 if policy.kind == "energy_share" else 1))
    named = Coupling(policy.target, members, policy.penalty, ceiling, part_of_year=part, policy=policy.name)
    return replace(named, family=f"policy_{policy.kind}", per_mwh=_T_PER_MWH if policy.kind == "emission_cap" else 1)
