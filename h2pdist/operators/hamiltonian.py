"""The Hamiltonian of region B, as tensor products of PETSc matrices."""

from collections.abc import Iterable
from functools import cached_property

import numpy as np
from scipy import sparse

from h2pdist.basis.space import Space
from h2pdist.model.species import Particles
from h2pdist.operators.attraction import AttractionTerms
from h2pdist.operators.contact import contact_terms
from h2pdist.operators.electron import ElectronTerms
from h2pdist.operators.laser import LaserTerms
from h2pdist.operators.matrices import Mat, diagonal_of, to_scipy
from h2pdist.operators.nuclear import NuclearTerms
from h2pdist.parallel.layout import BlockLayout
from h2pdist.parallel.stack import PETSc


class Hamiltonian:
    """H(t) = field-free part - i beta A(t) d/dz2. The electron sees a total `charge` at the nuclei."""

    def __init__(
        self,
        space: Space,
        particles: Particles,
        moving: bool,
        charge: float,
        multipole_max: int,
        taper_start: float | None,
        contact: bool = False,
    ) -> None:
        self.space, self.particles = space, particles
        self.nuclear = NuclearTerms(space, particles, moving)
        self.electron = ElectronTerms(space, particles)
        self.laser = LaserTerms(space)
        self.attraction = AttractionTerms(space, charge, multipole_max, taper_start)
        if contact:
            self.attraction = self.attraction.with_terms(contact_terms(self))

    @cached_property
    def radial_nuclear(self) -> np.ndarray:
        """The kinetic energy in r1 and the repulsion, dense."""
        return (to_scipy(self.nuclear.kinetic.proton) + to_scipy(self.nuclear.repulsion.proton)).toarray()

    @cached_property
    def radial_kinetic(self) -> np.ndarray:
        """The kinetic energy in r2, dense."""
        return to_scipy(self.electron.kinetic.electron).toarray()

    @cached_property
    def inertia(self) -> np.ndarray:
        """1 / (4 M r1²)"""
        return diagonal_of(self.nuclear.rotation.proton).real

    @cached_property
    def _barrier(self) -> np.ndarray:
        """[l2, r2]; zero for an l2 that no channel has."""
        l2, term = self.space.channels.l2, self.electron.centrifugal
        strength = np.zeros(l2.max() + 1)
        strength[l2] = diagonal_of(term.angular).real
        return np.outer(strength, diagonal_of(term.electron))

    def spherical_potential(self, r1: slice | np.ndarray) -> np.ndarray:
        """[l2, r2, r1]: the centrifugal barrier and the spherical part of the attraction."""
        return self._barrier[:, :, None] + self.attraction.radial_values[0][:, r1]

    def electronic_potential(self, kind: tuple[int, int], point: int) -> np.ndarray:
        """[r2 inside, l2, l2'] of one kind of molecular block at a point r1, with the centrifugal barrier."""
        (l2, angular), inside = self.attraction.kind_matrices[kind], self.space.electron.inside
        spherical = self.spherical_potential(np.array([point]))[l2, :inside, 0].real
        multipoles = np.tensordot(self.attraction.radial_values[1:, :inside, point].real, angular[1:], (0, 0))
        return multipoles + spherical.T[:, :, None] * np.eye(len(l2))

    def electronic_matrix(self, kind: tuple[int, int], point: int, size: int) -> tuple[np.ndarray, sparse.csc_matrix]:
        """The l2 of one kind of molecular block, and its field-free matrix on [l2, :size of r2] at a point r1."""
        l2, angular = self.attraction.kind_matrices[kind]
        index = np.arange(len(l2) * size).reshape(len(l2), size)
        rows, columns = (axis.ravel() for axis in np.broadcast_arrays(index[:, None, :], index[None, :, :]))
        multipoles = np.tensordot(angular[1:], self.attraction.radial_values[1:, :size, point], (0, 0))
        matrix = sparse.csc_matrix((multipoles.ravel(), (rows, columns)), shape=(index.size, index.size))
        matrix.eliminate_zeros()
        matrix += sparse.diags(self.spherical_potential(np.array([point]))[l2, :size].ravel())
        kinetic = sparse.csr_matrix(self.radial_kinetic[:size, :size])
        return l2, sparse.csc_matrix(matrix + sparse.kron(sparse.identity(len(l2)), kinetic))

    def assemble(self, layout: BlockLayout) -> tuple[Mat, Mat]:
        """The field-free part and -i beta d/dz2, entry by entry: the check of the kernels, and their baseline."""
        shape, nuclear, electron = self.space.shape, self.nuclear, self.electron
        products = [nuclear.kinetic, nuclear.repulsion, nuclear.rotation, electron.kinetic, electron.centrifugal]
        field_free = [product.factors(shape) for product in products]
        field_free += zip(self.attraction.in_channels, map(to_scipy, self.attraction.radial), strict=True)
        gradient = (product.factors(shape) for product in self.laser.gradient())
        dipole = [(-1j * self.particles.coupling * angular, radial) for angular, radial in gradient]
        return _assemble(field_free, layout), _assemble(dipole, layout)


def _assemble(terms: Iterable[tuple[sparse.csr_matrix, sparse.csr_matrix]], layout: BlockLayout) -> Mat:
    rows = sparse.csr_matrix(layout.sizes, dtype=complex)
    for angular, radial in terms:
        if layout.sizes[0]:
            rows += sparse.kron(angular[layout.own], radial, format="csr")
    csr = rows.indptr.astype(PETSc.IntType), rows.indices.astype(PETSc.IntType), rows.data
    return PETSc.Mat().createAIJ(size=(layout.sizes, layout.sizes), csr=csr, comm=PETSc.COMM_WORLD)
