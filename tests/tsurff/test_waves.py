import mpmath
import numpy as np
import pytest
from scipy import special

from h2pdist.tsurff.waves import local_waves, proton_waves, spherical_bessel


@pytest.mark.parametrize(("mass", "l1", "energy"), [(1836, 0, 0.5), (1836, 20, 0.12), (3670, 7, 0.3), (10, 2, 0.04)])
def test_the_protons_waves_are_coulomb_functions(mass, l1, energy):
    r1, k = np.array([0.4, 1.1, 3.0, 5.0]), np.sqrt(4 * mass * energy)
    values, slopes = proton_waves(mass, l1, np.array([energy]), r1)

    def exact(r):
        return mpmath.sqrt(4 * mass / (mpmath.pi * k)) * mpmath.coulombf(l1, mass / k, k * r)

    assert values[0] == pytest.approx([float(exact(r)) for r in r1], rel=1e-9, abs=0)
    assert slopes[0, -1] == pytest.approx(float(mpmath.diff(exact, r1[-1])), rel=1e-8)


@pytest.mark.parametrize("terms", [1, 2, 7, 40])
def test_the_volkov_series_has_scipys_bessel_functions(terms):
    x, order = np.random.default_rng(terms).uniform(-0.7 * terms, 0.7 * terms, (50, 1)), np.arange(terms)
    wanted = special.spherical_jn(order, abs(x)) * np.sign(x) ** order
    assert spherical_bessel(terms, x[:, 0]) == pytest.approx(wanted, abs=1e-9)


@pytest.mark.parametrize(("charge", "l2", "energy"), [(2, 0, 0.3), (2, 7, 1e-3), (1, 12, 0.02), (-1, 1, 0.01)])
def test_a_local_wave_takes_from_an_outgoing_coulomb_wave_what_the_regular_one_takes(charge, l2, energy):
    radius, k = 30.0, np.sqrt(2 * energy)
    waves, eta = local_waves(1.0, charge, radius, l2, np.array([energy])), -charge / k

    def outgoing(r):
        return mpmath.coulombg(l2, eta, k * r) + 1j * mpmath.coulombf(l2, eta, k * r)

    wronskian = waves.slopes[l2, 0] * outgoing(radius) - waves.values[l2, 0] * mpmath.diff(outgoing, radius)
    wanted = np.sqrt(2 * k / np.pi) * np.exp(1j * special.loggamma(l2 + 1 + 1j * eta).imag)
    assert complex(wronskian) * waves.phases[l2, 0] == pytest.approx(wanted, rel=1e-8)
