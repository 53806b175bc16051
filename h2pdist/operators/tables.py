"""The kernels' tables, read from the Hamiltonian's matrices, so that no formula is written twice."""

import numpy as np
from scipy import sparse

from h2pdist.kernels.lanes import ELEMENT, Lanes
from h2pdist.kernels.tables import Angular, Attraction, Band, Buffers, Radial, Rows, Scratch, Tile, block_inverse
from h2pdist.operators.hamiltonian import Hamiltonian
from h2pdist.operators.matrices import diagonal_of, to_scipy
from h2pdist.parallel.partition import Piece


class KernelTables:
    """For the electronic Hamiltonian minus shift[r1]. The implicit solves invert 1 + i implicit_step I."""

    def __init__(
        self,
        hamiltonian: Hamiltonian,
        lanes: Lanes,
        shift: np.ndarray,
        implicit_step: float,
        l1_max: int = 0,
        quiver: float = 0.0,
    ) -> None:
        self._hamiltonian, self._implicit_step = hamiltonian, implicit_step
        # Positive explicit energies make the scheme grow slowly, and negative ones do not. So the largest
        # l1 (l1 + 1) is taken implicitly, and only the shortfall from it explicitly.
        rotation = to_scipy(hamiltonian.nuclear.rotation.angular)
        l1_max = max(l1_max, hamiltonian.space.channels.l1_max)
        self._rotation = sparse.csr_matrix(rotation - l1_max * (l1_max + 1) * sparse.identity(rotation.shape[0]))
        self._shift = shift - l1_max * (l1_max + 1) * hamiltonian.inertia
        self.lanes = lanes
        self.row_length = hamiltonian.space.electron.size + 1
        self._inner_length = hamiltonian.space.electron.inside + 1
        self.radial = Radial(
            self.row_length // ELEMENT,
            Band.of(to_scipy(hamiltonian.laser.derivative).toarray(), lanes),
            Band.of(hamiltonian.radial_kinetic, lanes),
            lanes.plain(np.pad(diagonal_of(hamiltonian.laser.inverse_radius), (1, 0))),
            quiver,
        )

    def angular(self, piece: Piece) -> Angular:
        hamiltonian, held = self._hamiltonian, slice(*piece.held)
        laser, l2 = hamiltonian.laser, hamiltonian.space.channels.l2[held].copy()
        own = np.arange(*piece.own) - piece.held[0]
        raising, lowering = (
            Rows.of(to_scipy(matrix)[held, held], self.lanes) for matrix in (laser.raising, laser.lowering)
        )
        rotation = Rows.of(self._rotation[held, held], self.lanes)
        tilts = (
            self.lanes.plain(diagonal_of(matrix).real[held]) for matrix in (laser.raising_tilt, laser.lowering_tilt)
        )
        return Angular(
            own[np.argsort(l2[own], kind="stable")], l2, raising, lowering, next(tilts), next(tilts), rotation
        )

    def attraction(self, piece: Piece) -> Attraction:
        terms = self._hamiltonian.attraction
        maps = [to_scipy(matrix) for matrix in terms.maps] or [sparse.csr_matrix((1, 1))] * 2
        blocks, start, inner = [], 0, self._inner_length // ELEMENT
        for kind, (l2, _) in terms.kind_matrices.items():
            for rows in terms.body.kinds[kind]:
                skipped = int(np.searchsorted(l2, terms.body.l2[rows[0]]))
                if terms.maps or piece.own[0] <= rows[0] < piece.own[1]:
                    blocks.append((rows[0] - piece.held[0], len(rows), start + skipped * (len(l2) + 1), len(l2)))
            start += len(l2) ** 2
        there, back = [Rows.of(m, self.lanes) for m in maps], [Rows.of(m.T, self.lanes) for m in maps]
        return Attraction(
            (self.radial.elements if terms.taper[-1] else inner) if len(terms.radial) > 1 else 0,
            inner,
            start,
            np.array(blocks, dtype=np.int64).reshape(-1, 4),
            (there[0], there[1], back[1], back[0]),
            bool(terms.maps),
        )

    def tile(self, index: int) -> Tile:
        hamiltonian, terms = self._hamiltonian, self._hamiltonian.attraction
        r1 = np.minimum(np.arange(self.lanes.width) + index * self.lanes.width, hamiltonian.space.proton.size - 1)
        diagonal = hamiltonian.spherical_potential(r1) - self._shift[r1]
        scale = 1j * self._implicit_step
        inverse = block_inverse(scale * hamiltonian.radial_kinetic, 1 + scale * diagonal)
        radial = np.pad(terms.radial_values[1:, :, r1], ((0, 0), (1, 0), (0, 0)))
        angular = np.concatenate([m.reshape(len(m), -1) for _, m in terms.kind_matrices.values()], axis=1)[1:]
        if not len(angular):  # the atom has no multipoles, and the kernel reads none
            angular = angular[:, :1]

        def multipoles(values: np.ndarray) -> np.ndarray:
            by_element = values.reshape(len(values), values.shape[1] // ELEMENT, ELEMENT, self.lanes.width)
            return self.lanes.table(np.tensordot(angular, by_element, (0, 0)).transpose(1, 0, 2, 3))

        return Tile(
            self.lanes.table(hamiltonian.inertia[r1]),
            self.lanes.table(np.pad(diagonal, ((0, 0), (1, 0), (0, 0)))),
            self.lanes.table(inverse),
            multipoles(radial[:, : self._inner_length].real),
            multipoles(radial[:, self._inner_length :]),
        )

    def scratch(self, slab_length: int, sums: int) -> Scratch:
        terms = self._hamiltonian.attraction
        mapped = max((max(matrix.getSize()) for matrix in terms.maps), default=0)
        lengths = sums * slab_length, 2 * mapped * ELEMENT, *[self.row_length + 1] * 3
        stages, frame, *rows = self.lanes.arrays(lengths)
        return Scratch(stages, frame, Buffers(*rows))
