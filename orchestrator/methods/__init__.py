"""The methods. Each is a short sequence of stages, and has its pseudocode in docs/method.md."""

from collections.abc import Callable

from orchestrator.methods import default, direct, linear, paper, set_up
from orchestrator.run.standing import Standing
from orchestrator.rundir.directory import RunDirectory
from orchestrator.solvers.interface import Solver
from orchestrator.stages.checkpoints import Checkpoints
from orchestrator.stages.study import Study


def advance(
    run: RunDirectory, solver: Solver, on_step: Callable[[Standing], None], began_s: float | None = None
) -> str:
    """Go on from the last checkpoint, to "solved" or "stalled". Raises Stopped or SolverError.

    The time limit counts from `began_s`.
    """
    checkpoints = Checkpoints(run, on_step)
    checkpoints.standing.options = checkpoints.standing.options or set_up.options_for(run.case, run.settings, run.held)
    study = Study(run, solver, checkpoints, began_s)
    _method_of(study)(study)
    return "solved" if study.is_solved else "stalled"


def _method_of(study: Study) -> Callable[[Study], None]:
    if study.settings.method != "slblr":
        return {"direct": direct.solve, "linear": linear.solve}[study.settings.method]
    # Period by period, even a cold start needs the relaxation to choose the investments.
    return paper.solve if study.settings.start == "cold" and study.options.scope == "horizon" else default.solve
