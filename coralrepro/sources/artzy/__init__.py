"""Artzy-Randrup, Olinky & Stone (2007): six models of an open, space-limited reef.

Size is a colony's area, and everything is per unit area of reef, so that `free_space` is the
paper's F/A and cover is 1 - F/A. Each model is a record of parameters. Its `.model` goes to the
general solvers, and its other members are the closed forms that check them.
"""

from coralrepro.sources.artzy.bounded import ModelV, ModelVI
from coralrepro.sources.artzy.general import ModelI, random_reefs
from coralrepro.sources.artzy.moments import free_space_by_euler, free_space_by_moments
from coralrepro.sources.artzy.size_grid import SizeGrid
from coralrepro.sources.artzy.unbounded import ModelII, ModelIII, ModelIV

__all__ = [
    "ModelI",
    "ModelII",
    "ModelIII",
    "ModelIV",
    "ModelV",
    "ModelVI",
    "SizeGrid",
    "free_space_by_euler",
    "free_space_by_moments",
    "random_reefs",
]
