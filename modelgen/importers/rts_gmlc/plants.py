"""Wind, solar, hydro and storage."""

import numpy as np
import pandas as pd

from modelgen.importers.profiles import Profiles
from modelgen.importers.rts_gmlc.inputs import Inputs

TECHNOLOGIES = {
    "Wind": "Wind",
    "Solar PV": "Solar",
    "CSP": "Solar",
    "Solar RTPV": "Customer solar",
    "Hydro": "Hydro",
    "Storage": "Battery",
}


def plant_tables(inputs: Inputs, profiles: Profiles) -> tuple[dict[str, pd.DataFrame], pd.DataFrame]:
    """Their tables, and their capacities. Within a zone nothing tells plants of one kind apart, so they are summed."""
    names = inputs.category.index[inputs.category.isin(TECHNOLOGIES) & (inputs.category != "Storage")]
    plants = pd.DataFrame({"zone": inputs.zone_of_generator[names], "category": inputs.category[names]})
    plants["resource"] = plants["zone"] + " " + plants["category"]
    plants["planned_mw"] = inputs.generators.number("PMax MW", names)
    output_mw = pd.DataFrame({name: _output_mw(inputs, name, mw) for name, mw in plants["planned_mw"].items()})
    output_mw = output_mw.T.groupby(plants["resource"]).sum().T

    summed = plants.groupby("resource").agg({"zone": "first", "category": "first", "planned_mw": "sum"})
    summed["planned_mw"] = np.maximum(summed["planned_mw"], output_mw.max())
    summed["technology"] = summed["category"].map(TECHNOLOGIES)
    summed["profile"] = profiles.add(output_mw / summed["planned_mw"])
    summed = summed.reset_index()

    # The source pins hydro and rooftop solar to their series, from below as from above.
    shared, is_hydro = ["resource", "zone", "technology"], summed["category"] == "Hydro"
    renewables = summed[[*shared, "profile"]].assign(curtailable=summed["category"] != "Solar RTPV")
    hydro = summed[shared].assign(**{f"{limit}_profile": summed["profile"] for limit in ("energy", "min", "max")})
    storage = _storage(inputs)
    inputs.notes.append(
        "Wind, solar and hydro plants are summed by zone and kind. Hydro and rooftop solar follow their series "
        "exactly. Concentrating solar is its inflow up to its rating, without its heat store."
    )
    sizes = ["planned_mw", "planned_mwh"]
    capacity = pd.concat([summed[["resource", "planned_mw"]], storage[["resource", *sizes]]])
    return {
        "renewables": renewables[~is_hydro],
        "hydro": hydro[is_hydro],
        "storage": storage.drop(columns=sizes),
    }, capacity


def _output_mw(inputs: Inputs, name: str, rating_mw: float) -> pd.Series:
    if inputs.category[name] != "CSP":
        return inputs.series(name, "PMax MW")
    return inputs.series(_head_reservoirs(inputs, pd.Index([name]))[name], "Natural_Inflow", name).clip(upper=rating_mw)


def _head_reservoirs(inputs: Inputs, names: pd.Index) -> pd.Series:
    sheet = inputs.sheet("SourceData/storage.csv", **{"GEN UID": str, "position": str})
    return sheet.text("Storage", pd.MultiIndex.from_product([names, ["head"]])).droplevel(1)


def _storage(inputs: Inputs) -> pd.DataFrame:
    names = inputs.category.index[inputs.category == "Storage"]
    reservoirs = inputs.sheet("SourceData/storage.csv", Storage=str)
    one_way = np.sqrt(inputs.generators.number("Storage Roundtrip Efficiency", names, between=(0, 100)) / 100)
    storage = {
        "zone": inputs.zone_of_generator[names],
        "technology": TECHNOLOGIES["Storage"],
        "charge_efficiency": one_way,
        "discharge_efficiency": one_way,
        "planned_mw": inputs.generators.number("PMax MW", names),
        "planned_mwh": 1000 * reservoirs.number("Max Volume GWh", _head_reservoirs(inputs, names)),
    }
    return pd.DataFrame(storage).reset_index(names="resource")
