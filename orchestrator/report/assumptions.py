"""What a plan rests on, and where it comes from."""

from datetime import date, timedelta

import numpy as np
import pandas as pd

from modelgen.case.case import Case
from modelgen.case.discounting import discounting_in_words
from modelgen.planning.timeline import Period, periods, year_weights
from orchestrator.report.page import Section, Table
from orchestrator.results.provenance import provenance
from orchestrator.rundir.directory import RunDirectory

_PENALTIES = {
    "unserved_usd_per_mwh": ("Load that is not served", "MWh"),
    "overgeneration_usd_per_mwh": ("Output that has nowhere to go", "MWh"),
    "reserve_shortfall_usd_per_mwh": ("Operating reserve that is short", "MWh"),
    "emission_excess_usd_per_t": ("Emissions over the cap", "t"),
    "rps_shortfall_usd_per_mwh": ("Renewable energy that is short", "MWh"),
    "capacity_shortfall_usd_per_mw_year": ("Reserve margin that is short", "MW-year"),
}


def assumptions_section(run: RunDirectory) -> Section:
    case = run.case
    facts = pd.DataFrame({"": provenance(run)})
    note = "The run keeps a copy of its case, so that anyone can verify the plan and audit the solver's inputs."
    tables = [_weights(case), _fuel_prices(case), _carbon_prices(case), _periods(case), _penalties(case)]
    tables.append(Table("Provenance", facts, note, text=("",)))
    return Section("Assumptions and provenance", tables=[table for table in tables if len(table.cells)])


def _weights(case: Case) -> Table:
    weights = pd.DataFrame({"Weight": year_weights(case)}).map("{:.4f}".format).T
    note = f"A year's cost times its weight is its discounted cost. {discounting_in_words(case)}"
    return Table("Year weights for discounting", weights, note)


def _fuel_prices(case: Case) -> Table:
    monthly_usd = case.fuel_prices["price_usd_per_mmbtu"].groupby(["fuel", "year"])
    year = periods(case)[: len(case.periods)]  # all years have the same hours
    cells = {key: _as_paid(case, year, key[0], usd.droplevel(["fuel", "year"])) for key, usd in monthly_usd}
    note = "A price that varies is the mean over the year's hours, with its range."
    table = pd.Series(cells, dtype=str).unstack(fill_value="") if cells else pd.DataFrame()
    return Table("Fuel prices ($/MMBtu)", table, note * any(" to " in each for each in cells.values()), "Fuel")


def _as_paid(case: Case, year: list[Period], fuel: str, by_month_usd: pd.Series) -> str:
    """A fuel's price in the modelled hours of one year."""
    profile = case.fuels.at[fuel, "price_profile"]
    usd = by_month_usd.reindex(np.concatenate([period.months for period in year])).to_numpy()
    if profile:
        usd = usd * np.concatenate([case.profiles.loc[period.name, profile] for period in year])
    if np.isnan(usd).any():  # a fuel that nothing burns need not have a price in every month
        return ""
    mean = np.average(usd, weights=np.repeat(case.periods["weight"], case.periods["hours"]))
    low, high = f"{usd.min():.2f}", f"{usd.max():.2f}"
    return low if low == high else f"{mean:.2f} ({low} to {high})"


def _carbon_prices(case: Case) -> Table:
    prices = case.policies.loc[case.policies["kind"] == "carbon_price", "price_usd_per_t"]
    return Table("Carbon prices ($/t)", prices.map("{:,.2f}".format).astype(str).unstack(fill_value=""))


def _periods(case: Case) -> Table:
    table = case.periods
    first_days = [date(2001, 1, 1) + timedelta(int(day) - 1) for day in table["first_day"]]
    columns = {
        "Begins": [f"{day.day} {day:%B}" for day in first_days],
        "Hours": table["hours"].map("{:,}".format),
        "Times a year": table["weight"].map("{:,.4g}".format),
        "Stands for (h)": (table["hours"] * table["weight"]).map("{:,.0f}".format),
    }
    note = "These hours are operated in every modelled year, with load and weather known in advance."
    return Table("Periods", pd.DataFrame(columns, table.index), note, "Period")


def _penalties(case: Case) -> Table:
    stated = case.settings.penalties.model_dump()
    prices = {name: f"${stated[key]:,.12g}/{unit}" for key, (name, unit) in _PENALTIES.items()}
    return Table("Penalties", pd.DataFrame({"Price": prices}), "A plan may miss a requirement, but only at this price.")
