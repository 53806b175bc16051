"""A pulse given by equally spaced samples of its vector potential."""

import math

import numpy as np
from scipy import interpolate, ndimage

from h2pdist.model.pulse import Pulse

SPLINE_DEGREE = 5
MAX_SAMPLES = 32768  # that an input may hold
_OVERSAMPLING = 4


def power_spectrum(values: np.ndarray, spacing: float) -> tuple[np.ndarray, np.ndarray]:
    """Frequencies, and the share of the power at each."""
    power = abs(np.fft.rfft(values, 4 * len(values))) ** 2
    return 2 * np.pi * np.fft.rfftfreq(4 * len(values), spacing), power / power.sum()


def spectral_edge(values: np.ndarray, spacing: float, beyond: float) -> float:
    """The frequency above which this share of the power lies."""
    frequencies, shares = power_spectrum(values, spacing)
    return float(frequencies[np.flatnonzero(np.cumsum(shares[::-1])[::-1] >= beyond)[-1]])


def field_envelope_peak(potential: np.ndarray, spacing: float) -> float:
    """The largest modulus of the analytic signal of E = -dA/dt."""
    length = 4 * len(potential)
    field = np.fft.rfft(potential, length) * 2 * np.pi * np.fft.rfftfreq(length, spacing)
    return float(2 * _OVERSAMPLING * abs(np.fft.ifft(field, length * _OVERSAMPLING)).max())


def _weak_colour(field: np.ndarray, spacing: float, bandwidth: float) -> float:
    """The upper edge of what stands out above the main peak of the spectrum, however weak; zero if nothing does."""
    frequencies, shares = power_spectrum(field, spacing)
    # The filter bridges the zeros between side lobes, and levels noise.
    decades = np.log10(ndimage.maximum_filter1d(shares, int(3 * bandwidth / frequencies[1]) + 1) / shares.max() + 1e-12)
    above = decades[shares.argmax() :]
    risen = np.where(above - np.minimum.accumulate(above) > 1.5, above, -np.inf)
    return float(frequencies[shares.argmax() :][risen > risen.max() - 3].max(initial=0.0))


class SampledPulse(Pulse):
    """Its frequency is the centre of its spectrum, and its envelope the modulus of its analytic signal.

    With a `peak_field`, the samples give only the shape, and are scaled so that amplitude times frequency is that.
    """

    def __init__(
        self, start: float, spacing: float, values: np.ndarray, peak_field: float | None = None, wing_cut: float = 0.0
    ) -> None:
        frequencies, shares = power_spectrum(values, spacing)
        self.frequency = float(frequencies @ shares)
        count = _OVERSAMPLING * (len(values) - 1) + 1
        self._times = start + spacing / _OVERSAMPLING * np.arange(count)
        positive = np.fft.rfft(values, 4 * len(values)) * np.where(frequencies > 0, 2, 1) * _OVERSAMPLING
        heights = abs(np.fft.ifft(positive, 4 * len(values) * _OVERSAMPLING)[:count])
        self._envelope = heights / heights.max()
        self.amplitude = float(heights.max()) if peak_field is None else peak_field / self.frequency
        self._peak_field = field_envelope_peak(values, spacing) * self.amplitude / float(heights.max())
        scaled = values * self.amplitude / heights.max()
        self._spline = interpolate.make_interp_spline(self._times[::_OVERSAMPLING], scaled, SPLINE_DEGREE)
        # Of a flat top, the middle; of several peaks, the highest one's.
        low = np.flatnonzero(np.concatenate([[True], self._envelope < 0.9, [True]])) - 1
        after = np.searchsorted(low, self._envelope.argmax())
        self.peak_time = float(self._times[[low[after - 1] + 1, low[after] - 1]].mean())
        first, last = self.span(math.sqrt(0.5))
        self.fwhm = last - first
        self.bandwidth = 4 * math.log(2) / self.fwhm
        # A weak XUV pulse beside an infrared one shows in the field, and hardly in A.
        second_colour = _weak_colour(np.diff(values), spacing, self.bandwidth)
        self._edge = max(spectral_edge(np.diff(values), spacing, 2e-3), second_colour)
        self.wing_cut = wing_cut if not second_colour and self._has_plain_wings(wing_cut) else 0.0

    def _has_plain_wings(self, cut: float) -> bool:
        """Whether they fall steadily below the cut, so that it removes no satellite."""
        first, last = np.flatnonzero(self._envelope >= 0.3)[[0, -1]]
        wings = self._envelope[first::-1], self._envelope[last:]
        return all(wing[-1] < cut and (wing - np.minimum.accumulate(wing)).max() < cut / 4 for wing in wings)

    @property
    def peak_field(self) -> float:
        return self._peak_field

    @property
    def highest_frequency(self) -> float:
        return max(super().highest_frequency, self._edge)

    def envelope(self, times: np.ndarray) -> np.ndarray:
        return np.interp(times, self._times, self._envelope, 0.0, 0.0)

    def span(self, level: float) -> tuple[float, float]:
        above = np.flatnonzero(self._envelope >= level)

        def crossing(inside: int, outside: int) -> float:
            if not 0 <= outside < len(self._times):
                return float(self._times[inside])
            share = (self._envelope[inside] - level) / (self._envelope[inside] - self._envelope[outside])
            return float(self._times[inside] + share * (self._times[outside] - self._times[inside]))

        return crossing(above[0], above[0] - 1), crossing(above[-1], above[-1] + 1)

    def _with_wings(self, times: np.ndarray) -> np.ndarray:
        return self._spline(np.clip(times, self._times[0], self._times[-1]))
