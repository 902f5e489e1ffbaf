"""Real runs, killed with SIGKILL again and again, end exactly as a run that was left alone."""

import random
import signal
import time
from functools import partial

import pytest

import decarb
from orchestrator.rundir.directory import RunDirectory
from tests.marks import exhaustive, slow
from tests.model.test_commitment import one_zone
from tests.runs.processes import (
    HORIZON,
    PERIOD,
    Started,
    checkpoints_made,
    die_at_a_new_write,
    have_ended,
    outcome_of,
    status_of,
    succeed,
    wait_for,
)

SEVERAL_PASSES = ("--scope=horizon", "--gap=0.001", "--groups=2")
COLD = ("--scope=horizon", "--start=cold", "--gap=0.05")
AVERAGED = ("--scope=period", "--gap=0.1", "--averages=1")
DIRECT = ("--method=direct", "--gap=0.02")
LINEAR = ("--method=linear", "--scope=period", "--gap=0.01")


def start_or_resume(run, options, workers, prepare=None):
    """A killed `solve` leaves either no directory, or one that resumes."""
    words = ("resume", run) if run.exists() else ("solve", "tiny", "--run", run, *options)
    return Started(*words, f"--workers={workers}", prepare=prepare)


def assert_same(run, reference):
    assert outcome_of(run) == outcome_of(reference)
    assert RunDirectory.open(run).altered_files() == []
    succeed("audit", run)
    assert [path.name for path in run.parent.iterdir() if path.name.startswith(".")] == []


@pytest.mark.parametrize(
    ("options", "kills", "seed"),
    [
        slow(HORIZON, 3, 0),
        slow(PERIOD, 10, 0),
        slow(DIRECT, 4, 0),
        slow(LINEAR, 4, 0),
        *(slow(options, 12, 3) for options in (SEVERAL_PASSES, COLD, AVERAGED, DIRECT, LINEAR)),
        *(exhaustive(options, 40, 1) for options in (HORIZON, PERIOD)),
    ],
)
def test_kills_at_seeded_moments(uninterrupted, tmp_path, options, kills, seed):
    reference, run, dice = uninterrupted(*options), tmp_path / "run", random.Random(seed)
    # Moments follow checkpoints, not the clock, so that they reach every stage on a machine of any speed.
    moments = [-1, *sorted(dice.choices(range(checkpoints_made(reference)), k=kills - 1))]
    killed = 0
    for moment in moments:
        with start_or_resume(run, options, dice.randint(1, 3)) as started:
            wait_for(lambda moment=moment: checkpoints_made(run) >= moment or not started.process.is_alive())
            time.sleep(dice.uniform(0, 0.3))
            workers = started.workers()
        assert started.process.exitcode in (0, -signal.SIGKILL), started.output
        killed += started.process.exitcode == -signal.SIGKILL
        wait_for(partial(have_ended, workers), timeout_s=30)
    assert killed > kills / 2
    with start_or_resume(run, options, 1) as started:
        assert started.wait() == 0, started.output
    assert_same(run, reference)


@pytest.mark.parametrize(
    ("options", "moments"),
    [
        slow(HORIZON, r"before .*/(run|results|state/\d+\.json|plans/.*)$"),
        exhaustive(HORIZON, "."),
        exhaustive(PERIOD, r"before .*/(state|plans)/"),
    ],
)
def test_a_kill_at_each_write(uninterrupted, tmp_path, options, moments):
    reference, run, notebook = uninterrupted(*options), tmp_path / "run", tmp_path / "deaths.txt"
    notebook.touch()
    for life in range(2000):
        with start_or_resume(run, options, 1 + life % 2, partial(die_at_a_new_write, notebook, moments)) as started:
            if started.wait() != -signal.SIGKILL:
                break
    assert started.process.exitcode == 0, started.output
    for number in range(1, checkpoints_made(reference) + 1):
        assert f"before {run}/state/{number:06d}.json" in notebook.read_text()
    assert_same(run, reference)


@pytest.mark.slow
def test_a_killed_run_says_so_and_has_a_report(tmp_path):
    run = tmp_path / "run"
    with Started("solve", "tiny", "--run", run, *PERIOD):
        wait_for(lambda: checkpoints_made(run) >= 2)
    assert status_of(run)["status"] == "killed"
    succeed("report", run)
    assert (run / "results" / "report.html").exists()


@pytest.mark.slow
@pytest.mark.parametrize("method", [exhaustive("slblr"), "linear"])
def test_a_run_in_windows_that_is_stopped_at_every_checkpoint_ends_as_if_left_alone(tmp_path, method):
    def stop(standing):
        raise decarb.Stopped("at a checkpoint")

    slow_unit = {"min_output_mw": 60, "min_down_h": 2, "startup_cost_usd": 900, "no_load_fuel_mmbtu_per_h": 90}
    case = one_zone([80, 90, 20, 30, 150, 170, 40, 10] * 2, slow=slow_unit, quick={"heat_rate_mmbtu_per_mwh": 14})
    settings = {"method": method, "scope": "period", "window_h": 8, "gap": 1e-4, "workers": 1}
    decarb.solve(case, tmp_path / "alone", **settings)
    results = decarb.solve(case, tmp_path / "run", on_step=stop, **settings)
    while results.summary["status"] == "stopped":
        results = decarb.resume(tmp_path / "run", on_step=stop)
    assert results.convergence["stage"].tolist().count("join") > 1
    assert outcome_of(tmp_path / "run") == outcome_of(tmp_path / "alone")
