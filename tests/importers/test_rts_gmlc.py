import shutil

import numpy as np
import pandas as pd
import pytest
from pytest import approx

from modelgen.case.checks import check_case
from modelgen.case.errors import CaseError
from modelgen.importers.rts_gmlc import import_rts_gmlc
from tests.importers.folders import SHARED, edit, needs_public_data

RTS = SHARED / "rts-gmlc"


@pytest.fixture(scope="module")
def imported():
    return import_rts_gmlc(RTS)


def series(file):
    table = pd.read_csv(RTS / "timeseries_data_files" / file).query("Month != 2 or Day != 29")
    return table.drop(columns=["Year", "Month", "Day", "Period"], errors="ignore").to_numpy()


@needs_public_data
def test_the_system(imported):
    case = imported.case
    assert check_case(case) == []
    assert (len(case.thermal), len(case.zones), case.periods["hours"].tolist()) == (73, 3, [8760])
    assert case.settings.sampling.hours == 24
    assert "DOE/NREL/ALLIANCE" in case.settings.description
    assert case.lines["forward_limit_mw"].tolist() == [175 + 500 + 500, 500 + 100, 500]
    assert case.existing.loc[("313_STORAGE_1", 2020), ["planned_mw", "planned_mwh"]].tolist() == [50, 150]
    assert case.storage.eval("charge_efficiency * discharge_efficiency").tolist() == approx([0.85])
    assert "SourceData/gen.csv: 114_SYNC_COND_1 (Sync_Cond)" in imported.unused


@needs_public_data
def test_every_unit_burns_what_its_curve_says(imported):
    case, curves = imported.case, pd.read_csv(RTS / "SourceData" / "gen.csv", index_col="GEN UID")
    exact = []
    for name, unit in case.thermal.iterrows():
        curve, steps = curves.loc[name], case.heat_rates[case.heat_rates.index.get_level_values("resource") == name]
        points_mw = curve["PMax MW"] * curve.filter(like="Output_pct_").dropna().to_numpy(float)
        added_btu = np.diff(points_mw) * curve.filter(like="HR_incr_").to_numpy(float)[: len(points_mw) - 1]
        stated = np.cumsum([points_mw[0] * curve["HR_avg_0"], *added_btu]) / 1000
        rises = np.diff(steps["heat_rate_mmbtu_per_mwh"], prepend=unit["heat_rate_mmbtu_per_mwh"])
        burn = unit["no_load_fuel_mmbtu_per_h"] + unit["heat_rate_mmbtu_per_mwh"] * points_mw
        burn += (points_mw[:, None] - steps["from_mw"].to_numpy()).clip(min=0) @ rises
        assert burn[-1] == approx(stated[-1])
        exact += [name] * np.allclose(burn, stated)
    assert "101_CT_1" in exact and len(exact) > len(case.thermal) / 2
    unit = case.thermal.loc["101_CT_1"]
    assert imported.case.fuels.loc[unit["fuel"], "emissions_t_per_mmbtu"] == approx(160 / 2204.62, rel=1e-5)


@needs_public_data
def test_every_hour_has_the_sources_load_output_and_reserves(imported):
    case = imported.case
    assert (case.load.to_numpy() == series("Load/DAY_AHEAD_regional_Load.csv")).all()
    plants = pd.concat([case.renewables, case.hydro.rename(columns={"energy_profile": "profile"})])
    for technology, file in {"Wind": "WIND/DAY_AHEAD_wind.csv", "Hydro": "Hydro/DAY_AHEAD_hydro.csv"}.items():
        chosen = plants[plants["technology"] == technology]
        mw = case.profiles[chosen["profile"]].to_numpy() @ case.existing.loc[chosen.index, "planned_mw"].to_numpy()
        assert abs(mw - series(file).sum(axis=1)).max() < 1e-9
    regulation_mw = case.reserve_needs["regulation_up_mw"].groupby("hour").sum().to_numpy()
    assert abs(regulation_mw - series("Reserves/DAY_AHEAD_regional_Reg_Up.csv").ravel()).max() < 1e-9
    spinning_mw = case.reserve_needs["spinning_mw"].xs("Area 2", level="zone").to_numpy()
    assert abs(spinning_mw - series("Reserves/DAY_AHEAD_regional_Spin_Up_R2.csv").ravel()).max() < 1e-9
    assert case.thermal.index[~case.thermal["provides_spinning"]].tolist() == ["121_NUCLEAR_1"]


@needs_public_data
def test_a_generator_at_an_unknown_bus_is_named(tmp_path):
    shutil.copytree(RTS / "SourceData", tmp_path / "SourceData", copy_function=shutil.copyfile)
    edit(tmp_path / "SourceData" / "gen.csv", "101_CT_2,101", "101_CT_2,999")
    with pytest.raises(CaseError, match=r"gen\.csv, row 3, column Bus ID, value '999': is not in bus\.csv"):
        import_rts_gmlc(tmp_path)


def test_another_folder_is_refused(tmp_path):
    with pytest.raises(CaseError, match=r"SourceData/bus\.csv: is missing"):
        import_rts_gmlc(tmp_path)
