"""Tables of numbers as people save them: any separator, a decimal comma, a title, empty rows."""

import csv
import math
import re
from collections import Counter
from pathlib import Path
from typing import NamedTuple

import numpy as np

from h2pdist.config.reader import read_text
from h2pdist.errors import InputError

MAX_TABLE_BYTES = 16 * 2**20
_SEPARATORS = "\t;| ,"  # the comma is last, since it may be the decimal mark
_NUMBER = re.compile(r"[+-]?(?:\d+(?:[.,]\d+|\.)?|\.\d+)(?:[eEdD][+-]?\d+)?", re.ASCII)
_COMMENT = re.compile(r"\s*(%|#(?!N/A|[A-Z/0]+[!?]))")  # but not a spreadsheet's error value
_AS_PYTHON = str.maketrans(",dD", ".ee")


class Table(NamedTuple):
    values: np.ndarray  # [row, column]
    names: list[str]  # of the columns; empty if the header has not one for each
    header: str  # the line above the numbers


def read_table(path: Path) -> Table:
    """Columns of text are left out."""
    text = read_text(path, MAX_TABLE_BYTES).replace("−", "-")
    lines = [(number, line) for number, line in enumerate(text.split("\n"), 1) if line.strip(_SEPARATORS + "\"'-:=")]
    data = [(number, line) for number, line in lines if not _COMMENT.match(line)]
    separator = max(_SEPARATORS, key=lambda mark: sum(len(_numeric(_cells(line, mark))) for _, line in data[-200:]))
    rows = [(number, _cells(line, separator)) for number, line in data]
    shapes = [(len(cells), _numeric(cells)) for _, cells in rows]
    usual = Counter(shape for shape in reversed(shapes) if shape[1]).most_common(1)
    if not usual:
        raise InputError(f"{path} holds no row of two or more numbers. Save it as text, with one point in each row.")
    (width, columns), first = usual[0][0], shapes.index(usual[0][0])
    # A spoilt first row must not pass for a title.
    while first and _looks_like_data(rows[first - 1][1], width):
        first -= 1
    rows = rows[first:]
    values = _numbers(path, rows, width, columns)

    above = [line.lstrip("#% ") for number, line in lines if number < rows[0][0]]
    header = above[-1] if above else ""
    names = _names(header, separator)
    if separator == "," and 2 * len(names) == width > 2 and "." not in "".join(rows[0][1]):
        raise InputError(
            f"{path}, line {rows[0][0]}: commas seem to be both separators and decimal marks. Save it with semicolons."
        )
    return Table(values, [names[column] for column in columns] if len(names) == width else [], header)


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


def _numeric(cells: list[str]) -> tuple[int, ...]:
    """The columns with numbers, if there are two or more."""
    columns = tuple(column for column, cell in enumerate(cells) if _NUMBER.fullmatch(cell))
    return columns if len(columns) > 1 else ()


def _looks_like_data(cells: list[str], width: int) -> bool:
    numbers = [bool(_NUMBER.fullmatch(cell)) for cell in cells]
    return any(numbers) and (all(numbers) and len(cells) > 1 or len(cells) == width and 2 * sum(numbers) >= width)


def _names(header: str, separator: str) -> list[str]:
    if separator == " ":  # a unit in brackets belongs to the name before it
        return re.findall(r'"[^"]*"|[^\s(\[]+(?:\s*[(\[][^)\]]*[)\]])?', header)
    return _cells(header, separator)


def _numbers(path: Path, rows: list[tuple[int, list[str]]], width: int, columns: tuple[int, ...]) -> np.ndarray:
    marks: set[str] = set()
    values = []
    for number, cells in rows:
        where = f"{path}, line {number}"
        # Empty cells at the end have been dropped, which is harmless in a column of text.
        if not columns[-1] < len(cells) <= max(width, len(cells) * (_numeric(cells) == columns)):
            raise InputError(f"{where}: {len(cells)} cells, where most rows have {width}. Mend or remove the row.")
        for cell in (cells[column] for column in columns):
            if not _NUMBER.fullmatch(cell) or not math.isfinite(value := float(cell.translate(_AS_PYTHON))):
                raise InputError(
                    f"{where}: {cell[:40]!r} is not a finite number. Write it without a unit or a thousands "
                    "separator, or start the line with # to skip it."
                )
            marks |= {".", ","} & set(cell)
            if len(marks) == 2:
                raise InputError(
                    f"{where}: with {cell!r}, both point and comma occur in numbers. Use one decimal mark and no "
                    "thousands separator."
                )
            values.append(value)
    return np.reshape(values, (len(rows), len(columns)))
