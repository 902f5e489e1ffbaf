import csv
import io
import random
import unicodedata

import numpy as np
import pandas as pd
import pytest

from modelgen.case.build import build_case, rebuilt
from modelgen.case.checks import check_case
from modelgen.case.errors import CaseError
from modelgen.case.read import read_case
from modelgen.case.schema import CaseSettings
from modelgen.case.write import write_case
from tests.case.small import FILES, assert_same, edited, problems_of, write_files


def test_defaults_and_rows_for_every_year_are_written_out(small):
    assert small.fuel_prices["price_usd_per_mmbtu"].tolist() == [4.5] * 12 + [7.25] + [6] * 11
    assert small.existing.loc["Peñasco, CC", "planned_mw"].to_dict() == {2030: 1600, 2040: 1200}
    assert small.load.xs(("summer", 2), level=("period", "hour"))["NA_mw"].tolist() == [1400, 1500]
    peaker = small.thermal.loc["peaker"]
    assert peaker[["zone", "min_up_h", "availability_profile", "can_retire"]].tolist() == ["NA", 1, "", False]
    assert np.isnan(peaker["startup_limit_mw"])
    assert small.reserve_needs.loc[(2040, "winter", 2, "NA")].tolist() == [0, 0, 12, 0, 0, 0]


def as_a_spreadsheet_might_save(text, rng):
    header, *rows = csv.reader(io.StringIO(text))
    delimiter = rng.choice(",;\t")
    true, false = rng.choice([("TRUE", "FALSE"), ("yes", "no"), ("1", "0")])
    words = {"true": true, "false": false, "shed": "Shed", "sun": "SUN"}
    order = rng.sample(range(len(header)), len(header))
    header = [name if name in ("sun", "water", "low", "high") else rng.choice([name, name.upper()]) for name in header]
    lines = [["Inputs, second draft"], []] * rng.randint(0, 1)
    for row in [header, *rows]:
        cells = [words.get(row[place], row[place]) if row is not header else row[place] for place in order]
        cells = [cell.replace(".", ",") if delimiter == ";" else cell for cell in cells]
        lines += [["", *(rng.choice(["", " "]) + cell + rng.choice(["", " "]) for cell in cells), ""]]
        lines += [[""] * 3] * (rng.random() < 0.2)
    saved = io.StringIO()
    csv.writer(saved, delimiter=delimiter, lineterminator=rng.choice(["\n", "\r\n"])).writerows(lines)
    encoding = rng.choice(["utf-8", "utf-8-sig", "utf-16", "cp1252"])
    return unicodedata.normalize("NFD" if encoding == "utf-8" else "NFC", saved.getvalue()).encode(encoding)


@pytest.mark.parametrize("seed", range(6))
def test_a_case_saved_by_spreadsheets_is_the_same_case(small, tmp_path, seed):
    rng = random.Random(seed)
    files = {
        rng.choice([name, name.upper()]): as_a_spreadsheet_might_save(text, rng) if name.endswith("csv") else text
        for name, text in FILES.items()
    }
    assert_same(read_case(write_files(tmp_path, files | {"my notes.csv": "any,thing"})), small)


@pytest.mark.parametrize("seed", range(8))
def test_damage_gives_located_errors_and_no_traceback(tmp_path, seed):
    rng = random.Random(seed)
    files = dict(FILES)
    for name in rng.sample([name for name in FILES if name.endswith("csv")], 6):
        rows = list(csv.reader(io.StringIO(files[name])))
        row = rng.choice(rows)
        row[rng.randrange(len(row))] = rng.choice(["", "-1", "x", "1e300", "0.5", "2035", "a\nb", rows[-1][0]])
        text = io.StringIO()
        csv.writer(text).writerows(rng.choice([rows, rows, rows[:-1], rows + rows[-1:]]))
        files[name] = text.getvalue()
    assert all(line.split(".csv")[0] + ".csv" in FILES for line in problems_of(write_files(tmp_path, files)))


def test_all_errors_come_at_once_with_file_row_column_and_value(tmp_path):
    files = edited(
        ("case.toml", "rate = 0.04", "rate = 4\nend_yaer = 2060"),
        ("years.csv", "0.35", "35"),
        ("thermal.csv", "peaker,NA,ct,gas,50,20", "peaker,NA,ct,gaz,50,60"),
        ("renewables.csv", ",sun,", ",,"),
        ("storage.csv", "discharge_efficiency", "discharge_eficiency"),
        ("load.csv", "1100.5", "inf"),
    )
    assert problems_of(write_files(tmp_path, files)) == [
        "case.toml: discounting.rate = 4: must be less than or equal to 1; "
        "write a percentage as a fraction, such as 0.05",
        "case.toml: discounting.end_yaer = 2060: is not a known setting; did you mean 'end_year'?",
        "years.csv, row 3, column rps_fraction, value '35': must be a fraction, at most 1; "
        "for a percentage, write 0.15 or 15%",
        "thermal.csv, row 3, column fuel, value 'gaz': is not in fuels.csv; did you mean 'gas'?",
        "renewables.csv, row 2, column profile: is blank, and needs a value",
        "storage.csv, row 1, column discharge_eficiency: is not a known column; did you mean 'discharge_efficiency'?",
        "load.csv, row 3, column NA_mw, value 'inf': must be a finite number",
        "thermal.csv, row 3, column min_output_mw, value '60': is above unit_size_mw, which is 50",
    ]


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"zones.csv": None}, "zones.csv: is missing"),
        ({"periods.csv": "period,hours,weight\n"}, "periods.csv: has no rows"),
        ({"thermal.csv": None, "thermal.xlsx": "x"}, "thermal.xlsx: is not read; save it as thermal.csv"),
        ({"reserves.csv": None, "reserve.csv": "x"}, "reserve.csv: is not read; save it as reserves.csv"),
        ({"case.toml": "format_version = 4\nnew = 1"}, "has format_version 4, and this decarb reads up to 3"),
        ({"case.toml": "name = small"}, "is not valid TOML"),
        ({"case.toml": ""}, "name: is missing"),
        ({"case.toml": 'name = "a"\nrate = 0.1'}, "rate = 0.1: belongs under [discounting]"),
        ({"case.toml": None}, "is not a case"),
        ({"years.csv": "year\n" + "\n".join(map(str, range(2000, 2101)))}, "more than the limit of 100 years"),
        ({"periods.csv": "period,hours,weight\nwinter,1e12,1\nsummer,2,1"}, "over the limit of 100,000"),
    ],
)
def test_a_fault_of_a_whole_file_is_one_error(tmp_path, changes, message):
    [problem] = problems_of(write_files(tmp_path, FILES | changes))
    assert message in problem


def test_a_slip_in_every_row_is_counted(tmp_path):
    rows = "".join(f"zone {number},maybe,,\n" for number in range(500))
    lines = problems_of(write_files(tmp_path, FILES | {"zones.csv": FILES["zones.csv"] + rows, "load.csv": None}))
    assert len(lines) == 22
    assert "zones.csv, column in_emission_cap: and 480 more like this" in lines[20]


def test_writing_is_exact_and_repeatable(small, tmp_path):
    rng = np.random.default_rng(0)
    small.load *= rng.uniform(0.5, 1, small.load.shape)
    small.profiles = small.profiles.rename(columns={"sun": "=sun; 1"})
    small.profiles = small.profiles.sort_index(axis="columns")
    small.renewables["profile"] = "=sun; 1"
    small.thermal["technology"] = ["-'a\", b", "007"]
    small.settings.description = 'two\nlines, "quoted"'
    (tmp_path / "b").mkdir()
    write_case(small, tmp_path / "new" / "a")
    back = read_case(tmp_path / "new" / "a")
    assert_same(back, small)
    write_case(back, tmp_path / "b")
    first, second = ({path.name: path.read_bytes() for path in (tmp_path / each).iterdir()} for each in ("new/a", "b"))
    assert first == second


def test_writing_overwrites_nothing(small, tmp_path):
    write_files(tmp_path, {"years.csv": "mine"})
    with pytest.raises(CaseError, match="is not an empty folder"):
        write_case(small, tmp_path)
    assert [(path.name, path.read_text()) for path in tmp_path.iterdir()] == [("years.csv", "mine")]


def test_a_write_that_fails_leaves_nothing(small, tmp_path):
    resource = pytest.importorskip("resource")
    before = resource.getrlimit(resource.RLIMIT_FSIZE)
    try:
        with pytest.raises(CaseError, match="File too large"):
            resource.setrlimit(resource.RLIMIT_FSIZE, (400, before[1]))
            write_case(small, tmp_path / "case")
    finally:
        resource.setrlimit(resource.RLIMIT_FSIZE, before)
    assert not list(tmp_path.iterdir())


def test_a_case_changed_in_memory_gets_its_normal_form_back(small):
    expected = rebuilt(small)
    small.thermal = small.thermal.drop(columns="min_up_h").astype({"unit_size_mw": int, "can_retire": object})
    small.years = small.years[::-1].rename_axis(None)
    small.load = small.load.sample(frac=1, random_state=0).reset_index()
    assert_same(rebuilt(small), expected)


def test_a_case_changed_in_memory_is_checked_cell_by_cell(small):
    small.thermal.loc["peaker", "min_output_mw"] = -1
    small.existing.loc[("dam", 2040), "planned_mw"] = np.nan
    small.zones["in_rsp"] = True
    small.firm = None
    with pytest.raises(CaseError) as caught:
        check_case(small)
    assert [str(problem) for problem in caught.value.problems] == [
        "firm.csv: must be a DataFrame, not NoneType",
        "zones.csv, column in_rsp: is not a known column; did you mean 'in_rps'?",
        "thermal.csv, row ('peaker'), column min_output_mw, value -1: must be at least 0",
        "existing.csv, row ('dam', 2040), column planned_mw: is blank, and needs a value",
    ]


def test_one_hour_of_one_zone_with_no_resources_is_a_case(tmp_path):
    case = build_case(
        CaseSettings(format_version=2, name="least"),
        years=pd.DataFrame({"year": [2030]}),
        periods=pd.DataFrame({"period": [1], "hours": [1], "weight": [8760]}),
        zones=pd.DataFrame({"zone": ["NA"]}),
        load=pd.DataFrame({"hour": [1], "NA_mw": [0]}),
    )
    assert case.load.index.tolist() == [(2030, "1", 1)]
    assert check_case(case) == []
    write_case(case, tmp_path)
    assert_same(read_case(tmp_path), case)
