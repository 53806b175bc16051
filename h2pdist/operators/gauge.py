"""Between the gauges: psi in the length gauge is exp(i m beta A z2) times psi in the velocity gauge."""

import numpy as np
from scipy import sparse, special
from scipy.sparse.csgraph import connected_components

from h2pdist.basis.products import real_product
from h2pdist.basis.space import Space
from h2pdist.model.species import Particles

LARGEST_DENSE = 1000  # channels. A larger block is not diagonalised, since its memory would grow as their square


class Gauge:
    """exp(i x cos(theta2)), on each block of channels that cos(theta2) connects."""

    def __init__(self, space: Space, particles: Particles) -> None:
        self._r2, self._mass, cosine = space.electron.points.real, particles.electron_mass, space.channels.cosine
        count, labels = connected_components(cosine, directed=False)
        self._blocks = []
        for rows in (np.flatnonzero(labels == block) for block in range(count)):
            own = cosine[rows][:, rows]
            self._blocks.append((rows, own if len(rows) > LARGEST_DENSE else np.linalg.eigh(own.toarray())))

    def to_length(self, values: np.ndarray, drive: np.ndarray, first_point: int = 0) -> np.ndarray:
        """values[channel, r2 - first_point, sample, ...], where drive[sample] is beta A. Minus that leads back."""
        kicks = self._mass * np.outer(self._r2[first_point : first_point + values.shape[1]], drive)
        kicks, result = kicks.reshape(kicks.shape + (1,) * (values.ndim - 3)), np.empty(values.shape, complex)
        for rows, block in self._blocks:
            if sparse.issparse(block):
                for r2, kick in enumerate(kicks):
                    result[rows, r2] = _chebyshev_exponential(block, kick, values[rows, r2])
            else:
                cosines, directions = block
                phases = np.exp(1j * np.multiply.outer(cosines, kicks))
                result[rows] = real_product(directions, phases * real_product(directions.T, values[rows]))
        return result


def _chebyshev_exponential(cosine: sparse.csr_matrix, kick: np.ndarray, values: np.ndarray) -> np.ndarray:
    """exp(i x C) = J_0(x) + 2 sum of i^n J_n(x) T_n(C), by the Jacobi-Anger expansion."""
    largest = abs(kick).max()
    previous, current, total = values, real_product(cosine, values), special.jv(0, kick) * values
    for order in range(1, int(largest + 9 * largest ** (1 / 3)) + 6):
        total += 2 * 1j**order * special.jv(order, kick) * current
        previous, current = current, 2 * real_product(cosine, current) - previous
    return total
