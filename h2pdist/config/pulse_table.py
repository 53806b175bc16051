"""Reads pulse.table: finds its columns and their units, and turns it into pulse.samples."""

import math
import re
from pathlib import Path

import numpy as np

from h2pdist.config.laser import frequency_of
from h2pdist.config.schema import Input, PulseInput, Samples, photon_energy
from h2pdist.datafiles import fields, retrievals
from h2pdist.datafiles.table import Column, Table, read_table
from h2pdist.errors import InputError, require
from h2pdist.model.dispersion import Waveform
from h2pdist.model.sampled import MAX_SAMPLES, SampledPulse
from h2pdist.model.units import INTENSITY_W_CM2, parse_quantity, unit_size
from h2pdist.parallel.console import notice, warn

_TIME = re.compile(r"(?i)time|delay|zeit|^\W*t(?![a-z])")
_COUNTER = re.compile(r"(?i)step|iter|index|sample|count|^\W*(?:n|i|it|no|nr)\W*$")
_NAMES = {
    "E": re.compile(r"(?i:field|feld)|(?<![A-Za-z/])E(?:_?[xyz])?(?![A-Za-z])|(?i:^\W*[ef]_?[xyz]?(?![a-z.]))"),
    "A": re.compile(r"(?i:potential)|(?<![A-Za-z/])A(?:_?[xyz])?(?![A-Za-z.])|(?i:^\W*a_?[xyz]?(?![a-z.]))"),
}
_KINDS = {"E": "field", "A": "vector potential"}
_PHASE = re.compile(r"(?i)phas|^\W*(?:phi|φ|ϕ)")
_AMPLITUDE = re.compile(r"(?i)ampl|\|E|abs|field")
_INTENSITY = re.compile(r"(?i)intens|power|spectr|count|signal|^\W*[is](?![a-z])")
_SPECTRAL_AXIS = re.compile(r"(?i)wavel|lambda|λ|freq|omega|ω|energy|wavenumber")
_ROUNDING = 1e-6  # of the strongest component. A weaker one is the rounding of a rotation
_WEAKEST, _STRONGEST = 1e5, 1e18  # W/cm^2, between which a table in atomic units is believable


def with_tables_read(given: Input, folder: Path) -> Input:
    """A relative path starts in `folder`, the input's, or else in the working directory."""
    pulses = []
    for pulse in given.pulse:
        if pulse.table is not None:
            path = Path(pulse.table).expanduser()
            samples = _samples(folder / path if _exists(folder / path) or not _exists(path) else path, pulse)
            kept = pulse.model_dump(include={"intensity", "delay"}, exclude_none=True)
            pulse = PulseInput.model_validate(kept | {"samples": samples})
        pulses.append(pulse)
    return given.model_copy(update={"pulse": pulses})


def _exists(path: Path) -> bool:
    try:
        return path.exists()
    except (OSError, ValueError):
        return False


def _samples(path: Path, given: PulseInput) -> Samples:
    table = read_table(path)
    require(
        len(table.lines) >= fields.FEWEST_ROWS,
        f"{path} has fewer than {fields.FEWEST_ROWS} rows: sample the whole pulse.",
    )
    try:
        with np.errstate(over="raise", invalid="raise", divide="raise"):
            found = _retrieved(table, given) if given.is_retrieved else _sampled(table, given)
            require(fields.FEWEST_ROWS <= len(found.values) <= MAX_SAMPLES, fields.too_long(path))
            # Without it, the intensity is that of the envelope of A at the mean frequency, as in format 1.
            usual = SampledPulse(found.start, found.spacing, found.values)
    except (ArithmeticError, np.linalg.LinAlgError) as error:
        raise InputError(f"{path}: its numbers are too large or too small to be a pulse. Check the units.") from error
    is_unusual = given.intensity and not math.isclose(found.peak_field, usual.amplitude * usual.frequency, rel_tol=3e-4)
    return Samples.model_construct(
        start=found.start,
        spacing=found.spacing,
        vector_potential=[float(f"{value:.10g}") for value in found.values],
        peak_field=float(f"{found.peak_field:.10g}") if is_unusual else None,
    )


def _unclear(table: Table, what: str) -> InputError:
    return InputError(f"{table.path}: {what}. Name the columns to read in pulse.columns, from: {table.listing()}.")


def _sampled(table: Table, given: PulseInput) -> Waveform:
    """From a table of E(t) or A(t)."""
    path = table.path
    if given.columns:
        require(len(given.columns) == 2, "pulse.columns: name the time and the one component of the field.")
        time, *rest = table.chosen(given.columns, "pulse.columns")
    else:
        time = _time_column(table)
        rest = [column for column in table.columns if column is not time and not _is_counter(column)]
    column, quantity = _field_column(table, rest, given.quantity)
    table.require_complete([time, column])
    time_unit, unit = _unit(path, "time", time, given.time_unit, "time_unit"), ("arbitrary units", 1.0)
    if given.intensity is None:
        unit = _unit(path, _KINDS[quantity], column, given.unit, "unit")
    notice(f"{path}: time = {time}, in {time_unit[0]}; {quantity} = {column}, in {unit[0]}.")
    order = _ascending(table, time)
    times, values = fields.without_rounding(time.values[order]) * time_unit[1], column.values[order] * unit[1]
    found = fields.sampled_field(path, times, values, quantity, given.net_area == "remove")
    if given.intensity is None and given.unit is None and unit[0].lower().replace(".", "") == "au":
        _check_atomic_units(path, column, found.peak_field**2 * INTENSITY_W_CM2)
    return found


def _check_atomic_units(path: Path, column: Column, intensity: float) -> None:
    doubt = (
        f'{path}: in atomic units, {column} has {intensity:.2g} W/cm^2, so "a.u." may mean arbitrary units. Give '
        'pulse.intensity, or pulse.unit = "au".'
    )
    is_normalised = math.isclose(abs(column.values).max(), 1, abs_tol=0.02) and "a.u" in column.header.lower()
    require(_WEAKEST <= intensity <= _STRONGEST and not is_normalised, doubt)
    if intensity > INTENSITY_W_CM2:
        warn(doubt)


def _is_counter(column: Column) -> bool:
    return bool(_COUNTER.search(column.name)) and not column.unit("time") and not (column.values % 1).any()


def _time_column(table: Table) -> Column:
    columns = [column for column in table.columns if not _is_counter(column)]
    rising = [column for column in columns if abs(np.sign(np.diff(column.values)).sum()) == len(table.lines) - 1]
    named = [column for column in columns if _TIME.search(column.name)]
    with_unit = {column: column.values * unit[1] for column in rising if (unit := column.unit("time"))}
    # The same time may stand there in two units.
    if with_unit and np.allclose(list(with_unit.values()), next(iter(with_unit.values())), 1e-3, 0.1):
        return next(iter(with_unit))
    if len(rising) > 1 or len(named) > 1 or not columns:
        raise _unclear(table, "cannot tell which column is the time")
    return (named or columns)[0]


def _field_column(table: Table, rest: list[Column], wanted: str | None) -> tuple[Column, str]:
    """The column, and whether it is "E" or "A"."""
    path, rest = table.path, [column for column in rest if np.nan_to_num(column.values).any()]
    require(rest, f"{path} holds no field: all of its values are zero.")
    named = {key: [column for column in rest if pattern.search(column.name)] for key, pattern in _NAMES.items()}
    quantity = wanted or next((key for key in "AE" if named[key]), None)
    if quantity is None:
        raise InputError(
            f'{path}: its header does not say what it holds. Set pulse.quantity to "E" or "A", or for a measured '
            'intensity and phase to "envelope" or "spectrum".'
        )
    found = named[quantity] or [column for column in rest if column not in named["E"] + named["A"]]
    require(found, f"{path}: pulse.quantity is {quantity!r}, but the header names {rest[0].header!r}. Mend one.")
    peaks = [np.nanmax(abs(column.values)) * (column.unit(_KINDS[quantity]) or ("", 1.0))[1] for column in found]
    found = [column for column, peak in zip(found, peaks, strict=True) if peak > _ROUNDING * max(peaks)]
    if len(found) != 1:
        raise _unclear(table, f"{len(found)} columns may be the field, and the polarization must be linear")
    return found[0], quantity


def _unit(path: Path, kind: str, column: Column, given: str | None, key: str) -> tuple[str, float]:
    """Its name and its size, from the header or from the input's `key`."""
    written = None if column.has_unclear_factor else column.unit(kind)
    if given is None:
        other = " or, for arbitrary units, pulse.intensity" if key == "unit" and kind in _KINDS.values() else ""
        fault = "has a factor that may multiply or divide" if column.has_unclear_factor else "has no known unit"
        if written is None:
            raise InputError(f"{path}: {column} {fault} of the {kind}. Set pulse.{key}{other}.")
        return written
    try:
        size = parse_quantity(given if re.match(r"\s*\d", given) else f"1 {given}", kind)
    except ValueError as error:
        raise InputError(f"pulse.{key}: {error}.") from None
    require(size > 0, f"pulse.{key} must be above zero.")
    require(
        not written or math.isclose(written[1], size),
        f"{path}: pulse.{key} contradicts the header {column.header!r}. Mend one.",
    )
    return given, size


def _ascending(table: Table, column: Column) -> slice:
    """The order of the rows in which this column rises."""
    direction = 1 if column.values[-1] > column.values[0] else -1
    steps = direction * np.diff(column.values)
    require(
        steps.min() > 0,
        f"{table.path}, line {table.lines[steps.argmin() + 1]}: {column} repeats or turns back. Sort the rows, and "
        "print it with more digits.",
    )
    return slice(None, None, direction)


def _retrieved_columns(table: Table, given: PulseInput) -> list[Column]:
    """The time or the colour, the intensity and, if there is one, the phase."""
    if given.columns:
        require(
            len(given.columns) in (2, 3), "pulse.columns: name the axis, the intensity and, if you like, the phase."
        )
        return table.chosen(given.columns, "pulse.columns")
    columns = [column for column in table.columns if not _is_counter(column) or _INTENSITY.search(column.name)]
    pattern = _TIME if given.quantity == "envelope" else _SPECTRAL_AXIS
    axes = [column for column in columns if pattern.search(column.name)] or columns[:1]
    phases = [column for column in columns if _PHASE.search(column.name)]
    rest = [column for column in columns if column not in axes + phases]
    if not table.has_header and len(rest) == 2:
        phases, rest = rest[1:], rest[:1]
    named = [column for column in rest if _INTENSITY.search(column.name)]
    rest = named if phases and named else rest
    if len(axes) != 1 or len(rest) != 1 or len(phases) > 1 or axes[0] in phases:
        raise _unclear(table, "cannot tell which columns are the axis, the intensity and the phase")
    return axes + rest + phases


def _retrieved(table: Table, given: PulseInput) -> Waveform:
    """From an envelope or a spectrum."""
    path, (axis, height, *phases) = table.path, _retrieved_columns(table, given)
    table.require_complete([axis, height])
    order, is_amplitude = _ascending(table, axis), _AMPLITUDE.search(height.name) and not _INTENSITY.search(height.name)
    require(
        height.values.max() > 0 and height.values.min() > -0.1 * height.values.max() and "dB" not in height.header,
        f"{path}: {height} is not an intensity on a linear scale. Convert it, or choose another in pulse.columns.",
    )
    amplitude, phase = np.maximum(height.values[order], 0) ** (1 if is_amplitude else 0.5), np.zeros(len(table.lines))
    described = f"{'amplitude' if is_amplitude else 'intensity'} = {height}; no phase, so it is taken as flat"
    for column in phases:
        unit = column.unit("angle") or ("rad, as no unit is given", 1.0)
        require(column.unit("angle") or not column.stated_units, f"{path}: give {column} in rad or deg.")
        known = np.flatnonzero(np.isfinite(column.values[order]))  # a phase is often blanked where there is no light
        phase = (given.phase_sign or 1) * unit[1] * column.values[order][known]
        phase = np.interp(np.arange(len(amplitude)), known, np.unwrap(phase) if len(known) < len(amplitude) else phase)
        described = f"{described.rpartition('; ')[0]}; phase = {column}, in {unit[0]}"

    if given.quantity == "envelope":
        name, size = _unit(path, "time", axis, given.time_unit, "time_unit")
        notice(f"{path}: time = {axis}, in {name}; {described}.")
        times = fields.without_rounding(axis.values[order]) * size
        return retrievals.pulse_of_envelope(path, times, amplitude, phase + given.cep, frequency_of(given))
    length, energy = (unit_size(given.unit, kind) if given.unit else axis.unit(kind) for kind in ("length", "energy"))
    kind = "length" if length and (not energy or re.search("(?i)wavel|lambda|λ", axis.name)) else "energy"
    name, size = _unit(path, kind, axis, given.unit, "unit")
    notice(f"{path}: {'wavelength' if kind == 'length' else 'frequency'} = {axis}, in {name}; {described}.")
    colours = axis.values[order] * size
    require(colours[0] > 0, f"{path}: {axis} must be above zero. Add the carrier to a frequency that counts from it.")
    if kind == "length":  # the intensity is per wavelength, and d(wavelength) = wavelength² d(frequency) / 2 pi c
        colours, amplitude, phase = photon_energy(1.0) / colours[::-1], (amplitude * colours)[::-1], phase[::-1]
    return retrievals.pulse_of_spectrum(path, colours, amplitude, phase - given.cep, given.gdd or 0, given.tod or 0)
