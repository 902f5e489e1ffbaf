"""The capacity that a case offers, year by year, and the range in which a plan can set it."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from modelgen.case.case import Case
from modelgen.case.discounting import share_of_years_before
from modelgen.linear.sparse import Flags, Floats, Indices


@dataclass(frozen=True)
class Asset:
    """A resource's power ("mw") or a store's energy ("mwh"). Arrays run over the case's years."""

    resource: str
    measure: str
    unit_size: float | None  # thermal capacity comes in whole units
    can_retire: bool
    planned: Floats
    min_kept: Floats
    existing_om: Floats
    can_build: Flags
    capital: Floats
    new_om: Floats
    min_new: Floats
    max_new: Floats
    is_alive: Flags  # vintage x year
    own_share: Floats  # vintage x year: of the calendar years that the year stands for, before it is replaced

    @property
    def wears_out(self) -> bool:
        return not self.is_alive[:, -1].all()

    @property
    def latest_vintage(self) -> Indices:
        """By year: the last up to it in which the asset can be built."""
        return np.maximum.accumulate(np.where(self.can_build, np.arange(len(self.can_build)), 0))

    @property
    def least(self) -> Floats:
        return self.min_kept if self.can_retire else self.planned

    @property
    def most(self) -> Floats:
        # What is built counts against every later limit too, for as long as it lasts.
        limit = self._whole(np.where(self.is_alive, self.max_new, np.inf).min(axis=1))
        by_vintage = np.where(self.is_alive & self.can_build[:, None], limit[:, None], 0)
        return self.planned + (
            np.minimum(by_vintage.sum(axis=0), self._whole(self.max_new)) if self.wears_out else by_vintage.max(axis=0)
        )

    def _whole(self, limit: Floats) -> Floats:
        return np.floor(limit / self.unit_size + 1e-6) * self.unit_size if self.unit_size else limit


def assets(case: Case) -> list[Asset]:
    resources = case.resources()
    grid = pd.MultiIndex.from_product([resources.index, case.years.index])

    def by_year(table: pd.DataFrame) -> dict[str, Floats]:
        whole = table.reindex(grid)
        return {column: whole[column].to_numpy(float).reshape(-1, len(case.years)) for column in whole}

    existing = {column: np.nan_to_num(values) for column, values in by_year(case.existing).items()}
    new = by_year(case.candidates)
    sizes, stores = case.thermal["unit_size_mw"].to_dict(), set(case.stores())
    none, unlimited = np.zeros(len(case.years)), np.full(len(case.years), np.inf)
    age = case.years.index.to_numpy() - case.years.index.to_numpy()[:, None]
    return [
        Asset(
            resource=row.Index,
            measure=measure,
            unit_size=sizes.get(row.Index),
            can_retire=bool(row.can_retire),
            planned=existing[f"planned_{measure}"][k],
            min_kept=existing["min_kept_mw"][k] if measure == "mw" else none,
            existing_om=existing[f"fixed_om_usd_per_{measure}_year"][k],
            can_build=~np.isnan(new["capital_usd_per_mw_year"][k]),
            capital=np.nan_to_num(new[f"capital_usd_per_{measure}_year"][k]),
            new_om=np.nan_to_num(new[f"fixed_om_usd_per_{measure}_year"][k]),
            min_new=np.nan_to_num(new["min_new_mw"][k]) if measure == "mw" else none,
            max_new=np.nan_to_num(new["max_new_mw"][k], nan=np.inf) if measure == "mw" else unlimited,
            is_alive=(age >= 0) & ~(age >= new["lifetime_years"][k][:, None]),
            own_share=share_of_years_before(case, case.years.index.to_numpy() + new["lifetime_years"][k]),
        )
        for k, row in enumerate(resources.itertuples())
        for measure in (("mw", "mwh") if row.Index in stores else ("mw",))
    ]


#: (measure, resource, year) -> the least and the most that can be in service. Where they meet, it is no decision.
Ranges = dict[tuple[str, str, int], tuple[float, float]]


def capacity_ranges(case: Case, held: pd.DataFrame | None = None) -> Ranges:
    """`held` is a plan's capacity table. It fixes the resources that it names."""
    years = case.years.index.tolist()
    ranges = {
        (asset.measure, asset.resource, year): (least, most)
        for asset in assets(case)
        for year, least, most in zip(years, asset.least.tolist(), asset.most.tolist(), strict=True)
    }
    if held is not None:
        named = set(held["resource"])
        totals = held.groupby(["resource", "year"])[["in_service_mw", "in_service_mwh"]].sum().to_dict()
        for measure, resource, year in ranges:
            if resource in named:
                ranges[measure, resource, year] = (totals[f"in_service_{measure}"].get((resource, year), 0.0),) * 2
    return ranges
