"""The methods. Each is a short sequence of stages, and has its pseudocode in docs/method.md."""

from collections.abc import Callable

from orchestrator.methods import default, direct, linear, paper, set_up
from orchestrator.run.standing import Standing
from orchestrator.rundir.directory import RunDirectory
from orchestrator.solvers.interface import Solver
from orchestrator.stages.checkpoints import Checkpoints
from orchestrator.stages.study import Study
from orchestrator.system.errors import OutOfIterations


def advance(
    run: RunDirectory, solver: Solver, on_step: Callable[[Standing], None], began_s: float | None = None
) -> str:
    """Go on from the last checkpoint, to "solved" or "stalled". Raises Stopped or SolverError.

    The time limit counts from `began_s`.
    """
    checkpoints = Checkpoints(run, on_step)
    checkpoints.standing.options = checkpoints.standing.options or set_up.options_for(run.case, run.settings, run.held)
    study = Study(run, solver, checkpoints, began_s)
    try:
        _method_of(study)(study)
    except OutOfIterations:
        if not study.is_solved:
            raise
    return "solved" if study.is_solved else "stalled"


def _method_of(study: Study) -> Callable[[Study], None]:
    if study.options.is_paper:
        return paper.solve
    return {"slblr": default.solve, "direct": direct.solve, "linear": linear.solve}[study.settings.method]
