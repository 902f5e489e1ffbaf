"""The weight of each modelled year, and how it is told to the planner."""

import numpy as np
import pandas as pd

from modelgen.case.case import Case
from modelgen.case.schema import Formula


def weights_by(formula: Formula, case: Case) -> pd.Series:
    """The present value, in the first year, of a dollar in each calendar year that a modelled year stands for."""
    rate, years = case.settings.discounting.rate, case.years.index.to_numpy()
    spans = np.diff(years, append=case.settings.discounting.end_year)
    if formula == "calendar_years":
        spans = np.array([np.sum(1 / (1 + rate) ** np.arange(span)) for span in spans])
    given = case.years["weight"].to_numpy(float)
    return pd.Series(np.where(np.isnan(given), spans / (1 + rate) ** (years - years[0]), given), case.years.index)


def share_of_years_before(case: Case, ends: np.ndarray) -> np.ndarray:
    """ends x modelled years: the share of each year's weight that falls before each end. A blank end never comes.

    A weight that the case states is not divided.
    """
    discounting, years = case.settings.discounting, case.years.index.to_numpy()
    spans = np.maximum(1, np.diff(years, append=discounting.end_year))
    before = np.clip(np.nan_to_num(ends, nan=np.inf)[:, None] - years, 0, spans)
    if discounting.formula == "calendar_years" and discounting.rate > 0:
        before, spans = (1 - (1 + discounting.rate) ** -(1.0 * count) for count in (before, spans))
    return np.where(case.years["weight"].notna(), 1, before / spans)


def discounting_in_words(case: Case) -> str:
    discounting, stated = case.settings.discounting, case.years["weight"].notna()
    terms = f"rate of {100 * discounting.rate:g} %"
    if stated.all():
        return f"The weights are those of years.csv, so the {terms} and the end year {discounting.end_year} are unused."
    how = {
        "calendar_years": "Every calendar year is discounted",
        "paper": "By the paper's formula, which gives no present value, each block of years is discounted as a whole",
    }[discounting.formula]
    words = f"{how} to {case.years.index[0]} at a {terms}, up to but not including the end year {discounting.end_year}."
    return words + f" years.csv gives the weight of {', '.join(map(str, stated.index[stated]))}." * bool(stated.any())
