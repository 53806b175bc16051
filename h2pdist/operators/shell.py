"""The Hamiltonian as a PETSc matrix that keeps its tensor-product form."""

from collections.abc import Iterator
from contextlib import contextmanager

import numpy as np

from h2pdist.kernels.nuclear import TiledMatrix
from h2pdist.operators.hamiltonian import Hamiltonian
from h2pdist.operators.matrices import Mat
from h2pdist.operators.sweep import Sweep, Trip, common_lanes
from h2pdist.operators.tables import KernelTables
from h2pdist.parallel.layout import BlockLayout, Vec
from h2pdist.parallel.stack import PETSc


class _Multiply:
    def __init__(self, hamiltonian: Hamiltonian, layout: BlockLayout, vector_potential: float) -> None:
        points, lanes = layout.shape[2], common_lanes(hamiltonian)
        tables = KernelTables(hamiltonian, lanes, np.zeros(hamiltonian.space.proton.size), 0.0)
        self._layout = layout
        self._sweep = Sweep(hamiltonian, layout, tables, np.array([[[0.0, 1.0, 1.0]]]))
        self._sweep.occupy(points)
        self._times_i = TiledMatrix.of(1j * np.eye(points), lanes)  # the kernel applies -iH
        self._drive = np.array([[hamiltonian.particles.coupling * vector_potential]])
        self._nuclear = hamiltonian.radial_nuclear[:points, :points]

    def mult(self, _: Mat, x: Vec, y: Vec) -> None:
        source, target = self._layout.view(x, readonly=True), self._layout.view(y)
        target[:] = source
        self._sweep.run(target, [Trip(self._times_i, self._drive)])
        target += source @ self._nuclear


@contextmanager
def shell_matrix(hamiltonian: Hamiltonian, layout: BlockLayout, vector_potential: float = 0.0) -> Iterator[Mat]:
    """H between the points that `layout` has. Inside both surfaces it is Hermitian."""
    context = _Multiply(hamiltonian, layout, vector_potential)
    matrix = PETSc.Mat().createPython((layout.sizes, layout.sizes), context, comm=PETSc.COMM_WORLD)
    matrix.setUp()
    try:
        yield matrix
    finally:
        # Left to the garbage collector, PETSc would call into Python after the interpreter has gone.
        matrix.destroy()
