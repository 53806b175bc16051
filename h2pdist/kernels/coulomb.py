"""Solutions of the radial Coulomb equation u'' = (l (l + 1) / rho² + 2 eta / rho - 1) u."""

import math

import numpy as np

from h2pdist.kernels.compiler import kernel

_TERMS = 60
_TINY = 1e-17
_FRACTION_TERMS, _FRACTION_TOLERANCE = 10**7, 1e-14


@kernel
def regular_coulomb(
    barrier: int, eta: float, log_scale: float, rho: np.ndarray, value: np.ndarray, slope: np.ndarray
) -> None:
    """The solution that starts as exp(log_scale) rho^(barrier + 1), and its slope, at ascending `rho`.

    Taylor series carry it outwards from the origin.
    """
    centrifugal = barrier * (barrier + 1.0)
    x = min(rho[0], (barrier + 1) / (1 + abs(eta)), 1.0)
    before, term, u, du = 0.0, 1.0, 1.0, barrier + 1.0
    for n in range(1, _TERMS):
        before, term = term, (2 * eta * x * term - x * x * before) / (n * (n + 2 * barrier + 1))
        u += term
        du += (n + barrier + 1) * term
    du /= x
    log_scale += (barrier + 1) * math.log(x)

    for index in range(len(rho)):
        while x < rho[index]:
            h = min(rho[index] - x, 0.25 * x, 3 / math.sqrt(1 + 2 * abs(eta) / x + centrifugal / (x * x)))
            q, potential = h / x, centrifugal + 2 * eta * x - x * x
            # Terms n - 2 to n + 1 of the series about x, each times its power of h.
            a, b, c, d = 0.0, 0.0, u, du * h
            u, moment = c + d, d
            for n in range(_TERMS):
                following = (potential - n * (n - 1)) * c + 2 * h * (eta - x) * b - h * h * a
                following = (q * q * following - 2 * n * (n + 1) * q * d) / ((n + 1) * (n + 2))
                a, b, c, d = b, c, d, following
                u += following
                moment += (n + 2) * following
                if abs(b) + abs(c) + abs(d) < _TINY * (abs(u) + abs(moment)):
                    break
            x, du = (rho[index] if h == rho[index] - x else x + h), moment / h
            size = abs(u) + abs(du)
            u, du, log_scale = u / size, du / size, log_scale + math.log(size)
        value[index], slope[index] = u * math.exp(log_scale), du * math.exp(log_scale)


@kernel
def outgoing_log_slope(barrier: int, eta: float, rho: float) -> complex:
    """H'/H of the outgoing solution H = G + iF, by Steed's second continued fraction (DLMF 33.8.2).

    Lentz's method sums it from the top.
    """
    fraction = upper = complex(1e-100)
    lower = 0j
    for n in range(_FRACTION_TERMS):
        numerator = (1j * eta + n + 1 + barrier) * (1j * eta + n - barrier)
        denominator = 2 * (rho - eta + 1j * (n + 1))
        upper, lower = denominator + numerator / upper, 1 / (denominator + numerator * lower)
        fraction *= upper * lower
        if abs(upper * lower - 1) < _FRACTION_TOLERANCE:
            break
    return 1j * (1 - eta / rho + fraction / rho)
