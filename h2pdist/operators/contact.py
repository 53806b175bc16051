"""The contact correction: what the partial waves beyond l2_max would add to the binding at the nuclei.

It is -g(r1) s(r2, r1) |axis><axis| for Lambda = 0, where |axis> is the direction of the bond as the basis can point to
it, and s peaks at r2 = r1. There is one g for each parity, fitted at each r1 so that 1s sigma_g and 2p sigma_u are
exact on this very grid. Being diagonal in r2, it joins the multipoles and costs nothing in a step.
"""

from typing import TYPE_CHECKING

import numpy as np
from scipy import sparse

from h2pdist.errors import NumericsError
from h2pdist.model.curves import exact_energy
from h2pdist.operators.attraction import radial_multipole
from h2pdist.operators.banded import BandedSolver
from h2pdist.parallel import world

if TYPE_CHECKING:
    from h2pdist.operators.hamiltonian import Hamiltonian

_TOLERANCE, _ITERATIONS = 1e-12, 300


def contact_terms(bare: "Hamiltonian") -> list[tuple[sparse.csr_matrix, np.ndarray]]:
    """For each parity, the angular matrix in the molecular frame and the values [r2 inside, r1]. Collective."""
    terms, proton = bare.attraction, bare.space.proton
    r1 = proton.frozen_points[: proton.inside + 1]
    found = []
    for kind in sorted({(0, 0), (0, 1)} & set(terms.body.kinds)):
        l2 = terms.kind_matrices[kind][0]
        shape = (
            terms.taper[: bare.space.electron.inside, None]
            * radial_multipole(int(l2.max()) // 2, bare.space.electron, r1) ** 2
        )
        exact = exact_energy(2 * r1, kind[1], bare.particles.electron_mass)
        strengths = world.together(lambda k=kind, s=shape, e=exact: _strengths(bare, k, s, e))  # type: ignore[misc]
        values = np.pad(-world.total(strengths) * shape, ((0, 0), (0, proton.size - len(r1))), mode="edge")
        blocks = terms.body.kinds[kind]
        axes = sparse.lil_matrix((len(blocks), len(terms.body)))
        for row, channels in enumerate(blocks):
            axes[row, channels] = _axis(terms.body.l2[channels])
        found.append((sparse.csr_matrix(axes.T @ axes), values))
    return found


def _axis(l2: np.ndarray) -> np.ndarray:
    return np.sqrt(2 * l2 + 1.0)


def _strengths(bare: "Hamiltonian", kind: tuple[int, int], shape: np.ndarray, exact: np.ndarray) -> np.ndarray:
    """This rank's share. (H - exact) psi = g W psi, so 1 / g is the leading eigenvalue of (H - exact)^-1 W."""
    axis, strengths = _axis(bare.attraction.kind_matrices[kind][0]), np.zeros(len(exact))
    for point in world.share(range(len(exact))):
        solver, root = BandedSolver(bare, kind, point, exact[point]), np.sqrt(shape[:, point])
        source, inverse = root / np.linalg.norm(root), 0.0
        for _ in range(_ITERATIONS):
            response = root * (axis @ solver.solve(np.outer(axis, root * source)))
            previous, inverse = inverse, source @ response
            source = response / np.linalg.norm(response)
            if abs(inverse - previous) < _TOLERANCE * abs(inverse):
                break
        else:
            raise NumericsError(
                f"The contact correction cannot be fitted at r1 = {bare.space.proton.frozen_points[point]:.2f} bohr. "
                "Raise basis.l2_max or grid.electron_refinement, or set basis.contact_correction = false."
            )
        strengths[point] = 1 / inverse
    return strengths
