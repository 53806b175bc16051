"""PETSc matrices from and to SciPy's, and tensor products of them."""

from typing import Any, NamedTuple

import numpy as np
from scipy import sparse

from h2pdist.parallel.stack import PETSc

Mat = Any  # PETSc.Mat


def to_petsc(matrix: sparse.spmatrix) -> Mat:
    """A factor of a tensor product. These are small, so every rank holds its own copy."""
    rows = sparse.csr_matrix(matrix, dtype=complex)
    rows.sort_indices()
    csr = rows.indptr.astype(PETSc.IntType), rows.indices.astype(PETSc.IntType), rows.data
    return PETSc.Mat().createAIJ(size=rows.shape, csr=csr, comm=PETSc.COMM_SELF)


def diagonal(values: np.ndarray) -> Mat:
    return to_petsc(sparse.diags(np.ravel(values)))


def to_scipy(matrix: Mat) -> sparse.csr_matrix:
    starts, columns, values = matrix.getValuesCSR()
    return sparse.csr_matrix((values, columns, starts), shape=matrix.getSize())


def diagonal_of(matrix: Mat) -> np.ndarray:
    return to_scipy(matrix).diagonal()


class Product(NamedTuple):
    """angular x electron x proton. None is the identity."""

    angular: Mat | None = None
    electron: Mat | None = None
    proton: Mat | None = None

    def factors(self, shape: tuple[int, int, int]) -> tuple[sparse.csr_matrix, sparse.csr_matrix]:
        """The angular factor, and the radial one on [r2, r1]."""
        angular, electron, proton = (
            sparse.identity(size, format="csr") if factor is None else to_scipy(factor)
            for factor, size in zip(self, shape, strict=True)
        )
        return angular, sparse.kron(electron, proton, format="csr")
