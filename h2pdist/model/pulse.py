"""The laser pulse: A(t) = A0 a(t) sin(wt + cep), with t = 0 at the peak."""

import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

# Each envelope is a(t) = cos^n(pi t / duration).
ENVELOPE_POWERS = {"cos8": 8, "sin2": 2}


def duration_per_fwhm(envelope: str) -> float:
    """Foot-to-foot duration over the FWHM of the intensity."""
    return math.pi / (2 * math.acos(2 ** (-0.5 / ENVELOPE_POWERS[envelope])))


def smooth_step(q: ArrayLike) -> np.ndarray:
    """3q² - 2q³ between 0 and 1, and constant outside."""
    clipped = np.clip(q, 0.0, 1.0)
    return clipped * clipped * (3 - 2 * clipped)


@dataclass(frozen=True)
class Pulse:
    """The far wings cost time and do nothing, so they fade out where a(t) falls from 10 wing_cut to wing_cut."""

    frequency: float
    peak_field: float
    envelope: str
    duration: float
    cep: float = 0.0
    wing_cut: float = 0.0

    @property
    def amplitude(self) -> float:
        return self.peak_field / self.frequency

    @property
    def quiver_amplitude(self) -> float:
        return self.peak_field / self.frequency**2

    @property
    def ponderomotive_energy(self) -> float:
        return self.amplitude**2 / 4

    @property
    def fwhm(self) -> float:
        return self.duration / duration_per_fwhm(self.envelope)

    @property
    def bandwidth(self) -> float:
        """FWHM of the power spectrum of a Gaussian pulse as long as this one."""
        return 4 * math.log(2) / self.fwhm

    @property
    def end(self) -> float:
        """The field is zero for |t| >= end."""
        return self.time_at(self.wing_cut)

    def time_at(self, level: float) -> float:
        """When, after the peak, a(t) has fallen to `level`."""
        return self.duration / math.pi * math.acos(level ** (1 / ENVELOPE_POWERS[self.envelope]))

    def vector_potential(self, times: ArrayLike) -> np.ndarray:
        t = np.asarray(times, dtype=float)
        envelope = np.cos(np.pi * t / self.duration) ** ENVELOPE_POWERS[self.envelope] * (abs(t) < self.end)
        if self.wing_cut:
            envelope = envelope * smooth_step((self.end - abs(t)) / (self.end - self.time_at(10 * self.wing_cut)))
        return self.amplitude * envelope * np.sin(self.frequency * t + self.cep)

    def excursion(self, times: np.ndarray) -> np.ndarray:
        """The integral of A from the first of `times`, which lie less than a cycle apart."""
        nodes, weights = np.polynomial.legendre.leggauss(8)
        half = np.diff(times) / 2
        pieces = self.vector_potential((times[:-1] + half)[:, None] + half[:, None] * nodes) @ weights * half
        return np.concatenate([[0.0], np.cumsum(pieces)])


NO_PULSE = Pulse(frequency=1.0, peak_field=0.0, envelope="sin2", duration=1e-9)
