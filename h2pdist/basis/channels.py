"""The angular channels of the state, in the lab frame or in the molecular frame.

The engine sees only the matrices of `Channels`, so it serves every frame.
"""

from abc import ABC, abstractmethod
from collections.abc import Callable, Sequence
from functools import cached_property
from typing import NamedTuple

import numpy as np
from scipy import sparse

from h2pdist.basis import coupling
from h2pdist.basis.coupling import Label, pruned, triangle
from h2pdist.parallel.partition import Chain


class Waves(NamedTuple):
    """Channels of definite l1 and l2, in which the particles leave. They also hold cos(theta2) times the state."""

    l1: np.ndarray
    l2: np.ndarray
    from_channels: sparse.csr_matrix
    cosine_from_channels: sparse.csr_matrix
    lab_labels: list[Label]
    to_lab: sparse.csr_matrix


class Channels(ABC):
    """Labels in ascending order. A block is a run of channels that differ only in l2, the last label."""

    limit_keys: tuple[str, str, str]  # the input keys that bound the three labels

    def __init__(self, labels: Sequence[Label]) -> None:
        self.labels = sorted(labels)
        self.table = np.array(self.labels, dtype=np.int64).reshape(-1, 3)
        self.l2 = self.table[:, 2]

    def __len__(self) -> int:
        return len(self.labels)

    @property
    def block_edges(self) -> np.ndarray:
        return _run_edges(self.table[:, :2])

    def select(self, keep: np.ndarray) -> "Channels":
        return type(self)([label for label, kept in zip(self.labels, keep, strict=True) if kept])

    def with_rotations(self, rotations: Sequence[int]) -> "Channels":
        """The sectors that hold the levels with these J."""
        return self.select(np.isin(self.sectors, [self.sector_of(rotation)[0] for rotation in rotations]))

    @property
    def chain(self) -> Chain:
        """Runs of channels that the Hamiltonian couples to nearby runs only. By default there is one."""
        return Chain(np.array([0, len(self)]), np.array([0]), np.array([len(self)]))

    @property
    @abstractmethod
    def sectors(self) -> np.ndarray:
        """A number for each channel that is conserved without a field."""

    @abstractmethod
    def sector_of(self, rotation: int) -> tuple[int, int]:
        """The sector of the levels with this J, and the rank of J among that sector's rotational states."""

    @abstractmethod
    def rotation_of(self, sector: int, rotor: int) -> int:
        """The inverse of `sector_of`."""

    @property
    @abstractmethod
    def body_frame(self) -> tuple["MolecularChannels", list[sparse.csr_matrix]]:
        """Molecular channels that hold these, and the factors of the map into them, first to last."""

    @property
    @abstractmethod
    def waves(self) -> Waves: ...

    @property
    def l1_max(self) -> int:
        """The largest angular momentum of the nuclei that these channels hold."""
        return int(self.waves.l1[self.waves.from_channels.getnnz(axis=1) > 0].max())

    @cached_property
    def cosine(self) -> sparse.csr_matrix:
        """cos(theta2)"""
        return pruned(self.waves.from_channels.T @ self.waves.cosine_from_channels)

    @cached_property
    def rotation(self) -> sparse.csr_matrix:
        """l1 (l1 + 1)"""
        waves = self.waves
        return pruned(waves.from_channels.T @ sparse.diags(waves.l1 * (waves.l1 + 1.0)) @ waves.from_channels)

    def nuclear_cosine(self) -> sparse.csr_matrix:
        """cos(theta1), into channels of the other parity: its norm on a state is <cos²>."""
        lab = self.waves.lab_labels
        other = sorted({(l1 + step, m, l2) for l1, m, l2 in lab for step in (-1, 1) if l1 + step >= m})
        return coupling.lab_cosine(other, lab, particle=1) @ self.waves.to_lab @ self.waves.from_channels


class LabChannels(Channels):
    """(l1, m, l2), with m1 = -m2 = m."""

    limit_keys = ("l1_max", "m_max", "l2_max")

    @property
    def sectors(self) -> np.ndarray:
        return self.l2 % 2

    def sector_of(self, rotation: int) -> tuple[int, int]:
        return 0, rotation // 2

    def rotation_of(self, sector: int, rotor: int) -> int:
        return 2 * rotor + self.labels[0][0] % 2

    @cached_property
    def body_frame(self) -> tuple["MolecularChannels", list[sparse.csr_matrix]]:
        coupled = sorted({(total, l1, l2) for l1, _, l2 in self.labels for total in triangle(l1, l2)})
        pairs = {(total, l2) for total, _, l2 in coupled}
        # One block of each kind has every l2, so that the electronic states can be read from it.
        top, parity = int(self.l2.max()), self.labels[0][0] % 2
        pairs |= {(top + (top + l2 + parity) % 2, l2) for l2 in set(self.l2.tolist())}
        molecular = MolecularChannels([(j, p, l2) for j, l2 in pairs for p in range(min(j, l2) + 1)])
        to_coupled = coupling.lab_from_coupled(self.labels, coupled).T
        return molecular, [pruned(to_coupled), pruned(coupling.molecular_from_coupled(molecular.labels, coupled))]

    @cached_property
    def waves(self) -> Waves:
        lab = sorted({(l1, m, l2 + step) for l1, m, l2 in self.labels for step in (-1, 0, 1) if l2 + step >= m})
        embedding = coupling.labelled_matrix(lab, self.labels, ((label, label, 1.0) for label in self.labels))
        l1, _, l2 = np.array(lab).T
        return Waves(l1, l2, embedding, coupling.lab_cosine(lab, self.labels), lab, sparse.identity(len(lab)).tocsr())


class MolecularChannels(Channels):
    """(J, Lambda, l2), where Lambda is the electron's angular momentum along the bond."""

    limit_keys = ("j_max", "projection_max", "l2_max")

    @property
    def chain(self) -> Chain:
        """The laser and the rotation change J and Lambda by at most 1."""
        edges, stride = self.block_edges, self.table[:, 1].max() + 3
        places = self.table[edges[:-1], :2] @ (stride, 1)
        lowest = edges[np.searchsorted(places, places - stride - 1)]
        return Chain(edges, lowest, edges[np.searchsorted(places, places + stride + 1, side="right")])

    @property
    def sectors(self) -> np.ndarray:
        return self.table[:, 0]

    def sector_of(self, rotation: int) -> tuple[int, int]:
        return rotation, 0

    def rotation_of(self, sector: int, rotor: int) -> int:
        return sector

    @property
    def body_frame(self) -> tuple["MolecularChannels", list[sparse.csr_matrix]]:
        return self, []

    @cached_property
    def waves(self) -> Waves:
        own = {(j, l2) for j, _, l2 in self.labels}
        reached = own | {(j + a, l2 + b) for j, l2 in own for a in (-1, 1) for b in (-1, 1) if min(j + a, l2 + b) >= 0}
        coupled = sorted((j, l1, l2) for j, l2 in reached for l1 in triangle(j, l2))
        lab = coupling.lab_labels_of(coupled)
        to_lab = coupling.lab_from_coupled(lab, coupled)
        embedding = pruned(coupling.molecular_from_coupled(self.labels, coupled).T)
        cosine = pruned(to_lab.T @ coupling.lab_cosine(lab, lab) @ to_lab)
        _, l1, l2 = np.array(coupled).T
        return Waves(l1, l2, embedding, pruned(cosine @ embedding), lab, to_lab)

    @cached_property
    def kinds(self) -> dict[tuple[int, int], list[np.ndarray]]:
        """For each (Lambda, parity of l2), the channels of its blocks. The attraction is the same in all of them."""
        kinds: dict[tuple[int, int], list[np.ndarray]] = {}
        edges = self.block_edges
        for start, stop in zip(edges[:-1], edges[1:], strict=True):
            _, projection, l2 = self.labels[start]
            kinds.setdefault((projection, l2 % 2), []).append(np.arange(start, stop))
        return kinds


def lab_channels(l1_max: int, m_max: int, l2_max: int, parity: int) -> LabChannels:
    return LabChannels(_labels(l1_max, m_max, l2_max, lambda l1, _: l1 % 2 == parity))


def molecular_channels(j_max: int, projection_max: int, l2_max: int, parity: int) -> MolecularChannels:
    return MolecularChannels(_labels(j_max, projection_max, l2_max, lambda j, l2: (j + l2) % 2 == parity))


def _labels(first_max: int, middle_max: int, l2_max: int, allowed: Callable[[int, int], bool]) -> list[Label]:
    pairs = [(first, l2) for first in range(first_max + 1) for l2 in range(l2_max + 1) if allowed(first, l2)]
    return [(first, middle, l2) for first, l2 in pairs for middle in range(min(first, l2, middle_max) + 1)]


def _run_edges(rows: np.ndarray) -> np.ndarray:
    changes = np.flatnonzero((rows[1:] != rows[:-1]).any(axis=1)) + 1
    return np.concatenate([[0], changes, [len(rows)]])
