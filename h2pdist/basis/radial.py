"""FE-DVR grids with an irECS absorber (Scrinzi 2010) that starts at the flux surface.

A coefficient is the value of the radial function u = r psi at a point, times the root of the point's weight.
"""

from collections.abc import Sequence
from functools import cached_property
from typing import NamedTuple

import numpy as np
from scipy import sparse

from h2pdist.basis.elements import Element, cardinal_values, laguerre_element, lobatto_element

ELECTRON_ORDER = 8  # points for each element; the kernels are unrolled to this number
PROTON_ORDER = 16


class Sphere(NamedTuple):
    """An edge between two elements, on which the flux can be taken."""

    radius: float
    point: int
    inner_share: complex  # of that point's weight
    functionals: np.ndarray  # [value or slope, point]


class RadialGrid:
    """Real elements between `edges`, then the `absorber` elements. The function vanishes at the first edge."""

    def __init__(self, edges: Sequence[float], order: int, absorber: Sequence[Element]) -> None:
        self.edges = np.array(edges, dtype=float)
        self.order = order
        self.surface = float(edges[-1])
        self._reference = lobatto_element(order)
        real = [self._reference.placed(a, b - a) for a, b in zip(edges[:-1], edges[1:], strict=True)]
        self._elements = elements = [*real, *absorber]
        starts = np.cumsum([0] + [len(element.nodes) - 1 for element in elements])
        total = int(starts[-1]) + 1
        points, weights = np.zeros(total, complex), np.zeros(total, complex)
        stiffness, slope = np.zeros((total, total), complex), np.zeros((total, total), complex)
        for start, element in zip(starts, elements, strict=False):
            own = slice(start, start + len(element.nodes))
            points[own] = element.nodes
            weights[own] += element.weights
            stiffness[own, own] += element.stiffness
            moments = element.weights[:, None] * element.derivative
            slope[own, own] += (moments - moments.T) / 2

        self.points, self.weights = points[1:], weights[1:]
        self.size = total - 1
        self.inside = len(real) * order - 1  # the next point lies on the surface
        scale = 1 / np.sqrt(np.outer(self.weights, self.weights))
        self.stiffness = sparse.csr_matrix(stiffness[1:, 1:] * scale)  # -d²/dr²
        self.derivative = sparse.csr_matrix(slope[1:, 1:] * scale)

        self.closed_weights = np.append(self.weights[: self.inside].real, real[-1].weights[-1])
        closed = slice(1, self.inside + 2)
        stiffness[self.inside + 1, self.inside + 1] -= absorber[0].stiffness[0, 0]
        # Of the real grid that ends at the surface, with no condition there.
        self.closed_stiffness = stiffness[closed, closed].real / np.sqrt(np.outer(*[self.closed_weights] * 2))
        self.surface_functionals = self.sphere(len(real)).functionals

    @property
    def closure(self) -> np.ndarray:
        """Turns the coefficients up to the surface into those of a real grid that ends there."""
        return np.sqrt(self.closed_weights) / np.sqrt(self.weights[: self.inside + 1])

    @property
    def frozen_points(self) -> np.ndarray:
        """The real points, with the absorber's held at the surface."""
        return np.where(np.arange(self.size) < self.inside, self.points.real, self.surface)

    def functions_at(self, radii: np.ndarray) -> np.ndarray:
        """[radius, j]: the normalised basis functions of the real grid that ends at the surface."""
        values = np.zeros((len(radii), self.inside + 2))
        element = np.clip(np.searchsorted(self.edges, radii) - 1, 0, len(self.edges) - 2)
        local = (radii - self.edges[element]) / np.diff(self.edges)[element]
        columns = element[:, None] * self.order + np.arange(self.order + 1)
        np.put_along_axis(values, columns, cardinal_values(self._reference.nodes, local), axis=1)
        return values[:, 1:] / np.sqrt(self.closed_weights)

    def overlap_rule(self, momentum: float) -> tuple[np.ndarray, np.ndarray]:
        """Radii, and the matrix that takes a wave there to its overlaps with the basis functions.

        The grid's own quadrature would alias waves faster than it carries.
        """
        half = np.diff(self.edges)[:, None] / 2
        x, w = np.polynomial.legendre.leggauss(int(self.order / 2 + 0.7 * momentum * half.max()) + 8)
        radii = (self.edges[:-1, None] + half * (x + 1)).ravel()
        return radii, (half * w).reshape(-1, 1) * self.functions_at(radii)

    def unresolved(self, values: np.ndarray) -> float:
        """The probability of values[..., point] in the two highest Legendre polynomials of each element."""
        modes = self._highest_modes[:, : values.shape[-1]]
        return float((abs(values.reshape(-1, values.shape[-1]) @ modes.T) ** 2).sum())

    @cached_property
    def _highest_modes(self) -> np.ndarray:
        if len(self.edges) == 1:
            return np.zeros((0, 1))
        radii, rule = self.overlap_rule(8 * self.order / np.diff(self.edges).max())
        element = np.searchsorted(self.edges, radii) - 1
        width = np.diff(self.edges)[element]
        degrees = np.array([self.order - 1, self.order])
        legendre = np.polynomial.legendre.legvander(2 * (radii - self.edges[element]) / width - 1, self.order)
        modes = np.zeros((len(self.edges) - 1, 2, len(radii)))
        modes[element, :, np.arange(len(radii))] = legendre[:, degrees] * np.sqrt((2 * degrees + 1) / width[:, None])
        return modes.reshape(-1, len(radii)) @ rule

    def sphere(self, edge: int) -> Sphere:
        """At edges[edge]. The slope is the weak one, which is far more accurate than a polynomial's."""
        left, right = self._elements[edge - 1 : edge + 1]
        rows, bridge = np.zeros((2, self.size + 1), complex), edge * self.order
        share = left.weights[-1] / (left.weights[-1] + right.weights[0])
        rows[0, bridge] = 1
        rows[1, bridge - self.order : bridge + 1] += (1 - share) * left.stiffness[-1]
        rows[1, bridge : bridge + len(right.nodes)] -= share * right.stiffness[0]
        return Sphere(float(self.edges[edge]), bridge - 1, share, rows[:, 1:] / np.sqrt(self.weights))


class FixedPoint(RadialGrid):
    """The grid of nuclei that do not move: one point, no kinetic energy and no absorber."""

    def __init__(self, radius: float) -> None:
        self.surface = radius
        self.edges = np.array([radius])
        self.order = self.size = self.inside = 1
        self.points, self.weights = np.array([radius], complex), np.ones(1, complex)
        self.stiffness = self.derivative = sparse.csr_matrix((1, 1), dtype=complex)
        self.closed_weights = np.ones(1)
        self.surface_functionals = np.zeros((2, 1), complex)

    @property
    def closure(self) -> np.ndarray:
        return np.ones(1)


def electron_grid(edges: Sequence[float], angle: float, absorber: Sequence[float]) -> RadialGrid:
    """`absorber` holds the lengths of the finite scaled elements, then the decay length of the infinite one."""
    turn, start, elements = np.exp(1j * angle), complex(edges[-1]), []
    for length in absorber[:-1]:
        elements.append(lobatto_element(ELECTRON_ORDER).placed(start, turn * length))
        start += turn * length
    elements.append(laguerre_element(ELECTRON_ORDER).placed(start, turn * absorber[-1]))
    return RadialGrid(edges, ELECTRON_ORDER, elements)


def proton_grid(edges: Sequence[float], angle: float, decay_length: float) -> RadialGrid:
    tail = laguerre_element(PROTON_ORDER + 1).placed(edges[-1], np.exp(1j * angle) * decay_length)
    return RadialGrid(edges, PROTON_ORDER, [tail])
