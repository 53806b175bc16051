"""The joint spectrum and the angular distributions, summed from tiles of amplitudes."""

from collections.abc import Iterable
from typing import NamedTuple

import numpy as np

from h2pdist.basis.coupling import polar_functions
from h2pdist.parallel import world
from h2pdist.tsurff.amplitudes import Tile


class Distributions(NamedTuple):
    """Per hartree. An angular distribution is dP / dE dcos(theta) = sum over L of moments[energy, L] P_L(cos theta)."""

    joint: np.ndarray
    joint_electron_first: np.ndarray
    nuclear_moments: np.ndarray
    electron_moments: np.ndarray


def trapezoid_weights(axis: np.ndarray) -> np.ndarray:
    """An axis of one point stands for a particle without an energy of its own."""
    return np.convolve(np.diff(axis), [0.5, 0.5]) if len(axis) > 1 else np.ones(1)


def joint_density(tile: np.ndarray) -> np.ndarray:
    return (tile.real**2 + tile.imag**2).sum(axis=(0, 1))


class _Angular:
    """One particle's distribution, on enough Gauss nodes to give its Legendre moments exactly."""

    def __init__(self, l_max: int, energies: int) -> None:
        self._l_max = l_max
        self._x, self._weights = np.polynomial.legendre.leggauss(2 * l_max + 1)
        self._values = np.zeros((energies, len(self._x)))
        self._polar: dict[int, np.ndarray] = {}

    def add(self, place: slice, m: int, degrees: np.ndarray, amplitudes: np.ndarray) -> None:
        """amplitudes[energy, l, anything summed incoherently]"""
        if m not in self._polar:
            self._polar[m] = polar_functions(self._l_max, m, self._x)
        parts = np.ascontiguousarray(amplitudes).reshape(*amplitudes.shape[:2], -1).view(np.float64)
        polar = self._polar[m][degrees]
        self._values[place] += ((parts @ parts.transpose(0, 2, 1) @ polar) * polar).sum(axis=1)

    def moments(self) -> np.ndarray:
        legendre = np.polynomial.legendre.legvander(self._x, 2 * self._l_max)
        return (world.total(self._values) * self._weights) @ legendre * (np.arange(2 * self._l_max + 1) + 0.5)


def accumulate(
    tiles: Iterable[Tile], nuclear: np.ndarray, electron: np.ndarray, l1_max: int, l2_max: int
) -> Distributions:
    joint = np.zeros((2, len(nuclear), len(electron)))
    protons, electrons = _Angular(l1_max, len(nuclear)), _Angular(l2_max, len(electron))
    nuclear_root, electron_root = np.sqrt(trapezoid_weights(nuclear)), np.sqrt(trapezoid_weights(electron))
    for tile in tiles:
        joint[0, tile.nuclear, tile.electron] += joint_density(tile.values)
        joint[1, tile.nuclear, tile.electron] += joint_density(tile.electron_first)
        protons.add(tile.nuclear, tile.m, tile.l1, (tile.values * electron_root[tile.electron]).transpose(2, 0, 1, 3))
        weighted = tile.values * nuclear_root[tile.nuclear, None]
        electrons.add(tile.electron, tile.m, np.arange(weighted.shape[1]), weighted.transpose(3, 1, 0, 2))
    both, alone = world.total(joint)
    return Distributions(both, alone, protons.moments(), electrons.moments())
