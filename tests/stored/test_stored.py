"""Cases and runs of every format version open whole.

An archive holds the `tiny` case and two runs of it: `finished`, over the horizon, and `stopped`, by period.
"""

import shutil
import signal
from functools import partial
from pathlib import Path

import pandas as pd
import pytest

import decarb
from modelgen.case import schema
from orchestrator.results.tables import COLUMNS
from orchestrator.run.plan import read_plan, read_schedules, write_schedules, write_tables
from orchestrator.rundir import directory
from orchestrator.rundir.ledger import Ledger
from orchestrator.rundir.sealed import file_sha256, read_sealed, write_sealed
from tests.runs.processes import Started, die_at_a_new_write, outcome_of, succeed
from tests.runs.processes import decarb as command
from tests.stages.solving import solve
from tests.stages.test_slacks import two_zones

pytestmark = pytest.mark.slow

VERSIONS = range(1, max(schema.FORMAT_VERSION, directory.FORMAT_VERSION) + 1)


def unpacked(version, folder):
    shutil.unpack_archive(Path(__file__).with_name(f"format-{version}.tar.xz"), folder)
    return folder


@pytest.fixture(params=VERSIONS)
def stored(request, tmp_path):
    return unpacked(request.param, tmp_path)


@pytest.fixture(params=range(1, directory.FORMAT_VERSION))
def earlier(request, tmp_path):
    return unpacked(request.param, tmp_path)


def as_if_solved_with(run, table, **columns):
    """Change a stored run's case, as a stand-in for a rule that has changed since."""
    path, manifest = run / "case" / f"{table}.csv", read_sealed(run / "run.json")
    pd.read_csv(path).assign(**columns).to_csv(path, index=False)
    manifest["files"][f"case/{table}.csv"] = file_sha256(path)
    write_sealed(run / "run.json", manifest)


def contents(folder):
    return {path: path.read_bytes() for path in folder.rglob("*") if path.is_file()}


def test_a_stored_case_keeps_every_number(stored):
    decarb.write_case(decarb.load_case(stored / "case"), stored / "again")
    tables = list((stored / "case").glob("*.csv"))
    assert len(tables) > 10
    for path in tables:
        then, now = pd.read_csv(path), pd.read_csv(stored / "again" / path.name)
        then = then.fillna({"budget_window_h": 168})  # a blank there is now written as its value
        pd.testing.assert_frame_equal(now[then.columns], then, check_dtype=False, obj=path.name)


def test_a_finished_run_is_read_verified_and_audited(stored):
    run = stored / "finished"
    results = decarb.Results(run)
    assert results.costs["discounted_cost_usd"].sum() == pytest.approx(results.summary["objective"])
    for table in COLUMNS:
        path = run / "results" / f"{table}.csv"
        is_later = table in ("periods", "policies", "lines") and not path.exists()  # format 1 has none of these
        assert len(getattr(results, table)) == (0 if is_later else len(pd.read_csv(path)))
    assert len(results.schedule(2030, "winter"))
    before = contents(run)
    assert decarb.verify(run).objective_usd == pytest.approx(results.summary["objective"], rel=1e-9)
    for name in ("status", "verify", "audit"):
        succeed(name, run)
    succeed("schedule", run, "--year=2030", "--period=winter")
    succeed("compare", run, shutil.copytree(run, stored / "copy"))
    assert contents(run) == before
    succeed("report", run)
    assert before.items() <= contents(run).items()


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


def test_a_resumed_run_keeps_its_journal_and_plan_but_not_its_bound(earlier):
    run = earlier / "finished"
    copy, before = shutil.copytree(run, earlier / "copy"), decarb.Results(run).summary
    records = {path: content for part in ("journal", "models") for path, content in contents(run / part).items()}
    (run / "results" / "notes.txt").write_text("mine")
    assert "earlier model" in succeed("status", run)

    after = decarb.resume(run, time_limit_s=1e-9, workers=1).summary
    assert (after["status"], after["lower_bound"], after["gap"]) == ("stopped", None, None)
    assert after["objective"] == pytest.approx(before["objective"], rel=1e-9)
    assert decarb.Results(run).convergence["lower_bound_usd"].isna().all()
    assert decarb.run_status(run)["format_version"] == directory.FORMAT_VERSION
    assert decarb.Results(next(run.glob("results-format-*"))).summary == before
    assert (run / "results" / "notes.txt").read_text() == "mine"

    after = decarb.resume(run).summary
    assert after["status"] == "solved" and after["objective"] <= before["objective"] * (1 + 1e-9)
    ledger = run / "journal" / "ledger.txt"
    assert ledger.read_bytes().startswith(records.pop(ledger)) and records.items() <= contents(run).items()
    assert "earlier model" not in succeed("status", run)
    succeed("audit", run)
    succeed("verify", run)
    comparison = decarb.compare([copy, run])
    assert comparison.inputs.empty and comparison.totals["verdict"].tolist() == ["", "not like for like"]


def test_a_stopped_run_goes_on_to_a_plan(stored):
    known, before = decarb.Results(stored / "finished").summary, decarb.Results(stored / "stopped").summary
    is_earlier = directory.RunDirectory.open(stored / "stopped").is_of_an_earlier_format
    seals = Ledger(stored / "stopped").seals
    after = decarb.resume(stored / "stopped", workers=1).summary
    assert (before["status"], after["status"]) == ("stopped", "solved")
    assert after["lower_bound"] <= known["objective"]
    if is_earlier:
        assert seals.items() <= Ledger(stored / "stopped").seals.items()  # no batch was added to
    else:
        assert after["lower_bound"] >= before["lower_bound"]
    assert after["objective"] >= known["lower_bound"]
    succeed("audit", stored / "stopped")


def test_a_plan_that_breaks_a_mended_rule_is_named_and_set_aside(tmp_path, caplog):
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
    failed = command("verify", run.path)
    assert failed.exit_code == 1 and "unserved_limit" in failed.stderr and "resume` plans again" in failed.stderr
    succeed("audit", run.path)

    results = decarb.resume(run.path)
    assert "unserved_limit" in caplog.text and (run.path / "plan-format-1.h5").exists()
    assert results.slacks["zone"].tolist() == ["main"]
    succeed("audit", run.path)


def test_a_cost_that_todays_rules_count_otherwise_is_named(earlier):
    as_if_solved_with(run := earlier / "finished", "fuel_prices", price_usd_per_mmbtu=1)
    problems = " ".join(decarb.verify(run).problems)
    assert "of the kind fuel" in problems and "of the kind investment" not in problems and "plans again" in problems


def test_a_run_whose_case_is_refused_today_still_opens(earlier):
    as_if_solved_with(run := earlier / "finished", "thermal", fuel="none such")
    (run / "lock").touch()
    before = contents(run)
    for name in ("status", "audit"):
        succeed(name, run)
    assert len(decarb.Results(run).schedule(2030, "winter"))
    for name in ("verify", "resume"):
        refused = command(name, run)
        assert refused.exit_code == 2 and "none such" in refused.stderr and "in a copy of" in refused.stderr
    assert contents(run) == before


def test_lost_results_of_an_earlier_model_are_not_written_by_todays(earlier):
    shutil.rmtree((run := earlier / "finished") / "results")
    refused = command("report", run)
    assert refused.exit_code == 2 and "only `decarb resume" in refused.stderr and not (run / "results").exists()


def test_a_kill_at_any_moment_of_a_migration_shows_no_earlier_bound_beside_a_new_cost(tmp_path):
    run, notebook = unpacked(2, tmp_path) / "finished", tmp_path / "deaths.txt"
    as_if_solved_with(run, "fuel_prices", price_usd_per_mmbtu=20)
    before, alone = decarb.Results(run).summary, shutil.copytree(run, tmp_path / "alone")
    words = ("--workers=1", "--time-limit=1e-9")  # so that nothing is solved, and any bound is the earlier one
    assert command("resume", alone, *words).exit_code == 4
    notebook.touch()
    # Each life numbers its checkpoints anew, so only the first few of those are deadly.
    moments = r"/(run\.json|case|\.?case-format-\d|state/00001[12]\.json|results-format-2/(summary|costs)\..*)$"
    for _ in range(50):
        with Started("resume", run, *words, prepare=partial(die_at_a_new_write, notebook, moments)) as started:
            if started.wait() != -signal.SIGKILL:
                break
        shown = [decarb.run_status(run)] + [decarb.Results(run).summary for _ in run.glob("results/summary.json")]
        for figures in shown:
            assert figures["lower_bound"] is None or figures["objective"] == before["objective"]
        assert decarb.audit(run).passed and len(directory.RunDirectory.open(run).case.fuel_prices)
    assert started.process.exitcode == 4, started.output
    assert f"after {run}/run.json" in notebook.read_text() and f"before {run}/case\n" in notebook.read_text()
    assert outcome_of(run) == outcome_of(alone) and decarb.Results(run).summary["objective"] > before["objective"]
    assert sorted(path.name for path in run.iterdir()) == sorted(path.name for path in alone.iterdir())
