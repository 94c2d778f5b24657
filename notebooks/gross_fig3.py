# %% [markdown]
# # Gross Fig. 3: the reef has a natural frequency
#
# Multiply one vital rate by $1 + \varepsilon \cos 2\pi f t$. If $\varepsilon$ is small, cover
# follows at the same frequency:
#
# $$
# \frac{C(t)}{C^*} = 1 + \varepsilon\, |T(f)| \cos\big(2\pi f t + \arg T(f)\big).
# $$
#
# $T$ is the scaled transfer function of that rate. {cite:t}`gross2021` derive it for a
# size-structured population whose rates depend on its total size (their eqs. 19–23). Which
# frequencies does the *Pocillopora* reef amplify, and which rate moves it most?

# %% tags=["parameters"]
settlement = 50  # s, larvae per m² and year; Hall, Appendix S1
growth = [0.0123, 0.297, -0.643]  # b₀, b₁, b₂, for diameters in m and years; Hall eq. S1.1
mortality = [-0.3782, -16.26, 26.41]  # a₀, a₁, a₂, likewise; Hall eq. S1.2
highest_frequency = 0.1  # cycles per year, the end of the axis; ours

# %%
from dataclasses import replace

import numpy as np

import coralrepro as cr
from coralrepro.chapter import COLOURS, GREY, PUBLISHED, Chapter, panels
from coralrepro.sources import hall

chapter = Chapter("gross_fig3", globals())
reef = hall.reef(settlement, growth, mortality)
steady = cr.equilibrium(reef)
transfer = cr.transfer_functions(steady, np.linspace(0, highest_frequency, 501))
rates = ["growth", "mortality", "recruitment"]
peaks = [cr.resonance(steady, rate) for rate in rates]
roots = cr.eigenvalues(steady)

# %% tags=["hide-input"]
figure, axes = panels(1, 3, height=3.1, sharey=True)
for index, (panel, rate) in enumerate(zip(axes, rates, strict=True)):
    modulus = abs(getattr(transfer, rate))
    panel.plot(transfer.frequencies, modulus, color=COLOURS[index], gid="modulus")
    stated = chapter.published("gross-resonant-frequency")
    height = np.interp(stated, transfer.frequencies, modulus)
    panel.plot(stated, height, **PUBLISHED, label="published peak frequency")
    panel.set(title=f"{'abc'[index]}  {rate.capitalize()}", xlabel="Frequency (cycles per year)")
    panel.grid(axis="y", color=GREY, alpha=0.15)
axes[0].set(ylabel="Modulus $|T|$", ylim=(0, None))
axes[2].legend(handletextpad=0.1, borderaxespad=0)
chapter.figure(
    figure,
    caption="How strongly cover answers a cycle in (a) growth, (b) mortality or (c) recruitment. "
    "Circles mark the published peak frequency on our curves.",
    alt="Three curves. With the paper's parameters they peak sharply at one frequency, and about "
    "three times as high for growth and mortality as for recruitment.",
)

# %% tags=["remove-input"]
at_rest = [abs(getattr(transfer, rate)[0]) for rate in rates]
chapter.table(
    ["Rate", "Peak (cycles per year)", "Period (years)", "Modulus at the peak", "At frequency 0"],
    [
        [rate, peak.frequency, peak.period, peak.modulus, rest]
        for rate, peak, rest in zip(rates, peaks, at_rest, strict=True)
    ],
)
text = (
    f"Equilibrium cover is {steady.cover:.4f}. A lasting change of 1% in growth moves it by "
    f"{at_rest[0]:.2f}% of itself, and a cycle of 1% at the peak by {peaks[0].modulus:.2f}%."
)
if roots.size and roots[0].imag:
    text += (
        f" The rightmost eigenvalue is {roots[0].real:.4f} ± {roots[0].imag:.4f}i per year: left "
        f"alone, a disturbed reef rings with a period of {2 * np.pi / roots[0].imag:.1f} years, "
        f"and each swing is {np.exp(2 * np.pi * roots[0].real / roots[0].imag):.0%} of the last."
    )
chapter.say(text)

# %% [markdown]
# The cause is a delay. A crowded reef lets few recruits settle and grow, so decades later it lacks
# large colonies and opens up, and the next crowd begins. Weather that keeps time with that cycle
# builds it up, as pushes build up a swing.
#
# ## Claims
#
# The paper's results need not come from the rounded coefficients that Hall prints. To allow for
# that, we move each of the six by half of its last digit and add up the effects.

# %% tags=["hide-input"]
shifts = np.vstack([np.zeros(6), np.diag([5e-5, 5e-4, 5e-4, 5e-5, 5e-3, 5e-3])])
rounded = [
    cr.equilibrium(hall.reef(hall.SETTLEMENT, *np.split(row, 2)))
    for row in np.r_[hall.GROWTH, hall.MORTALITY] + shifts
]
found = np.array([(one.cover, cr.resonance(one).frequency) for one in rounded])
slack = abs(found[1:] - found[0]).sum(axis=0)
chapter.say(
    f"For the paper's reef, rounding can move cover by {slack[0]:.4f}, the peak frequency by "
    f"{slack[1]:.5f} and the period by {slack[1] / found[0, 1] ** 2:.2f} years."
)

# %% [markdown]
# The paper also says that this open reef is a special case of its closed population, with fecundity
# $\beta = s(1 - C)A(x)/C$. That takes the solver through different equations, so we test it too.

# %% tags=["hide-input"]
closed = replace(
    reef, settlement=None, fecundity=lambda x, c: reef.settlement(c) * reef.area(x) / c
)
twin = cr.transfer_functions(closed, transfer.frequencies)
frequencies, moduli = np.transpose([(peak.frequency, peak.modulus) for peak in peaks])
chapter.claims(
    {
        "gross-equilibrium-cover": steady.cover,
        "gross-underdamped": -roots[0].real / abs(roots[0]) if roots.size else None,
        "gross-resonant-frequency": frequencies[0],
        "gross-resonant-period": peaks[0].period,
        "gross-peaks-coincide": np.ptp(frequencies) / frequencies.min()
        if all(frequencies)
        else None,
        "gross-peaks-sharp": moduli / at_rest,
        "gross-modulus-ratio": moduli[:2] / moduli[2],
        "gross-open-as-closed": max(
            abs(getattr(twin, r) - getattr(transfer, r)).max() for r in rates
        ),
    }
)

# %% [markdown]
# ## What differs from the source
#
# - The paper integrates over age once for each frequency. We get
#   {doc}`all frequencies from one life history <../book/methods_structured>`; the
#   {doc}`benchmark <../book/speed>` holds the two methods against each other.
# - Its eq. 6b integrates over age between the limits of size. We integrate over all ages, as its
#   eq. 7f does, and the last claim above tests that reading.
