"""The ways in which a run ends early. Each has its exit code."""


class RunError(Exception):
    """A run directory or a request that cannot be used as given."""


class SolverError(Exception):
    """A solve failed for good. The message names the cause and the log."""


class Stopped(Exception):
    """A signal or a limit ended the work. The run can be resumed."""
