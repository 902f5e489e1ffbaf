"""A copy of decarb is given the kind of docs/new-resource.md and those of more_kinds.md, and solves a case with them.

The period has a day of 20 MW and a day of 180 MW. The engine, at $20/MWh, keeps 5 of its 40 MW as spinning reserve.
It charges the flywheel with 150 MWh on the first day, and 120 MWh come back on the second. All 50 MW of the contract
are taken up, and its 600 MWh at $30 go to the second day. The turbine gives the other 2,760 MWh at $50. In windows of
a day, the flywheel's level and the contract's budget both cross the boundary.
"""

import os
import re
import shutil
import subprocess
import sys
from pathlib import Path

import pandas as pd
import pytest

from tests.case.plain import THERMAL, written

pytestmark = pytest.mark.slow

ROOT = Path(__file__).parents[2]
GUIDE = ROOT / "docs" / "new-resource.md"
IN_WINDOWS = ["--scope=period", "--window=24"]
WEIGHT = 182.5
COSTS_USD = {
    "fuel": WEIGHT * (1470 * 20 + 2760 * 50),
    "purchased_power": WEIGHT * 600 * 30,
    "investment": 50 * 10_000,
}
TABLES = {
    "years": "year,weight|2030,1",
    "periods": f"period,hours,weight|days,48,{WEIGHT}",
    "zones": "zone|A",
    "load": "hour,A_mw|" + "|".join(f"{hour},{20 if hour <= 24 else 180}" for hour in range(1, 49)),
    "reserves": "zone,product,fixed_mw|A,spinning,5",
    "fuels": "fuel,emissions_t_per_mmbtu|gas,0.05",
    "fuel_prices": "fuel,price_usd_per_mmbtu|gas,5",
    "thermal": f"{THERMAL}|ct,A,Turbine,gas,200,10",
    "purchases": "resource,zone,technology,energy_cost_usd_per_mwh,energy_fraction|contract,A,Tolling,30,0.25",
    "engines": "resource,zone,technology,fuel,heat_rate_mmbtu_per_mwh,provides_spinning|engine,A,Engine,gas,4,true",
    "flywheels": "resource,zone,technology,charge_efficiency|wheel,A,Rotor,0.8",
    "existing": "resource,planned_mw,planned_mwh|ct,200,|engine,40,|wheel,10,120",
    "candidates": "resource,capital_usd_per_mw_year,max_new_mw|contract,10000,50",
}


def additions(page):
    """Each block of code that begins with the name of its file."""
    return re.findall(r"^```\w+\n(?:# |<!-- )(\S+)(?: -->)?\n(.*?)^```", page.read_text(encoding="utf-8"), re.M | re.S)


def add(file, code):
    text = file.read_text(encoding="utf-8") if file.exists() else ""
    if file.name == "resources.py":
        before = "@dataclass(frozen=True)\nclass ResourceKind" if code.startswith("class") else "}\nSTORE_TABLES"
    else:
        before = {"case-format.md": "### colours.csv", "formulation.md": "## Network and reserves"}.get(file.name, "")
    assert text.count(before) == 1
    file.write_text(text.replace(before, f"{code}\n{before}"), encoding="utf-8")


@pytest.fixture(scope="module")
def decarb(tmp_path_factory):
    """Runs a command of the copy."""
    copy = tmp_path_factory.mktemp("decarb")
    for folder in ("decarb", "modelgen", "orchestrator", "docs"):
        shutil.copytree(ROOT / folder, copy / folder)
    for name, code in additions(GUIDE) + additions(Path(__file__).with_name("more_kinds.md")):
        add(copy / name, code)

    def run(*words, status=0):
        command = [sys.executable, "-P", "-m", "orchestrator.cli", *map(str, words)]
        done = subprocess.run(command, env=os.environ | {"PYTHONPATH": str(copy)}, capture_output=True, text=True)
        assert done.returncode == status, done.stdout + done.stderr
        return done.stdout + done.stderr

    return run


def test_the_guide_changes_five_files():
    assert len({name for name, _ in additions(GUIDE)}) == 5


@pytest.mark.parametrize("options", [[], ["--method=linear"], IN_WINDOWS], ids=["default", "linear", "windows"])
def test_new_kinds_are_solved_verified_and_reported(decarb, tmp_path, options):
    run, results = tmp_path / "run", tmp_path / "run" / "results"
    decarb("solve", written(tmp_path / "case", **TABLES), "--run", run, "--gap=0.0001", "--workers=1", *options)
    decarb("verify", run)
    assert any((run / "models").glob("*-h0025*")) == (options == IN_WINDOWS)  # the window that begins on the second day

    costs = pd.read_csv(results / "costs.csv").groupby("kind")["cost_usd"].sum()
    assert costs[costs > 1].to_dict() == pytest.approx(COSTS_USD, rel=1e-3)
    energy = pd.read_csv(results / "energy.csv", index_col="resource")
    output_mwh = {"ct": 2760, "contract": 600, "engine": 1470, "wheel": 120}
    assert (energy["output_mwh"] / WEIGHT).to_dict() == pytest.approx(output_mwh, rel=1e-2)
    assert energy.at["wheel", "drawn_mwh"] / WEIGHT == pytest.approx(150, rel=1e-2)

    workbook = pd.read_excel(results / "results.xlsx", sheet_name=["capacity", "costs"])
    in_service_mw = workbook["capacity"].groupby("technology")["in_service_mw"].sum().to_dict()
    assert in_service_mw == pytest.approx({"Turbine": 200, "Tolling": 50, "Engine": 40, "Rotor": 10}, rel=1e-2)
    assert "purchased_power" in set(workbook["costs"]["kind"])
    report = (results / "report.html").read_text(encoding="utf-8")
    assert all(f'"{name}"' in report for name in ("Tolling", "Engine", "Rotor", "Purchased power"))


def test_a_bad_cell_of_a_new_kind_is_named(decarb, tmp_path):
    case = written(tmp_path / "case", **TABLES | {"engines": TABLES["engines"].replace("gas", "gaz")})
    assert re.search(r"engines.csv.*fuel.*gaz.*did you mean .gas", decarb("check", case, status=2))
