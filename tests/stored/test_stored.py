"""Cases and runs of every format version open whole.

An archive holds the `tiny` case and two runs of it: `finished`, over the horizon, and `stopped`, by period.
"""

import shutil
from pathlib import Path

import pandas as pd
import pytest

import decarb
from modelgen.case import schema
from orchestrator.plan import read_plan, read_schedules, write_schedules, write_tables
from orchestrator.results.tables import COLUMNS
from orchestrator.rundir import directory
from orchestrator.rundir.sealed import read_sealed, write_sealed
from tests.runs.processes import succeed
from tests.stages.solving import solve
from tests.stages.test_slacks import two_zones

VERSIONS = range(1, max(schema.FORMAT_VERSION, directory.FORMAT_VERSION) + 1)


@pytest.fixture(params=VERSIONS)
def stored(request, tmp_path):
    shutil.unpack_archive(Path(__file__).with_name(f"format-{request.param}.tar.xz"), tmp_path)
    return tmp_path


def contents(folder):
    return {path: path.read_bytes() for path in folder.rglob("*") if path.is_file()}


def test_a_stored_case_keeps_every_number(stored):
    decarb.write_case(decarb.load_case(stored / "case"), stored / "again")
    tables = list((stored / "case").glob("*.csv"))
    assert len(tables) > 10
    for path in tables:
        then, now = pd.read_csv(path), pd.read_csv(stored / "again" / path.name)
        pd.testing.assert_frame_equal(now[then.columns], then, obj=path.name)


def test_a_finished_run_is_read_verified_and_audited(stored):
    run = stored / "finished"
    results = decarb.Results(run)
    assert results.costs["discounted_cost_usd"].sum() == pytest.approx(results.summary["objective"])
    for table in COLUMNS:
        path = run / "results" / f"{table}.csv"
        is_later = table in ("periods", "policies", "lines") and not path.exists()  # format 1 has none of these
        assert len(getattr(results, table)) == (0 if is_later else len(pd.read_csv(path)))
    assert len(results.schedule(2030, "winter"))
    for command in ("status", "verify", "audit", "report"):
        succeed(command, run)


@pytest.mark.parametrize("name", ["finished", "stopped"])
def test_reading_exporting_and_replaying_change_nothing(stored, name):
    run = stored / name
    before = contents(run)
    succeed("status", run)
    succeed("audit", run, "--batch=relax-0001*", "--out", stored / "exported")
    assert list((stored / "exported").rglob("model.mps"))
    replayed = succeed("audit", run, "--batch=relax-0001*", "--replay")
    assert "identical" in replayed or "equivalent" in replayed
    assert contents(run) == before


@pytest.mark.slow
def test_a_resumed_run_keeps_its_journal_plan_and_bound(stored):
    run = stored / "finished"
    before, journal = decarb.Results(run).summary, contents(run / "journal")
    assert decarb.resume(run).summary["objective"] == before["objective"]
    assert directory.RunDirectory.open(run).format_version == directory.FORMAT_VERSION
    assert contents(run / "journal") == journal

    standings = []
    decarb.resume(run, gap=before["gap"] / 2, max_iterations=before["iterations"] + 1, on_step=standings.append)
    assert standings[0].best_cost_usd == before["objective"]
    assert standings[0].lower_bound_usd >= before["lower_bound"]
    assert all(content.startswith(journal.get(path, b"")) for path, content in contents(run / "journal").items())
    succeed("audit", run)


@pytest.mark.slow
def test_a_stopped_run_goes_on_to_a_plan(stored):
    known, before = decarb.Results(stored / "finished").summary, decarb.Results(stored / "stopped").summary
    after = decarb.resume(stored / "stopped").summary
    assert (before["status"], after["status"]) == ("stopped", "solved")
    assert before["lower_bound"] <= after["lower_bound"] <= known["objective"]
    assert after["objective"] >= known["lower_bound"]
    succeed("audit", stored / "stopped")


@pytest.mark.slow
def test_a_plan_that_only_format_1_allows_verifies_until_its_run_is_resumed(tmp_path, caplog):
    run = solve(two_zones([150, 90]), tmp_path / "run")
    standing, old_plan = run.standing(), run.path / run.standing().best_plan
    ((year, period, schedule),) = read_schedules(old_plan)
    schedule["unserved_mw"] = schedule["unserved_mw"].rename(index={"main": "hub"})
    schedule["flow_mw"] = schedule["unserved_mw"].rename(index={"hub": "tie"})

    def write(path):
        write_schedules(path, [(year, period, schedule)])
        write_tables(path, read_plan(old_plan))

    run.save(standing.model_copy(update={"best_plan": run.store_plan(write, "exports-unserved")}), {})
    write_sealed(run.path / "run.json", read_sealed(run.path / "run.json") | {"format_version": 1})
    succeed("verify", run.path)

    results = decarb.resume(run.path)
    assert "unserved_limit" in caplog.text and (run.path / "plan-format-1.h5").exists()
    assert results.slacks["zone"].tolist() == ["main"]
    succeed("audit", run.path)
