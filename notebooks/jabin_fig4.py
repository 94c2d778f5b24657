# %% [markdown]
# # Jabin Fig. 4: does a spell of protection leave anything behind?
#
# {cite:t}`jabin` end the protection of {doc}`Fig. 3 <jabin_fig3>` after ten time units, which
# they read as ten years. Breakage then resumes, as when a closed fishery reopens or heat waves
# return:
#
# $$
# S(t, l) = \begin{cases} 0 & T_1 \le t < T_2 \\ c\,l & \text{otherwise.} \end{cases}
# $$
#
# The rest of {doc}`the model <../book/jabin>` is unchanged. The question is whether the large
# colonies that grew in the meantime last.

# %% tags=["parameters"]
heavy_breakage = 1.0  # c, breaks per unit of time and of size; section 4.1
light_breakage = 0.1  # c; section 4.1
death = 0.1  # d, per unit time; section 4.1
protection_starts = 5  # T1; section 4.2
protection_ends = 15  # T2; section 4.2
birth = 0.1  # b, recruits per colony and unit time; ours, as the paper gives none
start_sizes = [0, 2]  # the first colonies are spread evenly between these sizes; ours
class_edges = [0, 1, 2, 4, 6, 10]  # the size classes drawn; ours
end_time = 30  # ours
step = 0.03125  # the solver's time step

# %%
import numpy as np
from scipy.integrate import trapezoid

from coralrepro.chapter import Chapter
from coralrepro.chapter.red_coral import REGIME, class_figure
from coralrepro.sources import jabin

chapter = Chapter("jabin_fig4", globals())
protection = (protection_starts, protection_ends)
cases = [
    jabin.Scenario(slope, birth, death, start_sizes, protection)
    for slope in (heavy_breakage, light_breakage)
]
times = np.linspace(0, end_time, 241)
runs = [case.run(times, step) for case in cases]
sizes = np.linspace(0, 10, 41)

# %% tags=["hide-input"]
limits = [-np.diff(case.limit_above([*class_edges, np.inf])) for case in cases]
figure = class_figure(cases, runs, class_edges, limits, REGIME)
chapter.figure(
    figure,
    caption="The share of colonies in each size class, with protection in the shaded period. "
    "Triangles mark the permanent regime of Fig. 1.",
    alt="Large classes fill during protection and empty soon after it ends. Every class returns "
    "to the share that it has in the permanent regime.",
)

# %% [markdown]
# ## What is gained, and how fast it is lost
#
# Call a colony large if it is above the size that the paper names for each regime: 4 in panel a
# and 10 in panel b. The *gain* is the share of large colonies when protection ends, less their
# share in the permanent regime. The table follows it, also for other birth rates and starting
# populations, which the paper does not give. Its runs take steps four times as long.

# %% tags=["hide-input"]
moments = protection_ends + np.array([0, 0.25, 1, 2, max(end_time - protection_ends, 3)])
gains, gaps, falls = {}, [], []
for case, large in zip(cases, jabin.LARGE, strict=True):
    for name, other in ({"As drawn": case} | case.variants()).items():
        run = other.run(moments, 4 * step)
        shares, limits = jabin.shares_above(run, sizes), other.limit_above(sizes)
        gains.setdefault(name, []).append((shares - limits)[:, sizes.searchsorted(large)])
        gaps.append(abs(shares[-1] - limits).max())
        by_class = run.colonies_by_size([large, large + 1, large + 2, np.inf])
        falls.extend(by_class[2, by_class[0] > 1e-6] / by_class[0, by_class[0] > 1e-6])
rows = [
    [name, *(f"{round(gain[i], 2) + 0:.2f}" for gain in pair for i in (0, 2, 3))]
    for name, pair in gains.items()
]
chapter.table(
    ["Change", "Gain in a", "1 later", "2 later", "Gain in b", "1 later", "2 later"], rows
)

# %% tags=["remove-input"]
error = max(case.error(run, sizes) for case, run in zip(cases, runs, strict=True))
reopened = cases[0].run(moments[[0, 2]], 2 * step)
grid = np.linspace(0, moments[2] + start_sizes[1], 2001)
mean_size, totals = trapezoid(jabin.shares_above(reopened, grid), grid), reopened.total
chapter.say(
    f"In panel a, one time unit after protection ends, the mean size has gone from "
    f"{mean_size[0]:.1f} to {mean_size[1]:.1f}, and the number of colonies has changed by a factor "
    f"of {totals[1] / totals[0]:.2f}. The caption's *mortality event* takes length from colonies, "
    "and kills none. The drawn runs differ from the exact solution by at most "
    f"{error:.1g} of the population."
)

# %% [markdown]
# ## Claims

# %% tags=["hide-input"]
every = np.array([gain for pair in gains.values() for gain in pair])
chapter.claims(
    {
        "jabin-large-reappear": every[:, 0].min(),
        "jabin-large-removed": abs(every[:, -1]).max(),
        "jabin-all-affected": max(falls, default=np.nan),
        "jabin-robust": max(gaps),
    }
)

# %% [markdown]
# ## What differs from the source
#
# - The birth rate, the starting population and the size classes are ours.
# - In our copy, a jump in breakage is "enabled" to destabilise the solution. The next sentence
#   calls the model robust, and the runs return to the permanent regime, so we read "unable".
