"""A field-free level of the full Hamiltonian, by SLEPc's generalized Davidson method."""

from typing import Any, NamedTuple

import numpy as np
from scipy import linalg

from h2pdist.dynamics.levels import GroundManifold, Levels
from h2pdist.errors import InputError, NumericsError
from h2pdist.operators.hamiltonian import Hamiltonian
from h2pdist.operators.shell import shell_matrix
from h2pdist.parallel import world
from h2pdist.parallel.layout import BlockLayout, Vec
from h2pdist.parallel.stack import PETSc, SLEPc

_RESIDUAL = 1e-10
_ELECTRONIC_GAP = 0.5


class State(NamedTuple):
    """`values` are this rank's channels of the normalised state, [channel, r2, r1] inside both surfaces."""

    energy: float
    layout: BlockLayout
    values: np.ndarray


class _Preconditioner:
    """Inverts H - E exactly on the ground curve, and a separable model of it on the rest."""

    def __init__(
        self, hamiltonian: Hamiltonian, layout: BlockLayout, manifold: GroundManifold, levels: Levels, level: int
    ) -> None:
        self._layout, self._manifold = layout, manifold
        _, inside, points = layout.shape
        self._levels = levels.vectors.reshape(-1, len(levels.energies))
        self._gaps = levels.energies - levels.energies[level]
        self._gaps[abs(self._gaps) < 1e-5] = _ELECTRONIC_GAP  # the level itself needs no correction
        likeliest = (levels.vectors[:, :, level] ** 2).sum(axis=1).argmax()
        potential = hamiltonian.spherical_potential(np.array([likeliest]))[:, :inside, 0].real
        kinetic = hamiltonian.radial_kinetic[:inside, :inside].real
        electron_energies, self._electron = np.linalg.eigh(kinetic + potential[:, :, None] * np.eye(inside))
        nuclear = hamiltonian.radial_nuclear[:points, :points].real + np.diag(manifold.energies[:, 0])
        nuclear_energies, self._nuclear = linalg.eigh(nuclear)
        above_ground = electron_energies[:, :, None] - electron_energies[0, 0] + nuclear_energies - nuclear_energies[0]
        self._denominators = above_ground + _ELECTRONIC_GAP / 2
        self._l2 = hamiltonian.space.channels.l2[layout.own]

    def apply(self, _: Any, x: Vec, y: Vec) -> None:
        source, target, own = self._layout.view(x, readonly=True), self._layout.view(y), self._layout.own
        on_curve = world.total(self._manifold.project(source, own))
        rest = (source - self._manifold.expand(on_curve, own)) @ self._nuclear
        for values, l2 in zip(rest, self._l2, strict=True):
            values[:] = self._electron[l2] @ (self._electron[l2].T @ values / self._denominators[l2])
        rest = rest @ self._nuclear.T
        solved = (self._levels @ (on_curve.ravel() @ self._levels / self._gaps)).reshape(on_curve.shape)
        target[:] = rest + self._manifold.expand(solved - world.total(self._manifold.project(rest, own)), own)


def find_level(hamiltonian: Hamiltonian, points: int, v: int, rotation: int) -> State:
    """The level (v, J), for a Hamiltonian on its sector alone, on the first `points` of r1."""
    channels = hamiltonian.space.channels
    sector, rotor = channels.sector_of(rotation)
    manifold = GroundManifold(hamiltonian, points)
    levels = manifold.levels(sector)
    ladder = np.flatnonzero(levels.rotor == rotor)
    if v >= len(ladder):
        raise InputError(f"initial.v: this basis and grid hold no level v = {v}, J = {rotation}. Lower it.")
    level = int(ladder[v])

    layout = BlockLayout(channels.block_edges, hamiltonian.space.electron.inside, points)
    guess, found = layout.new_vector(), layout.new_vector()
    layout.view(guess)[:] = manifold.expand(levels.vectors[:, :, level].astype(complex), layout.own)
    # Without nuclear motion the guess is exact, and SLEPc 3.18 fails when it has nothing to correct.
    layout.view(guess)[:, ::2] *= 1 + 1e-6
    solver = SLEPc.EPS().create(PETSc.COMM_WORLD)
    try:
        with shell_matrix(hamiltonian, layout) as matrix:
            solver.setOperators(matrix)
            _configure(solver, levels.energies[level], _Preconditioner(hamiltonian, layout, manifold, levels, level))
            solver.setInitialSpace([guess])
            solver.solve()
            converged = solver.getConverged() > 0
            energy = complex(solver.getEigenpair(0, found)).real if converged else np.nan
        overlap = complex(found.dot(guess))
        if not converged or abs(overlap) < 0.7:
            raise NumericsError(
                f"SLEPc did not converge on the level v = {v}, J = {rotation}. Raise basis.l2_max or "
                "grid.proton_refinement; for a level near dissociation, raise grid.proton_surface."
            )
        values = layout.view(found) * abs(overlap) / overlap
        if world.total(values[channels.l2[layout.own] == 0].real.sum()) < 0:
            values = -values
        return State(energy, layout, values)
    finally:
        for handle in solver, guess, found:
            handle.destroy()


def _configure(solver: Any, target: float, preconditioner: _Preconditioner) -> None:
    solver.setProblemType(SLEPc.EPS.ProblemType.HEP)
    solver.setType(SLEPc.EPS.Type.GD)
    solver.setDimensions(1, 16)
    solver.setTarget(target)
    solver.setWhichEigenpairs(SLEPc.EPS.Which.TARGET_MAGNITUDE)
    solver.setConvergenceTest(SLEPc.EPS.Conv.ABS)
    solver.setTolerances(_RESIDUAL, 400)
    solver.setGDInitialSize(1)  # more would be random vectors, which depend on the number of ranks
    transform = solver.getST()
    transform.setType(SLEPc.ST.Type.PRECOND)
    transform.setPreconditionerMat(solver.getOperators()[0])
    linear = transform.getKSP()
    linear.setType(PETSc.KSP.Type.PREONLY)
    inner = linear.getPC()
    inner.setType(PETSc.PC.Type.PYTHON)
    inner.setPythonContext(preconditioner)
    # These handles each hold a reference; the solver must be the last to let go.
    for handle in inner, linear, transform:
        handle.destroy()
