"""Past a limit a case is refused, and below them reading grows in proportion."""

import re
import time
from pathlib import Path

import pytest

from modelgen.case import limits
from modelgen.case.read import read_case
from tests.case.small import FILES, edited, problems_of, write_files


@pytest.mark.parametrize(
    ("edit", "message"),
    [
        (("case.toml", "[", "#" * limits.SETTINGS_BYTES + "\n["), "the limit is 1,000,000"),
        (("transmission_zones.csv", "desert", "d" * (limits.NAME_LENGTH + 1)), "the limit of 200 characters"),
        (("transmission_zones.csv", "500", "2e15"), "is beyond the limit of 1e+15"),
        (("fuels.csv", "fuel", "\n" * limits.HEADER_ROWS + "fuel"), "has no header in its first 50 rows"),
    ],
    ids=["settings", "name", "number", "header"],
)
def test_past_a_limit_the_case_is_refused(tmp_path, edit, message):
    [problem] = problems_of(write_files(tmp_path, edited(edit)))
    assert message in problem


def test_too_many_cells_are_refused_as_saved_and_as_written_out(tmp_path, monkeypatch):
    monkeypatch.setattr(limits, "CELLS", 1000)
    rows = "".join(f"zone {number},1\n" for number in range(500))
    [problem] = problems_of(write_files(tmp_path, edited(("transmission_zones.csv", "desert", rows + "desert"))))
    assert problem == "transmission_zones.csv: has more than the limit of 1,000 cells"
    years = "year\n" + "\n".join(map(str, range(2000, 2045)))
    problems = problems_of(write_files(tmp_path, FILES | {"years.csv": years}))
    assert any("once its rows are written out for every year" in problem for problem in problems)


def test_the_limits_on_the_page_are_those_of_the_code():
    page = (Path(__file__).parents[2] / "docs" / "spreadsheets.md").read_text(encoding="utf-8")
    stated = re.findall(r"\| ([\d,]+) \|$", page.partition("## Limits")[2], re.MULTILINE)
    assert stated == [f"{int(value):,}" for name, value in vars(limits).items() if name.isupper()]


def test_a_chain_of_scenarios_has_an_end(tmp_path):
    write_files(tmp_path / "0", FILES)
    for number in range(1, limits.SCENARIO_DEPTH + 1):
        last = write_files(tmp_path / str(number), {"case.toml": f'base = "../{number - 1}"'})
    [problem] = problems_of(last)
    assert "more than the limit of 20 cases" in problem


@pytest.mark.parametrize(("hours", "zones"), [(10, 1), (1, 10)])
def test_reading_a_case_grows_in_proportion(tmp_path, hours, zones):
    def seconds(hours, zones):
        names = [f"z{number}" for number in range(zones)]
        rows = (",".join(map(str, range(hour, hour + zones + 1))) for hour in range(1, hours + 1))
        files = {
            "case.toml": 'name = "large"',
            "years.csv": "year\n2030",
            "periods.csv": f"period,hours,weight\nyear,{hours},1",
            "zones.csv": "\n".join(["zone", *names]),
            "load.csv": "\n".join([",".join(["hour", *(f"{name}_mw" for name in names)]), *rows]),
        }
        folder = write_files(tmp_path / f"{hours}x{zones}", files)
        start = time.process_time()
        assert read_case(folder).load.shape == (hours, zones)
        return time.process_time() - start

    assert seconds(800 * hours, 50 * zones) < 30 * seconds(800, 50)


@pytest.mark.parametrize(
    ("name", "row", "encoding", "message"),
    [
        ("load.csv", ",winter,1,900,100", "utf-8", "than the 15 that this case can use; row 8 is the first to repeat"),
        ("load.csv", ",winter,{},900,100", "utf-16", "than the 15 that this case can use; keep the rows of the hours"),
        ("profiles.csv", "winter,{},0,0,0,1", "utf-8", "than the 5 that this case can use"),
        ("existing.csv", "geothermal,,80,,", "utf-8", "over 10,000 repeated rows; row 8 is the first to repeat"),
    ],
)
def test_a_huge_file_is_refused_by_name_without_being_read(tmp_path, monkeypatch, name, row, encoding, message):
    text = FILES[name] + "".join(f"{row}\n".format(number) for number in range(4, 150_000))
    write_files(tmp_path, FILES | {name: text.encode(encoding)})
    opened, read_bytes = [], Path.read_bytes
    monkeypatch.setattr(Path, "read_bytes", lambda path: opened.append(path.name) or read_bytes(path))
    [problem] = problems_of(tmp_path)
    assert problem.startswith(f"{name}: is ") and message in problem
    assert "years.csv" in opened and name not in opened
