# %% [markdown]
# # The papers side by side
#
# Four of the five sources describe colonies that compete for space. With all of them in one
# package, we can put one paper's question to another paper's reef. These results are ours, so they
# carry no verdicts.

# %% tags=["hide-input"]
from dataclasses import replace

import numpy as np
from scipy.optimize import brentq

import coralrepro as cr
from coralrepro.chapter import COLOURS, GREY, Chapter, panels, shades
from coralrepro.sources import artzy, gross, hall

chapter = Chapter("side_by_side", globals())
reef = hall.reef()

# %% [markdown]
# ## Does the 50% rule hold for *Pocillopora*?
#
# {cite:t}`artzy2007` prove that a reef with at least half of its space free is stable. The proof is
# for their Model I, where cover slows settlement and nothing else. In the reef of
# {cite:t}`hall2021` it slows growth too. We raise settlement, which fills the reef, in three
# versions of it:
#
# - **As published.**
# - **Uncrowded growth**: colonies grow as on an empty reef, whatever the cover. This is a Model I.
# - **Fragile giants**: mortality is multiplied by $1 + 29\,(x/x_{\max})^{16}$, as if waves tore out
#   the largest colonies. We chose this form to look for a counterexample; it is not a measurement.

# %% tags=["hide-input"]
versions = {
    "as published": reef,
    "uncrowded growth": replace(reef, growth=lambda x, c: reef.growth(x, 0)),
    "fragile giants": replace(
        reef, mortality=lambda x, c: reef.mortality(x, c) * (1 + 29 * (x / hall.MAX_SIZE) ** 16)
    ),
}


def stability(version, factor):
    """Free space, and the rate at which a disturbance grows, with settlement multiplied."""
    steady = cr.equilibrium(gross.multiplied(version, "recruitment", factor))
    return 1 - steady.cover, cr.stability_index(steady)


factors = np.geomspace(0.1, 100, 31)
curves = {name: np.array([stability(one, f) for f in factors]) for name, one in versions.items()}
unchanged = {name: stability(one, 1) for name, one in versions.items()}

figure, axes = panels(height=3.8)
axes.fill_between([0.5, 0.75], 0, 0.04, color=GREY, alpha=0.13, linewidth=0, gid="ruled out")
axes.text(0.625, 0.02, "ruled out\nfor Model I", ha="center", va="center", color=GREY)
axes.plot([0.05, 0.75], [0, 0], color=GREY, linewidth=0.8, gid="edge of stability")
for colour, (name, curve) in zip(COLOURS, curves.items(), strict=False):
    axes.plot(*curve.T, color=colour, label=name)
    axes.plot(*unchanged[name], "o", color=colour, gid=f"{name}, published settlement")
axes.set(xlim=(0.15, 0.75), ylim=(-0.06, 0.04), xlabel="Free space at equilibrium")
axes.set_ylabel("Growth rate of a disturbance (per year)")
axes.legend(loc="lower left")
chapter.figure(
    figure,
    caption="The real part of the rightmost eigenvalue as settlement rises, from right to left. "
    "Above the line the reef is unstable. Dots mark the unchanged settlement; that for uncrowded "
    "growth is above the frame.",
    alt="The published reef stays below the line of instability. With uncrowded growth it crosses "
    "the line on a crowded reef. With fragile giants it crosses with over half of the space free.",
)

# %% tags=["remove-input"]
rows = []
for name, version in versions.items():
    (unstable,) = np.nonzero(curves[name][:, 1] > 0)
    onset = ["nowhere in the range", "–"]
    if unstable.size:
        bracket = factors[unstable[0] - 1], factors[unstable[0]]
        factor = brentq(lambda f, v=version: stability(v, f)[1], *bracket, rtol=1e-7)
        onset = [factor * hall.SETTLEMENT, stability(version, factor)[0]]
    rows.append([name, *unchanged[name], *onset])
chapter.table(
    ["Reef", "Free space", "Growth of a disturbance", "Unstable from settlement", "at free space"],
    rows,
    digits=3,
)
fragile = cr.equilibrium(versions["fragile giants"])
nudged = cr.simulate(
    fragile, np.arange(500), cr.equilibrium(gross.multiplied(fragile.model, "recruitment", 1.01))
)
swings = np.ptp(nudged.cover.reshape(5, 100), axis=1)
chapter.say(
    f"**The rule says nothing about the published reef**, which has {rows[0][1]:.0%} of its "
    "space free. That reef is stable all the same, at every settlement from "
    f"{factors[0] * hall.SETTLEMENT:g} to {factors[-1] * hall.SETTLEMENT:g}. **Take the "
    "crowding out of growth and it is unstable**, but only once free space is below "
    f"{rows[1][4]:.0%}, as the rule allows. **And the rule does not carry over to crowded "
    "growth.** With fragile giants a generation dies almost all at once, and the reef turns "
    f"unstable with {rows[2][4]:.0%} of its space still free. A simulation "
    "agrees: at the published settlement, a small swing in cover grows "
    f"{swings[-1] / swings[1]:.1f}-fold in three centuries."
)

# %% [markdown]
# ## Is resonance the shadow of an instability?
#
# {cite:t}`gross2021` find a resonance on a stable reef. {doc}`Model V <../notebooks/artzy_fig5>`
# turns unstable between two settlement rates, where a pair of eigenvalues $p \pm iq$ crosses the
# imaginary axis. A transfer function has its poles at the eigenvalues. So as $p \to 0$ its peak
# should rise as $1/|p|$ and close in on the frequency $q/2\pi$ of the oscillation that grows beyond
# the boundary. We approach both boundaries from their stable sides.

# %% tags=["hide-input"]
boundaries = artzy.ModelV(settlement=1).stability_boundaries
distances = 0.4 / 2.0 ** np.arange(5)
figure, axes = panels(1, 2, height=3.6, sharey=True)
rows = []
for panel, boundary, side, name in zip(axes, boundaries, (-1, 1), ("Lower", "Upper"), strict=True):
    onset = artzy.ModelV(boundary).eigenvalues[0].imag / (2 * np.pi)
    frequencies = onset * np.linspace(0.6, 1.4, 801)
    for distance, colour in zip(distances, shades(5)[::-1], strict=True):
        near = artzy.ModelV(boundary * (1 + side * distance))
        steady = cr.equilibrium(near.model)
        moduli = abs(cr.transfer_functions(steady, frequencies).growth)
        panel.semilogy(frequencies, moduli, color=colour, label=f"{distance:.1%}".replace(".0", ""))
        peak, index = cr.resonance(steady), near.stability_index
        row = [name, near.settlement, index, peak.frequency / onset, peak.modulus]
        rows.append([*row, -index * peak.modulus])
    panel.axvline(onset, color=GREY, linestyle=":", linewidth=1, gid="frequency at the boundary")
    panel.set_title(f"{'ab'[side > 0]}  {name} boundary, $s$ = {boundary:.1f}")
    panel.set_xlabel("Frequency (cycles per unit time)")
axes[0].set_ylabel("Modulus $|T|$ for growth")
entries = panel.get_legend_handles_labels()
figure.legend(*entries, loc="outside lower center", ncols=5, title="Distance from the boundary")
chapter.figure(
    figure,
    caption="Gross's transfer function for Artzy-Randrup's Model V, with the parameters of Fig. 5. "
    "The dotted line is the frequency of the oscillation at the boundary.",
    alt="On both sides the peak grows taller and narrower, and moves onto the dotted line.",
)

# %% tags=["remove-input"]
chapter.table(
    ["Boundary", "$s$", "$p$", "Peak frequency over the boundary's", "Peak", r"Peak $\times (-p)$"],
    rows[0:5:2] + rows[5::2],
)
chapter.say(
    f"**It does.** At {distances[-1]:.1%} from either boundary the peak is within "
    f"{max(abs(rows[i][3] - 1) for i in (4, 9)):.1%} of that frequency, and the last halving of "
    f"the distance multiplies its height by {rows[4][4] / rows[3][4]:.2f} and "
    f"{rows[9][4] / rows[8][4]:.2f}. The cycles of the one paper and the quasi-cycles of the other "
    "are the same mode, on either side of the axis."
)

# %% [markdown]
# ## Do the toy model's classes and steps converge to Hall's reef?
#
# The {doc}`toy model <toy>` and Hall's model tell the same story: circular colonies whose growth
# and settlement slow as the reef fills. One tells it in a few classes and yearly steps, and the
# other continuously. `to_size_classes` gives each class Hall's growth and mortality at its middle.
# We take the toy model's six classes, with the outer edges at Hall's birth size and maximum size,
# and start from an empty reef. Then we cut every class and every year into $n$ parts.

# %% tags=["hide-input"]
toy_edges = [hall.BIRTH_SIZE, 0.02, 0.05, 0.1, 0.2, 0.4, hall.MAX_SIZE]
toy_years = np.arange(61)
logs = {"settlement_response": "log", "growth_response": "log"}
toy_rules = {
    "eq. 11": {},
    "two-species rules": {"settlement_response": "log", "last_class": "squares"},
    "six-group rules": {"within_class": "blocks", "last_class": "overcounted", **logs},
    "eq. 11, small colonies kept": {"first_class": "kept"},
    "blocks, all colonies kept": {
        "within_class": "blocks",
        "first_class": "kept",
        "last_class": "conserving",
    },
}


def in_classes(parts, steps_a_year, **rules):
    """Yearly cover of Hall's reef, with each of the six classes cut into `parts`."""
    edges = np.interp(np.arange(6 * parts + 1) / parts, range(7), toy_edges)
    model = cr.to_size_classes(reef, edges, 1 / steps_a_year, **rules)
    run = cr.project_size_classes(model, steps=toy_years[-1] * steps_a_year + 1)
    return run.total[::steps_a_year]


continuous = cr.simulate(reef, toy_years).cover
# The share of settlers that leave the first class in one step, on an empty reef and a fine grid.
crossing = reef.growth(hall.BIRTH_SIZE, 0.0) / (toy_edges[1] - toy_edges[0])
thinned = replace(reef, settlement=lambda c: crossing * hall.SETTLEMENT * (1 - c) ** 2)
cuts = 2 ** np.arange(7)
toy_covers = {
    name: np.array([in_classes(n, n, **rules) for n in cuts[: 4 if "within_class" in rules else 7]])
    for name, rules in toy_rules.items()
}
gaps = {name: abs(covers - continuous).max(axis=1) for name, covers in toy_covers.items()}
own_gaps = abs(toy_covers["eq. 11"] - cr.simulate(thinned, toy_years).cover).max(axis=1)

figure, (left, right) = panels(1, 2, height=3.9)
left.plot(toy_years, continuous, color="black", linewidth=2.4, label="continuous")
for name, gap in gaps.items():
    left.plot(toy_years, toy_covers[name][0], label=name)
    right.loglog(cuts[: len(gap)], gap, "o-", markersize=4, gid=name)
own_limit = right.loglog(cuts, own_gaps, "o--", color=COLOURS[0], markersize=4, mfc="white")
own_limit[0].set_label("eq. 11, against its own limit")
left.set(title="a  Six classes, yearly steps", xlabel="Time (years)", ylabel="Cover")
right.set(title="b  Finer classes and steps", xlabel="Parts to each class and year, $n$")
right.set_ylabel("Largest error in cover")
right.set_xticks(cuts, cuts)
right.set_xticks([], minor=True)
figure.legend(loc="outside lower center", ncols=3)
chapter.figure(
    figure,
    caption="Hall's reef in the toy model's classes. (a) Recovery from an empty reef. (b) Largest "
    "gap to the continuous solution in 60 years. The dashed line is the gap from eq. 11 to a "
    "continuous reef whose settlement is $\\nu s (1 - C)^2$.",
    alt="Left: with six classes, uniform variants fall well short of the continuous peak of cover "
    "and blocks that keep all colonies follow it."
    " Right: the error of the three toy models levels off as classes "
    "and steps shrink, while that of the variants that keep their small colonies falls steadily.",
    digits=3,
)

# %% tags=["remove-input"]
written, two_species, six_groups, kept, blocks = gaps.values()
chapter.say(
    f"""
**With six classes and yearly steps, they are far apart.** Continuous cover peaks at
{continuous.max():.2f} and eq. 11 at {toy_covers["eq. 11"][0].max():.2f}. The largest error in cover
is {written[0]:.2f} for eq. 11, {two_species[0]:.2f} for the two-species rules and
{six_groups[0]:.2f} for the six-group rules.

**None of the three converges to Hall's reef.** On the finest grids their errors are still
{written[-1]:.2f}, {two_species[-1]:.2f} and {six_groups[-1]:.2f}. All three drop the settlers that
do not leave the first class within one step. The share that leaves is the step's growth over the
class's width, $\\nu (1 - C)$ with $\\nu$ = {crossing:.2f} here, and cutting both by $n$ leaves it
unchanged. So eq. 11 tends to another reef, with settlement $\\nu s (1 - C)^2$ for $s (1 - C)$:
at $n$ = {cuts[-1]} it is within {own_gaps[-1]:.3f} of that one. Shorter steps alone make things
worse, as fewer settlers cross: with monthly steps and six classes, cover peaks at
{in_classes(1, 12).max():.2f}. The plotted variants also put $\\ln(2 - C)$ for $1 - C$, which
no grid undoes. The six-group rules also make colonies at the last edge, hence their jagged curve.

**Keep the colonies, and they do converge.** If small colonies stay until they grow out, eq. 11's
error falls to {kept[-1]:.3f}, with an order of {np.log2(kept[-2] / kept[-1]):.1f} at the last
halving. Blocks with that repair, linear responses and the conserving last class show an order of
{np.log2(blocks[-2] / blocks[-1]):.1f}; both methods tend to first order. Blocks are much
better, as they do not smear a year's settlers over a class: their error is {blocks[0]:.2f} with six
classes and yearly steps, and {blocks[-1]:.3f} at $n$ = {cuts[len(blocks) - 1]}, where uniform
classes still have {kept[len(blocks) - 1]:.2f}.
""".strip()
)
