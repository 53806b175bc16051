"""The output folder: which files it has, and which input they belong to."""

import json
import os
from collections.abc import Iterator, Mapping
from contextlib import suppress
from pathlib import Path
from typing import Any

from h2pdist.config.derive import resolve
from h2pdist.config.problem import Problem
from h2pdist.config.reader import Overrides, Source, earlier_presets, read_input, validated
from h2pdist.config.schema import Basis, Input, filled, known
from h2pdist.errors import InputError
from h2pdist.model.units import in_unit_of
from h2pdist.storage.formats import require_known_format, versions, write_text

_FREE_KEYS = ("time.end", "spectrum.")  # may change without spoiling the surface data


class Folder:
    def __init__(self, path: str | os.PathLike[str]) -> None:
        self.path = Path(path)
        self.record = self.path / "run.json"
        self.input = self.path / "resolved.toml"
        self.initial = self.path / "initial.h5"
        self.checkpoints = self.path / "checkpoint.h5", self.path / "checkpoint.previous.h5"
        self.final = self.path / "final.h5"
        self.surface = self.path / "surface"
        self.spectra = self.path / "spectra.h5"
        self.unfinished_spectra = self.path / "spectra.checkpoint"
        self.timing = self.path / "timing.json"
        self.summary = self.path / "summary.json"
        self.members = self.path / "members"
        self.csv = self.path / "csv"
        self.convergence = self.path / "convergence.json"

    def input_from(self, source: Source, overrides: Overrides) -> Input:
        """A preset means what it meant when the run in this folder began."""
        overrides = overrides if isinstance(overrides, Mapping) else list(overrides)
        for tables in earlier_presets(source) if os.path.exists(self.record) else ():
            with suppress(InputError):
                if _is_alike(self.first_given(), earlier := read_input(tables, overrides)) and self._is_of_format_1():
                    return earlier
        return read_input(source, overrides)

    def _is_of_format_1(self) -> bool:
        """Its runs all had a taper, whether or not they asked for one."""
        first_given, stored = self._read_record()
        return bool(stored.grid.taper_start and not first_given.grid.taper_start)

    def problem_for(self, given: Input) -> Problem:
        """The problem to solve here. A folder that holds another input is refused."""
        fresh = resolve(given)
        try:
            has_record = self.record.exists()
            products = [self.initial, *self.checkpoints, self.final, self.surface, *self.results()]
            found = next(filter(Path.exists, products + [self.input] * (not has_record)), None)
        except OSError as error:
            raise self.unusable(error) from error
        if found and not has_record:
            raise InputError(f"{found} exists, but there is no record of its run. Choose another folder with -o.")
        if has_record and not found:
            self._read_record()  # a run that failed before it stored anything leaves its folder free
        if not found:
            return Problem(fresh)
        first_given, stored = self._read_record()
        # The stored values win over a later version's rules, so that its runs can be resumed.
        if not list(differences(_spelt_out(first_given), _spelt_out(given), ("time.end",))):
            fresh = stored
        elif _is_alike(first_given, given) and _is_alike(resolve(first_given), fresh):
            fresh = stored.model_copy(update={"spectrum": fresh.spectrum})
        unlike = list(differences(stored.as_tables(), fresh.as_tables(), _FREE_KEYS))
        if unlike:
            typed = list(differences(_spelt_out(first_given), _spelt_out(given), ("time.end",), given.typed_tables))
            raise InputError(
                f"{self.path} holds another input: {'; '.join((typed or unlike)[:4])}. Choose another folder "
                "with -o. For a new window on the stored run, use `h2pdist spectra`."
            )
        end = stored.time.end if given.time.end is None else given.time.end
        return Problem(resolve(fresh.changed(time={"end": end})))

    def with_stored_end(self, resolved: Input) -> Input:
        """With the end of the run in this folder, if that is later: a run cannot be shortened."""
        if not self.record.exists():
            return resolved
        end = max(known(resolved.time.end), known(self._read_record()[1].time.end))
        return resolved.changed(time={"end": end})

    def unusable(self, error: OSError) -> InputError:
        return InputError(f"Cannot use {self.path} as the output folder: {error.strerror}. Choose another with -o.")

    def leftovers(self) -> list[Path]:
        """What a killed run was writing."""
        unique = f"*.{'[0-9a-f]' * 8}.*.partial"
        return [path for pattern in ("*.h5.partial", ".*.partial", unique) for path in self.path.glob(pattern)]

    def results(self) -> list[Path]:
        return [self.summary, self.spectra, self.path / "joint.png", self.path / "joint.pdf"]

    def has_results_of(self, problem: Problem) -> bool:
        """On this input's windows, or on those that `h2pdist spectra` has put in their place."""
        if not (self.spectra.exists() and self.summary.exists() and self.record.exists()):
            return False
        try:
            is_whole = "ionization" in json.loads(self.summary.read_text(encoding="utf-8"))
        except ValueError:
            return False
        return is_whole and not list(differences(self._read_record()[1].as_tables(), problem.input.as_tables(), ()))

    def set_results_aside(self) -> None:
        """Before new ones are made, so that the old neither pass for them nor are lost."""
        if self.spectra.exists():
            self._move_to_previous(self.results())
            self.set_derived_aside()

    def set_derived_aside(self) -> None:
        """What other commands made of the spectra, and would not match new ones."""
        self._move_to_previous([*self.path.glob("convergence.*"), *self.csv.glob("*.csv")])

    def _move_to_previous(self, paths: list[Path]) -> None:
        for path in filter(Path.exists, paths):
            target = self.path / "previous" / path.relative_to(self.path)
            target.parent.mkdir(parents=True, exist_ok=True)
            os.replace(path, target)

    def claim(self, given: Input, problem: Problem) -> None:
        write_json(self.record, versions() | {"given": given.as_tables(), "resolved": problem.input.as_tables()})
        write_text(self.input, problem.to_toml())

    def first_given(self) -> Input:
        return self._read_record()[0]

    def _read_record(self) -> tuple[Input, Input]:
        try:
            record = json.loads(self.record.read_text(encoding="utf-8"))
            require_known_format(self.record, record["format_version"])
            # Resolving again fills in the keys that were added since the run was made, and changes no other.
            return validated(record["given"]), resolve(validated(record["resolved"]))
        except (OSError, ValueError, KeyError, TypeError) as error:
            raise InputError(f"{self.record} is not the record of a run. Choose another folder with -o.") from error


def _spelt_out(given: Input) -> dict[str, Any]:
    """Its tables, the same whether a basis turns the contact correction off by omission or in words."""
    basis = given.basis if given.basis == Basis() else filled(given.basis, contact_correction=False)
    return given.model_copy(update={"basis": basis}).as_tables()


def _is_alike(first: Input, second: Input) -> bool:
    return not list(differences(_spelt_out(first), _spelt_out(second), _FREE_KEYS))


def write_json(path: Path, content: Mapping[str, Any]) -> None:
    write_text(path, json.dumps(content, indent=2, allow_nan=False) + "\n")


def flattened(tables: Mapping[str, Any], prefix: str = "") -> dict[str, Any]:
    flat: dict[str, Any] = {}
    for name, value in tables.items():
        if isinstance(value, list) and value and isinstance(value[0], Mapping):
            value = {str(number): table for number, table in enumerate(value, 1)}
        flat |= flattened(value, f"{prefix}{name}.") if isinstance(value, Mapping) else {prefix + name: value}
    return flat


def differences(
    stored: Mapping[str, Any],
    given: Mapping[str, Any],
    ignored: tuple[str, ...],
    typed: Mapping[str, Any] | None = None,
) -> Iterator[str]:
    """Both values are shown in the units of `typed`, the text that `given` was read from."""
    old, new, texts = flattened(stored), flattened(given), flattened(typed or {})
    for key in old | new:
        there, here = (_rounded(values.get(key, "not set")) for values in (old, new))
        if not key.startswith(ignored) and there != here:
            if isinstance(text := texts.get(key, texts.get(key.replace("pulse.", "pulse.1."))), str):
                there, here = in_unit_of(there, here, text), text
            yield f"{key} is {there} there and {here} here" if len(there + here) < 400 else f"{key} differs"


def _rounded(value: Any) -> str:
    """So that two spellings of one quantity are equal."""
    if isinstance(value, list):
        return f"[{', '.join(map(_rounded, value))}]"
    number, _, unit = str(value).partition(" ")
    try:
        return f"{float(number):.12g} {unit}".strip()
    except ValueError:
        return str(value)
