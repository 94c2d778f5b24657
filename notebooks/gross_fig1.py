# %% [markdown]
# # Gross Fig. 1: noise with no rhythm makes a reef cycle
#
# Left alone, the *Pocillopora* reef settles to a steady cover. What if its vital rates flicker from
# year to year? {cite:t}`gross2021` multiply growth, mortality and recruitment by environments
# $E_1$, $E_2$ and $E_3$:
#
# $$
# \begin{aligned}
# n_t + \big(E_1 g_0(x)(1 - C)\, n\big)_x &= -E_2\, \mu(x)\, n, \\
# E_1 g_0(x_0)(1 - C)\, n(t, x_0) &= E_3\, s\, (1 - C).
# \end{aligned}
# $$
#
# Each environment is first-order autoregressive noise with mean 1. The paper's forgets its past in
# about a year, and has no cycle of its own.

# %% tags=["parameters"]
settlement = 50  # s, larvae per m² and year; Hall, Appendix S1
growth = [0.0123, 0.297, -0.643]  # b₀, b₁, b₂, for diameters in m and years; Hall eq. S1.1
mortality = [-0.3782, -16.26, 26.41]  # a₀, a₁, a₂, likewise; Hall eq. S1.2
variation = 0.3162  # coefficient of variation of the noise, √0.1; Gross section 3.2
correlation = 0.9  # between values 0.1 year apart; Gross section 3.2
years = 5000  # length of each run of the ensemble; Gross section 3.2
runs = 24  # runs for each panel and kind of noise; ours
smoothing = 11  # points in the periodogram's moving average; ours
seed = 0  # ours

# %%
from dataclasses import replace

import numpy as np

import coralrepro as cr
from coralrepro.chapter import COLOURS, GREY, PUBLISHED, Chapter, panels
from coralrepro.sources import gross, hall

chapter = Chapter("gross_fig1", globals())
reef = hall.reef(settlement, growth, mortality)
steady = cr.equilibrium(reef)
noise = cr.AR1(variation, correlation, interval=0.1)
shown_times = np.arange(200, 600.5, 0.5)
shown = gross.forced_runs(reef, noise, shown_times, [[seed, 0]])[:, 0]

# %% tags=["hide-input"]
titles = [f"{letter}  Noise in {name}" for letter, name in zip("abcd", gross.FORCINGS, strict=True)]
figure, axes = panels(2, 2, height=4.4, sharex=True, sharey=True)
for panel, title, cover, colour in zip(axes.flat, titles, shown, COLOURS, strict=False):
    panel.plot(shown_times - 200, cover, color=colour, linewidth=1.2, gid="simulated cover")
    panel.plot([0, 400], [steady.cover] * 2, "--", color=GREY, linewidth=0.9, gid="equilibrium")
    panel.set(title=title, xlabel="Time (years)", ylabel="Cover", xlim=(0, 400))
    panel.label_outer()
chapter.figure(
    figure,
    caption="Simulated cover with noise in (a) growth, (b) mortality, (c) recruitment and (d) all "
    "three, independently. Runs start at the equilibrium (dashed), and the first 200 years are "
    "dropped. This is one realisation: it cannot match the published one wiggle for wiggle.",
    alt="Four time series of cover. With the paper's parameters, noise in growth or mortality "
    "drives large, irregular cycles some decades long, and noise in recruitment small ones.",
    digits=3,
)

# %% [markdown]
# ## Where the spectrum peaks
#
# The paper gives one spectral peak for each panel, each from a single long run. A second run would
# give another, so we judge them against an ensemble. To make that affordable, its noise is averaged
# over half years. Linear theory predicts the spectrum $C^{*2} \sum_i |T_i|^2 S_i$ from the
# {doc}`transfer functions <gross_fig3>` $T_i$ and the spectra $S_i$ of the noise.

# %%
times, seeds = np.arange(200, 200 + years), [[seed, run] for run in range(runs)]
ensembles = {
    kind: gross.forced_runs(reef, replace(noise, distribution=kind), times, seeds, pooled=5)
    for kind in ("gaussian", "lognormal")
}
covers = ensembles["gaussian"]
peaks = gross.spectral_peaks(times, covers, smoothing)
transfer = cr.transfer_functions(steady, np.linspace(0, 0.5, 2501))
theory = [
    cr.linear_spectrum(transfer, **dict.fromkeys(rates, noise)) for rates in gross.FORCINGS.values()
]

# %% tags=["hide-input"]
peak_claims = [f"gross-peak-{name.split()[0]}" for name in gross.FORCINGS]
published = np.array([chapter.published(claim) for claim in peak_claims])
figure, axes = panels(2, 2, height=4.8, sharex=True)
for index, panel in enumerate(axes.flat):
    spectra = [cr.periodogram(times, cover, smoothing) for cover in covers[index]]
    mean = cr.Spectrum(spectra[0].frequencies, np.mean([one.density for one in spectra], axis=0))
    for spectrum, label, style in [
        (theory[index], "linear theory", {"color": GREY, "linestyle": "--"}),
        (mean, "mean of the simulated runs", {"color": COLOURS[0]}),
    ]:
        band = spectrum.frequencies < 0.0601
        panel.plot(spectrum.frequencies[band], spectrum.density[band], label=label, **style)
    height = np.interp(published[index], mean.frequencies, mean.density)
    panel.plot(published[index], height, **PUBLISHED, label="published peak frequency")
    panel.set(title=titles[index], ylabel="Spectral density (years)", ylim=(0, None))
    panel.set_xlabel("Frequency (cycles per year)" * (index > 1))
figure.legend(*panel.get_legend_handles_labels(), loc="outside lower center", ncols=3)
chapter.figure(
    figure,
    caption="Smoothed periodograms of simulated cover, averaged over the ensemble, beside linear "
    "theory, which is not smoothed. Circles mark the published peak frequencies on our curves.",
    alt="Four spectra. With the paper's parameters each has one peak, and the simulated peaks are "
    "lower and broader than linear theory's, and lie at slightly lower frequencies.",
    digits=3,
)

# %% tags=["remove-input"]
spread = covers.std(axis=2).mean(axis=1)
predicted = np.sqrt([spectrum.variance for spectrum in theory])
columns = [spread, predicted, peaks.mean(axis=1), peaks.std(axis=1, ddof=1), published]
chapter.table(
    ["Noise in", "SD of cover", "By linear theory", "Mean peak", "SD of peak", "Published peak"],
    zip(gross.FORCINGS, *columns, strict=True),
    digits=3,
)

# %% [markdown]
# ## How much the missing inputs matter
#
# The paper names neither its smoother nor the distribution of its noise. A smoother wider than the
# resonance flattens it and drags its top toward the low frequencies, where the spectrum is higher.
# Our default is narrower than the resonance of the paper's reef. **The verdicts on the four peaks
# rest on that choice**, so here are the alternatives.

# %% tags=["hide-input"]
widths = np.array([1, 5, 11, 21, 31, 51])
by_width = {
    kind: np.array([gross.spectral_peaks(times, ensemble, width) for width in widths])
    for kind, ensemble in ensembles.items()
}
figure, axes = panels(1, 4, height=3.1, sharey=True)
for index, (panel, name) in enumerate(zip(axes, gross.FORCINGS, strict=True)):
    for shift, (kind, found) in zip((-0.8, 0.8), by_width.items(), strict=True):
        middle, sd = found[:, index].mean(axis=1), found[:, index].std(axis=1, ddof=1)
        (line,) = panel.plot(widths + shift, middle, ".-", label=f"{kind.title()} noise")
        panel.vlines(widths + shift, middle - 2 * sd, middle + 2 * sd, line.get_color(), lw=0.8)
    panel.plot([0, 52], [published[index]] * 2, color="black", linewidth=0.9, label="published")
    panel.set(title=f"{'abcd'[index]}  {name.capitalize()}", xlabel="Smoother (points)")
axes[0].set_ylabel("Peak frequency (cycles per year)")
figure.legend(*panel.get_legend_handles_labels(), loc="outside lower center", ncols=3)
chapter.figure(
    figure,
    caption="The simulated peak against the width of the moving average: the mean over runs, with "
    "bars of two standard deviations between runs.",
    alt="The peak frequency falls as the smoother widens, and barely depends on the distribution.",
    digits=3,
)

# %% tags=["remove-input"]
gaussian, lognormal = by_width.values()
inside = (abs(gaussian.mean(axis=2) - published) < 2 * gaussian.std(axis=2, ddof=1)).sum(axis=1)
decay = cr.stability_index(steady)
both = np.intersect1d(times, shown_times, return_indices=True)[1:]
chapter.say(
    f"At half power the resonance is about {abs(decay) / np.pi * years:.0f} points wide. With "
    f"smoothers of {', '.join(map(str, widths))} points, the number of published peaks within two "
    f"standard deviations of our mean is {', '.join(map(str, inside))} of the four. Lognormal "
    "noise in place of Gaussian moves the mean peak by at most "
    f"{abs(gaussian.mean(axis=2) - lognormal.mean(axis=2))[1:].max():.4f} in a smoothed "
    "periodogram. Averaging the noise over half years moves cover by at most "
    f"{abs(covers[:, 0, both[0]] - shown[:, both[1]]).max():.3f} in the runs of the first figure."
)

# %% [markdown]
# ## Claims

# %% tags=["hide-input"]
drawn = noise.sample(years, seed)
power = cr.periodogram(drawn.edges[:-1], drawn.values)
low = power.frequencies < 0.5
resonant = cr.resonance(steady).frequency
chapter.claims(
    {
        "gross-steady-cover": cr.simulate(reef, [1000]).cover[0],
        **dict(zip(peak_claims, peaks.mean(axis=1), strict=True)),
        "gross-cycles-at-resonance": peaks.mean(axis=1) / resonant if resonant else None,
        "gross-noise-sensitivity": spread[:2] / spread[2],
        "gross-linear-amplitude": spread / predicted,
        "gross-noise-low-frequencies": power.density[low].mean() / power.density[~low].mean(),
    }
)

# %% [markdown]
# ## What differs from the source
#
# These remarks are about the default parameters.
#
# - **Three inputs are ours**: the seed, the smoother and the distribution of the noise. A Gaussian
#   multiplier is now and then negative, and we cut it at zero.
# - **The published peaks lie above our means**, all four of them. No one of them is surprising
#   under a narrow smoother, but they would be unlikely under a wide moving average.
# - **At the paper's strength of noise the reef is not quite linear.** Its cycles are slower and
#   smaller than linear theory says. The published peaks for growth, mortality and all three rates
#   show the same slowing. With weak noise, our tests find that simulation and theory agree.
