"""A temporary array on disk that is written by time and read by energy, so that memory stays flat."""

import os
from pathlib import Path
from types import TracebackType

import numpy as np

from h2pdist.parallel import world
from h2pdist.storage.formats import partial_path, unwritable

_MAX_WRITERS = 64  # every reader keeps every writer's file open


class Spool:
    """[row, sample, column]. Each rank has a file for its own samples, which is safe on any file system."""

    def __init__(self, folder: Path, name: str, rows: int, samples: range, columns: int) -> None:
        writers = min(world.size, _MAX_WRITERS)
        cuts = np.linspace(samples.start, samples.stop, writers + 1).astype(int).tolist()
        self._parts = [range(a, b) for a, b in zip(cuts[:-1], cuts[1:], strict=True)]
        unique = world.on_root(lambda: partial_path(folder / f".{name}"))
        self._paths = [unique.with_suffix(f".{writer}.partial") for writer in range(writers)]
        self.samples, self._rows, self._columns = samples, rows, columns
        self.own_samples = self._parts[world.rank] if world.rank < writers else range(0)
        self._open: dict[int, int] = {}

    def __enter__(self) -> "Spool":
        world.together(self._create)
        return self

    def __exit__(self, kind: type | None, error: BaseException | None, trace: TracebackType | None) -> None:
        for descriptor in self._open.values():
            os.close(descriptor)
        if kind is None:  # after a stop, every rank has already finished reading
            world.comm.Barrier()
        if world.rank < len(self._paths):
            self._paths[world.rank].unlink(missing_ok=True)

    def _create(self) -> None:
        if self.own_samples:
            try:
                self._open[world.rank] = os.open(self._paths[world.rank], os.O_RDWR | os.O_CREAT | os.O_TRUNC, 0o666)
                os.ftruncate(self._open[world.rank], self._offset(self.own_samples, self._rows))
            except OSError as error:
                raise unwritable(self._paths[world.rank], error) from error

    def _offset(self, part: range, row: int, sample: int = 0) -> int:
        return 16 * self._columns * (row * len(part) + sample)

    def write(self, first_row: int, first_sample: int, values: np.ndarray) -> None:
        for row, block in enumerate(values, first_row):
            data = np.ascontiguousarray(block).data.cast("B")
            offset = self._offset(self.own_samples, row, first_sample - self.own_samples.start)
            try:
                while data:
                    written = os.pwrite(self._open[world.rank], data, offset)
                    data, offset = data[written:], offset + written
            except OSError as error:
                raise unwritable(self._paths[world.rank], error) from error

    def finish_writing(self) -> None:
        """Closing is what makes a file visible to other nodes."""
        if self._open:
            os.close(self._open.pop(world.rank))
        world.comm.Barrier()

    def read(self, row: int, samples: range) -> np.ndarray:
        values = np.empty((len(samples), self._columns), complex)
        for writer, part in enumerate(self._parts):
            start, stop = max(part.start, samples.start), min(part.stop, samples.stop)
            if stop > start:
                if writer not in self._open:
                    self._open[writer] = os.open(self._paths[writer], os.O_RDONLY)
                target = values[start - samples.start : stop - samples.start]
                if (
                    os.preadv(self._open[writer], [target.data], self._offset(part, row, start - part.start))
                    < target.nbytes
                ):
                    raise OSError(f"{self._paths[writer]} was cut short while in use")
        return values
