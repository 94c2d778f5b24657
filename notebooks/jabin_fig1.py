# %% [markdown]
# # Jabin Fig. 1: how does breakage shape a red coral population?
#
# Red coral is harvested for jewellery, and heat waves kill and snap its branches. Either way a
# colony is left shorter. {cite:t}`jabin` ask which sizes remain when this goes on for ever.
#
# In {doc}`their model <../book/jabin>` a colony grows at speed 1, dies at rate $d$ and breaks at
# rate $S(l) = c\,l$, to a length spread evenly below its old one. A population settles into a
# *permanent regime* $e^{\gamma t} n(l)$, scaled so that $n(0) = 1$:
#
# $$
# n'(l) = -(d + \gamma + c\,l)\,n(l) + c \int_l^\infty n(l')\,dl',
# \qquad \int_0^\infty b\,n(l)\,dl = 1 .
# $$
#
# The paper solves this numerically. For a constant birth rate $b$ it also has an exact solution,
# with $\gamma = b - d$, against which we check the general solver:
#
# $$ n(l) = \left(1 + \frac{c\,l}{b}\right) e^{-b\,l - c\,l^2/2} . $$

# %% tags=["parameters"]
heavy_breakage = 1.0  # c, breaks per unit of time and of size; section 4.1
light_breakage = 0.1  # c; section 4.1
death = 0.1  # d, per unit time; section 4.1
birth = 0.1  # b, recruits per colony and unit time; ours, as the paper gives none

# %%
import numpy as np
from scipy.integrate import trapezoid

import coralrepro as cr
from coralrepro.chapter import PUBLISHED, Chapter, panels
from coralrepro.sources import jabin

chapter = Chapter("jabin_fig1", globals())
slopes = [heavy_breakage, light_breakage]
large = jabin.LARGE
regimes = [cr.permanent_regime(jabin.coral(slope, birth, death)) for slope in slopes]
sizes = np.linspace(0, 12, 601)
curves = [regime.density(sizes) for regime in regimes]

# %% tags=["hide-input"]
figure, axes = panels(1, 2, sharey=True)
for panel, letter, slope, curve, size in zip(axes, "ab", slopes, curves, large, strict=True):
    panel.plot(sizes, curve, label="computed")
    panel.plot(size, 0, **PUBLISHED, clip_on=False, label="published: most are smaller")
    panel.set(title=f"{letter}  Breakage $c$ = {slope:g}", xlabel="Size (model units)")
axes[0].set(ylabel="Density of colonies, $n(l)\\,/\\,n(0)$", ylim=(0, None))
axes[1].legend()
chapter.figure(
    figure,
    caption="The permanent regime under two breakage rates $S = c\\,l$. Circles mark the sizes "
    "below which the paper says that the population mainly lies.",
    alt="Two humped size distributions. Heavier breakage gives a taller, narrower hump at "
    "smaller sizes.",
)

# %% tags=["remove-input"]
error = max(
    abs(curve - jabin.exact_density(sizes, slope, birth)).max()
    for slope, curve in zip(slopes, curves, strict=True)
)
chapter.say(
    f"The commonest size is {sizes[curves[0].argmax()]:.1f} in panel a and "
    f"{sizes[curves[1].argmax()]:.1f} in panel b. Both curves hold {regimes[0].total:.3g} "
    "colonies, because a break moves a colony and does not kill it. They are "
    f"{'within' if error < 1e-4 else 'further than'} 0.0001 of the exact solution."
)

# %% [markdown]
# ## Does the missing birth rate matter?
#
# The paper gives no birth rate. We take $b = d$, the only constant rate at which its solutions
# level off as it describes. The table tries others, among them two that favour large colonies.

# %% tags=["hide-input"]
rows = []
for name, change in ({f"b = {birth:g} (drawn)": {"birth": birth}} | jabin.OTHER_BIRTHS).items():
    heavy, light = (cr.permanent_regime(jabin.coral(c, death=death, **change)) for c in slopes)
    rates = [f"{round(regime.growth_rate, 4) + 0:.4f}" for regime in (heavy, light)]
    above = [heavy.share_above(large[0]), *light.share_above(large)]
    rows.append([name, *rates, *above])
header = ["Birth rate", "γ in a", "γ in b", "Share above 4 in a", "Above 4 in b", "Above 10 in b"]
chapter.table(header, rows, digits=2)
heavy_4, light_4, light_10 = np.array([row[3:] for row in rows]).T

# %% [markdown]
# The claims below are judged on every row. What does depend on the birth rate is whether breakage
# harms the population. With a constant $b$ it cannot change $\gamma$. It does so only if the birth
# rate depends on size.
#
# ## The argument behind the figure
#
# Section 3.1 proves that there is just one $\gamma$. It solves the equation for a trial $\gamma$,
# and shows that the births $B(\gamma) = \int b\,n_\gamma\,dl$ pass through 1 once. We get
# $n_\gamma$ as the permanent regime for the birth rate $d + \gamma$.

# %% tags=["hide-input"]
trials = birth * np.array([0.01, 0.1, 1, 10])  # d + γ
solutions = [cr.permanent_regime(jabin.coral(heavy_breakage, k, death)) for k in trials]
grids = [np.linspace(0, one.edges[-1], 4001) for one in solutions]
births = [birth * trapezoid(one.density(l), l) for one, l in zip(solutions, grids, strict=True)]
chapter.table(["d + γ", "B(γ) in panel a"], zip(trials, births, strict=True), digits=3)
l = grids[3][200:1500]
bound = np.exp(-(trials[3] - trials[2]) * l) * solutions[2].density(l)

# %% [markdown]
# ## Claims

# %% tags=["hide-input"]
chapter.claims(
    {
        "jabin-small-heavy": 1 - heavy_4.max(),
        "jabin-small-light": 1 - light_10.max(),
        "jabin-fewer-large": (heavy_4 / np.maximum(light_4, 1e-12)).max(),
        "jabin-births-fall": max(np.divide(births[1:], births[:-1])),
        "jabin-decay-bound": (solutions[3].density(l) / bound).max(),
    }
)

# %% [markdown]
# ## What differs from the source
#
# - The birth rate is ours. The copy of the paper that we used has no images, so we test what its
#   text says of the figure, and the layout and panel letters are ours too.
# - The text speaks of the death of large colonies. In the model they are shortened, and the death
#   rate is $d$ at every size.
# - In our copy, one step of section 3.1 has $B(\gamma) \to 0$ as $\gamma \to -d$. The table shows
#   it growing, which is also what the proof goes on to use.
