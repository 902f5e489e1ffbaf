"""Open a pool, and look at what it did."""

import threading
import time
from contextlib import contextmanager, suppress

import pytest

from orchestrator.run.settings import Settings
from orchestrator.rundir.journal import Journal
from orchestrator.rundir.packing import decompress
from orchestrator.solvers.pool import SolverPool
from tests.solvers import gurobi_cl


def open_pool(path, stop=None, launcher=None, patience=None, **settings):
    return SolverPool(path, Settings(**{"workers": 1} | settings), stop or threading.Event(), launcher, patience)


def settings_for(driver, folder, *misdeeds, **release):
    if driver == "highs":
        return {}
    pytest.importorskip("gurobipy")
    executable = gurobi_cl.install(folder / "bin", *misdeeds, **release) if driver == "gurobi_cl" else None
    return {"solver": "gurobi", "gurobi_cl": executable}


def attempts(run_path, batch):
    return list(Journal(run_path).records(batch))


def log_of(run_path, record):
    return decompress(Journal(run_path).part(record, "log")).decode()


def wait_for(condition, seconds=60):
    deadline = time.monotonic() + seconds
    while not (found := condition()):
        assert time.monotonic() < deadline, "waited in vain"
        time.sleep(0.02)
    return found


def is_logged(run_path, words):
    with suppress(FileNotFoundError):
        return any(words in log.read_text() for log in run_path.glob("logs/*.log"))


@contextmanager
def when_logged(run_path, words, act):
    """Act in the background, a moment after a running solver has logged these words."""

    def wait_and_act():
        wait_for(lambda: is_logged(run_path, words))
        time.sleep(0.4)
        act()

    thread = threading.Thread(target=wait_and_act)
    thread.start()
    try:
        yield
    finally:
        thread.join()


def flip_byte(path, position):
    content = bytearray(path.read_bytes())
    content[position] ^= 1
    path.write_bytes(content)
