"""The joint spectrum and the angular distributions, summed from tiles of amplitudes."""

from typing import NamedTuple

import numpy as np

from h2pdist.basis.directions import PolarDensity
from h2pdist.config.quadrature import Axis
from h2pdist.parallel import world
from h2pdist.tsurff.amplitudes import Amplitudes, Tile


class Distributions(NamedTuple):
    """Per hartree. An angular distribution is dP / dE dcos(theta) = sum over L of moments[energy, L] P_L(cos theta)."""

    joint: np.ndarray
    joint_electron_first: np.ndarray
    nuclear_moments: np.ndarray
    electron_moments: np.ndarray

    def on_windows(self, nuclear: Axis, electron: Axis) -> "Distributions":
        both = np.ix_(nuclear.stored, electron.stored)
        moments = self.nuclear_moments[nuclear.stored], self.electron_moments[electron.stored]
        return Distributions(self.joint[both], self.joint_electron_first[both], *moments)


def joint_density(tile: np.ndarray) -> np.ndarray:
    return (tile.real**2 + tile.imag**2).sum(axis=(0, 1))


def joint_spectrum(amplitudes: Amplitudes, nuclear: np.ndarray, electron: np.ndarray, label: str) -> np.ndarray:
    """[nuclear energy, electron energy], and nothing else. Collective."""
    joint = np.zeros((len(nuclear), len(electron)))
    for tile in amplitudes.tiles(nuclear, electron, label):
        joint[tile.nuclear, tile.electron] += joint_density(tile.values)
    return world.total(joint)


class DistributionSums:
    """This rank's part of the distributions, on all energies of both axes."""

    def __init__(self, nuclear: Axis, electron: Axis, l1_max: int, l2_max: int) -> None:
        self._joint = np.zeros((2, len(nuclear.energies), len(electron.energies)))
        self._protons = PolarDensity(l1_max, len(nuclear.energies))
        self._electrons = PolarDensity(l2_max, len(electron.energies))
        self._nuclear_root, self._electron_root = np.sqrt(nuclear.weights), np.sqrt(electron.weights)
        self.arrays = [self._joint, self._protons.values, self._electrons.values]

    def add(self, tile: Tile) -> None:
        self._joint[0, tile.nuclear, tile.electron] += joint_density(tile.values)
        self._joint[1, tile.nuclear, tile.electron] += joint_density(tile.electron_first)
        weighted = tile.values * self._electron_root[tile.electron]
        self._protons.add(tile.nuclear, tile.m, tile.l1, weighted.transpose(2, 0, 1, 3))
        weighted = tile.values * self._nuclear_root[tile.nuclear, None]
        self._electrons.add(tile.electron, tile.m, np.arange(weighted.shape[1]), weighted.transpose(3, 1, 0, 2))

    def total(self) -> Distributions:
        """Collective."""
        both, alone = world.total(self._joint)
        return Distributions(both, alone, world.total(self._protons.moments()), world.total(self._electrons.moments()))
