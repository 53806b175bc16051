"""Single finite elements: quadrature nodes, weights, and the derivatives of their cardinal functions."""

from typing import NamedTuple

import numpy as np
from scipy import special


class Element(NamedTuple):
    """derivative[i, j] is the slope, at node i, of the function that is 1 at node j and 0 at the others."""

    nodes: np.ndarray
    weights: np.ndarray
    derivative: np.ndarray

    def placed(self, origin: complex, scale: complex) -> "Element":
        return Element(origin + scale * self.nodes, scale * self.weights, self.derivative / scale)

    @property
    def stiffness(self) -> np.ndarray:
        """The integrals of f_i' f_j'."""
        return self.derivative.T @ (self.weights[:, None] * self.derivative)


def lobatto_element(intervals: int) -> Element:
    """Gauss-Lobatto on [0, 1], with intervals + 1 nodes."""
    x = np.concatenate([[-1.0], special.roots_jacobi(intervals - 1, 1, 1)[0], [1.0]])
    weights = 2 / (intervals * (intervals + 1) * special.eval_legendre(intervals, x) ** 2)
    return Element(x, weights, _polynomial_derivative(x)).placed(0.5, 0.5)


def laguerre_element(count: int) -> Element:
    """Gauss-Radau on [0, infinity), for polynomials times exp(-x): the infinite range of irECS."""
    x = np.concatenate([[0.0], special.roots_genlaguerre(count - 1, 1)[0]])
    weights = np.exp(x) / (count * special.eval_laguerre(count - 1, x) ** 2)
    derivative = (_polynomial_derivative(x) - np.eye(count) / 2) * np.exp((x[None, :] - x[:, None]) / 2)
    return Element(x, weights, derivative).placed(0.0, 0.5)


def cardinal_values(nodes: np.ndarray, x: np.ndarray) -> np.ndarray:
    """[x, j]: the Lagrange polynomials of `nodes`."""
    others = ~np.eye(len(nodes), dtype=bool)
    return np.prod(np.where(others, (x[:, None] - nodes)[:, None, :], 1.0), axis=2) / _node_products(nodes)


def _node_products(x: np.ndarray) -> np.ndarray:
    return np.prod(x[:, None] - x + np.eye(len(x)), axis=1)


def _polynomial_derivative(x: np.ndarray) -> np.ndarray:
    products = _node_products(x)
    derivative = products[:, None] / products / (x[:, None] - x + np.eye(len(x)))
    return derivative + np.diag(-derivative.sum(axis=1))
