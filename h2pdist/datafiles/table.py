"""A table as named columns with units. A column's unit comes from its own header, and from nowhere else."""

import math
import re
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import NamedTuple

import numpy as np

from h2pdist.datafiles.cells import Cells, read_cells, split
from h2pdist.errors import InputError, require
from h2pdist.model.units import UNITS, unit_size

_HEADER_LINES, _NAME_LENGTH = 12, 120
_POWER = r"(?:1(?:\.0*)?[eE][+-]?\d+|10\s*(?:\^|\*\*)\s*[{(]?[+-]?\d+[})]?|10[⁺⁻]?[⁰¹²³⁴⁵⁶⁷⁸⁹]+|10+(?![\d.]))"
_BRACKET = re.compile(r"[(\[]\s*(?:in )?((?:[^()\[\]]|\([^()]*\))*)[)\]]")
_ARGUMENT = re.compile(r"(?i)[txyz\dωλ]|omega|lambda|ker")  # as in E(t), which is no unit
_DIVISOR = re.compile(rf"/\s*({_POWER})\s*(?![^\s(\[])")
_FACTOR = re.compile(rf"(?:[×*·]|(?<![A-Za-z])x|(?<=[A-Z])x)\s*{_POWER}|{_POWER}\s*[×*·x]|^\W*{_POWER}\s")
_QUANTITY = re.compile(r"(?<![\w+^/-])\d[\d.,]*\s*[A-Za-zµμÅ]+")  # such as the 7 keV of a title
_KNOWN_NAME = re.compile(
    r"(?i)energ|ker|time|delay|field|potential|signal|count|yield|intens|phase|err|wavel|freq|^\W*[teaxy](?![a-z])"
)
_SPACED_NAME = re.compile(
    r"(?:(?i:electric|vector|kinetic|spectral|relative|rel\.?|photon|proton|electron) )*"
    r"[^\s(\[,;]+(?: per proton| energy release)?(?: (?:/|in) [^\s(\[]+)?(?:\s*[(\[][^)\]]*[)\]])*"
)


@dataclass(frozen=True, eq=False)
class Column:
    number: int  # in the file, from 1
    header: str  # its name and its unit; empty if the table has no header
    values: np.ndarray  # NaN where a value is missing
    group: str = ""  # what another row of the header says of it

    def __str__(self) -> str:
        return f"column {self.number}" + (f" {self.header!r}" if self.header else "")

    @property
    def name(self) -> str:
        """The header without what stands in brackets."""
        return _BRACKET.sub(lambda match: match[0] if _ARGUMENT.fullmatch(match[1]) else " ", self.header).strip()

    @property
    def stated_units(self) -> list[str]:
        """What stands where only a unit can: in brackets, or after a slash or "in"."""
        bracketed = [text for text in _BRACKET.findall(self.header) if text and not _ARGUMENT.fullmatch(text)]
        return bracketed or re.findall(r"(?: in | ?/ ?)(.+)", _DIVISOR.sub("", self.name))

    @property
    def has_unclear_factor(self) -> bool:
        """ "E × 1e3" may mean that the values were multiplied, or that they are to be."""
        return bool(_FACTOR.search(self.name))

    def unit(self, kind: str) -> tuple[str, float] | None:
        """The unit of this kind that the header gives, and its size in atomic units with any factor in the header."""
        name, divisor = _QUANTITY.sub("", self.name), _DIVISOR.search(self.name)
        endings = [name[match.end() :] for match in re.finditer("[_ ,]+", name)]
        for text in [*self.stated_units, *endings, *filter(lambda text: len(text) > 1, [name])]:
            power = re.match(rf"[×x*]?\s*({_POWER})\s*", text)
            size = unit_size(text[power.end() :] if power else text, kind)
            if size:
                factor = math.prod(_value_of(match[1]) for match in (power, divisor) if match)
                return (f"{divisor[1]} {text}" if divisor else text), factor * size
        return None

    @property
    def counts_rows(self) -> bool:
        steps = np.diff(self.values)
        return len(steps) > 0 and self.values[0] in (0, 1) and bool((steps == 1).all())


class Table(NamedTuple):
    path: Path
    columns: list[Column]  # those that hold numbers
    lines: np.ndarray  # the line of each row
    above: list[str]  # the lines above the numbers

    @property
    def has_header(self) -> bool:
        return any(column.header for column in self.columns)

    def chosen(self, wanted: Sequence[str | int], key: str) -> list[Column]:
        """The columns that a user names, or numbers from 1. `key` is where they were named."""
        found = []
        for entry in map(str, wanted):
            spellings = [
                [column for column in self.columns if entry.strip() in (column.header, column.name)],
                [column for column in self.columns if entry.strip() == str(column.number)],
                [column for column in self.columns if entry.strip().lower() in _spellings(column)],
            ]
            matches = next(filter(None, spellings), [])
            require(
                len(matches) == 1,
                f"{key}: {self.path} has {'several columns' if matches else 'no column of numbers'} {entry!r}. Give "
                f"the number of one of: {self.listing()}.",
            )
            found += matches
        require(len(set(found)) == len(found), f"{key} names one column of {self.path} twice.")
        return found

    def listing(self) -> str:
        return ", ".join(map(str, self.columns[:12])) + ", ..." * (len(self.columns) > 12)

    def require_complete(self, columns: Sequence[Column]) -> None:
        for column in columns:
            for line in self.lines[np.isnan(column.values)][:1]:
                raise InputError(f"{self.path}, line {line}: {column} has no value. Fill it in, or remove the row.")


def _spellings(column: Column) -> set[str]:
    return {column.header.lower(), column.name.lower(), re.split(r"\s*[/(\[]| in ", column.header.lower())[0]}


def _value_of(power: str) -> float:
    exponent = re.fullmatch(r"10\s*(?:\^|\*\*)\D*?([+-]?\d+)\W?", power.translate(_PLAIN_DIGITS))
    superscript = re.fullmatch(r"10([⁺⁻]?[⁰¹²³⁴⁵⁶⁷⁸⁹]+)", power)
    match = superscript or exponent
    return float(f"1e{match[1].translate(_PLAIN_DIGITS)}") if match else float(power)


_PLAIN_DIGITS = str.maketrans("⁰¹²³⁴⁵⁶⁷⁸⁹⁺⁻", "0123456789+-")


def read_table(path: Path) -> Table:
    """A first column that counts the rows and has no name in the header is left out."""
    cells = read_cells(path)
    headers, groups = _header(cells)
    columns = [Column(place + 1, headers[place], values, groups[place]) for place, values in cells.columns.items()]
    if len(columns) > 2 and any(headers) and not columns[0].header and columns[0].counts_rows:
        columns = columns[1:]
    return Table(path, columns, cells.lines, cells.above)


def _header(cells: Cells) -> tuple[list[str], list[str]]:
    """For each place, the name with its unit, and the label that another row gives it."""
    rows = [row for line in cells.above[-_HEADER_LINES:] if (row := _header_cells(line, cells))]

    def likeness(index: int) -> int:
        own = [rows[index][place] for place in cells.columns]
        return sum(bool(text) + 2 * bool(_KNOWN_NAME.search(_QUANTITY.sub("", text))) for text in own)

    is_units = [any(_is_unit(text) for text in row) for row in rows]
    named = [index for index in range(len(rows)) if not (is_units[index] and index and not is_units[index - 1])]
    if not named:
        return [""] * cells.width, [""] * cells.width
    best = max(reversed(named), key=likeness)
    units = next((rows[index] for index in range(best + 1, len(rows)) if is_units[index]), [""] * cells.width)
    names = [f"{name} ({unit.strip('()[]')})" if unit else name for name, unit in zip(rows[best], units, strict=True)]
    labels = [row for index, row in enumerate(rows) if abs(index - best) <= 2 and row not in (rows[best], units)]
    return [name.strip() for name in names], labels[-1] if labels else [""] * cells.width


def _is_unit(text: str) -> bool:
    """Single letters are more often names, as A is."""
    bare = text.strip("()[]")
    return (len(bare) > 1 or bare != text or bare == "s") and any(unit_size(bare, kind) for kind in UNITS)


def _header_cells(line: str, cells: Cells) -> list[str]:
    """One for each place, or none if the line does not divide like the rows."""
    first, last = next(iter(cells.columns.values())), max(cells.columns)
    # R leaves the column of row numbers out of its header.
    numbered = 0 in cells.columns and len(cells.columns) > 2 and Column(1, "", first).counts_rows
    if cells.separator == " ":  # names may hold single spaces
        ways = [re.findall(r'"([^"]*)"', line), re.split(r"\s{2,}|\t", line.strip())]
        ways += [re.findall(r"\[[^\]]*\]|\([^)]*\)", line) if re.match(r"\s*[(\[]", line) else []]
        ways += [_SPACED_NAME.findall(line)] if _KNOWN_NAME.search(line) or not _QUANTITY.search(line) else []
        fitting = [way for way in ways if len(way) == cells.width]
        row = fitting[0] if fitting else next((["", *way] for way in ways[:2] if numbered and len(way) == last), [])
    else:
        row = split(line, cells.separator)
        row = ["", *row] if numbered and len(row) == last and row[0] and not any(map(_is_unit, row)) else row
        row = row if len(row) > last or any(map(_is_unit, row)) else []
    return [text[:_NAME_LENGTH] for text in (row + [""] * cells.width)[: cells.width]] if row else []
