"""From the rows of a table of E(t) or A(t) to equally spaced samples of A. All values are in atomic units."""

import math
from collections.abc import Callable
from pathlib import Path

import numpy as np
from scipy import fft, interpolate

from h2pdist.errors import require
from h2pdist.model.dispersion import Waveform
from h2pdist.model.pulse import smooth_step
from h2pdist.model.sampled import MAX_SAMPLES, SPLINE_DEGREE, field_envelope_peak, spectral_edge
from h2pdist.parallel.console import notice

FEWEST_ROWS = 12
END_TOLERANCE = 1e-3  # of the peak of A. A smaller rest is faded out, since even that jump fakes dissociation
GAP_TOLERANCE = 0.01  # of the peak, by which two interpolations may differ between the rows
_FEWEST_PER_CYCLE, _KEPT_PER_CYCLE = 5, 12
_SILENT = 1e-8
_FINEST_GRID = 10**6


def without_rounding(printed: np.ndarray) -> np.ndarray:
    """Equal steps, if the printed times are such to within their last digit. That noise would enter the field."""
    line = np.polynomial.Polynomial.fit(np.arange(len(printed)), printed, 1)(np.arange(len(printed)))
    offsets, mean_step = printed - line, abs(printed[-1] - printed[0]) / (len(printed) - 1)
    # Rounding jumps from row to row, and a missing row makes the offsets drift.
    is_jitter = abs(offsets).max() < 0.3 * mean_step and abs(np.diff(offsets)).max() >= abs(offsets).max()
    last_digits = _last_digits(printed)
    return line if is_jitter and (abs(offsets) <= 0.6 * last_digits + 0.2 * last_digits.max()).all() else printed


def _last_digits(printed: np.ndarray) -> np.ndarray:
    """The size of each number's last digit, whether they have a fixed count of decimals or of significant digits."""
    decades = np.floor(np.log10(np.maximum(abs(printed), abs(printed).max() * 1e-15)))

    def coarsest(leading: np.ndarray) -> np.ndarray:
        for digits in range(12):
            scaled = printed / 10.0 ** (leading - digits)
            if abs(scaled - np.round(scaled)).max() < 1e-3:
                break
        return 10.0 ** (leading - digits)

    return np.maximum(coarsest(np.full(len(printed), decades.max())), coarsest(decades))


def interpolation_error(x: np.ndarray, y: np.ndarray, transform: Callable[..., np.ndarray] = np.asarray) -> np.ndarray:
    """Between each two rows, the difference of two splines of high degree, after `transform`."""
    middles = (x[1:] + x[:-1]) / 2
    lower, higher = (transform(interpolate.make_interp_spline(x, y, SPLINE_DEGREE + more)(middles)) for more in (0, 2))
    return abs(lower - higher)


def sampled_field(path: Path, times: np.ndarray, values: np.ndarray, quantity: str, removes_area: bool) -> Waveform:
    """`times` ascend, and `quantity` is "E" or "A"."""
    peak = abs(values).max()
    require(
        min(values.max(), -values.min()) > 0.02 * peak,
        f"{path}: its {quantity} never changes sign, so it is an envelope or has a large offset. For an envelope, "
        'give the intensity, with pulse.quantity = "envelope", pulse.wavelength and pulse.intensity.',
    )
    spline, steps = interpolate.make_interp_spline(times, values, SPLINE_DEGREE), np.diff(times)
    loud = (abs(values[1:]) > 0.1 * peak) | (abs(values[:-1]) > 0.1 * peak)
    usual = float(np.median(steps[loud]))
    rows = len(times) if usual > 0.9 * steps.mean() else min(round(np.ptp(times) / usual) + 1, _FINEST_GRID)
    grid, spacing = np.linspace(times[0], times[-1], rows, retstep=True)
    potential = spline if quantity == "A" else interpolate.BSpline(spline.t, -spline.c, spline.k).antiderivative()
    field = np.diff(potential(grid))
    require(field.any(), f"{path} holds no field: its vector potential is constant.")
    period = 2 * math.pi / max(spectral_edge(field, spacing, 0.05), 1 / np.ptp(times))
    require(
        period / usual >= _FEWEST_PER_CYCLE,
        f"{path} has only {period / usual:.1f} rows in a cycle of its field. It needs {_FEWEST_PER_CYCLE} or more: "
        "sample it more finely.",
    )
    if (gaps := steps * _FEWEST_PER_CYCLE > period).any():
        errors = interpolation_error(times, values) / peak
        worst = np.where(gaps, np.maximum(errors, loud * (steps > period / 2)), 0)
        require(
            worst.max() <= GAP_TOLERANCE,
            f"{path}: after its row {worst.argmax() + 1} of numbers comes a gap of {steps[worst.argmax()] / period:.1f}"
            " cycles, across which the field is not known. Add the missing rows.",
        )
    if removes_area:
        potential = interpolate.make_interp_spline(grid, _without_drift(path, potential(grid), spacing), SPLINE_DEGREE)
    on_grid = potential(grid)
    _require_zero_ends(path, on_grid, quantity)

    audible = np.flatnonzero(abs(on_grid) > _SILENT * abs(on_grid).max())
    start, end = grid[np.clip([audible[0] - FEWEST_ROWS, audible[-1] + FEWEST_ROWS], 0, len(grid) - 1)]
    spacing = max(spacing, 2 * math.pi / _KEPT_PER_CYCLE / spectral_edge(field, spacing, 1e-9))
    count = min(max(round((end - start) / spacing) + 1, FEWEST_ROWS), MAX_SAMPLES)
    require(count < MAX_SAMPLES or period * count / (end - start) >= _KEPT_PER_CYCLE, too_long(path))
    found, spacing = potential(np.linspace(start, end, count)), float(end - start) / (count - 1)
    found -= found[0] + (found[-1] - found[0]) * smooth_step(np.linspace(0, 1, count))
    return Waveform(float(start), spacing, found, field_envelope_peak(found, spacing))


def too_long(path: Path) -> str:
    return f"{path} lasts more cycles than {MAX_SAMPLES} samples can hold. Cut it, or split it into pulses."


def _without_drift(path: Path, potential: np.ndarray, spacing: float) -> np.ndarray:
    """An offset or noise in E makes A drift. That lies far below the pulse's band, where a high pass removes it."""
    level = potential - np.linspace(potential[0], potential[-1], len(potential))
    corner = spectral_edge(np.diff(level), spacing, 0.99) / 2
    frequencies = np.pi * np.arange(1, len(level) - 1) / (spacing * (len(level) - 1))
    kept = np.pad(fft.idst(fft.dst(level[1:-1], 1) * smooth_step(2 * frequencies / max(corner, 1e-300) - 1), 1), 1)
    # The noise does not end with the table, and a field that ends abruptly ionizes.
    to_end = spacing * np.minimum(np.arange(len(kept)), np.arange(len(kept))[::-1])
    fading = smooth_step(to_end * spectral_edge(np.diff(level), spacing, 0.5) / (2 * np.pi))
    require(
        abs(kept * (1 - fading)).max() < 0.05 * abs(kept).max(),
        f"{path}: the table ends while the pulse is still strong. Include both of its wings.",
    )
    area, drift = np.array([potential[-1] - potential[0], abs(potential - kept * fading).max()]) / abs(kept).max()
    notice(f"{path}: removed a net area of {abs(area):.2%} of the peak of A, and slow drift of up to {drift:.2%}.")
    return kept * fading


def _require_zero_ends(path: Path, potential: np.ndarray, quantity: str) -> None:
    first, last = abs(potential[[0, -1]]) / abs(potential).max()
    cause = "A propagating pulse has no net area. " if quantity == "E" else ""
    require(
        max(first, last) <= END_TOLERANCE,
        f"{path}: the vector potential {'starts' if first > last else 'ends'} at {max(first, last):.2g} of its peak, "
        f"not at zero (the limit is {END_TOLERANCE:g}), which would shift every momentum. {cause}Include both wings "
        'of the pulse; for an offset or noise, set pulse.net_area = "remove".',
    )
