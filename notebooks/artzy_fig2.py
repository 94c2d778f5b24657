# %% [markdown]
# # Artzy-Randrup Fig. 2: colonies can pile up at middle sizes
#
# In a steady population there are always fewer old individuals than young ones. Must there also
# be fewer large colonies than small ones? {cite:t}`artzy2007` show that there need not be, so a
# hump in a reef's size distribution is no proof of disturbance.
#
# Size $x$ is a colony's area. Colonies die at rate $u$, larvae settle at rate $s$ on the free
# space $F$, and growth is that of Model V (eq. 31),
#
# $$g(x) = \lambda \sqrt{x}\,\left(\sqrt{x_{\max}} - \sqrt{x}\right)^d .$$
#
# The steady density is the flow of survivors through a size, divided by their speed (eq. 8):
#
# $$\hat n(x) = \frac{s \hat F}{g(x)} \exp\left(-\int_{x_0}^{x} \frac{u}{g(z)}\,dz\right).$$
#
# It rises with size wherever $-g'(x) > u$: colonies slow down faster than they die, and queue.

# %% tags=["parameters"]
# All from the caption of Fig. 2. Areas are in m²; the paper names no unit of time.
exponents = [1, 2, 3, 4, 5]  # d, one for each curve
growth_rates = [2, 4, 6, 8, 10]  # λ, one for each curve
settlement = 10  # s, recruits per m² of free space and unit time
mortality = 1.1  # u, per unit time
birth_size = 0.03  # x0, m²
max_size = 1  # xmax, m²
reef_area = 10000  # A, m²

# %%
import numpy as np

import coralrepro as cr
from coralrepro.chapter import Chapter, panels, shades
from coralrepro.sources import artzy

chapter = Chapter("artzy_fig2", globals())
reefs = [
    artzy.ModelV(settlement, rate, mortality, birth_size, max_size, exponent)
    for exponent, rate in zip(exponents, growth_rates, strict=True)
]
steady = [cr.equilibrium(reef.model) for reef in reefs]
sizes = np.linspace(birth_size, max_size, 970, endpoint=False)
densities = reef_area * np.array([state.density(sizes) for state in steady])

# %% tags=["hide-input"]
figure, axes = panels(height=3.6)
for reef, density, colour in zip(reefs, densities, shades(len(reefs)), strict=True):
    label = f"d = {reef.exponent:g}, λ = {reef.growth_rate:g}"
    axes.plot(sizes, density, color=colour, label=label)
axes.set(xlabel="Colony area x (m²)", ylabel="Density (colonies per m² of size)")
axes.set(xlim=(0, max_size), ylim=(0, None))
axes.legend()
chapter.figure(
    figure,
    caption=f"Steady size distributions on a reef of {reef_area:,g} m², from the general solver.",
    alt="Colony density against size, with one curve for each growth function.",
)

# %% tags=["hide-input"]
rising = np.diff(densities) > 0
humps = [sizes[1:-1][up[:-1] & ~up[1:]] for up in rising]
chapter.table(
    ["d", "λ", "Free space F/A", "Density at birth size", "Hump at (m²)"],
    [
        [reef.exponent, reef.growth_rate, 1 - state.cover, density[0], hump if hump.size else None]
        for reef, state, density, hump in zip(reefs, steady, densities, humps, strict=True)
    ],
)

# %% [markdown]
# ## Claims

# %% tags=["hide-input"]
slopes = np.array([np.diff(reef.growth(sizes)) / np.diff(sizes) for reef in reefs])
exact = reef_area * np.array([reef.density(sizes) for reef in reefs])
free_gaps = [1 - state.cover - reef.free_space for reef, state in zip(reefs, steady, strict=True)]
chapter.claims(
    {
        "artzy-density-can-rise": rising.any(axis=1).sum(),
        "artzy-interior-maximum": sum(hump.size for hump in humps),
        "artzy-accumulation": slopes[rising].max() if rising.any() else None,
        "artzy-eq8": abs(densities - exact).max() / exact.max(),
        "artzy-eq9": abs(np.array(free_gaps)).max(),
    }
)

# %% [markdown]
# ## What differs from the source
#
# The paper prints no values from this figure, so the claims test its words and its equations.
# Appendices E and F cite a few of these equations by the wrong number: eqs. 33 and 34 come from
# putting eq. 32 into eqs. 8 and 9.
#
# The text links accumulation to a growth function that is not monotonic. What matters is only that
# growth *falls* steeply enough. With the paper's parameters, growth for $d = 1$ and $d = 2$ rises
# and then falls and gives no hump, while growth for $d = 5$ falls all the way from the birth size
# ({doc}`Fig. 4 <artzy_fig4>`) and gives one.
