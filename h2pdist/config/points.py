"""Measured points of a spectrum, from a user's table."""

import re
from pathlib import Path
from typing import NamedTuple

import numpy as np

from h2pdist.config.consistency import require
from h2pdist.config.table import read_table
from h2pdist.model.units import HARTREE_EV, parse_quantity

_ENERGY = re.compile(r"(?i)energ|ker(?![a-z])|^\W*e(?![a-z])|(?<![a-z/])ev\b")
_ERROR = re.compile(r"(?i)err|uncert|std|stat|sigma|±|\+/?-|^d[a-z]\b|δ")
_UNIT = re.compile(r"(?i)(?<![a-z])(meV|keV|eV|hartrees?|a\.?u\.?)(?![a-z])")


class Points(NamedTuple):
    energy: np.ndarray  # eV
    signal: np.ndarray
    error: np.ndarray | None


def read_points(path: Path) -> Points:
    """The columns are energy, signal and its error, in that order unless the header says otherwise."""
    values, names, header = read_table(path)
    columns = range(values.shape[1])
    energy = next((index for index, name in enumerate(names) if _ENERGY.search(name) and not _ERROR.search(name)), 0)
    others = [index for index in columns if index != energy and (index > energy or energy == columns[-1])]
    errors = [index for index in others[1:] if _ERROR.search(names[index])] if names else others[1:]
    require(
        len(others) - len(errors) == 1 and len(errors) <= 1,
        f"{path}: cannot tell which of its {len(columns)} columns to draw. Keep the energy, the signal and at most "
        'one more, named "error".',
    )
    name = names[energy] if names else header
    written = _UNIT.search(name)
    bracket = re.search(r"[(\[]([^)\]]*)[)\]]", name)
    require(
        written or not (names and bracket),
        f"{path}: the unit of the column {name!r} is not one of eV, meV, keV, hartree or au. Convert it.",
    )
    # In a header that does not split into columns, only a bracket can be trusted, and only the first.
    unit = written[1] if written and (names or bracket and written[1] == bracket[1].strip()) else "eV"
    try:
        scale = parse_quantity(f"1 {unit}", "energy") * HARTREE_EV
    except ValueError as error:
        require(False, f"{path}: {error}.")
    return Points(values[:, energy] * scale, values[:, others[0]], abs(values[:, errors[0]]) if errors else None)
