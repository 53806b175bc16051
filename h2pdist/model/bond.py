"""Where the nuclei are at first, in a Morse model. It only sizes grids and windows; no result is computed from it."""

import math
from dataclasses import dataclass
from functools import lru_cache

import numpy as np
from numpy.typing import ArrayLike

from h2pdist.model.parent import parent_state

# Depth, position and curvature of the minimum of the 1s sigma_g curve, with r1 = R / 2 as the coordinate.
_DEPTH = 0.1026
_MINIMUM = 0.9986
_RANGE = 1.42
_RADII, _SPACING = np.linspace(0, 40, 8001, retstep=True)


def _potential(r1: np.ndarray) -> np.ndarray:
    return _DEPTH * (1 - np.exp(-_RANGE * (r1 - _MINIMUM))) ** 2


def ground_curve(r1: np.ndarray) -> np.ndarray:
    """1s sigma_g, above the dissociation limit."""
    return _potential(r1) - _DEPTH


def repulsive_curve(r1: ArrayLike) -> np.ndarray:
    """2p sigma_u, above the dissociation limit."""
    return 0.33 * np.exp(-1.8 * (np.asarray(r1) - 1))


@lru_cache(maxsize=4096)
def _reach(nuclear_mass: float, excitation: float, decay: float) -> tuple[float, float]:
    barrier = np.sqrt(4 * nuclear_mass * np.maximum(_potential(_RADII) - excitation, 0))
    exponent = np.cumsum(barrier) * _SPACING
    inside = _RADII[abs(exponent - np.interp(_MINIMUM, _RADII, exponent)) <= decay]
    return float(inside[0]), float(inside[-1])


@dataclass(frozen=True)
class Level:
    """The vibrational level v of nuclei of the given mass."""

    nuclear_mass: float
    v: int = 0

    @property
    def quantum(self) -> float:
        return _RANGE * math.sqrt(_DEPTH / self.nuclear_mass)

    @property
    def excitation(self) -> float:
        """The energy above the bottom of the well. Levels beyond the Morse curve's last stay just bound."""
        harmonic = min(self.quantum * (self.v + 0.5), 2 * _DEPTH)
        return min(harmonic - harmonic**2 / (4 * _DEPTH), 0.99 * _DEPTH)

    @property
    def dissociation_energy(self) -> float:
        return _DEPTH - self.excitation

    @property
    def is_bound(self) -> bool:
        return self.v == 0 or self.quantum * (self.v + 0.5) < 2.08 * _DEPTH  # the true curve holds one level more

    def reach(self, decay: float) -> tuple[float, float]:
        """The r1 on either side at which the amplitude has fallen by exp(-decay), by WKB."""
        return _reach(self.nuclear_mass, self.excitation, decay)

    def reach_at_start(self, decay: float) -> tuple[float, float]:
        return self.reach(decay)

    @property
    def momentum(self) -> float:
        """The largest k1 in the level: the classical one, and the tail beyond it."""
        return math.sqrt(4 * self.nuclear_mass * (self.excitation + 4 * self.quantum))


class Packet(Level):
    """The Franck-Condon wave packet. It swings out like a level that has 95% of it below."""

    @property
    def excitation(self) -> float:
        return 0.9 * _DEPTH

    def reach(self, decay: float) -> tuple[float, float]:
        inner, outer = super().reach(decay)
        return min(inner, self.reach_at_start(decay)[0]), outer

    def reach_at_start(self, decay: float) -> tuple[float, float]:
        state = parent_state(self.nuclear_mass, _RADII)
        inside = _RADII[state >= state.max() * math.exp(-decay)]
        return float(inside[0]), float(inside[-1])
