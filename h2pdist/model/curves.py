"""The exact curves 1s sigma_g and 2p sigma_u, from the problem's separation in prolate spheroidal coordinates."""

from functools import cache

import numpy as np
from numpy.typing import ArrayLike

_FUNCTIONS = 24  # of each coordinate; they give 1e-9 hartree from R = 0.4 to 100


@cache
def _radial_matrices() -> tuple[np.ndarray, ...]:
    """The integrals of x f f, x² f f, x f' f' and x² f' f', for Laguerre functions f of x = 2p (xi - 1)."""
    x, weights = np.polynomial.laguerre.laggauss(_FUNCTIONS + 2)
    values = np.polynomial.laguerre.lagvander(x, _FUNCTIONS - 1)
    slopes = values / 2 - np.cumsum(values, axis=1)
    return tuple(f.T * (weights * x**power) @ f for f in (values, slopes) for power in (1, 2))


@cache
def _angular_matrices(parity: int) -> tuple[np.ndarray, np.ndarray]:
    """l (l + 1) and eta² between the Legendre functions of one parity."""
    degree = np.arange(2 * _FUNCTIONS + 2.0)
    steps = degree[1:] / np.sqrt(4 * degree[1:] ** 2 - 1)
    eta, own = np.diag(steps, 1) + np.diag(steps, -1), slice(parity, 2 * _FUNCTIONS, 2)
    return np.diag(degree * (degree + 1))[own, own], (eta @ eta)[own, own]


def _mismatch(p: np.ndarray, distance: np.ndarray, parity: int) -> np.ndarray:
    """Of the two equations' separation constants, at the energy -2 p² / R²."""
    p, distance = p[:, None, None], distance[:, None, None]
    (x, x2, x_slopes, x2_slopes), (centrifugal, eta2) = _radial_matrices(), _angular_matrices(parity)
    radial = (distance / p - p) * x - x2 / 4 - 4 * p * x_slopes - x2_slopes
    highest = np.linalg.eigvalsh(radial)[:, -1] + np.linalg.eigvalsh(p**2 * eta2 - centrifugal)[:, -1]
    return highest + (2 * distance - p**2).ravel()


def exact_energy(distance: ArrayLike, parity: int, electron_mass: float = 1.0) -> np.ndarray:
    """Without the repulsion, at each bond length. Parity 0 is 1s sigma_g, and 1 is 2p sigma_u."""
    scaled = electron_mass * np.atleast_1d(np.asarray(distance, dtype=float))
    p = scaled * np.sqrt((0.5 + 1 / (scaled + (4 if parity else 0.7))) / 2)
    for _ in range(8):  # Newton's method, from within 10%
        here = _mismatch(p, scaled, parity)
        p = p - 1e-6 * p * here / (_mismatch(p * (1 + 1e-6), scaled, parity) - here)
    return -2 * electron_mass * (p / scaled) ** 2
