"""Models in no paper, each with an exact description as a few ODEs."""

from dataclasses import dataclass, replace

import numpy as np
from scipy.integrate import solve_ivp
from scipy.optimize import root

import coralrepro as cr


@dataclass(frozen=True)
class LinearReef:
    """Growth gain(C) − slowing·x, area x, and fecundity in proportion to area.

    Number N and cover C then obey two ODEs. The final size gain(C)/slowing depends on cover.
    """

    gain: float = 0.3
    crowding: float = 0.0
    slowing: float = 0.4
    death: float = 0.25
    crowded_death: float = 0.0
    arrivals: float = 2.0
    seeding: float = 0.0
    birth_size: float = 0.01

    def faster(self, factor):
        rates = ("gain", "slowing", "death", "crowded_death", "arrivals", "seeding")
        return replace(self, **{name: factor * getattr(self, name) for name in rates})

    @property
    def model(self):
        return cr.SizeStructuredModel(
            birth_size=self.birth_size,
            area=lambda x: x,
            growth=lambda x, c: self.gain * (1 - self.crowding * c) - self.slowing * x,
            mortality=lambda x, c: self.death + self.crowded_death * c**2,
            settlement=(lambda c: self.arrivals * (1 - c)) if self.arrivals else None,
            fecundity=(lambda x, c: self.seeding * x * (1 - c)) if self.seeding else None,
        )

    def slopes(self, state, factors=(1, 1, 1)):
        number, cover = state
        births = factors[2] * (self.arrivals + self.seeding * cover) * (1 - cover)
        death = factors[1] * (self.death + self.crowded_death * cover**2)
        growth = self.gain * (1 - self.crowding * cover) * number - self.slowing * cover
        gain = factors[0] * growth + births * self.birth_size
        return np.array([births - death * number, gain - death * cover])

    def solve(self, times, start=(0, 0), factors=lambda t: (1, 1, 1), **options):
        return solve_ivp(
            lambda t, state: self.slopes(state, factors(t)),
            (0, times[-1]),
            start,
            t_eval=times,
            rtol=1e-10,
            atol=1e-12,
            **options,
        ).y[1]

    @property
    def steady(self):
        late = solve_ivp(lambda t, y: self.slopes(y), (0, 30 / self.death), [1, 0.3], "LSODA")
        return root(self.slopes, late.y[:, -1], tol=1e-12).x

    @property
    def jacobian(self):
        steady = self.steady
        return np.transpose([self.slopes(steady + 1e-30j * e).imag / 1e-30 for e in np.eye(2)])

    def transfer(self, frequencies):
        steady, jacobian = self.steady, self.jacobian
        pushes = np.transpose([self.slopes(steady, 1 + 1e-30j * e).imag / 1e-30 for e in np.eye(3)])
        answers = [
            np.linalg.solve(2j * np.pi * f * np.eye(2) - jacobian, pushes) for f in frequencies
        ]
        return np.array(answers)[:, 1].T / steady[1]


REEFS = {
    "open": LinearReef(),
    "closed": LinearReef(arrivals=0, seeding=1.5),
    "mixed, mortality depends on cover": LinearReef(arrivals=0.3, seeding=1, crowded_death=0.4),
    "final size depends on cover": LinearReef(crowding=0.9),
    "final size depends on cover, closed": LinearReef(crowding=0.9, arrivals=0, seeding=2),
    "final size reached early in life": LinearReef(gain=4, slowing=6, crowding=1, death=0.1),
    "recruits shrink on a full reef": LinearReef(crowding=1, birth_size=0.1, arrivals=0.5),
    "unbounded": LinearReef(slowing=0, crowding=1),
    "unbounded, heavy tail": LinearReef(gain=0.01, slowing=-0.24, arrivals=0.2),
    "no growth": LinearReef(gain=0, slowing=0, arrivals=20),
    "in seconds": LinearReef(crowding=0.5, seeding=1).faster(3e-8),
    "in aeons": LinearReef(crowding=0.5, seeding=1).faster(1e6),
}


def maturing(fecundity=6.0, death=0.3):
    """Constant growth, and fecundity that jumps at size 2, which is age 1: a delay equation."""
    return cr.SizeStructuredModel(
        birth_size=1.0,
        area=lambda x: 0.01,
        growth=lambda x, c: 1.0,
        mortality=lambda x, c: death,
        fecundity=lambda x, c: np.where(x > 2, fecundity * (1 - c), 0.0),
    )
