"""The path B -> D -> DI: the protons leave first.

The amplitude is the time integral of <Coulomb wave, electron's wave| [H, Theta(r1 - surface)] |psi>, over r2 inside
the electron's surface, after the atoms have been taken out of psi. The electron's wave is a scattering state of the
attraction as it is at the protons' surface, with the Volkov phase. That is exact without the attraction, and without
the laser. Plane waves would give a slow electron the kinetic energy that it has near the nuclei, and take it from
the protons.
"""

import numpy as np
from scipy import linalg, sparse
from scipy.sparse.linalg import splu

from h2pdist.basis.products import real_product
from h2pdist.config.problem import Problem
from h2pdist.operators.hamiltonian import Hamiltonian
from h2pdist.storage.spool import Spool
from h2pdist.storage.surface import SurfaceData
from h2pdist.tsurff.neutral import AtomFilter
from h2pdist.tsurff.signals import Clock, time_integral
from h2pdist.tsurff.waves import electron_waves, proton_waves

_PROJECTOR_BYTES = 48 * 2**20


class RegionD:
    """The spool has a row for each electron energy. Its columns are the values in r1, then the slopes."""

    def __init__(self, problem: Problem, hamiltonian: Hamiltonian, clock: Clock, electron_energies: np.ndarray) -> None:
        self._hamiltonian = hamiltonian
        self._problem, self._clock, self._energies = problem, clock, electron_energies
        self._momenta = np.sqrt(2 * problem.particles.electron_mass * electron_energies)
        self._waves = problem.channels.waves
        self._present = np.flatnonzero(self._waves.from_channels.getnnz(axis=1))
        self.columns = 2 * len(self._present)

    def fill(self, spool: Spool, data: SurfaceData, atoms: AtomFilter) -> None:
        terms, points = self._hamiltonian.attraction, self._problem.space.electron.inside + 1
        from_body = self._waves.from_channels[self._present] @ terms.to_body.T
        bytes_each = 16 * points * sum(len(l2) ** 2 for l2, _ in terms.kind_matrices.values())
        batch = max(_PROJECTOR_BYTES // bytes_each, 1)
        for first in range(0, len(self._energies) if spool.own_samples else 0, batch):
            energies = self._energies[first : first + batch]
            projectors = {kind: self._scattering_states(kind, energies) for kind in terms.body.kinds}
            made = max(2 * len(terms.body), self.columns) * max(len(energies), points)
            for samples, values in data.chunks("proton", spool.own_samples, made):
                body = real_product(terms.to_body, atoms.remove(values, self._clock.drive[samples]))
                projected = np.empty((*body.shape[:3], len(energies)), complex)
                for kind, (l2, projector) in projectors.items():
                    for rows in terms.body.kinds[kind]:
                        own = np.flatnonzero(np.isin(l2, terms.body.l2[rows]))
                        part = projector[own[0] : own[-1] + 1, :, own[0] : own[-1] + 1]
                        projected[rows] = np.tensordot(body[rows], part, ((0, 3), (0, 1))).transpose(2, 0, 1, 3)
                projected *= self._clock.phases(samples, energies)[:, None, :]
                spool.write(first, samples.start, real_product(from_body, projected).transpose(3, 1, 2, 0))

    def _scattering_states(self, kind: tuple[int, int], energies: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """The l2 of this kind, and the overlaps [l2, r2, outgoing l2, energy].

        The overlap of a source with a scattering state is the flux of (H - E)^-1 source through the surface.
        """
        grid, mass = self._problem.space.electron, self._problem.particles.electron_mass
        l2, matrix = self._hamiltonian.electronic_matrix(kind, self._problem.space.proton.inside, grid.size)
        free = np.array([electron_waves(mass, value, energies, np.array([grid.surface])) for value in l2.tolist()])
        value, slope = grid.surface_functionals / (2 * mass)
        states = np.empty((len(l2), grid.inside + 1, len(l2), len(energies)), complex)
        for index, energy in enumerate(energies):
            wronskians = free[:, 1, index] * value - free[:, 0, index] * slope
            solver = splu(matrix - energy * sparse.identity(matrix.shape[0], format="csc"))
            solved = solver.solve(linalg.block_diag(*wronskians).T).reshape(len(l2), grid.size, len(l2))
            states[..., index] = solved[:, : grid.inside + 1] * grid.closure[:, None]
        return l2, states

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
