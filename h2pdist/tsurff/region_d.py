"""The path B -> D -> DI: the protons leave first.

In region D the electron only feels the laser, so its final Volkov waves solve it exactly. The amplitude is the
time integral of <Coulomb wave, Volkov wave| [H, Theta(r1 - surface)] |psi>, over r2 inside the electron's
surface, after the atoms have been taken out of psi.
"""

import numpy as np

from h2pdist.config.problem import Problem
from h2pdist.storage.spool import Spool
from h2pdist.storage.surface import SurfaceData
from h2pdist.tsurff.neutral import AtomFilter
from h2pdist.tsurff.signals import Clock, real_product, time_integral
from h2pdist.tsurff.waves import electron_waves, proton_waves


class RegionD:
    """The spool has a row for each electron energy. Its columns are the values in r1, then the slopes."""

    def __init__(self, problem: Problem, clock: Clock, electron_energies: np.ndarray) -> None:
        self._problem, self._clock, self._energies = problem, clock, electron_energies
        self._momenta = np.sqrt(2 * problem.particles.electron_mass * electron_energies)
        self._waves = problem.channels.waves
        self._present = np.flatnonzero(self._waves.from_channels.getnnz(axis=1))
        self.columns = 2 * len(self._present)

    def fill(self, spool: Spool, data: SurfaceData, atoms: AtomFilter) -> None:
        mass, l2 = self._problem.particles.electron_mass, self._waves.l2[self._present]
        radii, rule = self._problem.space.electron.overlap_rule(self._momenta.max())
        groups = [
            (np.flatnonzero(l2 == value), electron_waves(mass, value, self._energies, radii)[0] @ rule)
            for value in np.unique(l2).tolist()
        ]
        to_present = self._waves.from_channels[self._present]
        for samples, values in data.chunks("proton", spool.own_samples):
            free = atoms.remove(values, self._clock.drive[samples])
            signals = real_product(to_present, free).transpose(3, 1, 2, 0)
            projected = np.empty((len(self._energies), *signals.shape[1:]), complex)
            for columns, projector in groups:
                projected[..., columns] = real_product(projector, signals[..., columns])
            projected *= self._clock.phases(samples, self._energies).T[:, :, None, None]
            spool.write(0, samples.start, projected)

    def add(self, total: np.ndarray, spool: Spool, rows: range, energies: np.ndarray, volkov: np.ndarray) -> None:
        """Adds to total[wave, L, nuclear energy, electron energy]; `energies` are the protons'."""
        mass, l1 = self._problem.particles.nuclear_mass, self._waves.l1[self._present]
        surface = np.array([self._problem.space.proton.surface])
        coulomb = np.array([proton_waves(mass, value, energies, surface) for value in range(l1.max() + 1)])[l1, :, :, 0]
        value, slope = coulomb[:, None, 0] / (4 * mass), coulomb[:, None, 1] / (4 * mass)
        phases = self._clock.phases(spool.samples, energies)[:, None, :]
        for position, row in enumerate(rows):
            integral = time_integral(spool, row, volkov[:, :, position, None] * phases, self.columns)
            total[self._present, :, :, position] += slope * integral[: len(l1)] - value * integral[len(l1) :]

    def volkov(self, spool: Spool, rows: range, terms: int) -> np.ndarray:
        return self._clock.volkov(spool.samples, self._momenta[rows], terms)
