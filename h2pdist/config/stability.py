"""How much the electron's time step can amplify noise, from the spectrum of the run's own kinetic energy.

The kinetic energy is implicit and the laser explicit. On a mode of kinetic energy T, the laser's term beta A p_z is at
most beta |A| sqrt(2 m T). The scheme's stability function at those two energies bounds the growth in one step, and the
sum over the pulse bounds that of the run. No mode keeps its worst direction for a whole cycle, so the true growth is
several times smaller.
"""

from functools import cached_property

import numpy as np

from h2pdist.basis.radial import electron_grid
from h2pdist.config.physics import Physics
from h2pdist.config.schema import known
from h2pdist.model.ark import Scheme

HARMLESS_GROWTH = 10.0  # the logarithm. The fastest modes start with a probability below 1e-18
_DIRECTIONS = np.linspace(-1, 1, 7)  # cos(theta) of the mode
_LEVELS = 8  # of |A|


class Stability:
    def __init__(self, physics: Physics) -> None:
        self._physics = physics

    @cached_property
    def _kinetic_energies(self) -> np.ndarray:
        """The eigenvalues inside the surface, for the lowest and the highest partial wave."""
        given, l2_max = self._physics.given.grid, known(self._physics.given.basis.l2_max)
        grid = electron_grid(known(given.electron_edges), known(given.absorber_angle), known(given.electron_absorber))
        radial = grid.stiffness[: grid.inside, : grid.inside].toarray().real
        barrier = np.diag(l2_max * (l2_max + 1) / grid.points[: grid.inside].real ** 2)
        return np.linalg.eigvalsh([radial, radial + barrier]).ravel() / (2 * self._physics.particles.electron_mass)

    @cached_property
    def _drives(self) -> tuple[np.ndarray, np.ndarray]:
        """Values of beta |A|, and the time that the pulse spends between each and the one below."""
        laser = self._physics.laser
        cycles = (laser.end - laser.start) * laser.strongest.frequency / (2 * np.pi)
        times, spacing = np.linspace(laser.start, laser.end, 200 + int(17.3 * min(cycles, 1e4)), retstep=True)
        counts, edges = np.histogram(abs(laser.vector_potential(times)), _LEVELS, (0, laser.amplitude))
        return self._physics.particles.coupling * edges[1:], counts * spacing

    def growth(self, scheme: Scheme, step: float) -> float:
        """A bound on the logarithm of the factor that any mode's probability gains in the run."""
        if not self._physics.given.pulse:
            return 0.0
        energies, (drives, durations) = self._kinetic_energies, self._drives
        mass = self._physics.particles.electron_mass
        momenta = np.outer(_DIRECTIONS, np.sqrt(2 * mass * energies))
        laser = drives[:, None, None] * (momenta + scheme.follows_quiver * mass * drives[:, None, None] / 2)
        factors = abs(scheme.amplification(step * energies, step * laser)).max(axis=(1, 2))
        return float(2 * np.log(np.maximum(factors, 1)) @ durations / step)

    def stable_step(self, scheme: Scheme, longest: float) -> float:
        """`longest`, shortened by tenths until the growth is harmless."""
        steps = (longest * 0.9**shortenings for shortenings in range(100))
        return next((step for step in steps if self.growth(scheme, step) <= HARMLESS_GROWTH), longest * 0.9**100)
