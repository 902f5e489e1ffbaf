"""The run directory: state, the journal of solves, and their audit."""
