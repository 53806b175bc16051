"""From the tables of [pulse] to the laser."""

import math

import numpy as np

from h2pdist.config.schema import Input, PulseInput, known, photon_energy
from h2pdist.model.envelopes import (
    COSINE_POWERS,
    RAMP_TO_HALF,
    CosinePower,
    Envelope,
    FlatTop,
    Gaussian,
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
        return SampledPulse(given.samples.start + delay, given.samples.spacing, values, field, wing_cut)
    frequency, field = frequency_of(given), known(field)
    shape, chirp = envelope_of(given), given.chirp or 0.0
    if given.gdd:  # it stretches the transform-limited pulse, and keeps its energy
        limit = shape.fwhm**2 / (4 * math.log(2))
        stretch = math.hypot(1, given.gdd / limit)
        shape, chirp = Gaussian(shape.fwhm * stretch), given.gdd / (given.gdd**2 + limit**2)
        field /= math.sqrt(stretch)
    return CarrierPulse(frequency, known(field), shape, given.cep, wing_cut, delay, chirp)


def frequency_of(given: PulseInput) -> float:
    return given.photon_energy or photon_energy(known(given.wavelength))


def envelope_of(given: PulseInput) -> Envelope:
    if given.envelope == "gaussian":
        return Gaussian(known(given.fwhm))
    if given.envelope == "flat-top":
        ramp = given.ramp or _RAMP_CYCLES * 2 * math.pi / frequency_of(given)
        return FlatTop(given.duration or known(given.fwhm) + 2 * RAMP_TO_HALF * ramp, ramp)
    power = COSINE_POWERS[given.envelope]
    return CosinePower(power, given.duration or known(given.fwhm) * duration_per_fwhm(power))
