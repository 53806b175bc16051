"""Measured points of a spectrum, from a user's table."""

import re
from pathlib import Path
from typing import NamedTuple

import numpy as np

from h2pdist.config.consistency import require
from h2pdist.config.table import read_table
from h2pdist.errors import InputError
from h2pdist.model.units import HARTREE_EV, parse_quantity

_ENERGY = re.compile(r"(?i)energ|ker(?![a-z])|^\W*e(?![a-z])|(?<![a-z/])ev\b")
_ERROR = re.compile(r"(?i)err|uncert|std|stat|^\W*sigma$|±|\+/?-|^d[a-z]\b|δ")
_SIGNAL = re.compile(r"(?i)signal|count|yield|intens|rate|prob|densit|^y$")
_BRACKET = re.compile(r"[(\[](?:in )?([^)\]]*)[)\]]")
_UNIT = re.compile(r"(?i)(?<![a-z])(meV|keV|eV|hartrees?|a\.?u\.?)(?![a-z])")


class Points(NamedTuple):
    energy: np.ndarray  # eV
    signal: np.ndarray
    error: np.ndarray | None


def read_points(path: Path) -> Points:
    """The columns are energy, signal and its error, in that order unless the header says otherwise."""
    table = read_table(path)
    names, columns = table.names, range(table.values.shape[1])
    errors = [column for column, name in enumerate(names) if _ERROR.search(name)] if names else list(columns[2:])
    rest = [column for column in columns if column not in errors]
    energy = next((column for column in rest if names and _ENERGY.search(names[column])), min(rest, default=0))
    signals = [column for column in rest if column != energy]
    if len(signals) > 1:
        signals = [column for column in signals if _SIGNAL.search(names[column])]
    require(
        len(signals) == 1 and len(errors) <= 1,
        f'{path}: cannot tell which of its {len(columns)} columns to draw. Name them "energy", "signal" and "error".',
    )
    scale = _in_ev(path, names[energy]) if names else _guessed_unit(path, table.header)
    values = table.values.T
    return Points(values[energy] * scale, values[signals[0]], abs(values[errors[0]]) if errors else None)


def _in_ev(path: Path, name: str) -> float:
    bracket, bare = _BRACKET.search(name), _UNIT.search(name)
    try:
        return parse_quantity(f"1 {bracket[1] if bracket else bare[1] if bare else 'eV'}", "energy") * HARTREE_EV
    except ValueError as error:
        raise InputError(f"{path}, column {name!r}: {error}.") from None


def _guessed_unit(path: Path, header: str) -> float:
    """A line that does not split into columns may be a title, so only a bracket after the word counts."""
    named = re.search(rf"(?i)\b(energy|ker|e)\s*{_BRACKET.pattern}", header)
    return _in_ev(path, named[0]) if named else 1.0
