import numpy as np
import pytest

from modelgen.case.errors import CaseError
from modelgen.case.read import read_case
from modelgen.examples import example_case
from modelgen.load import load_case
from tests.case.small import FILES, assert_same, edited, problems_of, write_files


def scenario(tmp_path, files, base=FILES):
    write_files(tmp_path / "base", base)
    return write_files(tmp_path / "what if", {"case.toml": 'base = "../base"'} | files)


def test_a_scenario_changes_what_it_states_and_nothing_else(small, tmp_path):
    files = {
        "case.toml": 'base = "../base"\n[discounting]\nrate = 0.07',
        "years.csv": "year,emission_cap_t\n2040,\n",
        "thermal.csv": "resource,min_up_h\nPEAKER,3\n",
        "fuel_prices.csv": "fuel,month,price_usd_per_mmbtu\ngas,1,9\n",
        "firm.csv": "resource,zone,technology\nnuclear,NA,nuclear\n",
        "existing.csv": "resource,planned_mw\nnuclear,1000\n",
        "load.csv": "year,period,hour,NA_mw\n2030,winter,1,950\n",
    }
    case = read_case(scenario(tmp_path, files))
    small.settings.name = "what if"
    small.settings.discounting.rate = 0.07
    small.years.loc[2040, "emission_cap_t"] = np.nan
    small.thermal.loc["peaker", "min_up_h"] = 3
    small.fuel_prices.loc[("gas", slice(None), 1)] = 9.0
    small.load.loc[(2030, "winter", 1), "NA_mw"] = 950
    assert case.existing.loc["nuclear", "planned_mw"].tolist() == [1000, 1000]
    case.firm, case.existing = case.firm.drop("nuclear"), case.existing.drop("nuclear")
    assert_same(case, small)


def test_a_scenario_of_a_scenario_can_add_a_year_and_undo_sampling(tmp_path):
    scenario(tmp_path, {"case.toml": 'base = "../base"\n[sampling]\nperiods = 1', "years.csv": "year\n2035"})
    files = {"case.toml": 'base = "../what if"\nsampling = false', "candidates.csv": "resource,year\nsolar,2035"}
    case = read_case(write_files(tmp_path / "third", files))
    assert case.years.index.tolist() == [2030, 2035, 2040]
    assert case.existing.loc["Peñasco, CC", "planned_mw"].tolist() == [1600, 1600, 1200]
    assert case.settings.sampling is None


def test_a_scenario_can_add_a_zone_and_a_profile(tmp_path):
    hours = ("winter,1", "winter,2", "winter,3", "summer,1", "summer,2")
    files = {
        "zones.csv": "zone\nisle",
        "load.csv": "period,hour,isle_mw\n" + "".join(f"{hour},7\n" for hour in hours),
        "profiles.csv": "period,hour,wind\n" + "".join(f"{hour},0.5\n" for hour in hours),
    }
    case = read_case(scenario(tmp_path, files))
    assert case.load.loc[(2040, "summer", 2)].tolist() == [1500, 160, 7]
    assert case.profiles.loc[("summer", 1), ["sun", "wind"]].tolist() == [0.9, 0.5]


def test_errors_name_the_file_that_gave_the_cell(tmp_path):
    files = {
        "thermal.csv": 'resource,min_output_mw\n\npeaker,70\n"Peñasco, CC",250',
        "storage.csv": "resource,zone,technology,charge_efficiency\nbatery,NA,battery,0.9",
        "profiles.csv": "period,hour,wind\nwinter,1,0.5",
    }
    lines = problems_of(scenario(tmp_path, files, edited(("fuels.csv", "0.053", "high"))))
    assert [line.replace(f"{tmp_path}/", "").split(": ")[0] for line in lines] == [
        "profiles.csv, column wind",
        "base/fuels.csv, row 2, column emissions_t_per_mmbtu, value 'high'",
        "storage.csv, row 1",
        "storage.csv, row 2, column resource, value 'batery'",
        "thermal.csv, row 3, column min_output_mw, value '70'",
        "base/thermal.csv, row 2, column startup_limit_mw, value '200'",
    ]
    assert "has no column 'discharge_efficiency', which row 2 needs: it is not in the base" in lines[2]


@pytest.mark.parametrize(
    ("base", "message"), [('"../what if"', "leads in a circle"), ('"../gone"', "is neither"), ("3", "is neither")]
)
def test_a_base_must_be_another_case(tmp_path, base, message):
    [problem] = problems_of(scenario(tmp_path, {}, {"case.toml": f"base = {base}"}))
    assert f"base/case.toml: base = {base.replace(chr(34), chr(39))}: {message}" in problem


def test_a_base_may_be_built_in(tmp_path):
    expected = example_case("tiny")
    assert_same(
        load_case(write_files(tmp_path, {"case.toml": 'format_version = 2\nbase = "tiny"\nname = "tiny"'})), expected
    )


def test_a_folder_wins_over_a_built_in_name_only_if_it_is_a_case(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "tiny").mkdir()
    assert load_case("tiny").settings.name == "tiny"
    write_files(tmp_path / "tiny", FILES)
    assert load_case("tiny").settings.name == "small"
    with pytest.raises(CaseError, match="did you mean 'demo'"):
        load_case("dmeo")
