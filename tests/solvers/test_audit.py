"""The audit command, on a run directory with a few known solves."""

import hashlib
import json
import os
import re
import shutil
import subprocess
import sys
from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from click.testing import CliRunner

from modelgen.examples import example_case
from modelgen.linear.sparse import Slots
from orchestrator.cli import main
from orchestrator.run.settings import Settings
from orchestrator.rundir.directory import RunDirectory
from orchestrator.rundir.journal import Journal
from orchestrator.solvers.interface import Solve
from tests.solvers.models import dispatch, dispatch_patch, ramping, ramping_patch
from tests.solvers.pools import attempts, flip_byte, open_pool, settings_for


def audit(*words, exit_code=0):
    result = CliRunner().invoke(main, ["audit", *map(str, words)], catch_exceptions=False)
    assert result.exit_code == exit_code, result.output
    return result.output


def solve_warm(pool):
    lp, slots = ramping(plants=8, hours=24)
    pool.add_model("lp", lp, slots)
    pool.add_model("milp", dispatch(is_integer=True)[0], Slots())
    [first] = pool.solve("relax-0001", [Solve("cold", "lp", ramping_patch(lp, slots))])
    warm = Solve("warm", "lp", ramping_patch(lp, slots, 1.1), basis_from=first.id)
    pool.add_model("fewer", *ramping(plants=7, hours=24))  # its basis is carried over, and has to be made square
    pool.solve("relax-0002", [replace(warm, model="fewer", patch=ramping_patch(*ramping(plants=7, hours=24)))])
    pool.solve("recover-0001", [warm, Solve("started", "milp", start=np.array([40, 60, 10, np.nan]))])


@pytest.fixture(scope="module")
def original(tmp_path_factory):
    run = RunDirectory.create(tmp_path_factory.mktemp("audit") / "a run", example_case("tiny"), Settings())
    other, slots = dispatch(plants=("Wind", "Coal"))  # Coal's columns have other names here
    other.matrix.data[3] = 0.9
    with open_pool(run.path, keep_inputs=True) as pool:
        pool.add_model("group1", *dispatch())
        pool.add_model("group2", other, slots)
        pool.solve("coordinate-0001", [Solve("winter", "group1", dispatch_patch())])
        pool.solve("coordinate-0002", [Solve("winter", "group2", dispatch_patch((50, 90), (0, 0, 10, 12.5)))])
        solve_warm(pool)
    return run.path


@pytest.fixture
def run_path(original, tmp_path):
    return shutil.copytree(original, tmp_path / "copy")


def test_an_untouched_copy_passes(run_path):
    assert "5 models and 6 solves" in audit(run_path)


DAMAGE = {
    "first byte": lambda path: flip_byte(path, 0),
    "middle byte": lambda path: flip_byte(path, path.stat().st_size // 2),
    "last byte": lambda path: flip_byte(path, -1),
    "shortened": lambda path: path.write_bytes(path.read_bytes()[:-1]),
    "lengthened": lambda path: path.write_bytes(path.read_bytes() + b"0"),
    "emptied": lambda path: path.write_bytes(b""),
    "deleted": Path.unlink,
}


@pytest.mark.parametrize("damage", DAMAGE)
def test_every_altered_file_is_named(run_path, damage):
    patterns = [
        "journal/*-0002*",
        "journal/ledger.txt",
        "models/group1.*",
        "inputs/relax*/*",
        "case/*.toml",
        "settings.json",
    ]
    for path in [path for pattern in patterns for path in run_path.glob(pattern)]:
        content = path.read_bytes()
        DAMAGE[damage](path)
        assert str(path) in audit(run_path, exit_code=1)
        path.write_bytes(content)


def test_a_record_dropped_whole_from_a_batch_shows(run_path):
    path = run_path / "journal" / "recover-0001.solves"
    path.write_bytes(path.read_bytes()[: attempts(run_path, "recover-0001")[0].end])
    assert f"{path} was cut short" in audit(run_path, exit_code=1)


def test_a_batch_torn_by_a_kill_passes_but_an_edit_in_it_does_not(run_path):
    ledger, batch = run_path / "journal" / "ledger.txt", run_path / "journal" / "recover-0001.solves"
    ledger.write_bytes(b"".join(ledger.read_bytes().splitlines(keepends=True)[:-1]))
    batch.write_bytes(batch.read_bytes()[:-5])
    assert re.search("5 solves.*cut off by a kill.*recover-0001", audit(run_path), re.DOTALL)
    flip_byte(batch, 200)
    assert str(batch) in audit(run_path, exit_code=1)


def test_an_iteration_is_exported_byte_for_byte(original, tmp_path):
    audit(original, "--iteration", 2, "--out", tmp_path / "out")
    folder = tmp_path / "out" / "coordinate-0002" / "winter"
    [kept] = original.glob("inputs/coordinate-0002/*.mps")
    assert (folder / "model.mps").read_bytes() == kept.read_bytes()
    recorded = json.loads((folder / "recorded.json").read_text())
    assert recorded["outcome"]["mps_sha256"] == hashlib.sha256(kept.read_bytes()).hexdigest()
    assert "is not an empty folder" in audit(original, "--iteration", 1, "--out", tmp_path / "out", exit_code=2)


def run_by_hand(folder, **environment):
    return subprocess.run(
        [folder / "run.sh"], env=os.environ | environment, capture_output=True, text=True, check=True
    ).stdout


def test_exported_highs_solves_run_by_hand_with_their_basis_and_start(original, tmp_path):
    audit(original, "--batch", "recover-*", "--out", tmp_path / "my export")
    warm, started = (tmp_path / "my export" / "recover-0001" / name for name in ("warm", "started"))
    pivots = re.compile(r"Simplex +iterations: \d+")
    recorded = pivots.findall((warm / "recorded.log").read_text())
    assert recorded and pivots.findall(run_by_hand(warm, PYTHON=sys.executable)) == recorded
    options = (started / "options.txt").read_text()
    (started / "options.txt").write_text("an_option_since_dropped = false\n" + options + "random_seed = 7\n")
    (started / "solve.py").write_text(
        (started / "solve.py").read_text() + "print(highs.getOptionValue('random_seed')[1])"
    )
    assert run_by_hand(started, PYTHON=sys.executable).endswith("\n7\n")
    assert "user-supplied values of 3 / 4 discrete variables" in run_by_hand(started, PYTHON=sys.executable)
    assert "Objective 2307" in (started / "result.sol").read_text()


@pytest.mark.slow
@pytest.mark.parametrize("driver", ["gurobipy", "gurobi_cl"])
def test_gurobi_solves_replay_and_run_by_hand(driver, tmp_path):
    run = RunDirectory.create(tmp_path / "run", example_case("tiny"), Settings())
    with open_pool(run.path, **settings_for(driver, tmp_path)) as pool:
        solve_warm(pool)
    assert "4 identical" in audit(run.path, "--replay", "--workers", 1)
    audit(run.path, "--batch", "recover-0001", "--solve", "warm", "--out", tmp_path / "out")
    executable = settings_for("gurobi_cl", tmp_path, version="10.0.3")["gurobi_cl"]
    assert "4 identical" in audit(run.path, "--replay", "--workers", 1, "--gurobi-cl", executable)
    folder = tmp_path / "out" / "recover-0001" / "warm"
    with_gurobi_cl = {"PATH": f"{tmp_path / 'bin'}{os.pathsep}{os.environ['PATH']}"}
    run_by_hand(folder, **({"PYTHON": sys.executable} if driver == "gurobipy" else with_gurobi_cl))
    result, journal = json.loads((folder / "result.json").read_text()), Journal(run.path)
    assert (
        result["SolutionInfo"]["ObjVal"] == json.loads((folder / "recorded.json").read_text())["outcome"]["objective"]
    )
    assert [row["Pi"] for row in result["Constrs"]] == journal.vector(
        journal.find("recover-0001/warm"), "duals"
    ).tolist()


@pytest.mark.slow
def test_solves_of_a_stored_run_of_format_1_replay_and_run_by_hand(tmp_path):
    shutil.unpack_archive(Path(__file__).parents[1] / "stored" / "format-1.tar.xz", tmp_path)
    audit(tmp_path / "finished", "--batch", "relax-0001", "--replay", "--workers", 1, "--out", tmp_path / "out")
    folder = next((tmp_path / "out").glob("*/*"))
    run_by_hand(folder, PYTHON=sys.executable)
    objective = float(re.search(r"Objective (\S+)", (folder / "result.sol").read_text())[1])
    assert objective == pytest.approx(json.loads((folder / "recorded.json").read_text())["outcome"]["objective"])


def test_a_replay_finds_a_false_record_and_obeys_none_of_its_commands(run_path, tmp_path):
    journal = Journal(run_path)
    record = journal.find("coordinate-0001/winter")
    false = replace(
        record,
        name="false",
        options=record.options | {"write_model_to_file": "true", "write_model_file": str(tmp_path / "written.mps")},
        outcome=replace(record.outcome, objective=2000.0, bound=2000.0, kept_input="", command=["false"]),
    )
    journal.append(false, {name: journal.part(record, name) for name in record.parts})
    journal.seal(record.batch)
    output = audit(run_path, "--replay", "--workers", 1, exit_code=1)
    assert "coordinate-0001/false: different: was optimal, objective 2000.0" in output
    assert "1 different, 6 identical" in output
    assert not (tmp_path / "written.mps").exists()


def test_columns_and_rows_are_looked_up(original):
    lines = [
        " ".join(line.split())
        for line in audit(original, "--iteration", 1, "--lookup", "c3", "--lookup", "r1").splitlines()
    ]
    assert lines == [
        "solve name family item year period hour cost lower upper value",
        "coordinate-0001/winter c3 output Gas, Río 2030 winter 2 30 0 60 40",
        "solve name family item year period hour sense rhs dual",
        "coordinate-0001/winter r1 balance North 2030 winter 2 >= 100 30",
        "balance (MW): a zone's supply equals its load.",
    ]


def test_iterations_are_compared_by_label(original, tmp_path):
    output = audit(original, "--iteration", 1, "--compare", 2, "--out", tmp_path / "out")
    assert "Only before: 2 output" in output
    changes = pd.read_csv(tmp_path / "out" / "changes.csv")
    assert changes[["kind", "item", "hour", "before", "after"]].to_numpy().tolist() == [
        ["cost", "Coal", 2, 10, 12.5],
        ["rhs", "North", 2, 100, 90],
        ["entry", "Coal", 2, 1, 0.9],
    ]
    assert changes["in_row"].iloc[-1] == "balance North 2030 winter 2"
    assert audit(original, "--iteration", 1, "--compare", 1).startswith("0 numbers differ")


def test_batches_and_solves_are_listed(original):
    assert re.search(r"recover-0001 +2 +0", audit(original, "--list"))
    assert re.search(r"winter +4 +2 +optimal +2307", audit(original, "--iteration", 1))


@pytest.mark.parametrize(
    ("words", "complaint"),
    [
        (["--iteration", 9], "the run has 1 to 2"),
        (["--batch", "relax-1"], 'Did you mean "relax-0001"'),
        (["--iteration", 1, "--solve", "summer"], 'No solve is named "summer"'),
        (["--iteration", 1, "--lookup", "x1"], "columns are c0"),
        (["--iteration", 1, "--lookup", "c4"], "None of these solves has a column c4"),
        (["--iteration", 1, "--lookup", "balanse"], "did you mean 'balance'"),
        (["--iteration", 1, "--lookup", "output", "--resource", "Cole"], "output of 'Cole'; did you mean 'Coal'"),
        (["--iteration", 1, "--lookup", "output", "--hour", 3], "has output in hour 3."),
        (["--iteration", 1, "--hour", 3], "need --lookup"),
        (["--out", "somewhere"], "need --iteration K or --batch NAME"),
        (["--iteration", 1, "--batch", "relax-0001"], "not both"),
    ],
)
def test_a_bad_request_is_explained(original, words, complaint):
    assert complaint in audit(original, *words, exit_code=2)
