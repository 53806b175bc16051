"""Measured points of a spectrum, from a user's table."""

import re
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path
from typing import NamedTuple

import numpy as np

from h2pdist.datafiles.table import Column, Table, read_table
from h2pdist.errors import InputError, require
from h2pdist.model.units import HARTREE_EV
from h2pdist.parallel.console import notice

MAX_POINTS, MAX_CURVES = 200_000, 24

_ENERGY = re.compile(r"(?i)energ|\bker(?![a-z])|(?<![\w/])e(_\w+|kin|k|p|e|\d)?\b|^x[_ ]?\d?$")
_NO_ENERGY = re.compile(
    r"(?i)moment|veloc|time|\btof|flight|wavel|lambda|angle|theta|channel|pixel|radius|distance|delay|order"
    r"|^\W*(?:[pkvtrλθ]|p_?[xyz])(?![\w-])"
)
_SIGNAL = re.compile(r"(?i)signal|count|yield|intens|rate|prob|densit|^y[_ ]?\d?$|/d|\bexp|theo|\bfit|model|simul|meas")
_ERROR = re.compile(r"(?i)err|uncert|std|stat|^\W*(?:sigma|σ|s\.?d\.?|sem)$|±|\+/?-|^d[a-z]\b(?!/)|δ")
_ENERGY_ERROR = re.compile(r"(?i)energ|ker(?![a-z])|^[dδ][ex]\b|^x|^e[_ ]|[(\[][mk]?ev[)\]]")
_RELATIVE = re.compile(r"(?i)\brel|_rel|frac|%|percent")
_LOW = re.compile(r"(?i)low|(?<![a-z])lo(?![a-z])|[xey]lo\b|min(?:us)?(?![a-z])|left|down|neg|below|^from|start|^-|-$")
_HIGH = re.compile(
    r"(?i)high|(?<![a-z])hi(?![a-z])|[xey]hi\b|max|right|up(?:per)?(?![a-z])|plus|pos|above|^to\b|\bend|^\+|\+$"
)
_COUNTER = re.compile(r"(?i)^\W*(?:n|i|no\.?|nr\.?|id|index|row|bin|channel|point)?\W*$")
_PARTICLES = {
    "proton": re.compile(r"(?i)(?:per|one|single|each|/)[ _]?(?:proton|fragment|ion|deuteron|nucle|atom)|^\W*e_?p\b"
                         r"|(?:proton|fragment|deuteron|[hd]\+)[ _]+(?:kinetic[ _])?energ(?!y[ _]release)"),
    "electron": re.compile(r"(?i)electron(?!.?volt)|^\W*e_?e\b"),
    "ker": re.compile(r"(?i)\bker(?![a-z])|release|total|\bsum\b"),
}  # fmt: skip


class Points(NamedTuple):
    """One curve. A missing error is NaN."""

    label: str  # empty for the only curve of a table
    energy: np.ndarray  # eV
    signal: np.ndarray
    below: np.ndarray
    above: np.ndarray


class _Curve(NamedTuple):
    energies: list[Column]  # one, or both edges of the bins
    signal: Column
    errors: list[Column]


def read_points(path: Path, spectrum: str = "ker", columns: Sequence[str | int] = ()) -> list[Points]:
    """Every curve of the table, on the axis of this spectrum. It prints what it understood."""
    table = read_table(path)
    if not table.has_header:
        table = _with_unit_from_title(table)
    if columns:
        require(len(columns) in (2, 3), "--columns needs the energy, the signal and, if there is one, its error.")
        energy, signal, *errors = table.chosen(columns, "--columns")
        curves = [_Curve([energy], signal, errors)]
    else:
        curves = _curves_by_name(table) if any(column.name for column in table.columns) else _curve_by_position(table)
    require(
        len(curves) <= MAX_CURVES and len(curves) * len(table.lines) <= MAX_POINTS,
        f"{path} has more than the limit of {MAX_POINTS:,} points or of {MAX_CURVES} curves. Bin the points, or "
        "choose one curve with --columns.",
    )
    found = [_points(table, curve, spectrum, _label(curve) if len(curves) > 1 else "") for curve in curves]
    used = {column for curve in curves for column in (*curve.energies, curve.signal, *curve.errors)}
    if unused := [column for column in table.columns if column not in used]:
        notice(f"{path}: not drawn: {table._replace(columns=unused).listing()}. --columns chooses others.")
    return found


def _unclear(table: Table) -> InputError:
    return InputError(
        f"{table.path}: cannot tell which of its {len(table.columns)} columns to draw. Name the energy, the signal and "
        f"its error with --columns, from: {table.listing()}."
    )


def _with_unit_from_title(table: Table) -> Table:
    """A header that does not divide into columns gives the unit only where it opens with the energy and its unit."""
    for line in reversed(table.above[-3:]):
        opening = re.match(
            r"\W*((?:\w+ ){0,2}?(?i:energy|ker|e(?:_\w+|kin)?)(?: per \w+)?(?:\s*[(\[][^)\]]*[)\]]|(?: ?/ ?| in )\S+))",
            line,
        )
        if opening and not _SIGNAL.search(opening[1]):
            return table._replace(columns=[replace(table.columns[0], header=opening[1]), *table.columns[1:]], above=[])
    return table


def _is_histogram(low: Column, high: Column) -> bool:
    is_chained = len(low.values) > 1 and np.allclose(low.values[1:], high.values[:-1])
    return bool(is_chained and (high.values > low.values).all())


def _curve_by_position(table: Table) -> list[_Curve]:
    """Energy, signal and error, unless a line above or the numbers themselves speak against that."""
    columns = table.columns
    edges = 2 if len(columns) > 2 and _is_histogram(*columns[:2]) else 1
    for line in table.above[-1:]:
        energy, signal = _ENERGY.search(line), _SIGNAL.search(line)
        is_reversed = energy and signal and signal.start() < energy.start() and len(line.split()) <= 4
        is_numbered = energy and energy.start() and len(columns) > 2 and columns[0].counts_rows
        has_loose_unit = re.search(
            r"(?<![\d\w])(?<!\d )(?:[mk]eV|[Hh]artree|cm.?-1|TOF|ns)\b|(?i:momentum|flight)", line
        )
        if is_reversed or is_numbered or has_loose_unit:
            raise _unclear(table)
    if len(columns) > edges + 2:
        raise _unclear(table)
    return [_Curve(columns[:edges], columns[edges], columns[edges + 1 :])]


def _curves_by_name(table: Table) -> list[_Curve]:
    columns = table.columns
    if not any(column.header for column in columns[1:]):
        return _curve_by_position(table)
    if len(columns) > 2 and columns[0].counts_rows and _COUNTER.match(columns[0].header):
        columns = columns[1:]
    errors = [column for column in columns if _ERROR.search(column.header)]
    rest = [column for column in columns if column not in errors]
    axes = _energy_axes(table, rest)
    others = [column for column in rest if not any(column in axis for axis in axes)]
    # Columns such as "lower" and "upper" bound the signal before them.
    bounds = [column for column in others[1:] if _LOW.search(column.name) or _HIGH.search(column.name)]
    others = [column for column in others if column not in bounds or len(bounds) % 2]
    signals = [column for column in others if _SIGNAL.search(column.header)] or others
    if not signals:
        raise _unclear(table)

    def owner(column: Column, candidates: list[Column]) -> Column:
        """The nearest to the left, or else the first."""
        return next((other for other in reversed(candidates) if other.number < column.number), candidates[0])

    errors = [column for column in errors if not _ENERGY_ERROR.search(column.header)] + bounds * (len(bounds) % 2 == 0)
    curves = []
    for signal in signals:
        axis = next(axis for axis in axes if axis[0] is owner(signal, [axis[0] for axis in axes]))
        own = [error for error in errors if owner(error, others) is signal]
        sides = [[error for error in own if side.search(error.name)] for side in (_LOW, _HIGH)]
        if len(own) == 2 and [len(side) for side in sides] == [1, 1] and sides[0] != sides[1]:
            own = sides[0] + sides[1]
        elif len(own) > 1:
            raise _unclear(table)
        curves.append(_Curve(axis, signal, own))
    return curves


def _energy_axes(table: Table, columns: list[Column]) -> list[list[Column]]:
    """For each set of points, the column of its energies, or both edges of its bins."""
    if len(columns) > 2 and (
        _LOW.search(columns[0].name) and _HIGH.search(columns[1].name) or _is_histogram(*columns[:2])
    ):
        return [columns[:2]]
    unclaimed = [column for column in columns if not _SIGNAL.search(column.header)]
    named = [column for column in unclaimed if _ENERGY.search(column.name)]
    with_unit = [column for column in unclaimed if column.unit("energy") and not column.unit("length")]
    energies = named or with_unit or unclaimed[:1]
    if not energies or any(b.number - a.number == 1 for a, b in zip(energies, energies[1:], strict=False)):
        raise _unclear(table)
    if len(energies) > 1 and energies[-1] is columns[-1]:
        raise _unclear(table)
    return [[column] for column in energies]


def _label(curve: _Curve) -> str:
    own = "" if curve.signal.name.lower() == "y" else curve.signal.name
    name = f"{curve.signal.group or curve.energies[0].group} {own}".strip()
    return name or f"column {curve.signal.number}"


def _in_ev(table: Table, column: Column, fallback: Column) -> tuple[str, np.ndarray]:
    """The unit, and the energies. The edges of a bin share a unit that only one of them states."""
    stated = column if column.unit("energy") or column.stated_units else fallback
    unit, is_per_particle = stated.unit("energy"), _PARTICLES["proton"].search(stated.header)
    has_other_unit = not unit and (stated.stated_units and not is_per_particle or stated.unit("time"))
    is_other_quantity = _NO_ENERGY.search(column.name) and not _ENERGY.search(column.name)
    require(
        not has_other_unit and not is_other_quantity and not stated.has_unclear_factor,
        f"{table.path}: {stated} is not an energy, or its unit is not a unit of energy that is known. Convert it to "
        'eV, with the header "energy (eV)", or choose another column with --columns.',
    )
    return (unit[0], column.values * unit[1] * HARTREE_EV) if unit else ("eV, as no unit is given", column.values)


def _to_axis(table: Table, column: Column, spectrum: str) -> float:
    """The factor from the column's energies to those of the spectrum: the KER is twice one proton's energy."""
    named = next((name for name, pattern in _PARTICLES.items() if pattern.search(column.header)), None)
    require(
        not named
        or (named == "electron") == (spectrum == "electron")
        or not re.search("(?i)ker|release|proton|electron", column.header),
        f"{table.path}: {column} is not the energy of the {spectrum} spectrum. Choose --spectrum {named}.",
    )
    if named == "proton" and spectrum in ("ker", "dissociation"):
        notice(f"{table.path}: {column} is one proton's energy, and is doubled. --spectrum proton leaves it as it is.")
        return 2.0
    if named == "ker" and spectrum == "proton":
        notice(f"{table.path}: {column} is the energy of both protons, and is halved.")
        return 0.5
    return 1.0


def _error_bar(table: Table, error: Column, signal: np.ndarray, side: int) -> np.ndarray:
    if not _ERROR.search(error.header) and (_LOW.search(error.name) or _HIGH.search(error.name)):
        distance = side * (error.values - signal)
        require(
            not (distance < 0).any(),
            f"{table.path}: {error} does not bound the signal. If it is an error, put the word into its name, or "
            "choose the columns with --columns.",
        )
        return distance
    if _RELATIVE.search(error.header):
        return abs(error.values * signal) / (100 if re.search("(?i)%|percent", error.header) else 1)
    return abs(error.values)


def _points(table: Table, curve: _Curve, spectrum: str, label: str) -> Points:
    (low, *_, high), signal = curve.energies * 2, curve.signal.values
    (unit, lower), (_, upper) = _in_ev(table, low, high), _in_ev(table, high, low)
    energy = (lower + upper) / 2 * _to_axis(table, low, spectrum)
    below, above = np.full((2, len(signal)), np.nan)
    if curve.errors:
        below, above = _error_bar(table, curve.errors[0], signal, -1), _error_bar(table, curve.errors[-1], signal, 1)

    parts = [f"energy = {low}" if low is high else f"bins from {low} to {high}", f"signal = {curve.signal}"]
    parts += [f"{'relative ' * bool(_RELATIVE.search(error.header))}error = {error}" for error in curve.errors]
    notice(f"{table.path}: {parts[0]}, in {unit}; {'; '.join(parts[1:])}.")
    kept = np.isfinite(energy) & np.isfinite(signal)
    require(kept.any(), f"{table.path}: no row has both {low} and {curve.signal}. Choose others with --columns.")
    if len(incomplete := table.lines[np.isfinite(energy) != np.isfinite(signal)]):
        notice(
            f"{table.path}: {len(incomplete)} point(s) without a value are left out, the first in line {incomplete[0]}."
        )
    if low is not high and np.ptp((upper - lower)[kept]) > 0.01 * (upper - lower)[kept].max():
        notice(f"{table.path}: its bins differ in width. The signal is drawn as it is, and not divided by the width.")
    return Points(label, energy[kept], signal[kept], below[kept], above[kept])
