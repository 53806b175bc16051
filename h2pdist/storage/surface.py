"""Surface data: a series of files, each with a run of samples, written collectively while the run goes on.

A file is never reopened, so a kill can only lose samples that the last checkpoint does not need.
"""

from collections.abc import Iterable, Iterator
from pathlib import Path
from typing import NamedTuple

import numpy as np

from h2pdist.basis.space import Space
from h2pdist.parallel import world
from h2pdist.parallel.layout import BlockLayout
from h2pdist.storage.formats import Damaged, opened
from h2pdist.storage.hdf import Rows, checksum, numbered, write_shared

# The inner sphere only estimates an error, for which single precision is enough. A run with a taper has none.
SURFACES = {"electron": np.complex128, "proton": np.complex128, "inner": np.complex64}
HISTORY = ("time", "norm", "mean_distance", "electron_power", "proton_power")
_BUFFER_BYTES = 32 * 2**20  # on each rank
_CHUNK_BYTES = 12 * 2**20


class Sample(NamedTuple):
    """This rank's channels at one time. An unoccupied part of a surface is left out."""

    surfaces: dict[str, np.ndarray]  # [channel, value or slope, point of the other coordinate]
    populations: np.ndarray  # [channel]
    history: dict[str, float]


def segment_path(folder: Path, first_sample: int) -> Path:
    return folder / f"{first_sample:08d}.h5"


class SurfaceWriter:
    """Appends from sample `written` on, and removes whatever an interrupted run left beyond that."""

    def __init__(self, folder: Path, toml: str, space: Space, layout: BlockLayout, written: int) -> None:
        self._folder, self._toml, self._space, self._layout = folder, toml, space, layout
        self._written = written
        self._buffer: list[Sample] = []
        sample_bytes = 32 * int(np.diff(layout.ranges).max()) * (space.electron.size + 2 * space.proton.size)
        self._capacity = min(max(_BUFFER_BYTES // sample_bytes, 1), 1000)
        world.on_root(self._clear_beyond)

    def _clear_beyond(self) -> None:
        self._folder.mkdir(exist_ok=True)
        for path in self._folder.glob("[0-9]" * 8 + ".*"):
            if int(path.name[:8]) >= self._written:
                path.unlink()

    def append(self, sample: Sample) -> None:
        if self._buffer and any(
            self._buffer[0].surfaces[name].shape != part.shape for name, part in sample.surfaces.items()
        ):
            self.flush()
        self._buffer.append(sample)
        if len(self._buffer) == self._capacity:
            self.flush()

    def flush(self) -> None:
        samples, self._buffer = self._buffer, []
        if not samples:
            return
        first, count = self._layout.own.start, self._layout.shape[0]
        rows = {
            name: Rows(np.stack([sample.surfaces[name] for sample in samples], 1, dtype=SURFACES[name]), first, count)
            for name in samples[0].surfaces
        }
        common = {name: np.array([sample.history[name] for sample in samples]) for name in HISTORY}
        common |= {
            f"{name}_checksums": numbered(world.total(checksum(rows[name].values, 1)), self._written) for name in rows
        }
        rows["populations"] = Rows(np.stack([sample.populations for sample in samples], axis=1), first, count)
        common["channels"] = self._space.channels.table
        write_shared(segment_path(self._folder, self._written), "surface", self._toml, common, rows)
        self._written += len(samples)


def intact_samples(folder: Path, wanted: int, spheres: Iterable[str]) -> int:
    """How many of the first `wanted` samples of these spheres and of the protons' surface are on disk and whole."""
    starts = world.on_root(lambda: _segment_starts(folder, wanted))

    def is_intact(index: int) -> bool:
        try:
            for name in *spheres, "proton":
                for _ in _read_segment(folder, starts[index], name, range(starts[index], starts[index + 1])):
                    pass
        except Damaged:
            return False
        return True

    return starts[[*world.shared_map(is_intact, range(len(starts) - 1)), False].index(False)]


def _segment_starts(folder: Path, wanted: int) -> list[int]:
    starts = [0]
    while starts[-1] < wanted:
        try:
            with opened(segment_path(folder, starts[-1]), "surface") as file:
                starts.append(starts[-1] + len(file["time"]))
        except Damaged:
            break
    return starts


def _read_segment(
    folder: Path, first: int, name: str, wanted: range, made: int = 0
) -> Iterator[tuple[slice, np.ndarray]]:
    path = segment_path(folder, first)
    with opened(path, "surface") as file:
        dataset, sums = file[name], file[f"{name}_checksums"][:]
        version = int(file.attrs["format_version"])
        channels, count, _, points = dataset.shape
        step = max(_CHUNK_BYTES // max(32 * channels * points, 16 * made), 1) if points else count
        stop = min(wanted.stop - first, count)
        for start in range(max(wanted.start - first, 0), stop if points else 0, step):
            part = slice(start, min(start + step, stop))
            values = dataset[:, part]
            if not np.array_equal(numbered(checksum(values, 1), first + start, version), sums[part]):
                raise Damaged(path)
            yield slice(first + part.start, first + part.stop), values.astype(complex, copy=False)


class SurfaceData:
    """All `samples` of a finished run; fewer is an error."""

    def __init__(self, folder: Path, samples: int) -> None:
        self._folder = folder
        self._starts, self.history, self.peak_populations = world.on_root(lambda: self._survey(samples))

    def _survey(self, samples: int) -> tuple[list[int], dict[str, np.ndarray], np.ndarray]:
        starts = _segment_starts(self._folder, samples)
        if starts[-1] < samples:
            raise Damaged(segment_path(self._folder, starts[-1]))
        series, populations = [], []
        for start in starts[:-1]:
            with opened(segment_path(self._folder, start), "surface") as file:
                series.append([file[name][:] for name in HISTORY])
                populations.append(file["populations"][:].max(axis=1))
        history = dict(zip(HISTORY, np.concatenate(series, axis=1)[:, :samples], strict=True))
        return starts, history, np.max(populations, axis=0)

    def runs_of_rank(self) -> list[range]:
        """Short runs of samples, dealt in turn, since the protons arrive late."""
        count = len(self.history["time"])
        return [range(start, min(start + 16, count)) for start in world.share(range(0, count, 16))]

    def chunks(self, name: str, wanted: range, made: int = 0) -> Iterator[tuple[slice, np.ndarray]]:
        """Runs of samples, and their values [channel, sample, value or slope, point].

        The runs are short enough to also hold the `made` complex numbers that the caller forms from each sample.
        """
        for start, stop in zip(self._starts[:-1], self._starts[1:], strict=True):
            if start < wanted.stop and stop > wanted.start:
                yield from _read_segment(self._folder, start, name, wanted, made)
