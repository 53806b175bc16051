"""The final states of the protons and of the electron, as radial functions normalised to energy."""

import math
from typing import NamedTuple

import numpy as np
from scipy import special

from h2pdist.kernels.coulomb import outgoing_log_slope, regular_coulomb

_THRESHOLD = 1e-6  # hartree. No density changes between zero and this, and the Coulomb phase diverges at zero


def _coulomb_wave(mass: float, repulsion: float, degree: int, energy: float, radii: np.ndarray) -> np.ndarray:
    """[value or slope, radius] of the regular wave in the potential repulsion / r."""
    k, wave = math.sqrt(2 * mass * energy), np.zeros((2, len(radii)))
    eta = mass * repulsion / k
    gamow = degree * math.log(2) - math.pi * eta / 2 + special.loggamma(degree + 1 + 1j * eta).real
    log_scale = gamow - math.lgamma(2 * degree + 2) + math.log(2 * mass / (math.pi * k)) / 2
    regular_coulomb(degree, eta, log_scale, k * radii, wave[0], wave[1])
    return wave * [[1], [k]]


def _coulomb_phases(mass: float, repulsion: float, degrees: np.ndarray, energies: np.ndarray) -> np.ndarray:
    """[degree, energy]: exp(i sigma_l), with sigma_l = arg Gamma(l + 1 + i eta)."""
    eta = repulsion * np.sqrt(mass / (2 * np.maximum(energies, _THRESHOLD)))
    return np.exp(1j * special.loggamma(degrees[:, None] + 1 + 1j * eta).imag)


def proton_waves(mass: float, l1: int, energies: np.ndarray, r1: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Values and slopes [energy, r1] in the potential 1 / (2 r1), for the mass 2M."""
    waves = np.zeros((2, len(energies), len(r1)))
    for index in np.flatnonzero(energies > _THRESHOLD):  # slower protons turn back at a distance of 1e6
        waves[:, index] = _coulomb_wave(2 * mass, 0.5, l1, energies[index], r1)
    return waves[0], waves[1]


def proton_phases(mass: float, l1: np.ndarray, energies: np.ndarray) -> np.ndarray:
    """[l1, energy]: (-i)^l1 exp(i sigma), which make partial waves add up to a direction."""
    return (-1j) ** l1[:, None] * _coulomb_phases(2 * mass, 0.5, l1, energies)


class ElectronWaves(NamedTuple):
    """What the flux through a sphere is projected on. The last axis of each array is that of the energies."""

    energies: np.ndarray
    momenta: np.ndarray  # in the Volkov phase
    values: np.ndarray  # [l2, energy] of the complex conjugate wave on the sphere
    slopes: np.ndarray
    phases: np.ndarray  # [l2, energy], which each partial wave gains on its way to infinity
    log_slopes: np.ndarray  # [l2, energy] of a purely outgoing wave on the sphere

    def part(self, columns: range | slice) -> "ElectronWaves":
        return ElectronWaves(*(values[..., columns] for values in self))


def local_waves(mass: float, charge: float, radius: float, l2_max: int, energies: np.ndarray) -> ElectronWaves:
    """The electron's final states on a sphere, beyond which the potential is -charge / r.

    Near the sphere the wave is a free one, j_l(p r), with the local momentum p = sqrt(2 m (E + charge / radius)), so
    the field only adds the Volkov phase of p. Each partial wave is scaled so that its Wronskian with the outgoing
    Coulomb wave H is that of the regular Coulomb wave F: by (F' - F H'/H) / (j' - j H'/H). That is exact without the
    field, and without the charge. With both, the error falls as 1 / radius².
    """
    degrees, floored = np.arange(l2_max + 1), np.maximum(energies, _THRESHOLD if charge else 1e-300)
    # A repelled electron that is too slow to reach the sphere has no local momentum, and any small one serves.
    momenta = np.sqrt(2 * mass * np.maximum(floored + charge / radius, floored / 4))
    scale, bessel = np.sqrt(2 * mass * momenta / np.pi), special.spherical_jn(degrees[:, None], momenta * radius)
    following = special.spherical_jn(degrees[:, None] + 1, momenta * radius)
    values, slopes = scale * radius * bessel, scale * ((degrees[:, None] + 1) * bessel - momenta * radius * following)
    log_slopes, factors = np.zeros(values.shape, complex), np.ones(values.shape, complex)
    for (degree, index), value in np.ndenumerate(values) if charge else ():
        k = math.sqrt(2 * mass * floored[index])
        log_slope = log_slopes[degree, index] = k * outgoing_log_slope(degree, -mass * charge / k, k * radius)
        coulomb = _coulomb_wave(mass, -charge, degree, floored[index], np.array([radius]))[:, 0]
        free = slopes[degree, index] - log_slope * value
        factors[degree, index] = (coulomb[1] - log_slope * coulomb[0]) / free if free else 0
    phases = np.exp(1j * np.angle(factors)) * _coulomb_phases(mass, -charge, degrees, energies)
    return ElectronWaves(energies, momenta, abs(factors) * values, abs(factors) * slopes, phases, log_slopes)


def radial_waves(mass: float, charge: float, radius: float, l2_max: int, energies: np.ndarray) -> ElectronWaves:
    """Waves exp(i p r) that run straight outwards at these energies, and then the same that run inwards.

    The difference of their squared amplitudes is the net flux, also below zero, where the electron may return.
    """
    outward = np.sqrt(2 * mass * np.maximum(energies + charge / radius, _THRESHOLD))
    momenta = np.concatenate([outward, -outward])
    # i^l undoes the (-i)^l that turns the direction on the sphere into that of the momentum.
    values = np.outer(1j ** np.arange(l2_max + 1), np.sqrt(mass / (2 * np.pi * abs(momenta))))
    unused = np.ones(values.shape)
    return ElectronWaves(np.tile(energies, 2), momenta, values, -1j * momenta * values, unused, unused)


def regular_waves(mass: float, charge: float, radius: float, l2_max: int, energies: np.ndarray) -> ElectronWaves:
    """The waves j_l(p r) of a potential that keeps its value on the sphere, for any energy above that value."""
    return local_waves(mass, 0.0, radius, l2_max, energies + charge / radius)._replace(energies=energies)


def spherical_bessel(terms: int, x: np.ndarray) -> np.ndarray:
    """j_L(x) as [..., L], for |x| < terms: the projections of exp(i x cos(theta)), far faster than SciPy's series."""
    nodes, weights = np.polynomial.legendre.leggauss(2 * (terms // 2 + 5))
    nodes, weights = nodes[nodes > 0], weights[nodes > 0]
    legendre = np.polynomial.legendre.legvander(nodes, terms - 1) * weights[:, None] * (-1) ** (np.arange(terms) // 2)
    phases, values = x[..., None] * nodes, np.empty((*x.shape, terms))
    values[..., ::2], values[..., 1::2] = np.cos(phases) @ legendre[:, ::2], np.sin(phases) @ legendre[:, 1::2]
    return values
