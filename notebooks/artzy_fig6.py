# %% [markdown]
# # Artzy-Randrup Fig. 6: a true cycle, and one that a time step can make
#
# How does an empty reef fill? Panel a of {cite:t}`artzy2007` follows Model V, whose growth
# $\lambda \sqrt{x}\,(\sqrt{x_{\max}} - \sqrt{x})$ ignores crowding. Panels b to d follow Model VI,
# in which $\lambda$ drops from $\lambda_{\text{high}}$ to $\lambda_{\text{low}}$ when free space
# falls below $F_C$ ({doc}`Fig. 3 <artzy_fig3>`). Held constant, the two rates would give the steady
# states $\hat F_{\text{high}}$ and $\hat F_{\text{low}}$, and the panels differ in where $F_C$
# lies.
#
# Both models close exactly on three moments of the size distribution: the number $N = \int n$,
# $M = \int \sqrt{x}\,n$ and the cover $C = \int x\,n = 1 - F/A$. With $R = \sqrt{x_{\max}}$,
#
# $$\begin{aligned}
# N' &= s(1 - C) - uN, \\
# M' &= s(1 - C)\sqrt{x_0} + \tfrac{\lambda}{2}(RN - M) - uM, \\
# C' &= s(1 - C)\,x_0 + \lambda(RM - C) - uC.
# \end{aligned}$$
#
# These need no size classes. We draw their solution, and check it with the general cohort solver.

# %% tags=["parameters"]
# From the caption of Fig. 6 unless marked. Areas are in m²; the paper names no unit of time.
mortality = 2.5  # u, per unit time; the caption prints 2, but its equilibria need 2.5
settlements = [200, 100, 200, 200]  # s in panels a to d, recruits per m² and unit time
growth_rate = 2  # λ in panel a, per unit time
low_growth_rates = [2, 4, 2]  # λ_low in panels b to d
high_growth_rates = [4, 8, 4]  # λ_high in panels b to d
thresholds = [0.05, 0.02, 0.05]  # F_C/A in panels b to d; d takes b's
steepness = 1000  # δ
birth_size = 0.01  # x0, m²
max_size = 1  # xmax, m²
inset_settlement = 150  # the inset starts from the steady state for this s; ours
euler_step = 0.002  # ours: about the longest step that is stable on 500 upwind size classes
duration = 5  # ours

# %%
from dataclasses import replace

import numpy as np
from scipy.optimize import brentq

import coralrepro as cr
from coralrepro.chapter import COLOURS, GREY, PUBLISHED, Chapter, panels
from coralrepro.sources import artzy

chapter = Chapter("artzy_fig6", globals())
shared = {"mortality": mortality, "birth_size": birth_size, "max_size": max_size}
switches = zip(settlements[1:], low_growth_rates, high_growth_rates, thresholds, strict=True)
a = artzy.ModelV(settlements[0], growth_rate, **shared)
b, c, d = (artzy.ModelVI(*switch, steepness, **shared) for switch in switches)
high = {reef: reef.held_at(reef.high_growth_rate) for reef in (b, c, d)}
low = {reef: reef.held_at(reef.low_growth_rate) for reef in (b, c, d)}

times = np.linspace(0, duration, 2001)
free = {reef: artzy.free_space_by_moments(reef, times) for reef in (a, b, c, d)}
inset = artzy.free_space_by_moments(a, times, start=replace(a, settlement=inset_settlement))
stepped_times, stepped = artzy.free_space_by_euler(d, duration, euler_step)
cohorts = {reef: cr.simulate(reef.model, times[::100], progress=False) for reef in free}

# %% tags=["hide-input"]
printed = chapter.published("artzy-equilibria")
marks = [printed[:1], printed[1:3], printed[3:], printed[::4]]
titles = ["a  Model V", "b  Model VI", "c  Model VI", "d  Model VI"]
symbols = {name: rf"$\hat F_\mathrm{{{name}}}$" for name in ("high", "low")}
symbols |= {"steady state": r"$\hat F$", "threshold": "$F_C$"}
figure, grid = panels(2, 2, height=6.2, sharex=True)
for axes, reef, title, mark in zip(grid.flat, (a, b, c, d), titles, marks, strict=True):
    if reef is a:
        lines = {"steady state": a.free_space}
    else:
        lines = {"high": high[reef].free_space, "low": low[reef].free_space}
        lines["threshold"] = reef.threshold
    for name, level in lines.items():
        axes.axhline(level, color=GREY, lw=0.7, ls="--" if name == "threshold" else "-", gid=name)
        axes.text(1.02, level, symbols[name], transform=axes.get_yaxis_transform(), va="center")
    if reef is d:
        axes.plot(stepped_times, stepped, color=COLOURS[1], lw=0.6, label="Euler steps")
    axes.plot(times, free[reef], color=COLOURS[0], lw=1.2, label="moment equations")
    axes.plot(times[::100], 1 - cohorts[reef].cover, "k.", ms=3, label="general solver")
    axes.plot([0.97 * duration] * len(mark), mark, **PUBLISHED, label="published")
    top = 1 if reef is a else (2.1 if reef is d else 1.4) * max(lines.values())
    bottom = min(free[a].min(), 0) - 0.08 if reef is a else -0.15 * top
    axes.axhspan(bottom, 0, color=COLOURS[3], alpha=0.18, lw=0, label="negative free space")
    axes.text(
        0.97,
        0.02,
        f"lowest {free[reef].min():.2f}".replace("-", "−"),
        transform=axes.transAxes,
        ha="right",
    )
    axes.locator_params(axis="y", nbins=6)
    axes.set(title=title, xlim=(0, duration), ylim=(bottom, top))
figure.legend(*axes.get_legend_handles_labels(), loc="outside lower center", ncols=5)
for left, lower in zip(grid[:, 0], grid[1], strict=True):
    left.set_ylabel("Free space F/A")
    lower.set_xlabel("Time (model units)")

small = grid[0, 0].inset_axes((0.45, 0.56, 0.53, 0.36), title="Start near the steady state")
small.axhline(a.free_space, color=GREY, lw=0.7, gid="steady state")
small.plot(times, inset, lw=1, gid="inset")
zoom = grid[1, 1].inset_axes((0.42, 0.68, 0.56, 0.25), title="Close-up")
# Only the first steps at the switch are the same on every processor: rounding errors then grow.
arrival = np.flatnonzero(abs(stepped[:-30] / d.free_space - 1) > 0.1).max(initial=0) + 1
close = slice(arrival, arrival + 30)
zoom.plot(stepped_times[close], stepped[close], color=COLOURS[1], lw=0.7, gid="Euler close-up")
zoom.plot(
    stepped_times[close], np.interp(stepped_times[close], times, free[d]), lw=1, gid="close-up"
)
for axes in (small, zoom):
    axes.tick_params(labelsize=7)
    axes.locator_params(nbins=4)
    axes.set_title(axes.get_title(loc="left"), fontsize=8, pad=3)
chapter.figure(
    figure,
    caption=f"Free space from an empty reef, with u = {mortality:g}. Panels b to d are cropped to "
    "the range of their steady states. Circles are the steady states printed in the caption.",
    alt="Four panels of free space against time, with the steady states and the threshold as "
    "level lines and negative free space shaded. Panel d adds a solution by fixed Euler steps.",
)

# %% tags=["remove-input"]
late = np.linspace(50, 55, 2001) / mortality
settled = {reef: artzy.free_space_by_moments(reef, late) for reef in free}
gap = max(abs(1 - cohorts[reef].cover - free[reef][::100]).max() for reef in free)
chapter.say(
    f"The two solvers {'agree to' if gap < 1e-4 else 'differ by more than'} 0.0001. Free space "
    f"goes negative in {sum(run.overfull for run in cohorts.values())} of the 4 panels. In "
    f"panel a it is lowest, {free[a].min():.4f}, at time {times[free[a].argmin()]:.2f}. In the "
    f"long run, panel c stays between {settled[c].min():.4f} and {settled[c].max():.4f}."
)

# %% [markdown]
# Negative free space belongs to the model as published: colonies that have settled keep growing
# when the reef is full. The paper points this out, and says that a run has no meaning beyond it.
# We follow the equations on, as its panel a does.
#
# ## Which mortality did the figure use?
#
# The caption gives $u = 2$ and five steady states. Eq. 34 can be solved for the mortality that each
# of them needs.

# %% tags=["hide-input"]
five = [a, high[b], low[b], high[c], low[c]]
as_captioned = [replace(reef, mortality=2).free_space for reef in five]


def mortality_for(reef, target):
    return brentq(lambda u: replace(reef, mortality=u).free_space - target, 1e-6, 1e6)


chapter.table(
    ["s", "λ", "Printed F/A", "At u = 2", f"At u = {mortality:g}", "u that it needs"],
    [
        [reef.settlement, reef.growth_rate, value, two, reef.free_space, mortality_for(reef, value)]
        for reef, value, two in zip(five, printed, as_captioned, strict=True)
    ],
)

# %% [markdown]
# ## Does the oscillation in panel d belong to the model?
#
# When $\hat F_{\text{high}} < F_C < \hat F_{\text{low}}$, each growth rate pushes free space toward
# the other's side of the switch. The paper sees small, erratic oscillations about $F_C$. But eq. 38
# has a steady state on the slope of the switch, and a fixed Euler step overshoots a steady state
# for ever if it is longer than $2/|\rho|$, where $\rho$ is the fastest eigenvalue.

# %% tags=["hide-input"]
steps = np.array([1e-2, 5e-3, 2e-3, 1e-3, 5e-4, 3e-4, 2e-4, 1e-4])
runs = [artzy.free_space_by_euler(d, 25 / mortality, step)[1] for step in steps]
ranges = np.array([np.ptp(run[-len(run) // 5 :]) for run in runs])
longest = 2 / abs(d.eigenvalues).max()
figure, axes = panels(height=2.8)
axes.axvline(longest, color=GREY, linestyle="--", linewidth=0.8, label="2/|ρ|")
axes.plot(steps, ranges, "o-", color=COLOURS[1], markersize=4, clip_on=False, label="Euler steps")
axes.set_xscale("log")
axes.set_yscale("symlog", linthresh=1e-4, linscale=0.6)
axes.set(
    xlabel="Time step (model units)",
    ylabel="Range of free space F/A",
    ylim=(0, 3 * ranges.max() + 1e-4),
)
axes.legend(loc="lower right")
chapter.figure(
    figure,
    caption="The size of the lasting oscillation in panel d, against the time step. The vertical "
    "axis is linear below 0.0001.",
    alt="The range of the oscillation against the Euler step, with a dashed line at the longest "
    "step that is stable.",
    digits=2,
)
chapter.say(
    f"The steady state of panel d is F/A = {d.free_space:.6f}. Its rightmost eigenvalue has real "
    f"part {d.eigenvalues[0].real:.2f} and its fastest has modulus {2 / longest:.0f}, so the "
    f"longest stable step is {longest:.5f}."
)

# %% [markdown]
# ## Claims

# %% tags=["hide-input"]
starts = [replace(a, settlement=factor * a.settlement) for factor in (0.01, 0.1, 10)]
ends = [artzy.free_space_by_moments(a, late[-1], start)[0] for start in [None, *starts]]
early = artzy.free_space_by_moments(b, np.linspace(0, duration, 50001)) / b.threshold
crowded = replace(b, threshold=(1 + low[b].free_space) / 2)
steady, sizes = cr.equilibrium(d.model), np.linspace(birth_size, max_size, 50, endpoint=False)
chapter.claims(
    {
        "artzy-equilibria-as-captioned": as_captioned,
        "artzy-equilibria": [reef.free_space for reef in five],
        "artzy-four-stable": [one.stability_index for one in (a, high[b], low[b], low[c])],
        "artzy-one-unstable": high[c].stability_index,
        "artzy-orderings": [
            b.threshold < high[b].free_space < low[b].free_space,
            c.threshold < high[c].free_space < low[c].free_space,
            high[d].free_space < d.threshold < low[d].free_space,
        ],
        "artzy-a-negative": free[a].min(),
        "artzy-a-converges": ends,
        "artzy-a-value-in-text": settled[a][-1],
        "artzy-a-inset": [inset.min(), inset.max()],
        "artzy-b-converges": settled[b][-1],
        "artzy-b-pauses": np.sum(abs(early - 1) < 0.01) / max(np.sum(abs(early - 0.9) < 0.01), 1),
        "artzy-low-converges": artzy.free_space_by_moments(crowded, late[-1])[0],
        "artzy-c-oscillates": settled[c].min() + 1e-4
        < high[c].free_space
        < settled[c].max() - 1e-4,
        "artzy-c-bounded": [settled[c].min(), settled[c].max()],
        "artzy-model-v-explodes": np.ptp(artzy.free_space_by_moments(high[c], late)),
        "artzy-d-near-threshold": settled[d][-1],
        "artzy-d-oscillates": np.ptp(settled[d]),
        "artzy-eq37": abs(steady.density(sizes) / d.density(sizes) - 1).max(),
        "artzy-eq38": abs(1 - steady.cover - d.free_space),
    }
)

# %% [markdown]
# ## What differs from the source
#
# These remarks are about the paper's parameters.
#
# - **Mortality.** None of the five printed steady states follows from the caption's $u = 2$, and
#   all five follow from $u = 2.5$.
# - **Panel d.** The converged solution comes to rest. Fixed Euler steps of the moment equations
#   give a small oscillation like the one that the paper describes: irregular while the size
#   structure is still changing, and later a cycle of a few steps. It shrinks with the step and then
#   vanishes. The paper gives neither its scheme nor its step, so ours is an illustration. Its
#   conclusion stands: the switch holds free space at $F_C$. The cycle in panel c, by contrast,
#   belongs to the model.
# - **Labels.** The caption of panel d swaps the values of $\hat F_{\text{high}}$ and
#   $\hat F_{\text{low}}$. The text quotes 0.0386 for panel a, where the caption's 0.0707 is right,
#   and once says that panel b tends to $\hat F_{\text{low}}$ where it means $\hat F_{\text{high}}$.
# - **Our assumptions.** The paper gives no starting state for the inset or for panels b to d, and
#   does not repeat that $d = 1$. From an empty reef, Model VI also passes through negative free
#   space, because $\lambda_{\text{low}}$ slows growth and does not stop it.
