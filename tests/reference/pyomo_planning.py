"""The reference model's yearly rows: capacity, policy and adequacy."""

from dataclasses import dataclass
from itertools import pairwise

import pandas as pd

from modelgen.case.schema import EXISTING


def entry(table, key, column, blank=0.0):
    value = table.at[key, column] if key in table.index else blank
    return blank if pd.isna(value) else float(value)


def rows_of(table, **key):
    if table.empty:
        return []
    return [row for row in table.reset_index().itertuples() if all(getattr(row, k) == v for k, v in key.items())]


@dataclass
class Unit:
    name: str
    resource: str
    vintage: int
    in_service: dict  # a binary for each year in which the unit could be in service


class Investment:
    def __init__(self, reference):
        self.reference, self.case, self.years = reference, reference.case, reference.years
        self.require = reference.require
        self.in_service = {"mw": {}, "mwh": {}}  # by resource, vintage and year
        self.units, self.deliverable, self.largest_store_mw = [], {}, {}
        for resource in reference.resources:
            if resource.table == "thermal":
                self.thermal(resource)
            for unit in {"thermal": (), "storage": ("mw", "mwh")}.get(resource.table, ("mw",)):
                self.continuous(resource, unit)
            self.limits_and_costs(resource)
        self.storage()
        self.transmission()
        self.planner_constraints()

    def of(self, unit, name, vintage, year):
        return self.in_service[unit].get((name, vintage, year), 0)

    def new(self, unit, name, year):
        return sum(self.of(unit, name, vintage, year) for vintage in self.years)

    def capacity(self, unit, name, year):
        return self.of(unit, name, EXISTING, year) + self.new(unit, name, year)

    def vintages(self, name):
        candidates = self.case.candidates
        return [v for v in self.years if entry(candidates, (name, v), "capital_usd_per_mw_year", None) is not None]

    def end_of_life(self, name, vintage):
        return vintage + entry(self.case.candidates, (name, vintage), "lifetime_years", float("inf"))

    def life(self, name, vintage):
        """The years in which the vintage is alive."""
        return [year for year in self.years if vintage <= year < self.end_of_life(name, vintage)]

    def own(self, name, vintage, year):
        """The share of the year's calendar years that the vintage serves before it is replaced."""
        if pd.notna(self.case.years.at[year, "weight"]):
            return 1
        weights, end = self.reference.calendar_weights(year), self.end_of_life(name, vintage)
        return sum(weight for k, weight in weights.items() if k < end) / sum(weights.values())

    def years_in_service(self, name, vintage):
        if "vintage_in_service" in self.reference.without:
            return [year for year in self.years if vintage <= year]
        return self.life(name, vintage)

    def most_built_mw(self, name, vintage):
        life = self.life(name, vintage)
        return min(entry(self.case.candidates, (name, year), "max_new_mw", float("inf")) for year in life)

    def thermal(self, resource):
        name, size = resource.resource, float(self.case.thermal.at[resource.resource, "unit_size_mw"])
        lives, standing = [], []  # each unit's vintage and possible years; those still planned, oldest first
        for year in self.years:
            planned = round(entry(self.case.existing, (name, year), "planned_mw") / size)
            while len(standing) > planned:
                standing.pop(0)
            while len(standing) < planned:
                standing.append([])
                lives.append((EXISTING, standing[-1]))
            for years in standing:
                years.append(year)
        for vintage in self.vintages(name):
            years = self.years_in_service(name, vintage)
            lives += [(vintage, years)] * int(self.most_built_mw(name, vintage) / size + 1e-9)

        for number, (vintage, years) in enumerate(lives, 1):
            status = {year: self.reference.binary() for year in years}
            self.units.append(Unit(f"{name} #{number}", name, vintage, status))
            for year in years:
                self.in_service["mw"][name, vintage, year] = self.of("mw", name, vintage, year) + size * status[year]
                if vintage == EXISTING and not resource.can_retire:
                    self.require("existing_capacity", status[year] == 1)
            family = "retired_for_good" if vintage == EXISTING else "vintage_in_service"
            for before, after in pairwise(status.values()):
                self.require(family, after <= before if resource.can_retire else after == before)

    def continuous(self, resource, unit):
        name, in_service = resource.resource, self.in_service[unit]
        if resource.table != "lines":
            self.existing(resource, unit)
        for vintage in self.vintages(name):
            new = {(name, vintage, year): self.reference.amount() for year in self.years_in_service(name, vintage)}
            in_service.update(new)
            for before, after in pairwise(new.values()):
                self.require("vintage_in_service", after <= before if resource.can_retire else after == before)

    def existing(self, resource, unit):
        name, in_service = resource.resource, self.in_service[unit]
        planned = {year: entry(self.case.existing, (name, year), f"planned_{unit}") for year in self.years}
        kept = {year: self.reference.amount() for year in self.years}
        for year in self.years:
            in_service[name, EXISTING, year] = kept[year]
            kept[year].setub(planned[year])
            if not resource.can_retire:
                self.require("existing_capacity", kept[year] == planned[year])
        for before, after in pairwise(self.years):
            self.require("retired_for_good", kept[after] <= kept[before] + max(0, planned[after] - planned[before]))

    def limits_and_costs(self, resource):
        name, existing, candidates = resource.resource, self.case.existing, self.case.candidates
        costs = self.reference.costs
        building, keeping = ("transmission",) * 2 if resource.table == "lines" else ("investment", "maintenance")
        for year in self.years:
            alive = [vintage for vintage in self.vintages(name) if year in self.life(name, vintage)]
            built_mw = sum(self.of("mw", name, vintage, vintage) for vintage in alive)
            self.require(
                "existing_capacity", self.of("mw", name, EXISTING, year) >= entry(existing, (name, year), "min_kept_mw")
            )
            self.require("build_limits", built_mw >= entry(candidates, (name, year), "min_new_mw"))
            if (most_mw := entry(candidates, (name, year), "max_new_mw", None)) is not None:
                self.require("build_limits", built_mw <= most_mw)
            for unit in ("mw", "mwh"):
                capital, fixed_om = f"capital_usd_per_{unit}_year", f"fixed_om_usd_per_{unit}_year"
                costs[year, keeping] += self.of(unit, name, EXISTING, year) * entry(existing, (name, year), fixed_om)
                for v in alive:
                    own, latest = self.own(name, v, year), max(each for each in self.vintages(name) if each <= year)
                    built, new = self.of(unit, name, v, v), self.of(unit, name, v, year)
                    costs[year, building] += own * built * entry(candidates, (name, v), capital)
                    costs[year, keeping] += own * new * entry(candidates, (name, v), fixed_om)
                    costs[year, building] += (1 - own) * new * entry(candidates, (name, latest), capital)
                    costs[year, keeping] += (1 - own) * new * entry(candidates, (name, latest), fixed_om)

    def storage(self):
        for store in rows_of(self.case.storage):
            name = store.resource
            planned_mw = max(entry(self.case.existing, (name, year), "planned_mw") for year in self.years)
            self.largest_store_mw[name] = planned_mw + sum(self.most_built_mw(name, v) for v in self.vintages(name))
            for year in self.years:
                mw, mwh = self.capacity("mw", name, year), self.capacity("mwh", name, year)
                self.require("storage_duration", mwh >= store.min_duration_h * mw)
                if pd.notna(store.max_duration_h):
                    self.require("storage_duration", mwh <= store.max_duration_h * mw)

    def transmission(self):
        for zone in rows_of(self.case.transmission_zones):
            names = [r.resource for r in self.reference.resources if r.transmission_zone == zone.transmission_zone]
            for year in self.years:
                for name in names:
                    self.deliverable[name, year] = self.reference.amount()
                    self.require("deliverability", self.deliverable[name, year] <= self.new("mw", name, year))
                deliverable, upgrade = sum(self.deliverable[name, year] for name in names), 0
                if pd.notna(zone.upgrade_usd_per_mw_year):
                    upgrade = self.reference.amount()
                    self.reference.costs[year, "transmission"] += zone.upgrade_usd_per_mw_year * upgrade
                new_mw = sum(self.new("mw", name, year) for name in names)
                self.require("energy_only_limit", new_mw - deliverable <= zone.energy_only_mw)
                self.require("transmission_upgrade", upgrade >= deliverable - zone.deliverable_mw)

    def planner_constraints(self):
        for constraint in rows_of(self.case.constraints):
            terms, total, miss = rows_of(self.case.constraint_terms, constraint=constraint.constraint), 0, 0
            if pd.notna(constraint.penalty_usd):
                miss, paid_in = self.reference.amount(), max(term.year for term in terms)
                self.reference.costs[paid_in, "constraint_miss"] += constraint.penalty_usd * miss
            for term in terms:
                what, unit = term.quantity.split("_")
                if what == "built":
                    total += term.coefficient * self.of(unit, term.resource, term.year, term.year)
                else:
                    total += term.coefficient * self.capacity(unit, term.resource, term.year)
            if pd.notna(constraint.lower):
                self.require("planner_constraint", total + miss >= constraint.lower)
            if pd.notna(constraint.upper):
                self.require("planner_constraint", total - miss <= constraint.upper)


def state_policy(reference, year):
    """States the year's targets, and returns their slacks."""
    case, penalties = reference.case, reference.case.settings.penalties
    (targets,) = rows_of(case.years, year=year)
    sets = reference.target_periods(year)
    slacks = [(reference.amount(), reference.amount()) for _ in sets]
    excess_t, short_mwh = (sum(each) for each in zip(*slacks, strict=True))
    short_mw = reference.amount()
    reference.costs[year, "emission_excess"] += penalties.emission_excess_usd_per_t * excess_t
    reference.costs[year, "rps_shortfall"] += penalties.rps_shortfall_usd_per_mwh * short_mwh
    reference.costs[year, "capacity_shortfall"] += penalties.capacity_shortfall_usd_per_mw_year * short_mw

    for (together, share), (over_t, under_mwh) in zip(sets, slacks, strict=True):
        if pd.notna(targets.emission_cap_t):
            emissions_t = sum(p.weight * p.capped_t for p in together)
            reference.require("emission_cap", emissions_t <= share * targets.emission_cap_t + over_t)
        if pd.notna(targets.rps_fraction):
            zones = case.zones.index[case.zones["in_rps"]]
            served_mwh = sum(p.weight * p.served_mwh[zone] for p in together for zone in zones)
            sales = served_mwh if pd.isna(targets.rps_sales_mwh) else share * targets.rps_sales_mwh
            counted_mwh = sum(p.weight * p.rps_mwh for p in together) + share * targets.rps_credit_mwh
            reference.require("rps", counted_mwh + under_mwh >= targets.rps_fraction * sales)
    if pd.notna(targets.reserve_margin_fraction):
        peak = Peak(reference, year, case.zones.index[case.zones["in_reserve_margin"]], targets.peak_load_mw)
        counted_mw = _qualifying_mw(reference, year, peak) + targets.firm_import_mw
        reference.require("reserve_margin", counted_mw + short_mw >= (1 + targets.reserve_margin_fraction) * peak.mw)
    return {"emission_excess_t": excess_t, "rps_shortfall_mwh": short_mwh, "capacity_shortfall_mw": short_mw}


class Peak:
    """The peak hour of a margin's zones, and what can be delivered in it."""

    def __init__(self, reference, year, zones, stated_mw):
        self.reference, self.case, self.year = reference, reference.case, year
        periods = [reference.operations[year, period] for period in sorted(self.case.periods.index)]
        hours = [{zone: load[t] for zone, load in period.load.items()} for period in periods for t in period.hours]
        load_mw = max(hours, key=lambda load_mw: sum(load_mw[zone] for zone in zones))  # the first of equals
        self.period, self.t = [(period, t) for period in periods for t in period.hours][hours.index(load_mw)]
        total_mw = sum(load_mw[zone] for zone in zones)
        self.mw = total_mw if pd.isna(stated_mw) else stated_mw
        scale = self.mw / total_mw if total_mw > 0 else 1
        self.load_mw = {zone: scale * max(mw, 0) for zone, mw in load_mw.items()}

    def credits(self, capacity_mw):
        """For each of these resources, the part of this capacity that counts."""
        reference, case, credit_mw = self.reference, self.case, dict(capacity_mw)
        for store in rows_of(case.storage):
            if (name := store.resource) in capacity_mw:
                usable = store.discharge_efficiency * (store.max_charge_fraction - store.min_charge_fraction)
                duration_h = entry(case.storage, name, "elcc_duration_h", case.settings.rules.storage_elcc_duration_h)
                lasting_mw = usable * reference.investment.capacity("mwh", name, self.year) / duration_h
                credit = credit_mw[name] = reference.amount()
                reference.require("credit", credit <= capacity_mw[name])
                reference.require("storage_credit_limit", credit <= lasting_mw)
        for zone, load_mw in self.load_mw.items():
            demands = [each for each in rows_of(case.flexible_demand, zone=zone) if each.resource in capacity_mw]
            for demand in demands:
                gives = demand.kind == "shift" or (demand.kind == "shed" and demand.energy_fraction > 0)
                credit = credit_mw[demand.resource] = reference.amount()
                available = self.period.profile(demand.availability_profile, 1)[self.t]
                reference.require("credit", credit <= (available * capacity_mw[demand.resource] if gives else 0))
            reference.require("demand_credit_limit", sum(credit_mw[each.resource] for each in demands) <= load_mw)
        return credit_mw


def _qualifying_mw(reference, year, peak):
    case, investment = reference.case, reference.investment
    resources = [each for each in reference.resources if case.zones.at[each.zone, "in_reserve_margin"]]
    credit_mw = peak.credits(
        {
            each.resource: investment.of("mw", each.resource, EXISTING, year)
            + investment.deliverable[each.resource, year]
            if each.transmission_zone
            else investment.capacity("mw", each.resource, year)
            for each in resources
        }
    )
    axes = {"": 0, "wind": 0, "solar": 0, "storage": 0}
    for resource in resources:
        name = resource.resource
        axis = case.renewables.at[name, "elcc_axis"] if resource.table == "renewables" else ""
        axes["storage" if resource.table == "storage" else axis] += resource.qualifying_fraction * credit_mw[name]

    total = axes[""]
    for surface, its_axes in (("wind_solar", ("wind", "solar")), ("storage", ("storage",))):
        facets = rows_of(case.elcc, surface=surface, year=year)
        elcc = reference.amount() if facets else sum(axes[axis] for axis in its_axes)
        for facet in facets:
            height = facet.intercept_mw + sum(getattr(facet, f"{axis}_slope") * axes[axis] for axis in its_axes)
            reference.require(f"{surface}_elcc", elcc <= height)
        total += elcc
    return total
