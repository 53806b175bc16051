"""HDF5 files that describe themselves, and are whole or absent: written aside, checked, then renamed."""

import os
import shutil
from collections.abc import Callable, Mapping
from contextlib import suppress
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from h2pdist.errors import InputError
from h2pdist.parallel import world
from h2pdist.storage.formats import (
    FORMAT_VERSION,
    Damaged,
    file_options,
    header,
    import_h5py,
    opened,
    partial_path,
    unwritable,
)

h5py = import_h5py()

TRANSFER_BYTES = 256 * 2**20  # MPI-IO fails on transfers over 2 GB
_METADATA_BYTES = 2**18
_ROW_FACTOR = np.uint64(0x9E3779B97F4A7C15)  # odd, with its bits well mixed
_unclosed: list[Any] = []


class Rows(NamedTuple):
    """This rank's consecutive rows, from `first` on, of a dataset with `total` rows."""

    values: np.ndarray
    first: int
    total: int


def is_parallel() -> bool:
    return bool(h5py.get_config().mpi)


def checksum(values: np.ndarray, keep_axis: int) -> np.ndarray:
    """Sums of the bit patterns. They wrap around, so they do not depend on how the array is split."""
    bits = np.ascontiguousarray(values).view(np.uint64)
    return bits.sum(axis=tuple(axis for axis in range(bits.ndim) if axis != keep_axis), dtype=np.uint64)


def numbered(sums: np.ndarray, first: int, version: int = FORMAT_VERSION) -> np.ndarray:
    """The checksums of the rows from `first` on, as that format stores them.

    From format 2 on they include the row's number, so that a row that was never written does not pass as zero.
    """
    numbers = np.arange(first + 1, first + 1 + len(sums), dtype=np.uint64)
    return sums + numbers * _ROW_FACTOR if version >= 2 else sums


def write_shared(path: Path, kind: str, toml: str, common: Mapping[str, Any], rows: Mapping[str, Rows]) -> None:
    """All ranks write one file. `common` holds small arrays that are the same on every rank."""
    aside = world.on_root(lambda: partial_path(path))
    needed = sum(part.total * part.values.itemsize * int(np.prod(part.values.shape[1:])) for part in rows.values())
    try:
        world.on_root(lambda: _require_space(path, needed + len(toml) + _METADATA_BYTES))
        if is_parallel():
            # Closing is collective. After a failure on one rank it would hang, so the file then stays open.
            _unclosed.append(h5py.File(aside, "w", driver="mpio", comm=world.comm, **file_options(toml)))
            _fill(_unclosed[-1], kind, toml, common, rows, _write_collectively)
            _unclosed.pop().close()
        else:
            _write_through_root(aside, kind, toml, common, rows)
        # MPI-IO may report nothing when a disk or quota fills, and this file is about to replace a good one.
        world.together(lambda: _read_back(aside, kind, rows))
        world.on_root(lambda: os.replace(aside, path))
    except (OSError, RuntimeError) as error:
        raise unwritable(path, error) from error
    finally:
        if world.is_root:
            with suppress(OSError):
                aside.unlink()


def _require_space(path: Path, needed: int) -> None:
    free = shutil.disk_usage(path.parent).free
    if free < needed:
        raise unwritable(path, f"the disk is full, with {free / 1e6:.1f} MB free and {needed / 1e6:.1f} MB needed")


def _fill(
    file: Any,
    kind: str,
    toml: str,
    common: Mapping[str, Any],
    rows: Mapping[str, Rows],
    write: Callable[[Any, Rows], None],
) -> None:
    file.attrs.update(header(kind, toml))
    for name, values in common.items():
        array = np.asarray(values)
        dataset = file.create_dataset(name, array.shape, array.dtype)
        if world.is_root and array.size:
            dataset[...] = array
    for name, part in rows.items():
        write(file.create_dataset(name, (part.total, *part.values.shape[1:]), part.values.dtype), part)
    file.flush()


def _slabs(part: Rows) -> list[slice]:
    step = max(TRANSFER_BYTES // max(part.values.itemsize * int(np.prod(part.values.shape[1:])), 1), 1)
    return [slice(start, min(start + step, len(part.values))) for start in range(0, len(part.values), step)]


def _write_collectively(dataset: Any, part: Rows) -> None:
    """Through h5py's low level: its high level skips an empty selection, and the other ranks would wait forever."""
    if not dataset.size:
        return
    transfer = h5py.h5p.create(h5py.h5p.DATASET_XFER)
    transfer.set_dxpl_mpio(h5py.h5fd.MPIO_COLLECTIVE)
    slabs = _slabs(part)
    for index in range(world.largest(len(slabs))):
        target = dataset.id.get_space()
        if index < len(slabs):
            values = np.ascontiguousarray(part.values[slabs[index]])
            source = h5py.h5s.create_simple(values.shape)
            target.select_hyperslab((part.first + slabs[index].start,) + (0,) * (values.ndim - 1), values.shape)
        else:
            values = np.zeros(1, part.values.dtype)
            source = h5py.h5s.create_simple((1,))
            source.select_none()
            target.select_none()
        dataset.id.write(source, target, values, dxpl=transfer)


def _write_through_root(path: Path, kind: str, toml: str, common: Mapping[str, Any], rows: Mapping[str, Rows]) -> None:
    """For an h5py without MPI: the same file, a slab at a time."""

    def funnel(dataset: Any, part: Rows) -> None:
        slabs = ((part.first + slab.start, part.values[slab]) for slab in _slabs(part))
        for first, values in world.funnel(slabs):
            dataset[first : first + len(values)] = values

    if world.is_root:
        with h5py.File(path, "w", **file_options(toml)) as file:
            _fill(file, kind, toml, common, rows, funnel)
    else:
        for part in rows.values():
            funnel(None, part)
    world.comm.Barrier()


def _read_back(path: Path, kind: str, rows: Mapping[str, Rows]) -> None:
    try:
        with opened(path, kind) as file:
            for name, part in rows.items():
                for index, values in enumerate(part.values if part.values.size else ()):
                    if not np.array_equal(checksum(file[name][part.first + index], 0), checksum(values, 0)):
                        raise Damaged(path)
    except Damaged:
        raise unwritable(path, "it does not read back as written, so the disk or quota is probably full") from None


def check_collective_write(folder: Path) -> None:
    """A real write with an idle rank, so that a file system that cannot do it is found in the first seconds."""
    path = folder / world.on_root(lambda: f".write-test-{os.getpid()}.h5")
    writers = max(world.size - 1, 1)
    values = np.full((int(world.rank < writers), 4), float(world.rank))
    try:
        write_shared(path, "test", "", {}, {"ranks": Rows(values, world.rank, writers)})
    except InputError as error:
        if ":" in str(folder):
            raise InputError(
                f"A collective HDF5 write in {folder} failed, and its path holds a colon. Some MPI libraries read what "
                "stands before a colon as the name of a file system: choose a folder without one."
            ) from error
        raise InputError(
            f"A collective HDF5 write in {folder} failed: {error.__cause__ or error}. Choose a folder that all ranks "
            "can write to. If it is a matter of file locks (Lustre, NFS), set HDF5_USE_FILE_LOCKING=FALSE, and for "
            "Open MPI also OMPI_MCA_fs_ufs_lock_algorithm=1."
        ) from error
    world.on_root(path.unlink)
