"""The lock where the kernel's does not reach: an owner on another node. test_stops.py has two live orchestrators."""

import os
import shutil
import threading
import time

import pytest

from orchestrator.rundir import lock
from orchestrator.rundir.lock import Owner, hold_lock, live_owner
from orchestrator.system.errors import RunError
from tests.runs.processes import wait_for


@pytest.fixture(autouse=True)
def short_lease(monkeypatch):
    monkeypatch.setattr(lock, "HEARTBEAT_S", 0.05)
    monkeypatch.setattr(lock, "LEASE_S", 1.0)


def claim_from_another_node(folder):
    path = folder / "lock"
    path.touch()
    path.write_text(Owner(host="node17", pid=os.getpid(), started=0, inode=path.stat().st_ino).model_dump_json())
    return path


def test_the_owner_shows_signs_of_life_until_it_lets_go(tmp_path):
    with hold_lock(tmp_path):
        os.utime(tmp_path / "lock", (0, 0))
        wait_for(lambda: (tmp_path / "lock").stat().st_mtime > 0, timeout_s=10)
        assert live_owner(tmp_path).pid == os.getpid()
        with pytest.raises(RunError, match="is locked"), hold_lock(tmp_path):
            pass
    assert live_owner(tmp_path) is None


def test_a_live_owner_on_another_node_keeps_the_run(tmp_path):
    path, done = claim_from_another_node(tmp_path), threading.Event()

    def beat_by_a_slow_clock():
        while not done.wait(0.05):
            os.utime(path, (time.time() - 100,) * 2)

    threading.Thread(target=beat_by_a_slow_clock).start()
    try:
        with pytest.raises(RunError, match="node17"), hold_lock(tmp_path):
            pass
    finally:
        done.set()


def test_a_silent_owner_on_another_node_loses_the_run_after_the_lease(tmp_path):
    claim_from_another_node(tmp_path)
    began = time.monotonic()
    with hold_lock(tmp_path):
        assert time.monotonic() - began >= lock.LEASE_S


def test_an_owner_long_silent_is_not_waited_for(tmp_path, caplog):
    os.utime(claim_from_another_node(tmp_path), (0, 0))
    with hold_lock(tmp_path):
        assert not caplog.text


def test_the_copy_of_a_locked_run_is_free(tmp_path):
    (tmp_path / "run").mkdir()
    with hold_lock(tmp_path / "run"), hold_lock(shutil.copytree(tmp_path / "run", tmp_path / "copy")) as check:
        check()


def test_an_owner_that_was_replaced_finds_out_and_leaves_the_lock_alone(tmp_path):
    with hold_lock(tmp_path) as check:
        claim_from_another_node(tmp_path)
        with pytest.raises(RunError, match=r"taken over .* node17"):
            check()
    assert "node17" in (tmp_path / "lock").read_text()
