# %% [markdown]
# # Hall Fig. S2: how fast does a colony grow?
#
# How fast does a *Pocillopora* colony of a given size grow when nothing crowds it?
# {cite:t}`hall2021` answer from photographs of the same colonies a year apart. A colony that goes
# from diameter $x_t$ to $x_{t+1}$ on a reef with cover $C_t$ would, with all space free, have
# gained
#
# $$y_t = \frac{x_{t+1} - x_t}{1 - C_t}.$$
#
# A quadratic in $x_t$ is fitted to these increments by least squares, and held to zero at the
# maximum diameter. It becomes the model's growth rate (eq. S1.1):
#
# $$g(x, C) = (b_0 + b_1 x + b_2 x^2)(1 - C).$$
#
# The measurements do not ship with this book. Unless you give it a file, this page draws the
# published curve and fits a **simulated** sample. The real ones are deposited as
# [BCO-DMO dataset 808261](https://www.bco-dmo.org/dataset/808261). Arrange them with a row for
# each pair of sizes, then set `data` and the column names below
# ({doc}`../book/survey-files` lists the formats).

# %% tags=["parameters"]
max_size = 0.5  # x_max, the diameter where growth stops, in m; Hall Appendix S1
data = ""  # a CSV, TSV or xlsx file of pairs of sizes; empty for the simulated sample
size_column = ""  # its column of x_t
next_size_column = ""  # its column of x_{t+1}
measure = "diameter"  # what those columns hold: "diameter" or "area"
unit = "cm"  # their unit: "mm", "cm" or "m", squared for an area
cover = ""  # C_t as a fraction: a column or a number; empty if unknown
colony_column = ""  # its column of colony tags, if any
interval_column = ""  # its column of years between the two sizes; empty for one year
where = {}  # the rows to keep, such as {"site": [1, 2]}
seed = 1  # of the simulated sample and of the resampling; ours

# %%
import textwrap
import warnings
from dataclasses import replace

import numpy as np
from numpy.polynomial import Polynomial
from scipy.integrate import solve_ivp

import coralrepro as cr
from coralrepro.chapter import COLOURS, GREY, Chapter, panels
from coralrepro.sources import hall
from coralrepro.sources.data.simulated_survey import simulated_survey

chapter = Chapter("hall_s2", globals())
published = Polynomial(hall.GROWTH)
sizes = np.linspace(0, max_size, 201)

with warnings.catch_warnings(record=True) as notes:
    if data:
        survey = cr.read_growth(
            data, size=size_column, next_size=next_size_column, measure=measure, unit=unit,
            cover=None if cover == "" else cover, colony=colony_column or None,
            interval=interval_column or 1, where=where,
        )  # fmt: skip
    else:
        # As many pairs as the real survey has, and none larger than its largest colony.
        pairs, _ = simulated_survey(colonies=700, seed=seed, intervals=1, largest=0.08)
        by_colony = np.argsort(pairs.colony, kind="stable")
        kept = by_colony[pairs.size[by_colony] <= 0.12][:1003]
        survey = cr.GrowthSurvey(
            pairs.size[kept], pairs.next_size[kept], 1, pairs.cover[kept], pairs.colony[kept]
        )
    fit = cr.fit_growth(survey, max_size)
    band, draws = fit.band(sizes, seed=seed), fit.draws(seed=seed)
for note in dict.fromkeys(str(note.message) for note in notes if note.category is cr.SurveyWarning):
    print(textwrap.fill(note, 80))

# %% tags=["hide-input"]
kind = "measured" if data else "simulated"
figure, both = panels(1, 2, height=3.5, sharey=True)
shown = slice(None, None, -(-len(survey) // 5000))  # at most 5,000 points
for axes in both:
    axes.axhline(0, color=GREY, linewidth=0.6, gid="zero")
    axes.plot(
        survey.size[shown], survey.increment[shown], ".", color=GREY, alpha=0.35, markersize=4,
        markeredgewidth=0, label=f"{kind} pairs",
    )  # fmt: skip
    axes.fill_between(sizes, *band, color=COLOURS[0], alpha=0.3, linewidth=0, label="95% interval")
    axes.plot(sizes, fit.rate(sizes), color=COLOURS[0], label=f"fit to {kind} pairs")
    axes.plot(
        *published.linspace(201, [0, hall.MAX_SIZE]),
        "--",
        color="black",
        linewidth=1.2,
        label="published curve",
    )
    axes.set(xlabel="Colony diameter (m)")
    if not data:
        axes.text(0.98, 0.98, "SIMULATED DATA", color=COLOURS[1], weight="bold", ha="right",
                  va="top", transform=axes.transAxes)  # fmt: skip
both[0].set(
    title="A  Sizes in the sample", xlim=(0.8 * survey.size.min(), 1.02 * survey.size.max())
)
both[0].set(ylabel="Increment without crowding (m per year)")
both[1].set(title="B  All sizes", xlim=(0, 1.02 * max(max_size, survey.size.max())))
figure.legend(*both[0].get_legend_handles_labels(), loc="outside lower center", ncols=4)
chapter.figure(
    figure,
    caption=f"Yearly growth, corrected for crowding, against diameter for {len(survey):,} {kind} "
    "pairs of sizes. **A** The sizes in the sample. **B** All sizes up to the maximum. The band "
    "is a 95% interval from resampling colonies.",
    alt=f"Two scatter plots of {kind} growth against diameter. A dashed arch, the published curve, "
    "peaks at middle sizes and falls to zero at half a metre. The fit is drawn with it.",
    digits=3,
)

# %% tags=["remove-input"]
fastest = published.deriv().roots()[0]
chapter.say(
    f"The published curve peaks at {100 * published(fastest):.1f} cm a year, for colonies "
    f"{100 * fastest:.0f} cm across. "
    + (
        "The table sets the fit to your file beside it."
        if data
        else "The sample was drawn from that curve, so its fit shows that the method works. It is "
        "no evidence for the published coefficients."
    )
)
low, high = np.quantile(draws, [0.025, 0.975], axis=0)
chapter.table(
    ["Coefficient", "Published", f"Fit to {kind} pairs", "95% from", "to"],
    zip(["$b_0$", "$b_1$", "$b_2$"], hall.GROWTH, fit.coefficients, low, high, strict=True),
    digits=3,
)

# %% [markdown]
# ## Is an increment a rate?
#
# A small colony speeds up as it grows, so it gains more in a year than its rate at the start
# suggests. The appendix judges that error minor. To measure it, take the published curve as the
# true rate, grow colonies of every size for exactly one year, and build a reef whose growth rate is
# their corrected increment. The error depends on the cover during that year, which slows growth.

# %%
start, covers = np.linspace(0, hall.MAX_SIZE, 101), np.array([0.0, 0.3, 0.6])
ends = solve_ivp(
    lambda _, size: published(size), (0, 1), start, dense_output=True, rtol=1e-11, atol=1e-13
).sol(1 - covers)  # a year at cover C is 1 − C years without crowding
reefs = [hall.reef()]
for end, crowded in zip(ends.T, covers, strict=True):
    curve = Polynomial.fit(start, (end - start) / (1 - crowded), 10)  # a smooth interpolant
    reefs.append(replace(reefs[0], growth=lambda size, c, curve=curve: curve(size) * (1 - c)))
steady = np.array([cr.equilibrium(reef).cover for reef in reefs])
change = steady[1:] / steady[0] - 1

# %% tags=["remove-input"]
chapter.table(
    [
        "Growth taken from",
        "A settler's growth (cm per year)",
        "Equilibrium cover",
        "Resonant period (years)",
    ],
    [
        (name, 100 * reef.growth(hall.BIRTH_SIZE, 0), level, 1 / cr.resonance(reef).frequency)
        for name, reef, level in zip(
            ["The true rate", *(f"Increments at cover {c:g}" for c in covers)],
            reefs,
            steady,
            strict=True,
        )
    ],
    digits=3,
)
chapter.say(
    f"The error raises equilibrium cover by {change[0]:.0%} if the surveyed reef was nearly empty, "
    f"and by {change[-1]:.0%} if its cover was {covers[-1]:g}. It changes the period less. The "
    "appendix gives neither those covers nor a bound for a minor error, so we give no verdict."
)

# %% [markdown]
# ## Claims
#
# The appendix fits mortality too, to a survey at Lizard Island that does not ship either. Its
# statements on that fit are listed here. {doc}`../book/survey-files` runs the same fit on a later
# release of that survey.

# %% tags=["hide-input"]
computed = {
    "hall-growth-constraint": published(hall.MAX_SIZE),
    "hall-increment-as-rate": change,
}
if data:
    computed |= {"hall-growth-coefficients": fit.coefficients, "hall-growth-pairs": len(survey)}
if data and colony_column:
    singly = cr.GrowthFit(
        fit.coefficients, max_size, replace(survey, colony=np.arange(len(survey)))
    )
    computed["hall-growth-errors"] = draws.std(axis=0) / singly.draws(seed=seed).std(axis=0)
chapter.claims(computed)

# %% [markdown]
# ## What differs from the source
#
# - **The points** are not the published ones unless you supply them. The simulated sample's
#   sizes, covers and scatter are our choices. Like the real survey {cite:p}`gross2021`, it stops at
#   0.12 m. The peak of the published curve is thus an extrapolation, and the band allows for no
#   error in its quadratic form.
# - **The intervals** are ours. The appendix gives no standard errors, because one colony can
#   supply several pairs. Resampling whole colonies allows for that
#   ({doc}`../book/methods_fits`).
# - **Cover or free space?** The appendix's text divides each increment by cover, and its formula
#   by $1 - C$. We follow the formula. The table applies both to a colony that obeys eq. S1.1 at
#   the size of fastest growth. Only the formula removes the effect of crowding.

# %% tags=["remove-input"]
covers = np.array([0.1, 0.3, 0.6])
seen = 100 * reefs[0].growth(fastest, covers)
chapter.table(
    ["Cover $C$", "Growth (cm per year)", "Divided by $1 - C$", "Divided by $C$"],
    zip(covers, seen, seen / (1 - covers), seen / covers, strict=True),
    digits=3,
)

# %% [markdown]
# {doc}`../book/your_own_reef` takes the whole recipe from your own survey to your own reef.
