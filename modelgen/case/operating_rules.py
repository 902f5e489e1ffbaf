"""Rules for heat-rate curves, capture, reservoirs, durations, shifted demand, linked periods, new lines and credits."""

from collections.abc import Callable

import numpy as np
import pandas as pd

from modelgen.case.budgets import runs_dry
from modelgen.case.case import Case
from modelgen.case.errors import shown
from modelgen.case.findings import Finding, Findings, above, not_above, where
from modelgen.case.potential import buildable, by_resource
from modelgen.case.resources import RESOURCE_KINDS, tables_with


def net_t_per_mmbtu(case: Case, plants: pd.DataFrame) -> pd.Series:
    """What reaches the air, or with capture of biogenic carbon leaves it."""
    fuels = case.fuels.reindex(plants["fuel"]).set_axis(plants.index)
    return (fuels["emissions_t_per_mmbtu"] * (1 - fuels["biogenic_fraction"] - plants["capture_fraction"])).fillna(0)


def _heat_rates(case: Case) -> Findings:
    steps, thermal = case.heat_rates, case.thermal
    is_thermal = steps.index.get_level_values("resource").isin(thermal.index)
    yield Finding("heat_rates", steps.index[~is_thermal], "resource", "is not in thermal.csv")
    steps, rate = steps[is_thermal], "heat_rate_mmbtu_per_mwh"
    before = steps.groupby("resource").shift()
    yield Finding("heat_rates", where(steps["from_mw"] <= before["from_mw"]), "from_mw", "must rise from step to step")
    too_high = steps["from_mw"] >= by_resource(thermal["unit_size_mw"], steps)
    yield Finding("heat_rates", where(too_high), "from_mw", "must be below the unit's unit_size_mw")
    falls = steps[rate] < before[rate].fillna(by_resource(thermal[rate], steps))
    message = "is below the heat rate before it. Give each step's incremental rate, which may not fall"
    yield Finding("heat_rates", where(falls), rate, message)
    message = (
        "can gain from burning fuel, by a negative price, a credit for capture or negative emissions, so it can have "
        "only one heat rate"
    )
    yield Finding("heat_rates", where(by_resource(_gains_from_burning(case), steps) > 0)[:1], "resource", message)


def _gains_from_burning(case: Case) -> pd.Series:
    """Such a unit would seem to burn at the dearest step of its curve, whatever its output."""
    thermal, kinds = case.thermal, case.policies["kind"]
    lowest_usd = case.fuel_prices["price_usd_per_mmbtu"].groupby("fuel").min().reindex(case.fuels.index)
    least_share = case.fuels["price_profile"].map(case.profiles.min()).astype(float).fillna(1)
    captured_t = thermal["capture_fraction"] * thermal["fuel"].map(case.fuels["emissions_t_per_mmbtu"])
    removed_t = (-net_t_per_mmbtu(case, thermal)).clip(lower=0)
    # Under a cap, a tonne can be worth as much as the penalty.
    is_capped = case.years["emission_cap_t"].notna().any() or (kinds == "emission_cap").any()
    carbon_usd = case.policies["price_usd_per_t"].groupby("policy").max().sum()
    cost_usd = thermal["fuel"].map(np.minimum(lowest_usd, least_share * lowest_usd))
    cost_usd += thermal["capture_cost_usd_per_t"] * captured_t - carbon_usd * removed_t
    return (cost_usd < 0) | (is_capped & (removed_t > 0))


def _capture(case: Case) -> Findings:
    for table in tables_with("fuel"):
        plants = getattr(case, table)
        factor = plants["fuel"].map(case.fuels["emissions_t_per_mmbtu"]).astype(float)
        message = "needs a fuel whose emissions are not negative; for biomass, give the fuel a biogenic_fraction"
        yield Finding(table, where((plants["capture_fraction"] > 0) & ~(factor >= 0)), "capture_fraction", message)


def _reservoirs(case: Case) -> Findings:
    hydro = case.hydro
    has_one = hydro["reservoir_h"].notna()
    yield Finding(
        "hydro", where(has_one & ~hydro["can_spill"]), "can_spill", "must be true for a plant with a reservoir"
    )
    yield Finding("hydro", where(hydro["links_periods"] & ~has_one), "links_periods", "needs a reservoir_h")
    for plant in hydro[has_one].itertuples():
        if {plant.energy_profile, plant.min_profile} <= set(case.profiles):
            for period in runs_dry(
                case.profiles[plant.energy_profile], case.profiles[plant.min_profile], plant.reservoir_h
            )[:1]:
                message = f"asks for more than the inflow and the reservoir can give in period {shown(period)}"
                yield Finding("hydro", [plant.Index], "min_profile", message)


def _durations(case: Case) -> Findings:
    yield not_above(case, "storage", "min_duration_h", "max_duration_h")
    existing = case.existing
    most_mwh = existing["planned_mw"] * by_resource(case.storage["max_duration_h"], existing)
    can_change = buildable(case).reindex(existing.index, fill_value=False)
    can_change |= by_resource(case.storage["can_retire"], existing) > 0
    yield Finding(
        "existing",
        where(above(existing["planned_mwh"], most_mwh) & ~can_change),
        "planned_mwh",
        lambda key: f"is above the {shown(most_mwh[key])} MWh that planned_mw and max_duration_h allow in {key[1]}",
    )


def _shifts(case: Case) -> Findings:
    demand = case.flexible_demand
    shifts = demand["kind"] == "shift"
    lacking = where(~shifts & demand["energy_fraction"].isna())
    yield Finding("flexible_demand", lacking, "energy_fraction", "is blank, and needs a value")
    idle = where(shifts & (demand["max_delay_h"] + demand["max_advance_h"] == 0))
    yield Finding("flexible_demand", idle, "max_delay_h", "is 0 and so is max_advance_h, so no load could shift")
    for column, is_given, of_shifts in (
        ("energy_fraction", demand["energy_fraction"].notna(), False),
        ("min_fraction", demand["min_fraction"] > 0, False),
        ("budget_window_h", demand["budget_window_h"].notna(), False),
        ("availability_profile", demand["availability_profile"] != "", True),
        ("max_delay_h", demand["max_delay_h"] > 0, True),
        ("max_advance_h", demand["max_advance_h"] > 0, True),
    ):
        message = "applies to the kind shift only" if of_shifts else "does not apply to the kind shift"
        yield Finding("flexible_demand", where(is_given & (shifts != of_shifts)), column, message)


def _links(case: Case) -> Findings:
    absent = case.periods.index.difference(case.period_order["period"])
    for table in ("storage", "hydro") if len(absent) else ():
        message = f"needs every period in period_order.csv, which lacks {shown(absent[0])}"
        yield Finding(table, where(getattr(case, table)["links_periods"]), "links_periods", message)


def _reserve_zones(case: Case) -> Findings:
    hosts = case.zones["reserve_zone"]
    its_host = hosts.map(hosts).fillna("")
    message = "itself joins another zone's reserves; name that one"
    yield Finding("zones", where((its_host != "") & (its_host != hosts)), "reserve_zone", message)


def _new_lines(case: Case) -> Findings:
    lines = where(case.resources()["table"] == "lines")
    unlimited = case.candidates["max_new_mw"].isna() & case.candidates.index.get_level_values("resource").isin(lines)
    yield Finding("candidates", where(unlimited), "max_new_mw", "is blank, but a line that can be built needs a limit")
    terms, fixed = case.constraint_terms.index, case.lines.index.unique("line").difference(case.resources().index)
    message = "is a line that cannot be built, so its capacity is no decision"
    yield Finding("constraint_terms", terms[terms.get_level_values("resource").isin(fixed)], "resource", message)


def _credits(case: Case) -> Findings:
    """A credit must not pay for making energy without end."""
    dumping_usd = case.settings.penalties.overgeneration_usd_per_mwh
    message = f"is a credit of more than the {shown(dumping_usd)} that dumping a MWh costs"
    for table in tables_with("variable_cost_usd_per_mwh"):
        costs = getattr(case, table)["variable_cost_usd_per_mwh"]
        yield Finding(table, where(costs < -dumping_usd), "variable_cost_usd_per_mwh", message)
    is_unlimited, names = case.candidates["max_new_mw"].isna(), case.candidates.index.get_level_values("resource")
    for table, kind in RESOURCE_KINDS.items() if has_credits(case) else ():
        if kind.draws_power and not kind.has_energy_capacity:  # a store always needs one
            message = f"is blank, but where any cost is negative, new {table.replace('_', ' ')} needs a limit"
            yield Finding(
                "candidates", where(is_unlimited & names.isin(getattr(case, table).index)), "max_new_mw", message
            )


def credit_usd_per_mwh(resources: pd.DataFrame) -> np.ndarray:
    """The most that a MWh can earn: by each negative cost, and by each price, which may be paid or received."""
    credit = np.zeros(len(resources))
    for column in resources:
        if column.endswith("_usd_per_mwh"):
            usd = resources[column].to_numpy(float)
            credit += np.fmax(0, -usd if column.endswith("cost_usd_per_mwh") else np.abs(usd))
    return credit


def has_credits(case: Case) -> bool:
    """Whether any cost can be negative."""
    costs = [-credit_usd_per_mwh(getattr(case, table)) for table in RESOURCE_KINDS]
    costs += [
        case.fuel_prices["price_usd_per_mmbtu"],
        *(each[f"fixed_om_usd_per_{unit}_year"] for each in (case.existing, case.candidates) for unit in ("mw", "mwh")),
        case.resource_column("capture_cost_usd_per_t"),
    ]
    if (case.policies["kind"] == "carbon_price").any():
        at_start = case.thermal.assign(capture_fraction=case.thermal["start_capture_fraction"].fillna(0))
        burning = [at_start, *(getattr(case, table) for table in tables_with("fuel"))]
        costs += [net_t_per_mmbtu(case, plants) for plants in burning]
    return bool(np.any(np.concatenate(costs) < 0))


OPERATING_RULES: list[tuple[Callable[[Case], Findings], tuple[str, ...]]] = [
    (_heat_rates, ("heat_rates", "thermal", "fuels", "fuel_prices", "profiles", "policies")),
    (_capture, ("fuels",)),
    (_reservoirs, ("hydro", "profiles")),
    (_durations, ("storage", "existing", "candidates")),
    (_shifts, ("flexible_demand",)),
    (_links, ("periods", "period_order")),
    (_reserve_zones, ("zones",)),
    (_new_lines, ("lines", "candidates", "constraint_terms", *RESOURCE_KINDS)),
    (_credits, ("fuels", "candidates", "policies")),
]
