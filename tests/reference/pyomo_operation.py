"""The reference model's hourly rows. Hours count from 0 here, so that `x[t - 1]` wraps by itself."""

from collections import defaultdict
from datetime import date, timedelta

import pandas as pd
import pyomo.environ as pyo

from modelgen.case.schema import ELIGIBILITY, PRODUCTS
from tests.reference.loops import lossy_loops
from tests.reference.pyomo_planning import entry, rows_of

UP = ("spinning", "regulation_up", "load_following_up")
DOWN = ("regulation_down", "load_following_down")


class Operation:
    """One period of one year."""

    def __init__(self, reference, year, period):
        self.reference, self.case, self.require = reference, reference.case, reference.require
        case, self.year, self.period = self.case, year, period
        self.hours = range(case.periods.at[period, "hours"])
        self.weight = float(case.periods.at[period, "weight"])
        self.response_h = case.settings.rules.reserve_response_minutes / 60
        self.called_fraction = case.settings.rules.reserve_called_fraction
        self.load = {zone: case.load.loc[(year, period), f"{zone}_mw"].tolist() for zone in case.zones.index}
        self.quantities = defaultdict(dict)
        self.supply = defaultdict(int)  # by zone and hour
        self.made, self.shed, self.flexible_load, self.upkeep = (defaultdict(int) for _ in range(4))  # by zone and hour
        self.provided, self.added_need = defaultdict(int), defaultdict(int)  # by pool, product and hour
        self.from_renewables = defaultdict(int)  # load following down, by pool and hour
        self.pool = {zone.zone: zone.reserve_zone or zone.zone for zone in rows_of(case.zones)}
        # What the named policies count.
        self.emitted_t, self.output_mwh, self.storage_losses_mwh = (defaultdict(int) for _ in range(3))  # by resource
        self.offer, self.standby = defaultdict(int), defaultdict(int)  # by resource and hour
        self.served_mwh, self.line_losses_mwh = {}, defaultdict(int)  # by zone
        self.steps = defaultdict(int)  # by zone and hour
        self.forward, self.reverse = {}, {}  # by line, hour by hour
        self.capped_t = self.rps_mwh = 0

        plants = {plant.resource: plant for plant in rows_of(case.thermal)}
        for unit in reference.investment.units:
            if year in unit.in_service:
                self.thermal(plants[unit.resource], unit.name, unit.in_service[year])
        for table in ("renewables", "firm", "hydro", "storage", "flexible_demand"):
            for plant in rows_of(getattr(case, table)):
                getattr(self, table)(plant, reference.investment.capacity("mw", plant.resource, year))
        self.network()
        for zone in case.zones.index:
            self.unserved_steps(zone)
            self.zone(zone)
        for pool in dict.fromkeys(self.pool.values()):
            self.reserve_needs(pool)

    def hourly(self, quantity, name, new=None):
        self.quantities[quantity][name] = [(new or self.reference.amount)() for _ in self.hours]
        return self.quantities[quantity][name]

    def profile(self, name, blank=None):
        return self.case.profiles.loc[self.period, name].tolist() if name else [blank for _ in self.hours]

    def blocks(self, plant):
        """The hours of each budget window."""
        blocks = defaultdict(list)
        for t in self.hours:
            blocks[0 if pd.isna(plant.budget_window_h) else t // plant.budget_window_h].append(t)
        return blocks.values()

    def pay(self, kind, usd):
        self.reference.costs[self.year, kind] += self.weight * usd

    def give(self, plant, mean, plain):
        """Books the mean power that the plant gives in each hour."""
        for t, mw in enumerate(plain if "called_energy" in self.reference.without else mean):
            self.supply[plant.zone, t] += mw
            self.made[plant.zone, t] += mw
        self.output_mwh[plant.resource] += sum(mean)
        self.pay("variable", plant.variable_cost_usd_per_mwh * sum(mean))
        if getattr(plant, "rps_eligible", False):
            self.rps_mwh += sum(mean)

    def output(self, plant, name):
        """Hour by hour, the plain output and the mean. Its reserves must have been stated."""
        plain, more, less = self.hourly("output_mw", name), self.called(name, "up"), self.called(name, "down")
        mean = [plain[t] + more[t] - less[t] for t in self.hours]
        self.give(plant, mean, plain)
        return plain, mean

    def carbon_t_per_mmbtu(self, plant, starting=False):
        """What is emitted, and what is captured."""
        fuels, capture = self.case.fuels, plant.capture_fraction
        if starting and pd.notna(plant.start_capture_fraction):
            capture = plant.start_capture_fraction
        e = entry(fuels, plant.fuel, "emissions_t_per_mmbtu")
        return (1 - entry(fuels, plant.fuel, "biogenic_fraction") - capture) * e, capture * e

    def burn(self, plant, t, mmbtu, starting=False):
        day = (int(self.case.periods.at[self.period, "first_day"]) - 1 + t // 24) % 365
        month = (date(2001, 1, 1) + timedelta(day)).month
        price = entry(self.case.fuel_prices, (plant.fuel, self.year, month), "price_usd_per_mmbtu")
        if profile := self.case.fuels.at[plant.fuel, "price_profile"]:
            price *= entry(self.case.profiles, (self.period, t + 1), profile)
        emitted, captured = self.carbon_t_per_mmbtu(plant, starting)
        self.pay("fuel", price * mmbtu)
        self.pay("capture", plant.capture_cost_usd_per_t * captured * mmbtu)
        self.emitted_t[plant.resource] += emitted * mmbtu
        if self.case.zones.at[plant.zone, "in_emission_cap"]:
            self.capped_t += emitted * mmbtu

    def reserves(self, plant, name):
        """Hour by hour: upward reserve, downward reserve and frequency response."""
        held = {p: self.hourly(f"{p}_mw", name) for p in PRODUCTS if getattr(plant, ELIGIBILITY[p])}
        for product, mw in held.items():
            for t in self.hours:
                self.provided[self.pool[plant.zone], product, t] += mw[t]
        return [
            [sum(held[p][t] for p in products if p in held) for t in self.hours]
            for products in (UP, DOWN, ("frequency_response",))
        ]

    def reserve_limit(self, family, plant, up, down, running_mw):
        for held, fraction in ((up, plant.max_up_reserve_fraction), (down, plant.max_down_reserve_fraction)):
            if fraction < 1:
                self.require(family, held <= fraction * running_mw)

    def levels_before(self, plant, level):
        """Hour by hour, the level from which the hour begins."""
        if not plant.links_periods:
            return [level[-1], *level[:-1]]
        first = self.reference.amount()
        self.hourly("first_level_mwh", plant.resource, lambda: first)
        return [first, *level[:-1]]

    def called(self, name, direction):
        """Hour by hour, the power that regulation and load following are called for."""
        held = [self.quantities[f"{product}_{direction}_mw"].get(name) for product in ("regulation", "load_following")]
        return [self.called_fraction * sum(mw[t] for mw in held if mw) for t in self.hours]

    def thermal(self, plant, name, in_service):
        on, (up, down, response) = self.hourly("is_on", name, self.reference.binary), self.reserves(plant, name)
        p, mean = self.output(plant, name)
        size, length, require = plant.unit_size_mw, len(self.hours), self.require
        ramp_up, ramp_down = (
            size if pd.isna(ramp) else min(ramp, size) for ramp in (plant.ramp_up_mw_per_h, plant.ramp_down_mw_per_h)
        )
        su, sd = (
            max(plant.min_output_mw, ramp) if pd.isna(limit) else min(limit, size)
            for limit, ramp in ((plant.startup_limit_mw, ramp_up), (plant.shutdown_limit_mw, ramp_down))
        )
        available = self.profile(plant.availability_profile, 1)
        least = [min(plant.min_output_mw, size * each) for each in available]
        curve = sorted(rows_of(self.case.heat_rates, resource=plant.resource), key=lambda step: step.step)
        for t, availability in enumerate(available):
            ru, rd = max(ramp_up, least[t] - least[t - 1]), max(ramp_down, least[t - 1] - least[t])
            most, change, after = size * availability, on[t] - on[t - 1], on[(t + 1) % length]
            require("unit_in_service", on[t] <= in_service)
            if plant.must_run:
                require("thermal_must_run", on[t] == in_service)
            for later in range(t + 1, t + min(plant.min_up_h, length)):
                require("thermal_min_up", on[later % length] >= change)
            for later in range(t + 1, t + min(plant.min_down_h, length)):
                require("thermal_min_down", 1 - on[later % length] >= -change)
            require("thermal_headroom", p[t] + up[t] + response[t] <= most * on[t])
            require("thermal_footroom", p[t] - down[t] >= least[t] * on[t])
            # Big-M rows: each holds its limit in one pattern of statuses, and is idle in the others.
            require("thermal_startup_limit", p[t] + up[t] + response[t] <= su * on[t] + (size - su) * on[t - 1])
            require("thermal_shutdown_limit", p[t] <= sd * on[t] + (size - sd) * after)
            require("thermal_ramp_up", p[t] - p[t - 1] <= ru + (size - ru) * (1 - on[t - 1]))
            require("thermal_ramp_down", p[t - 1] - p[t] <= rd + (size - rd) * (1 - on[t]))
            require("thermal_frequency_response", response[t] <= plant.frequency_response_fraction * p[t])
            if pd.notna(plant.ramp_up_mw_per_h):
                require("thermal_reserve_ramp_up", up[t] <= self.response_h * plant.ramp_up_mw_per_h * on[t])
            if pd.notna(plant.ramp_down_mw_per_h):
                require("thermal_reserve_ramp_down", down[t] <= self.response_h * plant.ramp_down_mw_per_h * on[t])
            self.reserve_limit("thermal_reserve_limit", plant, up[t], down[t], size * on[t])
            self.offer[plant.resource, t] += most * in_service

            start, stop = self.reference.amount(), self.reference.amount()
            require("start_and_stop", start >= change, start <= on[t], start <= 1 - on[t - 1], stop >= -change)
            firing = on[t] if availability > 0 and available[t - 1] == 0 else start
            self.pay("startup", plant.startup_cost_usd * firing)
            self.pay("shutdown", plant.shutdown_cost_usd * stop)
            no_load = plant.no_load_fuel_mmbtu_per_h * on[t] if availability > 0 else 0
            running = plant.heat_rate_mmbtu_per_mwh * mean[t] + no_load
            self.burn(plant, t, running + self.fuel_of_steps(plant, curve, p[t], on[t]))
            self.burn(plant, t, plant.start_fuel_mmbtu * firing, starting=True)

    def fuel_of_steps(self, plant, curve, output, is_on):
        """Burning never pays for a unit with a curve, so its cost holds each `above` down to the maximum."""
        mmbtu, rate_before = 0, plant.heat_rate_mmbtu_per_mwh
        for step in curve:
            above = self.reference.amount()
            self.require("thermal_heat_rate", above >= output - step.from_mw * is_on)
            mmbtu += (step.heat_rate_mmbtu_per_mwh - rate_before) * above
            rate_before = step.heat_rate_mmbtu_per_mwh
        return mmbtu

    def renewables(self, plant, capacity):
        down, pool = self.hourly("load_following_down_mw", plant.resource), self.pool[plant.zone]
        (p, _), curtailed = self.output(plant, plant.resource), self.hourly("curtailed_mw", plant.resource)
        self.pay("curtailment", plant.curtailment_cost_usd_per_mwh * sum(curtailed))
        for t, share in enumerate(self.profile(plant.profile)):
            self.require("renewable_output", p[t] + curtailed[t] == capacity * share)
            if not plant.curtailable:
                self.require("renewable_output", curtailed[t] == 0)
            self.require("renewable_footroom", down[t] <= (p[t] if plant.curtailable else 0))
            self.provided[pool, "load_following_down", t] += down[t]
            self.from_renewables[pool, t] += down[t]
            self.offer[plant.resource, t] = capacity * share
        for product in ("load_following_up", "load_following_down"):
            for t, share in enumerate(self.profile(getattr(plant, f"{product}_profile"), 0)):
                self.added_need[pool, product, t] += capacity * share

    def firm(self, plant, capacity):
        p, _ = self.output(plant, plant.resource)
        for t, availability in enumerate(self.profile(plant.availability_profile, 1)):
            self.require("firm_output", p[t] == capacity * availability)
            self.offer[plant.resource, t] = p[t]
            if plant.fuel:
                self.burn(plant, t, plant.heat_rate_mmbtu_per_mwh * p[t])

    def flexible_demand(self, plant, capacity):
        name, none = plant.resource, [0 for _ in self.hours]
        shed = none if plant.kind == "load" else self.hourly("output_mw", name)
        drawn = none if plant.kind == "shed" else self.hourly("flexible_load_mw", name)
        for t in self.hours:
            self.supply[plant.zone, t] += shed[t] - drawn[t]
            self.shed[plant.zone, t] += shed[t]
            self.flexible_load[plant.zone, t] += drawn[t]
            self.offer[name, t] = shed[t] - drawn[t]
        power = drawn if plant.kind == "load" else shed
        self.pay("variable", plant.variable_cost_usd_per_mwh * sum(power))
        if plant.kind == "shift":
            self.shift(plant, capacity, deferred=shed, served=drawn)
            return
        for block in self.blocks(plant):
            used, energy_mwh = sum(power[t] for t in block), plant.energy_fraction * capacity * len(block)
            self.require("demand_energy", used <= energy_mwh if plant.kind == "shed" else used == energy_mwh)
        for mw in power:
            self.require("demand_limits", mw >= plant.min_fraction * capacity, mw <= capacity)

    def shift(self, plant, capacity, deferred, served):
        backlog = self.hourly("backlog_mwh", plant.resource, self.reference.signed_amount)
        delay_h, advance_h = min(plant.max_delay_h, len(self.hours)), min(plant.max_advance_h, len(self.hours))
        for t, availability in enumerate(self.profile(plant.availability_profile, 1)):
            self.require("shift_limits", deferred[t] <= capacity * availability, served[t] <= capacity)
            self.require("shift_balance", backlog[t] == backlog[t - 1] + deferred[t] - served[t])
            self.require("shift_delay", backlog[t] <= sum(deferred[t - ago] for ago in range(delay_h)))
            self.require("shift_advance", -backlog[t] <= sum(served[t - ago] for ago in range(advance_h)))

    def hydro(self, plant, capacity):
        up, down, response = self.reserves(plant, plant.resource)
        p, released = self.output(plant, plant.resource)
        inflow, ramp = self.profile(plant.energy_profile), plant.ramp_fraction_per_h
        low, high = self.profile(plant.min_profile, 0), self.profile(plant.max_profile, 1)
        standby, recharge, held_back = self.standby_of(plant)
        extra = [standby[t] - recharge[t] for t in self.hours]
        at_most = [p[t] + up[t] + response[t] for t in self.hours]
        if pd.isna(plant.reservoir_h):
            for block in self.blocks(plant):
                budget, used = capacity * sum(inflow[t] for t in block), sum(released[t] for t in block)
                self.require("hydro_budget", used <= budget if plant.can_spill else used == budget)
                if self.is_on_standby(plant):
                    self.require("hydro_standby_budget", used + sum(extra[t] for t in block) <= budget)
                for t in block:
                    elsewhere = capacity * sum(low[other] for other in block if other != t)
                    self.require("hydro_reserve_water", at_most[t] <= budget - elsewhere)
        else:
            level = self.hourly("reservoir_mwh", plant.resource)
            for t, before in enumerate(self.levels_before(plant, level)):
                spilled = before + capacity * inflow[t] - released[t] - level[t]
                self.require("hydro_reservoir", spilled >= 0)
                self.require("hydro_reservoir_limit", level[t] <= plant.reservoir_h * capacity)
                self.require("hydro_reserve_water", at_most[t] <= before + capacity * inflow[t])
                if self.is_on_standby(plant):
                    self.require("hydro_standby_balance", held_back[t] >= held_back[t - 1] + extra[t] - spilled)
                    self.require("hydro_standby_energy", held_back[t] <= level[t])
        for t in self.hours if self.is_on_standby(plant) else ():
            could_give = p[t] + extra[t]
            least = capacity * low[t] + self.called(plant.resource, "down")[t]
            self.require("hydro_standby_limits", could_give >= least, could_give <= capacity * high[t])
        for t in self.hours:
            self.require("hydro_headroom", at_most[t] <= capacity * high[t])
            self.require("hydro_footroom", p[t] - down[t] >= capacity * low[t])
            self.reserve_limit("hydro_reserve_limit", plant, up[t], down[t], capacity)
            self.offer[plant.resource, t] = p[t]
            if pd.notna(ramp):
                step = max(ramp, abs(low[t] - low[t - 1]), abs(high[t] - high[t - 1])) * capacity
                self.require("hydro_ramp_up", p[t] - p[t - 1] <= step)
                self.require("hydro_ramp_down", p[t - 1] - p[t] <= step)
                self.require("hydro_reserve_ramp_up", up[t] <= self.response_h * ramp * capacity)
                self.require("hydro_reserve_ramp_down", down[t] <= self.response_h * ramp * capacity)

    def storage(self, plant, capacity):
        name, investment, require = plant.resource, self.reference.investment, self.require
        energy, big_m = investment.capacity("mwh", name, self.year), investment.largest_store_mw[name]
        discharge, charge = self.hourly("discharge_mw", name), self.hourly("charge_mw", name)
        level, (up, down, response) = self.hourly("state_of_charge_mwh", name), self.reserves(plant, name)
        more, less = self.called(name, "up"), self.called(name, "down")
        given, drawn = [discharge[t] + more[t] for t in self.hours], [charge[t] + less[t] for t in self.hours]
        standby, recharge, held_back = self.standby_of(plant)
        kept, lowest = 1 - plant.self_discharge_fraction_per_h, plant.min_charge_fraction * energy
        self.give(plant, given, discharge)
        self.pay("variable", plant.charge_cost_usd_per_mwh * sum(drawn))
        for t, before in enumerate(self.levels_before(plant, level)):
            self.supply[plant.zone, t] -= charge[t] if "called_energy" in self.reference.without else drawn[t]
            self.upkeep[plant.zone, t] += plant.self_discharge_fraction_per_h * lowest / plant.charge_efficiency
            require("storage_rating", charge[t] + discharge[t] <= capacity)
            if self.case.settings.rules.stores_go_one_way:
                self.reference.not_all("storage_status", (discharge[t], big_m), (charge[t], big_m))
            gain = plant.charge_efficiency * drawn[t] - given[t] / plant.discharge_efficiency
            require("storage_balance", level[t] == kept * before + gain)
            require("storage_power_headroom", up[t] + response[t] <= capacity - discharge[t] + charge[t])
            require("storage_power_footroom", down[t] <= capacity - charge[t] + discharge[t])
            promised_mwh = (up[t] + response[t]) * plant.reserve_duration_h
            require("storage_energy_headroom", promised_mwh <= plant.discharge_efficiency * (level[t] - lowest))
            require("storage_energy_footroom", down[t] <= plant.max_charge_fraction * energy - level[t])
            self.reserve_limit("storage_reserve_limit", plant, up[t], down[t], capacity)
            self.offer[name, t] = discharge[t] - charge[t]
            if self.is_on_standby(plant):
                require("storage_standby_rating", charge[t] + discharge[t] + standby[t] + recharge[t] <= capacity)
                change = standby[t] / plant.discharge_efficiency - plant.charge_efficiency * recharge[t]
                require("storage_standby_balance", held_back[t] == kept * held_back[t - 1] + change)
                require("storage_standby_energy", held_back[t] <= level[t] - lowest)
        self.storage_losses_mwh[name] = sum(drawn) - sum(given)
        if self.case.settings.rules.storage_losses_count_against_rps and self.case.zones.at[plant.zone, "in_rps"]:
            self.rps_mwh -= self.storage_losses_mwh[name]

    def is_on_standby(self, plant):
        return any(policy.calls_on_standby(plant.resource) for policy in self.reference.policies[self.year])

    def standby_of(self, plant):
        """Hour by hour: standby, its recharge, and the energy held back. All are zero unless a margin counts them."""
        if not self.is_on_standby(plant):
            return [[0 for _ in self.hours]] * 3
        standby, recharge, held_back = (
            self.hourly(each, plant.resource) for each in ("standby_mw", "standby_recharge_mw", "held_back_mwh")
        )
        for t in self.hours:
            self.standby[plant.resource, t] = standby[t] - recharge[t]
        return standby, recharge, held_back

    def network(self):
        flows, investment = self.quantities["flow_mw"], self.reference.investment
        lines, ways = rows_of(self.case.lines, year=self.year), {}  # by line, direction and hour: the flow and its most
        for line in lines:
            name = line.line
            flows[name], self.forward[name], self.reverse[name] = [], [], []
            new_mw = investment.capacity("mw", name, self.year)
            most_new_mw = entry(self.case.candidates, (name, self.year), "max_new_mw")
            most_ahead, most_back = line.forward_limit_mw + most_new_mw, line.reverse_limit_mw + most_new_mw
            for t in self.hours:
                ahead, back = self.reference.amount(), self.reference.amount()
                flows[name].append(ahead - back)
                self.forward[name].append(ahead)
                self.reverse[name].append(back)
                self.require("line_limit", ahead <= line.forward_limit_mw + new_mw)
                self.require("line_limit", back <= line.reverse_limit_mw + new_mw)
                ways[name, 1, t], ways[name, -1, t] = (ahead, most_ahead), (back, most_back)
                if line.loss_fraction:  # without losses, nothing is gained by sending both ways
                    self.reference.not_all("line_direction", ways[name, 1, t], ways[name, -1, t])
                losses = line.loss_fraction * (ahead + back)
                for zone in (line.from_zone, line.to_zone):
                    self.line_losses_mwh[zone] += losses / 2
                self.supply[line.to_zone, t] += ahead - back - losses / 2
                self.supply[line.from_zone, t] += back - ahead - losses / 2
                self.pay("wheeling", line.forward_cost_usd_per_mwh * ahead + line.reverse_cost_usd_per_mwh * back)
                self.capped_t += line.forward_emissions_t_per_mwh * ahead + line.reverse_emissions_t_per_mwh * back
        for loop in lossy_loops(lines):
            for t in self.hours:
                self.reference.not_all("line_loop", *(ways[name, direction, t] for name, direction in loop))
        for interface in rows_of(self.case.interfaces, year=self.year):
            members = rows_of(self.case.interface_lines, interface=interface.interface)
            signs = {member.line: 1 if member.direction == "forward" else -1 for member in members}
            for t in self.hours:
                total = sum(sign * flows[line][t] for line, sign in signs.items() if line in flows)
                self.require("interface_limit", total <= interface.limit_mw)

    def unserved_steps(self, zone):
        for step in rows_of(self.case.unserved_steps, zone=zone):
            power = self.hourly("unserved_step_mw", f"{zone}, step {step.step}")
            self.pay("unserved_steps", step.price_usd_per_mwh * sum(power))
            for t in self.hours:
                self.require("unserved_step", power[t] <= step.load_fraction * max(self.load[zone][t], 0))
                for tally in (self.supply, self.shed, self.steps):
                    tally[zone, t] += power[t]

    def zone(self, zone):
        case, penalties, load = self.case, self.case.settings.penalties, self.load[zone]
        unserved, over = self.hourly("unserved_mw", zone), self.hourly("overgeneration_mw", zone)
        self.pay("unserved", penalties.unserved_usd_per_mwh * sum(unserved))
        self.pay("overgeneration", penalties.overgeneration_usd_per_mwh * sum(over))
        for t in self.hours:
            self.require("balance", self.supply[zone, t] + unserved[t] - over[t] == load[t])
            shed, taken, given = self.shed[zone, t], max(load[t], 0), max(-load[t], 0)
            self.require("shed_limit", shed <= taken)
            self.require(
                "unserved_limit", unserved[t] + shed <= taken + self.flexible_load[zone, t] + self.upkeep[zone, t]
            )
            self.require("overgeneration_limit", over[t] <= self.made[zone, t] + given)
        self.served_mwh[zone] = sum(
            load[t] + self.flexible_load[zone, t] - self.shed[zone, t] - unserved[t] for t in self.hours
        )
        eligible = [
            plant for table in (case.renewables, case.firm) for plant in rows_of(table, zone=zone, rps_eligible=True)
        ]
        if (
            case.zones.at[zone, "in_rps"] or eligible or zone in set(case.storage["zone"])
        ) and "dumped_energy" not in self.reference.without:
            self.rps_mwh -= sum(over)

    def stated_need(self, zone, product, t):
        fixed, fraction = (entry(self.case.reserves, (zone, product), each) for each in ("fixed_mw", "load_fraction"))
        listed = entry(self.case.reserve_needs, (self.year, self.period, t + 1, zone), f"{product}_mw")
        return fixed + fraction * max(self.load[zone][t], 0) + listed

    def reserve_needs(self, pool):
        case, zones = self.case, [zone for zone in self.pool if self.pool[zone] == pool]
        for product in PRODUCTS:
            shortfall = self.hourly(f"{product}_shortfall_mw", pool)
            self.pay("reserve_shortfall", case.settings.penalties.reserve_shortfall_usd_per_mwh * sum(shortfall))
            for t in self.hours:
                need = sum(self.stated_need(zone, product, t) for zone in zones) + self.added_need[pool, product, t]
                self.require("reserve_need", self.provided[pool, product, t] + shortfall[t] >= need)
                if self.called_fraction and product.startswith(("regulation", "load_following")):
                    self.require("reserve_need", self.provided[pool, product, t] + shortfall[t] <= need)
                if product == "load_following_down":
                    share = case.settings.rules.renewable_share_of_load_following_down
                    self.require("renewable_reserve_share", self.from_renewables[pool, t] <= share * need)

    def schedule(self, left_out):
        """The solution, without the names in `left_out`."""
        return {
            quantity: pd.DataFrame.from_dict(
                {name: [pyo.value(x) for x in hourly] for name, hourly in rows.items() if name not in left_out},
                orient="index",
                columns=[t + 1 for t in self.hours],
            )
            for quantity, rows in self.quantities.items()
        }
