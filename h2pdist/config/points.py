"""Measured points of a spectrum, from a user's table."""

import re
from pathlib import Path
from typing import NamedTuple

import numpy as np

from h2pdist.config.table import Table, read_table
from h2pdist.errors import InputError, require
from h2pdist.model.units import HARTREE_EV, parse_quantity

_ENERGY = re.compile(r"(?i)energ|\bker(?![a-z])|(?<![\w/])e(_\w+|kin|\d)?\b")
_SIGNAL = re.compile(r"(?i)signal|count|yield|intens|rate|prob|densit|^y$|/d")
_ERROR = re.compile(r"(?i)err|uncert|std|stat|^\W*sigma$|±|\+/?-|^d[a-z]\b(?!/)|δ")
_ENERGY_ERROR = re.compile(r"(?i)energ|ker(?![a-z])|^[dδ][ex]\b|^x|[(\[][mk]?ev[)\]]")
_BRACKET = re.compile(r"[(\[](?:in )?([^)\]]*)[)\]]")
_UNIT = re.compile(r"(?i)(?<![a-z])(meV|keV|eV|hartrees?|a\.?u\.?)(?![a-z])")


class Points(NamedTuple):
    energy: np.ndarray  # eV
    signal: np.ndarray
    error: np.ndarray | None


def read_points(path: Path) -> Points:
    """The columns are energy, signal and its error, in that order unless the header says otherwise."""
    table = read_table(path)
    names, values = table.names or _names_by_position(path, table), table.values.T
    errors = [column for column, name in enumerate(names) if _ERROR.search(name)]
    rest = [column for column in range(len(names)) if column not in errors]
    errors = [column for column in errors if not _ENERGY_ERROR.search(names[column])]
    unclaimed = [column for column in rest if not _SIGNAL.search(names[column])]
    energies = [column for column in unclaimed if _ENERGY.search(names[column]) or _UNIT.search(names[column])]
    energy = next(iter([c for c in energies if _ENERGY.search(names[c])] or energies or unclaimed), None)
    signals = [column for column in rest if column != energy]
    signals = signals if len(signals) == 1 else [column for column in signals if column not in unclaimed]
    if energy is None or len(signals) != 1 or len(errors) > 1:
        raise _unclear(path, table)
    error = None
    if errors:
        error = abs(values[errors[0]] * (values[signals[0]] / 100 if "%" in names[errors[0]] else 1))
    return Points(values[energy] * _in_ev(path, names[energy]), values[signals[0]], error)


def _unclear(path: Path, table: Table) -> InputError:
    return InputError(
        f"{path}: cannot tell which of its {table.values.shape[1]} columns to draw. Separate them by tabs or "
        'semicolons, under the names "energy (eV)", "signal" and, if there is one, "error".'
    )


def _names_by_position(path: Path, table: Table) -> list[str]:
    """A header that does not split into columns may still give the unit, or speak against this order."""
    header = next((line for line in reversed(table.above) if _ENERGY.search(line)), "")
    energy, signal, (rows, count) = _ENERGY.search(header), _SIGNAL.search(header), table.values.shape
    start, stop = energy.start() if energy else 0, signal.start() if signal else len(header)
    counts_rows = start > 0 and count > 2 and np.array_equal(np.diff(table.values[:, 0]), np.ones(rows - 1))
    if count > 3 or stop < start or counts_rows:
        raise _unclear(path, table)
    unit = _UNIT.search(header[start:stop])
    require(unit or not _BRACKET.match(header[energy.end() :].lstrip() if energy else ""), _not_energy(path, header))
    return [f"energy ({unit[1] if unit else 'eV'})", "signal", "error"][:count]


def _not_energy(path: Path, name: str) -> str:
    return f"{path}: the unit in {name!r} is not a unit of energy that is known. Use eV, meV, keV, hartree or au."


def _in_ev(path: Path, name: str) -> float:
    bracket, bare = _BRACKET.search(name), _UNIT.search(name)
    try:
        return parse_quantity(f"1 {bracket[1] if bracket else bare[1] if bare else 'eV'}", "energy") * HARTREE_EV
    except ValueError:
        raise InputError(_not_energy(path, name)) from None
