"""Final states, as radial functions normalised to energy: Coulomb waves for the protons, free ones for the electron."""

import math

import numpy as np
from scipy import special

from h2pdist.kernels.coulomb import regular_coulomb


def proton_waves(mass: float, l1: int, energies: np.ndarray, r1: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Values and slopes [energy, r1] in the potential 1 / (2 r1), for the mass 2M."""
    values, slopes = np.zeros((2, len(energies), len(r1)))
    for value, slope, energy in zip(values, slopes, energies, strict=True):
        if energy > 1e-6:  # slower protons turn back at a distance of 1e6
            k = math.sqrt(4 * mass * energy)
            eta = mass / k
            gamow = l1 * math.log(2) - math.pi * eta / 2 + special.loggamma(l1 + 1 + 1j * eta).real
            log_scale = gamow - math.lgamma(2 * l1 + 2) + math.log(4 * mass / (math.pi * k)) / 2
            regular_coulomb(l1, eta, log_scale, k * r1, value, slope)
            slope *= k
    return values, slopes


def proton_phases(mass: float, l1: np.ndarray, energies: np.ndarray) -> np.ndarray:
    """[l1, energy]: (-i)^l1 exp(i sigma), which make partial waves add up to a direction."""
    eta = mass / np.sqrt(4 * mass * np.maximum(energies, 1e-6))
    return (-1j) ** l1[:, None] * np.exp(1j * special.loggamma(l1[:, None] + 1 + 1j * eta).imag)


def electron_waves(mass: float, l2: int, energies: np.ndarray, r2: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Values and slopes [energy, r2] of Riccati-Bessel functions."""
    k = np.sqrt(2 * mass * np.maximum(energies, 1e-300))[:, None]
    scale, bessel = np.sqrt(2 * mass * k / np.pi), special.spherical_jn(l2, k * r2)
    slope = (l2 + 1) * bessel - k * r2 * special.spherical_jn(l2 + 1, k * r2)
    return scale * r2 * bessel, scale * slope


def spherical_bessel(terms: int, x: np.ndarray) -> np.ndarray:
    """j_L(x) as [..., L], for |x| < terms: the projections of exp(i x cos(theta)), far faster than SciPy's series."""
    nodes, weights = np.polynomial.legendre.leggauss(2 * (terms // 2 + 5))
    nodes, weights = nodes[nodes > 0], weights[nodes > 0]
    legendre = np.polynomial.legendre.legvander(nodes, terms - 1) * weights[:, None] * (-1) ** (np.arange(terms) // 2)
    phases, values = x[..., None] * nodes, np.empty((*x.shape, terms))
    values[..., ::2], values[..., 1::2] = np.cos(phases) @ legendre[:, ::2], np.sin(phases) @ legendre[:, 1::2]
    return values
