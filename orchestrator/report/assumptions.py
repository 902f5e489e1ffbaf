"""What a plan rests on, and where it comes from."""

from datetime import date, timedelta

import pandas as pd

from modelgen.case.case import Case
from modelgen.case.discounting import discounting_in_words
from modelgen.planning.timeline import year_weights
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
    prices, note = case.fuel_prices["price_usd_per_mmbtu"].groupby(["fuel", "year"]), ""
    ranges = [
        f"{low:.2f}" if f"{low:.2f}" == f"{high:.2f}" else f"{low:.2f} to {high:.2f}"
        for low, high in zip(prices.min(), prices.max(), strict=True)
    ]
    cells = pd.Series(ranges, prices.min().index, dtype=str).unstack(fill_value="")
    if any(" to " in each for each in ranges):
        note = "A range is that of the year's months. "
    if hourly := case.fuels.index[case.fuels["price_profile"] != ""].tolist():
        note += f"Hourly profiles lower the prices of {', '.join(hourly)}."
    return Table("Fuel prices ($/MMBtu)", cells, note, "Fuel")


def _carbon_prices(case: Case) -> Table:
    prices = case.policies.loc[case.policies["kind"] == "carbon_price", "price_usd_per_t"]
    return Table("Carbon prices ($/t)", prices.map("{:,.2f}".format).astype(str).unstack(fill_value=""))


def _periods(case: Case) -> Table:
    periods = case.periods
    first_days = [date(2001, 1, 1) + timedelta(int(day) - 1) for day in periods["first_day"]]
    columns = {
        "Begins": [f"{day.day} {day:%B}" for day in first_days],
        "Hours": periods["hours"].map("{:,}".format),
        "Times a year": periods["weight"].map("{:,.4g}".format),
        "Stands for (h)": (periods["hours"] * periods["weight"]).map("{:,.0f}".format),
    }
    note = "These hours are operated in every modelled year, with load and weather known in advance."
    return Table("Periods", pd.DataFrame(columns, periods.index), note, "Period")


def _penalties(case: Case) -> Table:
    stated = case.settings.penalties.model_dump()
    prices = {name: f"${stated[key]:,.12g}/{unit}" for key, (name, unit) in _PENALTIES.items()}
    return Table("Penalties", pd.DataFrame({"Price": prices}), "A plan may miss a requirement, but only at this price.")
