"""Sorts RESOLVE's resources into the case's tables, and fills in the columns that they share."""

import pandas as pd

from modelgen.importers.profiles import Profiles
from modelgen.importers.resolve import operation
from modelgen.importers.resolve.capacity import candidates_table, existing_table
from modelgen.importers.resolve.flexible_params import maintenance_derates
from modelgen.importers.resolve.hourly import hour_keys
from modelgen.importers.resolve.inputs import Inputs
from modelgen.importers.resolve.policy import imports_count

#: A technology is of the first kind whose flag it has. RESOLVE flags demand response as dispatchable too.
_KINDS = ("conventional_dr", "hydrogen_electrolysis", "dispatchable", "must_run", "variable", "hydro", "storage")

#: The first of these words that is in a RESOLVE technology's name gives the name that results show.
_TECHNOLOGIES = {
    "CCGT": "Combined cycle",
    "Peaker": "Peaker",
    "_CT": "Peaker",
    "_ST": "Steam turbine",
    "Reciprocating": "Reciprocating engine",
    "Coal": "Coal",
    "Nuclear": "Nuclear",
    "CHP": "CHP",
    "Geothermal": "Geothermal",
    "Biomass": "Biomass",
    "Small_Hydro": "Small hydro",
    "Pumped": "Pumped storage",
    "Electrolysis": "Electrolysis",
    "Hydro": "Hydro",
    "Customer_PV": "Customer solar",
    "Solar": "Solar",
    "Offshore": "Offshore wind",
    "Wind": "Wind",
    "Flow_Battery": "Flow battery",
    "Battery": "Battery",
    "_DR": "Demand response",
}


def resource_tables(inputs: Inputs) -> dict[str, pd.DataFrame]:
    technologies = inputs.sheet("technologies.tab", technology=str)
    technology = inputs.resources.name("technology", technologies)
    flags = pd.DataFrame({kind: technologies.flag(kind, technology) for kind in _KINDS})
    flags["conventional_dr"] &= inputs.toggle("include_shed_dr")
    flags["dispatchable"] &= ~technologies.flag("conventional_dr", technology)
    flags["hydrogen_electrolysis"] &= inputs.toggle("include_hydrogen_electrolysis")
    kind = flags[flags.any(axis=1)].idxmax(axis=1)
    for name, its_technology in technology.drop(kind.index).items():
        inputs.skipped.append(f"resources.tab: {name} (technology {its_technology} is switched off or not modelled)")
    of = {name: technology[kind.index[kind == name]] for name in _KINDS}

    storage = of["storage"].index
    existing = existing_table(inputs, kind.index, storage)
    derates = maintenance_derates(inputs, kind.index[kind.isin(["dispatchable", "must_run", "variable", "hydro"])])
    # RESOLVE counts demand response for the margin even with no hours of calls. A case counts only a plant so.
    shed = operation.shed(inputs, of["conventional_dr"])
    never_called = shed.index[shed["energy_fraction"] == 0]
    derates = derates.join(pd.DataFrame(0.0, derates.index, never_called))
    if len(never_called):
        inputs.notes.append(
            "Demand response with no hours of calls is a firm resource with no output, which counts for the reserve "
            "margin alone, as in RESOLVE."
        )
    profiles = Profiles(hour_keys(inputs))
    electrolysis, existing = operation.electrolysis(inputs, of["hydrogen_electrolysis"], existing)
    own = {
        "thermal": operation.thermal(inputs, of["dispatchable"], existing, derates, profiles),
        "firm": operation.firm(inputs, pd.concat([of["must_run"], technology[never_called]]), derates, profiles),
        "renewables": operation.renewables(inputs, of["variable"], derates, profiles),
        "hydro": operation.hydro(inputs, of["hydro"], derates, profiles),
        "storage": operation.storage(inputs, of["storage"]),
        "flexible_demand": pd.concat([shed.drop(never_called), electrolysis]),
    }

    margin = _reserve_margin_columns(inputs, kind)
    own["renewables"]["elcc_axis"] = margin.pop("elcc_axis")
    shared = margin.assign(
        zone=inputs.resources.name("zone", inputs.zones),
        technology=technology.map(_readable),
        can_retire=inputs.resources.flag("can_retire"),
        variable_cost_usd_per_mwh=technologies.number("variable_cost_dollars_per_mwh", technology),
    )
    return {
        **{table: shared.join(rows, how="right").reset_index(names="resource") for table, rows in own.items()},
        "existing": existing,
        "candidates": candidates_table(inputs, existing, storage),
        "profiles": profiles.table(),
    }


def _readable(technology: str) -> str:
    return next((name for word, name in _TECHNOLOGIES.items() if word in technology), technology.replace("_", " "))


def _reserve_margin_columns(inputs: Inputs, kind: pd.Series) -> pd.DataFrame:
    names = kind.index
    nqc = inputs.sheet("resource_prm_nqc.tab", resource=str).number("net_qualifying_capacity_fraction", names, 0)

    # An import on existing lines is already part of the planned import capacity, where that counts.
    links = inputs.sheet("resource_tx_zones.tab", resource=str)
    on_old, on_new = (links.flag(f"import_on_{line}_tx", names, False) for line in ("existing", "new"))
    counted = on_new | (on_old & (not imports_count(inputs).any()))
    fraction = nqc.mask(on_old | on_new, links.number("tx_import_capacity_fraction", names, 0) * counted)

    # Whatever has an ELCC bin enters the surface by its average output. RESOLVE's results show that for imports too.
    variable = inputs.sheet("resource_variable_renewable_prm.tab", resource=str)
    axis = pd.Series("", names)
    axis = axis.mask(variable.flag("elcc_wind_bin", names, False), "wind")
    axis = axis.mask(variable.flag("elcc_solar_bin", names, False), "solar")
    fraction = fraction.where(axis == "", variable.number("capacity_factor", names, 0))

    areas = inputs.sheet("tx_zones.tab", tx_zone=str)
    area = links.name("tx_zone_of_resource", areas, names[links.holds(names)]).reindex(names, fill_value="")
    return pd.DataFrame({"qualifying_fraction": fraction, "elcc_axis": axis, "transmission_zone": area})
