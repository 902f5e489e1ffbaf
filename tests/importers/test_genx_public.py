"""GenX's own test cases, whose objectives it pins, and real systems."""

import pytest
from pytest import approx

import decarb
from tests.importers.folders import SHARED, needs_public_data

pytestmark = needs_public_data
THREE_ZONES = {"NetworkExpansion": 1, "CO2Cap": 2, "StorageLosses": 1, "MinCapReq": 1, "UCommit": 2}


@pytest.mark.parametrize(
    ("name", "settings", "objective_usd"),
    [
        ("piecewise_fuel", {"CO2Cap": 1, "UCommit": 2}, 2341.82308e6),
        pytest.param("three_zones", THREE_ZONES, 6960.20855e6, marks=pytest.mark.slow),
    ],
)
def test_the_linear_method_meets_the_pinned_objective(tmp_path, name, settings, objective_usd):
    case = decarb.import_genx(SHARED / "genx" / "tests" / name, settings).case
    results = decarb.solve(case, tmp_path / "run", method="linear", gap=1e-5, workers=1)
    assert results.summary["objective"] == approx(objective_usd, rel=1e-4)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("name", "zones", "periods", "length_h", "resources", "policies"),
    [
        ("ISONE_Trizone", 3, 5, 96, 61, 4),
        ("ldes_conus3z_5days", 3, 5, 24, 261, 4),
        ("WECC_6zone_2035", 6, 16, 168, 202, 0),
        ("ercot_52_weeks", 3, 1, 8760, 55, 0),
    ],
)
def test_real_systems_import(name, zones, periods, length_h, resources, policies):
    case = decarb.import_genx(SHARED / "genx" / "real" / name).case
    assert (len(case.zones), case.periods["hours"].tolist()) == (zones, [length_h] * periods)
    assert (len(case.resources().query("table != 'lines'")), len(case.policies)) == (resources, policies)
    assert case.periods.eval("hours * weight").sum() == approx(8760, rel=0.01)
