# %% [markdown]
# # Size-structured solvers
#
# These serve Artzy-Randrup, Hall and Gross alike. They take the rates as black boxes: no
# derivatives, no time scale, and no largest size.
#
# $$
# \begin{aligned}
# n_t + \big(g(x, C)\, n\big)_x &= -\mu(x, C)\, n, \qquad C = \int A\, n\, \mathrm{d}x, \\
# g\, n \big|_{x_0} &= b = S(C) + \int \beta(x, C)\, n\, \mathrm{d}x.
# \end{aligned}
# $$

# %% tags=["hide-input"]
import numpy as np

import coralrepro as cr
from coralrepro.chapter import COLOURS, GREY, Chapter, panels
from coralrepro.sources import artzy, hall

chapter = Chapter("methods_structured", globals())

# %% [markdown]
# ## Equilibrium
#
# At a constant cover a colony's size only rises. So its age and its survival $\mathcal{F}$ are
# integrals over size, with $\mathrm{d}a = \mathrm{d}x/g$. We take them on panels of 16 Chebyshev
# nodes, which narrow toward the final size and are split wherever a rate jumps or bends. What
# remains of a fully grown or unbounded life is added in closed form. Cover is at equilibrium where
#
# $$
# \frac{S(C)}{C} \int A \mathcal{F}\, \mathrm{d}a + \int \beta \mathcal{F}\, \mathrm{d}a = 1 .
# $$
#
# We scan cover in sixteenths, and more finely near zero. We look more closely wherever the left
# side bends enough to hide two roots, and finish with Brent's method.
#
# **Limits.** Cover is found to $10^{-7}$, between 0 and 1 only. A spike in a rate that falls wholly
# between two scanned covers, or spans less than about 5% in size, may go unseen. Recruits must not
# shrink at the equilibrium, though larger colonies may.
#
# ## Transfer functions
#
# A push on growth moves a colony along its own path, so it acts as a shift in age. With that, and
# an integration by parts, every coefficient of {cite:t}`gross2021`, eq. 20, has the form
#
# $$
# \iint_{s < a} u(s)\, e^{-\lambda (a - s)}\, v(a)\, \mathrm{d}s\, \mathrm{d}a ,
# $$
#
# where neither the push $u$ nor the output $v$ depends on frequency. Both are polynomials on each
# panel, so the exponential is integrated exactly, for all $\lambda = 2\pi i f$ at once. No
# derivative in size is needed, and a rate may jump at a fixed size.
#
# **Limits.** Values are good to $10^{-5}$. Rates must be smooth in cover at the equilibrium: a
# corner there, or a size threshold that moves with cover, raises `SolverError`.
#
# ## Eigenvalues
#
# They are the roots of the transfer functions' denominator. The argument principle counts the roots
# right of a vertical line, and Newton's method must then find exactly that many. The line moves
# left until there are enough. No time step or size grid is involved.
#
# **Limits.** Roots are good to $10^{-5}$ of their size. The integrals converge only to the right of
# `eigenvalue_limit`, minus the rate at which area × survival decays with age. That is negative, so
# stability is always decided. The search comes within 0.1% of the limit, or warns that it could
# not. Roots beyond it need a closed form, such as Model V's cubic.

# %% tags=["hide-input"]
errors = {"equilibrium": [], "eigenvalue": [], "transfer function": []}
arrivals = np.geomspace(20, 500, 40)
for rate in arrivals:
    exact = artzy.ModelV(rate, growth_rate=2)
    steady = cr.equilibrium(exact.model)
    errors["equilibrium"].append(abs(1 - steady.cover - exact.free_space))
    errors["eigenvalue"].append(abs(cr.eigenvalues(steady)[0] / exact.eigenvalues[0] - 1))
    # At frequency zero, eq. 34 gives d ln C / d ln s = F/A.
    answer = cr.transfer_functions(steady, 0).recruitment
    errors["transfer function"].append(abs(answer / exact.free_space - 1))
promised = [1e-7, 1e-5, 1e-5]
chapter.table(
    [
        "Against Model V's closed forms",
        "Promised",
        f"All {len(arrivals)} reefs within a tenth of it",
    ],
    [
        [name, bound, max(found) < bound / 10]
        for (name, found), bound in zip(errors.items(), promised, strict=True)
    ],
)

# %% [markdown]
# ## Simulation
#
# Like the Escalator Boxcar Train that Gross and de Roos use, `simulate` follows cohorts, each with
# a size and a number, and starts a new one at every step. The step is an Adams predictor and
# corrector of third order, which calls each rate once. It shortens where the two disagree, and it
# lands on every jump of a `Steps` environment.
#
# From time to time, the cohorts in each bin of size are merged into two with the same number, mean,
# variance and skewness. That is of fourth order, and it bounds the memory of any run. While a size
# distribution is still to be reported, the bins are far narrower.
#
# The run is then repeated with half the step and narrower bins, until two in a row agree to
# `tolerance`. A long run near a stable equilibrium forgets its errors at the rate of the rightmost
# eigenvalue, so it is checked over two such memories alone, unless something rougher comes later.
#
# **Limits.** The tolerance, $10^{-4}$ by default, is on cover, and is relative on an overfull reef.
# Size classes come from the same cohorts but are not checked separately: the cover of a class at
# the front of a wave may be off by a few times the tolerance. The step is explicit, so a steep
# switch or a jump in a rate makes a run slow, and a chaotic one raises `SolverError`. A function of
# time is only sampled, so give a short pulse as `Steps`. With `step=` nothing is checked.

# %% tags=["hide-input"]
model_v, times = artzy.ModelV(100, growth_rate=2, mortality=2.5), np.linspace(0, 3, 31)
exact = 1 - artzy.free_space_by_moments(model_v, times)
steps = 0.05 / 2.0 ** np.arange(5)
by_step = [abs(cr.simulate(model_v.model, times, step=h).cover - exact).max() for h in steps]
tolerances = 10.0 ** -np.arange(2, 7)
by_tolerance = [
    abs(cr.simulate(model_v.model, times, tolerance=t).cover - exact).max() for t in tolerances
]
years = np.arange(0, 101, 5)
finest = cr.simulate(hall.reef(), years, tolerance=1e-7).cover
on_hall = [
    abs(cr.simulate(hall.reef(), years, tolerance=t).cover - finest).max() for t in tolerances
]

figure, (left, right) = panels(1, 2)
left.loglog(steps, by_step, "o-", label="Model V")
left.loglog(steps, 3 * by_step[0] * (steps / steps[0]) ** 3, ":", color=GREY, label="third order")
left.set(title="a  With a fixed step", xlabel="Step", ylabel="Largest error in cover")
right.loglog(tolerances, by_tolerance, "o-", label="Model V")
right.loglog(tolerances, on_hall, "s-", color=COLOURS[1], label="Hall's reef")
right.loglog(tolerances, tolerances, ":", color=GREY, label="the tolerance")
right.set(title="b  With a tolerance", xlabel="Tolerance")
left.set_xticks(steps, [f"{step:.2g}" for step in steps])
left.set_xticks([], minor=True)
left.legend()
right.legend()
chapter.figure(
    figure,
    caption="The error of `simulate` from an empty reef: for Model V against its three exact "
    "moment equations, and for Hall's reef against a much finer run.",
    alt="The error falls as the cube of the step, and always lies below the tolerance.",
    digits=2,
)

# %% tags=["remove-input"]
chapter.say(f"The fitted order is {np.polyfit(np.log(steps), np.log(by_step), 1)[0]:.1f}.")
