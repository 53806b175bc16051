"""A finished run, as Python sees it. Loading one needs neither MPI nor PETSc."""

import json
import os
from pathlib import Path
from typing import Any

import numpy as np

from h2pdist.config.reader import parse_toml
from h2pdist.errors import InputError
from h2pdist.storage.folder import Folder
from h2pdist.storage.formats import Damaged, require_known_format
from h2pdist.storage.results import Dataset, list_results, read_dataset


class Result:
    """`summary` is summary.json. result["joint/density"] is that dataset of spectra.h5, in its stored units.

    `names` lists the datasets, and `input` is the resolved input. Before the spectra exist, both are empty.
    """

    def __init__(self, folder: str | os.PathLike[str]) -> None:
        files = Folder(folder)
        self.folder: Path = files.path
        self._spectra = files.spectra
        try:
            self.summary: dict[str, Any] = json.loads(files.summary.read_text(encoding="utf-8"))
        except OSError as error:
            raise InputError(f"{files.path} holds no result: it has no summary.json. Make one with `run`.") from error
        except ValueError as error:
            raise Damaged(files.summary) from error
        require_known_format(files.summary, self.summary.get("format_version", 1))
        # While a run is being extended, spectra.h5 is the old one, and the summary says so by lacking its part.
        toml, names = list_results(files.spectra) if "ionization" in self.summary else ("", [])
        self.input: dict[str, Any] = parse_toml(toml, str(files.spectra))
        self.names: list[str] = names

    def __getitem__(self, name: str) -> np.ndarray:
        return np.asarray(self._dataset(name).values)

    def __contains__(self, name: str) -> bool:
        return name in self.names

    def __repr__(self) -> str:
        return f"Result({str(self.folder)!r})"

    def units(self, name: str) -> str:
        return self._dataset(name, slice(0)).units

    def axes(self, name: str) -> tuple[str, ...]:
        """The names of the datasets along its dimensions."""
        return self._dataset(name, slice(0)).axes

    def _dataset(self, name: str, part: Any = ()) -> Dataset:
        if name not in self.names:
            raise KeyError(f"{self.folder} has no dataset {name!r}. It has: {', '.join(self.names) or 'none yet'}.")
        return read_dataset(self._spectra, name, part)
