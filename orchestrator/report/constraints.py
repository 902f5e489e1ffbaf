"""The report's table of a planner's own constraints."""

import pandas as pd

from orchestrator.report.page import Section, Table

_AMOUNTS = {
    "lower": "Lower limit",
    "upper": "Upper limit",
    "value": "Value",
    "slack": "Slack",
    "missed_by": "Missed by",
    "price_usd": "Price ($ a unit and year)",
    "discounted_price_usd": "Price, present value ($ a unit)",
}
_NOTE = (
    "Slack is the room left to the nearer limit. The price is the relaxation's dual: what raising the limit by one "
    "unit would add to the cost, so it is negative for an upper limit. It is given undiscounted, in the latest year "
    "of the constraint's terms, and as a present value. It is blank where the run has none."
)


def constraints_section(constraints: pd.DataFrame) -> Section:
    amounts = constraints[list(_AMOUNTS)].map(lambda amount: "" if pd.isna(amount) else f"{amount:z,.2f}")
    cells = pd.concat([constraints["year"].rename("Year"), amounts.rename(columns=_AMOUNTS)], axis="columns")
    marks = tuple("missed" if amount > 0 else "" for amount in constraints["missed_by"])
    table = Table("Value, slack and price", cells.set_axis(constraints["constraint"]), _NOTE, marks=marks)
    return Section("Your own constraints", tables=[table] if len(constraints) else [])
