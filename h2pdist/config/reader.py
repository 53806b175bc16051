"""Reads an input file, a preset or a mapping, applies overrides, and turns every fault into one clear message."""

import codecs
import copy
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

from h2pdist.config.schema import Input, Section
from h2pdist.errors import InputError

Source = str | os.PathLike[str] | Mapping[str, Any]
Overrides = Mapping[str, Any] | Iterable[str]

MAX_FILE_BYTES = 256 * 1024
MAX_NESTING = 8
_MARKS = [(codecs.BOM_UTF32_LE, "utf-32"), (codecs.BOM_UTF32_BE, "utf-32")]
_MARKS += [(codecs.BOM_UTF16_LE, "utf-16"), (codecs.BOM_UTF16_BE, "utf-16")]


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


def read_text(path: Path, limit: int = MAX_FILE_BYTES) -> str:
    """A text file in whichever encoding and line ends an editor gave it."""
    try:
        with open(path, "rb") as file:
            raw = file.read(limit + 1)
    except OSError as error:
        raise InputError(f"Cannot read {path}: {error.strerror}.") from error
    if len(raw) > limit:
        raise InputError(f"{path} is larger than the limit of {limit // 1024} KiB. Is it the right file?")
    encoding = next((name for mark, name in _MARKS if raw.startswith(mark)), "utf-8")
    if encoding == "utf-8" and b"\0" in raw:
        encoding = "utf-16-be" if raw[::2].count(0) > raw[1::2].count(0) else "utf-16-le"
    try:
        text = raw.decode(encoding)
    except UnicodeDecodeError:
        # Whatever the code page, a wrong guess can only spoil a comment or make a unit unknown.
        text = raw.decode("cp1252", errors="replace")
    return re.sub("\r+\n?", "\n", text.replace("\ufeff", "").replace("\xa0", " ")).rstrip("\x1a")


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
        return copy.deepcopy(dict(source))
    name = os.fspath(source)
    is_file = os.path.exists(name) and not os.path.isdir(name)
    return parse_toml(read_text(Path(name)) if is_file else preset(name), name)


def read_input(source: Source, overrides: Overrides = ()) -> Input:
    return validated(with_overrides(read_tables(source), overrides))


def with_overrides(tables: dict[str, Any], overrides: Overrides) -> dict[str, Any]:
    """Overrides are {"section.key": value} or "section.key=value"."""
    pairs = overrides.items() if isinstance(overrides, Mapping) else map(split_override, overrides)
    tables = copy.deepcopy(tables)
    for key, value in pairs:
        *sections, name = key.split(".")
        table = tables
        for section in sections:
            table = table.setdefault(section, {})
            if not isinstance(table, dict):
                raise InputError(f"{key}: {section} is a value, and has no keys of its own.")
        for rivals in ("wavelength", "photon_energy"), ("fwhm", "duration"):
            if name in rivals:
                table.pop(rivals[1 - rivals.index(name)], None)
        table[name] = value
    return tables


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
        raise InputError(_describe(fault)) from None


def known_keys(section: type[Section] = Input, prefix: str = "") -> list[str]:
    keys = []
    for name, field in section.model_fields.items():
        keys.append(prefix + name)
        for kind in (field.annotation, *typing.get_args(field.annotation)):
            if isinstance(kind, type) and issubclass(kind, Section):
                keys += known_keys(kind, f"{prefix}{name}.")
    return keys


def _describe(fault: Any) -> str:
    key = ".".join(str(part) for part in fault["loc"])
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
    section, _, name = key.lower().rpartition(".")

    def likeness(candidate: str) -> float:
        other_section, _, other_name = candidate.lower().rpartition(".")
        return difflib.SequenceMatcher(None, name, other_name).ratio() + 0.2 * (section == other_section)

    return max(known_keys(), key=likeness)
