"""The parts of RESOLVE that a case cannot state. A folder is refused where one of them would change the answer."""

import pandas as pd

from modelgen.importers.resolve.inputs import TOGGLES, Inputs
from modelgen.importers.source import refusal

_FEATURES = {
    "multi_day_hydro_energy_sharing": "hydro energy that is shared between days",
    "multi_day_storage_energy_sharing": "stored energy that is shared between days",
    "energy_sufficiency": "a test of energy over several days",
    "resource_use_tx_capacity": "resources that take up a line's capacity",
    "allow_semi_storage_zones": "zones that act as stores",
    "variable_resources_upward_lf": "load following up from wind and solar",
}
#: These features act only on the rows that a file marks for them.
_MARKED = {
    "allow_tx_build": ("transmission_lines.tab", "new_build_tx_flag", "new lines"),
    "transmission_ramp_limit": ("transmission_lines.tab", "ramp_constrained", "ramp limits on lines"),
    "allow_ee_investment": ("technologies.tab", "energy_efficiency", "efficiency programmes"),
    "include_flexible_load": ("technologies.tab", "flexible_load", "load shifting"),
    "include_electric_vehicles": ("ev_timepoint_params.tab", "driving_energy_demand_mw", "flexible vehicle charging"),
}
_AMOUNTS = (
    ("planning_reserve_margin.tab", "local_capacity_deficiency_mw", "a need for local capacity"),
    ("reserve_timepoint_requirements.tab", "min_gen_committed_mw", "a least committed generation"),
    ("renewable_targets.tab", "pipeline_biogas_available_mmbtu_per_year", "pipeline biogas"),
)
_SWITCHES = (
    ("optimize_rps_banking", True, "an optimised bank of RPS credits"),
    ("require_overbuild", False, "RPS credit for curtailed energy"),
)


def refuse_what_cannot_be_stated(inputs: Inputs) -> None:
    def refuse(cause: str, what: str, way_out: str, file: str) -> None:
        raise refusal(f"{cause} asks for {what}, which a case cannot state; {way_out} to plan without it", file)

    for feature, what in _FEATURES.items():
        if inputs.toggle(feature):
            refuse(feature, what, "set it to False", TOGGLES)
    for feature, (file, column, what) in _MARKED.items():
        if inputs.toggle(feature) and _stated(inputs, file, column).any():
            refuse(f"{feature}, with {column} in {file},", what, "set it to False", TOGGLES)
    for file, column, what in _AMOUNTS:
        if (_stated(inputs, file, column) > 0).any():
            refuse(column, what, "set it to 0", file)
    for column, value, what in _SWITCHES:
        if inputs.switch(column) == value:
            refuse(f"{column} = {value}", what, f"set it to {not value}", "system_params.tab")
    called = _stated(inputs, "system_params.tab", "reg_dispatch_fraction")
    if (called != inputs.setting("lf_reserve_dispatch_fraction")).any():
        what = "another called share than that of load following"
        refuse("reg_dispatch_fraction", what, "set it to lf_reserve_dispatch_fraction", "system_params.tab")


def _stated(inputs: Inputs, file: str, column: str) -> pd.Series:
    """Empty where the folder has no such column."""
    is_there = inputs.has(file) and inputs.sheet(file).has(column)
    return inputs.sheet(file).number(column, blank=0) if is_there else pd.Series(dtype=float)
