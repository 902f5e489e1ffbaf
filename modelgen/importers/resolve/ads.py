"""Real units of the WECC Anchor Data Set (ADS), in place of RESOLVE's typical ones."""

from pathlib import Path

import numpy as np
import pandas as pd

from modelgen.importers.source import Source

_AREAS = {
    "CAISO": "CIPB CIPV CISC CISD VEA",
    "BANC": "BANC TIDC",
    "LDWP": "LDWP",
    "IID": "IID",
    "NW": "AVA BPAT CHPD DOPD GCPD IPFE IPMV IPTV NWMT PACW PAID PAUT PAWY PGE PSEI SCL TPWR WAUW",
    "SW": "AZPS EPE NEVP PNM SPPC SRP TEPC TH_PV WALC",
}
_ENGINE = "Reciprocating engine"  # counts as a peaker in a zone where RESOLVE has none
#: By the start of the ADS's subtype.
_TECHNOLOGIES = {
    "CCWhole-NatGas": "Combined cycle",
    "CT-NatGas": "Peaker",
    "ICE-NatGas": _ENGINE,
    "ST-NatGas": "Steam turbine",
    "ST-Coal": "Coal",
}
_PLAUSIBLE_MMBTU_PER_MWH = (5.5, 20)


def with_real_units(
    tables: dict[str, pd.DataFrame], folder: Path, response_h: float, notes: list[str]
) -> dict[str, pd.DataFrame]:
    """Each year, real units of a zone and technology fill its planned MW. Typical units make up the rest.

    So the fleet shrinks as RESOLVE plans. A real unit keeps the fuel, reserves and fixed costs of what it replaces.
    """
    real = read_units(Source(folder), response_h)
    typical, existing = tables["thermal"].set_index("resource"), tables["existing"].set_index(["resource", "year"])
    planned_mw = existing["planned_mw"].unstack("year").reindex(typical.index).dropna()
    has_engines = real["zone"].isin(typical.loc[typical["technology"] == _ENGINE, "zone"])
    real["technology"] = real["technology"].mask((real["technology"] == _ENGINE) & ~has_engines, "Peaker")
    thermal, planned, floors, terms = [], [], [], []
    for name in _best_first(typical.loc[planned_mw.index]):
        row, rows = typical.loc[name], existing.loc[name]
        units = real[(real["zone"] == row["zone"]) & (real["technology"] == row["technology"])]
        size_mw = units["unit_size_mw"].to_numpy()[:, None]
        serves = size_mw.cumsum(axis=0) - size_mw / 2 <= planned_mw.loc[name].to_numpy()
        in_service_mw = pd.DataFrame(size_mw * serves, units.index, rows.index)[serves.any(axis=1)]
        real = real.drop(in_service_mw.index)

        rest = np.rint((rows["planned_mw"] - in_service_mw.sum()).clip(lower=0) / row["unit_size_mw"])
        thermal.append(units.loc[in_service_mw.index].assign(**row.drop(units.columns)))
        in_service_mw.loc[name] = rest * row["unit_size_mw"]
        for unit, mw in in_service_mw.iterrows():
            planned.append(rows.assign(resource=unit, planned_mw=mw, min_kept_mw=0.0).reset_index())
        # What must be kept becomes a floor on the units together.
        for year, floor_mw in np.minimum(rows["min_kept_mw"], in_service_mw.sum()).items():
            if floor_mw > 0 and row["can_retire"]:
                floors.append((f"keep {name} in {year}", np.floor(floor_mw)))
                terms += [
                    (floors[-1][0], "capacity_mw", unit, year, 1.0) for unit, mw in in_service_mw[year].items() if mw
                ]

    units = pd.concat(thermal)
    notes.append(
        f"{len(units)} units of the WECC Anchor Data Set, of {units['unit_size_mw'].sum():,.0f} MW, take the place of "
        "typical ones. Their costs are taken as they stand, in dollars of a year that the data does not state."
    )
    others = tables["existing"][~tables["existing"]["resource"].isin(planned_mw.index)]
    return tables | {
        "thermal": pd.concat([tables["thermal"], units.reset_index(names="resource")], ignore_index=True),
        "existing": pd.concat([others, *planned], ignore_index=True),
        "constraints": pd.DataFrame(floors, columns=["constraint", "lower"]),
        "constraint_terms": pd.DataFrame(terms, columns=["constraint", "quantity", "resource", "year", "coefficient"]),
    }


def _best_first(typical: pd.DataFrame) -> pd.Index:
    """Of two resources of one technology, the more efficient takes the newer units."""
    no_load = typical["no_load_fuel_mmbtu_per_h"] / typical["unit_size_mw"]
    return (typical["heat_rate_mmbtu_per_mwh"] + no_load).sort_values(kind="stable").index


def read_units(source: Source, response_h: float) -> pd.DataFrame:
    """The gas and coal units in RESOLVE's zones that have a plausible fuel curve. Newest first, and twins last."""
    listed = source.sheet("GeneratorList.csv", Name=str)
    general = source.sheet("Thermal_General_Info.csv", GeneratorName=str)
    curves = source.sheet("Thermal_IOCurve_Info.csv", **{"Generator Name": str})
    names = general.index.intersection(curves.index).intersection(listed.index)
    zone = listed.text("Area Name", names).map({area: zone for zone, areas in _AREAS.items() for area in areas.split()})
    technology = listed.text("SubType", names).str.split("-").str[:2].str.join("-").map(_TECHNOLOGIES)
    names = names[zone.notna() & technology.notna() & (curves.number("IOMaxCap(MW)", names) > 0)]

    size_mw, min_mw = curves.number("IOMaxCap(MW)", names), curves.number("IOMinCap(MW)", names)
    at_min = curves.number("MinInput(MMBTu)", names)
    blocks_mw, heat_rates = (
        np.array([curves.number(column.format(k), names) for k in range(2, 8)])
        for column in ("IncCap{}(MW)", "IncHR{}(MMBTu/MWh)")
    )
    # The straight line through the curve's ends or, if that is flat or needs negative no-load fuel, through zero.
    slope = (blocks_mw * heat_rates).sum(axis=0) / np.maximum(blocks_mw.sum(axis=0), 1e-9)
    full_load = (at_min + slope * (size_mw - min_mw)) / size_mw
    slope = full_load.mask((slope > 0) & (slope < full_load), slope)
    up_mw, down_mw = (60 * general.number(f"Ramp{way} Rate(MW/minute)", names) for way in ("Up", "Dn"))
    units = pd.DataFrame(
        {
            "zone": zone[names],
            "technology": technology[names],
            "unit_size_mw": size_mw,
            "min_output_mw": min_mw,
            "min_up_h": np.ceil(general.number("MinimumUpTime(hr)", names)).clip(lower=1),
            "min_down_h": np.ceil(general.number("MinimumDownTime(hr)", names)).clip(lower=1),
            "ramp_up_mw_per_h": up_mw.where(up_mw * response_h < size_mw - min_mw),
            "ramp_down_mw_per_h": down_mw.where(down_mw * response_h < size_mw - min_mw),
            "startup_limit_mw": np.clip(up_mw, min_mw, size_mw),
            "shutdown_limit_mw": np.clip(down_mw, min_mw, size_mw),
            "heat_rate_mmbtu_per_mwh": slope,
            "no_load_fuel_mmbtu_per_h": (full_load - slope) * size_mw,
            "start_fuel_mmbtu": general.number("StartFuel(MMBTu)", names),
            "variable_cost_usd_per_mwh": general.number("VOM Cost", names),
            "startup_cost_usd": general.number("Startup Cost Fixed($)", names),
            "shutdown_cost_usd": 0.0,
        }
    )
    units = units[full_load.between(*_PLAUSIBLE_MMBTU_PER_MWH) & min_mw.between(0, size_mw)]
    units = units.loc[listed.text("Commission Date", units.index).sort_values(ascending=False, kind="stable").index]
    return units.iloc[np.argsort(units.duplicated().to_numpy(), kind="stable")]
