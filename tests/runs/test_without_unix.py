"""All but solving works in a Python that lacks what only Unix has."""

import json
import shutil
import subprocess
import sys

import pytest

from orchestrator.rundir.sealed import read_sealed, write_sealed

PROGRAM = """
import json, os, select, selectors, signal, sys
import psutil  # on Windows it has a part of its own, which needs none of these

for module in ("fcntl", "resource", "pwd", "grp", "termios", "tty", "pty"):
    sys.modules[module] = None
for module, names in {
    signal: "SIGUSR1 SIGUSR2 SIGKILL SIGHUP SIGALRM SIGPIPE SIGCHLD pthread_sigmask",
    os: "killpg O_NOFOLLOW O_DIRECTORY set_blocking setsid getpgid sched_getaffinity",
    selectors: "PollSelector EpollSelector",
    select: "poll epoll",
}.items():
    for name in names.split():
        delattr(module, name)
os.supports_fd.clear()
open_file = os.open

def no_folders(path, *more, **named):
    if os.path.isdir(path) and not named and not sys._getframe(1).f_globals["__name__"] in ("shutil", "tempfile"):
        raise PermissionError(13, "Permission denied")
    return open_file(path, *more, **named)

os.open = no_folders
from click.testing import CliRunner
from orchestrator.cli import main
import decarb

ends = [CliRunner(charset="cp1252").invoke(main, line.split(), catch_exceptions=False) for line in sys.argv[1:]]
print(json.dumps([(end.exit_code, end.output) for end in ends]))
"""
WORKING = [
    "--help",
    "example island i.xlsx",
    "check i.xlsx",
    "example tiny folder",
    "sample demo --days 2 --out days",
    "submit i.xlsx --run far --dry-run",
    "status run",
    "verify run",
    "audit run",
    "audit run --batch relax-0001 --out exported",
    "report run",
    "report killed",
    "schedule run --year 2030 --period winter",
    "compare run killed --out both",
]
SOLVING = ["solve i.xlsx --run new", "evaluate tiny --plan run --run new", "resume run", "audit run --replay", "doctor"]


@pytest.mark.slow
def test_all_but_solving_works_and_solving_names_wsl2(finished, tmp_path):
    record = shutil.copytree(finished.rename(tmp_path / "run"), tmp_path / "killed") / "invocations.json"
    write_sealed(record, {"invocations": [read_sealed(record)["invocations"][0] | {"status": None, "results": {}}]})
    ended = subprocess.run(
        [sys.executable, "-c", PROGRAM, *WORKING, *SOLVING], cwd=tmp_path, capture_output=True, text=True
    )
    assert ended.returncode == 0, ended.stderr
    for line, (code, output) in zip([*WORKING, *SOLVING], json.loads(ended.stdout), strict=True):
        assert (code > 0, "WSL2" in output) == (line in SOLVING,) * 2, f"{line}: {output}"
    assert not (tmp_path / "new").exists()
