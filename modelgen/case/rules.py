"""Rules that span cells and tables. Breaking one is an error: the model would be infeasible or mean something else."""

from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np
import pandas as pd

from modelgen.case import limits
from modelgen.case.assembly import Assembly
from modelgen.case.budgets import WINDOW, blocks
from modelgen.case.case import Case
from modelgen.case.colours import NOT_A_COLOUR, colour_code
from modelgen.case.errors import shown
from modelgen.case.findings import TOLERANCE, Finding, Findings, above, not_above, where
from modelgen.case.operating_rules import OPERATING_RULES
from modelgen.case.policy_rules import POLICY_RULES
from modelgen.case.potential import buildable, by_resource, most_built_mw, most_capacity_mw, room_to_build_mw
from modelgen.case.resources import RESOURCE_KINDS, STORE_TABLES
from modelgen.case.schema import HOURLY_TABLES
from modelgen.case.settings import Settings
from modelgen.case.void_rules import VOID_RULES


def hour_index(periods: pd.DataFrame) -> pd.MultiIndex:
    hours = periods["hours"].sort_index()
    counted = np.concatenate([np.arange(1, count + 1) for count in hours])
    return pd.MultiIndex.from_arrays([hours.index.repeat(hours.to_numpy()), counted], names=["period", "hour"])


def check_rules(case: Case, assembly: Assembly, settings: Settings) -> None:
    for rule, tables in _RULES:
        if not assembly.broken.intersection(tables):
            report(rule(case), assembly)
    if settings.valid and "years" not in assembly.broken:
        last = case.years.index[-1]
        if case.settings.discounting.end_year <= last and np.isnan(case.years["weight"][last]):
            message = f"must come after the last year, {last}, or that year would have no weight"
            assembly.problems.add(settings.problem(("discounting", "end_year"), message))


def report(findings: Findings, assembly: Assembly) -> None:
    for finding in findings:
        _report(finding, assembly)


def _report(finding: Finding, assembly: Assembly) -> None:
    assembly.problems.add_each(
        finding.keys,
        lambda key: assembly.problem(
            finding.table, None if finding.absent else key, finding.column, finding.about(key)
        ),
    )


def _every_year(case: Case, table: str) -> Findings:
    index = getattr(case, table).index
    years = index.to_frame(index=False).groupby(index.names[0], sort=False)["year"]

    def message(name: str) -> str:
        missing = ", ".join(map(str, case.years.index.difference(years.get_group(name))))
        return f"{shown(name)} has no row for {missing}; give every year, or a row with a blank year for the rest"

    yield Finding(table, where(years.nunique() < len(case.years)), "year", message, absent=True)


def _every_hour(case: Case, table: str) -> Findings:
    frame = getattr(case, table)
    if table != "load" and frame.empty and not (table == "profiles" and len(frame.columns)):
        return
    keys = frame.index.to_frame(index=False)
    hours = case.periods["hours"]
    beyond = (keys["hour"] > keys["period"].map(hours)).to_numpy()

    def too_late(key: tuple) -> str:
        period = key[frame.index.names.index("period")]
        return f"is past the end of period {shown(period)}, which has {hours[period]} hours in periods.csv"

    yield Finding(table, frame.index[beyond], "hour", too_late)
    levels = {"year": case.years.index, "period": hours.index}
    levels = {name: levels[name] if name in levels else keys[name].unique() for name in keys if name != "hour"}
    groups = keys[~beyond].groupby(list(levels))["hour"]
    if np.prod([float(len(level)) for level in levels.values()]) > limits.CELLS / 10:
        yield Finding(table, [None], "", "lacks the rows of most years, periods and zones", absent=True)
        return
    wanted = pd.MultiIndex.from_product(list(levels.values()), names=list(levels))
    counts = groups.size().reindex(wanted if len(levels) > 1 else hours.index, fill_value=0)

    def message(key: Any) -> str:
        parts = dict(zip(levels, key if len(levels) > 1 else [key], strict=True))
        place = ", ".join(f"{name} {shown(part)}" for name, part in parts.items())
        if not counts[key]:
            return f"has no rows for {place}"
        there = groups.get_group(key if len(levels) > 1 else (key,))
        missing = np.setdiff1d(np.arange(1, hours[parts["period"]] + 1), there)
        return f"{place} lacks hour {missing[0]}" + f" and {len(missing) - 1:,} more" * (len(missing) > 1)

    short = counts < hours.reindex(counts.index.get_level_values("period")).to_numpy()
    yield Finding(table, where(short), "", message, absent=True)


def _lines(case: Case) -> Findings:
    lines = case.lines
    looped = (lines["from_zone"] == lines["to_zone"]) & (lines["to_zone"] != "")
    yield Finding("lines", where(looped), "to_zone", "is the from_zone too; a line joins two zones")
    for column in ("from_zone", "to_zone"):
        moved = lines[column] != lines[column].groupby("line").transform("first")
        yield Finding("lines", where(moved), column, "differs from the line's first year; a line keeps its zones")


def _interfaces(case: Case) -> Findings:
    rows = case.interfaces.groupby("interface").head(1).index
    idle = ~rows.get_level_values("interface").isin(case.interface_lines.index.get_level_values("interface"))
    yield Finding("interfaces", rows[idle], "interface", "has no lines in interface_lines.csv")


def _fuel_prices(case: Case) -> Findings:
    prices = case.fuel_prices
    priced = prices.index.unique("fuel")
    burnt = case.fuels.index.intersection(case.resource_column("fuel").unique())
    yield Finding("fuels", burnt.difference(priced), "fuel", "is burnt, but has no price in fuel_prices.csv")
    yield from _every_year(case, "fuel_prices")
    months = prices.index.to_frame(index=False).groupby(["fuel", "year"])["month"]

    def message(key: tuple[str, int]) -> str:
        missing = ", ".join(map(str, np.setdiff1d(np.arange(1, 13), months.get_group(key))))
        return f"{shown(key[0])} has no price in {key[1]} for month {missing}; a row with a blank month gives the rest"

    yield Finding("fuel_prices", where(months.size() < 12), "month", message, absent=True)


def _resource_names(case: Case) -> Findings:
    home: dict[str, str] = {}
    for table in RESOURCE_KINDS:
        names = getattr(case, table).index
        taken = [name for name in names if home.setdefault(name, table) != table]
        yield Finding(table, taken, "resource", lambda name: f"is in {home[name]}.csv too; names must be unique")
        message = "ends in ' #' and a number, which is how single units are named; choose another name"
        yield Finding(table, names[names.str.contains(r" #\d+$")], "resource", message)


def _has_capacity(case: Case) -> Findings:
    sized = case.existing.index.unique("resource").union(case.candidates.index.unique("resource"))
    for table in RESOURCE_KINDS:
        message = "is in neither existing.csv nor candidates.csv, so it has no capacity"
        yield Finding(table, getattr(case, table).index.difference(sized), "resource", message)


def _thermal(case: Case) -> Findings:
    thermal = case.thermal
    yield not_above(case, "thermal", "min_output_mw", "unit_size_mw")
    for column, action in (("startup_limit_mw", "start"), ("shutdown_limit_mw", "stop")):
        low = (thermal[column] < thermal["min_output_mw"]) & (thermal["min_output_mw"] <= thermal["unit_size_mw"])
        yield Finding("thermal", where(low), column, f"is below min_output_mw, so a unit could never {action}")


def _whole_units(case: Case) -> Findings:
    size = case.thermal["unit_size_mw"]
    units = case.existing["planned_mw"] / by_resource(size, case.existing)
    yield Finding(
        "existing",
        where((units - units.round()).abs() > TOLERANCE * units),
        "planned_mw",
        lambda key: f"is {units[key]:.7g} units of {shown(size[key[0]])} MW (unit_size_mw); it must be a whole number",
    )
    new_units = case.candidates["max_new_mw"] / by_resource(size, case.candidates)
    for table, column, count in (("existing", "planned_mw", units), ("candidates", "max_new_mw", new_units)):
        most = count.dropna().groupby("resource")
        if most.max().sum() > limits.THERMAL_UNITS:
            message = f"is the largest part of {most.max().sum():,.0f} units, and a case's limit is "
            message += f"{limits.THERMAL_UNITS:,}" + "; is it in kW?" * bool(count.max() > 1000)
            yield Finding(table, [count.idxmax()], column, message)


def _firm(case: Case) -> Findings:
    unfuelled = (case.firm["heat_rate_mmbtu_per_mwh"] > 0) & (case.firm["fuel"] == "")
    yield Finding("firm", where(unfuelled), "fuel", "is blank, but the resource has a heat rate")


def _hydro(case: Case) -> Findings:
    def profile(name: str, blank: float) -> pd.Series:
        if name in case.profiles:
            return case.profiles[name]
        return pd.Series(np.nan if name else blank, case.profiles.index, dtype=float)

    for resource, plant in case.hydro.iterrows():
        least, most = profile(plant["min_profile"], 0), profile(plant["max_profile"], 1)
        for period, hour in where(least > most)[:1]:
            message = f"is above the max_profile in {(least > most).sum():,} hours, first in period {shown(period)}"
            yield Finding("hydro", [resource], "min_profile", f"{message}, hour {hour}")
        if not np.isnan(plant["reservoir_h"]):
            continue
        hourly = pd.DataFrame({"least": least, "energy": profile(plant["energy_profile"], np.nan), "most": most})
        by_block = hourly.groupby(blocks(hourly.index, plant[WINDOW]))
        sums = by_block.sum(skipna=False).assign(hours=by_block.size())
        too_dry, too_wet = above(sums["least"], sums["energy"]), above(sums["energy"], sums["most"])
        for wrong, limit, fault in (
            (too_dry, "least", "below the {:.6g} that the minimum output needs"),
            (
                too_wet & (not plant["can_spill"]),
                "most",
                "above the {:.6g} that the maximum output allows, and can_spill is false",
            ),
        ):
            for (period, first), block in sums[wrong][:1].iterrows():
                place, advice = f"period {shown(period)}", ""
                if len(sums.loc[period]) > 1:
                    place = f"hours {first} to {first + block['hours'] - 1:.0f} of {place}"
                    advice = f"; the budget holds in each block of {plant[WINDOW]:.0f} hours ({WINDOW})"
                message = f"gives {block['energy']:.6g} MWh per MW in {place}, {fault.format(block[limit])}{advice}"
                yield Finding("hydro", [resource], "energy_profile", message)


def _storage(case: Case) -> Findings:
    cramped = case.storage["min_charge_fraction"] >= case.storage["max_charge_fraction"]
    yield Finding("storage", where(cramped), "min_charge_fraction", "must be below max_charge_fraction")


def _storage_energy(case: Case) -> Findings:
    existing = case.existing
    needed = existing["planned_mw"] * by_resource(case.storage["min_duration_h"], existing)
    can_add = buildable(case).reindex(existing.index, fill_value=False)
    yield Finding(
        "existing",
        where(above(needed, existing["planned_mwh"]) & ~can_add),
        "planned_mwh",
        lambda key: f"is below the {shown(needed[key])} MWh that planned_mw and min_duration_h call for in {key[1]}",
    )
    for table in ("existing", "candidates"):
        frame = getattr(case, table)
        stores = frame.index.get_level_values("resource").isin(case.stores())
        for column in frame.filter(like="_mwh"):
            yield Finding(table, where((frame[column].abs() > 0) & ~stores), column, "applies to storage only")


def _existing(case: Case) -> Findings:
    yield not_above(case, "existing", "min_kept_mw", "planned_mw")
    yield from _every_year(case, "existing")


def _candidates(case: Case) -> Findings:
    candidates = case.candidates
    least, most = candidates["min_new_mw"], candidates["max_new_mw"]
    yield from _every_year(case, "candidates")
    yield not_above(case, "candidates", "min_new_mw", "max_new_mw")
    room = room_to_build_mw(case)
    yield Finding(
        "candidates",
        where(least > room),
        "min_new_mw",
        lambda key: f"is above a later year's max_new_mw of {shown(room[key])}; both count all that is built so far",
    )
    can_build = buildable(case)
    yield Finding(
        "candidates",
        where((least > 0) & ~can_build),
        "min_new_mw",
        lambda key: (
            f"cannot be reached: capital_usd_per_mw_year is blank in {key[1]} and every year before it"
            + ", or what was built then has worn out" * bool(candidates.loc[key[0], "lifetime_years"].notna().any())
        ),
    )
    size = by_resource(case.thermal["unit_size_mw"], candidates)
    yield Finding(
        "candidates",
        where(np.ceil(least / size - TOLERANCE) > np.floor(room / size + TOLERANCE)),
        "min_new_mw",
        lambda key: f"cannot be reached in whole units of {shown(size[key])} MW within {shown(room[key])} MW",
    )
    counted = candidates.index.get_level_values("resource").isin([*case.thermal.index, *case.stores()])
    message = "is blank, but thermal and storage candidates need a limit"
    yield Finding("candidates", where(most.isna() & counted), "max_new_mw", message)
    duration_h = by_resource(case.storage["max_duration_h"], candidates)
    for unit, is_unlimited in (("mw", most.isna()), ("mwh", duration_h.isna())):
        column = f"fixed_om_usd_per_{unit}_year"
        earns = candidates[f"capital_usd_per_{unit}_year"] + candidates[column] < 0
        message = "is a credit of more than the annuity, so the plan would build without end. Give it a limit"
        yield Finding("candidates", where(earns & is_unlimited), column, message)


def _flexible_demand(case: Case) -> Findings:
    yield not_above(case, "flexible_demand", "min_fraction", "energy_fraction")


def _elcc(case: Case) -> Findings:
    surfaces = case.elcc.index.get_level_values("surface")
    for column, surface in (("wind_slope", "wind_solar"), ("solar_slope", "wind_solar"), ("storage_slope", "storage")):
        stray = (case.elcc[column] > 0) & (surfaces != surface)
        yield Finding("elcc", where(stray), column, f"applies to the surface {surface} only")


def _constraints(case: Case) -> Findings:
    constraints, terms = case.constraints, case.constraint_terms.index
    unbounded = constraints["lower"].isna() & constraints["upper"].isna()
    yield Finding("constraints", where(unbounded), "upper", "is blank and so is lower; give at least one")
    yield not_above(case, "constraints", "lower", "upper")
    empty = constraints.index.difference(terms.unique("constraint"))
    yield Finding("constraints", empty, "constraint", "has no terms in constraint_terms.csv")
    energy = terms.get_level_values("quantity").str.endswith("_mwh")
    stray = terms[energy & ~terms.get_level_values("resource").isin(case.stores())]
    yield Finding("constraint_terms", stray, "quantity", "applies to storage only")


def _constraints_in_reach(case: Case) -> Findings:
    """Without a penalty, a planner's constraint has no slack: out of reach, it leaves no plan at all."""
    terms = case.constraint_terms["coefficient"]
    if terms.empty:
        return
    quantity = terms.index.get_level_values("quantity")
    rows = terms.index.droplevel(["constraint", "quantity"])
    retiring = case.existing.index.get_level_values("resource").isin(where(case.resources()["can_retire"]))
    kept = case.existing["min_kept_mw"].where(retiring, case.existing["planned_mw"])
    least = np.where(quantity == "capacity_mw", kept.reindex(rows, fill_value=0), 0)
    most = np.select(
        [quantity == "capacity_mw", quantity == "built_mw"],
        [most_capacity_mw(case).reindex(rows, fill_value=0), most_built_mw(case).reindex(rows, fill_value=0)],
        np.inf,
    )
    ends = pd.DataFrame({"least": terms * least, "most": terms * np.where(terms == 0, 0, most)})
    lowest, highest = (
        end.groupby("constraint").sum(skipna=False).reindex(case.constraints.index)
        for end in (ends.min(axis="columns", skipna=False), ends.max(axis="columns", skipna=False))
    )
    is_hard = case.constraints["penalty_usd"].isna()
    yield Finding(
        "constraints",
        where(above(case.constraints["lower"], highest + TOLERANCE) & is_hard),
        "lower",
        lambda name: f"cannot be reached: its terms add up to {shown(highest[name])} at most",
    )
    yield Finding(
        "constraints",
        where(above(lowest, case.constraints["upper"] + TOLERANCE) & is_hard),
        "upper",
        lambda name: f"cannot be kept to: its terms add up to {shown(lowest[name])} at least",
    )


def _colours(case: Case) -> Findings:
    yield Finding("colours", where(case.colours["colour"].map(colour_code).isna()), "colour", NOT_A_COLOUR)


#: Each rule, and the tables that must have been read whole for it to be judged.
_RULES: list[tuple[Callable[[Case], Findings], tuple[str, ...]]] = [
    *((partial(_every_hour, table=table), (table, "years", "periods", "zones")) for table in HOURLY_TABLES),
    *((partial(_every_year, table=table), (table, "years")) for table in ("lines", "interfaces")),
    (_lines, ("lines",)),
    (_interfaces, ("interfaces", "interface_lines")),
    (_fuel_prices, ("fuels", "fuel_prices", "years")),
    (_resource_names, ()),
    (_has_capacity, ("existing", "candidates")),
    (_thermal, ()),
    (_whole_units, ()),
    (_firm, ("firm",)),
    (_hydro, ("hydro", "profiles")),
    (_storage, ()),
    (_storage_energy, (*STORE_TABLES, "existing", "candidates")),
    (_existing, ("existing", "years")),
    (_candidates, ("candidates", "years")),
    (_flexible_demand, ()),
    (_elcc, ()),
    (_constraints, ("constraints", "constraint_terms", *STORE_TABLES)),
    (_constraints_in_reach, ("constraints", "constraint_terms", "existing", "candidates", *RESOURCE_KINDS)),
    (_colours, ()),
    *OPERATING_RULES,
    *POLICY_RULES,
    *VOID_RULES,
]
