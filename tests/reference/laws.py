"""Laws that hold for any plan, worked out from its schedules and the case alone. Each yields where it is broken."""

from collections import defaultdict

import numpy as np
import pandas as pd

from orchestrator.run.plan import read_plan, read_schedules
from tests.reference.loops import lossy_loops
from tests.reference.pyomo_planning import rows_of

NOISE_MW = 0.005
PLANTS = ("thermal", "renewables", "firm", "hydro")


def operated_periods(case, plan_path):
    plan = read_plan(plan_path)
    return [Period(case, plan, *each) for each in read_schedules(plan_path)]


class Period:
    """One period of one year, as the plan runs it. Its figures are arrays by hour."""

    def __init__(self, case, plan, year, period, schedule):
        self.case, self.plan, self.year, self.period, self.schedule = case, plan, year, period, schedule
        self.weight, self.hours = case.periods.at[period, "weight"], case.periods.at[period, "hours"]

    def of(self, quantity, *names):
        frame = self.schedule.get(quantity, pd.DataFrame())
        return sum((frame.loc[name].to_numpy() for name in names if name in frame.index), np.zeros(self.hours))

    def total(self, quantity):
        return self.of(quantity, *self.schedule.get(quantity, pd.DataFrame()).index)

    def load(self, zone):
        return self.case.load.loc[(self.year, self.period), f"{zone}_mw"].to_numpy()

    def profile(self, name, blank=1):
        return self.case.profiles.loc[self.period, name].to_numpy() if name else np.full(self.hours, blank)

    def capacity(self, name, unit="mw", **key):
        rows = rows_of(self.plan.capacity, resource=name, year=self.year, **key)
        return sum(getattr(row, f"in_service_{unit}") for row in rows)

    def units(self, name):
        """The names under which the schedule has a resource."""
        return [unit.unit for unit in rows_of(self.plan.units, resource=name)] or [name]

    def called(self, direction, *names):
        held = self.of(f"regulation_{direction}_mw", *names) + self.of(f"load_following_{direction}_mw", *names)
        return self.case.settings.rules.reserve_called_fraction * held

    def made(self, name):
        units = self.units(name)
        return self.of("output_mw", *units) + self.called("up", *units) - self.called("down", *units)

    def given(self, store):
        return self.of("discharge_mw", store.resource) + self.called("up", store.resource)

    def drawn(self, store):
        return self.of("charge_mw", store.resource) + self.called("down", store.resource)

    def reserves(self, name):
        """Upward and downward."""
        up = ("frequency_response", "spinning", "regulation_up", "load_following_up")
        return [
            sum(self.of(f"{p}_mw", name) for p in each) for each in (up, ("regulation_down", "load_following_down"))
        ]

    def standby(self, name):
        return self.of("standby_mw", name) - self.of("standby_recharge_mw", name)

    def usable_mwh(self, store):
        """What a store could still deliver at the end of each hour."""
        lowest_mwh = store.min_charge_fraction * self.capacity(store.resource, "mwh")
        return store.discharge_efficiency * (self.of("state_of_charge_mwh", store.resource) - lowest_mwh)

    def water_mwh(self, plant):
        """The most that a hydro plant could release in each hour."""
        name, capacity = plant.resource, self.capacity(plant.resource)
        inflow, least = capacity * self.profile(plant.energy_profile), capacity * self.profile(plant.min_profile, 0)
        if pd.isna(plant.reservoir_h):
            block = np.arange(self.hours) // plant.budget_window_h
            return np.bincount(block, inflow - least)[block] + least
        before = np.roll(self.of("reservoir_mwh", name), 1)
        if plant.links_periods:
            before[0] = self.of("first_level_mwh", name)[0]
        return before + inflow

    def over(self, what, amount, limit):
        for t in np.flatnonzero(amount - limit > NOISE_MW):
            yield f"{what}: {(amount - limit)[t]:.3f} too much in {self.year}, {self.period}, hour {t + 1}"


def no_store_gives_more_than_it_took(case, periods):
    gain_mwh = defaultdict(float)
    for p in periods:
        for store in rows_of(case.storage):
            gain = store.charge_efficiency * p.drawn(store) - p.given(store) / store.discharge_efficiency
            gain_mwh[store.resource, p.year] += p.weight * gain.sum()
        for plant in rows_of(case.hydro):
            inflow = p.capacity(plant.resource) * p.profile(plant.energy_profile)
            gain_mwh[plant.resource, p.year] += p.weight * (inflow - p.made(plant.resource)).sum()
    for (name, year), mwh in gain_mwh.items():
        if mwh < -8760 * NOISE_MW:
            yield f"{name} makes {-mwh:.0f} MWh in {year}"


def energy_adds_up(case, periods):
    """Over all zones, in every hour."""
    for p in periods:
        made = sum(p.made(name) for table in PLANTS for name in getattr(case, table).index)
        stored = sum(p.drawn(store) - p.given(store) for store in rows_of(case.storage))
        lost = sum(line.loss_fraction * abs(p.of("flow_mw", line.line)) for line in rows_of(case.lines, year=p.year))
        forgone = p.of("output_mw", *case.flexible_demand.index) + p.total("unserved_step_mw") + p.total("unserved_mw")
        served = sum(p.load(zone) for zone in case.zones.index) + p.total("flexible_load_mw") - forgone
        yield from p.over(
            "energy unaccounted for", abs(made - stored - lost - served - p.total("overgeneration_mw")), 0
        )


def no_energy_goes_round_a_lossy_loop(case, periods):
    for p in periods:
        for loop in lossy_loops(rows_of(case.lines, year=p.year)):
            circling = np.min([direction * p.of("flow_mw", line) for line, direction in loop], axis=0)
            yield from p.over(f"flow round {loop}", circling, 0)


def reserves_could_be_delivered(case, periods):
    for p in periods:
        for name, least_mw, mw, most_mw in _ranges(case, p):
            up, down = p.reserves(name)
            yield from p.over(f"upward reserve of {name}", up, np.maximum(most_mw - mw, 0))
            yield from p.over(f"downward reserve of {name}", down, np.maximum(mw - least_mw, 0))


def _ranges(case, p):
    """For each provider: the least that it could give in each hour, what it gives, and the most."""
    for plant in rows_of(case.thermal):
        most = plant.unit_size_mw * p.profile(plant.availability_profile)
        for unit in p.units(plant.resource):
            on = p.of("is_on", unit)
            yield unit, on * np.minimum(plant.min_output_mw, most), p.of("output_mw", unit), on * most
    for plant in rows_of(case.renewables):
        output = p.of("output_mw", plant.resource)
        yield plant.resource, 0 if plant.curtailable else output, output, output
    for plant in rows_of(case.hydro):
        name, capacity = plant.resource, p.capacity(plant.resource)
        most = np.minimum(capacity * p.profile(plant.max_profile), p.water_mwh(plant))
        yield name, capacity * p.profile(plant.min_profile, 0), p.of("output_mw", name), most
    for store in rows_of(case.storage):
        name, capacity = store.resource, p.capacity(store.resource)
        net = p.of("discharge_mw", name) - p.of("charge_mw", name)
        room_mwh = store.max_charge_fraction * p.capacity(name, "mwh") - p.of("state_of_charge_mwh", name)
        least = np.maximum(-capacity, net - room_mwh / store.charge_efficiency)
        yield name, least, net, np.minimum(capacity, net + p.usable_mwh(store) / store.reserve_duration_h)


def standby_could_be_delivered(case, periods):
    for p in periods:
        for store in rows_of(case.storage):
            name = store.resource
            spare_mw = p.capacity(name) - p.of("discharge_mw", name) + p.of("charge_mw", name)
            yield from p.over(f"standby of {name}", p.standby(name), np.minimum(spare_mw, p.usable_mwh(store)))
        for plant in rows_of(case.hydro):
            name = plant.resource
            spare_mw = p.capacity(name) * p.profile(plant.max_profile) - p.of("output_mw", name)
            spare_mwh = np.maximum(p.water_mwh(plant) - p.made(name), 0)
            yield from p.over(f"standby of {name}", p.standby(name), np.minimum(spare_mw, spare_mwh))


LAWS = (
    no_store_gives_more_than_it_took,
    energy_adds_up,
    no_energy_goes_round_a_lossy_loop,
    reserves_could_be_delivered,
    standby_could_be_delivered,
)
