"""What is in service each year: the capacity rows, and the costs of building and keeping."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from modelgen.case.case import Case
from modelgen.case.schema import EXISTING
from orchestrator.run.plan import Plan
from orchestrator.verify.findings import Findings
from orchestrator.verify.tally import Tally, own_shares


@dataclass(frozen=True)
class Stock:
    """Power or energy capacity in service."""

    kept: np.ndarray  # resource x year
    new: np.ndarray  # resource x vintage x year

    @property
    def built(self) -> np.ndarray:
        return self.new.diagonal(axis1=1, axis2=2)

    @property
    def total(self) -> np.ndarray:
        return self.kept + self.new.sum(axis=1)


class Capacity:
    """A plan's capacity as arrays over the case's resources and years."""

    def __init__(self, case: Case, plan: Plan) -> None:
        self.resources, self.years = case.resources(), case.years.index
        self.mw, self.mwh = (self.stock(plan.capacity, f"in_service_{unit}") for unit in ("mw", "mwh"))
        self.deliverable_mw = self.by_year(plan.deliverable.set_index(["resource", "year"]), "deliverable_mw")
        self.is_line = (self.resources["table"] == "lines").to_numpy()
        years = self.years.to_numpy()
        age_years = years - years[:, None]
        lifetime_years = self.by_year(case.candidates, "lifetime_years", np.inf)
        self.alive = (age_years >= 0) & (age_years < lifetime_years[:, :, None])  # resource x vintage x year
        self.own = own_shares(case, years + lifetime_years)  # likewise
        self.offered = np.isfinite(self.by_year(case.candidates, "capital_usd_per_mw_year", np.nan))

    def while_alive(self, by_vintage: np.ndarray) -> np.ndarray:
        """For each resource and year, the sum over the vintages that are alive."""
        return (by_vintage[:, :, None] * self.alive).sum(axis=1)

    def new_line_mw(self, lines: pd.Index) -> np.ndarray:
        """What is in service beyond the limits in lines.csv. Line x year."""
        mw = np.zeros((len(lines), len(self.years)))
        mw[lines.get_indexer(self.resources.index[self.is_line])] = self.mw.total[self.is_line]
        return mw

    def stock(self, table: pd.DataFrame, column: str) -> Stock:
        values = np.zeros((len(self.resources), 1 + len(self.years), len(self.years)))
        resource = self.resources.index.get_indexer(table["resource"])
        vintage = pd.Index([EXISTING, *self.years]).get_indexer(table["vintage"])
        np.add.at(values, (resource, vintage, self.years.get_indexer(table["year"])), table[column].to_numpy(float))
        return Stock(values[:, 0], values[:, 1:])

    def by_year(self, table: pd.DataFrame, column: str, blank: float = 0.0) -> np.ndarray:
        """A column of a table that is indexed by resource and year."""
        values = np.full((len(self.resources), len(self.years)), np.nan)
        resource = self.resources.index.get_indexer(table.index.get_level_values("resource"))
        values[resource, self.years.get_indexer(table.index.get_level_values("year"))] = table[column].to_numpy(float)
        return np.where(np.isnan(values), blank, values)

    def require(self, findings: Findings, family: str, excess: np.ndarray, items: pd.Index | None = None) -> None:
        """Requires `excess <= 0`, for each item (by default, each resource) and year."""
        for position, year in enumerate(self.years):
            findings.require(family, self.resources.index if items is None else items, excess[:, position], year)


def check_capacity(case: Case, capacity: Capacity, findings: Findings, tallies: dict[int, Tally]) -> None:
    for unit, stock in (("mw", capacity.mw), ("mwh", capacity.mwh)):
        _existing(case, capacity, unit, stock, findings)
        _vintages(case, capacity, unit, stock, findings)
        _costs(case, capacity, unit, stock, tallies)

    built_mw = capacity.while_alive(capacity.mw.built)
    least, most = (
        capacity.by_year(case.candidates, "min_new_mw"),
        capacity.by_year(case.candidates, "max_new_mw", np.inf),
    )
    capacity.require(findings, "build_limits", np.maximum(least - built_mw, built_mw - most))
    _durations(case, capacity, findings)
    _transmission(case, capacity, findings, tallies)


def _durations(case: Case, capacity: Capacity, findings: Findings) -> None:
    stores = capacity.resources.index.get_indexer(case.storage.index)
    mw, mwh = capacity.mw.total[stores], capacity.mwh.total[stores]
    least_h, most_h = (case.storage[[f"{end}_duration_h"]].to_numpy(float) for end in ("min", "max"))
    too_long = np.where(np.isnan(most_h), 0, mwh - most_h * mw)
    capacity.require(findings, "storage_duration", np.maximum(least_h * mw - mwh, too_long), case.storage.index)


def _existing(case: Case, capacity: Capacity, unit: str, stock: Stock, findings: Findings) -> None:
    planned = capacity.by_year(case.existing, f"planned_{unit}")
    min_kept = capacity.by_year(case.existing, "min_kept_mw") if unit == "mw" else 0
    least = np.where(capacity.resources[["can_retire"]].to_numpy(bool), min_kept, planned)
    capacity.require(findings, "existing_capacity", np.maximum(least - stock.kept, stock.kept - planned))
    added = np.diff(planned, prepend=planned[:, :1]).clip(min=0)
    capacity.require(findings, "retired_for_good", np.diff(stock.kept, prepend=stock.kept[:, :1]) - added)


def _vintages(case: Case, capacity: Capacity, unit: str, stock: Stock, findings: Findings) -> None:
    offered = capacity.offered
    if unit == "mwh":
        offered = offered & capacity.resources.index.isin(case.stores())[:, None]
    can_retire = capacity.resources[["can_retire"]].to_numpy(bool)
    for position, vintage in enumerate(capacity.years):
        in_service = stock.new[:, position]
        growth = np.diff(in_service[:, position:])
        excess = np.column_stack(
            [
                in_service[:, :position],
                np.where(offered[:, position], 0, in_service[:, position]),
                np.where(can_retire, growth, np.abs(growth)),
            ]
        )
        excess = np.where(capacity.alive[:, position], excess, in_service)
        capacity.require(findings, "vintage_in_service", excess, capacity.resources.index + f", vintage {vintage}")


def _costs(case: Case, capacity: Capacity, unit: str, stock: Stock, tallies: dict[int, Tally]) -> None:
    capital, fixed_om = f"capital_usd_per_{unit}_year", f"fixed_om_usd_per_{unit}_year"
    # What wears out between modelled years is replaced at the costs of the latest year in which it can be built.
    replaced = ((1 - capacity.own) * stock.new).sum(axis=1)
    latest = np.maximum.accumulate(capacity.offered * np.arange(len(capacity.years)), axis=1)

    def cost_usd(column: str, amount: np.ndarray) -> np.ndarray:
        price_usd = capacity.by_year(case.candidates, column)
        own_usd = (capacity.own * amount * price_usd[:, :, None]).sum(axis=1)
        return own_usd + replaced * np.take_along_axis(price_usd, latest, axis=1)

    investment = cost_usd(capital, stock.built[:, :, None] * capacity.alive)
    maintenance = stock.kept * capacity.by_year(case.existing, fixed_om) + cost_usd(fixed_om, stock.new)
    zone = case.zones.index.get_indexer(capacity.resources["zone"])
    is_line = capacity.is_line[:, None]
    for kind, usd in (
        ("investment", investment * ~is_line),
        ("maintenance", maintenance * ~is_line),
        ("transmission", (investment + maintenance) * is_line),
    ):
        for position, year in enumerate(capacity.years):
            np.add.at(tallies[year].cost_usd[kind], zone, usd[:, position])


def _transmission(case: Case, capacity: Capacity, findings: Findings, tallies: dict[int, Tally]) -> None:
    its_zone = capacity.resources["transmission_zone"].to_numpy()
    new_mw = capacity.mw.new.sum(axis=1) * (its_zone != "")[:, None]
    capacity.require(findings, "deliverability", capacity.deliverable_mw - new_mw)
    for name, limits in case.transmission_zones.iterrows():
        members = its_zone == name
        if not members.any():
            continue
        deliverable_mw = capacity.deliverable_mw[members].sum(axis=0)
        excess = new_mw[members].sum(axis=0) - deliverable_mw - limits["energy_only_mw"]
        capacity.require(findings, "energy_only_limit", excess[None], pd.Index([name]))
        # A plan does not state its upgrades: it pays for the least that meets `transmission_upgrade`.
        upgrade_mw = (deliverable_mw - limits["deliverable_mw"]).clip(min=0)
        if pd.isna(limits["upgrade_usd_per_mw_year"]):
            capacity.require(findings, "transmission_upgrade", upgrade_mw[None], pd.Index([name]))
            continue
        zone = case.zones.index.get_loc(capacity.resources["zone"][members].iloc[0])
        for year, mw in zip(capacity.years, upgrade_mw, strict=True):
            tallies[year].cost_usd["transmission"][zone] += mw * limits["upgrade_usd_per_mw_year"]
