"""The attraction: -2 sum over even lambda of r<^lambda / r>^(lambda+1) P_lambda(cos gamma).

In the absorber every multipole is continued to complex r2, so that the box holds the same wave function as an infinite
one. With `taper_start`, the attraction is instead scaled to zero at the surface, as in Zhu (2020).

Sampling the radial factor at the grid points would put a ripple on the potential curve as large as the
vibrational quantum. It comes instead from the radial Poisson equation on the electron's grid, and is still
diagonal (McCurdy, Baertschy and Rescigno 2004).
"""

import copy
from functools import cached_property

import numpy as np
from scipy import linalg, sparse

from h2pdist.basis.channels import MolecularChannels
from h2pdist.basis.coupling import polar_functions, pruned
from h2pdist.basis.radial import RadialGrid
from h2pdist.basis.space import Space
from h2pdist.model.pulse import smooth_step
from h2pdist.operators.matrices import diagonal, diagonal_of, to_petsc, to_scipy


def radial_multipole(order: int, electron: RadialGrid, r1: np.ndarray) -> np.ndarray:
    """[r2, r1]: r<^order / r>^(order+1) on the points inside the electron's surface."""
    inside, surface = electron.inside, electron.surface
    r2 = electron.points[:inside].real[:, None]
    if not r1.any():
        return (order == 0) / r2 * np.ones(len(r1))
    operator = electron.stiffness[:inside, :inside].toarray().real + np.diag(order * (order + 1) / r2[:, 0] ** 2)
    green = linalg.solve(operator, electron.functions_at(r1)[:, :inside].T, assume_a="pos")
    enclosed = (2 * order + 1) * green / (np.sqrt(electron.closed_weights[:inside, None]) * r2 * r1)
    return enclosed + (r2 * r1 / surface**2) ** order / surface


def _continued_multipole(order: int, electron: RadialGrid, r1: np.ndarray) -> np.ndarray:
    """The same on all points, those of the absorber included."""
    outside = electron.points[electron.inside :, None]
    return np.concatenate([radial_multipole(order, electron, r1), (r1 / outside) ** order / outside])


def angular_multipoles(channels: MolecularChannels, orders: range) -> list[sparse.csr_matrix]:
    """P_order(cos gamma): diagonal in J and Lambda, and independent of J."""
    l2_max = int(channels.l2.max())
    x, weights = np.polynomial.legendre.leggauss(l2_max + orders[-1] // 2 + 1)
    legendre = np.polynomial.legendre.legvander(x, orders[-1])
    polar = {projection: polar_functions(l2_max, projection, x) for projection, _ in channels.kinds}
    edges = channels.block_edges
    blocks = [polar[channels.labels[a][1]][channels.l2[a:b]] for a, b in zip(edges[:-1], edges[1:], strict=True)]
    return [
        pruned(
            sparse.block_diag([sparse.coo_matrix((part * weights * legendre[:, order]) @ part.T) for part in blocks])
        )
        for order in orders
    ]


class AttractionTerms:
    """The sum over multipoles of (maps^T angular maps) x radial; the maps lead to the molecular frame."""

    def __init__(self, space: Space, charge: float, multipole_max: int, taper_start: float | None) -> None:
        electron = space.electron
        self.shape = space.shape[1:]
        self.body, maps = space.channels.body_frame
        self.maps = [to_petsc(factor) for factor in maps]
        orders = range(0, min(multipole_max, 2 * int(self.body.l2.max())) + 1 if charge else 1, 2)
        r1, self.taper = space.proton.frozen_points, np.ones(electron.size)
        if taper_start is not None:
            self.taper = smooth_step((electron.surface - electron.frozen_points) / (electron.surface - taper_start))
        self.angular = [to_petsc(matrix) for matrix in angular_multipoles(self.body, orders)]
        self.radial = [
            diagonal(-charge * self.taper[:, None] * _continued_multipole(order, electron, r1)) for order in orders
        ]

    def with_terms(self, terms: list[tuple[sparse.csr_matrix, np.ndarray]]) -> "AttractionTerms":
        """With more pairs of an angular matrix and values [r2 inside, r1]."""
        more = copy.copy(self)
        for stale in "radial_values", "kind_matrices", "in_channels":
            vars(more).pop(stale, None)
        more.angular = self.angular + [to_petsc(angular) for angular, _ in terms]
        more.radial = self.radial + [
            diagonal(np.pad(values, ((0, self.shape[0] - len(values)), (0, 0)))) for _, values in terms
        ]
        return more

    @cached_property
    def radial_values(self) -> np.ndarray:
        """[multipole, r2, r1], which is real inside the surface."""
        return np.array([diagonal_of(matrix).reshape(self.shape) for matrix in self.radial])

    @cached_property
    def kind_matrices(self) -> dict[tuple[int, int], tuple[np.ndarray, np.ndarray]]:
        """For each kind of block, the l2 of its fullest block and the angular matrices [multipole, l2, l2']."""
        matrices = [to_scipy(matrix).real for matrix in self.angular]
        result = {}
        for kind, blocks in self.body.kinds.items():
            rows = max(blocks, key=len)
            own = slice(rows[0], rows[-1] + 1)
            result[kind] = self.body.l2[own], np.array([matrix[own, own].toarray() for matrix in matrices])
        return result

    @cached_property
    def to_body(self) -> sparse.csr_matrix:
        total = sparse.identity(len(self.body), format="csr")
        for factor in reversed(self.maps):
            total = total @ to_scipy(factor).real
        return total

    @cached_property
    def to_kind(self) -> dict[tuple[int, int], sparse.csr_matrix]:
        """For each kind, from the state's channels to the rows [l2 of its fullest block, block]."""
        maps = {}
        for kind, blocks in self.body.kinds.items():
            l2, channels = self.body.l2[max(blocks, key=len)], np.concatenate(blocks)
            rows = np.searchsorted(l2, self.body.l2[channels]) * len(blocks)
            rows += np.repeat(np.arange(len(blocks)), list(map(len, blocks)))
            shape = len(l2) * len(blocks), len(self.body)
            maps[kind] = sparse.csr_matrix((np.ones(len(rows)), (rows, channels)), shape) @ self.to_body
        return maps

    @cached_property
    def in_channels(self) -> list[sparse.csr_matrix]:
        """The angular matrices between the state's own channels."""
        return [pruned(self.to_body.T @ to_scipy(matrix).real @ self.to_body) for matrix in self.angular]
