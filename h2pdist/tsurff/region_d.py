"""The path B -> D -> DI: the protons leave first.

The amplitude is the time integral of <Coulomb wave, electron's wave| [H, Theta(r1 - surface)] |psi>, over r2 inside
the electron's surface, after the atoms have been taken out of psi. The electron's wave is a scattering state of the
attraction as it is at the protons' surface, with the Volkov phase. That is exact without the attraction, and without
the laser. Plane waves would give a slow electron the kinetic energy that it has near the nuclei, and take it from
the protons.

Where both surfaces meet, each path ends abruptly, and the two ends cancel only if both use the same wave there.
Otherwise they leave false fringes that start at the KER 1 / 2 R1. So near the electron's surface the scattering state
loses its scattered part, and joins the wave of region I. That part runs inwards, and no departing electron sees it.
"""

import numpy as np
from scipy import linalg, sparse
from scipy.sparse.linalg import splu

from h2pdist.basis.products import real_product
from h2pdist.basis.radial import Sphere
from h2pdist.config.problem import Problem
from h2pdist.model.pulse import smooth_step
from h2pdist.operators.hamiltonian import Hamiltonian
from h2pdist.storage.spool import Spool
from h2pdist.storage.surface import SurfaceData
from h2pdist.tsurff.neutral import AtomFilter
from h2pdist.tsurff.signals import Clock, time_integral
from h2pdist.tsurff.waves import ElectronWaves, local_waves, proton_waves

_PROJECTOR_BYTES = 48 * 2**20
_JOIN = 0.4  # of the radius, over which the scattered part fades out


class RegionD:
    """The spool has a row for each electron energy. Its columns are the values in r1, then the slopes."""

    def __init__(
        self, problem: Problem, hamiltonian: Hamiltonian, clock: Clock, sphere: Sphere, electron: ElectronWaves
    ) -> None:
        self._hamiltonian, self._sphere, self._electron = hamiltonian, sphere, electron
        self._problem, self._clock = problem, clock
        self._waves = problem.channels.waves
        self._present = np.flatnonzero(self._waves.from_channels.getnnz(axis=1))
        self.columns = 2 * len(self._present)

    def fill(self, spool: Spool, data: SurfaceData, atoms: AtomFilter) -> None:
        terms, points = self._hamiltonian.attraction, self._problem.space.electron.inside + 1
        from_body = self._waves.from_channels[self._present] @ terms.to_body.T
        bytes_each = 16 * points * sum(len(l2) ** 2 for l2, _ in terms.kind_matrices.values())
        batch = max(_PROJECTOR_BYTES // bytes_each, 1)
        for first in range(0, len(self._electron.energies) if spool.own_samples else 0, batch):
            electron = self._electron.part(slice(first, first + batch))
            energies, outermost = electron.energies, self._on_surface(electron)
            projectors = {kind: self._scattering_states(kind, electron, outermost) for kind in terms.body.kinds}
            made = max(2 * len(terms.body), self.columns) * max(len(energies), points)
            for samples, values in data.chunks("proton", spool.own_samples, made):
                body = real_product(terms.to_body, atoms.for_region_d(values, self._clock.drive[samples]))
                projected = np.empty((*body.shape[:3], len(energies)), complex)
                for kind, (l2, projector) in projectors.items():
                    for rows in terms.body.kinds[kind]:
                        own = np.flatnonzero(np.isin(l2, terms.body.l2[rows]))
                        part = projector[own[0] : own[-1] + 1, :, own[0] : own[-1] + 1]
                        projected[rows] = np.tensordot(body[rows], part, ((0, 3), (0, 1))).transpose(2, 0, 1, 3)
                projected *= self._clock.phases(samples, energies)[:, None, :]
                spool.write(first, samples.start, real_product(from_body, projected).transpose(3, 1, 2, 0))

    def _on_surface(self, electron: ElectronWaves) -> ElectronWaves:
        """The waves on the outer sphere that reach infinity with the same phases as these."""
        problem, surface = self._problem, self._problem.space.electron.surface
        if self._sphere.radius == surface:
            return electron
        mass, charge, l2_max = problem.particles.electron_mass, problem.physics.tail_charge, len(electron.values) - 1
        outer = local_waves(mass, charge, surface, l2_max, electron.energies)
        gained = outer.phases / electron.phases
        return outer._replace(values=gained * outer.values, slopes=gained * outer.slopes)

    def _scattering_states(
        self, kind: tuple[int, int], electron: ElectronWaves, outermost: ElectronWaves
    ) -> tuple[np.ndarray, np.ndarray]:
        """The l2 of this kind, and the overlaps [l2, r2, outgoing l2, energy].

        The overlap of a source with a scattering state is the flux of (H - E)^-1 source through the surface.
        """
        grid, mass = self._problem.space.electron, self._problem.particles.electron_mass
        l2, matrix = self._hamiltonian.electronic_matrix(kind, self._problem.space.proton.inside, grid.size)
        value, slope = grid.surface_functionals / (2 * mass)
        states = np.empty((len(l2), grid.inside + 1, len(l2), len(electron.energies)), complex)
        for index, energy in enumerate(electron.energies):
            wronskians = outermost.slopes[l2, index, None] * value - outermost.values[l2, index, None] * slope
            solver = splu(matrix - energy * sparse.identity(matrix.shape[0], format="csc"))
            solved = solver.solve(linalg.block_diag(*wronskians).T).reshape(len(l2), grid.size, len(l2))
            states[..., index] = solved[:, : grid.inside + 1] * grid.closure[:, None]
        if self._problem.physics.tail_charge:
            # The solution jumps at the surface by the wave that made it, and holds the mean of both sides there.
            jump = (1 - self._problem.spheres["electron"].inner_share) * np.sqrt(grid.closed_weights[-1])
            states[:, -1] += jump * np.eye(len(l2))[:, :, None] * outermost.values[l2]
            self._join(states, electron.values[l2], electron.log_slopes[l2])
        states[:, self._sphere.point + 1 :] = 0
        if self._sphere.point < grid.inside:
            states[:, self._sphere.point] *= self._sphere.inner_share
        return l2, states

    def _join(self, states: np.ndarray, values: np.ndarray, log_slopes: np.ndarray) -> None:
        """Makes `states` end on the sphere with these values[l2, energy], and so also with their slopes."""
        grid, sphere = self._problem.space.electron, self._sphere
        roots, beyond = np.sqrt(grid.closed_weights), grid.frozen_points[: grid.inside + 1] - sphere.radius
        scattered = states[:, sphere.point] / roots[sphere.point] - np.eye(len(values))[:, :, None] * values
        # Under the centrifugal barrier the whole exponential would grow inwards.
        phases = log_slopes[:, None, :] * beyond[:, None]
        fading = roots * smooth_step(1 + beyond / (_JOIN * sphere.radius))
        profile = (1 + phases.real) * np.exp(1j * phases.imag) * fading[:, None]
        states -= scattered[:, None] * profile[:, :, None]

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
        return self._clock.volkov(spool.samples, self._electron.momenta[rows], terms)
