"""The population through time, under breakage that may change."""

from collections.abc import Sequence
from functools import partial

import numpy as np
from numpy.typing import ArrayLike

from coralrepro.arguments import Array, require_positive
from coralrepro.errors import SolverError
from coralrepro.fragmentation.cells import BreakageInTime, Cells
from coralrepro.fragmentation.history import Census, FragmentationHistory
from coralrepro.fragmentation.jumps import cell_integrals
from coralrepro.fragmentation.model import FragmentationModel, Rate, evaluate
from coralrepro.fragmentation.start import Start, locate, occupied

_MAX_STEPS = 200_000


def simulate_fragmentation(
    model: FragmentationModel,
    times: ArrayLike,
    start: Rate,
    *,
    breakage: BreakageInTime | None = None,
    switches: Sequence[float] = (),
    step: float | None = None,
    tolerance: float = 1e-4,
) -> FragmentationHistory:
    """Follow a population that grows and breaks, from a given size distribution at time 0.

    The method is second order. It keeps every density non-negative, and its breaks neither make
    nor lose a colony. The range of sizes grows with the population.

    Parameters
    ----------
    model
        The rates and the kernel.
    times
        When to report the population, in increasing order.
    start
        n(0, l), the density of colonies as a function of size, such as `regime.density`.
    breakage
        S(t, l), to use in place of the model's breakage. It takes one time and an array of sizes.
    switches
        Every time at which `breakage` jumps. They need not fall on a step.
    step
        The time step. By default it is halved until `tolerance` is met; if it is given, the
        error is not checked.
    tolerance
        The error allowed in the number of colonies above any size, as a share of all colonies.

    Returns
    -------
    FragmentationHistory
        With `total`, `density(l)`, `colonies_above(l)` and `colonies_by_size(edges)`.

    Examples
    --------
    The share of colonies above size 4, when breakage stops at time 5:

    >>> import numpy as np
    >>> import coralrepro as cr
    >>> coral = cr.FragmentationModel(
    ...     death=0.1, birth=lambda l: 0.1, breakage=lambda l: l,
    ...     kernel=lambda l, parent: 1 / parent,
    ... )
    >>> run = cr.simulate_fragmentation(
    ...     coral, times=[5, 10], start=lambda l: np.where(l < 1, 1, 0),
    ...     breakage=lambda t, l: l * (t < 5), switches=[5],
    ... )
    >>> (run.colonies_above(4) / run.total).round(2).tolist()
    [0.0, 0.67]
    """
    moments, changes = _times("times", times), np.unique(_times("switches", switches))
    if not len(moments) or np.any(np.diff(moments) <= 0):
        raise ValueError("times must hold one or more times, in increasing order. Sort them.")
    if not callable(start):
        raise ValueError("start must be a function of size, such as `lambda l: np.exp(-l)`.")
    if breakage is not None and not callable(breakage):
        raise ValueError("breakage must be a function, such as `lambda t, l: l * (t < 5)`.")
    if breakage is None and len(changes):
        raise ValueError("switches says when `breakage(t, l)` jumps, so pass `breakage` too.")
    require_positive(tolerance=tolerance)
    initial = locate(start)

    def run(step: float) -> FragmentationHistory:
        return _run(Cells(model, step, breakage, changes), moments, initial)

    if step is not None:
        require_positive(step=step)
        return run(step)
    coarse, change = run(_first_step(model, initial, moments[-1])), np.nan
    if breakage is not None and (shorter := _season_step(breakage, coarse)) < coarse.step:
        coarse = run(shorter)
    while True:
        fine = run(coarse.step / 2)
        before, change = change, _difference(coarse, fine)
        # Halving cuts a second-order error to a quarter, but trust only the gain that was seen.
        if change <= tolerance * np.clip(before / max(change, 1e-300) - 1, 1, 3):
            return fine
        coarse = fine


def _times(name: str, times: ArrayLike) -> Array:
    values = np.atleast_1d(np.array(times, dtype=float))
    if values.ndim != 1 or not np.all((values >= 0) & (values < np.inf)):
        raise ValueError(f"{name} must be a list of finite times, each 0 or more.")
    return values


def _first_step(model: FragmentationModel, start: Start, end: float) -> float:
    """A coarse step, from which halving starts."""
    sizes = (start.edges[1:] + start.edges[:-1]) / 2
    spread = max(float(np.cov(sizes, aweights=start.numbers, ddof=0)) ** 0.5, sizes[-1] / 100)
    rates = evaluate("birth", model.birth, sizes) + evaluate("breakage", model.breakage, sizes)
    pace = max(model.speed / spread, np.average(rates, weights=start.numbers))
    return float(min(1 / pace, end / 8 or np.inf))


def _season_step(breakage: BreakageInTime, run: FragmentationHistory) -> float:
    """A step that follows each rise and fall of breakage, which two long steps could both miss."""
    sizes = np.linspace(0, max(census.edges[-1] for census in run._censuses), 33)[1:]
    # Uneven times cannot fall in with a period.
    times = run.times[-1] * np.linspace(0, 1, 1001)[1:-1] ** 1.1
    rates = [evaluate(f"breakage({t:.6g}, l)", partial(breakage, t), sizes).sum() for t in times]
    slopes = np.sign(np.diff(rates))
    turns = np.count_nonzero(np.diff(slopes[slopes != 0]))
    return run.times[-1] / (2 * turns) if turns else np.inf


def _run(cells: Cells, times: Array, start: Start) -> FragmentationHistory:
    model, step = cells.model, cells.step
    width = model.speed * step
    if max(times[-1] / step, start.edges[-1] / width) > _MAX_STEPS:
        raise SolverError(
            f"With step {step:.3g}, this run needs over {_MAX_STEPS} steps or cells. Pass a "
            "larger `tolerance` or `step`, or use `permanent_regime` for the long run."
        )
    # A jump in the starting density travels inside one cell, and shrinks as its colonies break
    # or die. Following it keeps the counts beside it second order.
    homes = (start.jumps // width).astype(int)

    def advance(numbers: Array, drops: Array, index: int, duration: float) -> tuple[Array, Array]:
        numbers, intact = cells.advance(numbers, index * step, duration)
        return _compact(numbers, index * step), drops * intact.take(homes + index + 1, mode="clip")

    state, censuses, taken = (start.in_cells(width), start.drops), [], 0
    for time in times:
        whole = int(time / step + 1e-9)
        for index in range(taken, whole):
            state = advance(*state, index, step)
        taken, rest = whole, time - whole * step
        # A time between steps gets a short step of its own, from which the run does not go on.
        between = rest > 1e-9 * step
        numbers, drops = advance(*state, whole, rest) if between else state
        edges = np.append(
            0, model.speed * (rest if between else step) + width * np.arange(len(numbers))
        )
        births = cell_integrals("birth", model.birth, edges) / np.diff(edges) @ numbers
        recruits = births / model.speed if time else evaluate("start", start.density, 1e-9 * width)
        census = Census(edges, numbers, float(recruits))
        for size, drop in zip(start.jumps + model.speed * time, drops, strict=True):
            census = census.with_jump(size, drop)
        censuses.append(census)
    return FragmentationHistory(times, step, censuses)


def _compact(numbers: Array, time: float) -> Array:
    """Merge the all but empty cells at the far end into the last one that is kept."""
    if not 1e-280 < numbers.sum() < 1e280:
        raise SolverError(
            f"At time {time:g} the number of colonies leaves the range of floating point. "
            "Set death nearer to the birth rate: it only scales the solution by exp(-death * t)."
        )
    count = occupied(numbers)
    numbers[count - 1] += numbers[count:].sum()
    return numbers[:count]


def _difference(coarse: FragmentationHistory, fine: FragmentationHistory) -> float:
    """The largest gap between two runs in the colonies above a size, as a share of all."""
    return max(
        abs(one.above(other.edges) - other.above(other.edges)).max() / other.numbers.sum()
        for one, other in zip(coarse._censuses, fine._censuses, strict=True)
    )
