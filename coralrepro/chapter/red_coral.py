"""The figure that three of the red coral chapters share."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
from matplotlib.figure import Figure

from coralrepro.arguments import Array
from coralrepro.chapter.style import panels, shades
from coralrepro.fragmentation import FragmentationHistory
from coralrepro.sources import jabin

#: Keywords for `Axes.plot` that mark the shares of the permanent regime.
REGIME: dict[str, Any] = {
    "linestyle": "none",
    "marker": "<",
    "markersize": 4,
    "color": "black",
    "label": "Fig. 1",
}


def class_figure(
    cases: Sequence[jabin.Scenario],
    runs: Sequence[FragmentationHistory],
    edges: list[float],
    limits: Sequence[Array],
    marks: Mapping[str, Any],
) -> Figure:
    """The share of each size class through time, in two panels, with any protection shaded.

    `limits` holds, for each panel, the shares to draw at its end in the style `marks`.
    """
    figure, axes = panels(2, 1, height=4.6, sharex=True, sharey=True)
    for panel, letter, case, run, limit in zip(axes, "ab", cases, runs, limits, strict=True):
        classes, end = jabin.class_shares(run, edges), run.times[-1]
        for (name, share), colour in zip(classes.items(), shades(len(edges)), strict=True):
            panel.plot(run.times, share, color=colour, label=name)
        panel.plot(np.full(len(limit), end), limit, **marks)
        if case.protection[0] < np.inf:
            panel.axvspan(*np.minimum(case.protection, end), color="0.94", zorder=0)
        panel.set(title=f"{letter}  Breakage $c$ = {case.slope:g}", ylabel="Share of colonies")
    axes[1].set(xlabel="Time (model units)")
    figure.legend(*axes[0].get_legend_handles_labels(), loc="outside right upper", title="Size")
    return figure
