"""What differs from cluster to cluster, on stand-ins for Slurm and the file system, and what `doctor` makes of it."""

import fcntl
import os
import shutil
import subprocess
import sys

import h5py
import pytest

from orchestrator.launch.allocation import in_step
from orchestrator.launch.choice import CoreWatch
from orchestrator.launch.cores import Cores, crowds, own_cores
from orchestrator.launch.slurm import SlurmLauncher
from orchestrator.run.plan import read_schedules, write_schedules
from orchestrator.run.settings import Settings
from tests.runs.processes import PERIOD, decarb, status_of, succeed
from tests.solvers import gurobi_cl

pytestmark = pytest.mark.skipif(len(own_cores().allowed) < 2 or not shutil.which("taskset"), reason="needs two cores")

# As from Slurm 23.11: with a number of CPUs for each task, every overlapping step gets the same first ones.
SRUN = f"""
while [ "${{1#--}}" != "$1" ]; do shift; done
if [ -n "$SLURM_CPUS_PER_TASK$SLURM_TRES_PER_TASK$SRUN_CPUS_PER_TASK$SITE_BINDS" ]; then
    exec taskset -c {own_cores().allowed[0]} "$@"
fi
exec "$@"
"""


@pytest.fixture
def program(tmp_path, monkeypatch):
    """Puts a shell script on PATH, inside a job with two CPUs on the node n1."""

    def install(name, script):
        (tmp_path / "bin" / name).write_text(f"#!/bin/sh\n{script}\n")
        (tmp_path / "bin" / name).chmod(0o755)

    (tmp_path / "bin").mkdir()
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("PATH", str(tmp_path / "bin"), prepend=os.pathsep)
    for name, value in {"JOB_ID": "7", "JOB_NODELIST": "n1", "JOB_CPUS_PER_NODE": "2"}.items():
        monkeypatch.setenv(f"SLURM_{name}", value)
    install("srun", SRUN)
    install("scontrol", 'echo "$3" | tr , "\\n"')
    install("squeue", "echo 7.batch")
    return install


def set_all(monkeypatch, **variables):
    for name, value in variables.items():
        monkeypatch.setenv(name, value)


def test_doctor_passes_in_a_job_of_a_newer_slurm_that_was_submitted_from_a_step(program, monkeypatch, tmp_path):
    set_all(monkeypatch, SLURM_CPUS_PER_TASK="1", SLURM_TRES_PER_TASK="cpu=1", SLURM_STEP_ID="0")
    shown = succeed("doctor")
    assert [line.split()[:2] for line in shown.splitlines()[:-2]] == [
        ["ok", subject] for subject in ("workers", "cores", "folder", "lock", "solver", "LP", "MILP")
    ]
    assert "2 workers on 1 node" in shown and "On n1:" in shown and shown.endswith("Ready.\n")
    assert [path.name for path in tmp_path.iterdir()] == ["bin"]


@pytest.mark.slow
def test_confined_workers_fail_the_doctor_and_make_a_run_warn(program, monkeypatch):
    monkeypatch.setenv("SITE_BINDS", "yes")
    complaint = "On n1, 2 workers with 2 threads in all can use only 1 core"
    examined = decarb("doctor")
    assert examined.exit_code == 1 and f"FAILED   cores    {complaint}" in examined.stdout
    solved = decarb("solve", "tiny", "--run=run", *PERIOD)
    assert solved.exit_code == 0 and solved.stderr.count(complaint) == 1
    assert "2 workers on 1 node, with 1 thread each; HiGHS" in solved.stdout
    assert status_of("run")["workers_by_node"] == {"n1": 2}


def test_doctor_quotes_a_launcher_that_fails_and_names_an_old_gurobi(program, tmp_path):
    program("srun", "echo 'srun: error: Step limit reached for this job' >&2; exit 1")
    gurobi_cl.install(tmp_path / "bin", version="9.5.2")
    examined = decarb("doctor", "--solver=gurobi")
    assert examined.exit_code == 1 and "On n1: A worker ended at once: srun: error: Step limit" in examined.stdout
    assert "is Gurobi 9.5.2" in examined.stdout and examined.stdout.endswith("Not ready: 2 checks failed.\n")


@pytest.mark.slow
@pytest.mark.parametrize(
    ("misdeed", "complaint"),
    [("Error 10022: Could not connect", "Could not connect"), ("ignore tags", "result has no duals")],
)
def test_doctor_names_a_solvers_fault_without_waiting(program, tmp_path, misdeed, complaint):
    pytest.importorskip("gurobipy")
    gurobi_cl.install(tmp_path / "bin", *[misdeed] * 3, version="11.0.3")
    (tmp_path / "gurobi.env").touch()
    examined = decarb("doctor", "--solver=gurobi")
    [line] = [line for line in examined.stdout.splitlines() if line.startswith("FAILED   LP")]
    assert examined.exit_code == 1 and complaint in line and "gurobi.env in this folder is not read" in examined.stdout


@pytest.mark.slow
def test_doctor_finds_a_node_that_does_not_see_the_folder(program, tmp_path):
    if subprocess.run(["unshare", "--mount", "true"]).returncode:
        pytest.skip("needs the right to mount")
    (tmp_path / "local").mkdir()
    hide = f"""unshare --mount sh -c 'mount -t tmpfs none "{tmp_path}/local" && exec "$@"' -"""
    program("srun", SRUN.replace('\nexec "$@"', f'\nexec {hide} "$@"'))
    examined = decarb("doctor", "local")
    assert examined.exit_code == 1 and "FAILED   folder   On n1: The folder is not there" in examined.stdout


@pytest.mark.parametrize(
    ("squeue", "variables", "is_in_step"),
    [
        ("echo 7.batch 7.0", {}, True),
        ("echo 7_2.0", {"SLURM_STEP_NODELIST": "n1"}, True),
        ("echo 7.batch 7.10", {}, False),
        ("echo 7.0", {"SLURM_STEP_NODELIST": "n9"}, False),
        ("exit 1", {}, True),
        ("exit 1", {"ENVIRONMENT": "BATCH", "SLURM_PTY_PORT": "4000"}, False),
        ("echo 7.0", {"SLURM_STEP_ID": "4294967290"}, False),
    ],
)
def test_a_step_counts_only_if_it_is_this_jobs_own(program, squeue, variables, is_in_step):
    program("squeue", squeue)
    assert in_step({**os.environ, "SLURM_STEP_ID": "0", **variables}) == is_in_step


def test_submit_keeps_its_own_job_out_of_the_new_one(program, monkeypatch, tmp_path):
    leaks = {"SLURM_STEP_ID": "0", "SLURM_CPUS_PER_TASK": "1", "SLURM_ARRAY_TASK_ID": "3", "SLURM_MEM_PER_CPU": "9"}
    set_all(monkeypatch, **leaks, SLURM_CONF="site.conf")
    program("sbatch", "env > handed-on; echo 8")
    succeed("submit", "tiny", "--run=run")
    handed_on = {line.partition("=")[0] for line in (tmp_path / "handed-on").read_text().splitlines()}
    assert "SLURM_CONF" in handed_on and not handed_on & leaks.keys()


@pytest.mark.parametrize(
    ("allowed", "threads", "expected"),
    [
        ([[0, 1], [0, 1]], 1, []),
        ([[0], [1]], 1, []),
        ([[0], [0], [0, 1, 2, 3]], 1, [(2, 1, True)]),
        ([[0, 1], [1, 2]], 2, [(2, 3, True)]),
        ([[0]], 4, [(1, 1, True)]),
        ([[0, 1, 2, 3]] * 5, 1, [(5, 4, False)]),
    ],
)
def test_workers_are_crowded_if_their_threads_outnumber_their_cores(allowed, threads, expected):
    found = crowds(["n1"] * len(allowed), threads, dict(enumerate(Cores(each, 4) for each in allowed)))
    assert [(crowd.workers, crowd.cores, crowd.is_confined) for crowd in found] == expected


def test_a_run_warns_once_of_crowded_workers_and_not_of_other_nodes_or_restarts(caplog):
    watch = CoreWatch(SlurmLauncher(Settings(), {"n1": 2, "n2": 2}))
    for worker in (0, 1, 0):
        watch.note(worker, Cores([0], 2))
    assert not caplog.records
    for worker in (2, 3):
        watch.note(worker, Cores([0], 2))
    assert len(caplog.records) == 1 and "On n1, 2 workers" in caplog.text


def test_a_plan_is_written_and_read_whoever_holds_a_lock_on_it_or_has_it_open(tmp_path):
    path = tmp_path / "plan.h5"
    with path.open("wb") as other:
        fcntl.flock(other, fcntl.LOCK_EX)
        write_schedules(path, [(2030, "winter", {})])
        assert list(read_schedules(path)) == [(2030, "winter", {})]
    with h5py.File(path):
        assert list(read_schedules(path)) == [(2030, "winter", {})]


@pytest.mark.slow
@pytest.mark.skipif(not shutil.which("cc"), reason="needs a C compiler")
def test_a_whole_run_needs_no_lock_from_the_file_system(tmp_path):
    source = "#include <errno.h>\nint flock(int file, int how) { errno = ENOLCK; return -1; }\n"
    subprocess.run(["cc", "-shared", "-fPIC", "-xc", "-", "-o", tmp_path / "nfs.so"], input=source.encode(), check=True)
    environment = os.environ | {"LD_PRELOAD": str(tmp_path / "nfs.so")}

    def on_nfs(*words, **variables):
        command = [sys.executable, "-m", "orchestrator.cli", *words]
        ended = subprocess.run(command, cwd=tmp_path, env=environment | variables, capture_output=True, text=True)
        assert ended.returncode == 0, ended.stdout + ended.stderr
        return ended.stdout

    assert "warning  lock     This file system gives no locks" in on_nfs("doctor", "--workers=1")
    on_nfs("solve", "tiny", "--run=run", "--method=linear", "--workers=1", HDF5_USE_FILE_LOCKING="TRUE")
    on_nfs("verify", "run")
    assert "family" in on_nfs("audit", "run", "--batch=*", "--lookup=c0")
