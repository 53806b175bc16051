"""From partial waves to a density in one polar angle."""

import numpy as np

from h2pdist.basis.coupling import polar_functions


class PolarDensity:
    """Held on enough Gauss nodes to give its Legendre moments exactly. A row is an energy or a radius."""

    def __init__(self, l_max: int, rows: int) -> None:
        self._l_max = l_max
        self._x, self._weights = np.polynomial.legendre.leggauss(2 * l_max + 1)
        self.values = np.zeros((rows, len(self._x)))
        self._polar: dict[int, np.ndarray] = {}

    def add(self, place: slice, m: int, degrees: np.ndarray, amplitudes: np.ndarray) -> None:
        """amplitudes[row, l, anything summed incoherently]"""
        if m not in self._polar:
            self._polar[m] = polar_functions(self._l_max, m, self._x)
        parts = np.ascontiguousarray(amplitudes).reshape(*amplitudes.shape[:2], -1).view(np.float64)
        polar = self._polar[m][degrees]
        self.values[place] += ((parts @ parts.transpose(0, 2, 1) @ polar) * polar).sum(axis=1)

    def moments(self) -> np.ndarray:
        """The density in cos(theta) is the sum over L of moments[row, L] P_L(cos theta)."""
        legendre = np.polynomial.legendre.legvander(self._x, 2 * self._l_max)
        return (self.values * self._weights) @ legendre * (np.arange(2 * self._l_max + 1) + 0.5)


def per_solid_angle(moments: np.ndarray, degrees: np.ndarray) -> np.ndarray:
    """[..., angle] from moments[..., L]"""
    legendre = np.polynomial.legendre.legvander(np.cos(np.radians(degrees)), moments.shape[-1] - 1)
    return np.maximum(moments @ legendre.T / (2 * np.pi), 0)
