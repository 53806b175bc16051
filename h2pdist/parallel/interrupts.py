"""Requests to stop: a signal, or the end of the wall-time budget. Needs no MPI, so it can listen from the start."""

import signal
import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager

_received: list[str] = []


def _note(*_: object) -> None:
    _received.append("SIGUSR1")


@contextmanager
def listening() -> Iterator[None]:
    """Inside, SIGUSR1 only leaves a note. Outside the main thread Python cannot listen."""
    if threading.current_thread() is not threading.main_thread():
        yield
        return
    previous = signal.signal(signal.SIGUSR1, _note)
    try:
        yield
    finally:
        signal.signal(signal.SIGUSR1, previous)
        if previous is not _note:
            _received.clear()


def process_age() -> float:
    import psutil  # not at the top, since this module must load at once

    return max(time.time() - psutil.Process().create_time(), 0.0)


class Budget:
    """`walltime` seconds from now, or no limit."""

    def __init__(self, walltime: float | None) -> None:
        self._deadline = time.monotonic() + (float("inf") if walltime is None else walltime)

    def reason_to_stop(self, needed: float = 0.0) -> str:
        """Why this rank should not start work that takes `needed` seconds; empty if it may."""
        if _received:
            return _received[0]
        return "the wall time" if time.monotonic() + needed > self._deadline else ""
