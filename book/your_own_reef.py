# %% [markdown]
# # Your own reef
#
# With a survey of tagged colonies you can build the model of {cite:t}`hall2021` for your own
# reef, and ask what cover it tends to, how it recovers from a catastrophe, and which rhythms of
# the environment it amplifies. You need a count of visible recruits and two tables, each with a
# row for every colony and pair of visits:
#
# | Table | Needs | Better with |
# |---|---|---|
# | Growth | Size at both visits | Colony tag, coral cover, years between visits |
# | Survival | Size at the first visit, and alive or dead at the second | Years between visits |
#
# One file can serve as both. {doc}`survey-files` lists the formats. Unless you name your files,
# this page runs on a **simulated** survey, drawn from Hall's curves. To use yours, get the
# notebook ({doc}`rerunning`) and edit the next cell, or put what you change in a file:
#
# ```yaml
# # reef.yaml
# growth_file: growth.xlsx
# survival_file: survival.xlsx
# size_column: area
# next_size_column: next area
# survived_column: alive
# colony_column: tag
# interval_column: ""
# cover: 0.3
# measure: area
# where: {species: [Acropora nasuta]}
# ```
#
# ```bash
# papermill book/your_own_reef.ipynb out.ipynb -f reef.yaml
# ```

# %% tags=["parameters"]
growth_file = ""  # CSV, TSV or xlsx; leave both files empty for the simulated survey
survival_file = ""
size_column = "diameter_cm"  # size at the first visit, in both files
next_size_column = "next_diameter_cm"  # size at the second, in the growth file
survived_column = "fate"  # 1/0, yes/no, alive/dead or true/false, in the survival file
colony_column = "colony"  # tags, in the growth file; empty if there are none
interval_column = "years"  # years between visits, in both files; empty for one year
cover = "cover"  # a fraction: a column of the growth file or a number; empty if unknown
measure = "diameter"  # "diameter" or "area"
unit = "cm"  # "mm", "cm" or "m", squared for an area
where = {}  # the rows to keep in both files, such as {"species": ["Acropora nasuta"]}
file_options = {}  # for one file alone, such as {"survival": {"sheet": "Fates"}}
max_size = 0.5  # diameter where growth stops, in m; Hall's value
birth_size = 0.0004  # diameter of a settler, in m; Hall's value
known_mortality = []  # [diameter in m, share dying in a year] to shift to; Hall has [0.03, 0.35]
visible_recruits = 20  # per m² and year; Hall's value
visible_size = 0.025  # diameter at which recruits are seen, in m; Hall has 2 to 3 cm
recruit_cover = 0.0  # cover where the recruits were counted; Hall takes none
years = 60  # of recovery to follow
highest_frequency = 0.1  # to draw, in cycles per year
draws = 40  # sets of coefficients; take several hundred for intervals to report
seed = 0

# %% [markdown]
# ## Fit growth and mortality
#
# Growth is a quadratic in diameter $x$ that slows with cover $C$, and mortality is the
# exponential of another ({doc}`methods_fits`):
#
# $$g = (b_0 + b_1 x + b_2 x^2)(1 - C), \qquad \mu = \exp(a_0 + a_1 x + a_2 x^2).$$
#
# Read any note that is printed under a cell: it changes what the results mean.

# %% tags=["hide-input"]
import sys
import textwrap
import warnings

import numpy as np

import coralrepro as cr
from coralrepro.chapter import COLOURS, GREY, Chapter, panels
from coralrepro.sources.data.simulated_survey import GROWTH_FILE, SURVIVAL_FILE

chapter = Chapter("your_own_reef", globals())
if bool(growth_file) != bool(survival_file):
    raise ValueError("Give both growth_file and survival_file. They may be the same file.")
if set(file_options) - {"growth", "survival"}:
    raise ValueError('The keys of file_options are "growth" and "survival".')
kind = "your survey" if growth_file else "simulated survey"


def note(message, category, *_):
    """Print a warning as plain text, as it may quote a file."""
    text = textwrap.fill(f"Note: {message}", 80, subsequent_indent="      ")
    print(text, file=sys.stdout if category is cr.SurveyWarning else sys.stderr)


warnings.simplefilter("always", cr.SurveyWarning)
warnings.showwarning = note

# %%
both = {"size": size_column, "measure": measure, "unit": unit, "where": where}
both["interval"] = interval_column or 1
pairs = cr.read_growth(
    growth_file or GROWTH_FILE,
    next_size=next_size_column,
    colony=colony_column or None,
    cover=None if cover == "" else cover,
    **both | file_options.get("growth", {}),
)
fates = cr.read_survival(
    survival_file or SURVIVAL_FILE,
    survived=survived_column,
    **both | file_options.get("survival", {}),
)
growth = cr.fit_growth(pairs, max_size)
mortality = cr.fit_mortality(fates, known_mortality or None)

# %% tags=["hide-input"]
shade = {"alpha": 0.25, "linewidth": 0}
sizes = np.linspace(birth_size, max_size, 150)
shown = slice(None, None, -(-len(pairs) // 5000))  # at most 5,000 points
groups = np.array_split(np.argsort(fates.size, kind="stable"), min(10, len(fates) // 5))
figure, (left, right) = panels(1, 2)
left.axhline(0, color=GREY, linewidth=0.6, gid="zero")
left.plot(pairs.size[shown], pairs.increment[shown], ".", color=GREY, alpha=0.35, mew=0, gid=kind)
left.fill_between(sizes, *growth.band(sizes, 0.9, seed=seed), **shade, gid="90% interval")
left.plot(sizes, growth.rate(sizes), gid="fit")
left.set(title=f"a  Growth ({kind})", ylabel="Increment without crowding (m per year)")
right.plot(
    [fates.size[group].mean() for group in groups],
    [1 - fates.survived[group].mean() ** (1 / fates.interval[group].mean()) for group in groups],
    "o", color=GREY, markersize=4, label=kind,
)  # fmt: skip
right.fill_between(sizes, *mortality.band(sizes, 0.9), **shade, label="90% interval")
right.plot(sizes, mortality.annual_mortality(sizes), label="fit")
right.set(title=f"b  Mortality ({kind})", ylabel="Share that dies in a year", ylim=(0, None))
right.legend(loc="upper center")
for axes in (left, right):
    axes.set(xlabel="Colony diameter (m)")
chapter.figure(
    figure,
    caption=f"The two fits ({kind}), with 90% intervals. **a** {len(pairs):,} pairs of sizes from "
    f"{growth.colonies:,} colonies. **b** {len(fates):,} fates, in {len(groups)} groups by size.",
    alt="Growth and yearly mortality against diameter: points, a fitted curve and a band for each.",
    digits=3,
)
chapter.table(
    ["Coefficient", "Fit", "90% from", "to"],
    zip(
        ["$b_0$", "$b_1$", "$b_2$", "$a_0$", "$a_1$", "$a_2$"],
        [*growth.coefficients, *mortality.coefficients],
        *np.vstack([growth.intervals(0.9, seed=seed), mortality.intervals(0.9)]).T,
        strict=True,
    ),
    digits=3,
)
chapter.say(
    f"A quadratic in log diameter fits mortality {'better' if mortality.delta_aic > 0 else 'worse'}"
    f", by {abs(mortality.delta_aic):.1f} in AIC. The model uses diameter, as Hall's does."
    + (f" The known mortality moved $a_0$ by {mortality.shift:.2f}." if known_mortality else "")
)

# %% [markdown]
# ## Calibrate recruitment
#
# Settlers are too small to count, and many die before they can be seen. The fitted rates give the
# share that lives to become visible, and so the settlement that your count implies. The result is
# an ordinary `SizeStructuredModel`, which every solver takes.

# %%
recruits = cr.VisibleRecruits(visible_recruits, visible_size, recruit_cover)
reef = cr.fitted_model(growth, mortality, recruits, birth_size)

# %% [markdown]
# ## Cover, recovery and resonance
#
# Each draw takes growth from a resample of your colonies and mortality from its sampling
# distribution, calibrates settlement again, and solves the reef. Pass `executor=` to spread the
# draws over several cores.

# %%
times, frequencies = np.linspace(0, years, 61), np.linspace(0, highest_frequency, 251)
reefs = cr.reef_ensemble(
    growth, mortality, recruits, birth_size,
    times=times, frequencies=frequencies, draws=draws, seed=seed,
)  # fmt: skip

# %% tags=["hide-input"]
best, stable = reefs.best, reefs.counts.get("stable", 0)
figure, grid = panels(2, 2, height=5.4)
recovery = best.recovery if best.status == "stable" else cr.simulate(reef, times).cover
grid[0, 0].plot(times, recovery, color="black", label="best fit")
grid[0, 0].set(title="a  Recovery", xlabel="Years since the reef was empty", ylabel="Cover")
if stable > 1:
    band = reefs.interval("recovery")
    grid[0, 0].fill_between(times, *band, color=GREY, **shade, label="90% of stable draws")
grid[0, 0].legend(loc="lower right")
rates = ("growth", "mortality", "recruitment")
for axes, letter, rate, colour in zip(grid.flat[1:], "bcd", rates, COLOURS, strict=False):
    if best.status == "stable":
        axes.plot(frequencies, getattr(best, rate), color=colour, gid="best fit")
    if stable > 1:
        axes.fill_between(frequencies, *reefs.interval(rate), color=colour, **shade, gid="90%")
    if not axes.has_data():
        axes.text(0.5, 0.5, "No stable equilibrium", ha="center", transform=axes.transAxes)
    axes.set(title=f"{letter}  Response to {rate}", ylabel="Modulus", ylim=(0, None))
    axes.set(xlabel="Frequency (cycles per year)")
figure.suptitle(kind.capitalize(), x=0.99, ha="right", color=GREY, fontsize=9)
chapter.figure(
    figure,
    caption=f"The fitted reef ({kind}). **a** Cover after a catastrophe. **b–d** The transfer "
    "functions: the percentage by which cover swings when a rate swings by 1% at each frequency."
    + (f" Bands hold 90% of the {stable} stable draws at each point." if stable > 1 else ""),
    alt="Cover against time, and three transfer functions against frequency, each with a band.",
    digits=3,
)


# %% tags=["remove-input"]
def summary(one):
    return [one.settlement, one.cover, one.recovery.max(), one.peak_frequency, one.peak_modulus]


names = [
    "Settlement (per m² and year)", "Equilibrium cover", "Highest cover during recovery",
    "Resonant frequency (cycles per year)", "Response to growth at that frequency",
]  # fmt: skip
solved = [summary(one) for one in reefs.draws if one.status == "stable"]
chapter.table(
    [kind.capitalize(), "Best fit", "90% from", "to"],
    zip(
        names,
        summary(best) if best.status == "stable" else [None] * 5,
        *(np.quantile(solved, [0.05, 0.95], axis=0) if stable > 1 else [[None] * 5] * 2),
        strict=True,
    ),
    digits=3,
)
statuses = ("stable", "unstable", "no equilibrium", "recruits do not grow", "solver failed")
tally = "; ".join(f"{status}, {reefs.counts.get(status, 0)}" for status in statuses)
chapter.say(f"The {draws} draws: {tally}. The bands and intervals describe the stable ones alone.")
if best.status == "stable":
    peak = best.peak_frequency
    chapter.say(
        f"The best fit answers most strongly to swings in growth with a period of {1 / peak:.0f} "
        "years."
        if peak
        else "The best fit has no resonance: it answers most strongly to the slowest swings."
    )

# %% [markdown]
# ## What the intervals leave out
#
# - **The form of the model.** Colonies of one size all grow alike, crowding acts only through
#   free space, and all recruits come from elsewhere.
# - **Sizes that you did not measure.** Settlement rests on growth and mortality below the visible
#   size, where there are no data. To avoid that, set `birth_size` to `visible_size`: the model
#   then starts with the recruits that you counted.
# - **Good and bad years.** Colonies count as independent, although one storm strikes them all.
# - **Your other inputs.** The recruit count, the maximum size and any known mortality count as
#   exact. Change them and rerun to see how much they matter.
