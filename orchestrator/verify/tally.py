"""A year's running totals of money, emissions, energy and slacks."""

from collections import defaultdict
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
import pandas as pd

from modelgen.case.case import Case
from modelgen.case.resources import RESOURCE_KINDS

#: Each slack's unit, and its price in the case's penalties.
HOURLY_SLACKS = {
    "unserved": ("MWh", "unserved_usd_per_mwh"),
    "overgeneration": ("MWh", "overgeneration_usd_per_mwh"),
    "reserve_shortfall": ("MWh", "reserve_shortfall_usd_per_mwh"),
}
YEARLY_SLACKS = {
    "emission_excess": ("t", "emission_excess_usd_per_t"),
    "rps_shortfall": ("MWh", "rps_shortfall_usd_per_mwh"),
    "capacity_shortfall": ("MW", "capacity_shortfall_usd_per_mw_year"),
}
SLACKS = HOURLY_SLACKS | YEARLY_SLACKS
#: Slacks that a plan does not state. Each has a name and a price of its own.
MISSES = ("policy_miss", "constraint_miss")
COST_KINDS = (
    "investment",
    "transmission",
    "maintenance",
    "fuel",
    "variable",
    "startup",
    "shutdown",
    "curtailment",
    "wheeling",
    "capture",
    "carbon",
    "unserved_steps",
    *dict.fromkeys(cost for kind in RESOURCE_KINDS.values() for cost in kind.costs),
)


@dataclass
class Slack:
    amount: float = 0.0
    used: bool = False  # above the tolerance somewhere


class Miss(NamedTuple):
    """By how much a named policy or a planner's constraint is missed in a year."""

    kind: str
    name: str
    amount: float
    unit: str
    cost_usd: float


class Levels(NamedTuple):
    """A period of a store or reservoir that links periods. The levels are those above its lowest charge."""

    first_mwh: float
    last_mwh: float
    peak_mwh: float
    room_mwh: float
    kept_fraction: float  # of energy that lies idle through the period


class Sides(NamedTuple):
    """A named policy's row in one period. A margin has the sides of its tightest hour."""

    reached: float
    required: float
    missed: float  # were the period held to the row by itself, with its weight


class Tally:
    """Undiscounted totals of one year. Arrays run over the case's zones, its lines, or `case.resources()`."""

    def __init__(self, case: Case, resources: int) -> None:
        zones, lines = len(case.zones), len(case.lines.index.unique("line"))
        self.cost_usd = {kind: np.zeros(zones) for kind in COST_KINDS}
        self.emissions_t = {source: np.zeros(zones) for source in ("fuel", "imports")}
        self.load_mwh = np.zeros(zones)
        self.served_mwh = np.zeros(zones)  # what customers take
        self.storage_losses_mwh = np.zeros(zones)
        self.line_losses_mwh = np.zeros(zones)
        self.dumped_mwh = np.zeros(zones)
        self.output_mwh = np.zeros(resources)
        self.drawn_mwh = np.zeros(resources)  # by stores and flexible demand
        self.inflow_mwh = np.zeros(resources)  # to hydro plants
        self.curtailed_mwh = np.zeros(resources)
        self.starts = np.zeros(resources)
        self.emitted_t = np.zeros(resources)
        self.captured_t = np.zeros(resources)
        self.forward_mwh = np.zeros(lines)
        self.reverse_mwh = np.zeros(lines)
        self.full_h = np.zeros(lines)
        self.peak_mw = 0.0  # of the zones in the reserve margin
        self.short_h = dict.fromkeys(HOURLY_SLACKS, 0.0)  # hours in which any zone has that slack
        self.slacks: defaultdict[tuple[str, str], Slack] = defaultdict(Slack)  # by kind and zone
        self.misses: list[Miss] = []
        # These do not add up, so only a period's tally has them.
        self.levels: dict[str, Levels] = {}
        self.sides: dict[str, Sides] = {}

    def declare(self, kind: str, zone: str, amount: float, used: bool) -> None:
        slack = self.slacks[kind, zone]
        slack.amount += float(amount)
        slack.used |= bool(used)

    def include(self, period: "Tally") -> None:
        for totals in ("cost_usd", "emissions_t", "short_h"):
            for kind, amount in getattr(period, totals).items():
                getattr(self, totals)[kind] += amount
        for name, amounts in vars(period).items():
            if isinstance(amounts, np.ndarray):
                getattr(self, name)[:] += amounts
        self.peak_mw = max(self.peak_mw, period.peak_mw)
        for (kind, zone), slack in period.slacks.items():
            self.declare(kind, zone, slack.amount, slack.used)

    def missed(self, kind: str) -> float:
        """A slack's amount in all zones together."""
        return sum(slack.amount for (its_kind, _), slack in self.slacks.items() if its_kind == kind)


def true_slack(stated: float | np.ndarray, miss: float | np.ndarray, tolerance: float | np.ndarray) -> np.ndarray:
    """The measured miss, since a plan may state more slack than it needs, or less.

    Where the two agree the plan's figure stands, so that rounding noise is not priced as a miss.
    """
    miss = np.maximum(miss, 0)
    return np.where(np.abs(stated - miss) <= tolerance, stated, miss)


def period_shares(case: Case) -> pd.Series:
    """Each period's share of its year's hours."""
    hours = case.periods["weight"] * case.periods["hours"]
    return hours / hours.sum()


def year_weights(case: Case) -> dict[int, float]:
    weights, rate = case.years["weight"].astype(float).to_dict(), case.settings.discounting.rate
    for year, counts in _calendar_years(case).items():
        weights[year] = float(counts.sum() / (1 + rate) ** (year - case.years.index[0]))
    return weights


def own_shares(case: Case, worn_out_in: np.ndarray) -> np.ndarray:
    """`own(v, y)`: the share of each modelled year that lies before these calendar years. The years are a new axis."""
    shares = np.ones((*worn_out_in.shape, len(case.years)))
    for year, counts in _calendar_years(case).items():
        is_worn = counts.index.to_numpy() >= worn_out_in[..., None]
        shares[..., case.years.index.get_loc(year)] -= is_worn @ counts.to_numpy() / counts.sum()
    return shares


def _calendar_years(case: Case) -> dict[int, pd.Series]:
    """For each year with no stated weight: the calendar years that it stands for, and what each counts beside it."""
    discounting, years = case.settings.discounting, case.years.index.tolist()
    # The paper counts each year of a block as if it were the first.
    rate = discounting.rate if discounting.formula == "calendar_years" else 0.0
    return {
        year: pd.Series((1 + rate) ** -np.arange(end - year, dtype=float), range(year, end))
        for year, end in zip(years, [*years[1:], discounting.end_year], strict=True)
        if pd.isna(case.years.at[year, "weight"])
    }
