"""The parameters and rules of a size-class model, checked once."""

from collections.abc import Callable, Sequence
from dataclasses import KW_ONLY, dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from coralrepro.arguments import Array

#: How growth or settlement scales with the free share of the reef, k.
RESPONSES: dict[str, Callable[[float], float]] = {"linear": float, "log": np.log1p}
RULES = {
    "within_class": ("uniform", "blocks"),
    "growth_response": tuple(RESPONSES),
    "settlement_response": tuple(RESPONSES),
    "first_class": ("replaced", "kept"),
    "last_class": ("upper edge", "lower edge", "squares", "overcounted", "conserving"),
}
# A value that equals its limit on paper may pass it in the last bits.
ROUNDING = 1 + 1e-12


@dataclass(frozen=True, eq=False)
class SizeClassModel:
    """Groups of circular colonies in diameter classes, which compete for one area.

    The default rules are eq. 11 of the CoralBlox toy model. Each table has a row for each group;
    a single row, or a single number, serves for all. Cover is in the unit of the edges, squared.

    Parameters
    ----------
    edges : array_like
        Diameters that bound the classes (d), rising. There are at least two classes.
    extension : array_like
        Diameter gained in a step on an empty reef (l), for each class but the last, which does
        not grow. The "log" response scales it by ln 2 there.
    mortality : array_like
        Share of each class that dies in a step (m).
    settlers : array_like
        Cover that settles in a step (r) before the response to space, one number for each group.
    max_cover : float
        The area that the groups share (k_max).
    names : sequence of str
        Names of the groups, for messages.
    within_class : {"uniform", "blocks"}
        After each step a class's cover is spread over its diameters again, which changes the
        number of colonies, or the colonies keep their diameters as blocks of even density.
    growth_response, settlement_response : {"linear", "log"}
        The rate is multiplied by the free share k, or by ln(1 + k).
    first_class : {"replaced", "kept"}
        Colonies that do not grow out of the first class in a step are dropped, or stay. In a
        "uniform" model those that stay keep their number, where other classes keep their cover.
    last_class : {"upper edge", "lower edge", "squares", "overcounted", "conserving"}
        What enters the last class. With "upper edge" or "lower edge", each colony that crosses
        takes that diameter. "squares" is "lower edge" with squares for the cubes of eq. 10.3,
        which makes it depend on the unit of length. With "conserving", the colonies that cross
        are spread evenly over the class. "overcounted" is the same, but each block that reaches
        the class gives its density times the whole distance moved, however little of it crossed.

    Examples
    --------
    >>> import coralrepro as cr
    >>> model = cr.SizeClassModel(
    ...     edges=[0, 0.02, 0.2, 0.5], extension=[0.01, 0.03], mortality=0.1, settlers=[0.02, 0.01]
    ... )
    >>> model.mortality.shape
    (2, 3)
    """

    # Any array-like comes in, and a read-only float array is kept.
    edges: Any
    extension: Any
    mortality: Any
    settlers: Any
    max_cover: float = 1.0
    _: KW_ONLY
    names: Sequence[str] = ()
    within_class: str = "uniform"
    growth_response: str = "linear"
    settlement_response: str = "linear"
    first_class: str = "replaced"
    last_class: str = "upper edge"

    def __post_init__(self) -> None:
        for rule, choices in RULES.items():
            if getattr(self, rule) not in choices:
                raise ValueError(f"{rule} must be one of {choices}, not {getattr(self, rule)!r}.")
        area = _numbers("max_cover", self.max_cover)
        if area.ndim or not 0 < area < np.inf:
            raise ValueError(f"max_cover must be one positive area, not {self.max_cover!r}.")
        object.__setattr__(self, "max_cover", float(area))
        self._store_tables()
        self._check_edges()
        self._check_rates()

    def table(self, name: str, values: ArrayLike, columns: int, column: str = "class") -> Array:
        """`values` as a read-only table with a row for each group, finite and not negative."""
        given, shape = _numbers(name, values), (len(self.settlers), columns)
        if given.shape not in [(), (columns,), (1, columns), shape]:
            raise ValueError(
                f"{name} has shape {given.shape}. Give {columns} values, one for each {column}, "
                f"in a single row or in a row for each of the {shape[0]} groups of settlers."
            )
        table = np.broadcast_to(given, shape)
        for group, index in np.argwhere(~np.isfinite(table) | (table < 0)):
            raise ValueError(
                f"{name} is {table[group, index]:g} for {self.label(int(group))}, "
                f"{column.split()[0]} {index + 1}. It must be finite and not negative."
            )
        return table

    def label(self, group: int) -> str:
        """A group as messages name it, counted from 1."""
        return f"group {group + 1}" + (f" ({self.names[group]})" if self.names else "")

    def _store_tables(self) -> None:
        settlers = np.atleast_1d(_numbers("settlers", self.settlers))
        if settlers.ndim != 1 or not settlers.size:
            raise ValueError("settlers must be one number for each group, with at least one group.")
        if isinstance(self.names, str) or len(self.names) not in (0, len(settlers)):
            raise ValueError(f"names must list one name for each of the {len(settlers)} groups.")
        settlers.flags.writeable = False
        object.__setattr__(self, "settlers", settlers)
        object.__setattr__(self, "names", tuple(self.names))
        classes = np.atleast_1d(_numbers("edges", self.edges)).shape[-1] - 1
        if classes < 2:
            raise ValueError("edges must hold at least three diameters, which make two classes.")
        for name, columns, column in [
            ("edges", classes + 1, "edge"),
            ("extension", classes - 1, "class but the last, which does not grow"),
            ("mortality", classes, "class"),
        ]:
            object.__setattr__(self, name, self.table(name, getattr(self, name), columns, column))

    def _check_edges(self) -> None:
        for group, index in np.argwhere(np.diff(self.edges) <= 0):
            lower, upper = self.edges[group, index : index + 2]
            raise ValueError(
                f"The edges of {self.label(group)} are out of order: class {index + 1} runs from "
                f"{lower:g} to {upper:g}. List them from smallest to largest, with no repeat."
            )

    def _check_rates(self) -> None:
        for group in np.flatnonzero(~np.isfinite(self.settlers) | (self.settlers < 0)):
            raise ValueError(
                f"settlers is {self.settlers[group]:g} for {self.label(int(group))}. "
                "It must be finite and not negative."
            )
        for group, index in np.argwhere(self.mortality > 1):
            raise ValueError(
                f"mortality is {self.mortality[group, index]:g} for {self.label(group)}, class "
                f"{index + 1}. It is the share that dies in a step, so at most 1: "
                "turn a rate into a share as 1 - exp(-rate)."
            )
        reach = self.extension * RESPONSES[self.growth_response](1.0)
        widths = np.diff(self.edges)
        for ahead, width in enumerate([widths[:, :-1], widths[:, 1:]]):
            for group, index in np.argwhere(reach > width * ROUNDING):
                raise ValueError(
                    f"The extension of {self.label(group)}, class {index + 1}, jumps a whole "
                    f"class: on an empty reef its colonies gain {reach[group, index]:g} in a "
                    f"step, and class {index + 1 + ahead} is {width[group, index]:g} wide. "
                    "Widen that class, or take shorter steps."
                )


def mean_area(lower: Any, upper: Any) -> Any:
    """The mean area of colonies whose diameters are spread evenly over an interval (eq. 6)."""
    return np.pi / 12 * (lower**2 + lower * upper + upper**2)


def _numbers(name: str, values: ArrayLike) -> Array:
    try:
        return np.array(values, dtype=float)
    except (TypeError, ValueError):
        raise ValueError(f"{name} must be numbers, in rows of equal length.") from None
