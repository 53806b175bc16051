import numpy as np
import pytest
from scipy.integrate import quad

from h2pdist.model.pulse import Pulse, duration_per_fwhm


@pytest.mark.parametrize("envelope", ["cos8", "sin2"])
def test_the_intensity_is_half_at_half_the_fwhm(envelope):
    pulse = Pulse(2 * np.pi, 2 * np.pi, envelope, 10 * duration_per_fwhm(envelope), cep=np.pi / 2)
    assert pulse.vector_potential([0.0, 5.0]) ** 2 == pytest.approx([1, 0.5])


def test_cut_wings_end_smoothly_at_zero_and_leave_the_rest_alone():
    whole, cut = (Pulse(0.114, 0.05, "cos8", 1500, 0.7, wing_cut) for wing_cut in (0, 1e-3))
    core = np.linspace(-1, 1, 99) * whole.time_at(1e-2)
    assert cut.vector_potential(core) == pytest.approx(whole.vector_potential(core))
    assert abs(cut.vector_potential(cut.end - 0.1)) < 1e-8


def test_the_excursion_is_the_integral_of_the_vector_potential():
    pulse = Pulse(0.5, 0.1, "sin2", 60, 0.3)
    assert pulse.excursion(np.linspace(-30, 4, 30))[-1] == pytest.approx(quad(pulse.vector_potential, -30, 4)[0])
