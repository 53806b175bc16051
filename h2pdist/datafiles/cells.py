"""Splits a text table into rows and cells, and turns the cells into numbers.

Any separator, a decimal comma, titles, comments, empty rows and missing values are understood.
"""

import csv
import math
import re
from collections import Counter
from pathlib import Path
from typing import NamedTuple

import numpy as np

from h2pdist.datafiles.text import read_text
from h2pdist.errors import InputError, require

MAX_TABLE_BYTES, MAX_LINES, MAX_CELLS, MAX_LINE_LENGTH = 16 * 2**20, 700_000, 2_500_000, 4000
MERGED_TABS = "\t\t"  # as a separator: tabs that only align the columns
_SAMPLE = 200  # rows that the separator and the shape are judged by

# Fortran drops the letter from an exponent of three digits.
_NUMBER = re.compile(r"[+-]?(?:\d+(?:[.,]\d+|\.)?|\.\d+)(?:[eEdD][+-]?\d+)?|[+-]?\d*\.\d+[+-]\d{3}", re.ASCII)
_BARE_EXPONENT = re.compile(r"(?<=\d)(?=[+-])")
_MISSING = re.compile(r"(?i)|[+-]?nan|#?n/?a|--?")
_COMMENT = re.compile(r"\s*(%|#(?!N/A|[A-Z/0]+[!?]))")  # but not a spreadsheet's error value
_AS_PYTHON = str.maketrans(",dD", ".ee")

_Row = tuple[int, list[str]]  # the number of its line, and its cells


class Cells(NamedTuple):
    columns: dict[int, np.ndarray]  # those that hold numbers, by their place from 0. A missing value is NaN
    lines: np.ndarray  # the line of each row
    width: int  # of the widest row, columns of text included
    separator: str
    above: list[str]  # the lines above the numbers


def read_cells(path: Path) -> Cells:
    text = read_text(path, MAX_TABLE_BYTES).replace("−", "-")
    require(text.count("\n") <= MAX_LINES, f"{path} has more than the limit of {MAX_LINES:,} lines. Thin it out.")
    lines = [(number, line) for number, line in enumerate(text.split("\n"), 1) if line.strip("\t;| ,\"'-:=")]
    data = [(number, line) for number, line in lines if not _COMMENT.match(line)]
    for number, line in data:
        if len(line) > MAX_LINE_LENGTH:
            raise InputError(
                f"{path}, line {number}: it is longer than the limit of {MAX_LINE_LENGTH} characters. Save the table "
                "with one point in each row."
            )
    separator = _separator([line for _, line in data[-_SAMPLE:]])
    count = len(text.split()) if separator == " " else text.count(separator[0]) + len(data)
    require(count <= MAX_CELLS, f"{path} has more than the limit of {MAX_CELLS:,} cells. Keep the columns needed.")
    rows = [(number, split(line, separator)) for number, line in data]
    usual = Counter(filter(None, (_numeric(cells) for _, cells in rows[: -_SAMPLE - 1 : -1]))).most_common(1)
    if not usual:
        raise InputError(
            f"{path} holds no row of two or more numbers. Save it as text, with one point in each row and no "
            "thousands separator."
        )
    shape = usual[0][0]
    first = next(index for index, (_, cells) in enumerate(rows) if _numeric(cells) == shape)
    # A spoilt first row must not pass for a title.
    while first and _looks_like_data(rows[first - 1][1], shape, separator, is_top=first == 1):
        first -= 1
    if separator != " ":
        _require_one_table(path, rows[:first], shape)
    rows = rows[first:]
    above = [line.lstrip("#% ")[:MAX_LINE_LENGTH] for number, line in lines if number < rows[0][0]]
    _require_aligned(path, rows, shape, separator, above)
    width = max(len(cells) for _, cells in rows)
    require(
        width * len(rows) <= MAX_CELLS, f"{path} has more than the limit of {MAX_CELLS:,} cells. Mend its widest row."
    )
    columns = _numbers(path, rows, width, shape)
    return Cells(columns, np.array([number for number, _ in rows]), width, separator, above)


def split(line: str, separator: str) -> list[str]:
    line = line.partition(" # ")[0]
    if separator in (" ", MERGED_TABS):
        return [cell.strip(" \"'") for cell in (line.split() if separator == " " else re.split(r"\t+", line.strip()))]
    try:
        cells = next(csv.reader([line], delimiter=separator, skipinitialspace=True)) if '"' in line else None
    except csv.Error:
        return [line]
    return [cell.strip(" \t'") for cell in cells or line.split(separator)]


def _separator(lines: list[str]) -> str:
    """Spaces and commas also occur inside numbers, so they separate only where nothing else does."""
    with_digits = [line for line in lines if re.match(r"\W*\d", line)] or lines
    for mark in "\t;|":
        if (
            2 * sum(mark in line.strip(" ") and len(split(line, mark)) > 1 for line in with_digits)
            >= len(with_digits)
            > 0
        ):
            if not any(_numeric(split(line, mark)) for line in with_digits) and all(
                mark not in line.strip(mark + " ") for line in with_digits
            ):
                continue  # it only indents or ends the rows
            shapes, merged = ({_numeric(split(line, by)) for line in with_digits} for by in (mark, MERGED_TABS))
            is_ragged = len({line.count(mark) for line in with_digits}) > 1
            return MERGED_TABS if mark == "\t" and is_ragged and len(merged - {()}) == 1 < len(shapes - {()}) else mark
    return max(" ,", key=lambda mark: sum(len(_numeric(split(line, mark))) for line in lines))


def _numeric(cells: list[str]) -> tuple[int, ...]:
    """The columns with numbers, if there are two or more."""
    columns = tuple(column for column, cell in enumerate(cells) if _NUMBER.fullmatch(cell))
    return columns if len(columns) > 1 else ()


def _is_all_numbers(cells: list[str]) -> bool:
    return bool(_numeric(cells)) and all(_NUMBER.fullmatch(cell) or _MISSING.fullmatch(cell) for cell in cells)


def _looks_like_data(cells: list[str], shape: tuple[int, ...], separator: str, is_top: bool) -> bool:
    numbers = [column < len(cells) and bool(_NUMBER.fullmatch(cells[column])) for column in shape]
    if separator == " " or len(cells) == 1:  # a title may hold a number, and a file may open with its length
        return numbers[0] and 2 * sum(numbers) >= len(cells) and not (is_top and len(cells) == 1)
    return numbers[0] or sum(numbers) == len(numbers) - 1 or _is_all_numbers(cells)


def _require_one_table(path: Path, above: list[_Row], shape: tuple[int, ...]) -> None:
    earlier = [number for number, cells in above[-_SAMPLE:] if _is_all_numbers(cells)]
    if len(earlier) > 1:
        raise InputError(
            f"{path}, line {earlier[0]}: another table, of other than {len(shape)} columns, stands above the last. "
            "Save each in a file of its own."
        )


def _require_aligned(path: Path, rows: list[_Row], shape: tuple[int, ...], separator: str, above: list[str]) -> None:
    """Where a cell too few or too many would move the others, every row must have the same numbers."""
    named = max((len(split(line, separator)) for line in above[-3:]), default=0) if separator == "," else 0
    if 1 < named <= shape[-1] and "." not in "".join(rows[0][1]):
        raise InputError(
            f"{path}, line {rows[0][0]}: commas seem to be both separators and decimal marks. Save it with semicolons."
        )
    if separator not in (" ", ",", MERGED_TABS):
        return
    usual = Counter(len(cells) for _, cells in rows).most_common(1)[0][0]
    for number, cells in rows:
        if len(cells) == usual or len(cells) <= named and "." in "".join(cells):
            continue
        if len(cells) <= shape[-1] or set(_numeric(cells)) > set(shape):
            raise InputError(
                f"{path}, line {number}: the row does not have the {len(shape)} numbers of the others. Mend it."
            )


def _numbers(path: Path, rows: list[_Row], width: int, shape: tuple[int, ...]) -> dict[int, np.ndarray]:
    columns, marks = {}, set()
    for column in range(width):
        texts = [cells[column] if column < len(cells) else "" for _, cells in rows]
        others = [row for row, text in enumerate(texts) if not _NUMBER.fullmatch(text)]
        words = [row for row in others if not _MISSING.fullmatch(texts[row])]
        if column not in shape and len(texts) - len(others) <= len(words):
            continue  # a column of notes
        for row in others:
            texts[row] = texts[row] if words and row == words[0] else "nan"
        if words:
            raise _not_a_number(path, rows[words[0]][0], texts[words[0]])
        joined = " ".join(texts)
        marks |= {mark for mark in ".," if mark in joined}
        if len(marks) == 2:
            row = next(row for row, text in enumerate(texts) if ("," if "," in joined else ".") in text)
            raise InputError(
                f"{path}, line {rows[row][0]}: with {texts[row]!r}, both point and comma occur in numbers. Use one "
                "decimal mark and no thousands separator."
            )
        values = list(map(float, _BARE_EXPONENT.sub("e", joined.translate(_AS_PYTHON)).split()))
        for infinity in {math.inf, -math.inf}.intersection(values):
            raise _not_a_number(path, rows[values.index(infinity)][0], texts[values.index(infinity)])
        columns[column] = np.array(values)
    return columns


def _not_a_number(path: Path, line: int, cell: str) -> InputError:
    return InputError(
        f"{path}, line {line}: {cell[:40]!r} is not a finite number. Write it without a unit or a thousands "
        "separator, or start the line with # to skip it."
    )
