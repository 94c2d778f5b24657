# %% [markdown]
# # Artzy-Randrup Fig. 5: more recruits unsettle a reef, then settle it again
#
# A wave of settlers takes time to grow, then shuts out the next wave. In earlier models this delay
# makes a reef ever less stable as recruitment rises. {cite:t}`artzy2007` find that in Model V
# stability returns at high recruitment. Where exactly are the two boundaries?
#
# A small disturbance grows as $e^{\rho t}$, where $\rho$ solves eq. 14. For $d = 1$ the integral in
# that equation can be done. With $z = \rho + u$, $R = \sqrt{x_{\max}}$ and $D = R - \sqrt{x_0}$,
#
# $$1 + s\left[\frac{R^2}{z} - \frac{2RD}{z + \lambda/2} + \frac{D^2}{z + \lambda}\right] = 0 .$$
#
# This is a cubic in $\rho$, and the stability index $p$ is the largest real part of its roots. The
# Routh–Hurwitz condition for $p = 0$ is a quadratic in $s$, so both boundaries are exact.

# %% tags=["parameters"]
# From the caption of Fig. 5. Areas are in m²; the paper names no unit of time.
growth_rate = 6  # λ, per unit time
mortality = 2  # u, per unit time
birth_size = 0.01  # x0, m²
max_size = 1  # xmax, m²
max_settlement = 2000  # end of the axis, recruits per m² and unit time; ours

# %%
from dataclasses import replace

import numpy as np

import coralrepro as cr
from coralrepro.chapter import COLOURS, GREY, PUBLISHED, Chapter, panels
from coralrepro.sources import artzy

chapter = Chapter("artzy_fig5", globals())


def reef(settlement):
    return artzy.ModelV(settlement, growth_rate, mortality, birth_size, max_size)


def index_by_solver(reef):
    """p from the general solver, which sees no root left of -u."""
    return max(cr.eigenvalues(reef.model).real, default=np.nan)


settlements = max_settlement * np.linspace(0.05, 1, 150) ** 2
index = np.array([reef(s).stability_index for s in settlements])
boundaries = reef(1).stability_boundaries
spots = max_settlement * np.array([0.02, 0.12, 0.25, 0.4, 0.7, 0.9])
solved = np.array([index_by_solver(reef(s)) for s in spots])

# %% tags=["hide-input"]
published = [chapter.published(f"artzy-{side}-boundary") for side in ("lower", "upper")]
figure, axes = panels(height=3.5)
axes.axhline(0, color=GREY, linewidth=0.6, gid="p = 0")
if boundaries.size:
    axes.axvspan(*boundaries, color=COLOURS[1], alpha=0.1, linewidth=0, label="unstable")
axes.plot(settlements, index, label="cubic")
axes.plot(spots, solved, "s", color=COLOURS[0], markersize=4, label="general solver")
axes.plot(published, [0, 0], **PUBLISHED, label="published boundaries")
axes.set(xlabel="Settlement s (recruits per m² and unit time)", xlim=(0, max_settlement))
axes.set(ylabel="Stability index p (per unit time)")
axes.legend(loc="upper right")
chapter.figure(
    figure,
    caption="The stability index of Model V with d = 1. The steady state is unstable where p > 0.",
    alt="The stability index against settlement, with the published boundaries marked on the "
    "zero line.",
)

# %% tags=["remove-input"]
if boundaries.size:
    chapter.say(
        f"The reef is unstable from s = {boundaries[0]:.2f} to {boundaries[1]:.2f}, where the "
        f"paper has {published[0]} and {published[1]}. Free space at those boundaries is "
        f"{reef(boundaries[0]).free_space:.2%} and {reef(boundaries[1]).free_space:.2%}. "
        f"The largest index drawn is {index.max():.2f}."
    )
else:
    chapter.say("With these parameters the reef is stable at every settlement rate.")

# %% [markdown]
# ## How far does a size grid move the boundaries?
#
# The paper took $p$ from a discretised matrix and from contour plots, and does not give the grid.
# Its Fig. 6 uses 500 size classes. We try the two simplest first-order upwind grids, which put the
# colonies on *nodes* or in the middle of *cells*.

# %% tags=["hide-input"]
counts = [50, 70, 100, 140, 200, 280, 500, 1000, 2000, 4000]
figure, sides = panels(1, 2, height=3, sharex=True)
moved = {}
for scheme in ("nodes", "cells"):
    found = [artzy.SizeGrid(reef(1), count, scheme).stability_boundaries for count in counts]
    moved[scheme] = np.array([np.append(pair, [np.nan, np.nan])[:2] for pair in found])
for side, (axes, title) in enumerate(zip(sides, ["a  Lower", "b  Upper"], strict=True)):
    for scheme, pairs in moved.items():
        axes.plot(counts, pairs[:, side], ".-", label=scheme)
    if boundaries.size:
        axes.axhline(boundaries[side], color=GREY, linewidth=1, label="exact")
    axes.axhline(published[side], color="black", linestyle=":", linewidth=1, label="published")
    axes.set(title=f"{title} boundary", xlabel="Size classes", xlim=(40, 5000), xscale="log")
sides[0].set_ylabel("Settlement s (per m² and unit time)")
sides[0].legend()
chapter.figure(
    figure,
    caption="The boundaries on two upwind grids. A point is missing where a grid has no boundary.",
    alt="Each stability boundary against the number of size classes, for two grids, with lines "
    "at the exact and the published values.",
)
chapter.table(
    ["Size classes", "Boundaries on nodes", "Boundaries on cells"],
    [
        [count, *(pair if np.isfinite(pair).all() else None for pair in pairs)]
        for count, *pairs in zip(counts, *moved.values(), strict=True)
        if count in (100, 280, 500, 4000)
    ],
)

# %% [markdown]
# ## Can eq. 35 give the index?
#
# The paper writes $p = \lambda(\sqrt{x_{\max}} - \sqrt{k})/\sqrt{k} - u - s x_0$ for some size $k$
# between $x_0$ and $x_{\max}$. That confines $p$ to a band. The mean value theorem behind it needs
# a disturbance of one sign at all sizes, which these disturbances do not have.

# %% tags=["hide-input"]
wide = np.geomspace(0.1, 1e5, 241)
wide_index = np.array([reef(s).stability_index for s in wide])
lowest = -mortality - wide * birth_size
highest = lowest + growth_rate * (np.sqrt(max_size / birth_size) - 1)
outside = np.maximum(lowest - wide_index, wide_index - highest)
figure, axes = panels(height=2.9)
axes.fill_between(wide, lowest, highest, color=GREY, alpha=0.2, lw=0, label="range of eq. 35")
axes.plot(wide, wide_index, label="cubic")
axes.plot(wide, np.where(outside > 0, wide_index, np.nan), linewidth=2.4, label="outside the range")
axes.set(xscale="log", xlabel="Settlement s (recruits per m² and unit time)", xlim=wide[[0, -1]])
axes.set(ylabel="p (per unit time)", ylim=(1.3 * wide_index.min(), wide_index.max() + 8))
axes.legend(loc="lower left")
chapter.figure(
    figure,
    caption="The stability index over six decades of settlement, and what eq. 35 allows.",
    alt="The index against settlement on a log axis, over a band that bends steeply downward at "
    "high settlement. The parts of the curve outside the band are highlighted.",
)
inside = wide[outside <= 0]
convex = wide[1:-1][np.diff(np.diff(wide_index) / np.diff(wide)) > 1e-12]
convex = convex[convex > wide[wide_index.argmax()]]
chapter.table(
    ["On this axis", "Settlement s"],
    [
        ["First and last rate at which some k fits", inside[[0, -1]] if inside.size else None],
        ["First rate past the peak at which p is not concave", convex[0] if convex.size else None],
    ],
    digits=2,
)

# %% [markdown]
# ## Claims


# %% tags=["hide-input"]
def swing(settlement):
    """How much a disturbance grows in a simulation, from its first third to its last."""
    nudged = cr.equilibrium(reef(settlement / 2).model)
    times = np.linspace(0, 6 / max(mortality, 2 * reef(settlement).stability_index), 151)
    run = cr.simulate(reef(settlement).model, times, start=nudged)
    return np.ptp(run.cover[100:]) / np.ptp(run.cover[:50])


trials = [published[0] / 2, np.mean(published), 1.5 * published[1]]
unstable = np.array([reef(s).stability_index > 0 for s in trials])
free = np.array([reef(s).free_space for s in wide])
shifted = [index_by_solver(replace(reef(trials[1]), mortality=u)) + u for u in (0.5, 2, 8)]
gaps = abs(solved - [reef(s).stability_index for s in spots])
hardy = [replace(reef(s), mortality=5 * mortality).stability_index for s in wide]
chapter.claims(
    {
        "artzy-lower-boundary": boundaries[0] if boundaries.size else None,
        "artzy-upper-boundary": boundaries[1] if boundaries.size else None,
        "artzy-stability-returns": unstable.tolist() == [False, True, False],
        "artzy-index-concave": bool((np.diff(np.diff(index) / np.diff(settlements)) < 0).all()),
        "artzy-stable-when-large": [wide_index[-1], max(hardy)],
        "artzy-rule-in-model-v": free[wide_index > 0].max(initial=0),
        "artzy-rule-has-no-converse": free[wide_index < 0].min(initial=1),
        "artzy-index-linear-in-mortality": np.ptp(shifted) if np.isfinite(shifted[0]) else None,
        "artzy-eq14": max(gaps[np.isfinite(gaps)], default=None),
        "artzy-simulations-agree": (np.array([swing(s) > 1 for s in trials]) == unstable).all(),
        "artzy-eq35": outside.max(),
    }
)

# %% [markdown]
# ## What differs from the source
#
# With the caption's parameters, the paper's finding stands and both of its boundaries are a few per
# cent below ours. A size grid moves them by as much or more, so discretisation is a possible cause.
# It is not a proven one: the grid on nodes passes through each published value, but at different
# numbers of classes, and the paper reports the same $p$ from its matrix and from eq. 15.
#
# Eq. 35 only bounds $p$, since $k$ is unknown, and at low and at very high settlement no
# $k$ fits. The paper uses it to argue that high settlement is stable. That conclusion holds for
# $d = 1$, but $p$ levels off where eq. 35 would have it fall without limit.
#
# The cubic governs free space. Changes in the shape of the size distribution that leave cover
# alone fade at the death rate, so where $p < -u$ they outlast the disturbance of free space.
#
# {doc}`A slider <../book/explore>` takes settlement through both boundaries.
