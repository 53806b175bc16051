"""Measured pulses: an envelope with its phase (FROG), or a spectrum with its phase (SPIDER, d-scan).

Both describe the field E, in atomic units of time and frequency. docs/pulses.md states the signs.
"""

from collections.abc import Callable
from pathlib import Path

import numpy as np
from scipy import interpolate

from h2pdist.datafiles.fields import GAP_TOLERANCE, interpolation_error, too_long
from h2pdist.errors import require
from h2pdist.model.dispersion import Waveform, dispersion_phase, frequency_grid, waveform_of
from h2pdist.model.pulse import smooth_step
from h2pdist.model.sampled import MAX_SAMPLES, SPLINE_DEGREE

_HIGHEST_END = 0.05  # of the peak intensity
_STRONG = 0.01  # of the peak amplitude. Weaker rows have a phase that is mostly noise


class _Profile:
    """A complex amplitude between the rows of a table. Beyond its ends, it falls smoothly to zero."""

    def __init__(self, path: Path, x: np.ndarray, amplitude: np.ndarray, phase: np.ndarray) -> None:
        amplitude = amplitude / amplitude.max()
        require(
            max(amplitude[[0, -1]]) ** 2 <= _HIGHEST_END,
            f"{path}: its intensity ends at {max(amplitude[[0, -1]]) ** 2:.0%} of the peak. Include both wings, and "
            "subtract the background.",
        )
        phase = np.unwrap(phase) if np.ptp(phase) <= 2 * np.pi + 1e-2 else phase
        # Amplitude and phase are smooth under a strong chirp; real and imaginary part where the amplitude has zeros.
        forms: list[tuple[np.ndarray, Callable[[np.ndarray], np.ndarray]]] = [
            (np.stack([amplitude, phase], axis=1), lambda parts: parts[..., 0] * np.exp(1j * parts[..., 1])),
            (amplitude * np.exp(1j * phase), np.asarray),
        ]
        errors = [interpolation_error(x, *form).max() for form in forms]
        require(
            min(errors) <= 5 * GAP_TOLERANCE,
            f"{path}: its intensity or phase jumps from row to row. Sample it more finely, and check the phase's unit.",
        )
        values, self._complex = forms[int(np.argmin(errors))]
        self._spline, self._ends = interpolate.make_interp_spline(x, values, SPLINE_DEGREE), x[[0, -1]]
        self.centre = float(np.average(x, weights=amplitude**2 * np.gradient(x)))
        self._margin = 2 * float(np.sqrt(np.average((x - self.centre) ** 2, weights=amplitude**2 * np.gradient(x))))
        self.first, self.last = x[0] - self._margin, x[-1] + self._margin
        slopes = np.diff(np.log(np.maximum(amplitude, 1e-12)) + 1j * phase) / np.diff(x)
        self._slopes = max(slopes[0].real, 0) + 1j * slopes[0].imag, min(slopes[-1].real, 0) + 1j * slopes[-1].imag
        strong = np.minimum(amplitude[1:], amplitude[:-1]) > _STRONG
        self.phase_slopes = slopes.imag[strong] if strong.any() else np.zeros(1)
        self.resolution = np.pi / float(np.median(np.diff(x)))

    def __call__(self, x: np.ndarray) -> np.ndarray:
        beyond = x - np.clip(x, *self._ends)
        falling = np.exp(beyond * np.where(beyond < 0, *self._slopes)) * smooth_step(1 - abs(beyond) / self._margin)
        return self._complex(self._spline(x - beyond)) * falling


def pulse_of_envelope(
    path: Path, times: np.ndarray, amplitude: np.ndarray, phase: np.ndarray, carrier: float
) -> Waveform:
    """E(t) = -amplitude(t) cos(carrier t + phase(t))"""
    profile = _Profile(path, times, amplitude, phase)
    highest = carrier + max(profile.phase_slopes.max(), 0) + min(profile.resolution, carrier)
    duration = profile.last - profile.first
    require(duration * highest < MAX_SAMPLES, too_long(path))
    frequencies = frequency_grid(duration, highest)
    count = 4 * len(frequencies)
    grid = profile.first + 2 * duration / count * np.arange(count)
    field = np.fft.ifft(-profile(grid).conj() * np.exp(-1j * carrier * grid))[: len(frequencies)]
    return waveform_of(frequencies, field * np.exp(1j * frequencies * grid[0]), (profile.first + profile.last) / 2)


def pulse_of_spectrum(
    path: Path, frequencies: np.ndarray, amplitude: np.ndarray, phase: np.ndarray, gdd: float, tod: float
) -> Waveform:
    """E(t) = -integral of amplitude(w) cos(w t - phase(w)) dw, with more dispersion about the centre of the band."""
    profile = _Profile(path, frequencies, amplitude, phase)
    detunings = frequencies[amplitude > _STRONG * amplitude.max()] - profile.centre
    added = gdd * detunings + tod * detunings**2 / 2
    first, last = profile.phase_slopes.min() + added.min(), profile.phase_slopes.max() + added.max()
    # A finely sampled spectrum could hold a far longer pulse than its phase shows, but that would be its noise.
    duration = (
        last - first + min(2 * profile.resolution, 400 / np.ptp(frequencies) + 200 / max(np.ptp(detunings), 1e-9))
    )
    require(duration * profile.last < MAX_SAMPLES, too_long(path))
    grid = frequency_grid(duration, profile.last)
    require(len(grid) > 8, f"{path}: its rows lie too far apart to give a pulse. Check the unit of its first column.")
    field = -profile(grid) * np.exp(1j * dispersion_phase(grid - profile.centre, gdd, tod))
    return waveform_of(grid, field, (first + last) / 2)
