"""What a column of another name probably stands for: a name of PyPSA or GenX, one of another table, or a slip."""

import re
from collections.abc import Collection

from modelgen.case.errors import nearest, shown
from modelgen.case.resources import RESOURCE_KINDS
from modelgen.case.schema import TABLES
from modelgen.case.spreadsheets.text import heading

_OF_UNIT = "in MW: multiply by the size of a unit"
_FOR_UNIT = "for one unit: multiply by its size"
_HEAT_RATE = "which is 3.412 divided by the efficiency"
_PROFILE = "which names a column of profiles.csv"
#: For each tool and name: the columns that it can stand for, the likeliest first, and how each figure changes.
_FOREIGN: dict[str, dict[str, dict[str, str]]] = {
    "PyPSA": {
        "bus": {"zone": ""},
        "bus0": {"from_zone": ""},
        "bus1": {"to_zone": ""},
        "carrier": {"technology": "", "fuel": ""},
        "p_nom": {"planned_mw": "", "forward_limit_mw": "and reverse_limit_mw"},
        "s_nom": {"forward_limit_mw": "and reverse_limit_mw"},
        "e_nom": {"planned_mwh": ""},
        "p_nom_mod": {"unit_size_mw": ""},
        "p_nom_max": {"max_new_mw": "which leaves out what exists"},
        "p_nom_min": {"min_new_mw": "which leaves out what exists"},
        "p_nom_extendable": {"capital_usd_per_mw_year": "since all that has a row there can be built"},
        "p_min_pu": {"min_output_mw": _OF_UNIT, "min_profile": _PROFILE},
        "p_max_pu": {"profile": _PROFILE, "availability_profile": _PROFILE, "max_profile": _PROFILE},
        "efficiency": {
            "heat_rate_mmbtu_per_mwh": _HEAT_RATE,
            "charge_efficiency": "and discharge_efficiency, each the square root of the round trip's",
            "loss_fraction": "which is 1 less the efficiency",
        },
        "marginal_cost": {
            "variable_cost_usd_per_mwh": "which leaves out the fuel",
            "forward_cost_usd_per_mwh": "and reverse_cost_usd_per_mwh",
        },
        "capital_cost": {"capital_usd_per_mw_year": ""},
        "overnight_cost": {"overnight_usd_per_mw": ""},
        "fom_cost": {"fixed_om_usd_per_mw_year": ""},
        "start_up_cost": {"startup_cost_usd": ""},
        "shut_down_cost": {"shutdown_cost_usd": ""},
        "stand_by_cost": {"no_load_fuel_mmbtu_per_h": "as fuel and not as money"},
        "min_up_time": {"min_up_h": ""},
        "min_down_time": {"min_down_h": ""},
        "ramp_limit_up": {"ramp_up_mw_per_h": _OF_UNIT},
        "ramp_limit_down": {"ramp_down_mw_per_h": _OF_UNIT},
        "ramp_limit_start_up": {"startup_limit_mw": _OF_UNIT},
        "ramp_limit_shut_down": {"shutdown_limit_mw": _OF_UNIT},
        "max_hours": {"max_duration_h": "and min_duration_h, for a fixed duration", "reservoir_h": ""},
        "efficiency_store": {"charge_efficiency": ""},
        "efficiency_dispatch": {"discharge_efficiency": ""},
        "standing_loss": {"self_discharge_fraction_per_h": ""},
        "co2_emissions": {"emissions_t_per_mmbtu": "which is tonnes for each MWh of fuel divided by 3.412"},
        "inflow": {"energy_profile": _PROFILE},
    },
    "GenX": {
        "cap_size": {"unit_size_mw": ""},
        "min_power": {"min_output_mw": _OF_UNIT, "min_profile": _PROFILE},
        "up_time": {"min_up_h": ""},
        "down_time": {"min_down_h": ""},
        "ramp_up_percentage": {"ramp_up_mw_per_h": _OF_UNIT, "ramp_fraction_per_h": ""},
        "ramp_dn_percentage": {"ramp_down_mw_per_h": _OF_UNIT, "ramp_fraction_per_h": ""},
        "existing_cap_mw": {"planned_mw": ""},
        "existing_cap_mwh": {"planned_mwh": ""},
        "max_cap_mw": {"max_new_mw": "which leaves out what exists"},
        "min_cap_mw": {"min_new_mw": "which leaves out what exists"},
        "new_build": {"capital_usd_per_mw_year": "since all that has a row there can be built"},
        "inv_cost_per_mwyr": {"capital_usd_per_mw_year": ""},
        "inv_cost_per_mwhyr": {"capital_usd_per_mwh_year": ""},
        "fixed_om_cost_per_mwyr": {"fixed_om_usd_per_mw_year": ""},
        "fixed_om_cost_per_mwhyr": {"fixed_om_usd_per_mwh_year": ""},
        "var_om_cost_per_mwh": {"variable_cost_usd_per_mwh": ""},
        "var_om_cost_per_mwh_in": {"charge_cost_usd_per_mwh": ""},
        "start_cost_per_mw": {"startup_cost_usd": _FOR_UNIT},
        "start_fuel_mmbtu_per_mw": {"start_fuel_mmbtu": _FOR_UNIT},
        "eff_up": {"charge_efficiency": ""},
        "eff_down": {"discharge_efficiency": ""},
        "self_disch": {"self_discharge_fraction_per_h": ""},
        "hydro_energy_to_power_ratio": {"reservoir_h": ""},
        "lds": {"links_periods": ""},
        "wacc": {"cost_of_capital_fraction": ""},
        "line_max_flow_mw": {"forward_limit_mw": "and reverse_limit_mw"},
        "line_loss_percentage": {"loss_fraction": ""},
        "start_zone": {"from_zone": ""},
        "end_zone": {"to_zone": ""},
        "co2_capture_fraction": {"capture_fraction": ""},
    },
}
#: Planners' words, in the words of the columns.
_SYNONYMS = {
    "minimum": "min",
    "maximum": "max",
    "pmin": "min output",
    "pmax": "unit size",
    "stable": "output",
    "vom": "variable cost",
    "fom": "fixed om",
    "capex": "overnight",
    "co2": "emissions",
    "emission": "emissions",
    "life": "lifetime",
    "retirement": "closing",
    "closure": "closing",
    "capacity": "planned",
    "color": "colour",
}
_UNITS = {"usd", "per", "mw", "mwh", "kw", "kwh", "gw", "gwh", "mmbtu", "btu", "gj", "t", "kg", "h", "year", "yr"}
_UNITS |= {"fraction", "pct", "percent", "pu"}
_AS_A_NOTE = "To keep it as a note, head it 'notes'"


def column_advice(table: str, name: str, absent: Collection[str]) -> tuple[str, str]:
    """The end of the message on an unknown column, and the column of this table that it stands for, if any."""
    own, name = TABLES[table].row.model_fields, heading(name)
    if homes := _homes(name, table):
        return f" here; it belongs in {homes}", ""
    for tool, names in _FOREIGN.items():
        if meanings := names.get(name):
            meant = next((column for column in meanings if column in own), next(iter(meanings)))
            place = "" if meant in own else f" in {_homes(meant, table)}"
            return (
                f"; what {tool} calls so is {shown(meant)}{place}{', ' * bool(meanings[meant])}{meanings[meant]}",
                meant,
            )
    if table == "fuels" and _words(name) & {"price", "cost"} and "profile" not in name:
        return "; did you mean 'price_usd_per_mmbtu', which belongs in fuel_prices.csv?", ""
    if name == "name" and TABLES[table].key[0] in absent:
        return f"; did you mean {shown(TABLES[table].key[0])}?", TABLES[table].key[0]
    every = dict.fromkeys(column for other in TABLES.values() for column in other.row.model_fields)
    for columns in (absent, own, every):
        if meant := _closest(name, columns, _words(table), likeness=0.9 if columns is every else 0.8) or "":
            place = "" if meant in own else f", which belongs in {_homes(meant, table)}"
            other_unit = (set(re.findall("[a-z]+", name)) & _UNITS) - set(meant.split("_")) - {"per", "yr", "year"}
            return f"; did you mean {shown(meant)}{place}?" + " Mind its unit" * bool(other_unit), meant
    return f". {_AS_A_NOTE}", ""


def _homes(column: str, beside: str) -> str:
    homes = [name for name, table in TABLES.items() if column in table.row.model_fields]
    if beside in (*RESOURCE_KINDS, "lines") and {"existing", "candidates"} & set(homes):
        homes = [name for name in homes if name in ("existing", "candidates")]
    return " or ".join(f"{name}.csv" for name in homes) if len(homes) < 4 else f"a table such as {homes[0]}.csv"


def _words(name: str) -> set[str]:
    """Without the units, which many columns share, and which say nothing of what is meant."""
    words = " ".join(_SYNONYMS.get(word, word) for word in re.findall("[a-z][a-z0-9]*", name)).split()
    return {word.removesuffix("s") for word in words if word not in _UNITS}


def _closest(name: str, columns: Collection[str], understood: set[str], likeness: float) -> str | None:
    """A column that has all the name's words, give or take a slip of the keys in each."""
    words = _words(name)
    words = words - understood or words
    says_enough = bool(words - {"min", "max"})
    fitting = [
        column for column in columns if says_enough and all(nearest(word, _words(column), likeness) for word in words)
    ]
    fewest = [column for column in fitting if len(_words(column)) == min(map(len, map(_words, fitting)))]
    if fewest and (len(fewest) == 1 or len({frozenset(_words(column)) for column in fewest}) == 1):
        return nearest(name, fewest, cutoff=0)
    return nearest(name, columns, cutoff=0.88)
