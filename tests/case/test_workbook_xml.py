"""Workbooks as other programs save them, made by changing the XML of a plain one."""

import io
import zipfile

import numpy as np
import openpyxl
import pandas as pd
import pytest
from openpyxl.xml.constants import SHARED_STRINGS, SHEET_MAIN_NS

import decarb
from modelgen.case import limits
from modelgen.case.spreadsheets.cells import _Parser
from modelgen.case.spreadsheets.workbook_writer import WorkbookWriter
from tests.case.small import assert_same

SHEETS = {
    "load": [["hour", "a_mw"], [1, 77], [2, 88]],
    "settings": [["setting", "value"], ["description", "some words"]],
    "years": [["year"], [2030]],
    "periods": [["period", "hours", "weight"], ["day", 2, 4380]],
    "zones": [["zone"], ["a"]],
}
LOAD, CELL = "xl/worksheets/sheet1.xml", '<c r="B2" t="n"><v>77</v></c>'
AS_EXCEL_SAVES_TEXT = (
    (
        "Content_Types",
        "</Types>",
        f'<Override PartName="/xl/sharedStrings.xml" ContentType="{SHARED_STRINGS}"/></Types>',
    ),
    ("sheet2.xml", 't="inlineStr"><is><t>some words</t></is>', 't="s"><v>0</v>'),
)
FUELS = [["fuel", "emissions_t_per_mmbtu"], ["gas", 0.05]]


def loaded(tmp_path, *edits, **sheets):
    """Each edit is (part, old, new), where the part "" stands for all."""
    book, plain = openpyxl.Workbook(), io.BytesIO()
    book.remove(book.active)
    book.calculation.fullCalcOnLoad = False
    for name, rows in (SHEETS | sheets).items():
        list(map(book.create_sheet(name).append, rows))
    book.save(plain)
    with zipfile.ZipFile(plain) as saved:
        parts = {name: saved.read(name).decode() for name in saved.namelist()}
    parts["xl/sharedStrings.xml"] = f'<sst xmlns="{SHEET_MAIN_NS}"><si><t>some words</t></si></sst>'
    for part, old, new in (*AS_EXCEL_SAVES_TEXT, *edits):
        changed = {name: xml.replace(old, new) for name, xml in parts.items() if part in name and old in xml}
        assert changed
        parts |= changed
    with zipfile.ZipFile(tmp_path / "my.xlsx", "w") as archive:
        for name, xml in parts.items():
            archive.writestr(name, xml)
    return decarb.load_case(tmp_path / "my.xlsx")


def calculation(attribute):
    return "xl/workbook.xml", 'fullCalcOnLoad="0"', attribute


@pytest.mark.parametrize(
    ("cell", "attribute", "message"),
    [
        ('<c r="B2" t="str"><f>7*11</f></c>', "", "is a formula with no saved value"),
        ('<c r="B2" t="str"><f>7*11</f><v></v></c>', 'fullCalcOnLoad="1"', "is a formula with no saved value"),
        ('<c r="B2" t="str"><f>7*11</f><v>0</v></c>', 'fullCalcOnLoad="1"', "is a formula with no saved value"),
        ('<c r="B2"><f>7*11</f><v>70</v></c>', 'calcCompleted="0"', "may be out of date"),
        ('<c r="B2"><v>INF</v></c>', "", "must be a finite number"),
        ('<c r="B2"><v>NaN</v></c>', "", "must be a finite number"),
    ],
)
def test_a_value_that_cannot_be_trusted_is_refused_by_its_cell(tmp_path, cell, attribute, message):
    with pytest.raises(decarb.CaseError, match=f"sheet load, cell B2.*{message}"):
        loaded(tmp_path, (LOAD, CELL, cell), calculation(attribute))


@pytest.mark.parametrize(
    "edits",
    [
        [(LOAD, CELL, '<c r="B2"><f>7*11</f><v>77</v></c>')],
        [calculation('calcCompleted="0"')],
        [(LOAD, "</sheetData>", '<row r="9"><c r="XFD9" s="0"/></row></sheetData>')],
        [(LOAD, '<row r="2">', '<row r="5">')],
        [
            ("", "schemas.openxmlformats.org/spreadsheetml/2006/", "purl.oclc.org/ooxml/spreadsheetml/"),
            ("", "schemas.openxmlformats.org/officeDocument/2006/", "purl.oclc.org/ooxml/officeDocument/"),
            ("xl/workbook.xml", "<workbook ", '<workbook conformance="strict" '),
        ],
    ],
    ids=["formula", "not calculated, with no formula", "far format", "rows out of order", "strict"],
)
def test_other_ways_to_save_give_the_same_case(tmp_path, edits):
    assert_same(loaded(tmp_path, *edits), loaded(tmp_path))


@pytest.mark.slow
def test_escapes_are_read_and_written(tmp_path):
    case = loaded(tmp_path, ("", "some words", "a_x000D_\nb_x005F_x000D_"))
    assert case.settings.description == "a\r\nb_x000D_"
    case.settings.description += "\x07\uffff_x0041_x0042_"
    decarb.write_case(case, tmp_path / "again.xlsx")
    assert decarb.load_case(tmp_path / "again.xlsx").settings.description == case.settings.description


def test_what_a_cell_cannot_hold_is_not_lost_in_writing(tmp_path):
    book = WorkbookWriter()
    book.add("a", pd.DataFrame({"gap": [np.inf, -np.inf], "words": ["x" * 32_767, "y"]}))
    rows = list(openpyxl.load_workbook(io.BytesIO(book.to_bytes()))["a"].values)
    assert rows[1:] == [("inf", "x" * 32_767), ("-inf", "y")]
    with pytest.raises(decarb.CaseError, match="more than the 32,767 characters of a cell"):
        WorkbookWriter().add("a", pd.DataFrame({"words": ["x" * 32_768]}))


def test_a_point_in_text_is_a_decimal_only_where_the_sheet_shows_it(tmp_path):
    load = [["hour", "a_mw"], [1, "1.600"], [2, 0.5]]
    with pytest.raises(decarb.CaseError, match=r"cell B2.*could be 1\.6 or 1600"):
        loaded(tmp_path, load=load)
    assert loaded(tmp_path, load=[*load[:2], [2, "0.5"]]).load["a_mw"].tolist() == [1.6, 0.5]


def test_rows_far_below_the_header_are_read(tmp_path):
    assert loaded(tmp_path, fuels=[FUELS[0], *[[]] * 300, FUELS[1]]).fuels.index.tolist() == ["gas"]


@pytest.mark.parametrize(
    ("name", "rows", "message"),
    [
        ("fuels", [*[[]] * 300, *FUELS], "has no header in its first 50 rows"),
        ("fuels", FUELS[1:], "is not a known column"),
        ("fuels", FUELS[::-1], "looks like data"),
        ("Fuel", [["to do"], ["later"]], "is not read; name it fuels"),
        ("3. Carbon", FUELS, "is not read; name it fuels"),
        ("Carbon", [*[[]] * 300, *FUELS], "is not read; name it fuels"),
        ("Case", SHEETS["settings"], "is a second sheet of settings"),
    ],
)
def test_no_sheet_drops_out_unseen(tmp_path, name, rows, message):
    with pytest.raises(decarb.CaseError, match=f"sheet {name}.*{message}"):
        loaded(tmp_path, **{name: rows})


ROW = "<row><c><v>{}</v></c><c><v>1</v></c></row>"


@pytest.mark.parametrize(
    ("part", "before", "padding", "message"),
    [
        ("styles", "</cellXfs>", lambda: "<xf/>" * limits.WORKBOOK_OBJECTS, "500,000 styles, names, links"),
        (LOAD, "</worksheet>", lambda: "<a/>" * 2 * limits.WORKBOOK_OBJECTS, "500,000 styles, names, links"),
        ("sharedStrings", "</sst>", lambda: "<si></si>" * 1_001_000, "1,000,000 different texts"),
        (LOAD, "</row></sheetData>", lambda: "<c/>" * limits.COLUMNS, "20,000 columns"),
        (LOAD, "</sheetData>", lambda: "<row/>" * 2**20, "1,048,576 rows"),
        (LOAD, "</sheetData>", lambda: "".join(map(ROW.format, range(60_000))), "than the 4 that this case can use"),
        ("sheet3.xml", "</sheetData>", lambda: "".join(map(ROW.format, range(60_000))), "the limit is 100 years"),
    ],
)
def test_a_workbook_over_a_limit_is_refused_before_its_cells_are_parsed(
    tmp_path, monkeypatch, part, before, padding, message
):
    parsed, parse_cell = [], _Parser.parse_cell
    monkeypatch.setattr(_Parser, "parse_cell", lambda *given: parsed.append(1) or parse_cell(*given))
    with pytest.raises(decarb.CaseError, match=message):
        loaded(tmp_path, (part, before, padding() + before))
    assert len(parsed) < 1000
