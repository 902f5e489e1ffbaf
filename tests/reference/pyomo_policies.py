"""The reference model's named policies."""

import pandas as pd

from tests.reference.pyomo_planning import Peak, rows_of

PLANTS = ("thermal", "renewables", "firm", "hydro")
#: For each kind with a row: the setting that prices its miss, unless it has a penalty of its own.
PENALTIES = {
    "emission_cap": "emission_excess_usd_per_t",
    "energy_share": "rps_shortfall_usd_per_mwh",
    "peak_margin": "capacity_shortfall_usd_per_mw_year",
    "hourly_margin": "reserve_shortfall_usd_per_mwh",
}


def _or_zero(value):
    return 0 if pd.isna(value) else value


class NamedPolicy:
    """One row of policies.csv. `k` has its zones, and `a` the resources that count."""

    def __init__(self, reference, row):
        self.reference, self.case, self.row, self.year = reference, reference.case, row, row.year
        self.resources = reference.resources
        zones = {each.zone: each.factor for each in rows_of(self.case.policy_zones, policy=row.policy)}
        self.k = zones or dict.fromkeys(self.case.zones.index, 1)
        self.named = {each.resource: each.fraction for each in rows_of(self.case.policy_resources, policy=row.policy)}
        self.a = self.named or {
            r.resource: r.qualifying_fraction if row.kind.endswith("margin") else 1
            for r in self.resources
            if r.zone in self.k and r.table != "lines"
        }
        # For each line that crosses the border: whether its forward flow comes in.
        self.border = [
            (line, line.to_zone in self.k)
            for line in rows_of(self.case.lines, year=row.year)
            if (line.to_zone in self.k) != (line.from_zone in self.k)
        ]

    @property
    def periods(self):
        return [self.reference.operations[self.year, period] for period in self.case.periods.index]

    def calls_on_standby(self, name):
        counts = self.row.counts_hydro_standby or name not in self.case.hydro.index
        return self.row.kind == "hourly_margin" and counts and self.a.get(name, 0) > 0

    def state(self):
        getattr(self, self.row.kind)()

    def miss(self, weight=1):
        miss, usd = self.reference.amount(), self.row.penalty_usd
        if pd.isna(usd):
            usd = getattr(self.case.settings.penalties, PENALTIES[self.row.kind])
        self.reference.costs[self.year, "policy_miss"] += weight * usd * miss
        return miss

    def emissions_t(self, period):
        burnt_t = sum(a * period.emitted_t[name] for name, a in self.a.items())
        if self.named:
            return burnt_t
        return burnt_t + sum(
            line.forward_emissions_t_per_mwh * sum(period.forward[line.line])
            if forward_comes_in
            else line.reverse_emissions_t_per_mwh * sum(period.reverse[line.line])
            for line, forward_comes_in in self.border
        )

    def losses_mwh(self, period, zone):
        stores = rows_of(self.case.storage, zone=zone) if self.row.counts_storage_losses else ()
        in_lines_mwh = period.line_losses_mwh[zone] if self.row.counts_line_losses else 0
        return sum(period.storage_losses_mwh[store.resource] for store in stores) + in_lines_mwh

    def basis_mwh(self, period, zone):
        if self.row.kind == "emission_cap" and self.row.rate_of == "generation":
            return sum(period.output_mwh[r.resource] for r in self.resources if r.zone == zone and r.table in PLANTS)
        is_gross = self.row.kind == "energy_share" and self.row.share_of == "gross_load"
        return (sum(period.load[zone]) if is_gross else period.served_mwh[zone]) + self.losses_mwh(period, zone)

    def dumped_mwh(self, period):
        if "dumped_energy" in self.reference.without:
            return 0
        others = [r.zone for r in self.resources if r.table == "storage" or self.a.get(r.resource, 0) > 0]
        return sum(sum(period.quantities["overgeneration_mw"][zone]) for zone in dict.fromkeys([*self.k, *others]))

    def load_and_margin_mw(self, period, t):
        return sum((1 + k * self.row.margin_fraction) * period.load[zone][t] for zone, k in self.k.items())

    def emission_cap(self):
        for periods, share in self.reference.target_periods(self.year):
            emissions_t = sum(p.weight * self.emissions_t(p) for p in periods)
            basis_mwh = sum(p.weight * k * self.basis_mwh(p, zone) for p in periods for zone, k in self.k.items())
            allowed_t = share * _or_zero(self.row.cap_t) + _or_zero(self.row.rate_t_per_mwh) * basis_mwh
            self.reference.require("policy_emission_cap", emissions_t <= allowed_t + self.miss())

    def carbon_price(self):
        for period in self.periods:
            period.pay("carbon", self.row.price_usd_per_t * self.emissions_t(period))

    def energy_share(self):
        for periods, _ in self.reference.target_periods(self.year):
            output_mwh = sum(p.weight * a * p.output_mwh[name] for p in periods for name, a in self.a.items())
            dumped_mwh = sum(p.weight * self.dumped_mwh(p) for p in periods)
            load_mwh = sum(p.weight * k * self.basis_mwh(p, zone) for p in periods for zone, k in self.k.items())
            self.reference.require(
                "policy_energy_share", output_mwh - dumped_mwh + self.miss() >= self.row.share_fraction * load_mwh
            )

    def peak_margin(self):
        reference = self.reference
        capacity_mw = {name: reference.investment.capacity("mw", name, self.year) for name in self.a}
        credit_mw = Peak(reference, self.year, self.k, self.row.peak_load_mw).credits(capacity_mw)
        counted_mw = sum(a * credit_mw[name] for name, a in self.a.items())
        if pd.isna(self.row.peak_load_mw):
            need_mw = max(self.load_and_margin_mw(period, t) for period in self.periods for t in period.hours)
        else:
            need_mw = (1 + self.row.margin_fraction) * self.row.peak_load_mw
        reference.require("policy_peak_margin", counted_mw + self.miss() >= need_mw)

    def hourly_margin(self):
        for period in self.periods:
            flows = period.quantities["flow_mw"]
            for t in period.hours:
                offered_mw = sum(a * period.offer[name, t] for name, a in self.a.items() if name not in flows)
                offered_mw += sum(
                    a * period.standby[name, t] for name, a in self.a.items() if self.calls_on_standby(name)
                )
                for line, forward_comes_in in self.border:
                    offered_mw += self.a.get(line.line, 0) * (1 if forward_comes_in else -1) * flows[line.line][t]
                steps_mw = sum(period.steps[zone, t] for zone in self.k)
                self.reference.require(
                    "policy_hourly_margin",
                    offered_mw + steps_mw + self.miss(period.weight) >= self.load_and_margin_mw(period, t),
                )
