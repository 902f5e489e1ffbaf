import numpy as np
import pandas as pd
import pytest

from modelgen.case.errors import Problems
from modelgen.case.read import read_case
from modelgen.case.schema import HOURLY_TABLES
from modelgen.case.spreadsheets.sheet import Sheet
from modelgen.case.spreadsheets.timestamps import with_hours
from tests.case.small import FILES, problems_of, write_files

YEAR = pd.date_range("2030-01-01", periods=8760, freq="h")
PACIFIC = YEAR.tz_localize("Etc/GMT+8").tz_convert("America/Los_Angeles")
BERLIN = YEAR.tz_localize("Etc/GMT-1").tz_convert("Europe/Berlin")
HOUR = pd.Timedelta(hours=1)
WHOLE_YEAR = pd.DataFrame({"hours": [8760], "first_day": [1]})


def hours_of(stamps):
    problems = Problems()
    cells = pd.DataFrame({"timestamp": list(stamps)}, index=range(2, len(stamps) + 2))
    sheet = with_hours(Sheet("load.csv", cells), HOURLY_TABLES["load"], WHOLE_YEAR, problems)
    return list(map(str, problems)) if sheet is None else sheet.cells["hour"].tolist()


def typical():
    years = [2001, 1996, 2003, 1994, 2002, 1997, 2005, 1993, 1998, 2001, 1995, 2000]
    return [time.replace(year=years[time.month - 1]) for time in YEAR.to_pydatetime()]


SPELLINGS = {
    "iso": lambda: YEAR.strftime("%Y-%m-%dT%H:%M:%SZ"),
    "american": lambda: YEAR.strftime("%m/%d/%Y %I:%M %p"),
    "european": lambda: YEAR.strftime("%d.%m.%Y %H:%M"),
    "short year": lambda: YEAR.strftime("%d/%m/%y %H:%M"),
    "month names": lambda: YEAR.strftime("%d-%b-%y %H:%M"),
    "bare midnight": lambda: YEAR.astype(str).str.removesuffix(" 00:00:00"),
    "day numbers": lambda: [f"{47484 + hour / 24:.5f}" for hour in range(8760)],
    "hour ending": lambda: [f"{time.date()} {time.hour + 1}:00" for time in YEAR],
    "offsets": lambda: PACIFIC.astype(str),
    "summer time": lambda: PACIFIC.tz_localize(None).astype(str),
    "compact": lambda: YEAR.strftime("%Y%m%dT%H%M%SZ"),
    "compact hours": lambda: YEAR.strftime("%Y%m%dT%HZ"),
    "compact with an offset": lambda: PACIFIC.strftime("%Y%m%dT%H%M%z"),
    "digits": lambda: YEAR.strftime("%Y%m%d%H"),
    "hours alone": lambda: PACIFIC.strftime("%Y-%m-%dT%H%z").str.removesuffix("00"),
    "ten past": lambda: YEAR.strftime("%Y%m%d:%H10"),
    "mid-hour": lambda: YEAR.strftime("%Y-%m-%d %H:30"),
    "zone names": lambda: PACIFIC.strftime("%m/%d/%Y %I %p %Z").str.replace("AM", "a.m."),
    "rounded down": lambda: (YEAR - pd.Timedelta("3ms")).astype(str),
    "marked repeat": lambda: [
        f"{time:%m/%d/%Y} {time.hour + 1:02}:00{' DST' * time.fold}" for time in PACIFIC.to_pydatetime()
    ],
    "local hour ending": lambda: (PACIFIC + HOUR).tz_localize(None).astype(str),
    "ranges": lambda: BERLIN.strftime("%d.%m.%Y %H:%M - ") + (BERLIN + HOUR).strftime("%d.%m.%Y %H:%M (CET/CEST)"),
    "ranges that name the zone at the change": lambda: [
        f"{time:%d/%m/%Y %H:%M:%S}{f' ({time:%Z})' * (time.hour == 2)} - {time + HOUR:%d/%m/%Y %H:%M:%S}"
        for time in BERLIN
    ],
    "ranges of the clock": lambda: [f"{time:%Y-%m-%d %H:%M}-{time.hour + 1:02}:00" for time in YEAR],
    "iso ranges": lambda: YEAR.strftime("%Y-%m-%dT%H:%MZ/") + (YEAR + HOUR).strftime("%Y-%m-%dT%H:%MZ"),
    "typical year": lambda: [time.strftime("%Y%m%d:%H%M") for time in typical()],
    "typical year to 24:00": lambda: [f"{time:%m/%d/%Y} {time.hour + 1:02}:00" for time in typical()],
    "typical year to midnight": lambda: [str(time + HOUR) for time in typical()],
    "hour ending, with 29 February deleted": lambda: [
        stamp for stamp in pd.date_range("2032-01-01 01:00", periods=8784, freq="h").astype(str) if "02-29" not in stamp
    ],
    "leap year": lambda: pd.date_range("2032-01-01", periods=8784, freq="h"),
}


@pytest.mark.parametrize("spelling", SPELLINGS)
def test_every_spelling_gives_the_same_hours(spelling):
    assert hours_of(SPELLINGS[spelling]()) == list(range(1, 8761))


@pytest.mark.parametrize(
    ("stamps", "message"),
    [
        (["01/02/2030 00:00"], "could be 2030-01-02 or 2030-02-01"),
        (["2030-01-01 00:00", "2030-02-30 00:00"], "row 3, column timestamp, value '2030-02-30 00:00': is not a date"),
        (["2030-01-01 00:30"], "is not on the hour"),
        (["2030-03-10 01:00", "2030-03-10 03:00"], "2030-03-10 02:00 is missing. If the clocks changed"),
        (["2030-11-03 01:00", "2030-11-03 01:00"], "row 3, column timestamp, value '2030-11-03 01:00': comes twice"),
        (["2030-01-01 00:00-08:00", "2030-01-01 01:00"], "has no offset from UTC"),
        (["2030-06-10 13:00", "2030-06-10 13:00"], "comes twice"),
        (["2030-01-01 00:00 XYZ"], "is not a date and time"),
        ([""], "is not a date and time"),
    ],
)
def test_unclear_timestamps_are_refused(stamps, message):
    [problem] = hours_of(stamps)
    assert message in problem


def test_the_newest_row_may_come_first():
    assert hours_of(PACIFIC.tz_localize(None).astype(str)[::-1]) == list(range(8760, 0, -1))


def test_a_sorted_typical_year_still_ends_its_hours():
    stamps = pd.Series([str(time + HOUR) for time in typical()], range(1, 8761)).sort_values()
    assert hours_of(stamps) == stamps.index.tolist()


def test_south_of_the_equator_the_year_begins_in_summer_time():
    sydney = pd.date_range("2030-01-01", periods=8760, freq="h", tz="Australia/Sydney")
    assert hours_of(sydney.tz_localize(None).astype(str)) == [8760, *range(1, 8760)]


@pytest.mark.parametrize("first", ["2030-07-01 00:00", "2030-07-01 01:00", "2031-07-01 00:00"])
def test_a_year_that_crosses_new_year_keeps_its_dates(first):
    stamps = pd.date_range(first, periods=8784 if first > "2031" else 8760, freq="h")
    assert hours_of(stamps.astype(str)) == [*range(181 * 24 + 1, 8761), *range(1, 181 * 24 + 1)]


def test_a_missing_hour_is_not_taken_for_the_change_of_the_clocks():
    [problem] = hours_of(PACIFIC.tz_localize(None).astype(str).drop("2030-03-05 02:00:00"))
    assert "2030-03-05 02:00 is missing" in problem


def test_timestamps_of_several_years_give_the_year(tmp_path):
    stamps = YEAR.append(pd.date_range("2040-01-01", periods=8784, freq="h"))
    files = {
        "case.toml": 'name = "year"',
        "years.csv": "year\n2030\n2040",
        "periods.csv": "period,hours,weight\nyear,8760,1",
        "zones.csv": "zone\nA",
        "load.csv": pd.DataFrame({"Timestamp": stamps, "A_mw": np.arange(len(stamps))}).to_csv(),
    }
    load = read_case(write_files(tmp_path, files)).load["A_mw"]
    assert load[2030].tolist() == list(range(8760))
    assert load[2040].tolist() == [8760 + hour for hour in range(8784) if hour // 24 != 59]


def test_timestamps_need_a_whole_year(tmp_path):
    [problem] = problems_of(write_files(tmp_path, FILES | {"profiles.csv": "timestamp,sun\n2030-01-01,0"}))
    assert "needs a case with one period, of 8760 hours" in problem
