"""The path B -> I -> DI: the electron leaves first.

In region I the protons only repel, so their final Coulomb waves solve it exactly. The amplitude is the time
integral of <Coulomb wave, electron's wave| [H, Theta(r2 - surface)] |psi>, over r1 inside the protons' surface.
"""

import numpy as np

from h2pdist.basis.products import real_product
from h2pdist.config.problem import Problem
from h2pdist.storage.spool import Spool
from h2pdist.storage.surface import SurfaceData
from h2pdist.tsurff.signals import Clock, time_integral
from h2pdist.tsurff.waves import ElectronWaves, proton_waves


class RegionI:
    """The spool has a row for each nuclear energy. Its columns are u, then u' / 2m + i beta A cos(theta2) u."""

    def __init__(self, problem: Problem, clock: Clock, nuclear_energies: np.ndarray) -> None:
        self._problem, self._clock, self._energies = problem, clock, nuclear_energies
        self._waves = problem.channels.waves
        self._present = np.flatnonzero(self._waves.from_channels.getnnz(axis=1))
        self._owners = np.concatenate([self._present, np.arange(len(self._waves.l1))])
        self.columns = len(self._owners)

    def _projector(self, l1: int) -> np.ndarray:
        """[energy, r1]"""
        problem = self._problem
        if not problem.physics.nuclei_move:
            return np.ones((1, 1))
        radii, rule = problem.space.proton.overlap_rule(problem.particles.nuclear_momentum(self._energies.max()))
        return proton_waves(problem.particles.nuclear_mass, l1, self._energies, radii)[0] @ rule

    def fill(self, spool: Spool, data: SurfaceData, sphere: str) -> None:
        waves, mass, l1 = self._waves, self._problem.particles.electron_mass, self._waves.l1[self._owners]
        groups = [(np.flatnonzero(l1 == value), self._projector(value)) for value in np.unique(l1).tolist()]
        to_present = waves.from_channels[self._present]
        made = self.columns * max(len(self._energies), self._problem.space.proton.inside) // 2
        for samples, values in data.chunks(sphere, spool.own_samples, made):
            value, slope = values[:, :, 0], values[:, :, 1]
            driven = real_product(waves.cosine_from_channels, 1j * self._clock.drive[samples, None] * value)
            driven += real_product(waves.from_channels, slope / (2 * mass))
            signals = np.concatenate([real_product(to_present, value), driven]).transpose(2, 1, 0)
            projected = np.empty((len(self._energies), *signals.shape[1:]), complex)
            for columns, projector in groups:
                projected[:, :, columns] = real_product(projector[:, : len(signals)], signals[:, :, columns])
            projected *= self._clock.phases(samples, self._energies).T[:, :, None]
            spool.write(0, samples.start, projected)

    def kernel(self, spool: Spool, waves: ElectronWaves, terms: int) -> np.ndarray:
        phases = self._clock.phases(spool.samples, waves.energies)
        return self._clock.volkov(spool.samples, waves.momenta, terms) * phases[:, None, :]

    def add(self, total: np.ndarray, spool: Spool, rows: range, waves: ElectronWaves, kernel: np.ndarray) -> None:
        """Adds to total[wave, L, nuclear energy, electron energy]."""
        mass, l2 = self._problem.particles.electron_mass, self._waves.l2
        value, slope = waves.values[l2, None], waves.slopes[l2[self._present], None] / (2 * mass)
        for position, row in enumerate(rows):
            integral = time_integral(spool, row, kernel, self.columns)
            total[:, :, position] -= value * integral[len(self._present) :]
            total[self._present, :, position] += slope * integral[: len(self._present)]
