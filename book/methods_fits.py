# %% [markdown]
# # The fits
#
# **Growth.** `fit_growth` divides each change in diameter by its interval $\Delta$ and by free
# space $1 - C$. It regresses the result on $x_{\max} - x$ and $x(x_{\max} - x)$, which span the
# quadratics that vanish at $x_{\max}$. Every pair has the same weight. Intervals are percentiles
# of refits to resamples of whole colonies, so a colony's pairs may be correlated in any way.
#
# **Mortality.** A colony survives with probability $e^{-\mu\Delta}$, and $\log\mu$ is quadratic in
# its first diameter. That is a binomial model with a complementary log-log link and the offset
# $\log\Delta$. `fit_mortality` maximises its likelihood with SciPy's trust-region Newton method,
# and takes standard errors from the expected information. If a quadratic separates the dead from
# the living there is no maximum, and it says so. The tests hold both fits against statsmodels.
#
# **Recruitment.** `calibrate_settlement` divides the rate of visible recruits by free space and
# by the share of settlers that live to that size.
#
# To see how large a survey must be, we fit many simulated ones whose true curves are Hall's. Each
# follows its colonies through five visits, and some colonies grow faster than others throughout.

# %% tags=["parameters"]
surveys = 150  # simulated surveys of each size
seed = 0

# %% tags=["hide-input"]
import warnings
from dataclasses import replace

import numpy as np
from numpy.polynomial.polynomial import polyval

import coralrepro as cr
from coralrepro.chapter import COLOURS, GREY, Chapter, panels
from coralrepro.sources import hall
from coralrepro.sources.data.simulated_survey import simulated_survey

chapter = Chapter("methods_fits", globals())
warnings.simplefilter("ignore", cr.SurveyWarning)
tagged, at = np.array([25, 50, 100, 400]), 0.15
true_growth = polyval(at, hall.GROWTH)
true_mortality = 1 - np.exp(-np.exp(polyval(at, hall.MORTALITY)))


def trial(colonies, number):
    """Each fit's relative error at one diameter, and whether each interval holds the truth."""
    pairs, fates = simulated_survey(colonies, seed=number)
    growth, mortality = cr.fit_growth(pairs, hall.MAX_SIZE), cr.fit_mortality(fates)
    singly = replace(growth, survey=replace(pairs, colony=None))
    bands = [fit.band(at, 0.9, count=300, seed=number + 1) for fit in (growth, singly)]
    truths = zip(
        [*bands, mortality.band(at, 0.9)], [true_growth] * 2 + [true_mortality], strict=True
    )
    errors = growth.rate(at) / true_growth - 1, mortality.annual_mortality(at) / true_mortality - 1
    return *errors, *(low < truth < high for (low, high), truth in truths)


error, coverage, refused = [], [], 0
for colonies in tagged:
    trials = []
    for number in np.random.default_rng([seed, colonies]).integers(2**31, size=surveys):
        try:
            trials.append(trial(colonies, number))
        except (ValueError, cr.SolverError):
            refused += 1
    error.append(np.median(np.abs(trials)[:, :2], axis=0))
    coverage.append(np.mean(trials, axis=0)[2:])
error, coverage = 100 * np.array(error).T, 100 * np.array(coverage).T

figure, (left, right) = panels(1, 2, height=3.4)
left.loglog(tagged, error[0], "o-", gid="growth")
left.loglog(tagged, error[1], "s-", gid="mortality")
guide = np.sqrt(error[0, 0] * error[1, 0] * tagged[0] / tagged)
left.loglog(tagged, guide, ":", color=GREY, label="slope −1/2")
left.set(title="a  Error (simulated surveys)", ylabel="Median error (%)")
left.set_yticks([1, 3, 10, 30], ["1", "3", "10", "30"])
left.legend()
margin = 200 * np.sqrt(0.9 * 0.1 / surveys)
right.axhspan(90 - margin, 90 + margin, color=GREY, alpha=0.15, linewidth=0)
right.semilogx(tagged, coverage[0], "o-", label="growth, resampling colonies")
right.semilogx(
    tagged, coverage[1], "o--", color=COLOURS[0], mfc="white", label="growth, resampling pairs"
)
right.semilogx(tagged, coverage[2], "s-", color=COLOURS[1], label="mortality")
right.set(title="b  90% intervals (simulated surveys)", ylabel="Hold the true value (%)")
figure.legend(*right.get_legend_handles_labels(), loc="outside lower center", ncols=3)
for axes in (left, right):
    axes.set_xticks(tagged, map(str, tagged))
    axes.minorticks_off()
    axes.set(xlabel="Colonies tagged")
chapter.figure(
    figure,
    caption=f"Growth and yearly mortality of a {100 * at:.0f} cm colony, fitted to {surveys} "
    "simulated surveys of each size. **a** The error. **b** How often a 90% interval holds the "
    "true value. An exact method would fall in the grey band 19 times in 20.",
    alt="Errors fall as more colonies are tagged. Intervals from resampling colonies hold the true "
    "value about as often as they should, and those from resampling pairs less often.",
    digits=3,
)
chapter.say(
    f"With {tagged[2]} colonies the median error is {error[0, 2]:.1f}% in growth and "
    f"{error[1, 2]:.0f}% in mortality. Over all sizes of survey, the growth intervals hold the "
    f"truth {coverage[0].mean():.0f}% of the time, against {coverage[1].mean():.0f}% if pairs are "
    f"taken as independent, and the mortality intervals {coverage[2].mean():.0f}%. Of "
    f"{surveys * len(tagged):,} surveys, {refused} gave no finite fit."
)

# %% [markdown]
# ## Limits
#
# - Both fits hold a colony at its first size for the whole interval, as the simulated surveys do.
#   {doc}`../notebooks/hall_s2` measures what that costs over one year. Longer intervals cost more.
# - Error in the first size makes small colonies seem to grow and large ones to shrink. Over short
#   intervals it can swamp the growth itself.
# - If some colonies always grow slowly, they gather at small sizes and pull the curve down there.
#   Resampling does not remove that bias.
# - Colonies that shrank are kept. Leaving them out, as Hall leaves out partial mortality, gives
#   the growth of undamaged colonies, which is above the average.
# - Colonies count as independent of each other, and the two fits as independent too.
# - A quadratic says little beyond the sizes measured. `fitted_model` reports how far it is taken.
