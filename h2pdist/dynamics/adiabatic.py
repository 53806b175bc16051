"""Field-free states of the electron at a fixed point r1, inside the electron's surface."""

from functools import cached_property
from typing import NamedTuple

import numpy as np
from scipy import linalg, sparse
from scipy.sparse.linalg import eigsh, splu

from h2pdist.basis.channels import MolecularChannels
from h2pdist.operators.hamiltonian import Hamiltonian
from h2pdist.parallel import world

GROUND = (0, 0)  # the kind of 1s sigma_g: Lambda = 0, even l2
_GROUND_FUNCTIONS = 4
LARGEST_DENSE = 1000  # a larger matrix is not diagonalised whole, since its memory would grow as the square
_DEEP_STATES, _GUARD, _RESIDUAL, _SWEEPS = 12, 0.08, 1e-6, 12


class States(NamedTuple):
    """Orthonormal states that live on some channels: vectors[state, channel, r2]."""

    channels: np.ndarray
    energies: np.ndarray
    vectors: np.ndarray


class Contracted(NamedTuple):
    """States as a few radial functions for each l2: radial[l2, r2, n] and weights[channel, n, state]."""

    energies: np.ndarray
    radial: np.ndarray
    weights: np.ndarray


def with_fixed_signs(vectors: np.ndarray) -> np.ndarray:
    """vectors[state, l2, r2], positive in the lowest l2."""
    return vectors * np.where(vectors[:, :1].sum(axis=2, keepdims=True) < 0, -1, 1)


class Adiabatic:
    def __init__(self, hamiltonian: Hamiltonian) -> None:
        self._hamiltonian, self._terms = hamiltonian, hamiltonian.attraction
        self._channels = hamiltonian.space.channels
        self._inside = hamiltonian.space.electron.inside
        self._kinetic = hamiltonian.radial_kinetic[: self._inside, : self._inside].real

    def molecular(self, kind: tuple[int, int], point: int, count: int | None = None, below: float = 0.0) -> States:
        """The lowest `count` states of one kind, or all `below` that energy. Their `channels` are values of l2."""
        l2, matrix = self._hamiltonian.electronic_matrix(kind, point, self._inside)
        matrix, inside, size = matrix.real.copy(), self._inside, matrix.shape[0]
        if count is None and size > LARGEST_DENSE:
            energies, vectors = self._states_below(kind, point, matrix, below)
        elif count is None:
            energies, vectors = linalg.eigh(matrix.toarray(), subset_by_value=(-np.inf, below), overwrite_a=True)
        else:
            united_atom = -0.55 * self._hamiltonian.particles.centres**2
            energies, vectors = eigsh(matrix, min(count, size - 2), sigma=united_atom, v0=np.ones(size))
        return States(l2, energies, with_fixed_signs(vectors.T.reshape(-1, len(l2), inside)))

    def _states_below(
        self, kind: tuple[int, int], point: int, matrix: sparse.csc_matrix, below: float
    ) -> tuple[np.ndarray, np.ndarray]:
        """By block Davidson iteration. The deepest states and the spherical potential's Rydberg states start it."""
        l2, inside = self._terms.kind_matrices[kind][0], self._inside
        potentials = self._hamiltonian.spherical_potential(np.array([point]))[l2, :inside, 0].real
        spherical = [np.linalg.eigh(self._kinetic + np.diag(potential)) for potential in potentials]
        basis = linalg.block_diag(*(vectors[:, energies < below + _GUARD] for energies, vectors in spherical))
        _, deepest, states = self.molecular(kind, point, _DEEP_STATES)
        solver = splu(matrix - (deepest.min() - _GUARD) * sparse.identity(matrix.shape[0], format="csc"))
        new = states.reshape(len(states), -1).T
        for _ in range(_SWEEPS):
            basis = linalg.qr(np.hstack([basis, new]), mode="economic", overwrite_a=True)[0]
            energies, weights = linalg.eigh(basis.T @ (matrix @ basis))
            vectors = basis @ weights[:, energies < below]
            residuals = matrix @ vectors - vectors * energies[energies < below]
            sizes = np.linalg.norm(residuals, axis=0)
            if not (sizes > _RESIDUAL).any():
                break
            new = solver.solve(residuals[:, sizes > _RESIDUAL] / sizes[sizes > _RESIDUAL])
            basis = basis @ weights[:, : (energies < below + _GUARD).sum() + 2 * len(sizes)]
        return energies[energies < below], vectors

    def ground_curve(self) -> np.ndarray:
        """The energy of 1s sigma_g at every point r1, without the repulsion."""
        grid = self._hamiltonian.space.proton
        points = range(min(grid.inside + 1, grid.size))
        energies = world.shared_map(lambda point: self.molecular(GROUND, point, 1).energies[0], points)
        return np.pad(energies, (0, grid.size - len(points)), mode="edge")

    def bound_states(self, point: int, below: float = 0.0) -> list[States]:
        """On the state's own channels. A cut lab basis has bound states of its own, slightly unlike the true ones."""
        if isinstance(self._channels, MolecularChannels):
            found = {kind: self.molecular(kind, point, None, below) for kind in self._channels.kinds}
            return [found[kind]._replace(channels=rows) for kind in found for rows in self._channels.kinds[kind]]
        groups = []
        for parity in np.unique(self._channels.l2 % 2):
            seeds = [self.molecular(kind, point, None, below) for kind in self._terms.body.kinds if kind[1] == parity]
            energies, radial, weights = self._contract(seeds, point, parity, None, below)
            rows = np.flatnonzero(self._channels.l2 % 2 == parity)
            vectors = (radial[self._channels.l2[rows]] @ weights[rows]).transpose(2, 0, 1)
            groups.append(States(rows, energies, vectors))
        return groups

    def ground_states(self, point: int) -> Contracted:
        """1s sigma_g times each state of rotation that the channels hold, in the order of `rotor_sectors`."""
        channels, rotors = self._channels, self._rotors()
        if isinstance(channels, MolecularChannels):
            l2, energies, vectors = self.molecular(GROUND, point, 1)
            radial = np.zeros((channels.l2.max() + 1, self._inside, 1))
            radial[l2, :, 0] = vectors[0]
            return Contracted(np.repeat(energies, len(rotors)), radial, self.rotor_weights)
        kinds = [kind for kind in (GROUND, (1, 0), (2, 0)) if kind in self._terms.body.kinds]
        seeds = [self.molecular(kind, point, 3 if kind == GROUND else 1) for kind in kinds]
        return self._contract(seeds, point, 0, len(rotors))

    @cached_property
    def rotor_weights(self) -> np.ndarray:
        """In the molecular frame, the `weights` of `ground_states`, which are the same at every point."""
        sectors = self._channels.sectors
        return 1.0 * ((self._channels.table[:, 1:2] == 0) & (sectors[:, None] == self.rotor_sectors()))[:, None, :]

    def rotor_sectors(self) -> np.ndarray:
        return self._channels.sectors[self._rotors()]

    def _rotors(self) -> np.ndarray:
        return np.flatnonzero(self._channels.l2 == 0)

    def _contract(
        self, seeds: list[States], point: int, parity: int, count: int | None, below: float = 0.0
    ) -> Contracted:
        """Rayleigh-Ritz on the lab channels, in the radial functions that molecular states are made of."""
        all_l2 = self._channels.l2
        stacked = np.zeros((all_l2.max() + 1, self._inside, sum(len(seed.energies) for seed in seeds) + self._inside))
        column = 0
        for l2, energies, vectors in seeds:
            stacked[l2, :, column : column + len(energies)] = vectors.transpose(1, 2, 0)
            column += len(energies)
        stacked[:, :, 0] *= 100  # the lowest state must be held exactly
        radial, strengths, _ = np.linalg.svd(stacked[:, :, : max(column, _GROUND_FUNCTIONS)], full_matrices=False)
        size = _GROUND_FUNCTIONS if count else max(int((strengths > 1e-3).sum(axis=1).max()), 1)
        radial = radial[:, :, :size]

        rows = np.flatnonzero(all_l2 % 2 == parity)
        l2, multipoles = all_l2[rows], self._terms.radial_values[1:, : self._inside, point].real
        spherical = self._hamiltonian.spherical_potential(np.array([point]))[:, : self._inside, 0].real
        flat = radial.transpose(1, 0, 2).reshape(self._inside, -1)
        pick = (l2[:, None] * size + np.arange(size)).ravel()
        within = [r.T @ (self._kinetic @ r + v[:, None] * r) for r, v in zip(radial, spherical, strict=True)]
        matrix = linalg.block_diag(*(within[value] for value in l2))
        blocks = matrix.reshape(len(rows), size, len(rows), size)
        for angular, values in zip(self._terms.in_channels[1:], multipoles, strict=True):
            moments = ((flat.T * values) @ flat)[pick][:, pick].reshape(blocks.shape)
            blocks += angular[rows][:, rows].toarray()[:, None, :, None] * moments
        subset = {"subset_by_index": (0, count - 1)} if count else {"subset_by_value": (-np.inf, below)}
        energies, vectors = linalg.eigh(matrix, **subset)
        weights = np.zeros((len(all_l2), size, len(energies)))
        weights[rows] = vectors.reshape(len(rows), size, -1)
        return Contracted(energies, radial, weights)
