"""The most that a case allows to be built, by resource and year."""

import numpy as np
import pandas as pd

from modelgen.case.case import Case


def by_resource(values: pd.Series, rows: pd.DataFrame) -> pd.Series:
    """A resource's value for each of its rows in existing.csv or candidates.csv, and NaN for other resources."""
    return pd.Series(values.reindex(rows.index.get_level_values("resource")).to_numpy(dtype=float), rows.index)


def buildable(case: Case) -> pd.Series:
    """For each row of candidates.csv: can a vintage of that year or an earlier one be in service?"""
    candidates = case.candidates
    year = pd.Series(candidates.index.get_level_values("year"), candidates.index, dtype=float)
    ends = (year + candidates["lifetime_years"].fillna(np.inf)).where(candidates["capital_usd_per_mw_year"].notna(), 0)
    return ends.groupby("resource").cummax() > year


def room_to_build_mw(case: Case) -> pd.Series:
    """What is built stays built, so a later year's max_new_mw binds the years before it too, unless it wears out."""
    limit_mw = case.candidates["max_new_mw"].fillna(np.inf)
    wears_out = case.candidates["lifetime_years"].notna().groupby("resource").transform("any").astype(bool)
    return limit_mw[::-1].groupby("resource").cummin()[::-1].mask(wears_out, limit_mw)


def capped_by_constraints(case: Case, unit: str) -> pd.Index:
    """The resources whose "mw" or "mwh" one of the planner's own constraints limits from above."""
    terms = case.constraint_terms["coefficient"].reset_index()
    bounds = case.constraints.reindex(terms["constraint"]).set_axis(terms.index)
    is_capped = np.where(terms["coefficient"] > 0, bounds["upper"].notna(), bounds["lower"].notna())
    return pd.Index(terms["resource"][is_capped & (terms["coefficient"] != 0) & terms["quantity"].str.endswith(unit)])


def most_built_mw(case: Case) -> pd.Series:
    return room_to_build_mw(case).where(buildable(case), 0.0)


def most_capacity_mw(case: Case) -> pd.Series:
    return case.existing["planned_mw"].add(most_built_mw(case), fill_value=0)
