"""The toy model of open-AIMS/CoralBlox.jl (Australian Institute of Marine Science).

Its README gives equations and no values. The values here are those of the code that drew its
plots: src/model.jl at commit 6ff2aad for two species, and src/coral_spec.jl at fe7b441 for six
groups. Diameters are in metres, cover is in square metres, and a step is a year.
"""

import csv
import json
from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import cache
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from coralrepro.arguments import Array
from coralrepro.size_classes import (
    OvershootError,
    SizeClassModel,
    SizeClassRun,
    project_size_classes,
)

DATA = Path(__file__).parent / "data"

#: The rules of eq. 11, with the last edge for the d_max that the README leaves open.
AS_WRITTEN = {
    "within_class": "uniform",
    "growth_response": "linear",
    "settlement_response": "linear",
    "last_class": "upper edge",
}


@dataclass(frozen=True, eq=False)
class Case:
    """A model as it was plotted, its initial cover, and the source's names for its classes.

    `variants` names the changes of rule that undo its departures from eq. 11.
    """

    model: SizeClassModel
    initial_cover: Array
    classes: tuple[str, ...]
    variants: Mapping[str, Mapping[str, str]]

    def run(self, steps: int, **changes: Any) -> SizeClassRun:
        """Run to step `steps`, with `changes` to any fields of the model."""
        return project_size_classes(replace(self.model, **changes), self.initial_cover, steps=steps)

    def run_variants(self, steps: int) -> tuple[dict[str, SizeClassRun], dict[str, int]]:
        """The run of each variant that stays within the reef, and the step at which others fail."""
        runs, overshoots = {}, {}
        for name, rules in self.variants.items():
            try:
                runs[name] = self.run(steps, **rules)
            except OvershootError as error:
                overshoots[name] = error.step
        return runs, overshoots

    def changed(
        self,
        settlers: float = 1,
        extension: float = 1,
        mortality: float = 1,
        initial: float = 1,
        last_class: str = "as plotted",
    ) -> "Case":
        """The same case with inputs multiplied in every group and class, or another last class."""
        model = replace(
            self.model,
            settlers=self.model.settlers * settlers,
            extension=self.model.extension * extension,
            mortality=self.model.mortality * mortality,
            last_class=self.model.last_class if last_class == "as plotted" else last_class,
        )
        return replace(self, model=model, initial_cover=self.initial_cover * initial)


#: The case that the README's text describes, with the rules of the code that plotted it.
TWO_SPECIES = Case(
    SizeClassModel(
        names=["Species 1", "Species 2"],
        edges=[0, 0.01, 0.2, 0.4, 0.5],
        extension=[[0.005, 0.02, 0.02], [0.004, 0.017, 0.023]],
        mortality=[[0.02, 0.01, 0.01, 0.005], [0.019, 0.012, 0.013, 0.007]],
        settlers=[1000, 1500],
        max_cover=10_000,
        settlement_response="log",
        last_class="squares",
    ),
    initial_cover=np.array([[1000.0, 500, 500, 100], [1500, 700, 300, 200]]),
    classes=("Small", "Medium 1", "Medium 2", "Large"),
    variants={
        "conserving last class": {"last_class": "conserving"},
        "settlers ∝ k": {"settlement_response": "linear"},
        "cubes, entry at 0.4 m": {"last_class": "lower edge"},
        "cubes, entry at 0.5 m": {"last_class": "upper edge"},
        "eq. 11 as written": AS_WRITTEN,
    },
)

_REEF_AREA = 48_671.09
#: The case that the README's two images show.
SIX_GROUPS = Case(
    SizeClassModel(
        names=[
            "Arborescent Acropora",
            "Tabular Acropora",
            "Corymbose Acropora",
            "Corymbose non-Acropora",
            "Small massives and encrusting",
            "Large massives",
        ],
        edges=[0, 0.02, 0.05, 0.1, 0.2, 0.4, 0.8],
        extension=[
            [0.01, 0.03, 0.03, 0.044, 0.044],
            [0.01, 0.03, 0.03, 0.044, 0.044],
            [0.01, 0.03, 0.03, 0.03, 0.03],
            [0.01, 0.024, 0.024, 0.024, 0.024],
            [0.01, 0.01, 0.01, 0.01, 0.008],
            [0.01, 0.01, 0.01, 0.01, 0.012],
        ],
        mortality=[
            [0.2, 0.3, 0.004, 0.004, 0.002, 0.002],
            [0.2, 0.3, 0.190, 0.190, 0.098, 0.098],
            [0.2, 0.3, 0.172, 0.172, 0.088, 0.088],
            [0.2, 0.3, 0.226, 0.226, 0.116, 0.116],
            [0.2, 0.3, 0.040, 0.026, 0.020, 0.020],
            [0.2, 0.3, 0.040, 0.026, 0.020, 0.020],
        ],
        settlers=_REEF_AREA * np.array([0.0384, 0.0384, 0.0315, 0.0681, 0.0363, 0.0363]),
        max_cover=_REEF_AREA,
        within_class="blocks",
        growth_response="log",
        settlement_response="log",
        last_class="overcounted",
    ),
    # Each group's share of the reef, times one split over the classes.
    initial_cover=_REEF_AREA
    * np.outer(
        [0.021891, 0.04813933, 0.03293016, 0.01353231, 0.0264642, 0.02926091],
        [5.21678e-5, 0.00533507, 0.0567169, 0.243215, 0.413939, 0.280742],
    ),
    classes=("S1", "S2", "M1", "M2", "L1", "L2"),
    variants={
        "conserving last class": {"last_class": "conserving"},
        "settlers ∝ k": {"settlement_response": "linear"},
        "growth ∝ k": {"growth_response": "linear"},
        "uniform classes": {"within_class": "uniform"},
        "entry at 0.8 m": {"last_class": "upper edge"},
        "eq. 11 as written": AS_WRITTEN,
    },
)


def equation_11(model: SizeClassModel, cover: Array) -> Array:
    """The cover a step later by the README's closed form, with the last edge for d_max.

    The solver moves colonies and does not use this formula, so each checks the other.
    """
    free = 1 - cover.sum() / model.max_cover
    gain = free * model.extension
    lower, upper = model.edges[:, :-2], model.edges[:, 1:-1]
    survivors = cover * (1 - model.mortality)
    per_cube = survivors[:, :-1] / (upper**3 - lower**3)
    stay = per_cube * (upper**3 - (lower + gain) ** 3)
    leave = per_cube * ((upper + gain) ** 3 - upper**3)
    large = survivors[:, -1] + per_cube[:, -1] * 3 * gain[:, -1] * model.edges[:, -1] ** 2
    return np.column_stack([model.settlers * free, stay[:, 1:] + leave[:, :-1], large])


@dataclass(frozen=True, eq=False)
class Panel:
    """The points read off one panel of a published plot.

    `points` maps each curve, in the legend's order, to rows of step and value. `pixel` is the
    width of a pixel in steps and its height in the unit of the values.
    """

    points: Mapping[str, Array]
    pixel: tuple[float, float]

    def distance(self, curves: ArrayLike) -> float:
        """The furthest that any point lies from its curve, in pixels of the published image.

        `curves` has a row for each step and a column for each curve. The plots join steps by
        straight lines, and the distance is to the nearest place on them: a vertical gap would
        count a fraction of a pixel across a steep line as many pixels. Points beyond the last
        step are left out.
        """
        values = np.reshape(curves, (-1, len(self.points)))
        if len(values) < 2:
            raise ValueError("A curve needs at least 2 steps to be compared with a plot.")
        furthest = 0.0
        for points, curve in zip(self.points.values(), values.T, strict=True):
            # Places in the image, as complex numbers.
            corners = np.arange(1, len(curve) + 1) / self.pixel[0] + 1j * curve / self.pixel[1]
            x, y = (points[points[:, 0] <= len(curve)] / self.pixel).T
            lines, offsets = np.diff(corners), (x + 1j * y)[:, None] - corners[:-1]
            gaps = abs(offsets - np.clip((offsets / lines).real, 0, 1) * lines).min(axis=1)
            furthest = gaps.max(initial=furthest)
        return float(furthest)


@cache
def published(plot: str) -> Mapping[str, Panel]:
    """The panels of a published plot, as read by scripts/read_toy_plots.py.

    `plot` is "six-groups" or "two-species", followed by "-total" or "-size-classes". The method,
    the credit and the pixel sizes are in data/toy_plots.json.
    """
    plots = json.loads((DATA / "toy_plots.json").read_text(encoding="utf-8"))["plots"]
    if plot not in plots:
        raise ValueError(f"There is no plot {plot!r}. The plots are: {', '.join(plots)}.")
    found: dict[tuple[str, str], list[list[float]]] = {}
    with (DATA / "toy_points.csv").open(encoding="utf-8", newline="") as file:
        for row in csv.DictReader(file):
            if row["plot"] == plot:
                point = [float(row["step"]), float(row["value"])]
                found.setdefault((row["panel"], row["series"]), []).append(point)
    return {
        panel: Panel(
            {series: np.array(found[panel, series]) for series in plots[plot]["series"]},
            (pixel["step"], pixel["value"]),
        )
        for panel, pixel in plots[plot]["pixel"].items()
    }


def class_distances(plot: str, run: SizeClassRun) -> list[float]:
    """For each group, the furthest that a point of a plot of size classes lies from a run."""
    panels = published(plot).values()
    return [panel.distance(run.cover[:, group]) for group, panel in enumerate(panels)]


def total_distance(plot: str, run: SizeClassRun) -> float:
    """The furthest that a point of a plot of total cover lies from a run, in pixels."""
    if plot == "six-groups-total":
        return published(plot)["All"].distance(np.c_[run.by_group, run.total] / _REEF_AREA)
    return published(plot)["All"].distance(run.total)
