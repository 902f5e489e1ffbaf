"""What the components of one period read from the case, and what they add up between them."""

from collections.abc import Collection, Iterable
from dataclasses import dataclass

import numpy as np
import pandas as pd

from modelgen.case.case import Case
from modelgen.linear.algebra import Expr, Model
from modelgen.linear.sparse import Flags, Floats, Indices
from modelgen.operations.policies import PolicyTally
from modelgen.planning.assets import Ranges
from modelgen.planning.couplings import boundary_name
from modelgen.planning.timeline import Period


def column(table: pd.DataFrame, name: str, blank: float = np.nan) -> Floats:
    """A table's column, upright, so that it spreads over hours."""
    values = table[name].to_numpy(float)[:, None]
    return np.where(np.isnan(values), blank, values)


def flag(table: pd.DataFrame, name: str) -> Flags:
    return table[name].to_numpy(bool)[:, None]


@dataclass(frozen=True)
class Detail:
    """What the models of one problem state, where there is a choice."""

    storage_status: bool = False  # binaries keep a store, and a lossy line, from going both ways at once
    tranche_of: pd.Series | None = None  # the store that each runs as
    holds_across_boundaries: bool = False  # hydro's ramps, standby and shifted load do, as in a plan


@dataclass(frozen=True)
class Offer:
    """Reserve that providers hold for a set of products, any of which it can serve."""

    kind: str  # of provider, as in Readout
    providers: pd.Index
    zones: Flags  # zones x providers
    eligible: Flags  # providers x products
    products: tuple[str, ...]
    held_mw: Expr


@dataclass(frozen=True)
class Readout:
    """A quantity of the schedule. Rows of kind "thermal" and "pool" are shared out among units and resources."""

    quantity: str
    kind: str
    names: pd.Index
    expression: Expr


def _steps_of(table: pd.DataFrame, key: object, period: Period) -> dict[str, Floats]:
    rows = table.index.get_loc(key)
    hourly = table.iloc[(rows.start if isinstance(rows, slice) else np.argmax(rows)) + period.positions]
    return dict(zip(table.columns.tolist(), period.in_steps(hourly.to_numpy(float).T), strict=True))


class PeriodBuilder:
    """Hourly quantities are rates. Where a step is longer than an hour, they hold for all of it."""

    def __init__(self, case: Case, period: Period, ranges: Ranges) -> None:
        self.case, self.period, self.ranges = case, period, ranges
        self.model = Model(period.steps, period.year, period.label, period.step_h)
        self.zones = case.zones.index
        load = _steps_of(case.load, (period.year, period.name), period)
        self.load_mw: Floats = np.array([load[f"{zone}_mw"] for zone in self.zones])
        with_step_before = period.window(period.first_hour - period.step_h, period.hours + period.step_h)
        self._profiles = _steps_of(case.profiles, period.name, with_step_before) if case.profiles.size else {}
        self._zone_number = {zone: k for k, zone in enumerate(self.zones.tolist())}
        hosts = case.zones["reserve_zone"].tolist()
        self._reserve_zone = np.array([self._zone_number.get(host, k) for k, host in enumerate(hosts)])
        #: By step: whether the step before, and the step after, are in the model. A window's ends look into a boundary.
        self.has_past = (np.arange(period.steps)[None] > 0) | period.is_cyclic
        self.has_future = self.has_past[:, ::-1]

        self.supply_mw = Expr.of(np.zeros_like(self.load_mw))
        # Parts of that supply, by zone, which limit the slacks of the balance.
        self.shed_mw = self.flexible_load_mw = self.charge_mw = self.upkeep_mw = self.import_mw = self.supply_mw
        self.most_shed_or_imported_mw: Floats = np.zeros((len(self.zones), 1))
        # Hourly rates, summed over the steps.
        self.emissions_t = Expr.of(0)
        self.rps_mwh = Expr.of(0)
        self.policies = PolicyTally(case, period.year, self.model, self.load_mw)
        self._capacities: dict[tuple[str, ...], Expr] = {}
        self.need_mw: dict[str, Expr] = {}
        self.is_needed: dict[str, Flags] = {}
        self.offers: list[Offer] = []
        self.readouts: list[Readout] = []
        self.boundaries: list[tuple[list[str], Expr]] = []  # couplings by name, and what the window uses of each

    def present(self, table: pd.DataFrame) -> pd.DataFrame:
        """The resources that can have capacity this year."""
        year = self.period.year
        return table.take([k for k, name in enumerate(table.index.tolist()) if self.ranges["mw", name, year][1] > 0])

    def range(self, resources: Iterable[str], measure: str = "mw") -> tuple[Floats, Floats]:
        both = np.array([self.ranges[measure, name, self.period.year] for name in resources]).reshape(-1, 2)
        return both[:, :1], both[:, 1:]

    def capacity(self, resources: pd.Index, measure: str = "mw") -> Expr:
        """A constant or, where capacity is a decision, a column that links the period to the planning layer."""
        if (key := (measure, *resources)) not in self._capacities:
            least, most = self.range(resources, measure)
            is_open = least < most
            link = self.model.variables(f"capacity_{measure}", resources, upper=most, hourly=False, where=is_open)
            self._capacities[key] = link + np.where(is_open, 0, least)
        return self._capacities[key]

    def profile(self, names: Collection[str], blank: float, lag: int = 0) -> Floats:
        """A row of values for each name; with a lag of 1, those of the steps before."""
        steps = slice(1 - lag, 1 - lag + self.period.steps)
        flat = np.full(self.period.steps, float(blank))
        rows = [self._profiles[name][steps] if name else flat for name in np.asarray(names)]
        return np.array(rows).reshape(-1, self.period.steps)

    def in_zone(self, zones: pd.Series) -> Flags:
        """zones x items."""
        return np.arange(len(self.zones))[:, None] == self._numbers(zones)

    def in_reserve_zone(self, zones: pd.Series) -> Flags:
        """zones x items: each item is in the zone that its own pools reserves with."""
        return np.arange(len(self.zones))[:, None] == self._reserve_zone[self._numbers(zones)]

    def zone_flag(self, table: pd.DataFrame, name: str) -> Flags:
        return flag(self.case.zones, name)[self._numbers(table["zone"])]

    def _numbers(self, zones: pd.Series) -> Indices:
        return np.array([self._zone_number[zone] for zone in zones.tolist()], int)

    def supply(self, table: pd.DataFrame, power_mw: Expr) -> None:
        self.supply_mw = self.supply_mw + self.in_zone(table["zone"]) @ power_mw

    def draw(self, table: pd.DataFrame, power_mw: Expr) -> None:
        """Power that leaves the zone's balance and serves no load, as a store's charge does."""
        self.charge_mw += self.in_zone(table["zone"]) @ power_mw
        self.supply(table, 0 - power_mw)

    def shed(self, table: pd.DataFrame, power_mw: Expr, most_mw: Floats) -> None:
        """Counts load that gives way towards the limits on shedding. The caller adds it to the supply."""
        in_zone = self.in_zone(table["zone"])
        self.shed_mw += in_zone @ power_mw
        self.most_shed_or_imported_mw = self.most_shed_or_imported_mw + np.where(in_zone[..., None], most_mw, 0).sum(
            axis=1
        )

    def produce(self, plants: pd.DataFrame, output_mw: Expr) -> None:
        """Generation, with its variable cost and its part in the RPS, where the table has those columns."""
        self.generate(plants, output_mw)
        if "variable_cost_usd_per_mwh" in plants:
            self.model.pay(column(plants, "variable_cost_usd_per_mwh") * output_mw)
        if "rps_eligible" in plants:
            self.rps_mwh += (flag(plants, "rps_eligible") * output_mw).total()

    def generate(self, plants: pd.DataFrame, output_mw: Expr) -> None:
        self.supply(plants, output_mw)
        self.policies.generate(plants, output_mw)

    def burn(self, table: pd.DataFrame, fuel_mmbtu: Expr, captured_mmbtu: Expr | None = None) -> None:
        """Pay for fuel, and count its emissions. `captured_mmbtu` is the part whose CO2 is captured."""
        fuels, steps = self.case.fuels, self.period.steps
        price, factors = {"": np.zeros(steps)}, {"": (0.0, 0.0)}
        for fuel in set(table["fuel"]) - {""}:
            by_month = self.case.fuel_prices["price_usd_per_mmbtu"].xs((fuel, self.period.year))
            shape = self.profile([fuels.at[fuel, "price_profile"]], blank=1)[0]
            by_hour = by_month.to_numpy()[by_month.index.get_indexer(self.period.months)]
            price[fuel] = self.period.in_steps(by_hour) * shape
            factors[fuel] = fuels.at[fuel, "emissions_t_per_mmbtu"], fuels.at[fuel, "biogenic_fraction"]
        self.model.pay(np.reshape([price[fuel] for fuel in table["fuel"]], (-1, steps)) * fuel_mmbtu)

        t_per_mmbtu, biogenic = np.hsplit(np.reshape([factors[fuel] for fuel in table["fuel"]], (-1, 2)), 2)
        emitted_t = t_per_mmbtu * (1 - biogenic) * fuel_mmbtu
        if captured_mmbtu is not None:
            emitted_t -= t_per_mmbtu * captured_mmbtu
            self.model.pay(column(table, "capture_cost_usd_per_t") * t_per_mmbtu * captured_mmbtu)
        self.emissions_t += (self.zone_flag(table, "in_emission_cap") * emitted_t).total()
        self.policies.emit(table, emitted_t)

    def pass_on(self, kind: str, names: pd.Index, before: Expr, last: Expr) -> None:
        """A window takes a quantity over at its first boundary, and hands it on at its last."""
        first_hour, next_hour = self.period.first_hour, (self.period.positions[-1] + 1) % self.period.whole_hours
        self.boundaries.append(([boundary_name(kind, name, first_hour) for name in names], before))
        self.boundaries.append(([boundary_name(kind, name, next_hour) for name in names], 0 - last))

    def report(self, quantity: str, names: pd.Index, expression: Expr, kind: str = "") -> None:
        hourly = expression.spread((len(names), self.period.steps))
        self.readouts.append(Readout(quantity, kind, names, hourly))
