# %% [markdown]
# # Artzy-Randrup Fig. 7: very different reefs can have the same cover
#
# Does a reef's cover tell us its recruitment? Not alone: few recruits that live long can hold as
# much space as many that die young. In Model V of {cite:t}`artzy2007`, with $d = 1$, the steady
# free space is (eq. 34)
#
# $$\frac{\hat F}{A} = \frac{1}{1 + sC}, \qquad
# C = \frac{u(2u + \lambda)\,x_0 + 2u\lambda\sqrt{x_0 x_{\max}} + \lambda^2 x_{\max}}
# {u\,(2u + \lambda)(u + \lambda)},$$
#
# where $C$ is the area × time that one recruit can expect to hold. Each contour is therefore the
# exact curve $s = (A/\hat F - 1)/C(u)$.
#
# **The paper does not give $\lambda$ for this figure.** Its text names two points on the 60%
# contour, and we infer $\lambda$ from them below.

# %% tags=["parameters"]
growth_rate = 0.52  # λ, per unit time; ours, inferred below
birth_size = 0.0001  # x0, m²; section 4
max_size = 4  # xmax, m²; section 4
max_settlement = 25  # end of the s axis, recruits per m² and unit time; caption of Fig. 7
max_mortality = 3  # end of the u axis, per unit time; caption of Fig. 7

# %%
import numpy as np
from scipy.optimize import brentq

import coralrepro as cr
from coralrepro.chapter import PUBLISHED, Chapter, panels, shades
from coralrepro.sources import artzy

chapter = Chapter("artzy_fig7", globals())


def reef(settlement, mortality, rate=growth_rate):
    return artzy.ModelV(settlement, rate, mortality, birth_size, max_size)


def mortality_for(free, settlement):
    return brentq(lambda u: reef(settlement, u).free_space - free, 1e-12, 1e6)


levels = np.arange(1, 10) / 10
contours = {}
for free in levels:
    end = min(mortality_for(free, max_settlement), max_mortality)
    mortalities = end * np.linspace(0.001, 1, 120)
    contours[free] = [(1 / free - 1) / reef(1, u).lifetime_area for u in mortalities], mortalities

# %% tags=["hide-input"]
points = list(zip([20, 5], chapter.published("artzy-two-reefs"), strict=True))
figure, axes = panels(height=4)
for (free, (s, u)), colour in zip(contours.items(), shades(len(levels)), strict=True):
    axes.plot(s, u, color=colour, gid=f"free space {free:.0%}")
    place = {"xytext": (4, -3)} if u[-1] < max_mortality else {"xytext": (0, 4), "ha": "center"}
    axes.annotate(
        f"{free:.0%}", (s[-1], u[-1]), textcoords="offset points", annotation_clip=False, **place
    )
axes.plot(*np.transpose(points), **PUBLISHED, label="published points with 60% free space")
axes.set(xlabel="Settlement s (recruits per m² and unit time)", xlim=(0, max_settlement))
axes.set(ylabel="Mortality u (per unit time)", ylim=(0, max_mortality))
axes.legend(loc="lower right")
chapter.figure(
    figure,
    caption=f"Contours of steady free space F/A, with λ = {growth_rate:g}.",
    alt="Contours of free space over settlement and mortality. They rise steeply from the origin "
    "and flatten to the right, and free space is greatest at the top left.",
)

# %% [markdown]
# ## The missing growth rate
#
# Each point fixes $\lambda$, up to the rounding of its mortality to one decimal. One number has to
# serve both points, so their agreement is a test. The only $\lambda$ in this section of the paper
# is the 3.5 of {doc}`Fig. 8 <artzy_fig8>`.


# %% tags=["hide-input"]
def rate_for(settlement, mortality):
    return brentq(lambda rate: reef(settlement, mortality, rate).free_space - 0.6, 1e-9, 1e9)


# 60% free needs sC = 2/3, and growth can only move C between x0/u and xmax/u.
reachable = [(s, u) for s, u in points if birth_size < (2 / 3) * (u - 0.05) / s]
reachable = [(s, u) for s, u in reachable if max_size > (2 / 3) * (u + 0.05) / s]
rates = np.array([[rate_for(s, u + shift) for shift in (0, -0.05, 0.05)] for s, u in reachable])
chapter.table(
    ["s", "u", "λ for 60%", "Lowest", "Highest", f"F/A at λ = {growth_rate:g}", "F/A at λ = 3.5"],
    [
        [s, u, *needed, 1 - cr.equilibrium(reef(s, u).model).cover, reef(s, u, 3.5).free_space]
        for (s, u), needed in zip(reachable, rates, strict=True)
    ],
    digits=3,
)
if len(rates) == len(points) and rates[:, 1].max() <= rates[:, 2].min():
    chapter.say(f"Any λ from {rates[:, 1].max():.3f} to {rates[:, 2].min():.3f} fits both points.")
else:
    chapter.say("With these sizes no single λ fits both points.")

# %% [markdown]
# ## Claims


# %% tags=["hide-input"]
def slope_and_spacing(settlement):
    """On the 50% contour, with both axes scaled to length 1."""
    here = reef(settlement, mortality_for(0.5, settlement))
    slope = here.sensitivity_index * max_settlement / max_mortality
    across = here.lifetime_area * here.free_space**2 * max_settlement
    return slope, 1 / np.hypot(across, across / slope)


(steep, close), (flat, apart) = (slope_and_spacing(max_settlement * part) for part in (0.01, 1))
first = reef(*points[0])
shape, gap = 2 * first.mortality / growth_rate - 1, max_size**0.5 - birth_size**0.5
appendix = birth_size + 2 * gap * (birth_size**0.5 + max_size**0.5 / (2 + shape)) / (3 + shape)
faster = [reef(*points[0], rate).free_space for rate in np.geomspace(0.01, 100, 41)]
chapter.claims(
    {
        "artzy-two-reefs": [mortality_for(0.6, s) for s, _ in points],
        "artzy-example-stable": first.stability_index,
        "artzy-contours-steep": steep,
        "artzy-contours-flat": flat,
        "artzy-contours-spread": apart / close,
        "artzy-maximum-radius": np.sqrt(max_size / np.pi),
        "artzy-eq34": abs(1 - cr.equilibrium(first.model).cover - first.free_space),
        "artzy-appendix-e-form": appendix / first.mortality / first.lifetime_area,
        "artzy-faster-growth-less-space": bool((np.diff(faster) < 0).all()),
    }
)

# %% [markdown]
# ## What differs from the source
#
# Figs 7 and 8 describe the same example but cannot share a growth rate: with Fig. 8's value, the
# text's two reefs have far less than 60% free space. Our value fits both, but rests on two rounded
# numbers.
#
# The text equates a maximum radius of 1.2 m with $x_{\max} = 4$. A disc of that radius has an area
# of $1.44\pi$ m², which is more. We use $x_{\max} = 4$, as the caption of Fig. 8 does.
#
# Appendix E rewrites $C$ in terms of $\Delta = 2u/\lambda - 1$, with a factor $s$ in each term
# where $1/u$ belongs. The conclusion drawn from it is not affected.
