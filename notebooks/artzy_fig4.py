# %% [markdown]
# # Artzy-Randrup Fig. 4: at what size does a colony grow fastest?
#
# A round colony whose radius grows steadily gains area in proportion to its rim, $\sqrt{x}$.
# {cite:t}`artzy2007` multiply this by a brake that stops growth at a maximum area (eq. 31):
#
# $$g(x) = \lambda \sqrt{x}\,\left(\sqrt{x_{\max}} - \sqrt{x}\right)^d .$$
#
# The exponent $d$ sets how early the brake acts. The paper puts the fastest growth at
# $x = x_{\max}/(1 + d)^2$. We find each maximum numerically and draw that formula over it.

# %% tags=["parameters"]
# All from the caption of Fig. 4. Areas are in m²; the paper names no unit of time.
exponents = [1, 2, 3, 4, 5]  # d, one for each curve
growth_rates = [2, 4, 6, 8, 10]  # λ, one for each curve
birth_size = 0.03  # x0, m²
max_size = 1  # xmax, m²

# %%
import numpy as np
from scipy.optimize import minimize_scalar

from coralrepro.chapter import GREY, PUBLISHED, Chapter, panels, shades
from coralrepro.sources import artzy

chapter = Chapter("artzy_fig4", globals())
# Growth does not depend on settlement.
reefs = [
    artzy.ModelV(1, rate, birth_size=birth_size, max_size=max_size, exponent=exponent)
    for exponent, rate in zip(exponents, growth_rates, strict=True)
]


def fastest_size(reef):
    search = {"bounds": (0, max_size), "options": {"xatol": 1e-9 * max_size}}
    return minimize_scalar(lambda size: -reef.growth(size), **search).x


peaks = np.array([fastest_size(reef) for reef in reefs])
formula = max_size / (1 + np.array(exponents)) ** 2

# %% tags=["hide-input"]
sizes, unborn = np.linspace(birth_size, max_size, 400), birth_size * np.linspace(0, 1, 40) ** 2
figure, axes = panels(height=3.6)
axes.axvspan(0, birth_size, color=GREY, alpha=0.12, linewidth=0)
for reef, colour in zip(reefs, shades(len(reefs)), strict=True):
    label = f"d = {reef.exponent:g}, λ = {reef.growth_rate:g}"
    axes.plot(sizes, reef.growth(sizes), color=colour, label=label)
    axes.plot(unborn, reef.growth(unborn), ":", color=colour, lw=1, gid=f"{label}, below x0")
heights = [reef.growth(size) for reef, size in zip(reefs, formula, strict=True)]
axes.plot(formula, heights, **PUBLISHED, label="published maximum")
axes.set(xlabel="Colony area x (m²)", ylabel="Growth g(x) (m² per unit time)")
axes.set(xlim=(0, max_size), ylim=(0, None))
axes.legend()
chapter.figure(
    figure,
    caption="The growth functions of Model V. The shaded sizes lie below the birth size.",
    alt="Growth against colony area. Each curve has one peak and falls to zero at the maximum "
    "size, and the peak lies further left for a larger exponent.",
)

# %% tags=["hide-input"]
chapter.table(
    ["d", "λ", "Fastest growth at (m²)", "Published formula", "Growth there", "Above birth size"],
    [
        [reef.exponent, reef.growth_rate, peak, printed, reef.growth(peak), peak > birth_size]
        for reef, peak, printed in zip(reefs, peaks, formula, strict=True)
    ],
)

# %% [markdown]
# ## Claims

# %% tags=["hide-input"]
declines = [
    np.diff(reef.growth(np.linspace(peak, max_size, 200))).max() < 0 and reef.growth(max_size) == 0
    for reef, peak in zip(reefs, peaks, strict=True)
]
chapter.claims(
    {
        "artzy-growth-peak": abs(peaks - formula).max() / max_size,
        "artzy-growth-peak-order": bool((np.diff(peaks[np.argsort(exponents)]) < 0).all()),
        "artzy-growth-declines": declines,
        "artzy-growth-rises-at-birth": peaks / birth_size,
    }
)

# %% [markdown]
# ## What differs from the source
#
# The caption cites eq. 35 for the growth function, which is eq. 31.
#
# The text says that growth speeds up for new settlers. That needs $x_0 < x_{\max}/(1 + d)^2$. With
# the caption's sizes, the curve for $d = 5$ peaks just below the birth size, so those colonies only
# ever slow down.
