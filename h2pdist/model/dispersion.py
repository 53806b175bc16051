"""The vector potential of a pulse from the spectrum S of its field, E(t) = Re of the sum of S(w) exp(-iwt)."""

from typing import NamedTuple

import numpy as np

from h2pdist.model.pulse import smooth_step

_SAMPLES_PER_CYCLE = 12  # of the highest frequency
_SILENT = 1e-5  # of the peak. Wings below this are left out


class Waveform(NamedTuple):
    """Equally spaced samples of A."""

    start: float
    spacing: float
    values: np.ndarray
    peak_field: float  # of the envelope of E


def dispersion_phase(detuning: np.ndarray, gdd: float, tod: float) -> np.ndarray:
    """The spectral phase. Its slope is the time at which a frequency arrives, so a positive gdd puts red first."""
    return gdd * detuning**2 / 2 + tod * detuning**3 / 6


def frequency_grid(duration: float, highest: float) -> np.ndarray:
    """From zero to `highest`, fine enough for a pulse that lies within `duration`."""
    return np.arange(0.0, highest, np.pi / duration)


def waveform_of(frequencies: np.ndarray, field: np.ndarray, middle: float) -> Waveform:
    """From the complex spectrum on a `frequency_grid`, for a pulse that lies around the time `middle`."""
    count = _SAMPLES_PER_CYCLE * len(frequencies)
    spacing = 2 * np.pi / frequencies[1] / count
    start = middle - count // 2 * spacing
    field = field * np.exp(-1j * frequencies * start)
    # A pulse that propagates has no static part, which would make A = -integral of E diverge.
    centre = frequencies @ abs(field) ** 2 / (abs(field) ** 2).sum()
    field = field * smooth_step(10 * frequencies / centre)
    potential = np.fft.fft(np.append(0, field[1:] / (1j * frequencies[1:])), count)
    heights = abs(potential) / abs(potential).max()
    first, last = np.flatnonzero(heights > _SILENT)[[0, -1]]
    kept = np.arange(first, last + 1)
    fading = smooth_step(np.minimum(kept - first, last - kept) * spacing * centre / np.pi)
    peak_field = abs(np.fft.fft(field, 4 * count)).max()
    return Waveform(float(start + first * spacing), float(spacing), potential.real[kept] * fading, float(peak_field))
