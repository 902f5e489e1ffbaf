"""Building, disaggregation and verifying that the workers share."""

import os
import pickle
import signal
import threading
from contextlib import suppress
from functools import partial
from pathlib import Path

import pytest

from orchestrator.lifecycle.publish import publish
from orchestrator.methods import advance
from orchestrator.run.settings import Settings
from orchestrator.rundir.directory import RunDirectory
from orchestrator.rundir.journal import Journal
from orchestrator.solvers import tasks
from orchestrator.solvers.interface import Solve, each_alone
from orchestrator.solvers.pool import SolverPool
from orchestrator.solvers.process import Patience
from orchestrator.system.errors import Stopped
from tests.solvers.models import dispatch, dispatch_patch
from tests.solvers.pools import open_pool
from tests.stages.test_windows import long_random_case

pytestmark = pytest.mark.slow

AT_ONCE = Patience(tasks_s=0)


@pytest.fixture
def pool(tmp_path, monkeypatch):
    monkeypatch.setenv("PYTHONPATH", str(Path(__file__).parents[2]))  # for the workers to find these tasks
    with open_pool(tmp_path, patience=AT_ONCE, workers=2) as pool:
        yield pool


def write_a_model(records, name):
    records.add_model(name, *dispatch())
    return name, os.getpid()


def die_in_a_worker(orchestrator, records, item):
    if item == 2 and os.getpid() != orchestrator:
        os.kill(os.getpid(), signal.SIGKILL)
    return item, os.getpid() == orchestrator


def divide(records, item):
    return 1 / item


def test_workers_write_models_that_can_then_be_solved(pool, tmp_path):
    names, processes = zip(*pool.each(write_a_model, list("abcdef")), strict=True)
    assert names == tuple("abcdef") == tuple(Journal(tmp_path).ledger.models)
    assert processes[0] == os.getpid() and len(set(processes[1:]) - {os.getpid()}) == 2
    assert pool.solve("relax-0001", [Solve("one", "f", dispatch_patch())])[0].objective == pytest.approx(2307)
    assert not list(tmp_path.glob("logs/*"))


def test_the_timeline_says_what_each_task_waited_for(pool):
    list(pool.each(divide, [1, 2, 3]))
    pool.solve("relax-0001", (Solve(name, name, dispatch_patch()) for name, _ in pool.each(write_a_model, ["a", "b"])))
    tasks = pool.timeline.tasks
    assert [(task.name, task.batch, task.after) for task in tasks] == [
        *[("divide", 0, -1)] * 2,  # the orchestrator did the first itself
        *[("write_a_model", 1, -1)] * 2,
        ("relax-0001/a", 1, 2),
        ("relax-0001/b", 1, 3),
    ]
    assert all(task.worker_s > 0 and task.orchestrator_s > 0 for task in tasks)


def test_the_orchestrator_does_what_a_killed_worker_left(pool):
    done = list(pool.each(partial(die_in_a_worker, os.getpid()), range(5)))
    assert done == [(0, True), (1, False), (2, True), (3, False), (4, False)]


def test_an_error_in_a_worker_is_raised_as_it_is(pool):
    with pytest.raises(ZeroDivisionError):
        list(pool.each(divide, [2, 1, 0, 3]))


def test_a_worker_runs_no_file_that_was_put_in_place_of_the_task(tmp_path):
    with tasks.posted(tmp_path, divide, 1) as request_for:
        assert tasks.outcome(tasks.do(request_for(4))).result == 0.25
    with tasks.posted(tmp_path, divide, 2) as request_for:
        (tmp_path / "logs" / "task-2").write_bytes(pickle.dumps(write_a_model))
        assert tasks.outcome(tasks.do(request_for("planted"))) is None
    assert not (tmp_path / "models").exists()


@pytest.mark.parametrize("method", ["slblr", pytest.param("linear", marks=pytest.mark.exhaustive)])
def test_a_run_is_the_same_on_one_two_and_five_workers(method, tmp_path):
    case, found = long_random_case(1, years=3), []
    settings = Settings(method=method, scope="period", window_h=10, gap=0.05, max_iterations=2)
    for workers, patience in ((1, AT_ONCE), (2, Patience(tasks_s=1e9)), (5, AT_ONCE)):
        settings = settings.model_copy(update={"workers": workers})
        run = RunDirectory.create(tmp_path / str(workers), case, settings)
        with SolverPool(run.path, settings, threading.Event(), patience=patience) as pool:
            with suppress(Stopped):
                advance(run, pool, lambda standing: None)
            assert publish(run, "stopped", partial(each_alone, pool))["verified"]
        assert bool(pool.chores_cpu_s) == (workers == 5)
        tables = {path.name: path.read_bytes() for path in run.path.glob("results/*.csv")}
        found.append((run.standing(), Journal(run.path).ledger.models, tables))
    assert found[0] == found[1] == found[2]
