# %% [markdown]
# # Jabin Fig. 3: how fast do large colonies return under protection?
#
# {cite:t}`jabin` protect the population of {doc}`Fig. 2 <jabin_fig2>` by setting breakage to zero
# from time $T$ on. Colonies then only grow and die:
#
# $$ \partial_t n + \partial_l n = -d\,n, \qquad n(t, 0) = \int_0^\infty b\,n(t, l)\,dl . $$
#
# The permanent regime becomes $e^{-(d + \gamma)\,l}$, which is the paper's $e^{-d\,l}$ if the
# population is steady. The paper concludes that large colonies come back, and that they take
# longer after heavier breakage. We measure how much longer.

# %% tags=["parameters"]
heavy_breakage = 1.0  # c, breaks per unit of time and of size; section 4.1
light_breakage = 0.1  # c; section 4.1
death = 0.1  # d, per unit time; section 4.1
protection_starts = 5  # T; section 4.2
birth = 0.1  # b, recruits per colony and unit time; ours, as the paper gives none
start_sizes = [0, 2]  # the first colonies are spread evenly between these sizes; ours
class_edges = [0, 1, 2, 4, 6, 10]  # the size classes drawn; ours
end_time = 30  # ours
step = 0.0625  # the solver's time step

# %%
import numpy as np

from coralrepro.chapter import PUBLISHED, Chapter
from coralrepro.chapter.red_coral import class_figure
from coralrepro.sources import jabin

chapter = Chapter("jabin_fig3", globals())
cases = [
    jabin.Scenario(slope, birth, death, start_sizes, (protection_starts, np.inf))
    for slope in (heavy_breakage, light_breakage)
]
times = np.linspace(0, end_time, 241)
runs = [case.run(times, step) for case in cases]
sizes = np.linspace(0, 10, 41)

# %% tags=["hide-input"]
limits = [-np.diff([*np.exp(-death * np.array(class_edges)), 0])] * 2
figure = class_figure(cases, runs, class_edges, limits, PUBLISHED | {"label": "published"})
chapter.figure(
    figure,
    caption="The share of colonies in each size class, with protection in the shaded period. "
    "Circles mark the shares that the paper's limit $e^{-dl}$ gives.",
    alt="Once protection starts, the small classes shrink and the larger ones fill one after "
    "another. Both panels end at the same shares.",
)

# %% [markdown]
# ## How long recovery takes
#
# We count a size as recovered once the share of colonies above it stays at 90% or more of its
# share in the protected regime. The table gives the time from the start of protection. It also
# changes the birth rate and the starting population, which the paper does not give; those runs
# take steps twice as long. A time of `inf` means that the run ended first.

# %% tags=["hide-input"]
tried = {"As drawn": list(zip(cases, runs, strict=True))}
for case in cases:
    for name, other in case.variants().items():
        tried.setdefault(name, []).append((other, other.run(times[::4], 2 * step)))
waits = np.array(
    [
        [jabin.recovery_time(*one, size) for size in jabin.LARGE for one in pair]
        for pair in tried.values()
    ]
)
chapter.table(
    ["Change", "Size 4 in a", "Size 4 in b", "Size 10 in a", "Size 10 in b"],
    [[name, *(f"{wait:.1f}" for wait in row)] for name, row in zip(tried, waits, strict=True)],
)

# %% tags=["remove-input"]
error = max(case.error(run, sizes) for case, run in zip(cases, runs, strict=True))
chapter.say(
    f"As drawn, size 10 recovers after {waits[0, 2]:.1f} time units in panel a and "
    f"{waits[0, 3]:.1f} in panel b. Growth sets the pace: with a constant birth rate, the share "
    "above size $l$ is exactly at its limit $l$ time units after protection starts, whatever the "
    "breakage was before. The drawn runs differ from the exact solution by at most "
    f"{error:.1g} of the population."
)

# %% [markdown]
# ## Claims

# %% tags=["hide-input"]
every = [one for pair in tried.values() for one in pair]
profiles = np.array([run.density(sizes)[-1] for run in runs])
largest = [jabin.shares_above(run, jabin.LARGE[1]) for _, run in every]
chapter.claims(
    {
        "jabin-exponential": abs(profiles / profiles[:, :1] - np.exp(-death * sizes)).max(),
        "jabin-protected-limit": max(
            jabin.distance_to_limit(*one, sizes, protected=True) for one in every
        ),
        "jabin-large-kept": min(share[-1] for share in largest),
        "jabin-slower-return": [heavy - light for heavy, light in waits[0].reshape(2, 2).tolist()],
        "jabin-slower-always": bool(np.all(waits[:, ::2] > waits[:, 1::2])),
    }
)

# %% [markdown]
# ## What differs from the source
#
# - The birth rate, the starting population, the size classes and the 90% mark are ours.
# - The limit is $e^{-d\,l}$ only if births balance deaths. That is why we take $b = d$, so the
#   first claim tests the shape of the limit and not our choice. For another constant birth rate
#   the limit is $e^{-b\,l}$.
# - The paper calls the wait very long for real red coral. The model's sizes and times are not
#   tied to centimetres and years, so we can say only that the wait is about the time that a
#   colony needs to grow to the size in question.
