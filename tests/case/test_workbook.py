import re
import shutil
import subprocess
import zipfile
from datetime import datetime, timedelta

import openpyxl
import pandas as pd
import pytest

import decarb
from modelgen.case import limits
from modelgen.case.assembly import KEYS
from modelgen.case.write import write_draft
from modelgen.examples import example_draft
from tests.case.small import assert_same, write_files


@pytest.fixture(scope="module")
def example(tmp_path_factory):
    path = tmp_path_factory.mktemp("example") / "island.xlsx"
    write_draft(example_draft("island"), path)
    return path


@pytest.fixture
def book(example):
    return openpyxl.load_workbook(example)


def cell(book, sheet, column, row):
    return book[sheet].cell(row, [each.value for each in book[sheet][1]].index(column) + 1)


def setting(book, name):
    return next(row[1] for row in book["settings"].iter_rows() if row[0].value == name)


def loaded(book, tmp_path):
    book.save(tmp_path / "my.xlsx")
    return decarb.load_case(tmp_path / "my.xlsx")


def problems(book, tmp_path):
    with pytest.raises(decarb.CaseError) as caught:
        loaded(book, tmp_path)
    return [str(problem).replace(f"{tmp_path}/", "") for problem in caught.value.problems]


def test_the_example_is_the_built_in_case_with_help_and_pick_lists(example, book):
    case = decarb.load_case(example)
    assert_same(case, decarb.load_case("island"))
    assert decarb.check_case(case) == []
    assert set(book.sheetnames) == {"help", "settings", *KEYS}
    assert "Unit: MW." in cell(book, "thermal", "min_output_mw", 1).comment.text
    guides = {str(each.sqref).partition("2:")[0]: each for each in book["thermal"].data_validations.dataValidation}
    lists = {name: guides[cell(book, "thermal", name, 1).column_letter].formula1 for name in ("fuel", "can_retire")}
    assert lists == {"fuel": "fuels!$A$2:$A$52", "can_retire": '"TRUE,FALSE"'}


@pytest.mark.slow
def test_every_table_reads_back_and_text_stays_text(small, tmp_path):
    names = {"peaker": "=1+1", "solar": "# 007", "geothermal": "007", "dam": "'# dam", "smelter": "TRUE"}
    for table in KEYS:
        if "resource" in (frame := getattr(small, table)).index.names:
            setattr(small, table, frame.rename(index=names, level="resource"))
    decarb.write_case(small, tmp_path / "folder")
    decarb.write_case(small, tmp_path / "small.xlsx")
    assert_same(decarb.load_case(tmp_path / "small.xlsx"), decarb.load_case(tmp_path / "folder"))
    assert set(names.values()) <= set(decarb.load_case(tmp_path / "small.xlsx").resources().index)
    assert cell(openpyxl.load_workbook(tmp_path / "small.xlsx"), "thermal", "resource", 3).data_type == "s"
    with pytest.raises(decarb.CaseError, match="exists"):
        decarb.write_case(small, tmp_path / "small.xlsx")


def test_errors_name_the_sheet_and_the_cell(book, tmp_path):
    cell(book, "thermal", "unit_size_mw", 3).value = "big"
    cell(book, "thermal", "fuel", 4).value = "Deisel"
    setting(book, "discounting.rate").value = 7
    assert problems(book, tmp_path) == [
        "my.xlsx, sheet settings, cell B6, column value, value '7': must be a fraction, at most 1; "
        "for a percentage, write 0.15 or 15%"
    ]
    setting(book, "discounting.rate").value, setting(book, "discounting.end_year").value = "7%", 2035
    size, fuel, end_year = problems(book, tmp_path)
    assert size == "my.xlsx, sheet thermal, cell E3, column unit_size_mw, value 'big': is not a number"
    assert fuel.endswith("cell D4, column fuel, value 'Deisel': is not in the sheet fuels; did you mean 'Diesel'?")
    assert end_year.startswith("my.xlsx, sheet settings, cell B7: discounting.end_year = 2035: must come after")


def test_a_number_that_is_text_is_not_guessed(book, tmp_path):
    cell(book, "thermal", "startup_cost_usd", 2).value = "1,125"
    cell(book, "thermal", "variable_cost_usd_per_mwh", 2).value = 1.125
    (problem,) = problems(book, tmp_path)
    assert "could be 1125 or 1.125" in problem


def test_a_warning_names_its_cell(book, tmp_path):
    cell(book, "existing", "fixed_om_usd_per_mw_year", 3).value = 40
    (warning,) = decarb.check_case(loaded(book, tmp_path))
    assert "my.xlsx, sheet existing, cell D3, column fixed_om_usd_per_mw_year, value 40: is very low" in warning


@pytest.mark.parametrize("saved_as_zero", [False, True])
def test_a_formula_that_was_never_calculated_is_refused(book, tmp_path, saved_as_zero):
    cell(book, "thermal", "min_output_mw", 2).value = "=E2*0.4"
    cell(book, "existing", "notes", 2).value = "=1+1"
    book.calculation.fullCalcOnLoad = True
    book.save(tmp_path / "plain.xlsx")
    with zipfile.ZipFile(tmp_path / "plain.xlsx") as plain, zipfile.ZipFile(tmp_path / "my.xlsx", "w") as copy:
        for name in plain.namelist():
            copy.writestr(
                name,
                re.sub(rb"</f><v ?/>|</f><v></v>", b"</f><v>0</v>" if saved_as_zero else b"</f>", plain.read(name)),
            )
    with pytest.raises(
        decarb.CaseError, match=r"^[^\n]*sheet thermal, cell F2, value '=E2\*0.4': is a formula with no"
    ):
        decarb.load_case(tmp_path / "my.xlsx")


@pytest.mark.slow
@pytest.mark.skipif(not shutil.which("soffice"), reason="needs LibreOffice")
def test_a_workbook_that_libreoffice_calculated_and_saved(book, tmp_path):
    cell(book, "thermal", "min_output_mw", 2).value = "=E2*0.4"
    cell(book, "thermal", "ramp_up_mw_per_h", 2).value = '=IF(E2>100,50,"")'
    cell(book, "thermal", "shutdown_cost_usd", 2).value = "=E2*0"
    cell(book, "thermal", "can_retire", 2).value = "=E2>10"
    cell(book, "existing", "resource", 2).value = "=thermal!A2"
    cell(book, "existing", "resource", 2).number_format = "General"
    book.save(tmp_path / "my.xlsx")
    profile = f"-env:UserInstallation={(tmp_path / 'profile').as_uri()}"
    words = ["soffice", profile, "--headless", "--convert-to", "xlsx", "--outdir", tmp_path / "saved", "my.xlsx"]
    subprocess.run(words, cwd=tmp_path, check=True, capture_output=True, timeout=240)
    assert b"LibreOffice" in zipfile.ZipFile(tmp_path / "saved/my.xlsx").read("docProps/app.xml")
    assert_same(decarb.load_case(tmp_path / "saved/my.xlsx"), decarb.load_case("island"))


def test_titles_comments_notes_merged_cells_and_other_sheets(book, tmp_path):
    thermal = book["thermal"]
    thermal.insert_rows(1, 2)
    thermal["A1"] = "Plants, as of the last filing"
    thermal.append(["# Mothballed", "Island", "Oil steam", "Fuel oil", 15])
    thermal.merge_cells("D4:D5")
    thermal.cell(3, thermal.max_column + 1, "Source").offset(1).value = "Filing,\npage 3"
    book.create_sheet("My sums")["A1"] = "=1/0"
    book["fuel_prices"].title = "Fuel Prices"
    assert_same(loaded(book, tmp_path), decarb.load_case("island"))
    book["storage"].title = "storages"
    book.create_sheet("storage").append(["resource", "zone"])
    assert "sheet storages: is not read; name it storage" in problems(book, tmp_path)[0]


def test_dates_are_timestamps(tmp_path):
    book = openpyxl.Workbook()
    hours = [[datetime(2030, 1, 1) + timedelta(hours=k, milliseconds=-3), k] for k in range(8760)]
    for name, rows in {
        "settings": [["setting", "value"]],
        "years": [["year"], [2030]],
        "periods": [["period", "hours", "weight"], ["year", 8760, 1]],
        "zones": [["zone"], ["a"]],
        "load": [["timestamp", "a_mw"], *hours],
    }.items():
        list(map(book.create_sheet(name).append, rows))
    case = loaded(book, tmp_path)
    assert case.load["a_mw"].tolist() == list(range(8760))
    assert (case.settings.name, case.settings.discounting.formula) == ("my", "calendar_years")


def test_a_workbook_is_a_base_or_a_scenario(example, tmp_path):
    files = {"case.toml": f'base = "{example}"', "load_growth.csv": "zone,growth_fraction_per_year\nIsland,0"}
    write_files(tmp_path / "flat", files)
    book = openpyxl.Workbook()
    list(map(book.create_sheet("settings").append, [["setting", "value"], ["base", "flat"]]))
    list(map(book.create_sheet("fuel_prices").append, [["fuel", "price_usd_per_mmbtu"], ["Diesel", 30]]))
    list(map(book.create_sheet("years").append, [["year", "rps_fraction"], [2030]]))
    case = loaded(book, tmp_path)
    assert decarb.load_case(example).years.loc[2030, "rps_fraction"] > 0
    assert pd.isna(case.years.loc[2030, "rps_fraction"])
    assert set(case.fuel_prices["price_usd_per_mmbtu"]) == {13, 30}
    pd.testing.assert_frame_equal(case.load.loc[2030], case.load.loc[2040])


def test_damaged_and_oversized_workbooks_are_refused(example, tmp_path, monkeypatch):
    (tmp_path / "torn.xlsx").write_bytes(example.read_bytes()[:5000])
    with pytest.raises(decarb.CaseError, match="is damaged"):
        decarb.load_case(tmp_path / "torn.xlsx")
    monkeypatch.setattr(limits, "SHEET_CELLS", 200)
    with pytest.raises(decarb.CaseError, match="sheet load: has more than the limit of 200 cells"):
        decarb.load_case(example)
    monkeypatch.setattr(limits, "FILE_BYTES", example.stat().st_size)
    with pytest.raises(decarb.CaseError, match="unpacks to"):
        decarb.load_case(example)
