"""Tables of numbers as people save them: any separator, a decimal comma, a title, empty rows."""

import csv
import re
from pathlib import Path
from typing import NamedTuple

import numpy as np

from h2pdist.config.reader import read_text
from h2pdist.errors import InputError

MAX_TABLE_BYTES = 16 * 2**20
_SEPARATORS = "\t;| ,"  # the comma is last, since it may be the decimal mark
_NUMBER = re.compile(r"[+-]?(?:\d+(?:[.,]\d+|\.)?|\.\d+)(?:[eEdD][+-]?\d+)?", re.ASCII)
_AS_PYTHON = str.maketrans(",dD", ".ee")


class Table(NamedTuple):
    values: np.ndarray  # [row, column]
    names: list[str]  # of the columns; empty if the header has not one for each
    header: str  # the line above the numbers


def read_table(path: Path) -> Table:
    text = read_text(path, MAX_TABLE_BYTES).replace("−", "-")
    lines = [(number, line) for number, line in enumerate(text.split("\n"), 1) if line.strip(_SEPARATORS + "\"'-:=")]
    data = [(number, line) for number, line in lines if not line.lstrip().startswith(("#", "%"))]
    separator = max(_SEPARATORS, key=lambda mark: sum(_is_numeric(_cells(line, mark)) for _, line in data[-200:]))
    rows = [(number, _cells(line, separator)) for number, line in data]
    first = next((index for index, (_, cells) in enumerate(rows) if _is_numeric(cells)), None)
    if first is None:
        raise InputError(f"{path} holds no row of two or more numbers. Save it as text, with one point in each row.")
    # A spoilt first row must not pass for the header.
    while first and len(rows[first - 1][1]) == len(rows[first][1]) and any(map(_NUMBER.fullmatch, rows[first - 1][1])):
        first -= 1
    rows = rows[first:]
    values = _numbers(path, rows)

    above = [line.lstrip("#% ") for number, line in lines if number < rows[0][0]]
    header = above[-1] if above else ""
    names = _names(header, separator)
    if separator == "," and 2 * len(names) == values.shape[1] > 2 and "." not in "".join(rows[0][1]):
        raise InputError(
            f"{path}, line {rows[0][0]}: commas seem to be both separators and decimal marks. Save it with semicolons."
        )
    return Table(values, names if len(names) == values.shape[1] else [], header)


def _cells(line: str, separator: str) -> list[str]:
    """Without the empty ones at either end, which spreadsheets add."""
    line = line.partition(" #")[0].strip(_SEPARATORS if separator != " " else " \t")
    if separator == " ":
        return [cell.strip("\"'") for cell in line.split()]
    try:
        cells = [
            cell.strip(" \t'") for cell in next(csv.reader([line], delimiter=separator, skipinitialspace=True), [])
        ]
    except csv.Error:
        return [line]
    filled = [index for index, cell in enumerate(cells) if cell]
    return cells[filled[0] : filled[-1] + 1] if filled else []


def _is_numeric(cells: list[str]) -> bool:
    return len(cells) > 1 and all(map(_NUMBER.fullmatch, cells))


def _names(header: str, separator: str) -> list[str]:
    if separator == " ":  # a unit in brackets belongs to the name before it
        return re.findall(r'"[^"]*"|[^\s(\[]+(?:\s*[(\[][^)\]]*[)\]])?', header)
    return _cells(header, separator)


def _numbers(path: Path, rows: list[tuple[int, list[str]]]) -> np.ndarray:
    width, marks = len(rows[0][1]), set()
    for number, cells in rows:
        for cell in cells:
            if not _NUMBER.fullmatch(cell):
                raise InputError(
                    f"{path}, line {number}: {cell[:40]!r} is not a number. Write it without a unit or a thousands "
                    "separator, or start the line with # to skip it."
                )
            marks |= {".", ","} & set(cell)
            if len(marks) == 2:
                raise InputError(
                    f"{path}, line {number}: with {cell!r}, both point and comma occur in numbers. Use one decimal "
                    "mark and no thousands separator."
                )
        if len(cells) != width:
            raise InputError(
                f"{path}, line {number}: {len(cells)} numbers, after {width} above. Fill or remove the row."
            )
    values = np.array([[float(cell.translate(_AS_PYTHON)) for cell in cells] for _, cells in rows])
    if not np.isfinite(values).all():
        raise InputError(f"{path}, line {rows[np.argmin(np.isfinite(values).all(axis=1))][0]}: a number is too large.")
    return values
