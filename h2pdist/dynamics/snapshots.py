"""The protons' density in r1 and theta1, with the electron in given shells of r2."""

import numpy as np

from h2pdist.basis.directions import PolarDensity
from h2pdist.basis.space import Space
from h2pdist.parallel import world
from h2pdist.parallel.layout import BlockLayout


def proton_density(space: Space, layout: BlockLayout, state: np.ndarray, shells: list[float]) -> np.ndarray:
    """Legendre moments [shell, r1, L] of the probability at each point r1, from this rank's state[channel, r2, r1].

    Each shell reaches from the radius before it, or from zero, to its own.
    """
    waves, points = space.channels.waves, state.shape[2]
    to_lab = waves.to_lab @ waves.from_channels
    present = np.flatnonzero(to_lab.getnnz(axis=1))
    to_lab, (l1, m, l2) = to_lab[present], np.array(waves.lab_labels)[present].T
    degrees, places = np.unique(l1, return_inverse=True)
    densities = [PolarDensity(int(l1.max()), space.proton.inside) for _ in shells]
    r2 = space.electron.points[: space.electron.inside].real
    # One point r2 at a time, so that no rank holds the whole state.
    for index, shell in enumerate(np.searchsorted(shells, r2[r2 < shells[-1]], side="right")):
        values = layout.all_channels(state[:, index])
        if index % world.size == world.rank:
            lab = to_lab @ values
            for order in np.unique(m).tolist():
                amplitudes = np.zeros((points, len(degrees), l2.max() + 1), complex)
                amplitudes[:, places[m == order], l2[m == order]] = lab[m == order].T
                densities[shell].add(slice(points), order, degrees, amplitudes)
    return world.total([density.moments() for density in densities])
