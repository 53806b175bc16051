"""Rovibrational levels on the ground electronic curve.

The electronic states differ from point to point, and their overlaps carry the kinetic energy in r1 between
them: the slow-variable discretization of Tolstikhin, Watanabe and Matsuzawa (1996).
"""

from typing import NamedTuple

import numpy as np
from scipy import linalg

from h2pdist.basis.channels import MolecularChannels
from h2pdist.dynamics.adiabatic import Adiabatic
from h2pdist.operators.hamiltonian import Hamiltonian
from h2pdist.parallel import world


class Levels(NamedTuple):
    """vectors[r1, state, level] on the manifold's `states`. `rotor` is each level's rank in rotation."""

    states: np.ndarray
    energies: np.ndarray
    vectors: np.ndarray
    rotor: np.ndarray


class GroundManifold:
    """1s sigma_g, in every state of rotation, on the first `points` of r1."""

    def __init__(self, hamiltonian: Hamiltonian, points: int) -> None:
        self._hamiltonian, self._l2 = hamiltonian, hamiltonian.space.channels.l2
        adiabatic = Adiabatic(hamiltonian)
        # In the molecular frame the weights are the same at every point, and are kept once.
        varying = 2 if isinstance(hamiltonian.space.channels, MolecularChannels) else 3
        found = world.shared_map(lambda point: adiabatic.ground_states(point)[:varying], range(points))
        self.energies, self._radial, *weights = (np.array(part) for part in zip(*found, strict=True))
        self._weights = (
            weights[0]
            if weights
            else np.broadcast_to(adiabatic.rotor_weights, (points, *adiabatic.rotor_weights.shape))
        )
        self.sectors = adiabatic.rotor_sectors()

    def project(self, values: np.ndarray, channels: slice, points: slice = slice(None)) -> np.ndarray:
        """[r1, state] from values[channel, r2, r1] on these channels and points."""
        result = np.zeros(self.energies[points].shape, complex)
        for value, l2, weights in zip(values, *self._parts(channels, points), strict=True):
            result += np.einsum("in,ins->is", np.einsum("ri,irn->in", value, self._radial[points, l2]), weights)
        return result

    def expand(self, amplitudes: np.ndarray, channels: slice, points: slice = slice(None)) -> np.ndarray:
        """The adjoint of `project`."""
        result = np.zeros((len(self._l2[channels]), self._radial.shape[2], len(amplitudes)), complex)
        for value, l2, weights in zip(result, *self._parts(channels, points), strict=True):
            value[:] = np.einsum("in,irn->ri", np.einsum("ins,is->in", weights, amplitudes), self._radial[points, l2])
        return result

    def _parts(self, channels: slice, points: slice) -> tuple[np.ndarray, np.ndarray]:
        return self._l2[channels], self._weights[points, channels].transpose(1, 0, 2, 3)

    def _local_matrices(self, states: np.ndarray) -> np.ndarray:
        """[r1, state, state]: the electronic energy and the rotation."""
        hamiltonian, local = self._hamiltonian, []
        for point, (radial, weights) in enumerate(zip(self._radial, self._weights[..., states], strict=True)):
            # Rotation keeps l2, so only the overlaps of each l2 with itself enter.
            metric = (radial.transpose(0, 2, 1) @ radial)[self._l2]
            turned = hamiltonian.space.channels.rotation @ weights.reshape(len(self._l2), -1)
            rotation = np.tensordot(metric @ weights, turned.reshape(weights.shape), ((0, 1), (0, 1)))
            local.append(np.diag(self.energies[point, states]) + hamiltonian.inertia[point] * rotation)
        return np.array(local)

    def rotor_state(self, rotation: int) -> np.ndarray:
        """[r1, state]: the state with this J at each point, with one sign for all points."""
        channels = self._hamiltonian.space.channels
        sector, rotor = channels.sector_of(rotation)
        states, found = np.flatnonzero(self.sectors == sector), np.zeros(self.energies.shape)
        found[:, states] = np.linalg.eigh(self._local_matrices(states))[1][:, :, rotor]
        s_wave = channels.labels.index((rotation, 0, 0))
        return found * np.sign(self.expand(found, slice(s_wave, s_wave + 1))[0].real.sum(axis=0))[:, None]

    def levels(self, sector: int) -> Levels:
        hamiltonian, states = self._hamiltonian, np.flatnonzero(self.sectors == sector)
        points, count, weights = len(self.energies), len(states), self._weights[:, :, :, states]
        overlap = np.zeros((points * count, points * count))
        for channel in world.share(np.flatnonzero(weights.any(axis=(0, 2, 3))).tolist()):
            functions = self._radial[:, self._l2[channel]] @ weights[:, channel]
            functions = functions.transpose(0, 2, 1).reshape(points * count, -1)
            overlap += functions @ functions.T
        nuclear = np.kron(hamiltonian.radial_nuclear[:points, :points].real, np.ones((count, count)))

        local = self._local_matrices(states)
        matrix = nuclear * world.total(overlap) + linalg.block_diag(*local)
        # One rank solves, so that all agree on signs and on the order of close levels.
        energies, vectors = world.on_root(lambda: linalg.eigh(matrix))
        vectors = vectors.reshape(points, count, -1)
        in_rotors = np.linalg.eigh(local)[1].transpose(0, 2, 1) @ vectors
        return Levels(states, energies, vectors, (in_rotors**2).sum(axis=0).argmax(axis=0))
