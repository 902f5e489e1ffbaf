"""Files laid out as system operators and weather services give them, with made-up numbers."""

import numpy as np
import pandas as pd
import pytest

from modelgen.case.checks import check_case
from modelgen.case.read import read_case
from orchestrator.lifecycle.request import prepare_case
from tests.case.small import problems_of, write_files

YEAR = pd.date_range("2019-01-01", periods=8760, freq="h")
FILES = {
    "case.toml": 'format_version = 2\nname = "year"',
    "years.csv": "year\n2030",
    "periods.csv": "period,hours,weight\nyear,8760,1",
    "zones.csv": "zone\nA",
    "load.csv": "hour,A_mw\n" + "".join(f"{hour},0\n" for hour in range(1, 8761)),
}


def table(header, stamps, values=0):
    values = np.broadcast_to(values, len(stamps))
    return "\n".join([header, *(f"{stamp},{value}" for stamp, value in zip(stamps, values, strict=True))]) + "\n"


def read(tmp_path, **tables):
    return read_case(write_files(tmp_path, FILES | {f"{name}.csv": text for name, text in tables.items()}))


@pytest.mark.parametrize(
    ("heading", "times", "spelling"),
    [
        ("timestamp", YEAR, "%Y-%m-%dT%H:%MZ"),
        ("Timestamp (UTC)", YEAR, "%Y-%m-%d %H:%M"),
        ("timestamp", YEAR + pd.Timedelta(hours=8), "%Y-%m-%dT%H:%MZ"),
    ],
)
def test_a_file_in_utc_is_moved_to_the_clock_of_the_load(tmp_path, caplog, heading, times, spelling):
    load = table("timestamp,A_mw", YEAR.strftime("%Y-%m-%dT%H:%M-08:00"))
    case = read(tmp_path, load=load, profiles=table(f"{heading},sun", times.strftime(spelling), (times.hour == 20) * 1))
    assert case.profiles["sun"].tolist() == (YEAR.hour == 12).tolist()
    prepare_case(case)
    of_load, of_profiles = caplog.messages
    assert "load.csv: has 8,760 timestamps" in of_load and "in UTC-08:00. Each marks the start" in of_load
    assert "moved 8 h back" in of_profiles


@pytest.mark.slow
def test_files_on_different_clocks_drop_the_same_leap_day(tmp_path):
    local = pd.date_range("2020-01-01", periods=8784, freq="h", tz="Etc/GMT+8")
    values = np.arange(8784) / 10_000
    load, sun = table("timestamp,A_mw", local, values), table("timestamp,sun", local.tz_convert("UTC"), values)
    case = read(tmp_path, load=load, profiles=sun)
    assert case.profiles["sun"].tolist() == case.load["A_mw"].tolist() == np.delete(values, range(1416, 1440)).tolist()


@pytest.mark.slow
def test_the_heading_can_say_that_stamps_end_their_hours(tmp_path):
    sun = table('"timestamp (UTC+02:00, end)",sun', YEAR + pd.Timedelta(hours=9), YEAR.hour / 100)
    case = read(tmp_path, profiles=sun)
    assert case.profiles["sun"].iloc[8:11].tolist() == [0, 0.01, 0.02]
    assert "load.csv: its hours count from midnight in UTC+02:00" in check_case(case)[1]


@pytest.mark.slow
def test_a_scenario_reads_its_few_rows_as_its_base_does(tmp_path):
    read(tmp_path / "base", load=table("timestamp,A_mw", YEAR + pd.Timedelta(hours=1)))
    files = {"case.toml": 'base = "../base"', "load.csv": "timestamp,A_mw\n2019-01-01 13:00,5"}
    assert read_case(write_files(tmp_path / "peak", files)).load["A_mw"].idxmax() == (2030, "year", 13)


@pytest.mark.slow
@pytest.mark.parametrize("late_minutes", [0, 30])
def test_half_hours_in_local_time_are_averaged(tmp_path, late_minutes):
    times = pd.date_range(f"2019-01-01 00:{late_minutes:02}", periods=17_520, freq="30min", tz="Europe/London")
    case = read(tmp_path, load=table("timestamp,A_mw", times.tz_localize(None), np.arange(17_520)))
    assert case.load["A_mw"].tolist() == [2 * hour + 0.5 for hour in range(8760)]
    assert "Steps of 30 minutes are averaged to hours" in check_case(case)[0]


@pytest.mark.slow
def test_a_year_of_half_hours_may_begin_at_half_past(tmp_path):
    times = pd.date_range("2019-01-01 05:30", periods=17_520, freq="30min")
    case = read(tmp_path, load=table("timestamp (UTC+05:30),A_mw", times, times.hour))
    assert case.load["A_mw"].tolist() == YEAR.hour.tolist()


@pytest.mark.slow
def test_uneven_steps_count_by_their_time(tmp_path):
    december = pd.date_range("2019-12-01", "2019-12-31 23:45", freq="15min")
    load = pd.Series(100, YEAR.union(december).union([pd.Timestamp("2019-12-31 23:54")]))
    load.iloc[-1] = 200  # for six minutes
    case = read(tmp_path, load=table("timestamp,A_mw", load.index, load))
    assert case.load["A_mw"].tolist() == pytest.approx([100] * 8759 + [110])


def test_the_blank_row_of_the_skipped_hour_is_dropped(tmp_path):
    local = pd.date_range("2019-01-01", periods=8760, freq="h", tz="Europe/Berlin").tz_localize(None)
    text = table("timestamp,A_mw", local, np.arange(8760))
    case = read(tmp_path, load=text.replace("2019-03-31 03", "2019-03-31 02:00:00,\n2019-03-31 03"))
    assert case.load["A_mw"].tolist() == list(range(8760))


@pytest.mark.slow
def test_what_stands_above_and_below_a_download_is_skipped(tmp_path):
    above = '# Site, 10.0, 20.0\n# {"hour": 1, "tilt": 30}\nLatitude:\t45.0\nmonth,year\n1,2005\n2,2011\n'
    below = "\nP: power (W)\nSome service (c) Union, 2001-2024\n"
    rows = table("timestamp,sun", YEAR.strftime("%Y%m%d:%H10"), YEAR.hour / 100).replace(
        "\n2019", "\n# a note\n2019", 1
    )
    assert read(tmp_path, profiles=above + rows + below).profiles["sun"].tolist() == (YEAR.hour / 100).tolist()


STAMPS = YEAR[:48].astype(str)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("name", "text", "message"),
    [
        ("load", table("date_time,A_mw", STAMPS), "rename 'date_time' to 'timestamp'"),
        ("load", table("period,A_mw", YEAR[:48].strftime("%Y-%m-%dT%H")), "rename 'period' to 'timestamp'"),
        ("load", table("Hour Ending,A_mw", STAMPS), "rename 'Hour Ending' to 'timestamp (end)'"),
        (
            "load",
            table("REGION,SETTLEMENTDATE,DEMAND", "X1," + STAMPS),
            "rename 'SETTLEMENTDATE' to 'timestamp'; rename 'DEMAND' to 'A_mw'; delete 'REGION'",
        ),
        (
            "profiles",
            table("# Site, 1, 2\n# Units: UTC, kW\ntime,local_time,sun", STAMPS + "," + STAMPS),
            "row 3: needs its times in one column: rename 'time' to 'timestamp'; delete 'local_time'",
        ),
        ("profiles", table("timestamp,local_time,sun", STAMPS + "," + STAMPS), ": delete 'local_time'"),
        ("profiles", table("Date,Time,sun", YEAR[:48].strftime("%m/%d/%Y,%H:%M")), "join 'Date', 'Time' into one"),
        ("load", table("Year,Month,Day,Hour,A_mw", YEAR[:48].strftime("%Y,%m,%d,%H")), "join 'year', 'Month', 'Day'"),
        ("load", table("MTU (CET/CEST),A_mw", STAMPS), "to 'timestamp (CET)'"),
        ("profiles", table(",sun", STAMPS), "has values but no name in the header; name it 'timestamp'"),
        ("profiles", table("timestamp (Mars),sun", STAMPS), "has 'Mars' in its brackets"),
        ("load", table("timestamp,A_mw", YEAR.union([pd.Timestamp("2020")])), "over 2 calendar years"),
    ],
    ids=lambda value: value[:20],
)
def test_one_message_says_what_to_change(tmp_path, name, text, message):
    [problem] = problems_of(write_files(tmp_path, FILES | {f"{name}.csv": text}))
    assert message in problem


@pytest.mark.slow
def test_hours_that_do_not_line_up_are_refused(tmp_path):
    files = {"load.csv": table("timestamp (UTC+05:30),A_mw", YEAR), "profiles.csv": table("timestamp (UTC),sun", YEAR)}
    [problem] = problems_of(write_files(tmp_path, FILES | files))
    assert "is in UTC, whose hours do not line up with the UTC+05:30 of load.csv" in problem


def in_day_steps(zone, minutes, spelling):
    """A year's steps in a zone, as the local date and the number of the step in it."""
    times = pd.date_range("2019-01-01", periods=8760 * 60 // minutes, freq=f"{minutes}min", tz=zone)
    dates = pd.Series(times.strftime(spelling))
    return dates + "," + (dates.groupby(dates).cumcount() + 1).astype(str)


@pytest.mark.parametrize(
    ("heading", "zone", "minutes", "spelling"),
    [
        ("SETTLEMENT_DATE,SETTLEMENT_PERIOD", "Europe/London", 30, "%d-%b-%Y"),
        ("Date,Hour", "Europe/Madrid", 60, "%Y-%m-%d 00:00"),
        ("Year,Month,Day,Period", "UTC", 60, "%Y,%m,%d"),
        ("timestamp,Trading period", "Pacific/Auckland", 30, "%d/%m/%Y"),
    ],
)
def test_a_date_and_the_number_of_a_step_give_the_hour(tmp_path, heading, zone, minutes, spelling):
    steps = in_day_steps(zone, minutes, spelling)
    hours = np.arange(len(steps)) * minutes // 60
    shuffled = np.random.default_rng(0).permutation(len(steps))
    case = read(tmp_path, load=table(f"{heading},A_mw", steps[shuffled], hours[shuffled]))
    # In the south, the year begins in summer time, an hour before the midnight of standard time.
    assert case.load["A_mw"].tolist() == np.roll(range(8760), -("Auckland" in zone)).tolist()


@pytest.mark.parametrize("day", ["2019-06-10", "2019-04-10"])
def test_a_day_that_lacks_its_last_steps_is_no_change_of_the_clocks(tmp_path, day):
    steps = in_day_steps("UTC", 30, "%Y-%m-%d")
    steps = steps[~steps.isin([f"{day},47", f"{day},48"])]
    [problem] = problems_of(write_files(tmp_path, FILES | {"load.csv": table("date,period,A_mw", steps)}))
    assert f"row {steps.tolist().index(f'{day},46') + 2}, column period, value '46': ends a day that" in problem


@pytest.mark.parametrize(
    ("header", "spelling", "advice"),
    [
        ("Date,Settlement period", "%Y-%m-%d,%H", "join 'Date', 'Settlement period' into one column 'timestamp'"),
        ("Date,Hour,Interval", "%Y-%m-%d,%H,1", "join 'Date', 'hour', 'Interval' into one column 'timestamp'"),
        ("timestamp", "%Y-%m-%d", "add the time of day to 'timestamp'"),
    ],
)
def test_no_advice_deletes_the_time_of_day(tmp_path, header, spelling, advice):
    files = FILES | {"load.csv": table(f"{header},A_mw", YEAR[:48].strftime(spelling))}
    [problem] = problems_of(write_files(tmp_path, files))
    assert advice in problem and "delete" not in problem


BERLIN = YEAR.tz_localize("UTC").tz_convert("Europe/Berlin")


@pytest.mark.parametrize(
    ("heading", "times", "settled"),
    [
        ("timestamp", BERLIN, "timestamp (start)"),
        ("timestamp", BERLIN.tz_localize(None), "timestamp (start)"),
        ("timestamp (CET)", YEAR + pd.Timedelta(hours=1), "timestamp (UTC+01:00, start)"),
        ("timestamp", YEAR.tz_localize("UTC") + pd.Timedelta(hours=7), "timestamp (start)"),
    ],
)
def test_a_year_that_could_begin_or_end_its_hours_is_refused(tmp_path, heading, times, settled):
    [problem] = problems_of(write_files(tmp_path, FILES | {"load.csv": table(f"{heading},A_mw", times)}))
    assert f"could mark the start or the end of each hour; head the column '{settled}'" in problem


def test_the_heading_settles_a_year_of_utc_in_central_european_stamps(tmp_path):
    case = read(tmp_path, profiles=table("timestamp (start),sun", BERLIN, (YEAR.hour == 11) * 1))
    assert case.profiles["sun"].tolist() == (YEAR.hour == 12).tolist()


@pytest.mark.parametrize(("heading", "times"), [("timestamp", YEAR), ("hour", range(1, 8761))])
def test_a_load_of_no_zone_is_not_taken_to_be_in_the_utc_of_its_sun(tmp_path, heading, times):
    sun = table("timestamp (UTC),sun", YEAR, (YEAR.hour == 20) * 1)
    files = FILES | {"load.csv": table(f"{heading},A_mw", times), "profiles.csv": sun}
    [problem] = problems_of(write_files(tmp_path, files))
    assert problem.startswith(f"load.csv, column {heading}: names no time zone, and profiles.csv is in UTC")
    case = read(tmp_path, load=table(f"{heading} (UTC-08:00),A_mw", times), profiles=sun)
    assert case.profiles["sun"].tolist() == (YEAR.hour == 12).tolist()


def test_numbered_hours_are_moved_to_the_clock_of_the_load(tmp_path):
    sun = table("Hour (UTC),sun", range(1, 8761), (YEAR.hour == 20) * 1)
    case = read(tmp_path, load=table("hour (PST),A_mw", range(1, 8761)), profiles=sun)
    assert case.profiles["sun"].tolist() == (YEAR.hour == 12).tolist()


def test_cst_moves_no_file(tmp_path):
    files = {"load.csv": table("timestamp (CST),A_mw", YEAR), "profiles.csv": table("timestamp (UTC),sun", YEAR)}
    [problem] = problems_of(write_files(tmp_path, FILES | files))
    assert "CST in load.csv, which may be North America's or China's" in problem


@pytest.mark.slow
def test_a_scenarios_few_rows_in_the_summer_of_a_local_base_must_say_their_time(tmp_path):
    local = YEAR.tz_localize("Etc/GMT+8").tz_convert("America/Los_Angeles").tz_localize(None)
    read(tmp_path / "base", load=table("timestamp,A_mw", local))

    def scenario(heading, day):
        return write_files(tmp_path / "peak", {"case.toml": 'base = "../base"', "load.csv": f"{heading},A_mw\n{day},5"})

    [problem] = problems_of(scenario("timestamp", "2019-07-01 13:00"))
    assert "could be summer time, as in the base's file" in problem
    assert read_case(scenario("timestamp (standard)", "2019-07-01 13:00")).load["A_mw"].argmax() == 181 * 24 + 13
    assert read_case(scenario("timestamp", "2019-01-01 13:00")).load["A_mw"].argmax() == 13
