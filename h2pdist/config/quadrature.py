"""The energies at which the amplitudes are computed: a window's points, and as many more as its integral needs.

A signal that is emitted within a time T has a spectrum that the trapezoid rule integrates exactly on points 2 pi / T
apart. Only the ends of the window need more care.
"""

import math
from typing import NamedTuple

import numpy as np

from h2pdist.config.physics import Physics
from h2pdist.config.schema import MAX_ENERGY_POINTS, known
from h2pdist.model.species import NUCLEAR_MASSES

# The widest spacings, in hartree, at which the structure of the target itself is resolved.
_ELECTRON_SPACING, _NUCLEAR_SPACING = 0.02, 0.01
_GREGORY = np.array([3 / 8, 7 / 6, 23 / 24])  # the end weights that make the trapezoid rule one of fourth order
_THRESHOLD_CELLS, _THRESHOLD_NODES = 8, 24


class Axis(NamedTuple):
    """Ascending energies and their weights. Those at the indices `stored` are the window's own."""

    energies: np.ndarray
    weights: np.ndarray
    stored: np.ndarray

    @property
    def window(self) -> np.ndarray:
        return self.energies[self.stored]


def electron_axis(physics: Physics) -> Axis:
    window = physics.given.spectrum.electron_energy.axis()
    axis = _resolving(window, min(_ELECTRON_SPACING, _ridge_spacing(physics)))
    return axis if window[0] else _from_threshold(axis)


def nuclear_axis(physics: Physics) -> Axis:
    """Nuclei that do not move keep their repulsion, which is then the only point."""
    if not physics.nuclei_move:
        distance = physics.given.system.distance
        return Axis(np.array([1 / distance if distance else 0.0]), np.ones(1), np.arange(1))
    return _resolving(physics.given.spectrum.nuclear_energy.axis(), _nuclear_spacing(physics))


def all_nuclear_energies(physics: Physics) -> Axis:
    """Whatever the window. Protons with less than their repulsion on their surface are never inside it."""
    if not physics.nuclei_move:
        return nuclear_axis(physics)
    lowest = 0.45 / known(physics.given.grid.proton_surface)
    return _resolving(np.array([lowest, 1.2 * physics.nuclear_reach]), _nuclear_spacing(physics))


def _ridge_spacing(physics: Physics) -> float:
    first, last = physics.emission
    return 2 * math.pi / (last - first)


def _nuclear_spacing(physics: Physics) -> float:
    """The lobes of a vibrational level narrow with the root of the mass."""
    lobes = _NUCLEAR_SPACING * math.sqrt(NUCLEAR_MASSES["H2+"] / physics.particles.nuclear_mass)
    return min(lobes, _ridge_spacing(physics))


def _resolving(window: np.ndarray, spacing: float) -> Axis:
    cells = len(window) - 1
    parts = max(math.ceil((window[1] - window[0]) / spacing), math.ceil(2 * _THRESHOLD_CELLS / cells))
    parts = min(parts, 4 * MAX_ENERGY_POINTS // cells)
    energies, step = np.linspace(window[0], window[-1], parts * cells + 1, retstep=True)
    weights = np.concatenate([_GREGORY, np.ones(len(energies) - 2 * len(_GREGORY)), _GREGORY[::-1]])
    return Axis(energies, step * weights, parts * np.arange(cells + 1))


def _from_threshold(axis: Axis) -> Axis:
    """Without the Coulomb tail the density rises like a root of the energy, so Gauss nodes in momentum take over."""
    step = axis.energies[1]
    nodes, gauss = np.polynomial.legendre.leggauss(_THRESHOLD_NODES)
    roots, top = (nodes + 1) / 2, _THRESHOLD_CELLS * step
    near = axis.energies[:_THRESHOLD_CELLS]
    energies = np.concatenate([axis.energies, top * roots**2])
    weights = [step * np.sin(np.pi / 2 * near / top) ** 2, axis.weights[_THRESHOLD_CELLS:]]
    weights.append(top * gauss * roots * np.cos(np.pi / 2 * roots**2) ** 2)
    order = np.argsort(energies)
    return Axis(energies[order], np.concatenate(weights)[order], np.argsort(order)[axis.stored])
