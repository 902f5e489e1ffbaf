"""The yearly figures that follow from load.csv, where years.csv does not state them."""

import pandas as pd

from modelgen.case.case import Case


def derived_peak_mw(case: Case, year: int) -> float:
    """Of the zones in the reserve margin, together."""
    return _load_mw(case, year, "in_reserve_margin").max()


def derived_sales_mwh(case: Case, year: int) -> float:
    """Of the zones in the RPS."""
    return (_load_mw(case, year, "in_rps").groupby("period").sum() * case.periods["weight"]).sum()


def _load_mw(case: Case, year: int, flag: str) -> pd.Series:
    return case.load.xs(year)[[f"{zone}_mw" for zone in case.zones.index[case.zones[flag]]]].sum(axis=1)
