"""After thousands of pivots, HiGHS's values may miss a row by more than the check allows."""

import threading
from dataclasses import asdict

import highspy
import pytest

from orchestrator.solvers import highs
from orchestrator.solvers.interface import Solve
from orchestrator.solvers.messages import Message
from orchestrator.solvers.process import WorkerProcess
from orchestrator.solvers.worker import _Job
from tests.solvers.models import dispatch, dispatch_patch
from tests.solvers.pools import open_pool


@pytest.mark.parametrize(("spoilt_answers", "status"), [(1, "optimal"), (2, "failed")])
def test_drifted_values_are_recomputed_once_and_checked_again(tmp_path, monkeypatch, spoilt_answers, status):
    asked, answers, run, answer = [], [], WorkerProcess.run, highs._answer
    monkeypatch.setattr(WorkerProcess, "run", lambda worker, *args: asked.append(args) or run(worker, *args))
    with open_pool(tmp_path / "run") as pool:
        pool.add_model("lp", *dispatch())
        pool.solve("lp-1", [Solve("a", "lp", dispatch_patch())])

    def drifting(*args):
        answers.append(answer(*args))
        answers[-1].values[0] -= 0.01 * (len(answers) <= spoilt_answers)
        return answers[-1]

    monkeypatch.setattr(highs, "_answer", drifting)
    highspy.Highs.resetGlobalScheduler(True)  # another test may have solved here with more threads
    task, given, *_ = asked[0]
    reply = _Job(Message("solve", asdict(task), given), tmp_path / "scratch", threading.Event()).run()
    assert (reply.fields["status"], len(answers)) == (status, 2)
