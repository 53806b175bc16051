"""The point at zero electron energy, which must stand for the steep rise and the narrow peaks just above it."""

from collections.abc import Iterator

import numpy as np

from h2pdist.observables.distributions import joint_density
from h2pdist.observables.ratios import trapezoid_weights
from h2pdist.parallel import world
from h2pdist.tsurff.amplitudes import Amplitudes, Tile

_WORTH_A_PASS = 3e-3  # of ionized flux. Below it, an error of 2% does not show in the sum of all probabilities
_CELLS, _NODES = 4, 24
_WIDEST_CELL = 0.02


def tiles_from_threshold(
    amplitudes: Amplitudes, nuclear: np.ndarray, electron: np.ndarray, flux: float
) -> Iterator[Tile]:
    """The taper forces the density to zero at threshold, where the ion's is finite: the first trapezoid would be short.

    At a sixth of the spacing, the rule integrates both a step and a square root.
    """
    energies, scale = np.concatenate([electron[1:2] / 6, electron[1:]]), 1.0
    if flux > _WORTH_A_PASS and electron[1] <= _WIDEST_CELL and len(electron) > _CELLS:
        scale = np.sqrt(_missing_factor(amplitudes, nuclear, energies[: _CELLS + 1]))
    for tile in amplitudes.tiles(nuclear, energies, "Spectra"):
        if tile.electron.start == 0:
            factors = np.where(np.arange(tile.electron.stop) == 0, scale, 1.0)
            tile = tile._replace(values=tile.values * factors, electron_first=tile.electron_first * factors)
        yield tile


def _missing_factor(amplitudes: Amplitudes, nuclear: np.ndarray, coarse: np.ndarray) -> float:
    """On the first point, so that the trapezoids meet a fine rule in momentum. Both fade out across `coarse`."""
    nodes, weights = np.polynomial.legendre.leggauss(_NODES)
    roots, top, spacing = (nodes + 1) / 2, coarse[-1], coarse[1]
    energies = np.concatenate([coarse[:-1], top * roots**2])
    density, nuclear_weights = np.zeros(len(energies)), trapezoid_weights(nuclear)
    for tile in amplitudes.tiles(nuclear, energies, "Threshold"):
        density[tile.electron] += nuclear_weights[tile.nuclear] @ joint_density(tile.values)
    faded = world.total(density) * np.cos(np.pi / 2 * energies / top) ** 2
    missing = top * (weights * roots) @ faded[_CELLS:] - spacing * faded[1:_CELLS].sum()
    return float(max(missing, 0) / max(spacing / 2 * faded[0], 1e-300))
