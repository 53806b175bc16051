"""A user's table of E(t) or A(t), turned into equally spaced samples of A in atomic units."""

import math
import re
from pathlib import Path

import numpy as np
from scipy import interpolate

from h2pdist.config.schema import MAX_PULSE_SAMPLES, Input, PulseInput, Samples
from h2pdist.config.table import Table, read_table
from h2pdist.errors import InputError, require
from h2pdist.model.pulse import smooth_step
from h2pdist.model.sampled import SPLINE_DEGREE, spectral_edge
from h2pdist.model.units import parse_quantity

END_TOLERANCE = 1e-3  # of the peak of A. A smaller rest is faded out, since even that jump fakes dissociation
FEWEST_ROWS = 12
_FEWEST_PER_CYCLE, _KEPT_PER_CYCLE = 5, 12
_SILENT = 1e-8

_TIME = re.compile(r"(?i)time|delay|zeit|^\W*t(?![a-z])")
_NAMES = {
    "E": re.compile(r"(?i:field|feld)|(?<![A-Za-z/])E(?:_?[xyz])?(?![A-Za-z])|(?i:^\W*[ef]_?[xyz]?(?![a-z.]))"),
    "A": re.compile(r"(?i:potential)|(?<![A-Za-z/])A(?:_?[xyz])?(?![A-Za-z.])|(?i:^\W*a_?[xyz]?(?![a-z.]))"),
}
_KINDS = {"E": "field", "A": "vector potential"}
_UNIT = re.compile(r"[(\[](?:in )?([^)\]]*)[)\]]|(?: in | ?/ ?)(\S+)|[_ ]([a-zA-Z.]+)")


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
    require(len(table.values) >= FEWEST_ROWS, f"{path} has fewer than {FEWEST_ROWS} rows: sample the whole pulse.")
    names = table.names or _names_from_header(table)
    time, column, quantity = _columns(path, table, names, given.quantity)
    times = table.values[:, time] * _unit(path, "time", names[time], given.time_unit, "time_unit")
    values = table.values[:, column]
    if given.intensity is None:
        values = values * _unit(path, _KINDS[quantity], names[column], given.unit, "unit")
        require(
            given.unit or not math.isclose(abs(values).max(), 1, abs_tol=0.02) or "a.u" not in names[column].lower(),
            f'{path}: {names[column]!r} peaks at 1, so "a.u." may mean arbitrary units. Give pulse.intensity, or '
            'pulse.unit = "au".',
        )
    if times[0] > times[-1]:
        times, values = times[::-1], values[::-1]
    return _resampled(path, _without_rounding(path, times), values, quantity)


def _names_from_header(table: Table) -> list[str]:
    """Names that are separated by single spaces, as in "t (fs) E (V/m)"."""
    for line in reversed(table.above):
        names = re.findall(r"[^\s(\[,;]+(?: (?i:field|potential))?(?:\s*[(\[][^)\]]*[)\]])*", line)
        if len(names) == table.values.shape[1] and any(map(_TIME.search, names)):
            return names
    return [""] * table.values.shape[1]


def _columns(path: Path, table: Table, names: list[str], wanted: str | None) -> tuple[int, int, str]:
    """Those of the time and of the values, and whether these are "E" or "A"."""
    time = next((column for column, name in enumerate(names) if _TIME.search(name)), 0)
    rest = [column for column in range(len(names)) if column != time and table.values[:, column].any()]
    require(rest, f"{path} holds no field: all of its values are zero.")
    named = {key: [column for column in rest if pattern.search(names[column])] for key, pattern in _NAMES.items()}
    quantity = wanted or next((key for key in "AE" if named[key]), None)
    if quantity is None:
        raise InputError(f'{path}: its header does not say what it holds. Set pulse.quantity to "E" or "A".')
    found = named[quantity] or [column for column in rest if column not in named["E"] + named["A"]]
    require(found, f"{path}: pulse.quantity is {quantity!r}, but the header names {names[rest[0]]!r}. Mend one.")
    require(
        len(found) == 1,
        f"{path} has {len(found)} columns that may be the field. The polarization must be linear, so keep the time "
        "and the one component along it.",
    )
    return time, found[0], quantity


def _unit(path: Path, kind: str, name: str, given: str | None, key: str) -> float:
    def size(unit: str) -> float | None:
        try:
            return parse_quantity(unit if re.match(r"\s*\d", unit) else f"1 {unit}", kind)
        except ValueError as error:
            if unit is given:
                raise InputError(f"pulse.{key}: {error}.") from None
            return None

    written = [found for match in _UNIT.finditer(name) if (found := size(match[match.lastindex or 0]))]
    chosen = size(given) if given is not None else next(iter(written), None)
    if chosen is None:
        other = " or, for arbitrary units, pulse.intensity" if key == "unit" else ""
        raise InputError(f"{path}: its header gives no known unit of the {kind}. Set pulse.{key}{other}.")
    require(
        not written or math.isclose(written[0], chosen),
        f"{path}: pulse.{key} contradicts the header {name!r}. Mend one.",
    )
    return chosen


def _without_rounding(path: Path, times: np.ndarray) -> np.ndarray:
    """Equal steps that were printed with few digits would add noise to the field."""
    steps = np.diff(times)
    require(
        steps.min() > 0,
        f"{path}: the time repeats or turns back at its row {steps.argmin() + 2} of numbers. Sort the rows, and print "
        "the time with more digits.",
    )
    line = np.polynomial.Polynomial.fit(np.arange(len(times)), times, 1)(np.arange(len(times)))
    return line if abs(line - times).max() < 0.3 * steps.mean() and _is_jitter(times - line) else times


def _is_jitter(offsets: np.ndarray) -> bool:
    """Rounding jumps from row to row; steps that are unequal on purpose drift."""
    return bool(abs(np.diff(offsets)).max() >= abs(offsets).max())


def _resampled(path: Path, times: np.ndarray, values: np.ndarray, quantity: str) -> Samples:
    spline = interpolate.make_interp_spline(times, values, SPLINE_DEGREE)
    grid, spacing = np.linspace(times[0], times[-1], len(times), retstep=True)
    potential = spline if quantity == "A" else interpolate.BSpline(spline.t, -spline.c, spline.k).antiderivative()
    field = np.diff(potential(grid))
    require(field.any(), f"{path} holds no field: its vector potential is constant.")
    loud = abs(values) > 0.1 * abs(values).max()
    coarsest = np.diff(times)[loud[1:] | loud[:-1]].max()
    per_cycle = 2 * math.pi / (spectral_edge(field, spacing, 0.05) * coarsest)
    require(
        per_cycle >= _FEWEST_PER_CYCLE,
        f"{path} has only {per_cycle:.1f} rows in a cycle of its field. It needs {_FEWEST_PER_CYCLE} or more: sample "
        "it more finely, and give the field itself, not its envelope.",
    )
    _require_zero_ends(path, potential(grid), quantity)

    audible = np.flatnonzero(abs(potential(grid)) > _SILENT * abs(potential(grid)).max())
    start, end = grid[np.clip([audible[0] - FEWEST_ROWS, audible[-1] + FEWEST_ROWS], 0, len(grid) - 1)]
    spacing = max(spacing, 2 * math.pi / _KEPT_PER_CYCLE / spectral_edge(field, spacing, 1e-9))
    count = min(max(round((end - start) / spacing) + 1, FEWEST_ROWS), MAX_PULSE_SAMPLES)
    require(
        count < MAX_PULSE_SAMPLES or per_cycle * coarsest * count / (end - start) >= _KEPT_PER_CYCLE,
        f"{path} lasts more cycles than {MAX_PULSE_SAMPLES} samples can hold. Cut it, or split it into pulses.",
    )
    found = potential(np.linspace(start, end, count))
    found -= found[0] + (found[-1] - found[0]) * smooth_step(np.linspace(0, 1, count))
    return Samples.model_construct(
        start=float(start),
        spacing=float(end - start) / (count - 1),
        vector_potential=[float(f"{value:.10g}") for value in found],
    )


def _require_zero_ends(path: Path, potential: np.ndarray, quantity: str) -> None:
    first, last = abs(potential[[0, -1]]) / abs(potential).max()
    remedy = (
        "A propagating pulse has no net area: subtract the field's offset, and include both of its wings."
        if quantity == "E"
        else "Subtract its offset, and include both wings of the pulse."
    )
    require(
        max(first, last) <= END_TOLERANCE,
        f"{path}: the vector potential {'starts' if first > last else 'ends'} at {max(first, last):.2g} of its peak, "
        f"not at zero (the limit is {END_TOLERANCE:g}), which would shift every momentum. {remedy}",
    )
