"""No row, table or case of the planner's drops out unseen."""

import openpyxl
import pytest

import decarb
from modelgen.case.read import read_case
from tests.case.small import FILES, assert_same, edited, problems_of, write_files

POLICIES = "policy,kind,price_usd_per_t\ntax,carbon_price,50\n"


@pytest.mark.parametrize(
    ("name", "above"),
    [
        ("candidates.csv", "geothermal,,90000,,,\n"),
        ("candidates.csv", "geothermal,,$90000,,,\n\n"),
        ("candidates.csv", "Geothermal,,,,,\n"),
        ("years.csv", "2045,,,\n"),
        ("firm.csv", "biomass,NA,biomass\n"),
        ("interface_lines.csv", "exports,tie\n"),
    ],
)
def test_a_row_that_was_sorted_above_its_header_is_refused(tmp_path, name, above):
    [problem] = problems_of(write_files(tmp_path, FILES | {name: above + FILES[name]}))
    assert problem.startswith(f"{name}, row 1: looks like data, but is above the header")


@pytest.mark.parametrize(
    "title", ["Plants,,,,\n", "Name,Year,Size (MW),,\n", "Dam,,,,\n", "Filed,2024\n", "# a,,1,,\n"]
)
def test_a_title_is_no_data(small, tmp_path, title):
    assert_same(read_case(write_files(tmp_path, FILES | {"existing.csv": title + FILES["existing.csv"]})), small)


@pytest.mark.parametrize(
    ("name", "text"),
    [
        ("policy.csv", "to do"),
        ("7. Policies.txt", "to do"),
        ("carbon.csv", POLICIES),
        ("carbon", "Our tax\n\n" + POLICIES.replace(",", ";").upper()),
        ("carbon.tsv", POLICIES.replace(",", "\t").encode("utf-16")),
        ("carbon.csv", "policy,price_usd_per_t,owner,status\ntax,50,us,draft"),
    ],
)
def test_a_file_with_the_name_or_columns_of_a_missing_table_is_refused(small, tmp_path, name, text):
    [problem] = problems_of(write_files(tmp_path / "a", FILES | {name: text}))
    assert problem.startswith(f"{name}: is not read; save it as policies.csv")
    assert_same(read_case(write_files(tmp_path / "b", FILES | {f"_{name}": text})), small)


def test_a_workbook_of_one_missing_table_is_refused_in_a_folder(tmp_path):
    book = openpyxl.Workbook()
    list(map(book.active.append, (row.split(",") for row in POLICIES.split())))
    book.save(write_files(tmp_path, FILES) / "carbon.xlsx")
    [problem] = problems_of(tmp_path)
    assert problem.startswith("carbon.xlsx: is not read; save it as policies.csv")


def test_copies_results_and_downloads_are_left_alone(small, tmp_path):
    own = {
        "last week.csv": FILES["thermal.csv"],
        "plan.csv": "year,resource,zone,technology,installed_mw,retired_mw\n2030,a,b,c,1,0",
        "prices.csv": "timestamp,price\n2030-01-01 00:00,4",
        "script": b"\x7fELF\0\0\x81",
    }
    assert_same(read_case(write_files(tmp_path, FILES | own)), small)


@pytest.mark.parametrize(("table", "column"), [("load", "NA_mw"), ("profiles", "sun")])
def test_a_scenarios_hourly_table_is_known_by_its_bases_columns(tmp_path, table, column):
    write_files(tmp_path / "base", FILES)
    files = {"case.toml": 'base = "../base"', "high.csv": f"period,hour,{column}\nwinter,1,1"}
    [problem] = problems_of(write_files(tmp_path / "high", files))
    assert f"high.csv: is not read; save it as {table}.csv" in problem


@pytest.mark.parametrize("version", ["", "format_version = 1\n", "format_version = 2\n"])
def test_a_row_that_begins_with_a_hash_is_left_out_in_every_format_and_told_of(tmp_path, version):
    rows = "#coal,0.1\n# see the filing\n'#wood,0\n"
    files = edited(("fuels.csv", "gas", rows + "gas"))
    files |= {"case.toml": version + 'name = "a"', "colours.csv": "technology,colour\nct,#f5b820"}
    case = read_case(write_files(tmp_path, files))
    assert (case.fuels.index.tolist(), len(case.colours)) == (["#wood", "gas"], 1)
    [note] = [note for note in case.origin.notes if "#" in note]
    assert "fuels.csv: row 2 begins with # and is left out" in note


@pytest.mark.parametrize(
    ("own", "named"), [("tiny.xlsx", "workbook"), ("Tiny.XLSM", "workbook"), ("tiny/years.csv", "folder")]
)
def test_a_built_in_case_does_not_hide_the_planners_own(tmp_path, monkeypatch, own, named):
    monkeypatch.chdir(write_files(tmp_path, {"case.toml": 'base = "tiny"'}))
    (tmp_path / "tiny").mkdir()
    assert decarb.load_case("tiny").settings.name == "tiny"
    (tmp_path / own).write_text("year")
    for name in ("tiny", "."):
        with pytest.raises(decarb.CaseError, match=f"could be the built-in case, or the {named} {own.split('/')[0]}"):
            decarb.load_case(name)


def test_a_workbook_may_have_the_name_of_its_built_in_base(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    book = openpyxl.Workbook()
    list(map(book.create_sheet("settings").append, [["setting", "value"], ["base", "tiny"]]))
    book.save("tiny.xlsx")
    assert len(decarb.load_case("tiny.xlsx").thermal)
    book.save("mine.xlsx")
    with pytest.raises(decarb.CaseError, match=r"There is the workbook mine\.xlsx; name it in full"):
        decarb.load_case("mine")
