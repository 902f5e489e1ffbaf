"""The rows of policies.csv, each with its zones and the weight of every resource."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from modelgen.case.case import Case
from modelgen.case.demand import policy_zones
from modelgen.linear.sparse import Flags, Floats

_PENALTIES = {
    "emission_cap": "emission_excess_usd_per_t",
    "energy_share": "rps_shortfall_usd_per_mwh",
    "peak_margin": "capacity_shortfall_usd_per_mw_year",
    "hourly_margin": "reserve_shortfall_usd_per_mwh",
}


@dataclass(frozen=True)
class Policy:
    name: str
    year: int
    kind: str
    row: Any  # of policies.csv
    covers: Flags  # by zone
    factor: Floats  # by zone; 0 outside
    weight: pd.Series  # by resource and line; what is not listed has none
    names_resources: bool
    penalty: float

    @property
    def target(self) -> str:
        """Its name among the targets that the periods share."""
        return f"policy {self.name}"

    @property
    def per_mwh_of_load(self) -> Floats:
        """By zone: the t that a cap allows, the MWh that a share asks for, or the MW that a margin does."""
        if self.kind.endswith("margin"):
            return self.covers + self.factor * self.row.margin_fraction
        return self.factor * np.nan_to_num(
            self.row.share_fraction if self.kind == "energy_share" else self.row.rate_t_per_mwh
        )

    def weights(self, table: pd.DataFrame) -> Floats:
        """1 x rows. Classes and pools have no resource's name, so their tables carry the weight with them."""
        own = table[self.target] if self.target in table else self.weight.reindex(table.index, fill_value=0.0)
        return own.to_numpy(float)[None]


def policies(case: Case, year: int | None = None) -> list[Policy]:
    if case.policies.empty:
        return []
    found, resources = [], case.resources().query("table != 'lines'")
    for row in case.policies.itertuples():
        name, its_year = row.Index
        if year not in (None, its_year):
            continue
        factor = policy_zones(case, name).reindex(case.zones.index)
        names_resources = name in case.policy_resources.index.get_level_values("policy")
        if names_resources:
            weight = case.policy_resources["fraction"].xs(name)
        else:
            inside = resources["qualifying_fraction"][resources["zone"].isin(factor.dropna().index)]
            weight = inside if row.kind.endswith("margin") else inside * 0 + 1
        usual = getattr(case.settings.penalties, _PENALTIES.get(row.kind, ""), 0)
        penalty = usual if np.isnan(row.penalty_usd) else row.penalty_usd
        covers = factor.notna().to_numpy()
        found.append(
            Policy(name, its_year, row.kind, row, covers, factor.fillna(0).to_numpy(), weight, names_resources, penalty)
        )
    return found


def with_weights(case: Case, table: pd.DataFrame, *kinds: str) -> pd.DataFrame:
    """With a column for each policy of these kinds, so that only resources that count alike are taken together."""
    weights = {each.target: each.weights(table)[0] for each in policies(case) if each.kind in kinds}
    return table.assign(**weights) if weights else table
