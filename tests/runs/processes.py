"""Real decarb processes for tests to signal and kill, and ways to look at what they leave."""

import contextlib
import hashlib
import json
import multiprocessing
import os
import re
import resource
import signal
import tempfile
import threading
import time
from pathlib import Path

import psutil
from click.testing import CliRunner

from orchestrator.cli import main
from orchestrator.run.plan import read_schedules
from orchestrator.rundir.journal import usage
from orchestrator.rundir.state import checkpoint_numbers

# Forked from a server that has done the imports, which would otherwise take most of each short life.
_FORKS = multiprocessing.get_context("forkserver")
_FORKS.set_forkserver_preload(["decarb", "orchestrator.cli.progress"])

HORIZON = ("--scope=horizon", "--gap=0.05", "--groups=2")
PERIOD = ("--scope=period", "--gap=0.05", "--groups=2")
ENDLESS = ("--scope=period", "--gap=0")


def decarb(*words):
    """Run a command in this process. An exception that would reach the user as a traceback fails the test."""
    return CliRunner().invoke(main, [str(word) for word in words], catch_exceptions=False)


def succeed(*words):
    result = decarb(*words)
    assert result.exit_code == 0, result.output
    return result.output


class Started:
    """A command in a process of its own. `prepare` is called there first."""

    def __init__(self, *words, prepare=None):
        self._log = tempfile.NamedTemporaryFile()  # noqa: SIM115 (lives as long as this object)
        self.process = _FORKS.Process(target=_run, args=([str(word) for word in words], self._log.name, prepare))
        self.process.start()

    def __enter__(self):
        return self

    def __exit__(self, *_):
        self.process.kill()
        self.process.join()

    def send(self, number):
        os.kill(self.process.pid, number)

    def wait(self):
        self.process.join(600)
        return self.process.exitcode

    def workers(self):
        with contextlib.suppress(psutil.NoSuchProcess):
            return psutil.Process(self.process.pid).children(recursive=True)
        return []

    @property
    def output(self):
        return Path(self._log.name).read_text()


def _run(words, log, prepare):
    descriptor = os.open(log, os.O_WRONLY | os.O_APPEND)
    os.dup2(descriptor, 1)
    os.dup2(descriptor, 2)
    if prepare:
        prepare()
    main(words)


def die_at_a_new_write(notebook, pattern):
    """SIGKILL this process at the first moment, "before PATH" or "after PATH", that matches and is not in the notebook.

    Before a rename the file lies written aside. After it, only JSON files count: theirs are the renames that commit.
    """

    def maybe_die(moment, target):
        key = f"{moment} {re.sub(r'creating-[0-9a-f]+|decarb-[0-9a-f]{32}', 'aside', str(target))}"
        is_due = re.search(pattern, key) and threading.current_thread() is threading.main_thread()
        if is_due and key not in notebook.read_text().splitlines():
            with notebook.open("a") as file:
                file.write(key + "\n")
            os.kill(os.getpid(), signal.SIGKILL)

    def deadly(rename):
        def renaming(source, target):
            maybe_die("before", target)
            rename(source, target)
            if str(target).endswith(".json"):
                maybe_die("after", target)

        return renaming

    os.replace, os.rename = deadly(os.replace), deadly(os.rename)


def limit_file_size(size):
    resource.setrlimit(resource.RLIMIT_FSIZE, (size, size))


def wait_for(condition, timeout_s=300, pause_s=0.05):
    deadline = time.monotonic() + timeout_s
    while not (found := condition()):
        assert time.monotonic() < deadline, "waited in vain"
        time.sleep(pause_s)
    return found


def have_ended(processes):
    def has_ended(process):
        with contextlib.suppress(psutil.NoSuchProcess):
            return process.status() == psutil.STATUS_ZOMBIE
        return True

    return all(map(has_ended, processes))


def checkpoints_made(run):
    return max(checkpoint_numbers(run), default=-1)


def status_of(run):
    return json.loads(succeed("status", run, "--json"))


def summary_of(run):
    return json.loads((run / "results" / "summary.json").read_text())


def outcome_of(run):
    """All that a run found, to the last bit. Equal counts of solves show that no finished solve was done again."""
    schedules = hashlib.sha256()
    for _, _, schedule in read_schedules(run / "results" / "plan.h5"):
        for frame in schedule.values():
            schedules.update(frame.to_numpy().tobytes())
    return {
        "summary": {name: value for name, value in summary_of(run).items() if name != "timing"},
        "tables": {path.name: path.read_text() for path in (run / "results").glob("*.csv")},
        "schedules": schedules.hexdigest(),
        "solves": {name: stage.solves for name, stage in usage(run).items()},
    }
