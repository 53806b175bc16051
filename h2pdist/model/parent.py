"""The neutral molecule that the ion comes from, and the Franck-Condon populations that it leaves."""

import math
from functools import cache

import numpy as np
from scipy import interpolate, linalg

from h2pdist.model.curves import exact_energy
from h2pdist.model.species import NUCLEAR_MASSES
from h2pdist.model.units import BOHR_NM, HARTREE_EV, HARTREE_PER_CM

# A Morse curve in r1 with the depth, position and harmonic frequency of the ground curve of H2.
DEPTH = 4.747 / HARTREE_EV
MINIMUM = 0.07414 / BOHR_NM / 2
RANGE = 4401.213 / HARTREE_PER_CM * math.sqrt(NUCLEAR_MASSES["H2+"] / DEPTH)

_BOX = 0.2, 14.0  # in r1
_HIGHEST_ENERGY = 0.25  # of the nuclei, that the grid of the levels carries


def parent_state(nuclear_mass: float, r1: np.ndarray) -> np.ndarray:
    """The Morse curve's lowest level, of unit norm in r1."""
    strength = math.sqrt(4 * nuclear_mass * DEPTH) / RANGE
    log_z = math.log(2 * strength) - RANGE * (r1 - MINIMUM)
    return np.exp((strength - 0.5) * log_z - np.exp(log_z) / 2 + (math.log(RANGE) - math.lgamma(2 * strength - 1)) / 2)


@cache
def franck_condon_factors(nuclear_mass: float, rotation: int = 0) -> np.ndarray:
    """Of each bound level v on the exact Born-Oppenheimer curve. They add up to a little less than 1."""
    count = max(math.ceil((_BOX[1] - _BOX[0]) * 1.6 * math.sqrt(4 * nuclear_mass * _HIGHEST_ENERGY) / math.pi), 150)
    r1, spacing = np.linspace(*_BOX, count, retstep=True)
    knots = np.geomspace(*_BOX, 80)
    curve = interpolate.CubicSpline(knots, exact_energy(2 * knots, 0))(r1) + 0.5 / r1 + 0.5
    offsets = np.arange(1, count)
    kinetic = linalg.toeplitz([math.pi**2 / 3, *(2 * (-1.0) ** offsets / offsets**2)]) / spacing**2  # sinc functions
    matrix = (kinetic + np.diag(rotation * (rotation + 1) / r1**2)) / (4 * nuclear_mass) + np.diag(curve)
    vectors = linalg.eigh(matrix, subset_by_value=(-np.inf, 0.0))[1]
    return (parent_state(nuclear_mass, r1) @ vectors) ** 2 * spacing
