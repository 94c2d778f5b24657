"""Solvers for size-structured models of coral populations."""

from coralrepro.errors import SolverError as SolverError
from coralrepro.fragmentation import *  # noqa: F403
from coralrepro.size_classes import *  # noqa: F403
from coralrepro.structured import *  # noqa: F403
from coralrepro.survey import *  # noqa: F403
