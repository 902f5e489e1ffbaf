"""A result from a sample says so, and the command that it gives tests the plan on the year."""

import shlex
import tomllib
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import decarb
from modelgen.case.build import build_case
from modelgen.case.schema import CaseSettings
from orchestrator.lifecycle.request import start_run
from orchestrator.results.coverage import coverage
from orchestrator.results.summary import summary_lines
from tests.runs.processes import decarb as command
from tests.runs.processes import succeed


@pytest.fixture(autouse=True)
def project(tmp_path, monkeypatch):
    """`my year` has a year of only four days, and asks for one of them."""
    monkeypatch.chdir(tmp_path)
    case = build_case(
        CaseSettings(format_version=2, name="short year", sampling=decarb.Sampling(periods=1, hours=24)),
        years=pd.DataFrame({"year": [2030]}),
        periods=pd.DataFrame({"period": ["year"], "hours": 96, "weight": 1}),
        zones=pd.DataFrame({"zone": ["a"]}),
        load=pd.DataFrame({"hour": np.arange(1, 97), "a_mw": np.repeat([50, 60, 60, 70], 24)}),
        fuels=pd.DataFrame({"fuel": ["gas"], "emissions_t_per_mmbtu": 0.05}),
        fuel_prices=pd.DataFrame({"fuel": ["gas"], "price_usd_per_mmbtu": 4}),
        thermal=pd.DataFrame(
            {"resource": ["ct"], "zone": "a", "technology": "Peaker", "fuel": "gas", "unit_size_mw": 65}
        ).assign(heat_rate_mmbtu_per_mwh=10),
        existing=pd.DataFrame({"resource": ["ct"], "planned_mw": 65}),
    )
    decarb.write_case(case, "my year")


def sample_of(case, path="runs/a"):
    run = start_run(case, path, {})
    return coverage(run.case, run.path)


@pytest.mark.slow
@pytest.mark.parametrize("case", ["my year", "cases/day"])
def test_the_command_of_a_sample_tests_the_plan_on_the_year(case):
    succeed("sample", "my year", "--out=cases/day")
    shown = succeed("solve", case, "--run=runs/a", "--workers=1")
    summary = decarb.Results("runs/a").summary
    sample = summary["sample"]
    assert shown.partition("\n\n")[2].splitlines()[0] == sample["note"]
    assert "covers the sample only" in sample["note"] and sample["note"].endswith(sample["command"])
    assert "covers the sample only" in Path("runs/a/results/report.html").read_text().partition('"headlines"')[0]
    succeed(*shlex.split(sample["command"])[1:], "--run=runs/b", "--workers=1")
    year = decarb.Results("runs/b")
    assert (summary["slacks"], year.summary["sample"]) == ([], None)
    assert year.periods[["unserved_mwh", "load_short_h"]].iloc[0].tolist() == pytest.approx([5 * 24, 24])


@pytest.mark.slow
def test_a_source_is_found_from_another_folder_and_is_absolute_only_if_given_so(tmp_path, monkeypatch):
    succeed("sample", "my year", "--out=cases/day")
    monkeypatch.chdir("cases")
    run = start_run("day", "../runs/a", {})
    assert tomllib.loads((run.path / "case/case.toml").read_text())["source"]["case"] == "../../../my year"
    monkeypatch.chdir(tmp_path)
    reopened = type(run).open("runs/a")
    assert coverage(reopened.case, run.path)["command"] == "decarb evaluate 'my year' --plan runs/a --whole-year"
    assert start_run(tmp_path / "my year", "runs/b", {}).case.settings.source.case == str(tmp_path / "my year")


@pytest.mark.slow
def test_a_case_in_memory_and_a_scenario_of_a_sample_get_no_command():
    sample = sample_of(decarb.load_case("my year"))
    assert sample["command"] is None
    assert sample["note"].endswith("decarb.evaluate(case, plan='runs/a', whole_year=True)")
    Path("scenario").mkdir()
    Path("scenario/case.toml").write_text('base = "../runs/a/case"')
    sample = sample_of("scenario", "runs/b")
    assert (sample["sampled"], sample["command"], sample["hours"], sample["of_hours"]) == (False, None, 24, 96)


def test_a_short_case_says_what_its_gap_covers(run):
    summary = decarb.Results(run.path).summary
    assert "covers only the case's 5 hours, which stand for 8,760" in summary_lines(summary)[-1]


@pytest.mark.slow
def test_the_whole_year_is_taken_or_refused():
    assert "96 hours a year" in succeed("check", "my year", "--whole-year")
    assert "first_options=(--whole-year)" in succeed("submit", "my year", "--whole-year", "--dry-run")
    succeed("sample", "my year", "--out=day")
    for words, cause in (
        (["solve", "day"], "Name that case instead: ./my year"),
        (["check", "tiny"], "which stand for 8,760"),
        (["evaluate", "my year", "--plan=x", "--days=2"], "cannot go with --weeks, --days"),
    ):
        refused = command(*words, "--whole-year")
        assert (refused.exit_code, cause in refused.output) == (2, True), refused.output
    case = decarb.load_case("my year")
    with pytest.raises(decarb.RunError, match="cannot go with sampling"):
        decarb.evaluate(case, "x", sampling=decarb.Sampling(periods=1), whole_year=True)
    case.settings.sampling.periods = 4
    with pytest.raises(decarb.CaseError, match=r"no more than its \[sampling\] takes"):
        decarb.solve(case, whole_year=True)
