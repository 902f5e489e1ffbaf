"""The whole check of a case: its errors, and warnings of what is legal but probably not meant."""

from functools import partial
from typing import Any

import numpy as np
import pandas as pd

from modelgen.case.build import rebuilt
from modelgen.case.case import Case
from modelgen.case.coverage import hours_stood_for, is_year_long, solved_lengths_h
from modelgen.case.demand import derived_peak_mw, derived_sales_mwh
from modelgen.case.errors import InputFault, Problems, hint, shown
from modelgen.case.findings import Finding, Findings, above, once_each, where
from modelgen.case.misreadings import MISREADINGS
from modelgen.case.potential import buildable, most_capacity_mw
from modelgen.case.resources import RESOURCE_KINDS, tables_with
from modelgen.case.schema import ELIGIBILITY
from modelgen.case.spreadsheets.hours import HOURS_PER_YEAR
from modelgen.case.spreadsheets.text import aggregated

_WORLD_PEAK_MW = 5e6
#: Table, column, the usual range of its values other than zero, and the likely slip below and above that range.
_USUAL = [
    ("thermal", "unit_size_mw", 0, 5_000, "", "in kW"),
    *((table, "heat_rate_mmbtu_per_mwh", 0, 100, "", "in Btu/kWh") for table in tables_with("fuel")),
    ("fuels", "emissions_t_per_mmbtu", 0, 1, "", "in kg or lb"),
    ("lines", "forward_emissions_t_per_mwh", 0, 5, "", "in kg or lb"),
    ("lines", "reverse_emissions_t_per_mwh", 0, 5, "", "in kg or lb"),
    ("hydro", "ramp_fraction_per_h", 0, 2, "", "a percentage, or in MW"),
    ("candidates", "capital_usd_per_mw_year", 1_000, np.inf, "per kW", ""),
    ("candidates", "fixed_om_usd_per_mw_year", 200, np.inf, "per kW", ""),
    ("existing", "fixed_om_usd_per_mw_year", 200, np.inf, "per kW", ""),
    ("transmission_zones", "upgrade_usd_per_mw_year", 200, np.inf, "per kW", ""),
]


def check_case(case: Case) -> list[str]:
    """Raise CaseError if the case cannot be used; else say how timestamps were read, and warn of each likely slip.

    Every cell is checked afresh, so the case may have been changed in memory.
    """
    case = rebuilt(case)
    warnings = Problems()
    doubts = (_weights, _units, *MISREADINGS, _scale, _idle, _supply, _reserves, _lapses, _reserve_margin, _rps)
    for doubt in (*doubts, _targets_in_short_periods, _period_order, _unused_colours):
        for finding in doubt(case):
            warnings.add_each(finding.keys, partial(_warning, case, finding))
    return [*case.origin.notes, *(str(case.origin.cell_names.placed(each)) for each in warnings)]


def _warning(case: Case, finding: Finding, key: Any) -> InputFault:
    file = case.origin.settings_file if finding.table == "settings" else f"{finding.table}.csv"
    if finding.absent:
        return InputFault(finding.about(key), file, column=finding.column)
    frame = getattr(case, finding.table)
    row: int | str = "for " + ", ".join(map(shown, key if isinstance(key, tuple) else [key]))
    value = frame[finding.column].loc[key] if finding.column else None
    if source := case.origin.source(finding.table, key, finding.column, value):
        file, row = source.file, int(source.rows.loc[key]) if source.numbered else row
    return InputFault(finding.about(key), file, row, finding.column, None if pd.isna(value) else value)


def _weighted(case: Case, hourly: Any) -> Any:
    return hourly.mul(case.periods["weight"].reindex(hourly.index.get_level_values("period")).to_numpy(), axis=0)


def _potential_mw(case: Case) -> pd.DataFrame:
    """The most capacity of each resource, with a column for each year."""
    return most_capacity_mw(case).unstack("year").reindex(columns=case.years.index)


def _total(potential_mw: pd.DataFrame, per_mw: pd.Series) -> pd.Series:
    per_mw = per_mw[per_mw > 0]  # no limit times zero would be NaN
    return potential_mw.loc[per_mw.index].mul(per_mw, axis="index").sum()


def _weights(case: Case) -> Findings:
    hours = hours_stood_for(case)
    if abs(hours / HOURS_PER_YEAR - 1) > 0.01:
        message = f"the periods stand for {hours:,.6g} hours, not a year's {HOURS_PER_YEAR:,}"
        yield Finding(
            "periods", [None], "weight", f"{message}; yearly costs and totals are off by as much", absent=True
        )


def _targets_in_short_periods(case: Case) -> Findings:
    lengths_h = solved_lengths_h(case)
    odd_h = lengths_h[~is_year_long(lengths_h)]
    if case.settings.rules.targets_in_each_period and len(odd_h):
        message = (
            f"rules.targets_in_each_period is meant for weather years, but a period of {odd_h.iloc[0]:,} hours is "
            "solved, and must meet its own share of the emission cap and the RPS whatever its season. "
            "Set it to false, or solve periods of a year each"
        )
        yield Finding("settings", [None], "", message, absent=True)


def _unused_colours(case: Case) -> Findings:
    technologies = {aggregated(name): name for name in case.resources()["technology"]}
    unused = [name for name in case.colours.index if aggregated(name) not in technologies]
    yield Finding("colours", unused, "", lambda name: f"names no technology{hint(name, technologies.values())}")


def _period_order(case: Case) -> Findings:
    if not (case.storage["links_periods"].any() or case.hydro["links_periods"].any()):
        return
    count = case.period_order["period"].value_counts().reindex(case.periods.index, fill_value=0)
    weight = case.periods["weight"]
    off = abs(count / count.sum() - weight / weight.sum()) > 0.02

    def message(period: str) -> str:
        return (
            f"is out of proportion to the period's {count[period]} of the {count.sum()} rows in period_order.csv. "
            "The weights say how much energy a linked store carries over the year, and those rows only in what order"
        )

    yield Finding("periods", where(off), "weight", message)


def _units(case: Case) -> Findings:
    for table, column, least, most, low_slip, high_slip in _USUAL:
        values = getattr(case, table)[column]
        yield Finding(table, once_each((values > 0) & (values < least)), column, f"is very low; is it {low_slip}?")
        yield Finding(table, once_each(values > most), column, f"is very high; is it {high_slip}?")


def _scale(case: Case) -> Findings:
    """Figures that are out of all proportion to the load."""
    load = case.load.sum(axis="columns")
    peak = load.max()
    if peak > 0:
        message = f"is over 50 times the system's peak load of {peak:,.6g} MW; is it in kW?"
        for table, column in (("existing", "planned_mw"), ("candidates", "min_new_mw"), ("reserves", "fixed_mw")):
            yield Finding(table, once_each(getattr(case, table)[column] > 50 * peak), column, message)
    planned_mw = case.existing["planned_mw"].groupby("year").sum().max()
    if peak > _WORLD_PEAK_MW or peak > 50 * planned_mw > 0:
        message = f"has a peak of {peak:,.0f} MW, far beyond all that exists; is the load in kW?"
        yield Finding("load", [None], "", message, absent=True)
    cap = case.years["emission_cap_t"]
    tiny = (cap > 0) & (cap < 1e-5 * _weighted(case, load).groupby("year").sum())
    yield Finding("years", where(tiny), "emission_cap_t", "is tiny beside the load; is it in millions of tonnes?")
    for column, derived in (("peak_load_mw", _peak_mw(case)), ("rps_sales_mwh", _sales_mwh(case))):
        stated = case.years[column]
        odd = (derived > 0) & (stated > 0) & ((stated > 5 * derived) | (stated < derived / 5))
        yield Finding(
            "years",
            where(odd),
            column,
            partial(lambda derived, year: f"is far from the {derived[year]:,.0f} of load.csv; check its unit", derived),
        )
    for column, hourly in case.load.items():
        for year, period, hour in where(hourly < 0)[:1]:
            message = f"is negative in {(hourly < 0).sum():,} hours, first in hour {hour} of {shown(period)} in {year}"
            yield Finding("load", [None], column, message, absent=True)


def _idle(case: Case) -> Findings:
    """Resources that can never do anything."""
    never = ~buildable(case).groupby("resource").any()
    message = "{!r} can never be built: the column is blank in every year".format
    absent = where(never).difference(case.existing.index.unique("resource"))
    yield Finding("candidates", absent, "capital_usd_per_mw_year", message, absent=True)
    dark = case.renewables["profile"].isin(where(case.profiles.max() == 0))
    yield Finding("renewables", where(dark), "profile", "is zero in every hour")
    fixed = case.stores().difference(case.candidates.index.unique("resource"))
    stores = case.existing[case.existing.index.get_level_values("resource").isin(fixed)]
    for column, other in (("planned_mwh", "planned_mw"), ("planned_mw", "planned_mwh")):
        empty = (stores[column] == 0) & (stores[other] > 0)
        yield Finding("existing", once_each(empty), column, f"is zero, so the {other} of this storage is of no use")


def _supply(case: Case) -> Findings:
    """Zones whose load is beyond all that could be built there or brought in."""
    zone_of = case.resources()["zone"]
    sources = _potential_mw(case).drop(index=where(case.flexible_demand["kind"] == "load"))
    built_lines = sources.index.intersection(where(case.resources()["table"] == "lines"))
    new_line_mw, sources = sources.loc[built_lines], sources.drop(index=built_lines)
    own, generation = (
        each.groupby(zone_of).sum().reindex(case.zones.index, fill_value=0)
        for each in (sources, sources.drop(index=case.stores()))
    )
    peaks, lows = case.load.groupby("year").max(), case.load.groupby("year").min()
    warned: set[str] = set()
    for year in case.years.index:
        lines = case.lines[case.lines.index.get_level_values("year") == year]
        sending = pd.concat([lines["from_zone"], lines["to_zone"]]).to_numpy()
        receiving = pd.concat([lines["to_zone"], lines["from_zone"]]).to_numpy()
        limit = pd.concat([lines["forward_limit_mw"], lines["reverse_limit_mw"]]).to_numpy()
        limit = limit + np.tile(new_line_mw[year].reindex(lines.index.get_level_values("line"), fill_value=0), 2)
        paths = list(zip(sending[limit > 0], receiving[limit > 0], strict=True))
        supplied = set(where((generation[year] > 0) | (lows.loc[year] < 0).to_numpy()))
        while reached := {end for start, end in paths if start in supplied} - supplied:
            supplied |= reached
        for zone in case.zones.index.difference(list(warned)):
            peak, most = peaks.at[year, f"{zone}_mw"], own.at[zone, year] + limit[receiving == zone].sum()
            if peak > 0 and zone not in supplied:
                message = f"has load in {year}, but no generation and no line that leads from any"
            elif above(peak, most):
                message = f"has a peak load of {peak:,.0f} MW in {year}, and its resources and lines can give"
                message += f" {most:,.0f} MW at most" + "; is the load in kW?" * bool(peak > 50 * most)
            else:
                continue
            warned.add(zone)
            yield Finding("zones", [zone], "", message)


def _reserves(case: Case) -> Findings:
    *others, last = tables = [table for table, kind in RESOURCE_KINDS.items() if kind.provides_reserves]
    providers = pd.concat([getattr(case, table) for table in tables])
    pool = case.zones["reserve_zone"].mask(case.zones["reserve_zone"] == "", case.zones.index.to_series())
    needed = {*where(case.reserves.sum(axis="columns") > 0)}
    hourly = case.reserve_needs.groupby("zone").max()
    needed |= {(zone, column.removesuffix("_mw")) for column in hourly for zone in where(hourly[column] > 0)}
    for zone, product in sorted(needed):
        if not providers[ELIGIBILITY[product]][providers["zone"].map(pool) == pool[zone]].any():
            message = f"needs {product}, but none of its {', '.join(others)} or {last} has {ELIGIBILITY[product]}"
            yield Finding("zones", [zone], "", f"{message}, which is false by default")


def _lapses(case: Case) -> Findings:
    """A target holds only in the years that state it."""
    stated = {
        ("years", column, "The target"): case.years[column].dropna().index
        for column in ("emission_cap_t", "rps_fraction", "reserve_margin_fraction")
    }
    stated |= {
        ("policies", "year", shown(name)): rows.index.unique("year") for name, rows in case.policies.groupby("policy")
    }
    for (table, column, what), years in stated.items():
        if len(years) and len(free := case.years.index[case.years.index > years.min()].difference(years)):
            message = f"{what} holds in {years.min()}, but not in {', '.join(map(str, free))}"
            yield Finding(table, [None], column, f"{message}. If it goes on, state it there too", absent=True)


def _peak_mw(case: Case) -> pd.Series:
    return pd.Series({year: derived_peak_mw(case, year) for year in case.years.index}, case.years.index)


def _sales_mwh(case: Case) -> pd.Series:
    return pd.Series({year: derived_sales_mwh(case, year) for year in case.years.index}, case.years.index)


def _reserve_margin(case: Case) -> Findings:
    years, resources = case.years, case.resources()
    counting = resources["qualifying_fraction"][resources["zone"].isin(where(case.zones["in_reserve_margin"]))]
    axis = case.renewables["elcc_axis"].reindex(counting.index, fill_value="")
    axis = axis.mask(counting.index.isin(case.storage.index), "storage")
    potential = _potential_mw(case)
    axes = {name: _total(potential, counting[axis == name]) for name in ("", "wind", "solar", "storage")}
    most = axes[""] + years["firm_import_mw"]
    for surface, names in (("wind_solar", ("wind", "solar")), ("storage", ("storage",))):
        facets = case.elcc[case.elcc.index.get_level_values("surface") == surface]
        elcc = facets["intercept_mw"]
        for name in names:
            slope = facets[f"{name}_slope"]
            elcc = elcc + (slope * axes[name].reindex(facets.index.get_level_values("year")).to_numpy()).fillna(0)
        most = most + elcc.groupby("year").min().reindex(years.index).fillna(sum(axes[name] for name in names))
    need = (1 + years["reserve_margin_fraction"]) * years["peak_load_mw"].fillna(_peak_mw(case))
    uncounted = _not_counted(
        where((counting == 0) & (resources["table"] != "lines")[counting.index]), "qualifying_fraction", "0"
    )
    yield _beyond_potential("reserve_margin_fraction", need, most, "MW", uncounted)
    thermal = counting[counting.index.isin(case.thermal.index)]
    if len(thermal) and not thermal.any():
        message = (
            f"is set, but no thermal unit counts towards it{_not_counted(thermal.index, 'qualifying_fraction', '0')}"
        )
        yield Finding("years", where(need.notna())[:1], "reserve_margin_fraction", message)


def _rps(case: Case) -> Findings:
    years = case.years
    mwh_per_mw = _weighted(case, case.profiles).sum()
    mwh_per_mw[""] = hours_stood_for(case)  # a blank availability is 1
    eligible = {table: getattr(case, table)[lambda rows: rows["rps_eligible"]] for table in tables_with("rps_eligible")}
    profiles = pd.concat(
        [plants.get(RESOURCE_KINDS[table].profile, pd.Series("", plants.index)) for table, plants in eligible.items()]
    )
    most = _total(_potential_mw(case), profiles.map(mwh_per_mw).astype(float)) + years["rps_credit_mwh"]
    need = years["rps_fraction"] * years["rps_sales_mwh"].fillna(_sales_mwh(case) - _most_shed_mwh(case))
    uncounted = _not_counted(where(~case.renewables["rps_eligible"]), "rps_eligible", "false")
    yield _beyond_potential("rps_fraction", need, most, "MWh", uncounted)


def _most_shed_mwh(case: Case) -> pd.Series:
    """By year: the load of the zones in the RPS that may give way by choice."""
    zones, demand = where(case.zones["in_rps"]), case.flexible_demand
    in_steps = case.unserved_steps["load_fraction"].groupby("zone").sum().reindex(zones, fill_value=0).clip(upper=1)
    load_mwh = _weighted(case, case.load[zones + "_mw"].clip(lower=0)).groupby("year").sum()
    shed = demand["energy_fraction"][(demand["kind"] == "shed") & demand["zone"].isin(zones)]
    return load_mwh @ in_steps.to_numpy() + hours_stood_for(case) * _total(_potential_mw(case), shed)


def _not_counted(names: pd.Index, column: str, default: str) -> str:
    listed = ", ".join(map(shown, names[:4])) + f" and {len(names) - 4:,} more" * (len(names) > 4)
    return f". Nothing counts of {listed}, whose {column} is {default}, as it is by default" if len(names) else ""


def _beyond_potential(column: str, need: pd.Series, most: pd.Series, unit: str, cause: str) -> Finding:
    def message(year: int) -> str:
        reach = f"all existing and possible capacity gives {most[year]:,.0f}"
        short = f"at least {need[year] - most[year]:,.0f} {unit} short"
        return f"needs {need[year]:,.0f} {unit}, and {reach}: {short}{cause}"

    return Finding("years", where(above(need, most)), column, message)
