"""Overnight costs, turned into the annuities that the model pays."""

from functools import partial

import numpy as np

from modelgen.case.assembly import Assembly
from modelgen.case.case import Case
from modelgen.case.findings import where


def fill_annuities(case: Case, assembly: Assembly) -> None:
    """A loaded case has only annuities, so that no two of its columns can disagree."""
    rows = case.candidates
    rate, years = rows["cost_of_capital_fraction"].fillna(case.settings.discounting.rate), rows["lifetime_years"]
    recovery = (rate / (1 - (1 + rate) ** -years)).where(rate > 0, 1 / years)
    by_mw, by_mwh = rows["overnight_usd_per_mw"].notna(), rows["overnight_usd_per_mwh"].notna()
    twice = "is given beside {}; give the overnight cost or the annuity, not both".format
    for wrong, column, message in (
        (by_mw & rows["capital_usd_per_mw_year"].notna(), "overnight_usd_per_mw", twice("capital_usd_per_mw_year")),
        (by_mwh & (rows["capital_usd_per_mwh_year"] > 0), "overnight_usd_per_mwh", twice("capital_usd_per_mwh_year")),
        ((by_mw | by_mwh) & years.isna(), "lifetime_years", "is blank, but an overnight cost is spread over it"),
        (
            rows["cost_of_capital_fraction"].notna() & ~(by_mw | by_mwh),
            "cost_of_capital_fraction",
            "applies to an overnight cost only, and this row has none",
        ),
    ):
        assembly.problems.add_each(
            where(wrong), partial(assembly.problem, "candidates", column=column, message=message)
        )
    case.candidates = rows.assign(
        capital_usd_per_mw_year=rows["capital_usd_per_mw_year"].mask(by_mw, recovery * rows["overnight_usd_per_mw"]),
        capital_usd_per_mwh_year=rows["capital_usd_per_mwh_year"].mask(
            by_mwh, recovery * rows["overnight_usd_per_mwh"]
        ),
        **dict.fromkeys(("overnight_usd_per_mw", "overnight_usd_per_mwh", "cost_of_capital_fraction"), np.nan),
    )
