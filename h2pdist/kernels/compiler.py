"""Compilation by numba, with a cache that is safe on shared and read-only file systems."""

import fcntl
import hashlib
import os
import time
from collections.abc import Callable
from contextlib import suppress
from functools import cache
from pathlib import Path
from typing import IO, Any

import numba
from numba.core.caching import FunctionCache

_njit: Any = numba.njit  # its type stubs lack the options used here
_PATIENCE = 60.0  # seconds


@cache
def cache_folder() -> Path:
    """Named after all kernel sources: numba alone would miss a change in a file that a kernel calls."""
    digest = hashlib.sha256(numba.__version__.encode())
    for source in sorted(Path(__file__).parent.glob("*.py")):
        digest.update(source.read_bytes())
    home = os.environ.get("XDG_CACHE_HOME") or os.path.expanduser("~/.cache")
    return Path(os.environ.get("H2PDIST_CACHE") or Path(home, "h2pdist")) / digest.hexdigest()[:16]


class _SharedCache(FunctionCache):
    """One process compiles a kernel while the others wait. A cache that cannot be used is only a miss."""

    _lock: IO[str] | None = None

    def load_overload(self, sig: Any, target_context: Any) -> Any:
        found = self._load(sig, target_context)
        if found is None and self._take_lock():
            found = self._load(sig, target_context)
            if found is not None:
                self._release_lock()
        return found

    def save_overload(self, sig: Any, data: Any) -> None:
        if self._lock:
            with suppress(Exception):
                super().save_overload(sig, data)
            self._release_lock()

    def _load(self, sig: Any, target_context: Any) -> Any:
        with suppress(Exception):
            return super().load_overload(sig, target_context)
        with suppress(OSError):
            self.flush()
        return None

    def _take_lock(self) -> bool:
        """Gives up after a while, since the holder may be a stopped job."""
        deadline = time.monotonic() + _PATIENCE
        with suppress(OSError):
            self._lock = self._lock or (cache_folder() / f"{self._py_func.__name__}.lock").open("w")
            while time.monotonic() < deadline:
                with suppress(BlockingIOError):
                    fcntl.flock(self._lock, fcntl.LOCK_EX | fcntl.LOCK_NB)
                    return True
                time.sleep(0.1)
        self._release_lock()
        return False

    def _release_lock(self) -> None:
        if self._lock:
            self._lock.close()
        self._lock = None


def helper(function: Callable[..., Any]) -> Any:
    """Part of a kernel. Without reference counts it cannot allocate, and costs nothing to call."""
    return _njit(_nrt=False, forceinline=True, no_cpython_wrapper=True, error_model="numpy")(function)


def kernel(function: Callable[..., Any]) -> Any:
    """An entry point: cached, and free to run in threads."""
    dispatcher: Any = _njit(_nrt=False, nogil=True, error_model="numpy")(function)
    settings: Any = numba.config
    users_folder, settings.CACHE_DIR = settings.CACHE_DIR, str(cache_folder())
    try:
        with suppress(OSError, RuntimeError):
            cache_folder().mkdir(parents=True, exist_ok=True)
            dispatcher._cache = _SharedCache(function)
    finally:
        settings.CACHE_DIR = users_folder
    return dispatcher
