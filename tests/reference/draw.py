"""Seeded dice, and the rows of a case that have been drawn with them so far."""

from collections import defaultdict

import numpy as np

from modelgen.case.schema import ELIGIBILITY

HOME, AWAY, FAR = "home", "away", "far"  # home carries the policy and most reserves
PROVIDES = tuple(dict.fromkeys(ELIGIBILITY.values()))


class Draw:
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

    def find(self, table, **key):
        return [row for row in self.rows.get(table, ()) if all(row[column] == key[column] for column in key)]

    def zone(self, zone, neighbour=None, limit_mw=0, load_mw=lambda hour: 0, in_rps=False):
        """A further zone, with a line to its neighbour."""
        self.add("zones", zone=zone, in_emission_cap=False, in_rps=in_rps, in_reserve_margin=False)
        for row in self.rows["load"]:
            row[f"{zone}_mw"] = load_mw(row["hour"])
        for year in self.years if neighbour else ():
            ends = {"line": f"{zone} to {neighbour}", "from_zone": zone, "to_zone": neighbour}
            self.add("lines", **ends, year=year, forward_limit_mw=limit_mw, reverse_limit_mw=limit_mw)

    def raise_load(self, share_of_peak):
        """By about what a feature adds in supply, so that several together leave no surplus in every hour."""
        for row in self.rows["load"]:
            row[f"{HOME}_mw"] = round(row[f"{HOME}_mw"] + share_of_peak * self.peak, 1)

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
