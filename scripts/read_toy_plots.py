"""Read points off the four plots of the CoralBlox toy model.

    python scripts/read_toy_plots.py IMAGES [--output FOLDER]

IMAGES is a folder with the four images of the repository open-AIMS/CoralBlox.jl, under the names
in `PLOTS`. The script writes toy_points.csv and toy_plots.json. It knows the tick labels and the
legend entries, and finds all else in the pixels. It imports nothing from coralrepro, so no computed
curve can guide it.
"""

import argparse
import csv
import hashlib
import json
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray
from PIL import Image
from scipy import ndimage

Pixels = NDArray[Any]
Box = tuple[slice, slice]

CREDIT = (
    "Points read by script from plots in the repository open-AIMS/CoralBlox.jl, "
    "Australian Institute of Marine Science."
)
METHOD = (
    "scripts/read_toy_plots.py fits each axis to the centres of its tick marks, and takes each "
    "curve's colour from the legend. The tick values and legend entries are model-labelled. For "
    "each step it takes the nearest pixel column, within half a step, that holds one unbroken run "
    "of exactly that colour, and records the run's centre. Only a pixel that a line covers fully "
    "has its exact colour, so a point lies within about half a pixel of the middle of its line. "
    "Steps at which a curve is hidden by another curve or by the legend have no point."
)
GROUPS = [
    "Arborescent Acropora",
    "Tabular Acropora",
    "Corymbose Acropora",
    "Corymbose non-Acropora",
    "Small massives and encrusting",
    "Large massives",
]


class Plot(NamedTuple):
    """What is printed on a plot, and where the image is in the repository."""

    origin: str
    unit: str
    step_ticks: range
    series: list[str]
    panels: dict[str, list[float]]  # in reading order, each with its value ticks from the top


PLOTS = {
    "six-groups-total": Plot(
        "figures/cover_species_tot.png at fe7b441",
        "share of k_max",
        range(0, 51, 10),
        [*GROUPS, "Total"],
        {"All": [1, 0.75, 0.5, 0.25, 0]},
    ),
    "six-groups-size-classes": Plot(
        "figures/cover_species_sizeclasses.png at fe7b441",
        "m2",
        range(0, 51, 10),
        ["S1", "S2", "M1", "M2", "L1", "L2"],
        {
            GROUPS[0]: [40000, 30000, 20000, 10000, 0],
            GROUPS[1]: [3000, 2000, 1000, 0],
            GROUPS[2]: [3000, 2000, 1000, 0],
            GROUPS[3]: [4000, 3000, 2000, 1000, 0],
            GROUPS[4]: [1500, 1000, 500, 0],
            GROUPS[5]: [1500, 1000, 500, 0],
        },
    ),
    "two-species-total": Plot(
        "figures/total_all_species_cover.png at 6ff2aad",
        "m2",
        range(0, 101, 25),
        ["Total"],
        {"All": [9000, 8000, 7000, 6000, 5000]},
    ),
    "two-species-size-classes": Plot(
        "figures/each_species_cover.png at 6ff2aad",
        "m2",
        range(0, 101, 25),
        ["Small", "Medium 1", "Medium 2", "Large"],
        # The tick at 0 of the first panel merges with the axis, and is not used.
        {"Species 1": [2000, 1500, 1000, 500], "Species 2": [2500, 2000, 1500, 1000, 500]},
    ),
}


def frames(image: Pixels) -> list[tuple[Box, Box]]:
    """Each panel's axes and legend: a dark L and the dark rectangle inside it."""
    dark = (image.max(axis=2) < 170) & (np.ptp(image, axis=2) < 60)
    axes: list[Box] = []
    legends: list[Box] = []
    for box in ndimage.find_objects(ndimage.label(dark)[0]):
        part = dark[box]
        if min(part.shape) > 20:
            sides = [part[:, :2].T, part[-2:], part[:, -2:].T, part[:2]]
            left, bottom, right, top = (side.any(axis=0).mean() > 0.9 for side in sides)
            if left and bottom:
                (legends if right and top else axes).append(box)
    axes.sort(key=lambda box: (round(box[0].stop / 50), box[1].start))
    return [(box, legend) for box in axes for legend in legends if _holds(box, legend)]


def _holds(outer: Box, inner: Box) -> bool:
    return all(a.start < b.start and b.stop < a.stop for a, b in zip(outer, inner, strict=True))


def calibrate(strip: Pixels, start: int, values: list[float]) -> tuple[float, float]:
    """Units per pixel and the value at pixel 0, from a line of pixels across the tick marks."""
    ink = 255.0 - strip.max(axis=1)
    marks, count = ndimage.label(ndimage.binary_dilation(ink > 90))
    if count < len(values):
        raise ValueError(f"Found {count} tick marks for the labels {values}.")
    found = ndimage.center_of_mass(ink, marks, range(1, len(values) + 1))
    centres = start + np.ravel(found)
    slope, offset = np.polyfit(centres, values, 1)
    if abs((np.array(values) - offset) / slope - centres).max() > 0.2:
        raise ValueError(f"The tick marks for the labels {values} are not evenly spaced.")
    return slope, offset


def colours(image: Pixels, legend: Box) -> list[Pixels]:
    """The colour of each sample line in a legend, from the top."""
    column = image[legend][3:-3, 15]
    lines = ndimage.find_objects(ndimage.label(column.min(axis=1) < 250)[0])
    return [column[line][column[line].sum(axis=1).argmin()] for line in lines]


def trace(image: Pixels, inside: Pixels, colour: Pixels) -> dict[int, float]:
    """The middle row of a curve in each pixel column where it shows as one unbroken run."""
    exact = inside & (image == colour).all(axis=2)
    # Where other lines blend, a lone pixel can take this colour by chance.
    patches, _ = ndimage.label(exact, np.ones((3, 3)))
    exact &= np.bincount(patches.ravel())[patches] >= 3
    runs = {int(x): np.flatnonzero(exact[:, x]) for x in np.flatnonzero(exact.any(axis=0))}
    return {x: rows.mean() for x, rows in runs.items() if np.ptp(rows) == len(rows) - 1}


def read_panel(
    image: Pixels, axes: Box, legend: Box, plot: Plot, ticks: list[float]
) -> tuple[dict[str, float], list[tuple[str, float, float]]]:
    """The size of a panel's pixels, and its points as (series, step, value)."""
    (top, bottom), (left, right) = ((side.start, side.stop) for side in axes)
    x_scale, x_offset = calibrate(image[bottom - 3, left + 2 : right], left + 2, [*plot.step_ticks])
    y_scale, y_offset = calibrate(image[top - 2 : bottom - 3, left + 3], top - 2, ticks)
    inside = np.zeros(image.shape[:2], dtype=bool)
    inside[top : bottom - 2, left + 2 : right] = True
    inside[tuple(slice(side.start - 1, side.stop + 1) for side in legend)] = False
    points = []
    for name, colour in zip(plot.series, colours(image, legend), strict=True):
        if not colour.any():  # a black curve has the colour of the tick marks
            inside[bottom - 7 :] = inside[:, : left + 8] = False
        rows = trace(image[axes], inside[axes], colour)
        found = {
            (left + x) * x_scale + x_offset: (top + y) * y_scale + y_offset for x, y in rows.items()
        }
        last = plot.step_ticks[-1]
        for step in range(1, last + 1):
            near = [(abs(x - step), x) for x in found if abs(x - step) < 0.5 and 1 <= x <= last]
            if near:
                points.append((name, min(near)[1], found[min(near)[1]]))
    return {"step": float(f"{x_scale:.5g}"), "value": float(f"{-y_scale:.5g}")}, points


def read_plots(images: Path, output: Path) -> None:
    """Read every plot in `images`, and write the two data files into `output`."""
    about: dict[str, Any] = {}
    rows = [("plot", "panel", "series", "step", "value")]
    for name, plot in PLOTS.items():
        path = images / f"{name}.png"
        image = np.array(Image.open(path).convert("RGB"))
        if len(boxes := frames(image)) != len(plot.panels):
            raise ValueError(f"{path} shows {len(boxes)} panels, not {len(plot.panels)}.")
        pixel = {}
        for (panel, ticks), (axes, legend) in zip(plot.panels.items(), boxes, strict=True):
            pixel[panel], points = read_panel(image, axes, legend, plot, ticks)
            decimals = 1 - int(np.floor(np.log10(pixel[panel]["value"])))
            rows += [
                (name, panel, s, f"{x:.3f}", f"{y:.{max(decimals, 0)}f}") for s, x, y in points
            ]
        about[name] = {
            "image": plot.origin,
            "sha256": hashlib.sha256(path.read_bytes()).hexdigest(),
            "unit": plot.unit,
            "series": plot.series,
            "pixel": pixel,
        }
    output.mkdir(parents=True, exist_ok=True)
    with (output / "toy_points.csv").open("w", encoding="utf-8", newline="") as file:
        csv.writer(file, lineterminator="\n").writerows(rows)
    record = {"credit": CREDIT, "method": METHOD, "plots": about}
    (output / "toy_plots.json").write_text(json.dumps(record, indent=2) + "\n", encoding="utf-8")


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description="Read points off the toy model's four plots.")
    parser.add_argument("images", type=Path, help=f"folder with {'.png, '.join(PLOTS)}.png")
    data = Path(__file__).parents[1] / "coralrepro" / "sources" / "data"
    parser.add_argument("--output", type=Path, default=data, help="folder for the two data files")
    arguments = parser.parse_args()
    try:
        read_plots(arguments.images, arguments.output)
    except (OSError, ValueError) as error:
        parser.error(str(error))
