import json
import os
import pty
import re
import subprocess
import sys
from pathlib import Path

import click
import h5py
import pytest

from modelgen.case.spreadsheets.csvfile import read_csv
from modelgen.case.write import write_case
from modelgen.load import load_case
from orchestrator.cli import main
from orchestrator.rundir.directory import RunDirectory
from tests.runs.processes import decarb, status_of, succeed, summary_of

SHARED = Path(__file__).parents[3] / "shared" / "data"
needs_shared = pytest.mark.skipif(not SHARED.exists(), reason="needs the data in ../shared")


@pytest.fixture(autouse=True)
def in_an_empty_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def commands(command=main, words=()):
    yield words
    if isinstance(command, click.Group):
        for name, each in command.commands.items():
            yield from commands(each, (*words, name))


@pytest.mark.parametrize("words", list(commands()), ids=" ".join)
def test_help_has_an_example(words):
    assert " ".join(["decarb", *words]) in succeed(*words, "--help").partition("Example")[2]


def test_help_loads_no_heavy_library():
    words = [sys.executable, "-X", "importtime", "-m", "orchestrator.cli", "--help"]
    shown = subprocess.run(words, capture_output=True, text=True, check=True)
    loaded = {line.rpartition("|")[2].strip() for line in shown.stderr.splitlines()}
    assert "solve" in shown.stdout and "click" in loaded
    assert not loaded & {"numpy", "pandas", "pydantic", "pyomo", "rich", "h5py", "highspy", "plotly"}


@pytest.mark.parametrize(
    ("words", "named"),
    [
        ("solve tinny", "tiny"),
        ("solve tiny --gap 5", "gap"),
        ("solve tiny --gap nan", "gap"),
        ("solve tiny --time-limit -1", "time_limit"),
        ("solve tiny --workers 0", "--workers"),
        ("solve tiny --solver-option presolve", "NAME=VALUE"),
        ("solve tiny --solver-option presolv=off", "presolv"),
        ("solve tiny --gurobi-cl sh", "--solver gurobi"),
        ("solve tiny --solver gurobi --gurobi-cl ./none", "./none"),
        ("solve tiny --constraints none.py", "none.py"),
        ("solve tiny --run .", "working directory"),
        ("evaluate tiny --plan none.csv", "none.csv"),
        ("evaluate tiny --plan none.csv --excess-price -1", "excess"),
        ("evaluate tiny --plan none.csv --weeks 1 --days 1", "not both"),
        ("resume none", "no such folder"),
        ("status .", "run.json"),
        ("sample tiny", "--weeks"),
        ("sample tiny --weeks 1", "168 hours"),
        ("import resolve none case", "none"),
        ("import resolve none case --years 2045:2023", "FIRST:LAST"),
        ("compare none", "two runs"),
        ("submit tiny --time soon", "soon"),
        ("submit tiny tiny", "same folder name"),
    ],
)
def test_bad_input_is_named_and_nothing_is_written(tmp_path, words, named):
    refused = decarb(*words.split())
    assert refused.exit_code == 2 and named in refused.stderr, refused.output
    assert not list(tmp_path.iterdir())


def test_an_example_can_be_checked_and_its_errors_are_placed(tmp_path):
    succeed("example", "tiny", "mine")
    assert re.search(r"\d binaries.*\n.*\d MB of memory.*\d MB of disk", succeed("check", "mine"))
    assert decarb("example", "tiny", "mine").exit_code == 2
    table = tmp_path / "mine" / "thermal.csv"
    table.write_bytes(table.read_bytes().replace(b"Gas", b"Gaz", 1))
    for command in ("check", "solve"):
        refused = decarb(command, "mine")
        assert refused.exit_code == 2 and "thermal.csv" in refused.stderr and "Gaz" in refused.stderr
    assert not (tmp_path / "runs").exists()


@pytest.mark.slow
def test_a_sample_is_reported_and_written():
    assert "energy error" in succeed("sample", "demo", "--days=2", "--out=sampled")
    assert load_case("sampled").periods["hours"].tolist() == [24, 24]


@pytest.mark.slow
@needs_shared
def test_an_import_lists_and_saves_what_it_did_not_use(tmp_path):
    shown = succeed(
        "import", "resolve", SHARED / "resolve-cpuc-2019/inputs/38MMT_base_20191001_2045", "case", "--years=2025:2030:5"
    )
    assert (tmp_path / "case" / "import-notes.txt").read_text() in shown and "Not used:" in shown
    assert load_case("case").years.index.tolist() == [2025, 2030]


@pytest.mark.slow
def test_slack_leads_the_summary_and_the_run_gets_a_fresh_name(tmp_path):
    case = load_case("tiny")
    case.settings.name = "../[bold]\x1b[2J"
    case.years.loc[2030, "firm_import_mw"] = -1e5
    write_case(case, "short")
    shown = succeed("solve", "short", "--method=linear")
    (run,) = (tmp_path / "runs").iterdir()
    first = shown.partition("\n\n")[2].splitlines()[0]
    assert "shortfall" in first and "MW in 2030" in first and summary_of(run)["slack_cost"] > 0
    assert "[bold]" in shown and "\x1b" not in shown


def test_solve_never_overwrites_a_run(finished):
    refused = decarb("solve", "tiny", "--run", finished)
    assert refused.exit_code == 2 and "decarb resume" in refused.stderr
    assert status_of(finished)["invocations"] == 1


def test_status_agrees_with_the_summary_and_accounts_for_the_time(finished):
    status, summary = status_of(finished), summary_of(finished)
    for name in ("status", "objective", "lower_bound", "gap", "iterations"):
        assert status[name] == pytest.approx(summary[name])
    assert status["wall_s"] > 0 and status["orchestrator_cpu_s"] > 0 and status["peak_memory_mb"] > 50
    assert status["stages"]["coordinate"]["solves"] >= summary["iterations"] > 0
    assert "Where the time went" in succeed("status", finished)


def test_verify_fails_on_a_changed_cost_and_on_a_changed_schedule(finished):
    assert "Verified" in succeed("verify", finished)
    summary = summary_of(finished)
    (finished / "results" / "summary.json").write_text(json.dumps(summary | {"objective": summary["objective"] * 0.99}))
    failed = decarb("verify", finished)
    assert failed.exit_code == 1 and "the run reports" in failed.stderr
    with h5py.File(finished / "results" / "plan.h5", "r+") as plan:
        plan["schedules/0/output_mw/values"][0, 0] += 50
    failed = decarb("verify", finished)
    assert failed.exit_code == 1 and "balance" in failed.stderr


def test_the_audit_names_edited_results_until_they_are_written_again(finished):
    (finished / "results" / "costs.csv").write_text("cheaper")
    failed = decarb("audit", finished)
    assert failed.exit_code == 1 and "results/costs.csv" in failed.output
    succeed("resume", finished)
    succeed("report", finished)
    succeed("audit", finished)


def test_a_schedule_is_exported(finished, tmp_path):
    words = ("schedule", finished, "--year=2030", "--period=winter")
    succeed(*words, "--out=winter.csv")
    table = read_csv(tmp_path / "winter.csv", text=("quantity", "name"))
    is_on = table[table["quantity"] == "is_on"]
    assert set(is_on["hour"]) == set(range(1, 7)) and set(is_on["value"]) <= {0, 1}
    assert succeed(*words) == (tmp_path / "winter.csv").read_text(encoding="utf-8-sig")
    assert decarb("schedule", finished, "--year=2031", "--period=winter").exit_code == 2


@pytest.mark.slow
def test_a_plan_is_evaluated_and_compared(finished, tmp_path):
    succeed("evaluate", "tiny", "--plan", finished, "--run=held", "--excess-price=30", "--gap=0.2")
    assert summary_of(tmp_path / "held")["investments_held"]
    assert RunDirectory.open("held").case.settings.penalties.emission_excess_usd_per_t == 30
    assert "held" in succeed("compare", finished, "held", "--out=both")
    assert (tmp_path / "both" / "compare.html").exists()


@pytest.mark.slow
def test_progress_is_live_on_a_terminal():
    screen, terminal = pty.openpty()
    words = [sys.executable, "-m", "orchestrator.cli", "solve", "tiny", "--method=linear"]
    with subprocess.Popen(words, stdout=terminal, env=os.environ | {"TERM": "xterm"}) as process:
        os.close(terminal)
        shown = b""
        with os.fdopen(screen, "rb", buffering=0) as file:
            while b"Results:" not in shown:
                shown += file.read(4096)
            assert process.wait() == 0
    assert b"\x1b[" in shown and b"best cost" in shown and b"Sizing the fleet" in shown and b"0.500 %" in shown
    assert b"no plan yet, bound" in shown
