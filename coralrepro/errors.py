"""Bad input raises `ValueError`; a solver that cannot deliver raises `SolverError`."""


class SolverError(RuntimeError):
    """A solver could not reach its stated accuracy. The message says why."""
