"""Signals, limits, a full disk, damage, and a second orchestrator, on real runs."""

import json
import os
import shutil
import signal
import subprocess
from functools import partial

import pytest

from orchestrator.rundir.directory import RunDirectory
from orchestrator.rundir.state import arrays_name
from tests.runs.processes import (
    ENDLESS,
    HORIZON,
    Started,
    checkpoints_made,
    decarb,
    have_ended,
    limit_file_size,
    outcome_of,
    status_of,
    succeed,
    summary_of,
    wait_for,
)

pytestmark = pytest.mark.slow


@pytest.mark.parametrize("number", [signal.SIGINT, signal.SIGTERM, signal.SIGUSR1])
def test_a_signal_keeps_plan_and_bound_and_leaves_no_solver(finished, number):
    before = summary_of(finished)
    with Started("resume", finished, "--gap=0") as started:
        workers = wait_for(started.workers)
        started.send(number)
        assert started.wait() == 4, started.output
    assert have_ended(workers)
    assert number.name in started.output and "decarb resume" in started.output
    after = summary_of(finished)
    assert after["status"] == status_of(finished)["status"] == "stopped" and after["verified"]
    assert before["lower_bound"] <= after["lower_bound"] <= after["objective"] <= before["objective"]


def test_a_live_run_keeps_others_out_and_shows_its_status(tmp_path):
    run = tmp_path / "run"
    with Started("solve", "tiny", "--run", run, *ENDLESS) as started:
        wait_for(lambda: checkpoints_made(run) >= 2)
        second = decarb("resume", run, "--gap=0.5")
        assert second.exit_code == 2 and f"process {started.process.pid}" in second.output
        while checkpoints_made(run) < 5:
            status = status_of(run)
            assert status["status"] == "running" and status["lower_bound"] > 0 and status["target_gap"] == 0
        started.send(signal.SIGTERM)
        assert started.wait() == 4, started.output


def test_a_run_stopped_by_time_and_then_moved_ends_as_if_left_alone(uninterrupted, tmp_path):
    stopped = decarb("solve", "tiny", "--run", tmp_path / "run", *HORIZON, "--time-limit=0.3")
    assert stopped.exit_code == 4 and "time limit of 0.3 s" in stopped.output
    assert summary_of(tmp_path / "run")["status"] == "stopped"
    moved = (tmp_path / "run").rename(tmp_path / "moved [here] é")
    succeed("resume", moved)
    assert outcome_of(moved) == outcome_of(uninterrupted(*HORIZON))
    assert status_of(moved)["invocations"] == 2


def test_a_finished_run_goes_on_with_a_tighter_gap(tmp_path):
    succeed("solve", "tiny", "--run", tmp_path, "--method=linear", "--scope=period", "--gap=0.3")
    before = summary_of(tmp_path)
    succeed("resume", tmp_path, "--gap", before["gap"] / 2)
    assert summary_of(tmp_path)["gap"] <= before["gap"] / 2 < before["gap"]


def test_an_iteration_limit_leaves_a_plan_and_holds_for_one_invocation(tmp_path):
    stopped = decarb("solve", "tiny", "--run", tmp_path, "--gap=0.001", "--max-iterations=1")
    assert stopped.exit_code == 4, stopped.output
    assert summary_of(tmp_path)["iterations"] == 1 and summary_of(tmp_path)["verified"]
    succeed("resume", tmp_path, "--gap=0.9")
    assert RunDirectory.open(tmp_path).settings.max_iterations is None


def test_a_torn_checkpoint_is_named_and_the_one_before_serves(uninterrupted, finished):
    torn = arrays_name(checkpoints_made(finished))
    os.truncate(finished / torn, 100)
    audit = decarb("audit", finished)
    assert audit.exit_code == 1 and torn in audit.output
    assert torn in succeed("resume", finished)
    assert outcome_of(finished) == outcome_of(uninterrupted(*HORIZON))


def test_an_altered_case_is_refused_by_name(finished):
    with (finished / "case" / "load.csv").open("a") as file:
        file.write("\n")
    refused = decarb("resume", finished, "--gap=0.001")
    assert refused.exit_code == 2 and "case/load.csv" in refused.output
    assert RunDirectory.open(finished).settings.gap != 0.001


@pytest.mark.parametrize("command", ["resume", "status", "verify", "report", "audit"])
def test_a_newer_format_is_refused(finished, command):
    (finished / "run.json").write_text(json.dumps({"format_version": 99}))
    refused = decarb(command, finished)
    assert refused.exit_code == 2 and "format version 99" in refused.output and "Upgrade" in refused.output


def test_a_stored_program_is_not_run(finished, tmp_path):
    program = tmp_path / "theirs"
    program.write_text(f"#!/bin/sh\ntouch '{tmp_path}/ran'\n")
    program.chmod(0o755)
    run = RunDirectory.open(finished)
    stored = {"gurobi_cl": str(program), "solver_options": {"ResultFile": f"{tmp_path}/ran.sol"}}
    run.change_settings(run.settings.model_copy(update={"solver": "gurobi", **stored}))
    iterations, steps = status_of(finished)["iterations"] + 1, len(run.standing().steps)
    resumed = decarb("resume", finished, "--gap=0", "--max-iterations", iterations)
    assert len(RunDirectory.open(finished).standing().steps) > steps, resumed.output
    assert "--gurobi-cl" in resumed.output and "ResultFile" in resumed.output
    assert not list(tmp_path.glob("ran*"))


@pytest.mark.parametrize("size", [12_000, 60_000, 10**6])
def test_a_limit_on_file_size_loses_nothing(uninterrupted, tmp_path, size):
    """The sizes are too small for a model, for the plan and for the report."""
    run = tmp_path / "run"
    with Started("solve", "tiny", "--run", run, *HORIZON, prepare=partial(limit_file_size, size)) as started:
        assert started.wait() == 4, started.output
    assert "disk is full" in started.output and "Traceback" not in started.output
    succeed("resume", run)
    assert outcome_of(run) == outcome_of(uninterrupted(*HORIZON))


def test_a_disk_that_fills_again_and_again_loses_nothing(uninterrupted, tmp_path):
    disk, run = tmp_path / "disk", tmp_path / "disk" / "run"
    disk.mkdir()
    if (
        not shutil.which("mount")
        or subprocess.run(["mount", "-t", "tmpfs", "-o", "size=160k", "tmpfs", disk]).returncode
    ):
        pytest.skip("needs the right to mount a small disk")
    try:
        for size_kb in [*range(200, 2000, 60), 30_000]:
            words = ("resume", run) if run.exists() else ("solve", "tiny", "--run", run, *HORIZON)
            with Started(*words) as started:
                assert started.wait() == 4, started.output
            assert "disk is full" in started.output and "Traceback" not in started.output
            subprocess.run(["mount", "-o", f"remount,size={size_kb}k", disk], check=True)
        succeed("resume", run)
        assert outcome_of(run) == outcome_of(uninterrupted(*HORIZON))
    finally:
        subprocess.run(["umount", "--lazy", disk], check=True)


def test_a_solver_that_fails_for_good_gives_exit_code_3_and_keeps_the_plan(finished, tmp_path):
    broken = tmp_path / "gurobi_cl"
    broken.write_text("#!/bin/sh\nexit 9\n")
    broken.chmod(0o755)
    objective = summary_of(finished)["objective"]
    failed = decarb("resume", finished, "--gap=0", "--solver=gurobi", "--gurobi-cl", broken)
    assert failed.exit_code == 3 and ".log" in failed.output
    assert (summary_of(finished)["status"], summary_of(finished)["objective"]) == ("failed", objective)
