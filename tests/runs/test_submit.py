"""The batch script and the launcher, as far as they can be tried without a cluster. test_slurm.py has the rest."""

import subprocess

import pytest

from orchestrator.launch.allocation import cpus_per_node
from orchestrator.launch.batch import seconds_in
from orchestrator.launch.requeues import idle_requeues
from orchestrator.launch.slurm import SlurmLauncher
from orchestrator.run.settings import Settings
from orchestrator.rundir.directory import RunDirectory
from tests.runs.processes import decarb, succeed, summary_of

pytestmark = pytest.mark.slow


def directives(script):
    return {line.removeprefix("#SBATCH ") for line in script.splitlines() if line.startswith("#SBATCH")}


def test_a_dry_run_fills_in_the_script_and_writes_nothing(tmp_path):
    slurm = "--account=grid --partition=long --nodes=3 --cpus=16 --memory=64G --time=30 --directive=qos=high"
    script = succeed("submit", "tiny", "--run", tmp_path / "run", "--dry-run", "--module=gurobi/13", *slurm.split())
    assert directives(script) >= {"--account=grid", "--partition=long", "--nodes=3", "--cpus-per-task=16", "--mem=64G"}
    assert directives(script) >= {"--time=30", "--signal=B:USR1@180", "--qos=high"}
    assert "--exclusive" not in directives(script)
    assert script.index("--qos") < script.index("\nmodule load gurobi/13")
    assert not list(tmp_path.iterdir())


def test_the_script_solves_and_text_stays_text(tmp_path):
    text = "a b'\"$(touch ran)`touch ran`;\nruns=(x) *"
    succeed("example", "tiny", tmp_path / text)
    run = tmp_path / f"run {text}"
    settings = ("--method=linear", "--gap=0.01", "--keep-inputs", "--solver-option=presolve=off")
    script = succeed("submit", tmp_path / text, "--run", run, "--module", text, "--dry-run", *settings)
    site = 'module() { printf %s "$2" > loaded; }\n'  # as a cluster defines it
    subprocess.run(["bash", "-c", site + script], cwd=tmp_path, check=True)
    assert summary_of(run)["verified"] and (tmp_path / "loaded").read_text() == text
    assert RunDirectory.open(run).settings == Settings(
        method="linear", gap=0.01, keep_inputs=True, solver_options={"presolve": "off"}
    )
    assert not (tmp_path / "ran").exists()


@pytest.mark.parametrize("word", ["--account=a\n#SBATCH --nodes=9", '--partition=a" --nodes="9', "--directive=a b=c"])
def test_text_that_a_directive_cannot_hold_is_refused(word):
    refused = decarb("submit", "tiny", "--dry-run", word)
    assert refused.exit_code == 2 and refused.stdout == ""


def test_without_sbatch_no_run_is_left(tmp_path, monkeypatch):
    monkeypatch.setenv("PATH", str(tmp_path))
    refused = decarb("submit", "tiny", "--run", tmp_path / "run")
    assert refused.exit_code == 2 and "no sbatch" in refused.stderr
    assert not list(tmp_path.iterdir())


def test_slurm_times():
    assert [seconds_in(text) for text in ("2", "2:03", "1:02:03", "1-2", "1-0:03")] == [120, 123, 3723, 93600, 86580]


def test_idle_requeues_are_counted_in_a_row_and_for_one_job(tmp_path, monkeypatch):
    monkeypatch.setenv("SLURM_JOB_ID", "1")
    assert [idle_requeues(tmp_path, solves) for solves in (0, 0, 5, 5, 5)] == [1, 2, 0, 1, 2]
    monkeypatch.setenv("SLURM_JOB_ID", "2")
    assert idle_requeues(tmp_path, 5) == 1


@pytest.mark.parametrize(
    ("settings", "threads", "nodes"),
    [
        ({}, 1, "abcabcabab"),
        ({"threads": 2}, 2, "abcab"),
        ({"workers": 2}, 4, "ab"),
        ({"workers": 4}, 2, "abca"),
        ({"workers": 99}, 1, "abcabcabab"),
        ({"threads": 99}, 4, "ab"),
    ],
)
def test_workers_and_threads_follow_the_allocation(settings, threads, nodes):
    launcher = SlurmLauncher(Settings(**settings), dict(zip("abc", cpus_per_node("4(x2),2"), strict=True)))
    assert (launcher.threads, launcher.workers) == (threads, len(nodes))
    assert all(f"--nodelist={node}" in launcher.prefix(worker) for worker, node in enumerate(nodes))


@pytest.fixture
def plan(tmp_path):
    path = tmp_path / "my plan.csv"
    path.write_text("resource,year,in_service_mw\nCoast solar,2030,400\nCoast solar,2040,600\n")
    return path


def test_the_script_evaluates_a_plan(plan, tmp_path):
    run, settings = tmp_path / "run", ("--method=linear", "--workers=1", "--excess-price=77")
    script = succeed("submit", "tiny", "--plan", plan, "--run", run, "--dry-run", *settings)
    subprocess.run(["bash", "-c", script], cwd=tmp_path, check=True)
    assert summary_of(run)["verified"] and summary_of(run)["investments_held"]
    assert RunDirectory.open(run).case.settings.penalties.emission_excess_usd_per_t == 77


def test_a_submitted_evaluation_has_its_own_copy_of_the_plan(plan, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr("orchestrator.launch.batch.submit_script", lambda script: "7")
    succeed("submit", "tiny", "--plan", plan, "--excess-price=77", "--run", tmp_path / "run")
    plan.unlink()
    run = RunDirectory.open(tmp_path / "run")
    assert run.held.query("resource == 'Coast solar' and year == 2040")["in_service_mw"].sum() == 600
    assert run.case.settings.penalties.emission_excess_usd_per_t == 77
    assert "cannot change" in decarb("submit", run.path, "--plan", plan).stderr


@pytest.mark.parametrize(
    ("words", "complaint"),
    [
        (["--weeks=2"], "need --plan"),
        (["--plan=nowhere.csv"], "nowhere.csv"),
        (["--plan=p.csv", "--constraints", __file__], "cannot go with --constraints"),
        (["--plan=p.csv", "--whole-year", "--days=2"], "--whole-year takes every hour"),
    ],
)
def test_a_bad_evaluation_is_refused_before_it_is_submitted(words, complaint):
    refused = decarb("submit", "tiny", "--dry-run", *words)
    assert refused.exit_code == 2 and complaint in refused.stderr
