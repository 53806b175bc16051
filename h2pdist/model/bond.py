"""A Morse model of the bond. It only sizes grids and windows; no result is computed from it."""

import math
from dataclasses import dataclass

import numpy as np

# Depth, position and curvature of the minimum of the 1s sigma_g curve, with r1 = R / 2 as the coordinate.
_DEPTH = 0.1026
_MINIMUM = 0.9986
_RANGE = 1.42


def _potential(r1: np.ndarray) -> np.ndarray:
    return _DEPTH * (1 - np.exp(-_RANGE * (r1 - _MINIMUM))) ** 2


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
    def is_bound(self) -> bool:
        return self.v == 0 or self.quantum * (self.v + 0.5) < 2.08 * _DEPTH  # the true curve holds one level more

    def reach(self, decay: float) -> tuple[float, float]:
        """The r1 on either side at which the amplitude has fallen by exp(-decay), by WKB."""
        r1, spacing = np.linspace(0, 40, 8001, retstep=True)
        barrier = np.sqrt(4 * self.nuclear_mass * np.maximum(_potential(r1) - self.excitation, 0))
        exponent = np.cumsum(barrier) * spacing
        inside = r1[abs(exponent - np.interp(_MINIMUM, r1, exponent)) <= decay]
        return float(inside[0]), float(inside[-1])

    @property
    def momentum(self) -> float:
        """The largest k1 in the level: the classical one, and the tail beyond it."""
        return math.sqrt(4 * self.nuclear_mass * (self.excitation + 4 * self.quantum))
