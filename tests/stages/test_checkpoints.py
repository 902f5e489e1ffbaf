"""A method written as plain calls goes on from any checkpoint, and repeats no stage that has ended."""

from types import SimpleNamespace

import numpy as np
import pytest

from modelgen.examples import example_case
from orchestrator.run.settings import Settings
from orchestrator.rundir.directory import RunDirectory
from orchestrator.stages.checkpoints import Checkpoints, Saved, stage


class Sum(Saved):
    terms: int = 0
    total: np.ndarray


@stage("square")
def square(context, number) -> int:
    context.squared.append(number)
    return number**2


@stage("add squares")
def add_squares(context, start, count) -> Sum:
    state = context.checkpoints.resume(start)
    while state.terms < count:
        state.total += square(context, state.terms + 1)
        state.terms += 1
        context.checkpoints.save(state)
    return state


def method(context):
    three = add_squares(context, Sum(total=np.zeros(1)), 3)
    return three.total.item(), add_squares(context, three, 5).total.item(), three.terms


class Killed(Exception):
    pass


def die(standing):
    raise Killed


@pytest.fixture
def run(tmp_path):
    return RunDirectory.create(tmp_path / "run", example_case("tiny"), Settings())


def test_a_kill_after_every_checkpoint_repeats_nothing(run):
    squared, result, lives = [], None, 0
    while result is None:
        lives += 1
        try:
            result = method(SimpleNamespace(checkpoints=Checkpoints(RunDirectory.open(run.path), die), squared=squared))
        except Killed:
            assert lives < 20
    assert (result, squared, lives) == ((14, 55, 3), [1, 2, 3, 4, 5], 13)


def test_a_result_is_written_once_and_the_state_behind_it_is_dropped(run):
    context = SimpleNamespace(checkpoints=Checkpoints(run, lambda standing: None), squared=[])
    assert method(context) == (14, 55, 3)
    assert run.checkpoint().entries == {"add squares 1": "state/000007.h5", "add squares 2": "state/000012.h5"}
    assert sorted(path.stem for path in (run.path / "state").glob("*.h5")) == ["000007", "000011", "000012"]
