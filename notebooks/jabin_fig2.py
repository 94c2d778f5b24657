# %% [markdown]
# # Jabin Fig. 2: does every population reach the permanent regime?
#
# {doc}`Fig. 1 <jabin_fig1>` shows the size distribution that can last. {cite:t}`jabin` next run
# the full equation forward in time, to see whether a population gets there:
#
# $$
# \partial_t n + \partial_l n = -(d + c\,l)\,n + c \int_l^\infty n(t, l')\,dl',
# \qquad n(t, 0) = \int_0^\infty b\,n(t, l)\,dl .
# $$
#
# We check the general solver against an exact solution. The number of colonies above size $l$,
# $N(t, l)$, obeys $\partial_t N + \partial_l N = -(d + c\,l)\,N$, which can be integrated along
# the path of a growing colony.

# %% tags=["parameters"]
heavy_breakage = 1.0  # c, breaks per unit of time and of size; section 4.1
light_breakage = 0.1  # c; section 4.1
death = 0.1  # d, per unit time; section 4.1
birth = 0.1  # b, recruits per colony and unit time; ours, as the paper gives none
start_sizes = [0, 2]  # the first colonies are spread evenly between these sizes; ours
class_edges = [0, 1, 2, 4, 6, 10]  # the size classes drawn; ours
end_time = 15  # ours
step = 0.0625  # the solver's time step

# %%
import numpy as np

import coralrepro as cr
from coralrepro.chapter import Chapter, panels
from coralrepro.chapter.red_coral import REGIME, class_figure
from coralrepro.sources import jabin

chapter = Chapter("jabin_fig2", globals())
cases = [
    jabin.Scenario(slope, birth, death, start_sizes) for slope in (heavy_breakage, light_breakage)
]
times = np.linspace(0, end_time, 241)
runs = [case.run(times, step) for case in cases]
sizes = np.linspace(0, 10, 41)

# %% tags=["hide-input"]
limits = [-np.diff(case.limit_above([*class_edges, np.inf])) for case in cases]
figure = class_figure(cases, runs, class_edges, limits, REGIME)
chapter.figure(
    figure,
    caption="The share of colonies in each size class through time. Triangles mark the permanent "
    "regime of Fig. 1, which a separate solver finds.",
    alt="In both panels the share of each size class swings at first, then levels off at the "
    "value of the permanent regime.",
)

# %% tags=["remove-input"]
error = max(case.error(run, sizes) for case, run in zip(cases, runs, strict=True))
chapter.say(
    f"The largest error against the exact solution is {error:.1g} of the population. That "
    "solution also gives the speed of convergence: with a constant birth rate, the share above "
    "size $l$ is exactly at its limit from time $l$ on."
)

# %% [markdown]
# ## Do the missing inputs matter?
#
# The paper gives neither a birth rate nor a starting population. The table changes each in turn.
# It gives the largest gap to the permanent regime, in the share above any size up to 10, at the
# end of the run. These runs take steps twice as long, so a small gap may be their own error.

# %% tags=["hide-input"]
gaps = {}
for case in cases:
    for name, other in case.variants().items():
        gap = jabin.distance_to_limit(other, other.run([end_time], 2 * step), sizes)
        gaps.setdefault(name, []).append(gap)
rows = [[name, *(f"{gap:.3f}" for gap in pair)] for name, pair in gaps.items()]
chapter.table(["Change", "Gap in a", "Gap in b"], rows)

# %% [markdown]
# ## The theorem behind the figure
#
# Theorem 3.1 says which multiple of the regime a population tends to. Weigh each colony by its
# reproductive value $H(l)$, the solution of
#
# $$ H' = (d + \gamma + S)\,H - S \int_0^l K(l', l)\,H(l')\,dl' - b, \qquad H(0) = 1 . $$
#
# Then $e^{-\gamma t} \int H\,n\,dl$ never changes. The paper shifts $d$ so that $\gamma = 0$; we
# have put $\gamma$ back. A constant birth rate gives $H = 1$ and would test little. So here birth
# is in proportion to size, and breaks follow the humped kernel $K = 6\,l\,(l' - l)/l'^3$.

# %% tags=["hide-input"]
coral = cr.FragmentationModel(
    death,
    birth=lambda l: birth * l,
    breakage=lambda l: light_breakage * l,
    kernel=lambda l, parent: 6 * l * (parent - l) / parent**3,
)
regime, (low, high) = cr.permanent_regime(coral), start_sizes
run = cr.simulate_fragmentation(coral, times, lambda l: (low <= l) & (l < high), step=step)
edges = np.linspace(0, max(regime.edges[-1], 2 * high), 1001)
middles = (edges[1:] + edges[:-1]) / 2
value = regime.reproductive_value(middles)
colonies = run.colonies_by_size(edges) * np.exp(-regime.growth_rate * times)[:, None]
weighed, shape = colonies @ value, -np.diff(regime.share_above(edges))
limit = shape * weighed[0] / (shape @ value)
final = run.density(middles)[-1] * np.diff(edges) * np.exp(-regime.growth_rate * end_time)

figure, (left, right) = panels(1, 2, height=2.8)
left.plot(middles, value, gid="reproductive value")
left.set(title="a  Reproductive value", xlabel="Size (model units)", ylabel="$H$ (recruits)")
right.plot(times, weighed / weighed[0], label="weighed by $H$")
right.plot(times, colonies.sum(axis=1) / colonies[0].sum(), "--", label="plain count")
right.set(title="b  Colonies × $e^{-\\gamma t}$", xlabel="Time (model units)")
right.set(ylabel="Relative to the start")
right.legend()
chapter.figure(
    figure,
    caption="Theorem 3.1 on a model that is not in the paper. This figure is ours.",
    alt="Reproductive value rises with size. The count weighed by it stays level through time, "
    "while the plain count moves before it settles.",
    digits=3,
)

# %% [markdown]
# ## Claims

# %% tags=["hide-input"]
chapter.claims(
    {
        "jabin-same-limit": [
            jabin.distance_to_limit(case, run, sizes) for case, run in zip(cases, runs, strict=True)
        ],
        "jabin-any-start": max(max(pair) for pair in gaps.values()),
        "jabin-conserved": abs(weighed / weighed[0] - 1).max(),
        "jabin-theorem": abs(final - limit).sum() / limit.sum(),
    }
)

# %% [markdown]
# ## What differs from the source
#
# - The birth rate, the starting population, the size classes and the length of the run are ours.
#   We draw shares, so that the curves level off for any birth rate.
# - The paper uses Euler steps of a size that it does not state. Ours is a
#   {doc}`second-order method <../book/methods_fragmentation>`.
# - The kernel $K = 1/l'$ is unbounded for small colonies, so it lies outside the assumptions
#   (eq. 3.2) of Theorem 3.1. The product $S K = c$ is bounded, and the runs converge all the same.
# - In our copy, the first estimate of section 3.2 has $\int_0^l n\,dl$ on its left. It holds for
#   the whole population, and not for the colonies below a size.

# %% tags=["remove-input"]
below = runs[0].total - runs[0].colonies_above(2)
chapter.say(
    "In panel a, at the start of the run, the right side is "
    f"{round((birth - death) * runs[0].total[:2].mean(), 2) + 0:.2f}. All colonies together change "
    f"at the rate {round((runs[0].total[1] - runs[0].total[0]) / times[1], 2) + 0:.2f}, and those "
    f"below size 2 at {round((below[1] - below[0]) / times[1], 2) + 0:.2f}."
)
