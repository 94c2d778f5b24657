# %% [markdown]
# # Toy model, size classes: where does the cover sit?
#
# Total cover levels off whatever the details, so cover by size class is the sharper test of the
# CoralBlox toy model {cite:p}`coralblox`. Its README spreads the colonies of class $s$ evenly
# between the diameters $d_s$ and $d_{s+1}$. After a share $m_s$ has died and the rest have gained
# a diameter $D_s$, a middle class holds the cover
#
# $$
# C_s' = C_s (1 - m_s) \frac{d_{s+1}^3 - (d_s + D_s)^3}{d_{s+1}^3 - d_s^3}
#      + C_{s-1} (1 - m_{s-1}) \frac{(d_s + D_{s-1})^3 - d_s^3}{d_s^3 - d_{s-1}^3} .
# $$
#
# That is its eq. 11, which spreads each class evenly again before the next step. The six-group
# plot does not: its colonies keep their diameters, in blocks that take years to cross a class.
# {doc}`../book/toy` sets out the three models and their parameters.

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
import numpy as np

from coralrepro.chapter import COLOURS, PUBLISHED, Chapter, panels
from coralrepro.sources import toy

chapter = Chapter("toy_size_classes", globals())
changes = settler_factor, extension_factor, mortality_factor, initial_factor, last_class
six, two = toy.SIX_GROUPS.changed(*changes), toy.TWO_SPECIES.changed(*changes)
six_run, two_run = six.run(six_group_steps), two.run(two_species_steps)
six_variants, six_overshoots = six.run_variants(six_group_steps)
two_variants, two_overshoots = two.run_variants(two_species_steps)

# %% [markdown]
# ## Six groups: the image that the README links

# %% tags=["hide-input"]
SIX, TWO, WRITTEN = "six-groups-size-classes", "two-species-size-classes", "eq. 11 as written"
dots = PUBLISHED | {"markersize": 2.4, "markeredgewidth": 0.5}


def draw(grid, run, image, marks, every):
    """One panel for each group. Returns a line for each class, and the published points."""
    for group, (title, panel) in enumerate(toy.published(image).items()):
        axes, lines = grid.flat[group], []
        for index, (name, points) in enumerate(panel.points.items()):
            lines += axes.plot(run.steps, run.cover[:, group, index], linewidth=1.8, label=name)
            read = axes.plot(*points[::every].T, **dots, gid=f"{name}, published")
        axes.set(title=marks[group] + title, xlabel="Step (years)", ylabel="Cover (m²)")
    return [*lines, *read]


figure, grid = panels(3, 2, height=7.6)
handles = draw(grid, six_run, SIX, [f"{number}  " for number in range(1, 7)], every=2)
edges = 100 * six.model.edges[0]
labels = [f"{name}: {edges[s]:g}–{edges[s + 1]:g} cm" for s, name in enumerate(six.classes)]
figure.legend(handles, [*labels, "published"], loc="outside upper center", ncols=4)
chapter.figure(
    figure,
    caption="Cover by diameter class in each of six groups, by the model with blocks. Circles are "
    "every second point read by script from the published image.",
    alt="Six panels of cover in six size classes against time, with published points. With the "
    "source's parameters a wave of settlers passes from class to class, and only arborescent "
    "Acropora of 10 to 20 cm keeps rising.",
)

# %% tags=["remove-input"]
group, index = np.unravel_index(six_run.cover[-1].argmax(), six_run.cover[-1].shape)
chapter.say(
    f"At step {six_group_steps} the most cover, "
    f"{six_run.cover[-1].max() / six.model.max_cover:.0%} of the reef, is in class "
    f"{six.classes[index]} of {six.model.names[group]}. The curves have corners because a year's "
    "settlers stay together, and so reach an edge together."
)

# %% [markdown]
# ## Two species: the case that the text describes
#
# This plot is in the repository at an earlier commit, 6ff2aad.

# %% tags=["hide-input"]
figure, pair = panels(1, 2, height=3.6, sharey=True)
handles, labels = draw(pair, two_run, TWO, ["", ""], every=4), [*two.classes, "published"]
if written := two_variants.get(WRITTEN):
    for axes, cover in zip(pair, written.cover.swapaxes(0, 1), strict=True):
        for name, curve, colour in zip(two.classes, cover.T, COLOURS, strict=False):
            axes.plot(written.steps, curve, "--", color=colour, lw=1.2, gid=f"{name}, eq. 11")
    handles, labels = [*handles, *axes.plot([], [], "k--", lw=1.2)], [*labels, WRITTEN]
figure.legend(handles, labels, loc="outside upper center", ncols=6)
chapter.figure(
    figure,
    caption="Cover by class in two species, by the rules that drew the published plot (solid) and "
    "by eq. 11 (dashed). Circles are every fourth point read by script from the published image, "
    "whose legends hide parts of the curves.",
    alt="Two panels of cover in four size classes against time, with published points. With the "
    "source's parameters, eq. 11 gives about twice the cover of large colonies that the plot has.",
)

# %% [markdown]
# ## What each departure from eq. 11 does
#
# Each variant starts from the rules of the plot and changes one of them, except the last, which
# undoes them all. "Entry" is the diameter given to a colony that enters the last class. The tables
# give each class's cover at the last step, in per cent of the reef and summed over the groups.

# %% tags=["hide-input"]
distances = {}
for title, image, case, runs, failed in [
    ("Six groups", SIX, six, {"rules of the plot": six_run} | six_variants, six_overshoots),
    ("Two species", TWO, two, {"rules of the plot": two_run} | two_variants, two_overshoots),
]:
    rows = []
    for name, run in runs.items():
        distances[image, name] = toy.class_distances(image, run)
        shares = 100 * run.cover[-1].sum(axis=0) / case.model.max_cover
        rows.append([name, *(f"{x:.1f}" for x in [*shares, max(distances[image, name])])])
    blank = ["–"] * len(case.classes)
    rows += [[name, *blank, f"overshoots at step {step}"] for name, step in failed.items()]
    chapter.table([title, *case.classes, "From the plot (pixels)"], rows)

# %% [markdown]
# ## Claims
#
# A distance is that of the furthest published point from our curve, in pixels of the published
# image, with one value for each panel.

# %% tags=["hide-input"]
mismatch = falls = None
if written := six_variants.get(WRITTEN):
    before, after = written.cover[:-1], written.cover[1:]
    closed_form = np.array([toy.equation_11(six.model, cover) for cover in before])
    mismatch = abs(closed_form - after).max() / six.model.max_cover
    outgrown = (after < before * (1 - six.model.mortality))[:, :, 1:].any(axis=(1, 2))
    falls = int(np.sum(outgrown & (np.diff(written.total) > 0)))
shown = list(toy.published(SIX).values())
chapter.claims(
    {
        "toy-six-classes": distances[SIX, "rules of the plot"],
        "toy-six-classes-as-written": distances.get((SIX, WRITTEN)),
        "toy-two-classes": distances[TWO, "rules of the plot"],
        "toy-two-classes-as-written": distances.get((TWO, WRITTEN)),
        "toy-groups-shown": [len(shown), len(shown[0].points)],
        "toy-equation-11": mismatch,
        "toy-class-falls": falls,
    }
)

# %% [markdown]
# ## What differs from the source

# %% tags=["remove-input"]
below, lower, upper, top = two.model.edges[0, -4:]
slip = (upper**3 - lower**3) / (lower**3 - below**3)
squares = (upper**3 - lower**3) / (upper**2 - lower**2)
overcount = ""
if last_class == "as plotted" and "conserving last class" in six_variants:
    large = np.array([six_run.colonies, six_variants["conserving last class"].colonies])[..., -1]
    counted, crossed = (large[:, 1:] - large[:, :-1] * (1 - six.model.mortality[:, -1])).sum((1, 2))
    if crossed > 1e-9 * six_run.colonies[0].sum():
        overcount = f" Entrants differ from the conserving run's by {counted / crossed - 1:+.1%}."
chapter.say(
    f"""
- **The two-species plot has squares where eq. 10.3 has cubes.** That multiplies the cover
  entering the last class by {squares:.3f} m, a length, so the result depends on the unit of the
  diameters. It also takes $d_{{max}}$, which the README leaves open, as the last class's lower
  edge. Together these let in {squares * (upper / top) ** 2:.0%} of the cover that eq. 11 does with
  the upper edge.
- **The six-group plot makes colonies as they enter the last class.** A block that reaches the edge
  is counted as if a whole step's length of it had crossed.{overcount}
- **The derivation of eq. 10.3 slips by one index.** It divides by $d_2^3 - d_1^3$, the cubes of
  the class below, which for the two species would multiply the inflow by {slip:.1f}. Eqs. 10.3 and
  11 have the right $d_3^3 - d_2^3$.
- **So does the range given before eq. 6**, $d_{{s-1}}$ to $d_s$ for $d_s$ to $d_{{s+1}}$. Over the
  printed range, eq. 8 gives {1 / slip:.0%} of the cover of class Medium 2, and not all of it. The
  step to eq. 8 cites eqs. 5 and 4, and uses eqs. 7 and 6.
""".strip()
)
