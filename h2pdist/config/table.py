"""Tables of numbers as people save them: any separator, a decimal comma, a title, empty rows."""

import csv
import math
import re
from collections import Counter
from pathlib import Path
from typing import NamedTuple

import numpy as np

from h2pdist.config.text import read_text
from h2pdist.errors import InputError
from h2pdist.model.units import UNITS

MAX_TABLE_BYTES = 16 * 2**20
_NUMBER = re.compile(r"[+-]?(?:\d+(?:[.,]\d+|\.)?|\.\d+)(?:[eEdD][+-]?\d+)?", re.ASCII)
_COMMENT = re.compile(r"\s*(%|#(?!N/A|[A-Z/0]+[!?]))")  # but not a spreadsheet's error value
_AS_PYTHON = str.maketrans(",dD", ".ee")
_UNIT_NAMES = {name.lower() for units in UNITS.values() for name in units}
_MERGED_TABS = "\t\t"  # as a separator: tabs that only align the columns


class Table(NamedTuple):
    values: np.ndarray  # [row, column]
    names: list[str]  # of the columns; empty if no line above them has one for each
    above: list[str]  # the lines above the numbers


def read_table(path: Path) -> Table:
    """Columns of text are left out, and so is a first column without a name that counts the rows."""
    text = read_text(path, MAX_TABLE_BYTES).replace("−", "-")
    lines = [(number, line) for number, line in enumerate(text.split("\n"), 1) if line.strip("\t;| ,\"'-:=")]
    data = [(number, line) for number, line in lines if not _COMMENT.match(line)]
    separator = _separator([line for _, line in data[-200:]])
    rows = [(number, _cells(line, separator)) for number, line in data]
    shapes = [_numeric(cells) for _, cells in rows]
    usual = Counter(filter(None, reversed(shapes))).most_common(1)
    if not usual:
        raise InputError(
            f"{path} holds no row of two or more numbers. Save it as text, with one point in each row and no "
            "thousands separator."
        )
    columns = usual[0][0]
    first = shapes.index(columns)
    # A spoilt first row must not pass for a title.
    while first and _looks_like_data(rows[first - 1][1], columns, separator, is_top=first == 1):
        first -= 1
    rows = rows[first:]
    values, width = _numbers(path, rows, columns, separator), columns[-1] + 1

    above = [line.lstrip("#% ") for number, line in lines if number < rows[0][0]]
    names = _names(above, separator)
    counts_rows = len(columns) > 2 and values[0, 0] in (0, 1) and len(values) > 1 and (np.diff(values[:, 0]) == 1).all()
    if counts_rows and len(names) == width - 1:
        names = ["", *names]
    if separator == "," and 1 < len(names) < width and "." not in "".join(rows[0][1]):
        raise InputError(
            f"{path}, line {rows[0][0]}: commas seem to be both separators and decimal marks. Save it with semicolons."
        )
    if len(names) < width or separator == " " and len(names) != len(rows[0][1]):
        return Table(values, [], above)
    skipped = int(bool(counts_rows and not names[columns[0]]))
    return Table(values[:, skipped:], [names[column] for column in columns[skipped:]], above)


def _separator(lines: list[str]) -> str:
    """Spaces and commas also occur inside numbers, so they separate only where nothing else does."""
    with_digits = [line for line in lines if re.match(r"[\W\d]*\d", line)] or lines
    for mark in "\t;|":
        if 2 * sum(mark in line.strip(mark + " ") for line in with_digits) >= len(with_digits) > 0:
            shapes, merged = ({_numeric(_cells(line, by)) for line in with_digits} for by in (mark, _MERGED_TABS))
            return _MERGED_TABS if mark == "\t" and len(merged - {()}) == 1 < len(shapes - {()}) else mark
    return max(" ,", key=lambda mark: sum(len(_numeric(_cells(line, mark))) for line in lines))


def _cells(line: str, separator: str) -> list[str]:
    line = line.partition(" # ")[0]
    if separator in (" ", _MERGED_TABS):
        return [cell.strip(" \"'") for cell in re.split(r"\s+" if separator == " " else r"\t+", line.strip())]
    try:
        return [cell.strip(" \t'") for cell in next(csv.reader([line], delimiter=separator, skipinitialspace=True), [])]
    except csv.Error:
        return [line]


def _numeric(cells: list[str]) -> tuple[int, ...]:
    """The columns with numbers, if there are two or more."""
    columns = tuple(column for column, cell in enumerate(cells) if _NUMBER.fullmatch(cell))
    return columns if len(columns) > 1 else ()


def _looks_like_data(cells: list[str], columns: tuple[int, ...], separator: str, is_top: bool) -> bool:
    numbers = [column < len(cells) and bool(_NUMBER.fullmatch(cells[column])) for column in columns]
    if separator == " " or len(cells) == 1:  # a title may hold a number, and a file may open with its length
        return numbers[0] and 2 * sum(numbers) >= len(cells) and not (is_top and len(cells) == 1)
    return numbers[0] or sum(numbers) == len(numbers) - 1


def _names(above: list[str], separator: str) -> list[str]:
    """From the nearest line that has columns. A row of units joins the one above it."""

    def split(line: str) -> list[str]:
        if separator != " ":
            return _cells(line, separator)
        return re.findall(r'"([^"]*)"', line) or re.split(r"\s{2,}", line.strip())  # names may hold single spaces

    rows = [cells for cells in map(split, above) if len(cells) > 1]
    if len(rows) > 1 and any(cell.strip("()[]").replace(".", "").lower() in _UNIT_NAMES for cell in rows[-1]):
        units = [f"({cell.strip('()[]')})" if cell else "" for cell in rows[-1]] + [""] * len(rows[-2])
        return [f"{name} {unit}".strip() for name, unit in zip(rows[-2], units, strict=False)]
    return rows[-1] if rows else []


def _numbers(path: Path, rows: list[tuple[int, list[str]]], columns: tuple[int, ...], separator: str) -> np.ndarray:
    marks: set[str] = set()
    values = []
    for number, cells in rows:
        where = f"{path}, line {number}"
        # With these separators, a cell too many moves the others.
        if len(cells) <= columns[-1] or separator in " ," and set(_numeric(cells)) > set(columns):
            raise InputError(f"{where}: the row does not have the {len(columns)} numbers of the others. Mend it.")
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
