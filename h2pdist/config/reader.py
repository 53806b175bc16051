"""Reads an input file, a preset or a mapping, applies overrides, and turns every fault into one clear message."""

import difflib
import os
import re
import tomllib
import typing
from collections.abc import Iterable, Mapping
from importlib import resources
from pathlib import Path
from typing import Any

from pydantic import ValidationError

from h2pdist.config.pulse_table import with_tables_read
from h2pdist.config.schema import Input, Section
from h2pdist.datafiles.text import read_text
from h2pdist.errors import InputError

Source = str | os.PathLike[str] | Mapping[str, Any]
Overrides = Mapping[str, Any] | Iterable[str]

MAX_FILE_BYTES = 2**20
MAX_NESTING = 8
# What people type by habit, and the key that it stands for.
_HABITS = {
    "pulse.photon_energy": "omega w frequency energy",
    "pulse.wavelength": "lambda",
    "pulse.intensity": "field e0 f0 a0 amplitude peak_field strength power",
    "pulse.cep": "phase phi",
    "pulse.duration": "cycles ncycles n_cycles ncyc length",
    "pulse.fwhm": "tau width",
    "pulse.envelope": "shape",
    "pulse.table": "file filename path",
}


def presets() -> dict[str, str]:
    """The text of each preset, by name."""
    files = resources.files("h2pdist.config").joinpath("presets").iterdir()
    texts = {file.name.removesuffix(".toml"): file.read_text("utf-8") for file in files if file.name.endswith(".toml")}
    return dict(sorted(texts.items()))


def preset(name: str) -> str:
    texts = presets()
    if name.lower() not in texts:
        raise InputError(f"{name!r} is neither a file nor a preset. The presets are: {', '.join(texts)}.")
    return texts[name.lower()]


def earlier_presets(source: Source) -> list[dict[str, Any]]:
    """If `source` names a preset, the tables that earlier releases had under that name."""
    if isinstance(source, Mapping) or os.path.isfile(source):
        return []
    releases = resources.files("h2pdist.config").joinpath("presets").iterdir()
    files = [file for release in releases if release.is_dir() for file in release.iterdir()]
    name = f"{os.fspath(source).lower()}.toml"
    return [tomllib.loads(file.read_text("utf-8")) for file in files if file.name == name]


def parse_toml(text: str, origin: str) -> dict[str, Any]:
    depth = 0
    for number, line in enumerate(text.split("\n"), 1):
        code = re.sub(r"\"[^\"]*\"|'[^']*'|#.*", "", line)
        for bracket in re.findall(r"[\[\]{}]", code):
            depth += 1 if bracket in "[{" else -1
            if depth > MAX_NESTING:
                raise InputError(f"{origin}, line {number}: brackets nest deeper than the limit of {MAX_NESTING}.")
        if re.search(rf"(\.[^.,=]*){{{MAX_NESTING}}}", code):
            raise InputError(f"{origin}, line {number}: a key nests deeper than the limit of {MAX_NESTING}.")
    try:
        return tomllib.loads(text)
    except ValueError as error:
        hint = 'Text, and a number with its unit, need straight quotes: wavelength = "400 nm".'
        where = str(error).replace("at end of document", f"at line {len(text.splitlines())}")
        raise InputError(f"{origin} is not valid TOML: {where}. {hint}") from error


def read_tables(source: Source) -> dict[str, Any]:
    if isinstance(source, Mapping):
        return _copied(source)
    name = os.fspath(source)
    is_file = os.path.exists(name) and not os.path.isdir(name)
    return parse_toml(read_text(Path(name), MAX_FILE_BYTES) if is_file else preset(name), name)


def _copied(value: Any) -> Any:
    """Unlike a deep copy, this parts a table that is listed twice, so that an override changes only one."""
    if isinstance(value, Mapping):
        return {key: _copied(entry) for key, entry in value.items()}
    return list(map(_copied, value)) if isinstance(value, list | tuple) else value


def read_input(source: Source, overrides: Overrides = ()) -> Input:
    tables = with_overrides(read_tables(source), overrides)
    given = validated(tables).as_typed(tables)
    return with_tables_read(given, Path() if isinstance(source, Mapping) else Path(source).parent)


def with_overrides(tables: dict[str, Any], overrides: Overrides) -> dict[str, Any]:
    """Overrides are {"section.key": value} or "section.key=value"."""
    pairs = overrides.items() if isinstance(overrides, Mapping) else map(split_override, overrides)
    tables = _copied(tables)
    for key, value in pairs:
        *sections, name = key.split(".")
        table: Any = tables
        for section in sections:
            table = _entry(table, section, key) if isinstance(table, list) else table.setdefault(section, {})
            if not isinstance(table, dict | list):
                raise InputError(f"{key}: {section} is a value, and has no keys of its own.")
        if isinstance(table, list):
            table = _entry(table, "1" if len(table) == 1 else name, key)
        for rivals in ("wavelength", "photon_energy"), ("fwhm", "duration"):
            if name in rivals:
                table.pop(rivals[1 - rivals.index(name)], None)
        table[name] = value
    return tables


def _entry(tables: list[Any], number: str, key: str) -> dict[str, Any]:
    if not number.isdecimal() or not 1 <= int(number) <= len(tables) or not isinstance(tables[int(number) - 1], dict):
        raise InputError(f"{key}: this is a list of {len(tables)}. Name one by its number from 1, as in pulse.2.delay.")
    return tables[int(number) - 1]


def split_override(text: str) -> tuple[str, Any]:
    key, equals, value = (part.strip() for part in text.partition("="))
    if not equals or not key:
        raise InputError(f"--set needs section.key=value, not {text!r}.")
    try:
        parsed = parse_toml(f"value = {value}", key)
    except InputError:
        return key, value
    return key, parsed["value"] if len(parsed) == 1 else value


def validated(tables: Mapping[str, Any]) -> Input:
    try:
        return Input.model_validate(tables)
    except ValidationError as error:
        # A misspelt key also shows up as a missing one; the misspelling is the cause.
        fault = min(error.errors(), key=lambda fault: fault["type"] != "extra_forbidden")
        place = [part + 1 if isinstance(part, int) else part for part in fault["loc"]]
        if place[:1] == ["pulse"] and not isinstance(tables["pulse"], list | tuple):
            del place[1:2]
        raise InputError(_describe(fault, ".".join(map(str, place)))) from None


def known_keys(section: type[Section] = Input, prefix: str = "") -> list[str]:
    keys = []
    for name, field in section.model_fields.items():
        keys.append(prefix + name)
        for kind in _sections_in(field.annotation):
            keys += known_keys(kind, f"{prefix}{name}.")
    return keys


def _sections_in(annotation: Any) -> list[type[Section]]:
    if isinstance(annotation, type) and issubclass(annotation, Section):
        return [annotation]
    return [kind for argument in typing.get_args(annotation) for kind in _sections_in(argument)]


def _describe(fault: Any, key: str) -> str:
    if fault["type"] == "extra_forbidden" and re.search(r"(?i)^pulse\..*(ellip|circular|helicity|angle)", key):
        return f"{key}: the polarization is linear, along one axis for all pulses. Remove this key."
    if fault["type"] == "extra_forbidden":
        return f"{key}: unknown key. The nearest known one is {_nearest_key(key)}."
    if fault["type"] == "missing":
        return f"{key} is missing: add it."
    if fault["type"] == "model_type":
        return f"{key} must be a table of keys, not {fault['input']!r}."
    if fault["type"] == "value_error":
        return f"{key}: {fault['ctx']['error']}."
    return f"{key}: {fault['msg'].replace('Input', 'the value', 1)}, not {str(fault['input'])[:60]!r}."


def _nearest_key(key: str) -> str:
    section, _, name = re.sub(r"\.\d+(?=\.)", "", key.lower()).rpartition(".")
    for meant, habits in _HABITS.items():
        if section == "pulse" and name in habits.split():
            return meant

    def likeness(candidate: str) -> float:
        other_section, _, other_name = candidate.lower().rpartition(".")
        return difflib.SequenceMatcher(None, name, other_name).ratio() + 0.2 * (section == other_section)

    return max(known_keys(), key=likeness)
