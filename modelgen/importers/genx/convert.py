"""The case as a whole."""

from collections.abc import Mapping
from pathlib import Path

import numpy as np
import pandas as pd

from modelgen.case.build import build_case
from modelgen.case.errors import CaseError, InputFault
from modelgen.case.schema import CaseSettings, Penalties, Rules
from modelgen.importers.genx.capacity import Limits, capacity_tables, choices
from modelgen.importers.genx.hours import Hours
from modelgen.importers.genx.inputs import Inputs
from modelgen.importers.genx.network import Network, zone_names
from modelgen.importers.genx.plants import Plants
from modelgen.importers.genx.policy import Policies
from modelgen.importers.genx.reserves import reserve_needs
from modelgen.importers.genx.resources import Resources
from modelgen.importers.genx.room import most_of_use_mw
from modelgen.importers.genx.shifts import rerated
from modelgen.importers.imported import Imported
from modelgen.importers.profiles import Profiles

_YEAR = 2030  # a single stage has none, and is not discounted
_HARD_USD = 500_000


def import_genx(
    source: Path | str, settings: Mapping[str, object] | None = None, weeks_file: Path | str | None = None
) -> Imported:
    """Reads a single-stage case. Raises CaseError if it cannot, or if a case cannot state what it asks for.

    `settings` go over those of genx_settings.yml. `weeks_file`, with the columns week and weight_h, gives the sample
    where the folder has none.
    """
    inputs = Inputs(Path(source), settings or {})
    resources = Resources(inputs)
    links_periods = (resources.number("LDS")[resources.of("storage", "hydro")] > 0).any()
    hours = Hours(inputs, Path(weeks_file) if weeks_file else None, resources.is_one_file, links_periods)
    load_mw, profiles = hours.load_mw(), Profiles(hours.keys)
    zones = zone_names(resources, load_mw.columns)
    network, plants = (
        Network(inputs, zones),
        Plants(inputs, resources, hours, profiles, load_mw.sum(axis="columns").max()),
    )
    unserved_usd, steps = hours.unserved_steps()
    penalties = Penalties(unserved_usd_per_mwh=unserved_usd)
    rules = Rules(linear_start_limits=False, stores_go_one_way=False)

    policies, limits = Policies(inputs, resources, zones, _HARD_USD), Limits()
    policies.capacity_limits(limits)
    tables = policies.tables(network) | {"zones": pd.DataFrame({"zone": zones})}
    if inputs.switch["OperationalReserves"]:
        tables["reserves"], penalties.reserve_shortfall_usd_per_mwh = reserve_needs(inputs, resources, zones)
        rules.reserve_response_minutes, tables["zones"]["reserve_zone"] = 60, zones.iloc[0]

    technology = resources.text("technology", "Resource_Type").replace("", np.nan).fillna(_unplaced(resources))
    shared = pd.DataFrame(
        {"zone": resources.zone.map(zones), "technology": technology, "can_retire": choices(resources)[1]}
    )
    tables |= {kind: own.join(shared).reset_index(names="resource") for kind, own in plants.tables().items()}
    tables |= plants.fuel_tables()
    margin_mw = policies.margin_mw(load_mw.max().rename(zones))
    useful_mw = most_of_use_mw(resources, hours, load_mw, network.carried_mw, plants.thermal_available, margin_mw)
    tables |= capacity_tables(inputs, resources, plants.size_mw, useful_mw, limits)
    tables["candidates"] = pd.concat([tables["candidates"], network.candidates], ignore_index=True)
    tables |= {
        "years": pd.DataFrame({"year": [_YEAR], "weight": 1.0}),
        "periods": hours.periods,
        "period_order": hours.order,
        "lines": network.lines,
        "load": hours.keys.join(load_mw.rename(columns=zones).add_suffix("_mw")),
        "profiles": profiles.table(),
        "heat_rates": plants.heat_rates(),
        "unserved_steps": tables["zones"][["zone"]].merge(steps, how="cross"),
        "constraints": pd.DataFrame(limits.constraints),
        "constraint_terms": pd.DataFrame(limits.terms),
    }
    inputs.notes.append(f"GenX's single stage is called {_YEAR}, with a weight of 1.")
    if len(resources.of("storage")):
        inputs.notes.append(
            "As in GenX, a store may charge and discharge in the same hour. To forbid that, set "
            "stores_go_one_way = true in case.toml."
        )
    case_settings = CaseSettings(
        name=inputs.folder.resolve().name,
        description="Converted from a case of GenX.",
        penalties=penalties,
        rules=rules,
    )
    try:
        case = build_case(case_settings, **rerated(tables, plants.serving_ratio))
    except CaseError as error:
        lead = InputFault("gives a case that breaks the rules below, which name decarb's tables", str(inputs.folder))
        raise CaseError([lead, *error.problems]) from None
    return Imported(case, inputs.unused(), inputs.notes)


def _unplaced(resources: Resources) -> pd.Series:
    """Each name without its region, as a stand-in for the technology."""
    pairs = zip(resources.stated_names, resources.text("region"), strict=True)
    return pd.Series([name.removeprefix(f"{region}_") or name for name, region in pairs], resources.names)
