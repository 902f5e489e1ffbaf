"""The ways in which a run ends early. Each has its exit code."""


class RunError(Exception):
    """A run directory or a request that cannot be used as given."""


class SolverError(Exception):
    """A solve failed for good. The message names the cause and the log."""


class NoAnswer(SolverError):
    """The solver ran, but gave no sound answer with any of the settings that were tried."""


class Stopped(Exception):
    """A signal or a limit ended the work. The run can be resumed."""


class OutOfIterations(Stopped):
    """The run has made a plan from where SLBLR stands."""
