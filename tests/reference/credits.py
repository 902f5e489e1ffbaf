"""What a plan's fleet could deliver towards each margin, worked out from its schedules and the case alone."""

import numpy as np
import pandas as pd

from modelgen.case.schema import EXISTING
from tests.reference.pyomo_planning import entry, rows_of


def qualifying_mw(case, periods):
    """Towards the margin of years.csv. Here and below, the periods are those of one year."""
    first, zones = periods[0], list(case.zones.index[case.zones["in_reserve_margin"]])
    (targets,) = rows_of(case.years, year=first.year)
    resources = [each for each in rows_of(case.resources()) if each.zone in zones and each.table != "lines"]
    capacity_mw = {each.resource: first.capacity(each.resource) for each in resources}
    for each in resources:
        if each.transmission_zone:
            new = rows_of(first.plan.deliverable, resource=each.resource, year=first.year)
            capacity_mw[each.resource] = first.capacity(each.resource, vintage=EXISTING)
            capacity_mw[each.resource] += sum(row.deliverable_mw for row in new)
    fractions = {each.resource: each.qualifying_fraction for each in resources}
    axis_of = case.renewables["elcc_axis"].to_dict() | dict.fromkeys(case.storage.index, "storage")
    axes = dict.fromkeys(("", "wind", "solar", "storage"), 0)
    for name, mw in _at_the_peak(case, periods, zones, targets.peak_load_mw, fractions, capacity_mw).items():
        axes[axis_of.get(name, "")] += mw
    total_mw = axes[""] + targets.firm_import_mw
    for surface, names in (("wind_solar", ("wind", "solar")), ("storage", ("storage",))):
        heights = [
            facet.intercept_mw + sum(getattr(facet, f"{axis}_slope") * axes[axis] for axis in names)
            for facet in rows_of(case.elcc, surface=surface, year=first.year)
        ]
        total_mw += min(heights, default=sum(axes[axis] for axis in names))
    return total_mw


def surplus_mw(case, periods, policy):
    """Over what a named margin needs: on the peak, or in the tightest hour. It is negative for a miss."""
    factors = {row.zone: row.factor for row in rows_of(case.policy_zones, policy=policy.policy)}
    factors = factors or dict.fromkeys(case.zones.index, 1)
    fractions = {row.resource: row.fraction for row in rows_of(case.policy_resources, policy=policy.policy)} or {
        each.resource: each.qualifying_fraction
        for each in rows_of(case.resources())
        if each.zone in factors and each.table != "lines"
    }
    needed_mw = np.concatenate(
        [sum((1 + k * policy.margin_fraction) * p.load(zone) for zone, k in factors.items()) for p in periods]
    )
    if policy.kind == "peak_margin":
        capacity_mw = {name: periods[0].capacity(name) for name in fractions}
        credit_mw = sum(_at_the_peak(case, periods, factors, policy.peak_load_mw, fractions, capacity_mw).values())
        is_stated = pd.notna(policy.peak_load_mw)
        return credit_mw - ((1 + policy.margin_fraction) * policy.peak_load_mw if is_stated else needed_mw.max())
    steps = [f"{row.zone}, step {row.step}" for row in rows_of(case.unserved_steps) if row.zone in factors]
    offered_mw = []
    for p in periods:
        offers = _offers(case, p, factors, policy.counts_hydro_standby)
        offered_mw.extend(sum(a * offers[name] for name, a in fractions.items()) + p.of("unserved_step_mw", *steps))
    return min(offered_mw - needed_mw)


def _at_the_peak(case, periods, zones, stated_peak_mw, fractions, capacity_mw):
    """Each resource's credit. Of a zone's load, the demand that counts for most takes its part first."""
    by_name = sorted(periods, key=lambda p: p.period)
    load = pd.DataFrame({zone: np.concatenate([p.load(zone) for p in by_name]) for zone in case.zones.index})
    total = load[list(zones)].sum(axis=1)
    scale = stated_peak_mw / total.max() if pd.notna(stated_peak_mw) and total.max() > 0 else 1
    load_left_mw = scale * load.loc[total.idxmax()].clip(lower=0)
    credit_mw = {}
    for name in sorted(fractions, key=fractions.get, reverse=True):
        mw = capacity_mw[name]
        for store in rows_of(case.storage, resource=name):
            usable_mwh = (store.max_charge_fraction - store.min_charge_fraction) * periods[0].capacity(name, "mwh")
            duration_h = entry(case.storage, name, "elcc_duration_h", case.settings.rules.storage_elcc_duration_h)
            mw = min(mw, store.discharge_efficiency * usable_mwh / duration_h)
        for demand in rows_of(case.flexible_demand, resource=name):
            mw = 0 if demand.kind == "load" or demand.energy_fraction == 0 else min(mw, load_left_mw[demand.zone])
            load_left_mw[demand.zone] -= mw
        credit_mw[name] = fractions[name] * mw
    return credit_mw


def _offers(case, p, zones, counts_hydro_standby):
    """The law `standby_could_be_delivered` shows that standby may be taken at its word."""
    offers = {}
    for table, column in (
        ("thermal", "availability_profile"),
        ("firm", "availability_profile"),
        ("renewables", "profile"),
    ):
        offers |= {
            name: p.capacity(name) * p.profile(profile) for name, profile in getattr(case, table)[column].items()
        }
    for name in case.hydro.index:
        offers[name] = p.of("output_mw", name) + counts_hydro_standby * p.standby(name)
    for name in case.storage.index:
        offers[name] = p.of("discharge_mw", name) - p.of("charge_mw", name) + p.standby(name)
    for name in case.flexible_demand.index:
        offers[name] = p.of("output_mw", name) - p.of("flexible_load_mw", name)
    for line in rows_of(case.lines, year=p.year):
        offers[line.line] = ((line.to_zone in zones) - (line.from_zone in zones)) * p.of("flow_mw", line.line)
    return offers
