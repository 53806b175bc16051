"""What every stored file says of itself, and how it is opened. Reading needs no MPI."""

import errno
import os
import secrets
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any

import numpy as np

from h2pdist.errors import InputError
from h2pdist.version import VERSION

FORMAT_VERSION = 2


class Damaged(InputError):
    def __init__(self, path: Path) -> None:
        super().__init__(
            f"{path} is missing, truncated or damaged. `h2pdist propagate`, with the run's input, rebuilds it."
        )
        self.path = path

    def __reduce__(self) -> tuple[type, tuple[Path]]:
        return type(self), (self.path,)


def unwritable(path: Path, cause: object) -> InputError:
    reason = cause.strerror if isinstance(cause, OSError) and cause.strerror else cause
    return InputError(
        f"Cannot write {path}: {reason}. Everything up to the last checkpoint is intact: "
        "free some space or mend the folder, then repeat the command."
    )


def partial_path(path: Path) -> Path:
    """A name that was never used. On NFS, another node may still take an old name for the file that it once had."""
    return path.with_name(f"{path.stem}.{secrets.token_hex(4)}{path.suffix}.partial")


def fixed_string(text: str) -> np.bytes_:
    """Parallel HDF5 cannot write strings of variable length."""
    return np.bytes_(text.encode() or b" ")


def versions() -> dict[str, Any]:
    return {"format_version": FORMAT_VERSION, "program_version": VERSION}


def header(kind: str, toml: str) -> dict[str, Any]:
    texts = {"kind": kind, "program_version": VERSION, "input": toml}
    return {"format_version": FORMAT_VERSION} | {name: fixed_string(text) for name, text in texts.items()}


def file_options(toml: str) -> dict[str, bool]:
    """HDF5's oldest layout limits an attribute to 64 KiB, and an input with a table of the pulse can be longer."""
    return {"track_order": len(toml.encode()) > 60_000}


def require_known_format(path: Path, version: int) -> None:
    if version > FORMAT_VERSION:
        raise InputError(
            f"{path} has format {version}, and h2pdist {VERSION} reads up to {FORMAT_VERSION}. Upgrade it."
        )


@contextmanager
def opened(path: Path, kind: str) -> Iterator[Any]:
    """Read-only, and independent of the other ranks."""
    try:
        with _without_lock(path) as file:
            require_known_format(path, int(file.attrs["format_version"]))
            if file.attrs["kind"].decode() != kind:
                raise Damaged(path)
            yield file
    except (OSError, KeyError, RuntimeError) as error:
        # A passing fault of the file system must not count as damage, since damaged data is computed again.
        if isinstance(error, OSError) and error.errno not in (None, errno.ENOENT):
            raise InputError(f"Cannot read {path}: {os.strerror(error.errno or 0)}. Mend that and repeat.") from error
        raise Damaged(path) from error


def _without_lock(path: Path) -> Any:
    """HDF5 reads HDF5_USE_FILE_LOCKING only once, which may have been before h2pdist was imported."""
    h5py = import_h5py()
    with suppress(TypeError, ValueError):  # older libraries lack the argument
        try:
            return h5py.File(path, "r", locking=False)
        except OSError as error:
            if "flag values don't match" not in str(error):  # the user's own program has it open with a lock
                raise
    return h5py.File(path, "r")


def import_h5py() -> Any:
    # Debian's h5py loads its serial build outside mpirun unless told otherwise.
    os.environ.setdefault("H5PY_ALWAYS_USE_MPI", "1")
    # Files are written aside and renamed, so HDF5's locks, which fail on Lustre and NFS, protect nothing.
    os.environ.setdefault("HDF5_USE_FILE_LOCKING", "FALSE")
    try:
        import h5py
    except ImportError as error:
        raise InputError(f"h5py cannot be imported ({error}). Install it as docs/install.md describes.") from error
    return h5py


@contextmanager
def replacing(path: Path) -> Iterator[Path]:
    """A path to write to, which takes the place of `path` only if all went well."""
    aside = partial_path(path)
    try:
        yield aside
        os.replace(aside, path)
    except OSError as error:
        raise unwritable(path, error) from error
    finally:
        with suppress(OSError):
            aside.unlink()


def write_text(path: Path, text: str) -> None:
    with replacing(path) as aside, open(aside, "w", encoding="utf-8") as file:
        file.write(text)
        file.flush()
        os.fsync(file.fileno())
