"""Solves with the electron's field-free matrix at one point r1. With l2 as the fast index, that matrix is banded."""

from typing import TYPE_CHECKING

import numpy as np
from scipy.linalg import lapack

if TYPE_CHECKING:
    from h2pdist.operators.hamiltonian import Hamiltonian


class BandedSolver:
    """(H - energy)^-1 for one kind of molecular block, inside the electron's surface."""

    def __init__(self, hamiltonian: "Hamiltonian", kind: tuple[int, int], point: int, energy: float) -> None:
        grid, potential = hamiltonian.space.electron, hamiltonian.electronic_potential(kind, point)
        inside, waves = grid.inside, potential.shape[1]
        self._width = width = min(grid.order, inside - 1) * waves
        bands, middle = np.zeros((3 * width + 1, inside, waves)), 2 * width
        row, column = np.indices((waves, waves))
        bands[middle + row - column, :, column] = potential.transpose(1, 2, 0)
        bands[middle] -= energy
        kinetic = hamiltonian.radial_kinetic[:inside, :inside].real
        for offset in range(-width // waves, width // waves + 1):
            bands[middle - offset * waves, max(offset, 0) : inside + min(offset, 0)] += kinetic.diagonal(offset)[
                :, None
            ]
        self._factors, self._pivots, _ = lapack.dgbtrf(bands.reshape(len(bands), -1), width, width)

    def solve(self, source: np.ndarray) -> np.ndarray:
        """Both are [l2, r2]."""
        solved = lapack.dgbtrs(self._factors, self._width, self._width, source.T.reshape(-1, 1), self._pivots)[0]
        return np.asarray(solved.reshape(source.shape[::-1]).T)
