"""The environments of a batch of runs, as the time stepper reads them."""

from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np

from coralrepro.structured.environment import RATES, Environment, Steps
from coralrepro.structured.model import Array

_BLOCK = 1024
#: A share of a step that no periodic environment can keep in time with.
_PROBE = (3 - 5**0.5) / 2


class Forcing:
    """Multipliers up to time `end`: plain numbers for one run, and rows for several."""

    def __init__(self, environments: Sequence[Environment], end: float) -> None:
        self.runs = len(environments)
        self._steps, self._functions = [], []
        self._constant = np.ones((len(RATES), self.runs))
        for run, environment in enumerate(environments):
            if not isinstance(environment, Environment):
                raise ValueError(
                    "environment must be an Environment(growth=, mortality=, recruitment=), "
                    f"not {type(environment).__name__}."
                )
            for index, rate in enumerate(RATES):
                value = getattr(environment, rate)
                if isinstance(value, Steps):
                    if value.edges[0] > 0 or value.edges[-1] < end * (1 - 1e-9):
                        raise ValueError(
                            f"The {rate} environment lasts from {value.edges[0]:g} to "
                            f"{value.edges[-1]:g}, but the run lasts from 0 to {end:g}."
                        )
                    self._steps.append((index, run, value))
                elif callable(value):
                    self._functions.append((index, run, value))
                else:
                    self._constant[index, run] = value

    @property
    def varies_within_steps(self) -> bool:
        return bool(self._functions)

    def stops(self, outputs: Array, others: Array) -> Array:
        """The times that steps must land on: `others`, each jump, and if forced the outputs."""
        stops = np.union1d(others, outputs if self._steps or self._functions else outputs[-1:])
        seen = stops[:0]
        for _, _, steps in self._steps:
            if not np.array_equal(steps.edges, seen):
                stops, seen = np.union1d(stops, steps.edges), steps.edges
        stops = stops[(stops > 0) & (stops <= outputs[-1])]
        return stops[np.diff(stops, append=np.inf) > 1e-12 * stops]

    def spans(self, stops: Array) -> Iterator[tuple[float, Any]]:
        """Each stop, and the multipliers that are constant on the way to it."""
        middles = stops - np.diff(stops, prepend=0) / 2
        for first in range(0, len(stops), _BLOCK):
            block = slice(first, first + _BLOCK)
            table = np.tile(self._constant, (len(stops[block]), 1, 1))
            for index, run, steps in self._steps:
                table[:, index, run] = steps(middles[block])
            rows = table[:, :, 0].tolist() if self.runs == 1 else table
            yield from zip(stops[block].tolist(), rows, strict=True)

    def stages(self, constant: Any, time: float, step: float) -> tuple[Any, float]:
        """Multipliers at the start, middle and end of a step, and how badly they sample it.

        The ends are taken just inside the step, so that a jump at a stop falls on its own side.
        """
        table = np.tile(np.reshape(constant, (len(RATES), -1)), (4, 1, 1))
        for index, run, function in self._functions:
            for stage, share in enumerate((1e-7, 0.5, 1 - 1e-7, _PROBE)):
                value = table[stage, index, run] = function(time + share * step)
                if not 0 <= value < np.inf:
                    raise ValueError(
                        f"The {RATES[index]} environment is {value} at time {time + share * step:g}"
                        ". It multiplies a rate, so it must be finite, and zero or more."
                    )
        start, middle, end, probe = table
        parabola = middle + (_PROBE - 0.5) * (end - start)
        parabola += 2 * (_PROBE - 0.5) ** 2 * (start - 2 * middle + end)
        stages = table[:3, :, 0].tolist() if self.runs == 1 else table[:3]
        return stages, float(abs(probe - parabola).max())
