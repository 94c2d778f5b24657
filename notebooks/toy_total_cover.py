# %% [markdown]
# # Toy model, total cover: which model drew the plots?
#
# The README of the CoralBlox toy model {cite:p}`coralblox` derives one model, says that its
# figures show two species, and links to images of six groups. It warns that it is out of date.
# Which rules give the published curves of total cover, and how much do the differences matter?
#
# All groups share an area $k_{max}$. With total cover $C$, the free share is $k = 1 - C/k_{max}$.
# In a yearly step, a share $m_s$ of size class $s$ dies, the survivors gain a diameter $D_s$, and
# a cover $\zeta$ of settlers replaces the smallest class. Eqs. 2 and 9 of the README are
#
# $$
# D_s = l_s\,k, \qquad \zeta = r\,k .
# $$
#
# The code behind both plots has $\zeta = r \ln(1 + k)$, and for six groups also
# $D_s = l_s \ln(1 + k)$. It treats the classes differently too: {doc}`../book/toy` sets out the
# three models and their parameters.

# %% tags=["parameters"]
six_group_steps = 50  # years, with the initial state as step 1; as in the published plot
two_species_steps = 100  # likewise
# Factors on the values in the repository's code, for every group and class:
settler_factor = 1.0  # on r, m² of settlers a year
extension_factor = 1.0  # on l, m of diameter a year
mortality_factor = 1.0  # on m, the share that dies in a year
initial_factor = 1.0  # on the cover at step 1, m²
# Another rule of cr.SizeClassModel, such as "conserving", then counts among the rules of the plot:
last_class = "as plotted"

# %%
from dataclasses import replace

import numpy as np

from coralrepro.chapter import COLOURS, GREY, PUBLISHED, Chapter, panels
from coralrepro.sources import toy

chapter = Chapter("toy_total_cover", globals())
changes = settler_factor, extension_factor, mortality_factor, initial_factor, last_class
six, two = toy.SIX_GROUPS.changed(*changes), toy.TWO_SPECIES.changed(*changes)
six_run, two_run = six.run(six_group_steps), two.run(two_species_steps)
six_variants, six_overshoots = six.run_variants(six_group_steps)
two_variants, two_overshoots = two.run_variants(two_species_steps)

# %% [markdown]
# ## Six groups: the image that the README links

# %% tags=["hide-input"]
shares = np.c_[six_run.by_group, six_run.total] / six.model.max_cover
read = toy.published("six-groups-total")["All"].points
dots = PUBLISHED | {"markersize": 3.2, "markeredgewidth": 0.6}
figure, axes = panels(height=4.2)
for name, share, colour in zip(read, shares.T, [*COLOURS, GREY], strict=True):
    axes.plot(six_run.steps, share, color=colour, linewidth=2, label=name)
for name, points in read.items():
    (marks,) = axes.plot(*points[::2].T, **dots, gid=f"{name}, published")
axes.legend([*axes.lines[: len(read)], marks], [*read, "published"], loc="center right")
axes.set(title="Six groups", xlabel="Step (years)", ylabel="Cover (share of $k_{max}$)")
chapter.figure(
    figure,
    caption="Cover of six groups and their total, by the model with blocks. Circles are every "
    "second point read by script from the published image.",
    alt="Cover of six coral groups and their total against time, with published points. With the "
    "source's parameters the total rises toward 1 and arborescent Acropora displaces the rest.",
)

# %% tags=["remove-input"]
six_distance = toy.total_distance("six-groups-total", six_run)
leader = shares[-1, :-1].argmax()
chapter.say(
    f"Total cover goes from {shares[0, -1]:.3f} of the reef to {shares[-1, -1]:.3f} at step "
    f"{six_group_steps}, when the largest group, {six.model.names[leader]}, holds "
    f"{shares[-1, leader]:.3f}. The furthest published point lies {six_distance:.2f} pixels from "
    "its curve."
)

# %% [markdown]
# ## Two species: the case that the text describes
#
# This plot is in the repository at an earlier commit, 6ff2aad.

# %% tags=["hide-input"]
WRITTEN = "eq. 11 as written"
plot = toy.published("two-species-total")["All"]
figure, axes = panels()
axes.plot(two_run.steps, two_run.total, linewidth=2, label="rules of the plot")
if WRITTEN in two_variants:
    axes.plot(two_run.steps, two_variants[WRITTEN].total, "--", label=WRITTEN)
axes.plot(*plot.points["Total"][::2].T, **dots, label="published")
axes.set(title="Two species", xlabel="Step (years)", ylabel="Total cover (m²)")
axes.legend(loc="lower right")
chapter.figure(
    figure,
    caption="Total cover of two species, by the rules that drew the published plot and by eq. 11. "
    "Circles are every second point read by script from the published image.",
    alt="Total cover against time by two sets of rules, with published points. With the source's "
    "parameters both curves level off, and that of eq. 11 runs above the points.",
)

# %% tags=["remove-input"]
chapter.say(
    " ".join(
        f"By {name}, cover is highest at step {run.total.argmax() + 1}, with "
        f"{run.total.max():,.0f} m², and ends at {run.total[-1]:,.0f} m²."
        for name, run in [("the rules of the plot", two_run), (WRITTEN, two_variants.get(WRITTEN))]
        if run
    )
)

# %% [markdown]
# ## What each departure from eq. 11 does
#
# Each variant starts from the rules of the plot and changes one of them, except the last, which
# undoes them all. "Entry" is the diameter given to a colony that enters the last class. The
# conserving last class is our option: it takes exactly the colonies that cross, and spreads them
# evenly over the class.

# %% tags=["hide-input"]
cases = [
    ("Six groups", "six-groups-total", six, six_run, six_variants, six_overshoots),
    ("Two species", "two-species-total", two, two_run, two_variants, two_overshoots),
]
figure, pair = panels(1, 2, height=3.4)
rows, distances = [], {}
for axes, letter, (title, image, case, base, runs, failed) in zip(pair, "ab", cases, strict=True):
    for name, run in runs.items():
        change = 100 * (run.total - base.total) / case.model.max_cover
        style = {"color": "black", "linestyle": "--"} if name == WRITTEN else {}
        axes.plot(run.steps, change, label=name, **style)
        distances[title, name] = toy.total_distance(image, run)
        sizes = [change[abs(change).argmax()], change[-1]]
        cells = [f"{round(size, 2) + 0:+.2f}" for size in sizes]
        rows.append([title, name, *cells, f"{distances[title, name]:.1f}"])
    rows += [[title, name, f"overshoots at step {step}", "–", "–"] for name, step in failed.items()]
    axes.set(title=f"{letter}  {title}", xlabel="Step (years)")
    axes.set_ylabel("Change in total cover (% of $k_{max}$)")
    axes.set_ylim(top=axes.get_ylim()[1] * (1.75 if letter == "b" else 1))
    axes.legend(loc="upper right")
chapter.figure(
    figure,
    caption="Total cover of each variant, less that by the rules of the plot.",
    alt="Two panels of the change in total cover against time when one rule is changed, for six "
    "groups and for two species. The table below gives the sizes of the changes.",
)
header = ["Case", "Variant", "Largest change (% of reef)", "At the end", "From the plot (pixels)"]
chapter.table(header, rows)

# %% [markdown]
# ## Claims
#
# The README prints no result as a number, so its plots are the claims. A distance is that of the
# furthest published point from our curve, in pixels of the published image.

# %% tags=["hide-input"]
full = two.model.max_cover * toy.TWO_SPECIES.initial_cover / toy.TWO_SPECIES.initial_cover.sum()
after = replace(two, initial_cover=full).run(2, **toy.AS_WRITTEN).cover[1]
stated = full * (1 - two.model.mortality) * [0, 1, 1, 1]
chapter.claims(
    {
        "toy-six-total": six_distance,
        "toy-six-total-as-written": distances.get(("Six groups", WRITTEN)),
        "toy-two-total": plot.distance(two_run.total),
        "toy-two-total-as-written": distances.get(("Two species", WRITTEN)),
        "toy-two-total-legend": plot.distance(two_run.by_group[:, 0]),
        "toy-full-reef": abs(after - stated).max() / two.model.max_cover,
    }
)

# %% [markdown]
# ## What differs from the source
#
# - **The README gives no parameter values.** Ours are those in the repository's code at the
#   commits that hold the images. None was fitted to the plots.
# - **Neither plot shows eq. 11.** With the source's parameters, each change of rule in the table
#   moves the curves by more than a pixel, so the plots themselves tell the rules apart.
# - **Labels.** The README labels this chapter's image as cover by size class, and the
#   image of {doc}`toy_size_classes` as total cover. The two-species plot calls its one curve
#   "Species 1", but it is the sum of both species.
# - **A full reef loses more than its background mortality.** As the README's equations for $k = 0$
#   show, the whole smallest class goes too. The text there writes $Z(t)$ for $\zeta(t)$.
