"""The yearly figures that follow from load.csv, where years.csv does not state them."""

import pandas as pd

from modelgen.case.case import Case


def derived_peak_mw(case: Case, year: int) -> float:
    """Of the zones in the reserve margin, together."""
    return _load_mw(case, year, "in_reserve_margin").max()


def load_at_peak_mw(case: Case, year: int, zones: pd.Index, stated_peak_mw: float) -> pd.Series:
    """Every zone's load in the hour in which that of these zones is highest, scaled to their peak if one is stated."""
    load_mw = case.load.xs(year).sort_index()[case.zones.index + "_mw"].set_axis(case.zones.index, axis="columns")
    total_mw = load_mw[zones].sum(axis="columns")
    scale = stated_peak_mw / total_mw.max() if pd.notna(stated_peak_mw) and total_mw.max() > 0 else 1
    return scale * load_mw.iloc[total_mw.argmax()].clip(lower=0)


def derived_sales_mwh(case: Case, year: int) -> float:
    """Of the zones in the RPS."""
    return (_load_mw(case, year, "in_rps").groupby("period").sum() * case.periods["weight"]).sum()


def policy_zones(case: Case, policy: str) -> pd.Series:
    """The factor of each of its zones. A policy that names none has them all."""
    if policy in case.policy_zones.index.get_level_values("policy"):
        return case.policy_zones["factor"].xs(policy)
    return pd.Series(1.0, case.zones.index)


def policy_peaks_mw(case: Case) -> pd.Series:
    """For each row of policies.csv that is a margin on the peak: the peak that gives its requirement."""
    peaks_mw = pd.Series(float("nan"), case.policies.index)
    for (policy, year), margin in case.policies.loc[case.policies["kind"] == "peak_margin", "margin_fraction"].items():
        factor = policy_zones(case, policy)
        load_mw = case.load.xs(year)[[f"{zone}_mw" for zone in factor.index]].to_numpy()
        peaks_mw[policy, year] = (load_mw @ (1 + margin * factor.to_numpy())).max() / (1 + margin)
    return peaks_mw


def _load_mw(case: Case, year: int, flag: str) -> pd.Series:
    return case.load.xs(year)[[f"{zone}_mw" for zone in case.zones.index[case.zones[flag]]]].sum(axis=1)
