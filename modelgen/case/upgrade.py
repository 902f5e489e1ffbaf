"""The case that a run of format 1 or 2 holds, with the defaults of that time written in as values."""

import re
import tempfile
from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd

from modelgen.case.assembly import Assembly
from modelgen.case.build import rebuilt
from modelgen.case.case import Case
from modelgen.case.demand import derived_sales_mwh
from modelgen.case.discounting import weights_by
from modelgen.case.errors import Problems
from modelgen.case.potential import room_to_build_mw
from modelgen.case.read import read_case
from modelgen.case.resources import Hydro
from modelgen.case.schema import FORMAT_VERSION, KEYS, column_names
from modelgen.case.settings import SETTINGS_FILE, read_toml, validated
from modelgen.case.source import source_as_read
from modelgen.case.spreadsheets.csvfile import read_sheet
from modelgen.case.spreadsheets.sheet import Sheet
from modelgen.case.void_rules import captures, earlier_limit_mw, has_void_factor, imports_emit

_SLOPES = {"wind_solar": ["wind_slope", "solar_slope"], "storage": ["storage_slope"]}


def read_stored_case(folder: Path) -> Case:
    """A run's own case, of any format, with the meaning that it had. Raises CaseError."""
    stated = read_toml(folder / SETTINGS_FILE)
    version = stated.get("format_version", 1)
    # A run of format 2 may hold a case of either earlier format.
    if version == FORMAT_VERSION:
        return read_case(folder)
    if version == 1:
        stated["discounting"] = {"formula": "paper"} | stated.get("discounting", {})

    # The run wrote every row out, so the tables are read before today's rules judge them.
    problems, paths = Problems(), {table: folder / f"{table}.csv" for table in KEYS}
    settings = validated([(str(folder / SETTINGS_FILE), stated)], problems)
    sheets = {table: _sheet(path, table) for table, path in paths.items() if path.exists()}
    assembly = Assembly({table: [sheet] for table, sheet in sheets.items()}, problems)
    problems.raise_any()
    case = Case(source_as_read(settings.values, folder), **assembly.tables)
    if version == 1:
        whole_period = assembly.is_blank("hydro", "budget_window_h")
        case.hydro.loc[whole_period, "budget_window_h"] = case.periods["hours"].max()
    _state_old_defaults(case)
    _drop_what_had_no_effect(case)
    return rebuilt(case)


def _sheet(path: Path, table: str) -> Sheet:
    """A run wrote no comments, and format 1 put no apostrophe before a name that begins with #."""
    with tempfile.TemporaryDirectory() as folder:
        guarded = Path(folder, path.name)
        guarded.write_bytes(re.sub(rb'(?m)^("?)#', rb"\1'#", path.read_bytes()))
        return replace(read_sheet(guarded, column_names(table)), file=str(path))


def _state_old_defaults(case: Case) -> None:
    thermal, storage, years = case.thermal, case.storage, case.years
    for limit, ramp in (("startup_limit_mw", "ramp_up_mw_per_h"), ("shutdown_limit_mw", "ramp_down_mw_per_h")):
        thermal[limit] = thermal[limit].fillna(thermal["unit_size_mw"].where(thermal[ramp].notna()))
    # A store's whole energy counted, as if it had no floor and no losses.
    usable_share = storage["max_charge_fraction"] - storage["min_charge_fraction"]
    storage["reserve_duration_h"] = storage["discharge_efficiency"]
    storage["elcc_duration_h"] = (
        case.settings.rules.storage_elcc_duration_h * storage["discharge_efficiency"] * usable_share
    )
    case.policies["share_of"], case.policies["counts_hydro_standby"] = "gross_load", False
    if not case.settings.rules.targets_in_each_period:  # there, stated sales would be shared out by hours
        gross_mwh = pd.Series({year: derived_sales_mwh(case, year) for year in years.index})
        years["rps_sales_mwh"] = years["rps_sales_mwh"].fillna(gross_mwh.where(years["rps_fraction"].notna()))
    if case.candidates["lifetime_years"].notna().any():  # a stated weight is not divided where a life ends
        years["weight"] = weights_by(case.settings.discounting.formula, case)

    # In a year without facets, a surface was the sum of its axes.
    facets = case.elcc.reset_index()
    sums = [
        {"surface": surface, "year": year, "facet": "sum", "intercept_mw": 0} | dict.fromkeys(_SLOPES[surface], 1)
        for surface, own in facets.groupby("surface")
        for year in years.index.difference(own["year"])
    ]
    case.elcc = pd.concat([facets, pd.DataFrame(sums)]).fillna(0).set_index(list(KEYS["elcc"]))


def _drop_what_had_no_effect(case: Case) -> None:
    """Today's rules refuse these values for that reason."""
    case.firm.loc[case.firm["heat_rate_mmbtu_per_mwh"] == 0, ["fuel", "capture_fraction"]] = "", 0.0
    for plants in (case.thermal, case.firm):
        plants.loc[~captures(plants), "capture_cost_usd_per_t"] = 0.0
    case.hydro.loc[case.hydro["reservoir_h"].notna(), "budget_window_h"] = Hydro.model_fields["budget_window_h"].default
    if not (case.zones["in_emission_cap"].any() or imports_emit(case)):
        case.years["emission_cap_t"] = np.nan
    if not case.zones["in_reserve_margin"].any():
        case.years["reserve_margin_fraction"] = np.nan
    if (case.renewables["elcc_axis"] == "").all():
        case.elcc[_SLOPES["wind_solar"]] = 0.0
    if (case.resources()["transmission_zone"] == "").all():
        case.transmission_zones = case.transmission_zones[:0]
    case.policy_zones.loc[has_void_factor(case), "factor"] = 1.0
    falls = case.candidates.index.get_level_values("resource").isin(earlier_limit_mw(case).index.unique("resource"))
    case.candidates.loc[falls, "max_new_mw"] = room_to_build_mw(case)[falls].replace(np.inf, np.nan)
    never = case.candidates["capital_usd_per_mw_year"].isna().groupby("resource").transform("all").astype(bool)
    case.candidates.loc[never, "capital_usd_per_mwh_year"] = 0.0
