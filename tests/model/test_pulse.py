import numpy as np
import pytest
from scipy.integrate import quad
from scipy.signal import hilbert
from support import HARTREE, problem_of

import h2pdist

FS = 41.341373
PULSE = {"wavelength": "400 nm", "intensity": "1e13 W/cm^2", "fwhm": "10 fs"}


def laser_of(*pulses, wing_cut=0):
    return problem_of({"system": {"species": "H"}, "pulse": list(pulses), "time": {"wing_cut": wing_cut}}).laser


@pytest.mark.parametrize("envelope", ["cos8", "sin2", "Gaussian", "sech2", "flat top"])
def test_every_envelope_has_its_fwhm_and_ends_at_zero(envelope):
    laser = laser_of(PULSE | {"envelope": envelope, "delay": "3 fs"})
    times = np.array([3, -2, 8]) * FS
    sine, cosine = (
        laser_of(PULSE | {"envelope": envelope, "delay": "3 fs", "cep": cep}).vector_potential(times)
        for cep in ("0 deg", "90 deg")
    )
    assert (sine**2 + cosine**2) / laser.amplitude**2 == pytest.approx([1, 0.5, 0.5], rel=1e-6)
    assert abs(laser.vector_potential([laser.start + 0.01, laser.end - 0.01])).max() < 1e-7 * laser.amplitude


@pytest.mark.parametrize("envelope", ["cos8", "gaussian"])
def test_cut_wings_end_smoothly_at_zero_and_leave_the_rest_alone(envelope):
    whole, cut = (laser_of(PULSE | {"envelope": envelope, "cep": "0.7 rad"}, wing_cut=level) for level in (0, 1e-3))
    core = np.linspace(*whole.span(1e-2), 99)
    assert cut.vector_potential(core) == pytest.approx(whole.vector_potential(core))
    assert abs(cut.vector_potential(cut.end - 0.1)) < 1e-8


def test_the_excursion_is_the_integral_of_the_vector_potential():
    laser = laser_of(PULSE | {"fwhm": "2 cycles", "cep": "0.3 rad"})
    assert laser.integral(np.linspace(-90, 4, 30))[-1] == pytest.approx(quad(laser.vector_potential, -90, 4)[0])


def test_a_chirp_sweeps_the_photon_energy_at_its_rate():
    times = np.arange(-3000, 3000.0)
    phase = np.unwrap(np.angle(hilbert(laser_of(PULSE | {"chirp": "0.05 eV/fs"}).vector_potential(times))))
    near = abs(times) < 200
    rate, centre = np.polyfit(times[near] / FS, np.gradient(phase)[near] * HARTREE, 1)
    assert (rate, centre) == pytest.approx((0.05, 3.0996), rel=1e-4)


def test_dispersion_adds_a_quadratic_spectral_phase_and_nothing_else():
    times, gaussian = np.arange(-8192, 8192.0), PULSE | {"envelope": "gaussian"}
    plain, stretched = (
        np.fft.rfft(laser_of(pulse).vector_potential(times)) for pulse in (gaussian, gaussian | {"gdd": "60 fs^2"})
    )
    assert abs(abs(stretched) - abs(plain)).max() < 1e-6 * abs(plain).max()
    band, frequency = abs(plain) > 0.1 * abs(plain).max(), 2 * np.pi * np.fft.rfftfreq(len(times))
    curvature = np.polyfit(frequency[band], np.unwrap(np.angle(plain[band] / stretched[band])), 2)[0]
    assert 2 * curvature / FS**2 == pytest.approx(60, rel=1e-4)


def test_third_order_dispersion_adds_a_cubic_spectral_phase_to_that_of_gdd():
    times, stretched = np.arange(-8192, 8192.0), PULSE | {"envelope": "gaussian", "gdd": "30 fs^2", "cep": "0.4 rad"}
    plain, cubic = (
        np.fft.rfft(laser_of(stretched | more).vector_potential(times)) for more in ({}, {"tod": "400 fs^3"})
    )
    detuning = 2 * np.pi * np.fft.rfftfreq(len(times)) - 45.5633525 / 400
    assert abs(cubic - plain * np.exp(-1j * 400 * FS**3 * detuning**3 / 6)).max() < 1e-4 * abs(plain).max()


def test_a_cep_of_zero_gives_the_most_negative_field_at_the_peak():
    laser = laser_of(PULSE)
    assert -np.diff(laser.vector_potential([-0.005, 0.005])) / 0.01 == pytest.approx(-laser.strongest.peak_field)


def test_pulses_add_and_the_run_spans_them_all():
    probe = {"photon_energy": "30 eV", "intensity": "1e12 W/cm^2", "fwhm": "0.5 fs", "delay": "-40 fs"}
    both, times = laser_of(PULSE, probe), np.linspace(-45, 30, 5000) * FS
    assert both.vector_potential(times) == pytest.approx(
        sum(laser_of(p).vector_potential(times) for p in (PULSE, probe))
    )
    assert (both.start, both.end) == (laser_of(probe).start, laser_of(PULSE).end)
    assert problem_of({"pulse": [PULSE, probe]}).input.spectrum.electron_energy.max * HARTREE > 15


def test_two_delayed_pulses_draw_fringes_into_the_spectrum(tmp_path):
    pulse = {"photon_energy": "30 eV", "intensity": "1e11 W/cm^2", "fwhm": "3 cycles"}
    source = {
        "system": {"species": "H"},
        "spectrum": {"electron_energy": {"min": "5 eV", "max": "30 eV", "points": 76}},
    }
    one = h2pdist.run(source | {"pulse": pulse}, tmp_path / "1")
    two = h2pdist.run(source | {"pulse": [pulse, pulse]}, tmp_path / "2", ["pulse.2.delay=60 au"])
    wanted = one["electron/density"] * 4 * np.cos((one["electron/energy"] / HARTREE + 0.5) * 30) ** 2
    assert abs(two["electron/density"] - wanted).max() < 0.005 * wanted.max()
