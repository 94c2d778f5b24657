# %% [markdown]
# # Gross section 3.3: crowding and self-seeding
#
# {cite:t}`gross2021` report two more experiments on the {doc}`resonance <../notebooks/gross_fig3>`.
# Their figures and exact forms are in a supplement that we do not have, so the forms here are ours.
# Each keeps the equilibrium cover $C^*$ and birth rate $b^*$ unchanged, so that only the feedback
# differs.
#
# **Crowding.** Growth depends on free space with a strength $\theta$. The paper's reef has
# $\theta = 1$:
#
# $$
# g(x, C) = g_0(x)\,(1 - C^*) \left(\frac{1 - C}{1 - C^*}\right)^{\theta}.
# $$
#
# **Self-seeding.** The reef supplies a share $p$ of its own recruits, in proportion to its cover.
# The paper's reef has $p = 0$:
#
# $$
# b = b^*\, \frac{1 - C}{1 - C^*} \left(1 - p + p\, \frac{C}{C^*}\right).
# $$

# %% tags=["parameters"]
settlement = 50  # s, larvae per m² and year; Hall, Appendix S1
growth = [0.0123, 0.297, -0.643]  # b₀, b₁, b₂, for diameters in m and years; Hall eq. S1.1
mortality = [-0.3782, -16.26, 26.41]  # a₀, a₁, a₂, likewise; Hall eq. S1.2
strongest_crowding = 2  # the largest θ; ours

# %%
import numpy as np

import coralrepro as cr
from coralrepro.chapter import COLOURS, GREY, Chapter, panels
from coralrepro.sources import gross, hall

chapter = Chapter("gross_feedback", globals())
reef = hall.reef(settlement, growth, mortality)
exponents, shares = np.linspace(0, strongest_crowding, 13), np.linspace(0, 1, 11)
crowded = [gross.with_crowding(reef, exponent) for exponent in exponents]
seeded = [gross.with_self_seeding(reef, share) for share in shares]
crowding, seeding = gross.sweep(crowded), gross.sweep(seeded)
crowding_decay, seeding_decay = (
    -np.array([cr.stability_index(one) for one in reefs]) for reefs in (crowded, seeded)
)

# %% tags=["hide-input"]
figure, axes = panels(3, 2, height=6, sharex="col", sharey="row")
experiments = [
    (exponents, crowding, crowding_decay, r"Strength of crowding, $\theta$", 1),
    (shares, seeding, seeding_decay, "Share of recruits from the reef itself, $p$", 0),
]
labels = ["Peak frequency\n(cycles per year)", "Modulus at the peak", "Decay rate (per year)"]
for column, (x, sweep, decay, name, original) in enumerate(experiments):
    for row, y in enumerate([sweep.frequency, sweep.modulus, decay]):
        panel = axes[row, column]
        panel.plot(x, y, color=COLOURS[column], gid=labels[row].split("\n")[0])
        panel.plot(original, np.interp(original, x, y), "o", color=GREY, markersize=4, gid="paper")
        panel.set(title="abcdef"[2 * row + column], xlabel=name, ylabel=labels[row])
        panel.label_outer()
for panel in axes[1:, 0]:
    panel.set_ylim(bottom=min(0, panel.get_ylim()[0]))
chapter.figure(
    figure,
    caption="The peak of the transfer function for growth (a–d), and the rate at which a "
    "disturbance dies away (e, f). Dots mark the paper's reef.",
    alt="With the paper's parameters, stronger crowding raises the frequency, lowers the peak and "
    "slows the decay. Self-seeding leaves the frequency almost unchanged, lowers the peak and "
    "speeds the decay.",
)

# %% tags=["remove-input"]
chapter.say(
    f"From no crowding to the strongest, the peak goes from {crowding.modulus[0]:.2f} to "
    f"{crowding.modulus[-1]:.2f}, and the decay rate from {crowding_decay[0]:.4f} to "
    f"{crowding_decay[-1]:.4f} a year. From an open reef to a closed one, the peak goes from "
    f"{seeding.modulus[0]:.2f} to {seeding.modulus[-1]:.2f}, and the decay rate from "
    f"{seeding_decay[0]:.4f} to {seeding_decay[-1]:.4f}."
)

# %% [markdown]
# ## Claims

# %% tags=["hide-input"]
chapter.claims(
    {
        "gross-crowding-faster": np.diff(crowding.frequency).min(),
        "gross-crowding-smaller": np.diff(crowding.modulus).max(),
        "gross-crowding-returns-sooner": crowding_decay[-1] / crowding_decay[0],
        "gross-seeding-frequency": np.ptp(seeding.frequency) / seeding.frequency[0],
        "gross-seeding-dampens": np.diff(seeding.modulus).max(),
    }
)

# %% [markdown]
# ## What differs from the source
#
# With the paper's parameters, both results hold in our forms. The decay rate is our addition, and
# shows two kinds of damping. Self-seeding makes a disturbance die away sooner. Our form of crowding
# makes cover answer a push less, while the cycle, once started, rings for longer.
