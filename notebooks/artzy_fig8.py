# %% [markdown]
# # Artzy-Randrup Fig. 8: when does recruitment matter more than mortality?
#
# A reef can be stable and still be sensitive. {cite:t}`artzy2007` compare how the steady free space
# of Model V responds to settlement $s$ and to mortality $u$ (eq. 39):
#
# $$I(s) = \left|\frac{\partial \hat F/\partial s}{\partial \hat F/\partial u}\right| .$$
#
# They call $s_C$ the settlement rate at which $I = 1$. Since $\hat F/A = 1/(1 + sC(u))$
# ({doc}`Fig. 7 <artzy_fig7>`), the curve is an exact hyperbola:
#
# $$I(s) = \frac{s_C}{s}, \qquad s_C = \frac{C}{|dC/du|} .$$
#
# The general solver gives a second route. At frequency zero, its transfer functions are the
# responses of cover to lasting proportional changes in recruitment and in mortality.

# %% tags=["parameters"]
# From the caption of Fig. 8. The paper names no unit of time.
growth_rate = 3.5  # λ, per unit time
mortality = 2.5  # u, per unit time
birth_size = 0.0001  # x0, m²
max_size = 4  # xmax, m²
max_settlement = 10  # end of the axis, recruits per m² and unit time; ours
decline = 0.1  # the share of recruits lost in the test of a poor year; ours

# %%
import numpy as np

import coralrepro as cr
from coralrepro.chapter import COLOURS, GREY, Chapter, panels
from coralrepro.sources import artzy

chapter = Chapter("artzy_fig8", globals())


def reef(settlement):
    return artzy.ModelV(settlement, growth_rate, mortality, birth_size, max_size)


def index_by_solver(settlement):
    response = cr.transfer_functions(reef(settlement).model, [0.0])
    return abs(response.recruitment[0] / response.mortality[0]) * mortality / settlement


settlements = max_settlement * np.geomspace(0.02, 1, 80)
index = np.array([reef(s).sensitivity_index for s in settlements])
critical = reef(1).sensitivity_index  # s_C, as I(1) = s_C / 1
spots = settlements[[4, 20, 55, 68, 77]]
solved = np.array([index_by_solver(s) for s in spots])

# %% tags=["hide-input"]
figure, axes = panels()
axes.plot([0, critical, critical], [1, 1, 0], "--", color=GREY, linewidth=0.8, gid="I = 1")
axes.plot(settlements, index, label="closed form")
axes.plot(spots, solved, "s", color=COLOURS[0], markersize=4, label="general solver")
axes.annotate(f"$s_C$ = {critical:.3f}", (critical, 1), (6, 6), textcoords="offset points")
axes.set(xlabel="Settlement s (recruits per m² and unit time)", xlim=(0, max_settlement))
axes.set(ylabel="Sensitivity index I(s) (m²)", ylim=(0, None))
axes.legend()
chapter.figure(
    figure,
    caption="The sensitivity index of Model V. Left of the dashed line, one more recruit per m² "
    "and unit time changes free space more than one more unit of mortality does.",
    alt="The sensitivity index falls along a hyperbola as settlement rises.",
)

# %% [markdown]
# ## Does a poor year make cover plummet?
#
# The paper's discussion concludes that where recruitment is low, a small decline in one year could
# bring a dramatic fall in cover. The index compares *absolute* changes, though, and one recruit per
# m² is a large change where there are few. In proportion, steady cover responds to settlement with
# an elasticity of exactly $\hat F/A$, which is below 1. We take the unit of time as a year and cut
# recruitment for one year, and then for good.


# %% tags=["hide-input"]
def losses(settlement):
    """The share of cover lost at worst after one poor year, and after a lasting decline."""
    poor_year = cr.Environment(recruitment=cr.Steps([0, 1, 3], [1 - decline, 1]))
    times = np.linspace(0, 3, 61)
    tolerance = 1e-5 * (1 - reef(settlement).free_space)  # Cover itself may be tiny.
    run = cr.simulate(reef(settlement).model, times, "equilibrium", poor_year, tolerance=tolerance)
    lasting = 1 - reef((1 - decline) * settlement).free_space
    return 1 - run.cover.min() / run.cover[0], 1 - lasting / run.cover[0]


tried = critical * np.array([0.01, 0.1, 0.5])
lost = np.array([losses(s) for s in tried])
chapter.table(
    ["s", "Cover", "Recruits lost", "Cover lost, one poor year", "Cover lost, lasting decline"],
    [
        [s, 1 - reef(s).free_space, *(f"{share:.1%}" for share in (decline, *shares))]
        for s, shares in zip(tried, lost, strict=True)
    ],
    digits=3,
)

# %% [markdown]
# ## Claims

# %% tags=["hide-input"]
slopes = -np.diff([reef(s).free_space for s in settlements]) / np.diff(settlements)
chapter.claims(
    {
        "artzy-sensitivity-falls": bool((np.diff(solved) < 0).all()),
        "artzy-sensitivity-crosses": index_by_solver(critical),
        "artzy-critical-settlement": critical,
        "artzy-recruitment-dominates": index_by_solver(critical / 10),
        "artzy-most-sensitive-when-low": bool((np.diff(slopes) < 0).all()),
        "artzy-poor-year": lost[:, 0].max() / decline,
    }
)

# %% [markdown]
# ## What differs from the source
#
# The text prints no value of $s_C$. The index divides a slope in recruits per area by a slope in
# deaths per colony, so it is an area, and $I = 1$ means 1 m². In other units of area, $s_C$ would
# describe another reef.
#
# Free space is indeed most sensitive to recruitment where recruitment is low: there, cover is
# nearly proportional to it. So a decline that is small in absolute terms, but takes most of the few
# recruits, takes much of the cover, and read that way the paper's warning holds. The model does not
# amplify a decline, though: the share of cover lost is smaller than the share of recruits lost.
