"""From the tables of [pulse] to the laser."""

import math

import numpy as np

from h2pdist.config.schema import Input, PulseInput, known, photon_energy
from h2pdist.errors import require
from h2pdist.model.dispersion import dispersion_phase, frequency_grid, waveform_of
from h2pdist.model.envelopes import (
    COSINE_POWERS,
    RAMP_TO_HALF,
    CosinePower,
    Envelope,
    FlatTop,
    Gaussian,
    Sech,
    duration_per_fwhm,
)
from h2pdist.model.pulse import NO_LASER, CarrierPulse, Laser, Pulse
from h2pdist.model.sampled import SampledPulse

_RAMP_CYCLES = 2


def laser_of(given: Input) -> Laser:
    return Laser([pulse_of(pulse, given.time.wing_cut or 0.0) for pulse in given.pulse]) if given.pulse else NO_LASER


def pulse_of(given: PulseInput, wing_cut: float = 0.0) -> Pulse:
    field, delay = math.sqrt(given.intensity) if given.intensity else None, given.delay or 0.0
    if given.samples:
        values = np.array(given.samples.vector_potential)
        if field and given.samples.peak_field:
            values, field = values * field / given.samples.peak_field, None
        return SampledPulse(given.samples.start + delay, given.samples.spacing, values, field, wing_cut)
    frequency, field = frequency_of(given), known(field)
    shape, chirp = envelope_of(given), given.chirp or 0.0
    if given.tod:
        return _with_third_order(given, frequency, known(field), wing_cut)
    if given.gdd:  # it stretches the transform-limited pulse, and keeps its energy
        limit = shape.fwhm**2 / (4 * math.log(2))
        stretch = math.hypot(1, given.gdd / limit)
        shape, chirp = Gaussian(shape.fwhm * stretch), given.gdd / (given.gdd**2 + limit**2)
        field /= math.sqrt(stretch)
    return CarrierPulse(frequency, known(field), shape, given.cep, wing_cut, delay, chirp)


def _with_third_order(given: PulseInput, frequency: float, field: float, wing_cut: float) -> Pulse:
    """A Gaussian pulse with its spectral phase. As the third order vanishes, it becomes the one with gdd alone."""
    limit, gdd, tod = known(given.fwhm) ** 2 / (4 * math.log(2)), given.gdd or 0.0, known(given.tod)
    reach = 6 / math.sqrt(limit)  # the detuning at which the amplitude has fallen to 1e-8
    duration = 2 * reach * (limit + abs(gdd)) + abs(tod) * reach**2
    require(duration * (frequency + reach) < 1e6, "pulse.tod stretches the pulse over too many cycles. Check the unit.")
    grid = frequency_grid(duration, frequency + reach)
    phase = dispersion_phase(grid - frequency, gdd, tod) - math.atan(gdd / limit) / 2 - given.cep
    heights = np.exp(-limit * (grid - frequency) ** 2 / 2)
    found = waveform_of(grid, -field * grid / frequency * heights / heights.sum() * np.exp(1j * phase), 0.0)
    return SampledPulse(found.start + (given.delay or 0.0), found.spacing, found.values, None, wing_cut)


def frequency_of(given: PulseInput) -> float:
    return given.photon_energy or photon_energy(known(given.wavelength))


def envelope_of(given: PulseInput) -> Envelope:
    if given.envelope == "gaussian":
        return Gaussian(known(given.fwhm))
    if given.envelope == "sech2":
        return Sech(known(given.fwhm))
    if given.envelope == "flat-top":
        ramp = given.ramp or _RAMP_CYCLES * 2 * math.pi / frequency_of(given)
        return FlatTop(given.duration or known(given.fwhm) + 2 * RAMP_TO_HALF * ramp, ramp)
    power = COSINE_POWERS[given.envelope]
    return CosinePower(power, given.duration or known(given.fwhm) * duration_per_fwhm(power))
