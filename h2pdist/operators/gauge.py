"""Between the gauges: psi in the length gauge is exp(i m beta A z2) times psi in the velocity gauge."""

import numpy as np

from h2pdist.basis.products import real_product
from h2pdist.basis.space import Space
from h2pdist.model.species import Particles


class Gauge:
    def __init__(self, space: Space, particles: Particles) -> None:
        self._r2, self._mass = space.electron.points.real, particles.electron_mass
        self._cosines, self._directions = np.linalg.eigh(space.channels.cosine.toarray())

    def to_length(self, values: np.ndarray, drive: np.ndarray, first_point: int = 0) -> np.ndarray:
        """values[channel, r2 - first_point, sample, ...], where drive[sample] is beta A. Minus that leads back."""
        r2 = self._r2[first_point : first_point + values.shape[1]]
        phases = np.exp(1j * self._mass * self._cosines[:, None, None] * r2[:, None] * drive)
        phases = phases.reshape(phases.shape + (1,) * (values.ndim - 3))
        return real_product(self._directions, phases * real_product(self._directions.T, values))
