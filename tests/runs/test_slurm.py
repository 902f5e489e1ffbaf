"""Real jobs on the two-node cluster of slurm/local-cluster.sh."""

import os
import re
import subprocess
import sys

import pytest

from orchestrator.rundir.invocations import read_invocations
from orchestrator.rundir.journal import Journal
from tests.runs.processes import (
    HORIZON,
    PERIOD,
    checkpoints_made,
    decarb,
    outcome_of,
    status_of,
    succeed,
    summary_of,
    wait_for,
)

pytestmark = [
    pytest.mark.slurm,
    pytest.mark.skipif("DECARB_TEST_CLUSTER" not in os.environ, reason="run it under slurm/local-cluster.sh"),
]


@pytest.fixture(autouse=True)
def logs_in_the_test_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    yield
    print(*(path.read_text() for path in tmp_path.glob("*.log")))  # shown if the test failed


def slurm(*words):
    return subprocess.run(words, capture_output=True, text=True, check=True).stdout


def submit(*words):
    return re.search(r"Submitted job (\d+)", succeed("submit", *words))[1]


def ended(job):
    """Waits for the job, and returns what Slurm knows of it."""
    wait_for(lambda: not slurm("squeue", "--noheader", "--jobs", job), pause_s=0.5)
    return slurm("scontrol", "show", "job", job)


def warn_of_the_time_limit(job):
    slurm("scancel", "--batch", "--signal=USR1", job)


def test_solves_spread_over_both_nodes_and_a_requeue_changes_nothing(uninterrupted, tmp_path):
    run = tmp_path / "it's $(a) run"
    job = submit("tiny", "--run", run, "--nodes=2", "--cpus=2", "--memory=1G", "--time=30", *PERIOD)
    wait_for(lambda: checkpoints_made(run) >= 5)
    steps = slurm("squeue", "--noheader", "--steps", "--jobs", job, "--format=%j %N").splitlines()
    assert sorted(step.split()[1] for step in steps if "decarb-worker" in step) == ["n1", "n1", "n2", "n2"]
    warn_of_the_time_limit(job)
    reference = uninterrupted(*PERIOD)

    shown = ended(job)
    assert "JobState=COMPLETED" in shown and "Restarts=1" in shown
    assert [each.status for each in read_invocations(run)] == ["stopped", "solved"]
    assert [each.workers for each in read_invocations(run)] == [{"n1": 2, "n2": 2}] * 2
    assert (tmp_path / f"decarb-{job}.log").read_text().count("4 workers on 2 nodes") == 2
    assert outcome_of(run) == outcome_of(reference)
    journal = Journal(run)
    solved_by = {tuple(record.outcome.command) for batch in journal.ledger.seals for record in journal.records(batch)}
    assert {word for words in solved_by for word in words if "--nodelist" in word} == {"--nodelist=n1", "--nodelist=n2"}


def test_scancel_then_resume(uninterrupted, tmp_path):
    run = tmp_path / "run"
    job = submit("tiny", "--run", run, "--nodes=2", "--workers=2", *PERIOD)
    wait_for(lambda: checkpoints_made(run) >= 5)
    slurm("scancel", job)
    assert "JobState=CANCELLED" in ended(job)
    assert status_of(run)["status"] == summary_of(run)["status"] == "stopped"

    assert "JobState=COMPLETED" in ended(submit(run, "--nodes=2"))
    assert outcome_of(run) == outcome_of(uninterrupted(*PERIOD))


def test_an_array_runs_scenarios_and_requeues_only_the_task_that_asks(tmp_path):
    succeed("example", "tiny", "mine")
    job = submit("tiny", "mine", "--run=runs", "--cpus=2", *HORIZON)
    first, last = tmp_path / "runs" / "tiny", tmp_path / "runs" / "mine"
    wait_for(lambda: checkpoints_made(last) >= 1)
    warn_of_the_time_limit(f"{job}_1")
    assert ended(job).count("JobState=COMPLETED") == 2
    assert [[each.status for each in read_invocations(run)] for run in (first, last)] == [
        ["solved"],
        ["stopped", "solved"],
    ]


def test_a_job_that_makes_no_progress_is_not_requeued_for_ever(tmp_path):
    endless = tmp_path / "gurobi_cl"
    endless.write_text('#!/bin/sh\n[ "$1" = --version ] || exec sleep 600\n')
    endless.chmod(0o755)
    run = tmp_path / "run"
    job = submit("tiny", "--run", run, "--cpus=2", "--solver=gurobi", "--gurobi-cl", endless, "--max-idle-requeues=1")
    for turn in (1, 2):
        wait_for(lambda turn=turn: len(read_invocations(run)) == turn)
        warn_of_the_time_limit(job)
    shown = ended(job)
    assert "Restarts=1" in shown and "ExitCode=4:0" in shown
    assert "Not requeued" in (tmp_path / f"decarb-{job}.log").read_text()


def test_doctor_tries_every_node_of_a_job_submitted_from_a_step_whose_workers_get_all_its_cpus(tmp_path):
    # On Slurm 22.05, SRUN_CPUS_PER_TASK does what a job's own --cpus-per-task does from 23.11 on.
    (tmp_path / "python").write_text(f'#!/bin/sh\necho "$SLURM_CPUS_ON_NODE" >>cpus\nexec "{sys.executable}" "$@"\n')
    (tmp_path / "python").chmod(0o755)
    program = "import sys; from orchestrator.cli import main; sys.executable = sys.argv.pop(1); main()"
    script = (
        f'SRUN_CPUS_PER_TASK=1 "{sys.executable}" -c "{program}" "{tmp_path}/python" doctor --workers=2 --threads=1'
    )
    sbatch = ["sbatch", "--parsable", "--nodes=2", "--exclusive", "--output=doctor.log", f"--wrap={script}"]
    job = slurm("srun", "--nodes=1", *sbatch).strip()
    assert "JobState=COMPLETED" in ended(job)
    shown = (tmp_path / "doctor.log").read_text()
    assert "2 workers on 2 nodes" in shown and shown.count("On n1, n2:") == 3 and shown.endswith("Ready.\n")
    assert set((tmp_path / "cpus").read_text().split()) == {"4"}


def test_inside_a_real_step_one_node_is_used_and_that_is_said():
    command = f'[ "$SLURM_PROCID" != 0 ] || "{sys.executable}" -m orchestrator.cli doctor --workers=1'
    shown = slurm("srun", "--nodes=2", "sh", "-c", command)
    assert "1 worker on 1 node" in shown and "The job has 2 nodes, but only this one is used" in shown


def test_a_job_that_slurm_refuses_leaves_no_run(tmp_path):
    refused = decarb("submit", "tiny", "--run=run", "--partition=none")
    assert refused.exit_code == 2 and "partition" in refused.output
    assert not (tmp_path / "run").exists()


def test_slurm_takes_a_directive_as_one_value():
    job = submit("tiny", "--run=run", "--directive=hold", "--directive=comment=a b --nodes=2 # $(c)")
    shown = slurm("scontrol", "show", "job", job)
    slurm("scancel", job)
    assert "Comment=a b --nodes=2 # $(c)" in shown and "NumNodes=1" in shown


def test_sbatch_variables_fill_in_what_is_not_given_and_override_nothing(monkeypatch):
    variables = {"PARTITION": "none", "TIMELIMIT": "7", "MEM_PER_NODE": "2G", "ARRAY_INX": "0-3", "NO_REQUEUE": "1"}
    for name, value in (variables | {"EXCLUSIVE": "", "OUTPUT": "other.log", "ACCOUNT": "site"}).items():
        monkeypatch.setenv(f"SBATCH_{name}", value)
    given = ("--partition=test", "--cpus=2", "--memory=1G", "--directive=hold")
    jobs = submit("tiny", "--run=a", "--time=30", *given), submit("tiny", "--run=b", *given)
    first, second = (slurm("scontrol", "show", "job", job).split() for job in jobs)
    slurm("scancel", *jobs)
    assert {"Partition=test", "TimeLimit=00:30:00", "MinMemoryNode=1G", "Requeue=1", "OverSubscribe=OK"} <= set(first)
    assert not [word for word in first if word.startswith("Array") or word.endswith("other.log")]
    assert {"Account=site", "TimeLimit=00:07:00"} <= set(second)
