"""What each period adds to its year: the ground for targets in each period, and for results by weather year."""

from typing import NamedTuple

import numpy as np
import pandas as pd

from modelgen.case.case import Case
from orchestrator.verify.tally import HOURLY_SLACKS, SLACKS, Tally, period_shares


class Totals(NamedTuple):
    """Sums over hours, with the periods' weights."""

    cost_usd: float  # with the penalties of hourly slacks, and of the misses booked so far
    emissions_t: float  # against the cap
    eligible_mwh: float  # for the RPS, without credits
    rps_load_mwh: float
    unserved_mwh: float
    load_short_h: float
    reserves_short_h: float


class Shares:
    def __init__(self, case: Case, resources: pd.DataFrame) -> None:
        self.case = case
        self.share = period_shares(case)
        self._in_cap, self._in_rps = (case.zones[flag].to_numpy(bool) for flag in ("in_emission_cap", "in_rps"))
        is_eligible = case.resource_column("rps_eligible")
        self._is_eligible = resources.index.isin(is_eligible.index[is_eligible])
        may_be_eligible = case.zones.index.isin([*resources["zone"][self._is_eligible], *case.zones_with_stores()])
        self._dumping_counts = self._in_rps | may_be_eligible
        self._parts: dict[tuple[int, str], np.ndarray] = {}

    def totals(self, tally: Tally, rps_credit_mwh: float = 0.0) -> Totals:
        eligible_mwh = tally.output_mwh[self._is_eligible].sum() + rps_credit_mwh
        eligible_mwh -= tally.dumped_mwh[self._dumping_counts].sum()  # dumped energy is curtailment
        if self.case.settings.rules.storage_losses_count_against_rps:
            eligible_mwh -= tally.storage_losses_mwh[self._in_rps].sum()
        penalties_usd = sum(tally.missed(kind) * slack_price(self.case, kind) for kind in HOURLY_SLACKS)
        penalties_usd += sum(miss.cost_usd for miss in tally.misses)
        return Totals(
            cost_usd=sum(usd.sum() for usd in tally.cost_usd.values()) + penalties_usd,
            emissions_t=tally.emissions_t["fuel"][self._in_cap].sum() + tally.emissions_t["imports"].sum(),
            eligible_mwh=eligible_mwh,
            rps_load_mwh=tally.served_mwh[self._in_rps].sum(),
            unserved_mwh=tally.missed("unserved"),
            load_short_h=tally.short_h["unserved"],
            reserves_short_h=tally.short_h["reserve_shortfall"],
        )

    def book(self, year: int, period: str, tally: Tally) -> None:
        self._parts[year, period] = np.array(self.totals(tally))

    def as_years(self, year: int) -> pd.DataFrame:
        """For each period, the operation of a whole year like it, and that year's targets and misses."""
        parts = [self._parts.get((year, period), np.zeros(len(Totals._fields))) for period in self.share.index]
        table = pd.DataFrame(parts, self.share.index, Totals._fields).div(self.share, axis="index")
        targets = self.case.years.loc[year].astype(float)
        sales_mwh = table["rps_load_mwh"] if np.isnan(targets["rps_sales_mwh"]) else targets["rps_sales_mwh"]
        table = table.assign(
            share=self.share,
            emission_cap_t=targets["emission_cap_t"],
            rps_mwh=table["eligible_mwh"] + targets["rps_credit_mwh"],
            rps_target_mwh=targets["rps_fraction"] * sales_mwh,
        )
        return table.assign(
            emission_excess=(table["emissions_t"] - table["emission_cap_t"]).clip(lower=0).fillna(0),
            rps_shortfall=(table["rps_target_mwh"] - table["rps_mwh"]).clip(lower=0).fillna(0),
        )


def slack_price(case: Case, slack: str) -> float:
    return getattr(case.settings.penalties, SLACKS[slack][1])
