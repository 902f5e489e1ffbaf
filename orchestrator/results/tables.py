"""The result tables of a verified plan. Costs, emissions and energy are the verifier's, not the model's."""

import numpy as np
import pandas as pd

from modelgen.case.case import Case
from modelgen.case.schema import EXISTING
from orchestrator.run.plan import Plan, Schedule
from orchestrator.run.standing import Standing, Step
from orchestrator.verify import PERIOD_COLUMNS, Verification
from orchestrator.verify.tally import own_shares

_ASSET = ["resource", "zone", "technology"]
_TARGETS = [
    *("emissions_t", "emission_cap_t", "emission_excess_t", "emission_price_usd_per_t"),
    *("rps_mwh", "rps_target_mwh", "rps_shortfall_mwh", "rps_price_usd_per_mwh"),
    *("qualifying_mw", "required_mw", "capacity_shortfall_mw", "capacity_price_usd_per_mw_year"),
    *("wind_axis_mw", "solar_axis_mw", "storage_axis_mw", "wind_solar_elcc_mw", "storage_elcc_mw"),
]

#: Each CSV file of the results, and its columns.
COLUMNS = {
    "capacity": [*_ASSET, "vintage", "year", "in_service_mw", "in_service_mwh"],
    "changes": [*_ASSET, "year", "change", "capacity_mw", "capacity_mwh"],
    "units": ["unit", *_ASSET, "vintage", "first_year", "last_year"],
    "costs": ["year", "zone", "kind", "cost_usd", "discounted_cost_usd", "model"],
    "emissions": ["year", "zone", "source", "emissions_t", "capped"],
    "energy": [*_ASSET, "year", "output_mwh", "curtailed_mwh", "starts", "captured_t", "drawn_mwh"],
    "policy": ["year", *_TARGETS],
    "periods": PERIOD_COLUMNS,
    "prices": ["year", "period", "hour", "zone", "price_usd_per_mwh"],
    "slacks": ["kind", "year", "zone", "amount", "unit", "cost_usd", "name"],
    "policies": ["policy", "year", "kind", "reached", "required", "missed_by", "unit", "price_usd"],
    "lines": ["line", "year", "from_zone", "to_zone", "new_mw", "forward_mwh", "reverse_mwh", "losses_mwh", "full_h"],
    "convergence": ["step", *(name for name in Step.model_fields if name != "iteration"), "model"],
}

NOISE = 1e-6  # MW or MWh; anything smaller is a solver's tolerance


def model_name(clustered: bool) -> str:
    return "linear" if clustered else "unit commitment"


def empty_tables() -> dict[str, pd.DataFrame]:
    return {name: pd.DataFrame(columns=columns) for name, columns in COLUMNS.items()}


def plan_tables(
    case: Case, plan: Plan, verification: Verification, prices: list[pd.DataFrame]
) -> dict[str, pd.DataFrame]:
    """`prices` has the `price_rows` of each schedule."""
    capacity = capacity_table(case, plan)
    tables = {
        "capacity": capacity,
        "changes": _described(case, changes_table(case, capacity)),
        "units": _described(case, plan.units),
        "costs": verification.costs.assign(model=model_name(plan.clustered)),
        "emissions": verification.emissions,
        "energy": _described(case, verification.energy),
        "policy": _policy(case, plan, verification),
        "periods": verification.periods.assign(**_period_misses(verification.periods)),
        "prices": pd.concat(prices, ignore_index=True) if prices else pd.DataFrame(),
        "slacks": verification.slacks,
        "policies": _named_policies(plan, verification),
        "lines": verification.lines,
    }
    return {name: table.reindex(columns=COLUMNS[name]) for name, table in tables.items()}


def convergence_table(standing: Standing, clustered: bool) -> pd.DataFrame:
    rows = [
        {"step": number, **step.model_dump(), "model": model_name(clustered)}
        for number, step in enumerate(standing.steps, 1)
    ]
    return pd.DataFrame(rows, columns=COLUMNS["convergence"]).replace([np.inf, -np.inf], np.nan)


def capacity_table(case: Case, plan: Plan) -> pd.DataFrame:
    """Every year of all that the case plans or the plan builds. Zeros are kept, so that a retirement can be seen."""
    amounts = plan.capacity.set_index(["resource", "vintage", "year"])[["in_service_mw", "in_service_mwh"]]
    vintages = {(resource, vintage) for resource, vintage, _ in amounts.index[(amounts > 0).any(axis=1)]}
    planned = case.existing[["planned_mw", "planned_mwh"]]
    vintages |= {(resource, EXISTING) for resource, _ in planned.index[(planned > 0).any(axis=1)]}
    rows = [(name, vintage, year) for name, vintage in sorted(vintages) for year in case.years.index if year >= vintage]
    table = amounts.reindex(pd.MultiIndex.from_tuples(rows, names=amounts.index.names), fill_value=0.0)
    return _described(case, table.reset_index())[COLUMNS["capacity"]]


def _described(case: Case, table: pd.DataFrame) -> pd.DataFrame:
    resources = case.resources()
    return table.assign(**{column: table["resource"].map(resources[column]) for column in ("zone", "technology")})


def changes_table(case: Case, capacity: pd.DataFrame) -> pd.DataFrame:
    """What the plan decides (built, retired), apart from what the case lays down (planned additions and closures)."""
    rows = []
    planned = case.existing[["planned_mw", "planned_mwh"]]
    lifetime = case.candidates["lifetime_years"].to_dict()
    planned_of = dict(zip(planned.index, planned.to_numpy(float), strict=True))  # a table look-up takes milliseconds
    in_service, all_years = capacity[["in_service_mw", "in_service_mwh"]].to_numpy(float), capacity["year"].to_numpy()
    for (resource, vintage), its_rows in capacity.groupby(["resource", "vintage"]).indices.items():
        years, now = all_years[its_rows].tolist(), in_service[its_rows]
        if vintage == EXISTING:
            ceiling = np.array([planned_of.get((resource, year), (0.0, 0.0)) for year in years])
            before = np.vstack([ceiling[:1], now[:-1]])
            added = np.diff(ceiling, axis=0, prepend=ceiling[:1]).clip(min=0)
            # What was retired early does not close a second time.
            closed = (before - ceiling).clip(min=0)
            changes = {"planned_addition": added, "planned_closure": closed, "retired": before + added - closed - now}
        else:
            growth = np.diff(now, axis=0, prepend=0)
            worn_out_in = vintage + lifetime.get((resource, vintage), np.nan)
            is_worn = (np.array(years) >= worn_out_in)[:, None]
            gone = (-growth).clip(min=0)
            changes = {"built": growth.clip(min=0), "retired": gone * ~is_worn, "end_of_life": gone * is_worn}
            # A life that ends among the calendar years of a modelled year leaves the capacity as it is.
            changes["replaced"] = now * (own_shares(case, np.array(worn_out_in))[-len(years) :, None] < 1)
        rows += [
            (resource, year, change, *amount.clip(min=0).round(6))
            for change, amounts in changes.items()
            for year, amount in zip(years, amounts, strict=True)
            if amount.max() > NOISE
        ]
    table = pd.DataFrame(rows, columns=["resource", "year", "change", "capacity_mw", "capacity_mwh"])
    return table.groupby(["year", "resource", "change"], as_index=False).sum()


def _policy(case: Case, plan: Plan, verification: Verification) -> pd.DataFrame:
    policy = verification.policy.merge(plan.policy, on="year")
    # The excess is measured: where it costs nothing, the plan's own slack may take any value above it.
    excess_t = policy["emissions_t"] - policy["emission_cap_t"]
    if case.settings.rules.targets_in_each_period:
        periods = verification.periods
        excess_t = policy["year"].map((periods["share"] * periods["emission_excess_t"]).groupby(periods["year"]).sum())
    missed = verification.slacks.groupby(["kind", "year"])["amount"].sum().to_dict()
    for kind, column in (("rps_shortfall", "rps_shortfall_mwh"), ("capacity_shortfall", "capacity_shortfall_mw")):
        policy[column] = [missed.get((kind, year), 0.0) for year in policy["year"]]
    return policy.assign(emission_excess_t=_above_noise(excess_t, policy["emissions_t"]))


def _named_policies(plan: Plan, verification: Verification) -> pd.DataFrame:
    if plan.policy_prices.empty:
        return verification.policies
    return verification.policies.merge(plan.policy_prices, how="left", on=["policy", "year"])


def _period_misses(periods: pd.DataFrame) -> dict[str, pd.Series]:
    sizes = {"emission_excess_t": "emissions_t", "rps_shortfall_mwh": "rps_target_mwh"}
    return {miss: _above_noise(periods[miss], periods[size]) for miss, size in sizes.items()}


def _above_noise(miss: pd.Series, size: pd.Series) -> pd.Series:
    return miss.where(miss > 1e-6 * abs(size), 0.0)


def price_rows(year: int, period: str, schedule: Schedule) -> pd.DataFrame:
    prices = schedule["price_usd_per_mwh"].round(4).rename_axis(index="zone", columns="hour")
    return prices.unstack().reset_index(name="price_usd_per_mwh").assign(year=year, period=period)
