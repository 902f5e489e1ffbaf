"""The table of a planner's own constraints. Results have it only if the case has any."""

import numpy as np
import pandas as pd

from modelgen.case.case import Case
from modelgen.planning.timeline import year_weights
from orchestrator.results.tables import NOISE
from orchestrator.run.plan import Plan
from orchestrator.verify import Verification

CONSTRAINT_COLUMNS = [
    *("constraint", "year", "lower", "upper", "value", "slack", "missed_by"),
    *("price_usd", "discounted_price_usd"),
]


def constraints_table(case: Case, plan: Plan, verification: Verification) -> pd.DataFrame:
    """A constraint's year is the latest of its terms, in which a miss is paid for."""
    terms, table = case.constraint_terms.reset_index(), case.constraints[["lower", "upper"]].astype(float)
    amounts = _quantities(plan).reindex(pd.MultiIndex.from_frame(terms[["quantity", "resource", "year"]]), fill_value=0)
    terms["value"] = terms["coefficient"] * amounts.to_numpy()
    by_constraint = terms.groupby("constraint")
    table["year"], table["value"] = by_constraint["year"].max(), by_constraint["value"].sum()
    room = np.fmin(table["value"] - table["lower"], table["upper"] - table["value"])
    largest = terms["coefficient"].abs().groupby(terms["constraint"]).max().reindex(table.index)
    table["slack"] = room.where(room > NOISE * largest, 0.0)
    misses = verification.slacks[verification.slacks["kind"] == "constraint_miss"]
    table["missed_by"] = misses.groupby("name")["amount"].sum().reindex(table.index, fill_value=0.0)
    prices = plan.constraint_prices.reindex(columns=["constraint", "discounted_price_usd"]).set_index("constraint")
    table["discounted_price_usd"] = prices["discounted_price_usd"].reindex(table.index)
    table["price_usd"] = table["discounted_price_usd"] / table["year"].map(year_weights(case))
    return table.reset_index()[CONSTRAINT_COLUMNS]


def _quantities(plan: Plan) -> pd.Series:
    """By quantity, resource and year."""
    capacity = plan.capacity
    kinds = {"capacity": capacity, "built": capacity[capacity["vintage"] == capacity["year"]]}
    return pd.concat(
        {
            f"{kind}_{measure}": rows.groupby(["resource", "year"])[f"in_service_{measure}"].sum()
            for kind, rows in kinds.items()
            for measure in ("mw", "mwh")
        }
    )
