# %% [markdown]
# # Growth and breakage
#
# Two solvers take a `FragmentationModel`, {doc}`the red coral equation <jabin>` with any birth
# rate $b$, breakage rate $S$ and kernel $K$. They share only the integration of the kernel, so
# each checks the other.
#
# ## The kernel
#
# Both use $F(l, p) = \int_0^l K(x, p)\,dx$, the chance that a break leaves at most $l$ of a parent
# $p$. It is integrated adaptively in $\log(l/(p - l))$, where a kernel that is singular or
# vanishes at an end becomes a plain exponential. A kernel whose integral is further than 0.0001
# from 1 is refused; a smaller gap is divided out.
#
# ## `permanent_regime`
#
# In the regime, the colonies that grow past a size replace the larger ones that die, are diluted
# by population growth, or break to below it:
#
# $$ \sigma\,n(l) = \int_l^\infty \left[d + \gamma + S(p)\,F(l, p)\right] n(p)\,dp . $$
#
# Every term is positive and bounded. The density is a polynomial of degree 7 on each of a row of
# panels, found from the largest size down, and a root finder sets $d + \gamma$ to the mean birth
# rate. The range grows until its end holds less than $10^{-12}$ of the colonies and of the births.
# Panels are cut at thresholds of $b$ and $S$, and halved wherever the density or the integral over
# parents is unresolved. `reproductive_value` solves the dual equation as a boundary value problem,
# because integrating it up from $H(0) = 1$ is unstable.
#
# ## `simulate_fragmentation`
#
# Size cells move with the colonies, one cell in each step, so growth and death are exact. A step
# applies half of the births, then the breaks, then the other half. Breaks move colonies between
# cells with chances taken from $F$, and a colony may break twice in a step. That makes the method
# second order, keeps every number non-negative at any step, and conserves colonies to rounding
# error. A step that holds one of the `switches` is split there. Unless you give a `step`, it is
# halved until the estimated error in the colonies above any size is within `tolerance`, by default
# 0.0001 of the population.
#
# ## Convergence

# %% tags=["hide-input"]
import numpy as np

import coralrepro as cr
from coralrepro.chapter import GREY, Chapter, panels
from coralrepro.sources import jabin

chapter = Chapter("methods_fragmentation", globals())
sizes = np.linspace(0, 8, 601)
tolerances, steps = np.logspace(-2, -7, 6), 0.2 / 2 ** np.arange(4)
figure, (left, right) = panels(1, 2)

for slope in (1, 0.1):
    exact = jabin.exact_density(sizes, slope)
    regimes = [cr.permanent_regime(jabin.coral(slope), tolerance=value) for value in tolerances]
    errors = [abs(regime.density(sizes) - exact).max() / exact.max() for regime in regimes]
    left.loglog(tolerances, errors, "o-", label=f"$c$ = {slope:g}")
left.loglog(tolerances, tolerances, ":", color=GREY, label="error = tolerance")
left.set(title="a  Permanent regime", xlabel="Tolerance", ylabel="Error in density (share of peak)")

orders = []
for name, protection in {
    "no switch": (np.inf, np.inf),
    "switches at √3, π": (3**0.5, np.pi),
}.items():
    case = jabin.Scenario(1, birth=0.3, protection=protection)
    errors = [case.error(case.run([2.345, 3.333, 6], step), sizes) for step in steps]
    orders.append(np.polyfit(np.log(steps), np.log(errors), 1)[0])
    right.loglog(steps, errors, "o-", label=name)
right.loglog(steps, steps**2, ":", color=GREY, label="second order")
right.set(title="b  Simulation", xlabel="Step (model time)", ylabel="Error (share of colonies)")
right.set_xticks(steps, [f"{step:g}" for step in steps])
right.set_xticks([], minor=True)
left.legend()
right.legend()
chapter.figure(
    figure,
    caption="The largest error of each solver against the exact solutions for $S = c\\,l$ and "
    "$K = 1/l'$. The switches in panel b never fall on a step.",
    alt="The error of the permanent regime lies below its tolerance throughout. The error of the "
    "simulation falls with the square of the step, with and without switches.",
    digits=2,
)
chapter.say(f"The fitted order is {orders[0]:.1f} without switches and {orders[1]:.1f} with them.")

# %% [markdown]
# ## Limits
#
# - The regime's tolerance, $2 \times 10^{-6}$ by default, is a share of the density's peak. Where
#   births are very rare the peak is far above $n(0) = 1$, and so is the error's scale.
# - The regime uses at most 400 panels. That rules out a colony that breaks more than about a
#   thousand times on its way to the largest size; such a model is better given a lower speed.
# - The functions are sampled. A feature narrower than about 1% of the size at which it lies can be
#   missed, except in the kernel, where the missing probability gives it away.
# - The simulation's cells are all alike, and colonies can break in at most 6,144 of them. Its work
#   grows as the cube of 1/step. Sizes that span several powers of ten need a looser tolerance.
# - The simulation drops toward first order for a kernel that is singular at an end, and for a jump
#   in time that is not listed in `switches`. Its tolerance is on numbers of colonies: `density` is
#   less accurate, and spreads a jump over one cell.
#
# A solver that runs into one of its size limits raises `SolverError` and names it.
