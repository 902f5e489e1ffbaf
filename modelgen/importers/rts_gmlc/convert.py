"""The three areas, their ties and their reserves, and the case as a whole."""

from pathlib import Path

import pandas as pd

from modelgen.case.build import build_case
from modelgen.case.schema import ELIGIBILITY, CaseSettings, Sampling
from modelgen.importers.imported import Imported
from modelgen.importers.profiles import Profiles
from modelgen.importers.rts_gmlc import plants, thermal
from modelgen.importers.rts_gmlc.inputs import HOURS, Inputs, zone_name

FOUR_DAYS = Sampling(periods=4, hours=24)

_DESCRIPTION = (
    "Converted from the RTS-GMLC test system (github.com/GridMod/RTS-GMLC). Credit for the data: DOE/NREL/ALLIANCE. "
    "Whoever passes this case on must include the Data Use Disclaimer Agreement from that repository's README."
)
#: Our product for each reserve whose name begins so.
_PRODUCTS = {
    "Spin_Up": "spinning",
    "Reg_Up": "regulation_up",
    "Reg_Down": "regulation_down",
    "Flex_Up": "load_following_up",
    "Flex_Down": "load_following_down",
}


def import_rts_gmlc(source: Path | str, sampling: Sampling | None = FOUR_DAYS) -> Imported:
    """Reads the folder that holds SourceData and timeseries_data_files. Raises CaseError if it cannot.

    The case has the whole year, and `sampling` as its `[sampling]` setting. It builds and retires nothing.
    """
    inputs = Inputs(Path(source))
    year, keys = inputs.year, pd.DataFrame({"period": "year", "hour": HOURS + 1})
    load_mw = pd.DataFrame({area: inputs.series(area, "MW Load") for area in inputs.areas})
    load_mw.columns = zone_name(load_mw.columns)
    inputs.notes.append("The day-ahead series are used, without the leap day. The real-time series are not.")

    profiles = Profiles(keys)
    tables, capacity = plants.plant_tables(inputs, profiles)
    tables |= thermal.thermal_tables(inputs)
    needs, provides = _reserves(inputs, load_mw)
    tables["thermal"] = tables["thermal"].join(provides, on="resource")
    units = tables["thermal"][["resource"]].assign(planned_mw=tables["thermal"]["unit_size_mw"])
    for name, category in inputs.category[~inputs.category.isin(thermal.TECHNOLOGIES | plants.TECHNOLOGIES)].items():
        inputs.skipped.append(f"SourceData/gen.csv: {name} ({category})")

    case = build_case(
        CaseSettings(name="RTS-GMLC", description=_DESCRIPTION, sampling=sampling and sampling.model_copy()),
        years=pd.DataFrame({"year": [year], "weight": 1.0}),
        periods=pd.DataFrame({"period": ["year"], "hours": len(HOURS), "weight": 1.0}),
        zones=pd.DataFrame({"zone": load_mw.columns}),
        lines=_ties(inputs).assign(year=year),
        existing=pd.concat([units, capacity], ignore_index=True).fillna(0).assign(year=year),
        load=keys.join(load_mw.add_suffix("_mw")).assign(year=year),
        profiles=profiles.table(),
        reserve_needs=pd.concat([keys.join(mw).assign(zone=zone, year=year) for zone, mw in needs.items()]),
        **tables,
    )
    return Imported(case, inputs.unused(), inputs.notes)


def _ties(inputs: Inputs) -> pd.DataFrame:
    branches = []
    for file, rating in (("branch.csv", "Cont Rating"), ("dc_branch.csv", "MW Load")):
        sheet = inputs.sheet(f"SourceData/{file}", UID=str)
        ends = pd.concat(
            [sheet.name(f"{end} Bus", inputs.buses).map(inputs.zone_of_bus) for end in ("From", "To")], axis=1
        )
        branches.append(
            pd.DataFrame({"from_zone": ends.min(axis=1), "to_zone": ends.max(axis=1), "mw": sheet.number(rating)})
        )
    ties = pd.concat(branches).query("from_zone != to_zone").groupby(["from_zone", "to_zone"], as_index=False).sum()
    inputs.notes.append("Areas are zones. A tie has the summed ratings of its branches; there is no power flow.")
    limit_mw = ties.pop("mw")
    return ties.assign(
        line=ties["from_zone"] + " to " + ties["to_zone"], forward_limit_mw=limit_mw, reverse_limit_mw=limit_mw
    )


def _reserves(inputs: Inputs, load_mw: pd.DataFrame) -> tuple[dict[str, pd.DataFrame], pd.DataFrame]:
    """Each zone's hourly needs, and which generators may provide what."""
    sheet = inputs.sheet("SourceData/reserves.csv", **{"Reserve Product": str})
    regions, categories = (
        sheet.text(column).str.findall(r"[^(),\s][^(),]*")
        for column in ("Eligible Regions", "Eligible Device SubCategories")
    )
    needs = {zone: pd.DataFrame(0.0, HOURS, [f"{product}_mw" for product in _PRODUCTS.values()]) for zone in load_mw}
    provides = pd.DataFrame(False, inputs.category.index, sorted({ELIGIBILITY[name] for name in _PRODUCTS.values()}))
    for name in sheet.index:
        product = next((ours for theirs, ours in _PRODUCTS.items() if name.startswith(theirs)), None)
        if product is None:
            inputs.skipped.append(f"SourceData/reserves.csv: {name}")
            continue
        zones = zone_name(pd.Series(regions[name], dtype="str")).tolist()
        if not zones or not set(zones) <= set(load_mw):
            raise sheet.error(f"the regions of {name} are not areas of bus.csv", "Eligible Regions")
        need_mw = inputs.series(name, "Requirement")
        for zone in zones:
            needs[zone][f"{product}_mw"] += need_mw * load_mw[zone] / load_mw[zones].sum(axis=1)
        provides[ELIGIBILITY[product]] |= inputs.category.isin(categories[name]) & inputs.zone_of_generator.isin(zones)
    inputs.notes.append(
        "A reserve that areas share is split by their hourly load. Flex is load following. All reserves must come "
        "within ten minutes, and wind and solar give only load following down."
    )
    return needs, provides
