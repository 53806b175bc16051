"""The laser: one pulse A(t) = A0 a(t) sin(wt + chirp t² / 2 + cep), and sums of pulses."""

import math
from abc import ABC, abstractmethod
from collections.abc import Sequence
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike

from h2pdist.model.envelopes import CosinePower, Envelope


def smooth_step(q: ArrayLike) -> np.ndarray:
    """3q² - 2q³ between 0 and 1, and constant outside."""
    clipped = np.clip(q, 0.0, 1.0)
    return clipped * clipped * (3 - 2 * clipped)


class Pulse(ABC):
    """The far wings cost time and do nothing, so they fade out where a(t) falls from 10 wing_cut to wing_cut."""

    frequency: float
    amplitude: float  # of the vector potential
    fwhm: float  # of the intensity
    bandwidth: float  # FWHM of the power spectrum
    peak_time: float
    wing_cut: float

    @abstractmethod
    def envelope(self, times: np.ndarray) -> np.ndarray:
        """a(t), which is 1 at the peak."""

    @abstractmethod
    def span(self, level: float) -> tuple[float, float]:
        """When a(t) first reaches `level`, and when it has fallen to it for good."""

    @abstractmethod
    def _with_wings(self, times: np.ndarray) -> np.ndarray: ...

    @property
    def peak_field(self) -> float:
        return self.amplitude * self.frequency

    @property
    def ponderomotive_energy(self) -> float:
        return self.amplitude**2 / 4

    @property
    def highest_frequency(self) -> float:
        return self.frequency + 1.5 * self.bandwidth

    def vector_potential(self, times: np.ndarray) -> np.ndarray:
        start, end = self.span(self.wing_cut)
        values = self._with_wings(times) * (times > start) * (times < end)
        if self.wing_cut:
            first, last = self.span(10 * self.wing_cut)
            values = values * smooth_step(np.minimum((times - start) / (first - start), (end - times) / (end - last)))
        return values


class CarrierPulse(Pulse):
    def __init__(
        self,
        frequency: float,
        peak_field: float,
        shape: Envelope,
        cep: float = 0.0,
        wing_cut: float = 0.0,
        delay: float = 0.0,
        chirp: float = 0.0,
    ) -> None:
        self.frequency, self.amplitude, self.fwhm = frequency, peak_field / frequency, shape.fwhm
        self.bandwidth = math.hypot(4 * math.log(2) / shape.fwhm, chirp * shape.fwhm)
        self.peak_time, self.wing_cut = delay, wing_cut
        self._shape, self._cep, self._chirp = shape, cep, chirp

    def envelope(self, times: np.ndarray) -> np.ndarray:
        return self._shape.at(times - self.peak_time)

    def span(self, level: float) -> tuple[float, float]:
        half = self._shape.time_at(level)
        return self.peak_time - half, self.peak_time + half

    def _with_wings(self, times: np.ndarray) -> np.ndarray:
        t = times - self.peak_time
        return self.amplitude * self._shape.at(t) * np.sin((self.frequency + self._chirp * t / 2) * t + self._cep)


class Laser:
    """The sum of its pulses. The field is zero before `start` and after `end`."""

    def __init__(self, pulses: Sequence[Pulse]) -> None:
        self.pulses = pulses
        self.strongest = max(pulses, key=lambda pulse: pulse.amplitude)
        self.peak_time = pulses[0].peak_time
        starts, ends = zip(*(pulse.span(pulse.wing_cut) for pulse in pulses), strict=True)
        self.start, self.end = min(starts), max(ends)

    def span(self, level: float) -> tuple[float, float]:
        starts, ends = zip(*(pulse.span(level) for pulse in self.pulses), strict=True)
        return min(starts), max(ends)

    def vector_potential(self, times: ArrayLike) -> np.ndarray:
        return np.sum([pulse.vector_potential(np.asarray(times, dtype=float)) for pulse in self.pulses], axis=0)

    def integral(self, times: np.ndarray, power: int = 1) -> np.ndarray:
        """Of this power of A, from the first of `times`, which lie less than a cycle apart."""
        nodes, weights = np.polynomial.legendre.leggauss(8)
        half = np.diff(times) / 2
        pieces = self.vector_potential((times[:-1] + half)[:, None] + half[:, None] * nodes) ** power @ weights * half
        return np.concatenate([[0.0], np.cumsum(pieces)])

    def envelope(self, times: np.ndarray, power: int = 0) -> np.ndarray:
        """A bound on |A|; with the power 1 on the field, and with -1 on the excursion."""
        return np.sum([p.amplitude * p.frequency**power * p.envelope(times) for p in self.pulses], axis=0)

    @cached_property
    def _times(self) -> np.ndarray:
        around = [np.append(np.linspace(*pulse.span(0.01), 400), pulse.peak_time) for pulse in self.pulses]
        return np.unique(around)

    @cached_property
    def amplitude(self) -> float:
        return float(self.envelope(self._times).max())

    @cached_property
    def quiver_amplitude(self) -> float:
        return float(self.envelope(self._times, -1).max())

    @property
    def ponderomotive_energy(self) -> float:
        return self.amplitude**2 / 4

    def time_near_peak(self, power: float) -> float:
        """The integral of the envelope to this power, with the envelope's peak taken as 1."""
        heights = (self.envelope(self._times) / (self.amplitude or 1.0)) ** power
        return float((heights[1:] + heights[:-1]) / 2 @ np.diff(self._times))


NO_LASER = Laser([CarrierPulse(frequency=1.0, peak_field=0.0, shape=CosinePower(2, 1e-9))])
