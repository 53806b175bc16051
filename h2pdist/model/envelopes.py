"""Envelopes a(t) of the vector potential. Each is 1 at t = 0 and even."""

import math
from dataclasses import dataclass

import numpy as np

COSINE_POWERS = {"cos8": 8, "sin2": 2}
RAMP_TO_HALF = 2 / math.pi * math.asin(2**-0.25)  # the share of a sin² ramp below half the intensity
_FOOT = 1e-8  # where an envelope that never reaches zero ends
_SECH_WIDTH = 2 * math.acosh(math.sqrt(2))


def duration_per_fwhm(power: int) -> float:
    """Foot-to-foot duration of cos^power over the FWHM of the intensity."""
    return math.pi / (2 * math.acos(2 ** (-0.5 / power)))


@dataclass(frozen=True)
class CosinePower:
    power: int
    duration: float

    @property
    def fwhm(self) -> float:
        return self.duration / duration_per_fwhm(self.power)

    def at(self, t: np.ndarray) -> np.ndarray:
        return np.cos(np.pi * t / self.duration) ** self.power * (abs(t) < self.duration / 2)

    def time_at(self, level: float) -> float:
        """When, after the peak, a(t) has fallen to `level`."""
        return self.duration / math.pi * math.acos(level ** (1 / self.power))


@dataclass(frozen=True)
class Gaussian:
    fwhm: float

    def at(self, t: np.ndarray) -> np.ndarray:
        return 4.0 ** -((t / self.fwhm) ** 2)

    def time_at(self, level: float) -> float:
        return self.fwhm * math.sqrt(-math.log(max(level, _FOOT), 4))


@dataclass(frozen=True)
class Sech:
    """Its intensity is sech², as that of a soliton or a mode-locked oscillator."""

    fwhm: float

    def at(self, t: np.ndarray) -> np.ndarray:
        return 1 / np.cosh(np.minimum(_SECH_WIDTH * abs(t) / self.fwhm, 700))

    def time_at(self, level: float) -> float:
        return self.fwhm / _SECH_WIDTH * math.acosh(1 / max(level, _FOOT))


@dataclass(frozen=True)
class FlatTop:
    """Between two sin² ramps."""

    duration: float
    ramp: float

    @property
    def fwhm(self) -> float:
        return self.duration - 2 * RAMP_TO_HALF * self.ramp

    def at(self, t: np.ndarray) -> np.ndarray:
        return np.sin(np.pi / 2 * np.clip((self.duration / 2 - abs(t)) / self.ramp, 0, 1)) ** 2

    def time_at(self, level: float) -> float:
        return self.duration / 2 - 2 / math.pi * math.asin(math.sqrt(level)) * self.ramp


Envelope = CosinePower | Gaussian | Sech | FlatTop
