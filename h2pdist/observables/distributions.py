"""The joint spectrum and the angular distributions, summed from tiles of amplitudes."""

from collections.abc import Iterable
from typing import NamedTuple

import numpy as np

from h2pdist.basis.directions import PolarDensity
from h2pdist.observables.ratios import trapezoid_weights
from h2pdist.parallel import world
from h2pdist.tsurff.amplitudes import Tile


class Distributions(NamedTuple):
    """Per hartree. An angular distribution is dP / dE dcos(theta) = sum over L of moments[energy, L] P_L(cos theta)."""

    joint: np.ndarray
    joint_electron_first: np.ndarray
    nuclear_moments: np.ndarray
    electron_moments: np.ndarray


def joint_density(tile: np.ndarray) -> np.ndarray:
    return (tile.real**2 + tile.imag**2).sum(axis=(0, 1))


def accumulate(
    tiles: Iterable[Tile], nuclear: np.ndarray, electron: np.ndarray, l1_max: int, l2_max: int
) -> Distributions:
    joint = np.zeros((2, len(nuclear), len(electron)))
    protons, electrons = PolarDensity(l1_max, len(nuclear)), PolarDensity(l2_max, len(electron))
    nuclear_root, electron_root = np.sqrt(trapezoid_weights(nuclear)), np.sqrt(trapezoid_weights(electron))
    for tile in tiles:
        joint[0, tile.nuclear, tile.electron] += joint_density(tile.values)
        joint[1, tile.nuclear, tile.electron] += joint_density(tile.electron_first)
        protons.add(tile.nuclear, tile.m, tile.l1, (tile.values * electron_root[tile.electron]).transpose(2, 0, 1, 3))
        weighted = tile.values * nuclear_root[tile.nuclear, None]
        electrons.add(tile.electron, tile.m, np.arange(weighted.shape[1]), weighted.transpose(3, 1, 0, 2))
    both, alone = world.total(joint)
    return Distributions(both, alone, world.total(protons.moments()), world.total(electrons.moments()))
