# %% [markdown]
# # Artzy-Randrup Models I–IV: what keeps an open reef stable?
#
# Before their figures, {cite:t}`artzy2007` work through four simpler models, to tell the effect of
# size on growth from the effect of crowding. These have no figure, so this page tests their
# equations and their statements about stability. Size $x$ is area, and $F/A$ is the free share of
# the reef.
#
# | Model | Growth | Steady free space $\hat F/A$ | The paper finds |
# |---|---|---|---|
# | I | any $a(x)$, with any mortality $u(x)$ | eq. 9 | stable if $\hat F/A \ge 1/2$ |
# | II | $\lambda x F/A$ | eq. 20 | always stable |
# | III | $\lambda x$ | eq. 26 | stable if $u > \lambda$ |
# | IV | $\lambda F/A$ | eq. 29 | always stable, with real eigenvalues |

# %% tags=["parameters"]
# The paper gives no example of these models. Areas are in m².
settlement = 10  # s, recruits per m² of free space and unit time; as in Fig. 2
growth_rate = 1.2  # λ; the estimate for Acropora hyacinthus that section 2.2 quotes
mortality = 2  # u, per unit time; as in Fig. 5
birth_size = 0.03  # x0, m²; as in Fig. 2
sample_size = 60  # random Model I reefs; ours
seed = 1  # ours

# %%
from dataclasses import replace
from itertools import product

import numpy as np
from scipy.integrate import quad

import coralrepro as cr
from coralrepro.chapter import COLOURS, GREY, Chapter, panels
from coralrepro.sources import artzy

chapter = Chapter("artzy_models", globals())
kinds = {"II": artzy.ModelII, "III": artzy.ModelIII, "IV": artzy.ModelIV}
reefs = {name: kind(settlement, growth_rate, mortality, birth_size) for name, kind in kinds.items()}
times = np.linspace(0, 8 / mortality, 201)
runs = {name: cr.simulate(reef.model, times[::10]) for name, reef in reefs.items()}
settles = [name for name in reefs if name != "III" or mortality > growth_rate]
steady = {name: cr.equilibrium(reefs[name].model) for name in settles}

# %% [markdown]
# ## Models II to IV
#
# In these three, sizes have no upper limit and the dynamics of free space close exactly: on one
# equation in Models II and III (eqs. 21 and 24), and on two in Model IV, for the number of colonies
# $N$ and the cover $C = 1 - F/A$:
#
# $$N' = s(1 - C) - uN, \qquad C' = (s x_0 + \lambda N)(1 - C) - uC .$$

# %% tags=["hide-input"]
sizes = birth_size * np.geomspace(1, 100, 101)
figure, (left, right) = panels(1, 2)
for (name, reef), colour in zip(reefs.items(), COLOURS, strict=False):
    dots = {"color": colour, "linestyle": "none", "marker": ".", "gid": f"{name}, general solver"}
    left.plot(times, reef.free_space_at(times), color=colour, lw=1.1, label=f"Model {name}")
    left.plot(times[::10], 1 - runs[name].cover, **dots)
    if name in steady:
        right.loglog(sizes, reef.density(sizes), color=colour, lw=1.1, label=f"Model {name}")
        right.loglog(sizes[::10], steady[name].density(sizes[::10]), **dots)
left.set(title="a  From an empty reef", xlabel="Time (model units)", ylabel="Free space F/A")
right.set(title="b  Steady size distribution", xlabel="Colony area x (m²)")
right.set(ylabel="Density (per m² of reef and of size)")
right.legend()
chapter.figure(
    figure,
    caption="Models II to IV. Lines are closed forms and dots are the general solvers.",
    alt="Left, free space against time for three models. Right, their size distributions on log "
    "axes: straight lines for Models II and III, and a curve that bends down for Model IV.",
)
chapter.table(
    ["Model", "F/A, closed form", "F/A, general solver", "Rightmost eigenvalue", "Imaginary part"],
    [
        [name, reefs[name].free_space, 1 - steady[name].cover, root.real, root.imag]
        for name in steady
        for root in reefs[name].eigenvalues[:1]
    ],
)

# %% [markdown]
# A density must hold the cover that goes with it, $\int x\,n\,dx = 1 - F/A$. As printed, two do
# not. Eq. 19 starts with $s\hat F/(\lambda x_0)$, but growth at birth is $\lambda x_0 \hat F/A$, so
# eq. 1b gives $sA/(\lambda x_0)$. Eq. 23 starts with $x_0 s/\lambda$, where eq. 25 and the boundary
# condition have $s/(\lambda x_0)$.

# %% tags=["hide-input"]
two, three, end = reefs["II"], reefs["III"], times[-1]
span = np.log(birth_size) + np.array([0, growth_rate * end])
held_19 = quad(lambda x: x * two.density(x), birth_size, np.inf)[0]
held_23 = quad(lambda log: np.exp(2 * log) * three.density_at(np.exp(log), end), *span)[0]
chapter.table(
    ["Density", "Cover it holds as printed", "Once corrected", "Cover by the general solver"],
    [
        ["Eq. 19", held_19 * two.free_space, held_19, steady["II"].cover],
        [f"Eq. 23, time {end:g}", held_23 * birth_size**2, held_23, runs["III"].cover[-1]],
    ],
    digits=3,
)

# %% [markdown]
# ## Are they always stable?
#
# We sweep settlement, growth rate and mortality from a hundredth to a hundred times the values
# above. The eigenvalues come from the closed equations, as they lie left of the region that the
# general solver can search. For Model IV, with $z = \rho + u$ and $c = s\lambda\hat F/A$,
#
# $$z^2 + (s x_0 + c/u)\,z + c = 0 .$$
#
# Both roots have $\operatorname{Re}\rho < -u$, as Appendix D says. But they are complex whenever
# $(s x_0 + c/u)^2 < 4c$.

# %% tags=["hide-input"]
factors = np.array(list(product([0.01, 0.1, 1, 10, 100], repeat=3)))
sweep = factors * [settlement, growth_rate, mortality]
swept = {name: [kind(*row, birth_size) for row in sweep] for name, kind in kinds.items()}
swept["III"] = [reef for reef in swept["III"] if reef.mortality > reef.growth_rate]
roots = {
    name: np.array([reef.eigenvalues[0] / reef.mortality for reef in family])
    for name, family in swept.items()
}


def rebound(reef):
    """How far free space rises back above its steady state after its lowest point."""
    free = reef.free_space_at(np.linspace(0, 10 / reef.mortality, 400))
    return max(free[free.argmin() :].max() - reef.free_space, 0)


chapter.table(
    ["Model", "Reefs", "Least free space", "Unstable", "With complex eigenvalues"],
    [
        [name, z.size, min(r.free_space for r in swept[name]), sum(z.real > 0), sum(z.imag > 0)]
        for name, z in roots.items()
    ],
    digits=2,
)

# %% [markdown]
# ## Model I and the 50% rule
#
# The rule says that a reef with at least half its area free is stable, whatever the shapes of
# growth and mortality. We try to break it with random reefs that have growth $x^\theta(1 - x)$ and
# mortality $u_0 + u_1 x^\beta$. Many of them grow slowly at first and die soon after they reach
# full size, which is the kind of delay that makes a reef oscillate. Settlement is set by eq. 9 to
# spread free space evenly.

# %%
sample = artzy.random_reefs(sample_size, seed)
states = [cr.equilibrium(reef.model) for reef in sample]
free = np.array([1 - state.cover for state in states])
index = np.array([max(cr.eigenvalues(state).real, default=np.nan) for state in states])
unstable = index > 0

# %% tags=["hide-input"]
figure, axes = panels()
axes.axvspan(0.5, 1, color=GREY, alpha=0.12, linewidth=0, label="stable by the 50% rule")
axes.axhline(0, color=GREY, linewidth=0.6, gid="p = 0")
axes.plot(free[~unstable], index[~unstable], "o", markersize=4, label="stable")
axes.plot(free[unstable], index[unstable], "^", markersize=4.5, label="unstable")
axes.set(xlabel="Steady free space F/A", ylabel="Stability index p (per unit time)", xlim=(0, 1))
axes.legend(loc="upper right")
chapter.figure(
    figure,
    caption=f"The real part of the rightmost eigenvalue of {sample_size} simulated Model I reefs.",
    alt="A scatter of the stability index against free space, with the half of the axis that the "
    "rule calls stable shaded.",
    digits=3,
)
chapter.say(
    f"Of the {sample_size} reefs, {unstable.sum()} are unstable, and none of those has more than "
    f"{free[unstable].max(initial=0):.1%} free space. Among the {(free < 0.5).sum()} with less "
    f"than half their area free, {(~unstable & (free < 0.5)).sum()} are stable, so the rule is "
    f"sufficient and not necessary. Not drawn are {np.isnan(index).sum()} stable reefs with no "
    "eigenvalue in the solver's range."
)

# %% [markdown]
# ## Claims


# %% tags=["hide-input"]
def free_gap(name):
    return abs(1 - steady[name].cover - reefs[name].free_space) if name in steady else None


def path_gap(name):
    return abs(1 - runs[name].cover - reefs[name].free_space_at(times[::10])).max()


def density_gap(name):
    if name not in steady:
        return None
    exact = reefs[name].density(sizes)
    return abs(steady[name].density(sizes) - exact).max() / exact.max()


runaway = replace(three, growth_rate=mortality + 2 * settlement * birth_size)
chapter.claims(
    {
        "artzy-fifty-percent-rule": free[unstable].max(initial=0),
        "artzy-model-i-can-be-unstable": unstable.sum(),
        "artzy-eq9-general": abs(free - [reef.free_space for reef in sample]).max(),
        "artzy-eq19": density_gap("II"),
        "artzy-eq20": free_gap("II"),
        "artzy-eq21": path_gap("II"),
        "artzy-model-ii-stable": roots["II"].real.max(),
        "artzy-eq23": abs(held_23 - runs["III"].cover[-1]),
        "artzy-eq24": path_gap("III"),
        "artzy-eq25": density_gap("III"),
        "artzy-eq26": free_gap("III"),
        "artzy-model-iii-stable": roots["III"].real.max(),
        "artzy-model-iii-runaway": 1
        - cr.simulate(runaway.model, [2 / (settlement * birth_size)]).cover[0],
        "artzy-eq28": density_gap("IV"),
        "artzy-eq29": free_gap("IV"),
        "artzy-model-iv-stable": roots["IV"].real.max(),
        "artzy-model-iv-real": sum(roots["IV"].imag > 0),
        "artzy-model-iv-no-oscillation": max(map(rebound, swept["IV"])),
    }
)

# %% [markdown]
# ## What differs from the source
#
# The four conclusions about stability all hold. In our copy, eqs. 19 and 23 each have a misprinted
# first factor.
#
# Appendix D argues that the eigenvalues of Model IV are real, and many reefs have a complex pair.
# The pair is so strongly damped that a plot shows one shallow dip at most, which agrees with the
# simulations that the appendix reports. The appendix also finds a root close to $-u$ for a large
# maximum size. That is the rate at which a disturbance of the size distribution's shape fades, and
# free space settles faster.
#
# The condition for instability after eq. 17 is correct but cannot be used to predict. Its size $k$
# is defined by the eigenvalue itself, and with that $k$ the condition is the statement $p > 0$
# again. We therefore list no claim for it.
