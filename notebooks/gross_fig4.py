# %% [markdown]
# # Gross Fig. 4: growth sets the pace of the cycle
#
# How does the {doc}`resonance <gross_fig3>` move on a reef whose corals grow, die or recruit at
# other rates? {cite:t}`gross2021` multiply one rate at a time, and follow the peak of that rate's
# own transfer function. When they change growth or mortality, they retune settlement to hold cover
# at its old equilibrium $C^*$:
#
# $$
# s = \frac{C^*}{(1 - C^*) \int_0^\infty A(a)\, \mathcal{F}(a)\, \mathrm{d}a},
# $$
#
# where $A$ is a colony's area at age $a$ and $\mathcal{F}$ its chance of living that long.

# %% tags=["parameters"]
settlement = 50  # s, larvae per m² and year; Hall, Appendix S1
growth = [0.0123, 0.297, -0.643]  # b₀, b₁, b₂, for diameters in m and years; Hall eq. S1.1
mortality = [-0.3782, -16.26, 26.41]  # a₀, a₁, a₂, likewise; Hall eq. S1.2
largest_multiplier = 2  # multipliers run from its inverse up to it; Gross section 3.3

# %%
import numpy as np

from coralrepro.chapter import COLOURS, GREY, Chapter, panels
from coralrepro.sources import gross, hall

chapter = Chapter("gross_fig4", globals())
reef = hall.reef(settlement, growth, mortality)
multipliers = float(largest_multiplier) ** np.linspace(-1, 1, 25)
sweeps = {
    rate: gross.multiplier_sweep(reef, rate, multipliers)
    for rate in ("growth", "mortality", "recruitment")
}

# %% tags=["hide-input"]
figure, axes = panels(2, 3, height=4.6, sharex=True, sharey="row")
for column, (rate, sweep) in enumerate(sweeps.items()):
    for row, name in enumerate(["frequency", "modulus"]):
        panel, values = axes[row, column], getattr(sweep, name)
        panel.plot(multipliers, values, color=COLOURS[column], gid=name)
        panel.plot(1, values[12], "o", color=GREY, markersize=4, gid="unchanged reef")
        panel.set(title=f"{'abcdef'[3 * row + column]}  {rate.capitalize()}", xscale="log")
    panel.set_xlabel("Multiplier")
panel.set_xticks(multipliers[::6], [f"{value:.2g}" for value in multipliers[::6]])
panel.set_xticks([], minor=True)
axes[0, 0].set_ylabel("Peak frequency\n(cycles per year)")
axes[1, 0].set(ylabel="Modulus at the peak", ylim=(0, None))
chapter.figure(
    figure,
    caption="The frequency (a–c) and height (d–f) of the resonance as each rate is multiplied. "
    "Cover is held constant for growth and mortality, and is free for recruitment. Dots mark the "
    "unchanged reef.",
    alt="With the paper's parameters, frequency rises steadily with growth, rises and then falls "
    "with mortality, and barely falls with recruitment. The height peaks at middle growth and "
    "mortality, and rises slowly with recruitment.",
)

# %% [markdown]
# ## What it takes to hold cover constant
#
# The retuning is not small. A recruit must survive the deadliest sizes to matter, so slower growth
# or higher mortality needs many more of them.

# %% tags=["remove-input"]
chapter.table(
    ["Rate", "Multiplier", "Larvae per m² and year", "Cover", "Peak frequency", "Modulus"],
    [
        [rate, multipliers[i], one.settlement[i], one.cover[i], one.frequency[i], one.modulus[i]]
        for rate, one in sweeps.items()
        for i in (0, -1)
    ],
)

# %% [markdown]
# ## Claims

# %% tags=["hide-input"]
faster, deadlier, supplied = sweeps.values()
spans = [np.ptp(sweep.frequency) for sweep in sweeps.values()]
chapter.claims(
    {
        "gross-growth-speeds-cycle": np.diff(faster.frequency).min(),
        "gross-growth-matters-most": spans[0] / max(spans[1:]),
        "gross-growth-intermediate": multipliers[faster.modulus.argmax()],
        "gross-slow-growth-stronger": faster.modulus[0] / faster.modulus[12],
        "gross-mortality-complicated": multipliers[
            [deadlier.frequency.argmax(), deadlier.modulus.argmax()]
        ],
        "gross-recruitment-slows": np.diff(supplied.frequency).max(),
        "gross-recruitment-amplifies": np.diff(supplied.modulus).min(),
        "gross-recruitment-small": [
            spans[2] / min(spans[:2]),
            np.ptp(supplied.modulus) / min(np.ptp(faster.modulus), np.ptp(deadlier.modulus)),
        ],
    }
)

# %% [markdown]
# ## What differs from the source
#
# The paper prints no numbers for this figure, so its statements are tested as words. Its discussion
# sums the figure up as stronger resonance with slower growth. With its parameters, that holds to
# the right of the top of panel d. Section 3.3 gives the full picture, which we reproduce.
#
# {doc}`A slider <../book/explore>` shows the whole transfer function as growth changes.
