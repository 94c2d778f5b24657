"""Cover by group and diameter class, in discrete steps, with space shared by all groups."""

from coralrepro.size_classes.discretise import to_size_classes
from coralrepro.size_classes.model import SizeClassModel
from coralrepro.size_classes.projection import (
    OvershootError,
    SizeClassRun,
    project_size_classes,
)

__all__ = [
    "OvershootError",
    "SizeClassModel",
    "SizeClassRun",
    "project_size_classes",
    "to_size_classes",
]
