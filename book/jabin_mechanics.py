# %% [markdown]
# # Jabin's mechanics: is the simulated breakage law the derived one?
#
# Section 2 of {cite:t}`jabin` derives how a branch breaks in a current. Section 4 then simulates
# a simpler law. This page solves the derived one, and compares the two.
#
# A branch of length $L$ lengthens at speed $\sigma$ and thickens at rate $I$ from a tip of
# diameter $\delta_0$, so its diameter at height $l$ is $\delta = \delta_0 + I\,(L - l)/\sigma$.
# It breaks there in proportion to the drag on the part above, over its cross-section (eq. 2.4):
#
# $$
# p(l, L) = \frac{\alpha}{\delta(l)^2} \int_l^L \delta(x)\,x\,dx, \qquad
# S(L) = \int_0^L p\,dl, \qquad K(l, L) = \frac{p(l, L)}{S(L)} .
# $$
#
# These $S$ and $K$ turn {doc}`the general model <jabin>` into eq. 2.19, which is
# `jabin.Branch().model()`. The paper gives no values for it. Our defaults meet its condition
# for a thin tip, $\delta_0^2 < I^3/(\alpha\sigma^3)$.

# %% tags=["parameters"]
speed = 1.0  # σ, length per unit time; ours, as in section 3
thickening = 1.0  # I, diameter per unit time; ours
fragility = 1.0  # α, the constant of eq. 2.4; ours
tip_diameter = 0.01  # δ0; ours
death = 0.1  # d, per unit time; section 4.1
birth = 0.1  # b, recruits per colony and unit time; ours

# %%
from dataclasses import replace

import numpy as np
from scipy.integrate import quad, trapezoid

import coralrepro as cr
from coralrepro.chapter import COLOURS, GREY, Chapter, panels
from coralrepro.sources import jabin

chapter = Chapter("jabin_mechanics", globals())
branch = jabin.Branch(speed, thickening, fragility, tip_diameter)
typical = branch.first_break()
# The simulated law, with the slope that gives the same median length at the first break.
slope = 2 * np.log(2) * speed / typical**2
models = {
    "derived, eq. 2.19": branch.model(birth, death),
    "simulated, section 4": replace(jabin.coral(slope, birth, death), speed=speed),
}
regimes = {name: cr.permanent_regime(model) for name, model in models.items()}
sizes, places = np.linspace(0, 3 * typical, 301), np.linspace(0, typical, 1001)

# %% tags=["hide-input"]
figure, axes = panels(1, 3, height=3.0)
for (name, model), colour, line in zip(models.items(), COLOURS, ["-", "--"], strict=False):
    style = {"color": colour, "linestyle": line, "label": name}
    axes[0].plot(sizes, model.breakage(sizes), **style)
    axes[1].plot(places, model.kernel(places, np.full_like(places, typical)), **style)
    axes[2].plot(sizes, regimes[name].density(sizes), **style)
limit = branch.thin_tip_limit(places, typical)
axes[1].plot(places, limit / trapezoid(limit, places), ":", color=GREY, label="thin tip, eq. 2.14")
axes[0].set(title="a  How often", xlabel="Length (model units)", ylabel="$S$ (per unit time)")
axes[1].set(title="b  Where", xlabel="Length left (model units)", ylabel="$K$ (per unit length)")
axes[2].set(title="c  Permanent regime", xlabel="Length (model units)", ylabel="$n(l)\\,/\\,n(0)$")
figure.legend(*axes[1].get_legend_handles_labels(), loc="outside lower center", ncols=3)
chapter.figure(
    figure,
    caption="The two laws, matched in the median length at the first break. Panel b is for a "
    "branch of that length. This figure is ours.",
    alt="The derived breakage rate curves upward where the simulated one is straight. Its breaks "
    "favour the tip, and its size distribution peaks at a larger size with a shorter tail.",
)

# %% tags=["remove-input"]
fine = np.linspace(0, 10 * typical, 4001)
chapter.say(f"Half of new branches break before length {typical:.2f}, so we set $c$ = {slope:.3f}.")
chapter.table(
    ["Law", "Mean length", "Commonest length", f"Share above {2 * typical:.2f}"],
    [
        [
            name,
            trapezoid(one.share_above(fine), fine),
            fine[one.density(fine).argmax()],
            one.share_above(2 * typical),
        ]
        for name, one in regimes.items()
    ],
    digits=2,
)
derived, simulated = (one.share_above(2 * typical) for one in regimes.values())
chapter.say(
    "Protection is meant to bring back large colonies like those of the last column. The "
    f"simulated law leaves {simulated / max(derived, 1e-12):.2g} times as many of them as the "
    "derived one."
)

# %% [markdown]
# ## The thin-tip limit
#
# As $\delta_0 \to 0$ the integrals can be done by hand:
#
# $$
# p = \frac{\alpha\sigma}{3I}\left(l + \frac{L}{2}\right), \qquad S = \frac{\alpha\sigma}{3I}\,L^2 .
# $$
#
# So $S$ grows as $L^2$ and $K$ rises toward the tip, where section 4 has $S \propto L$ and a flat
# $K$. Our copy has $I^2$ in the first formula and $3/8$ in the second. To decide, we take the
# full law with a very thin tip, double one quantity at a time, and read off each power.

# %% tags=["hide-input"]
thin = replace(branch, tip_diameter=1e-9 * branch.taper * typical)


def power(measure, name):
    """The exponent of a quantity of the branch in `measure`."""
    return np.log2(measure(replace(thin, **{name: 2 * getattr(thin, name)})) / measure(thin))


def halfway(branch):
    return branch.breaks_at(typical / 2, typical)


scaling = [power(jabin.Branch.first_break, name) for name in ("thickening", "fragility", "speed")]
unit = fragility * speed / thickening
coefficient = thin.breakage(typical) / (unit * typical**2)
square = np.log2(thin.breakage(2 * typical) / thin.breakage(typical))
chapter.table(
    ["Quantity", "Printed", "Computed"],
    [
        ["Power of I in p (eq. 2.14)", "-2", f"{power(halfway, 'thickening'):.3f}"],
        ["Coefficient of ασL²/I in S", "3/8", f"{coefficient:.3f}"],
        ["Power of I in the typical length", "1/2", f"{scaling[0]:.3f}"],
        ["Power of α in the typical length", "-1/2", f"{scaling[1]:.3f}"],
        ["Power of σ in the typical length", "-1/2", f"{round(scaling[2], 3) + 0:.3f}"],
    ],
)

# %% [markdown]
# The paper finds the typical length by setting $S$ to 1. But $S$ is a rate, and a branch runs that
# risk for as long as it grows. Setting $\int S\,dL/\sigma$ to 1 gives $L \sim (I/\alpha)^{1/3}$,
# and the condition for a thin tip becomes $\delta_0^3 \ll I^4/(\alpha\sigma^3)$.
#
# ## Two misprints that would lose colonies
#
# A break only moves a colony, so the gain term, summed over the lengths that a break can leave,
# must equal the loss term. In our copy, eq. 2.19 integrates the drag from $l'$ to $l'$ in its gain
# term. Eq. 2.9 multiplies the loss by $\alpha$, which $p$ already holds. The table integrates each
# version directly, with $\alpha = 2$.

# %% tags=["hide-input"]
doubled = replace(branch, fragility=2)


def gain(lower_limit):
    """Eq. 2.19's gain from one typical branch, with the drag taken from `lower_limit(l)` up."""

    def diameter(l):
        return tip_diameter + branch.taper * (typical - l)

    def rate(l):
        return 2 * quad(lambda x: diameter(x) * x, lower_limit(l), typical)[0] / diameter(l) ** 2

    return quad(rate, 0, typical, limit=200)[0]


loss = doubled.breakage(typical)
chapter.table(
    ["Version", "Colonies gained per colony lost"],
    [
        ["Eq. 2.17, drag from l to l′", gain(lambda l: l) / loss],
        ["Eq. 2.19 as printed, drag from l′ to l′", gain(lambda l: typical) / loss],
        ["Eq. 2.17, with the loss of eq. 2.9", gain(lambda l: l) / (doubled.fragility * loss)],
    ],
    digits=3,
)

# %% [markdown]
# ## Claims

# %% tags=["hide-input"]
rates, inner = branch.breaks_at(places, typical), places[:900]
chapter.claims(
    {
        "jabin-thin-tip": abs(thin.breaks_at(inner, typical) / limit[:900] - 1).max(),
        "jabin-total-square": square,
        "jabin-total-coefficient": coefficient,
        "jabin-typical-length": [round(value, 3) + 0 for value in scaling],
        "jabin-peak-near-tip": (typical - places[rates.argmax()]) * branch.taper / tip_diameter,
        "jabin-breaks-at-end": trapezoid(rates[500:], places[500:]) / trapezoid(rates, places),
    }
)

# %% [markdown]
# ## What differs from the source
#
# - All four mechanical values and the birth rate are ours.
# - We read the boundary condition as $\sigma\,n(t, 0) = \int b\,n\,dl$, so that $b$ counts recruits
#   per unit time. Eq. 2.18 has no $\sigma$. The two agree at $\sigma = 1$.
# - Eq. 2.19 treats each branch as if it had never broken. We do not solve the fuller model of
#   eq. 2.10, which remembers every break.
