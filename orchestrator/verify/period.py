"""One period of one year under check: its inputs, its schedule, and where findings and totals go."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from orchestrator.verify.findings import TOLERANCE_MW, Findings, sum_tolerance
from orchestrator.verify.system import MONTH_OF_DAY, STANDBY, Group, System, Year
from orchestrator.verify.tally import Tally, true_slack


class Period:
    def __init__(
        self, system: System, year: Year, name: str, schedule: dict[str, np.ndarray], findings: Findings, tally: Tally
    ) -> None:
        self.system, self.year, self.name = system, year, name
        self.schedule, self.findings, self.tally = schedule, findings, tally
        periods = system.case.periods
        self.hours, self.weight = int(periods.at[name, "hours"]), float(periods.at[name, "weight"])
        self.load_mw = system.load_mw(year.year, name)
        self.share = system.share[name]
        self.response_h = system.case.settings.rules.reserve_response_minutes / 60
        month = MONTH_OF_DAY[(periods.at[name, "first_day"] - 1 + np.arange(self.hours) // 24) % 365]
        self._profiles = system.profiles(name, self.hours)
        self._profiles[-1] = 1
        self.fuel_usd_per_mmbtu = year.fuel_usd_per_mmbtu[:, month] * self._profiles[system.fuel_price_profile]
        # Each zone's mean power, as the checks of its resources book it.
        self.given_mw, self.drawn_mw = np.zeros((2, *self.load_mw.shape))
        # The parts of those that are load: given up, taken on, and the balance of the two.
        self.shed_mw, self.flexible_load_mw, self.moved_mw = np.zeros((3, *self.load_mw.shape))
        self._is_short = {kind: np.zeros(self.hours, bool) for kind in tally.short_h}

    def of(self, group: Group, quantity: str) -> np.ndarray:
        return self.schedule[quantity][group.rows]

    def reserves(self, group: Group) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """Upward reserve, downward reserve and frequency response."""
        up = self.of(group, "spinning_mw") + self.of(group, "regulation_up_mw") + self.of(group, "load_following_up_mw")
        down = self.of(group, "regulation_down_mw") + self.of(group, "load_following_down_mw")
        return up, down, self.of(group, "frequency_response_mw")

    def called(self, group: Group) -> tuple[np.ndarray, np.ndarray]:
        """The average power that regulation and load following are called for, upward and downward."""
        fraction = self.system.case.settings.rules.reserve_called_fraction
        up = self.of(group, "regulation_up_mw") + self.of(group, "load_following_up_mw")
        down = self.of(group, "regulation_down_mw") + self.of(group, "load_following_down_mw")
        return fraction * up, fraction * down

    def mean_output_mw(self, plants: Group) -> np.ndarray:
        """Over the hour, with the reserves that are called."""
        called_up, called_down = self.called(plants)
        return self.of(plants, "output_mw") + called_up - called_down

    def capacity_mw(self, group: Group) -> np.ndarray:
        return self.year.capacity_mw[group.rows]

    def profile(self, group: Group, column: str, blank: float) -> np.ndarray:
        self._profiles[-1] = blank
        return self._profiles[group.profiles[column]]

    def require(
        self, family: str, names: pd.Index, excess: np.ndarray, tolerance: float | np.ndarray = TOLERANCE_MW
    ) -> None:
        """Requires `excess <= 0`: by name and hour, or by name for the period as a whole."""
        self.findings.require(family, names, excess, self.year.year, self.name, tolerance)

    def require_budget(
        self, family: str, group: Group, used_mw: np.ndarray, budget_mw: np.ndarray, is_exact: np.ndarray
    ) -> None:
        """In each block of a resource's budget window, its energy is at most the budget or, if `is_exact`, equal."""
        for window_h, rows, firsts in self._blocks(group):
            used_mwh, budget_mwh = (np.add.reduceat(mw[rows], firsts, axis=1) for mw in (used_mw, budget_mw))
            excess = np.where(is_exact[rows], np.abs(used_mwh - budget_mwh), used_mwh - budget_mwh)
            if len(firsts) == 1:  # the period as a whole has no hour to name
                excess, budget_mwh = excess[:, 0], budget_mwh[:, 0]
            tolerance = sum_tolerance(budget_mwh)
            self.findings.require(family, group.names[rows], excess, self.year.year, self.name, tolerance, window_h)

    def block_sums(self, group: Group, hourly: np.ndarray) -> np.ndarray:
        """In each hour, the sum over its block of the resource's budget window."""
        sums = np.zeros(hourly.shape)
        for window_h, rows, firsts in self._blocks(group):
            sums[rows] = np.add.reduceat(hourly[rows], firsts, axis=1)[:, np.arange(self.hours) // window_h]
        return sums

    def _blocks(self, group: Group) -> Iterator[tuple[int, np.ndarray, np.ndarray]]:
        """Each length of budget window, which resources have it, and where its blocks begin."""
        windows_h = np.minimum(group.limit("budget_window_h")[:, 0], self.hours).astype(int)
        for window_h in np.unique(windows_h).tolist():
            yield window_h, windows_h == window_h, np.arange(0, self.hours, window_h)

    def require_reserve_limit(
        self, family: str, group: Group, up_mw: np.ndarray, down_mw: np.ndarray, running_mw: np.ndarray
    ) -> None:
        """A fraction of 1 is no limit: a store that is charging can offer more than its capacity."""
        for direction, reserve_mw in (("up", up_mw), ("down", down_mw)):
            fraction = group[f"max_{direction}_reserve_fraction"]
            if (fraction < 1).any():
                self.require(family, group.names, np.where(fraction < 1, reserve_mw - fraction * running_mw, 0))

    def standby(self, group: Group) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """Of stores or hydro plants: standby, its recharge, and the energy that is held back."""
        rows = self.system.may_stand_by.get_indexer(group.names)
        standby, recharge, held_back = (self.schedule[quantity][rows] for quantity in STANDBY)
        return standby, recharge, held_back

    def stands_by(self, group: Group) -> np.ndarray:
        """Which have any standby. For the others, its rows would only repeat their own."""
        return np.any(self.standby(group), axis=(0, 2))

    def by_zone(self, group: Group, mw: np.ndarray) -> np.ndarray:
        return self.system.in_zone[:, group.rows] @ mw

    def unserved_steps_mw(self) -> np.ndarray:
        """Zone x hour."""
        return self.system.steps.in_zone @ self.schedule["unserved_step_mw"]

    def yearly(self, hourly: np.ndarray) -> np.ndarray:
        """What the period adds to its year's total of each row."""
        return self.weight * hourly.sum(axis=1, dtype=float)

    def pay(self, kind: str, group: Group, hourly_usd: np.ndarray) -> None:
        np.add.at(self.tally.cost_usd[kind], group.zone, self.yearly(hourly_usd))

    def draw(self, group: Group, mean_mw: np.ndarray) -> None:
        self.drawn_mw += self.by_zone(group, mean_mw)
        np.add.at(self.tally.drawn_mwh, group.resource, self.yearly(mean_mw))

    def produce(self, group: Group, mean_mw: np.ndarray) -> None:
        self.given_mw += self.by_zone(group, mean_mw)
        np.add.at(self.tally.output_mwh, group.resource, self.yearly(mean_mw))
        if "variable_cost_usd_per_mwh" in group:
            self.pay("variable", group, group["variable_cost_usd_per_mwh"] * mean_mw)

    def give_way(self, group: Group, shed_mw: np.ndarray, load_mw: np.ndarray) -> None:
        """Says what part of the power that a group produces and draws is a change in the load that is served."""
        self.shed_mw += self.by_zone(group, shed_mw)
        self.flexible_load_mw += self.by_zone(group, load_mw)
        self.moved_mw += self.by_zone(group, load_mw - shed_mw)

    def slack(self, kind: str, stated_mw: np.ndarray, miss_mw: np.ndarray | None = None) -> np.ndarray:
        """Books a zonal slack, at `miss_mw` where that can be measured, and returns it as the plan states it."""
        stated_mw = stated_mw.clip(min=0)  # rounding noise below zero earns no refund, and makes no energy
        booked_mw = stated_mw if miss_mw is None else true_slack(stated_mw, miss_mw, TOLERANCE_MW)
        used = booked_mw.sum(axis=1) > TOLERANCE_MW  # small hourly amounts add up
        if stated_mw.any() or booked_mw.any():
            for declared in zip(self.system.case.zones.index, self.yearly(booked_mw), used, strict=True):
                self.tally.declare(kind, *declared)
            # An hour that is short of several products counts once.
            newly_short = (booked_mw > TOLERANCE_MW).any(axis=0) & ~self._is_short[kind]
            self._is_short[kind] |= newly_short
            self.tally.short_h[kind] += self.weight * newly_short.sum()
        return stated_mw


def previous(hourly: np.ndarray) -> np.ndarray:
    """Each hour's value of the hour before, around the cycle."""
    return np.roll(hourly, 1, axis=1)


def following(hourly: np.ndarray) -> np.ndarray:
    return np.roll(hourly, -1, axis=1)


def recent(hourly: np.ndarray, window_h: np.ndarray) -> np.ndarray:
    """The sum over each row's last `window_h` hours, at most once around the cycle."""
    hours = hourly.shape[1]
    running = np.tile(hourly, 2).cumsum(axis=1)
    before = np.arange(hours, 2 * hours) - np.minimum(window_h, hours).astype(int)
    return running[:, hours:] - np.take_along_axis(running, before, axis=1)


def scaled(limit: np.ndarray, factor: np.ndarray) -> np.ndarray:
    """`limit * factor`, where no limit (infinity) stays no limit even if the factor is zero."""
    unlimited = np.isinf(limit)
    return np.where(unlimited, np.inf, np.where(unlimited, 0, limit) * factor)
