"""The results in a planner's terms: words, targets, colours and the workbook."""

import shutil
import subprocess

import openpyxl
import pandas as pd
import pytest

import decarb
from orchestrator.lifecycle.publish import publish
from orchestrator.report.colours import TECHNOLOGIES, case_colours, kind_of
from orchestrator.results.outline import Outline
from orchestrator.results.reader import Results
from orchestrator.results.tables import COLUMNS
from orchestrator.rundir.directory import RunDirectory
from tests.case.small import FILES, edited, write_files
from tests.results.runs import LOOSE, planned_run, small_case

pytestmark = pytest.mark.slow


def shed_mwh(results, year):
    """Shares are of the load that is served."""
    return results.energy.query("resource == 'smelter' and year == @year")["output_mwh"].item()


def test_targets_are_in_the_laws_percentages(over_cap):
    results = Results(over_cap.path)
    found = {(each.target, each.year): each for each in Outline(over_cap.case, results).targets}
    policy, sales_mwh = (
        results.policy.set_index("year").loc[2030],
        1460 * 3000.5 + 2190 * 2650 - shed_mwh(results, 2030),
    )
    share, margin = found["Renewable share (RPS)", 2030], found["Planning reserve margin", 2030]
    assert share[2:] == ("at least 20 % of sales", f"{100 * policy['rps_mwh'] / sales_mwh:.1f} %", "")
    assert margin[2:] == ("at least 15 % over the peak", f"{100 * (policy['qualifying_mw'] / 1400 - 1):.1f} %", "")
    assert [key for key, each in found.items() if each.missed_by] == [("Emission cap", 2040)]


def test_the_cost_of_a_mwh_leaves_out_penalties_and_pays_for_the_plan(over_cap):
    outline = Outline(over_cap.case, results := Results(over_cap.path))
    load_mwh = 1460 * 3330.5 + 2190 * 2930.25, 1460 * 3330.5 + 2190 * 3040
    discounted_mwh = sum(load_mwh[year // 10] / 1.04**year for year in range(20))
    cost_usd = results.costs.query("kind != 'emission_excess'")["discounted_cost_usd"].sum()
    assert outline.cost_usd_per_mwh == pytest.approx(cost_usd / discounted_mwh)
    assert "It misses: Emission cap." in outline.sentences()[2]


def test_named_policies_are_targets_too(tmp_path):
    counted = [
        ("renewables.csv", "elcc_axis", "elcc_axis,qualifying_fraction"),
        ("renewables.csv", "solar\n", "solar,1\n"),
    ]
    files = edited(*LOOSE, *counted)
    files["policies.csv"] = (
        "policy,year,kind,share_fraction,margin_fraction,rate_t_per_mwh,penalty_usd\n"
        "clean,2040,energy_share,0.9,,,1\nfirm,2030,peak_margin,,0.05,,\nrate,2030,emission_cap,,,0.9,\n"
    )
    files["policy_resources.csv"] = "policy,resource\nclean,solar\n"
    run = planned_run(tmp_path / "run", decarb.load_case(write_files(tmp_path / "case", files)))
    outline = Outline(run.case, results := Results(run.path))
    found, load_mwh = {each.target: each for each in outline.targets}, outline.yearly["load_mwh"]
    load_mwh = load_mwh - [shed_mwh(results, year) for year in load_mwh.index]
    solar_mwh = results.energy.query("resource == 'solar' and year == 2040")["output_mwh"].item()
    assert found["clean"][2:4] == ("at least 90 % of load", f"{100 * solar_mwh / load_mwh[2040]:.1f} %")
    assert found["rate"].reached == f"{outline.yearly['emissions_t'][2030] / load_mwh[2030]:.4g} t/MWh"
    assert [bool(found[name].missed_by) for name in ("clean", "firm", "rate")] == [True, False, False]


def test_the_workbook_holds_the_tables_and_the_hash_is_the_cases(run):
    results = Results(run.path)
    sheets = pd.read_excel(results.folder / "results.xlsx", sheet_name=None, keep_default_na=False)
    assert set(COLUMNS) <= set(sheets)
    pd.testing.assert_frame_equal(sheets["capacity"], results.capacity, check_dtype=False)
    summary = sheets["summary"].set_index("item")["value"]
    assert summary["objective"] == pytest.approx(results.summary["objective"], rel=1e-14)
    listed = subprocess.check_output("LC_ALL=C; sha256sum * | sha256sum", shell=True, cwd=run.path / "case", text=True)
    assert summary["Case hash (SHA-256)"] == results.summary["case_sha256"] == listed.split()[0]


def test_a_name_in_the_workbook_is_never_a_formula(tmp_path):
    edits = [(name, "dam", "=1+1") for name in ("hydro.csv", "existing.csv")]
    run = planned_run(tmp_path / "run", small_case(tmp_path / "case", *LOOSE, *edits))
    book = openpyxl.load_workbook(run.path / "results/results.xlsx")
    assert {cell.data_type for sheet in book for row in sheet for cell in row if cell.value == "=1+1"} == {"s"}


def test_an_ordinary_label_has_its_kind():
    labels = {
        "Solar": ["Solar PV", "solar_photovoltaic", "UtilityPV", "PV"],
        "Wind": ["Onshore wind", "onwind", "LandbasedWind_Class3"],
        "Offshore wind": ["offshore_wind_turbine"],
        "Oil": ["oil", "Oil CT", "Diesel engine", "HFO", "petroleum_liquids"],
        "Battery": ["Li-ion", "BESS 4h", "Batteries", "storage"],
        "Pumped storage": ["Hydroelectric Pumped Storage", "PHS"],
        "Combined cycle": ["CCGT", "natural_gas_fired_combined_cycle", "Gas", "LNG"],
        "Peaker": ["OCGT", "Gas turbine", "natural_gas_fired_combustion_turbine"],
        "Coal": ["Conventional Steam Coal", "lignite"],
        "Hydrogen": ["Hydrogen turbine", "H2 CT", "Hydrogen storage"],
        "Hydro": ["conventional_hydroelectric"],
        "Biomass": ["Biogas", "Biodiesel"],
        "Steam turbine": ["Boiler"],
    }
    assert {kind: set(map(kind_of, names)) for kind, names in labels.items()} == {kind: {kind} for kind in labels}


def test_colours_are_set_or_follow_the_fuel(tmp_path):
    files = edited(("thermal.csv", "ccgt", "Type A"), ("thermal.csv", "NA,ct", "NA,Type B"))
    files["colours.csv"] = "colour,technology\n#FFAA00,Solar\n"
    colours = case_colours([decarb.load_case(write_files(tmp_path, files))])
    assert (colours["solar"], colours["Type A"]) == ("#ffaa00", TECHNOLOGIES["Combined cycle"])
    assert len(set(colours.values())) == len(colours)
    with pytest.raises(decarb.CaseError, match="is not a colour"):
        decarb.load_case(write_files(tmp_path, FILES | {"colours.csv": "technology,colour\nsolar,sunny"}))


def test_a_fault_in_the_workbook_spares_the_other_results(run, tmp_path, monkeypatch, caplog):
    monkeypatch.setattr("tempfile.tempdir", str(tmp_path / "gone"))
    copy = RunDirectory.open(shutil.copytree(run.path, tmp_path / "run"))
    assert publish(copy, "solved")["verified"] and "results.xlsx could not be written" in caplog.text
    assert {path.name for path in (run.path / "results").iterdir()} - {
        path.name for path in (copy.path / "results").iterdir()
    } == {"results.xlsx"}
    caplog.clear()


def test_shed_load_is_not_called_served(tmp_path):
    files = edited(*LOOSE)
    files["unserved_steps.csv"] = "zone,step,load_fraction,price_usd_per_mwh\nNA,1,0.1,1"
    run = planned_run(tmp_path / "run", decarb.load_case(write_files(tmp_path / "case", files)))
    words = Outline(run.case, Results(run.path)).sentences()[2]
    assert "sheds some load" in words and "serves" not in words
