"""Seeded small cases. Between them they use every table and feature of the case format, with limits that bind.

Sizes are shares of `peak`, which follows the thermal fleet, so that a larger case is as tight as a small one.
"""

from collections import defaultdict

import numpy as np
import pandas as pd

from modelgen.case.build import build_case
from modelgen.case.schema import ELIGIBILITY, PRODUCTS, CaseSettings, Discounting, Rules

HOME, AWAY, FAR = "home", "away", "far"  # home carries the policy and most reserves
PROVIDES = tuple(dict.fromkeys(ELIGIBILITY.values()))


def random_case(seed, *, hours=None, periods=None, years=2, thermal_resources=None, units_per_resource=None):
    """A size left as None is drawn: 1 or 2 periods of 3 to 6 hours, and 3 or 4 thermal resources of 1 or 2 units.

    The last thermal resource is a candidate, if there are several; the others exist.
    """
    draw = _Draw(seed, years)
    draw.time(hours, periods)
    draw.thermal(thermal_resources or draw.integer(3, 4), units_per_resource)
    for part in (draw.network, draw.renewables, draw.firm, draw.hydro, draw.storage, draw.demand, draw.reserves):
        part()
    draw.policy()
    draw.planner_constraints()
    settings = CaseSettings(
        name=f"random {seed}",
        discounting=Discounting(rate=draw.number(0.02, 0.08), end_year=draw.years[-1] + draw.integer(6, 12)),
        rules=Rules(
            reserve_response_minutes=draw.pick(10, 10, 20),
            renewable_share_of_load_following_down=draw.pick(0.5, 0.25),
            storage_elcc_duration_h=draw.pick(4, 2),
            storage_losses_count_against_rps=draw.chance(0.5),
            reserve_called_fraction=0.2 if seed % 2 else 0,
        ),
    )
    tables = {name: pd.DataFrame(rows) for name, rows in draw.rows.items()}
    return build_case(settings, profiles=pd.DataFrame(draw.profiles), **tables)


class _Draw:
    def __init__(self, seed, years):
        self.rng = np.random.default_rng(seed)
        self.rows = defaultdict(list)
        self.years = [2030 + int(step) for step in np.cumsum([0, *self.rng.integers(2, 6, years - 1)])]
        self.zones = [HOME, AWAY, FAR][: self.integer(2, 3)]

    def number(self, low, high):
        return round(float(self.rng.uniform(low, high)), 3)

    def integer(self, low, high):
        return int(self.rng.integers(low, high + 1))

    def chance(self, probability):
        return bool(self.rng.random() < probability)

    def pick(self, *options):
        return options[self.rng.integers(len(options))]

    def maybe(self, probability, value, otherwise=None):
        return value if self.chance(probability) else otherwise

    def mw(self, low, high):
        return round(self.peak * self.number(low, high), 1)

    def progress(self, year):
        """0 in the first year and 1 in the last."""
        return self.years.index(year) / max(1, len(self.years) - 1)

    def add(self, table, **row):
        self.rows[table].append(row)

    def profile(self, name, low, high, shape=1):
        self.profiles[name] = (shape * self.rng.uniform(low, high, len(self.daylight))).round(3)
        return name

    def resource(self, table, name, zone, **columns):
        shared = {"qualifying_fraction": self.number(0.8, 1), "can_retire": False, "transmission_zone": ""}
        self.add(table, resource=name, zone=zone, technology=name.rstrip(" 0123456789"), **(shared | columns))

    def eligibility(self, probability):
        return {column: self.chance(probability) for column in PROVIDES}

    def existing(self, name, planned_mw, fixed_om, duration_h=0, min_kept_mw=0):
        for year, mw in zip(self.years, np.broadcast_to(planned_mw, len(self.years)).tolist(), strict=True):
            self.add(
                "existing",
                resource=name,
                year=year,
                planned_mw=mw,
                planned_mwh=mw * duration_h,
                min_kept_mw=min(mw, min_kept_mw),
                fixed_om_usd_per_mw_year=fixed_om * self.pick(0.3, 1, 1, 3),
                fixed_om_usd_per_mwh_year=self.number(500, 4000) if duration_h else 0,
            )

    def candidate(self, name, capital, max_new_mw=None, min_new_mw=0, energy_capital=0, first_year=0):
        for year in self.years:
            factor = self.number(0.9, 1.1) * (1 - 0.2 * self.progress(year))
            self.add(
                "candidates",
                resource=name,
                year=year,
                capital_usd_per_mw_year=round(capital * factor) if year >= first_year else None,
                capital_usd_per_mwh_year=round(energy_capital * factor) if year >= first_year else 0,
                fixed_om_usd_per_mw_year=round(capital * self.number(0.1, 0.4)),
                fixed_om_usd_per_mwh_year=round(energy_capital * self.number(0.05, 0.2)),
                min_new_mw=min_new_mw if year == self.years[-1] else 0,
                max_new_mw=max_new_mw,
            )

    def time(self, hours, periods):
        count = periods or self.pick(1, 1, 2)
        lengths = [hours or (self.integer(4, 6) if count == 1 else 3) for _ in range(count)]
        shares = self.rng.uniform(1, 2, count)
        self.longest = max(lengths)
        for number, (length, share) in enumerate(zip(lengths, shares / shares.sum(), strict=True)):
            weight = round(8760 * share / length, 3)
            self.add("periods", period=f"p{number + 1}", hours=length, weight=weight, first_day=self.integer(1, 365))
        self.profiles = {
            "period": [f"p{number + 1}" for number, length in enumerate(lengths) for _ in range(length)],
            "hour": [hour + 1 for length in lengths for hour in range(length)],
        }
        phase = np.concatenate([2 * np.pi * np.arange(length) / min(length, 24) for length in lengths])
        self.daylight = np.sin(phase - 0.5).clip(min=0)
        self.load_shape = 0.7 - 0.25 * np.sin(phase + self.number(-1, 0.5))

    def thermal(self, resources, units):
        for fuel, factor, price in (("gas", 0.053, 5), ("coal", 0.095, 2.5), ("biomass", 0.01, 3)):
            self.add("fuels", fuel=fuel, emissions_t_per_mmbtu=factor)
            for year in self.years:
                for month in range(1, 13):
                    usd = price * self.number(0.7, 1.3)
                    self.add("fuel_prices", fuel=fuel, year=year, month=month, price_usd_per_mmbtu=usd)
        self.peak = 0
        for number in range(resources):
            name, size = f"thermal {number + 1}", 10 * self.integer(5, 12)
            count = units or (2 if number == 0 else self.pick(1, 1, 2))
            self.thermal_resource(name, AWAY if number % 3 == 1 else HOME, size)
            if 0 < number == resources - 1:
                self.candidate(
                    name, 45_000, size * (units or 1), self.maybe(0.2, size, 0), first_year=self.first_year()
                )
                continue
            planned = np.full(len(self.years), count)
            for position in range(1, len(self.years)):  # planned closures and additions
                planned[position] = np.clip(planned[position - 1] + self.pick(0, 0, -1, 1), count - 1, count + 1)
            self.existing(name, planned * size, self.number(10_000, 60_000), min_kept_mw=self.maybe(0.25, size, 0))
            self.peak += count * size

    def first_year(self):
        return self.maybe(0.3, self.years[-1], self.years[0])

    def thermal_resource(self, name, zone, size):
        least = round(size * self.number(0.2, 0.5))
        self.resource(
            "thermal",
            name,
            zone,
            can_retire=self.chance(0.7),
            transmission_zone="",
            fuel=self.pick("gas", "gas", "gas", "coal"),
            unit_size_mw=size,
            min_output_mw=least,
            min_up_h=self.pick(1, 2, 2, 3, min(self.longest, 24) + self.integer(0, 2)),
            min_down_h=self.pick(1, 1, 2, 2, 3, min(self.longest, 24)),
            ramp_up_mw_per_h=self.maybe(0.7, round(size * self.number(0.15, 0.7))),
            ramp_down_mw_per_h=self.maybe(0.7, round(size * self.number(0.15, 0.7))),
            startup_limit_mw=self.maybe(0.6, least + round(size * self.number(0, 0.3))),
            shutdown_limit_mw=self.maybe(0.6, least + round(size * self.number(0, 0.3))),
            heat_rate_mmbtu_per_mwh=self.number(6, 10),
            no_load_fuel_mmbtu_per_h=size * self.number(0.5, 2),
            start_fuel_mmbtu=size * self.number(0, 0.5),
            variable_cost_usd_per_mwh=self.number(1, 6),
            startup_cost_usd=size * self.number(0, 5),
            shutdown_cost_usd=size * self.number(0, 2),
            frequency_response_fraction=self.pick(0.08, 0.04),
            availability_profile=self.maybe(0.35, self.profile(f"{name} derate", self.pick(0.25, 0.7), 1), ""),
            **self.eligibility(0.75),
        )

    def network(self):
        share = {HOME: 1, AWAY: 0.25, FAR: 0.08}
        for zone in self.zones:
            flags = {
                flag: zone == HOME or self.chance(0.25) for flag in ("in_emission_cap", "in_rps", "in_reserve_margin")
            }
            self.add("zones", zone=zone, **flags)
        for year in self.years:
            peak = self.peak * (1 + 0.15 * self.progress(year))
            for period, hour, shape in zip(
                self.profiles["period"], self.profiles["hour"], self.load_shape, strict=True
            ):
                load = {
                    f"{zone}_mw": round(peak * share[zone] * shape * self.number(0.9, 1.1), 1) for zone in self.zones
                }
                self.add("load", year=year, period=period, hour=hour, **load)
        links = [(AWAY, HOME), (HOME, FAR), (FAR, AWAY)] if FAR in self.zones else [(AWAY, HOME), (HOME, AWAY)]
        for start, end in links:
            for year in self.years:
                self.add(
                    "lines",
                    line=f"{start} to {end}",
                    year=year,
                    from_zone=start,
                    to_zone=end,
                    forward_limit_mw=self.mw(0.18, 0.3),
                    reverse_limit_mw=self.mw(0.18, 0.3),
                    forward_cost_usd_per_mwh=self.maybe(0.8, self.number(1, 5), 0),
                    reverse_cost_usd_per_mwh=self.maybe(0.8, self.number(1, 5), 0),
                    forward_emissions_t_per_mwh=self.number(0.2, 0.45) if end == HOME else 0,
                    reverse_emissions_t_per_mwh=self.number(0.2, 0.45) if start == HOME else 0,
                )
        if self.chance(0.7):
            for year in self.years:
                self.add("interfaces", interface="into home", year=year, limit_mw=self.mw(0.03, 0.2))
            for (start, end), direction in zip(links, ("forward", "reverse"), strict=False):
                self.add("interface_lines", interface="into home", line=f"{start} to {end}", direction=direction)

    def renewables(self):
        corridor = self.corridor = self.maybe(0.7, "corridor", "")
        if corridor:
            self.add(
                "transmission_zones",
                transmission_zone=corridor,
                deliverable_mw=self.mw(0.02, 0.2),
                energy_only_mw=self.mw(0.02, 0.3),
                upgrade_usd_per_mw_year=self.number(5_000, 40_000),
            )
        plants = [
            ("wind 1", HOME, "wind", self.profile("wind 1", 0.05, 0.8), 140_000),
            ("solar", HOME, "solar", self.profile("solar", 0.7, 1, self.daylight), 70_000),
            ("wind 2", self.zones[-1], self.pick("wind", ""), self.profile("wind 2", 0.1, 0.7), 150_000),
        ]
        for name, zone, axis, profile, capital in plants:
            adds_need = 0.5 if zone == HOME else 0  # elsewhere nothing may be there to meet it
            self.resource(
                "renewables",
                name,
                zone,
                profile=profile,
                qualifying_fraction=self.number(0.3, 0.9),
                can_retire=self.chance(0.3),
                transmission_zone=corridor if zone == HOME else "",
                curtailable=True,
                curtailment_cost_usd_per_mwh=self.pick(0, 0, 8),
                variable_cost_usd_per_mwh=self.pick(0, 0, 2),
                rps_eligible=zone == HOME or self.chance(0.7),
                elcc_axis=axis,
                load_following_up_profile=self.maybe(adds_need, self.profile(f"{name} up", 0, 0.03), ""),
                load_following_down_profile=self.maybe(adds_need, self.profile(f"{name} down", 0, 0.03), ""),
            )
            self.candidate(name, capital, self.maybe(0.5, self.mw(0.3, 0.8)), self.maybe(0.2, self.mw(0.05, 0.2), 0))
            if self.chance(0.5):
                self.existing(name, [self.mw(0.05, 0.2) for _ in self.years], self.number(20_000, 90_000))
        if self.chance(0.5):
            rooftop = {"curtailable": False, "rps_eligible": False, "elcc_axis": "solar", "can_retire": False}
            self.add(
                "renewables", **self.rows["renewables"][1] | rooftop | {"resource": "rooftop", "transmission_zone": ""}
            )
            self.existing("rooftop", self.mw(0.05, 0.15), 0)

    def firm(self):
        plain = {"availability_profile": "", "fuel": "", "heat_rate_mmbtu_per_mwh": 0, "variable_cost_usd_per_mwh": 4}
        self.resource("firm", "geothermal", HOME, **plain, rps_eligible=True)
        self.candidate("geothermal", 550_000)  # dear, but it lets every target be met
        if self.chance(0.6):
            burner = {"availability_profile": self.profile("chp", 0.6, 1), "heat_rate_mmbtu_per_mwh": 9}
            burner |= {"fuel": self.pick("gas", "biomass"), "rps_eligible": self.chance(0.4)}
            self.resource("firm", "chp", self.pick(HOME, AWAY), **plain | burner, can_retire=self.chance(0.5))
            self.existing("chp", self.mw(0.03, 0.08), 60_000)

    def hydro(self):
        if self.chance(0.25):
            return
        self.resource(
            "hydro",
            "hydro",
            self.pick(HOME, HOME, AWAY),
            can_retire=self.chance(0.2),
            energy_profile=self.profile("inflow", 0.3, 0.6),
            min_profile=self.maybe(0.7, self.profile("least flow", 0.05, 0.28), ""),
            max_profile=self.maybe(0.7, self.profile("most flow", 0.62, 0.9), ""),
            ramp_fraction_per_h=self.maybe(0.7, self.number(0.1, 0.5)),
            can_spill=self.chance(0.5),
            variable_cost_usd_per_mwh=self.pick(0, 3, 45),
            **self.eligibility(0.7),
        )
        self.existing("hydro", self.mw(0.1, 0.25), 20_000)
        if self.chance(0.25):
            self.candidate("hydro", 180_000, self.mw(0.03, 0.1))

    def storage(self):
        self.store("battery", HOME, dict.fromkeys(PROVIDES, True), self.maybe(0.4, self.corridor, ""))
        self.candidate(
            "battery", self.number(60_000, 130_000), self.mw(0.5, 0.8), energy_capital=self.number(15_000, 40_000)
        )
        if self.chance(0.3):
            self.existing("battery", [self.mw(0.02, 0.06) for _ in self.years], 15_000, duration_h=2)
        if self.chance(0.4):
            self.store("pumped", self.pick(HOME, AWAY), self.eligibility(0.5), "")
            self.existing("pumped", self.mw(0.04, 0.1), 20_000, duration_h=self.pick(2, 5))

    def store(self, name, zone, eligibility, transmission_zone):
        self.resource(
            "storage",
            name,
            zone,
            can_retire=self.chance(0.4),
            transmission_zone=transmission_zone,
            charge_efficiency=self.number(0.8, 0.97),
            discharge_efficiency=self.number(0.8, 0.97),
            self_discharge_fraction_per_h=self.pick(0, 0.01),
            min_charge_fraction=self.pick(0, 0.1),
            max_charge_fraction=self.pick(1, 0.9),
            min_duration_h=self.pick(0, 1, 2),
            variable_cost_usd_per_mwh=self.pick(0, 1.5),
            **eligibility,
        )

    def demand(self):
        for name, kind, fraction, cost in (("shed", "shed", 0.15, 60), ("electrolysis", "load", 0.5, 2)):
            if self.chance(0.5):
                self.resource(
                    "flexible_demand",
                    name,
                    self.pick(HOME, HOME, AWAY),
                    qualifying_fraction=self.number(0.5, 1) if kind == "shed" else 0,
                    kind=kind,
                    energy_fraction=fraction,
                    min_fraction=self.pick(0, 0.1),
                    variable_cost_usd_per_mwh=cost,
                )
                self.existing(name, self.mw(0.03, 0.08), 5_000)
                if kind == "shed" and self.chance(0.5):
                    self.candidate(name, 50_000, self.mw(0.02, 0.06))

    def reserves(self):
        for product in PRODUCTS:
            if self.chance(0.85):
                self.add(
                    "reserves",
                    zone=HOME,
                    product=product,
                    fixed_mw=self.mw(0, 0.04),
                    load_fraction=self.number(0, 0.03),
                )
        if self.chance(0.3):  # a second zone with needs, and a store that can meet them
            self.store("battery 2", AWAY, dict.fromkeys(PROVIDES, True), "")
            self.candidate("battery 2", 120_000, self.mw(0.1, 0.3), energy_capital=30_000)
            for product in ("spinning", "regulation_down"):
                self.add("reserves", zone=AWAY, product=product, fixed_mw=0, load_fraction=self.number(0.02, 0.08))
        if self.chance(0.5):
            for row in self.rows["load"]:
                needs = {f"load_following_{direction}_mw": self.mw(0, 0.04) for direction in ("up", "down")}
                self.add("reserve_needs", year=row["year"], period=row["period"], hour=row["hour"], zone=HOME, **needs)

    def policy(self):
        energy_mwh, weighted = 0.7 * 8760 * self.peak, self.chance(0.4)
        for year in self.years:
            late = self.progress(year)
            self.add(
                "years",
                year=year,
                weight=self.number(2, 4) + 3 * late if weighted else None,
                emission_cap_t=self.maybe(0.8, round(energy_mwh * self.number(0.18, 0.36) * (1 - 0.35 * late))),
                rps_fraction=self.maybe(0.75, round(self.number(0.35, 0.7) + 0.15 * late, 3)),
                rps_sales_mwh=self.maybe(0.3, round(energy_mwh * self.number(0.9, 1.1))),
                rps_credit_mwh=self.maybe(0.3, round(energy_mwh * self.number(-0.02, 0.05)), 0),
                reserve_margin_fraction=self.maybe(0.8, self.number(0.1, 0.3)),
                peak_load_mw=self.maybe(0.3, self.mw(1, 1.2)),
                firm_import_mw=self.maybe(0.5, self.mw(0, 0.1), 0),
            )
            if self.chance(0.8):
                self.facet("wind_solar", year, "steep", 0, wind_slope=0.6, solar_slope=0.5)
                self.facet("wind_solar", year, "flat", self.mw(0.05, 0.2), wind_slope=0.2, solar_slope=0.05)
            if self.chance(0.8):
                self.facet("storage", year, "steep", 0, storage_slope=self.number(0.9, 1))
                self.facet("storage", year, "flat", self.mw(0.01, 0.06), storage_slope=0.5)

    def facet(self, surface, year, facet, intercept_mw, **slopes):
        slopes = {"wind_slope": 0, "solar_slope": 0, "storage_slope": 0} | slopes
        self.add("elcc", surface=surface, year=year, facet=facet, intercept_mw=intercept_mw, **slopes)

    def planner_constraints(self):
        first, last = self.years[0], self.years[-1]
        solar_with_wind = [("capacity_mw", "solar", last, 1), ("capacity_mw", "wind 1", last, -self.number(0.3, 1))]
        early_battery = [("built_mwh", "battery", first, 1), ("built_mw", "battery", first, 0.5)]
        for name, lower, upper, terms in (
            ("solar with wind", -self.mw(0, 0.1), self.mw(0, 0.1), solar_with_wind),
            ("early battery", self.mw(0.2, 0.5), None, early_battery),
            ("battery energy", None, self.mw(1.2, 2), [("capacity_mwh", "battery", last, 1)]),
        ):
            if self.chance(0.3):
                self.add("constraints", constraint=name, lower=lower, upper=upper)
                for term in terms:
                    columns = dict(zip(("quantity", "resource", "year", "coefficient"), term, strict=True))
                    self.add("constraint_terms", constraint=name, **columns)
