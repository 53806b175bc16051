"""Messages and progress, from the root only. Nothing here is collective, and a closed pipe is harmless."""

import os
import sys
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from typing import Any, TextIO

from tqdm import tqdm

_RANK_VARIABLES = ("OMPI_COMM_WORLD_RANK", "PMIX_RANK", "PMI_RANK")
_LOG_SHARE, _LOG_SECONDS = 0.1, (5.0, 120.0)
_warned: set[str] = set()
_muted: list[bool] = []


def is_root() -> bool:
    """MPI knows once it runs. Until then, or if it sees each process alone, the launchers' variables tell."""
    mpi: Any = sys.modules.get("mpi4py.MPI")
    if hasattr(mpi, "COMM_WORLD") and mpi.Is_initialized() and not mpi.Is_finalized() and mpi.COMM_WORLD.Get_size() > 1:
        return bool(mpi.COMM_WORLD.Get_rank() == 0)
    # A variable may be inherited from an outer launcher, and then is 0 on every rank.
    return all(os.environ.get(name, "0") == "0" for name in _RANK_VARIABLES)


def write(text: str, stream: TextIO) -> None:
    try:
        stream.write(text + "\n")  # in one piece, or mpirun may interleave it with the other stream
        stream.flush()
    except BrokenPipeError:
        os.dup2(os.open(os.devnull, os.O_WRONLY), stream.fileno())


def say(text: str) -> None:
    if is_root():
        write(text, sys.stdout)


def warn(text: str) -> None:
    """Each warning once, although the summary repeats those from before the run."""
    if is_root() and not _muted and text not in _warned:
        _warned.add(text)
        write(f"Warning: {text}", sys.stderr)


def notice(text: str) -> None:
    """What was understood of a user's file, once. It goes to stderr, since stdout may be a script or JSON."""
    if is_root() and text not in _warned:
        _warned.add(text)
        write(f"Notice: {text}", sys.stderr)


@contextmanager
def warnings_muted() -> Iterator[None]:
    _muted.append(True)
    try:
        yield
    finally:
        _muted.pop()


def on_terminal() -> bool:
    """mpirun hides the terminal behind pipes, so there it is mpirun's own stream that counts."""
    if any(name in os.environ for name in _RANK_VARIABLES):
        with suppress(OSError):
            return os.readlink(f"/proc/{os.getppid()}/fd/2").startswith(("/dev/pts", "/dev/tty"))
    return sys.stderr.isatty()


def clock(seconds: float) -> str:
    minutes, rest = divmod(round(seconds), 60)
    return f"{minutes // 60}:{minutes % 60:02d}:{rest:02d}"


class Progress:
    """A bar on a terminal, and plain lines in a log."""

    def __init__(self, label: str, total: int, done: int = 0) -> None:
        self._label, self._total, self._done = label, max(total, 1), done
        self._started = self._logged_at = time.monotonic()
        self._logged = done
        self._bar = None
        if is_root() and on_terminal():
            form = "{desc} {percentage:3.0f}% |{bar}| {elapsed}, {remaining} left"
            self._bar = tqdm(total=total, initial=done, desc=label, bar_format=form, ncols=78, leave=False, delay=1)

    def __enter__(self) -> "Progress":
        return self

    def __exit__(self, *_: object) -> None:
        if self._bar is not None:
            self._bar.close()

    def advance(self) -> None:
        self._done += 1
        if self._bar is not None:
            self._bar.update()
            return
        now, fresh = time.monotonic(), self._done - self._logged
        quiet = now - self._logged_at
        if quiet > _LOG_SECONDS[1] or (quiet > _LOG_SECONDS[0] and fresh >= _LOG_SHARE * self._total):
            left = quiet / fresh * (self._total - self._done)
            say(
                f"{self._label}: {self._done / self._total:4.0%}, {clock(now - self._started)} gone, {clock(left)} left"
            )
            self._logged, self._logged_at = self._done, now
