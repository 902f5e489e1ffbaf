import shutil

import numpy as np
import pandas as pd
import pytest

from modelgen.examples import example_case
from orchestrator.run.settings import Settings
from orchestrator.run.standing import Standing
from orchestrator.rundir.directory import RunDirectory
from orchestrator.system.errors import RunError

HELD = pd.DataFrame({"resource": ["NA", "=é, 1"], "year": [2030, 2040], "in_service_mw": [0.1 + 0.2, np.nan]})


@pytest.fixture(scope="module")
def template(tmp_path_factory):
    run = RunDirectory.create(tmp_path_factory.mktemp("new") / "run", example_case("tiny"), Settings(), HELD)
    for number in (1, 2):
        plan = run.store_plan(lambda path, number=number: path.write_text(f"plan {number}"), "plan")
        run.save(Standing(iterations=number, best_plan=plan), {"number": number})
    return run.path


@pytest.fixture
def run(template, tmp_path):
    return RunDirectory.open(shutil.copytree(template, tmp_path / "run"))


def test_a_new_run_is_empty_and_may_take_an_empty_folder(tmp_path):
    run = RunDirectory.create(tmp_path, example_case("tiny"), Settings(seed=7))
    assert run.load() == (Standing(), {}) and run.held is None
    assert RunDirectory.open(tmp_path).settings.seed == 7 and "highspy" in run.versions


def test_nothing_is_overwritten(run):
    for taken in (run.path, run.path / "case", run.path / "run.json"):
        with pytest.raises(RunError, match="already"):
            RunDirectory.create(taken, run.case, Settings())
    assert run.altered_files() == []


def test_state_and_held_capacity_come_back_exactly(run):
    arrays = [
        np.arange(6).reshape(2, 3).T,
        np.array([True]),
        np.zeros((0, 4), np.float32),
        np.array(0.1),
        np.array(["é"]),
    ]
    scalars = [1, 0.1 + 0.2, float("inf"), None, True, "text"]
    run.save(Standing(), {"nested": [{"arrays": arrays}], "scalars": scalars, "numpy": np.int64(3)})
    state = RunDirectory.open(run.path).load()[1]
    assert (state["scalars"], state["numpy"]) == (scalars, 3)
    for found, given in zip(state["nested"][0]["arrays"], arrays, strict=True):
        np.testing.assert_array_equal(found, given, strict=True)
        assert found.flags.writeable
    pd.testing.assert_frame_equal(run.held, HELD)


def test_python_objects_are_not_stored(run):
    with pytest.raises(TypeError):
        run.save(Standing(), {"objects": np.array([print])})
    assert run.load()[1] == {"number": 2}


def test_only_the_last_two_checkpoints_and_their_plans_are_kept(run):
    standing, state = run.load()
    run.save(standing, state)
    assert len(list((run.path / "state").iterdir())) == 4
    assert [f"plans/{path.name}" for path in (run.path / "plans").iterdir()] == [standing.best_plan]


def test_a_change_to_any_file_is_found(run):
    for path in [path for path in run.path.rglob("*") if path.is_file()]:
        sound = path.read_bytes()
        for damaged in (sound[:-1], sound + b" ", sound[:5] + bytes([sound[5] ^ 1]) + sound[6:]):
            path.write_bytes(damaged)
            if path.name == "run.json":
                with pytest.raises(RunError, match=r"run\.json"):
                    RunDirectory.open(run.path)
            else:
                assert run.altered_files() == [path.relative_to(run.path).as_posix()]
        path.write_bytes(sound)


def test_lost_and_added_files_are_found(run):
    (run.path / "case" / "hydro.csv").rename(run.path / "case" / "firm.csv")
    shutil.rmtree(run.path / "state")
    assert run.altered_files() == ["case/hydro.csv", "state"] and run.added_inputs() == ["case/firm.csv"]


@pytest.mark.parametrize("name", ["state/000002.json", "state/000002.h5", "the plan"])
def test_damage_falls_back_to_the_checkpoint_before(run, name, caplog):
    name = run.standing().best_plan if name == "the plan" else name
    (run.path / name).write_bytes(b"")
    assert run.load()[1] == {"number": 1}
    assert name in caplog.text


def test_damage_to_both_checkpoints_is_refused_by_name(run):
    for path in (run.path / "state").glob("*.h5"):
        path.unlink()
    with pytest.raises(RunError, match=r"state/000002\.h5, state/000001\.h5"):
        run.load()


def test_only_harmless_solver_options_are_taken_from_a_stored_run(run):
    harmless = {"MIPFocus": "1", "presolve": "off", "mip_rel_gap": "1e-4"}
    others = {"log_file": "notes", "ComputeServer": "elsewhere", "Future": "../file", "--flag": "1"}
    run.change_settings(Settings(solver_options=harmless | others))
    assert RunDirectory.open(run.path).settings.solver_options == harmless


def test_a_link_does_not_lead_the_tidying_into_another_folder(run, tmp_path):
    (run.path / "plans").symlink_to((run.path / "plans").rename(tmp_path / "mine"))
    with pytest.raises(RunError, match="plans is a link"), run.locked():
        pass
