"""The checkpoint of the spectra stage: the parts that are finished, and the sums of the tiles so far.

It only saves time. One that is damaged, or was made by another version or for other windows, is ignored.
"""

import json
import shutil
import time
import zipfile
from collections.abc import Callable, Iterator, Sequence
from contextlib import suppress
from pathlib import Path
from typing import Any, TypeVar

import numpy as np

from h2pdist.errors import Stopped
from h2pdist.parallel import world
from h2pdist.parallel.console import say
from h2pdist.parallel.interrupts import Budget
from h2pdist.storage.formats import replacing, unwritable
from h2pdist.version import VERSION

T = TypeVar("T")


class Journal:
    """All methods are collective. It stops only after new work, so that a requeued job always gets further."""

    def __init__(self, folder: Path, toml: str, budget: Budget, interval: float, records: Sequence[type]) -> None:
        """`records` are the named tuples that the parts may hold."""
        self.folder, self._label, self._budget, self._interval = folder, VERSION + toml, budget, interval
        self._records = {record.__name__: record for record in records}
        self._parts: dict[str, Any] = world.on_root(self._load)
        self._checked_at = self._saved_at = time.monotonic()
        self._longest = 0.0
        if self._parts:
            say("Resuming the spectra")

    def part(self, name: str, compute: Callable[[], T]) -> T:
        """The result of `compute`, which must be the same on every rank."""
        if name not in self._parts:
            self._parts[name] = compute()
            self._pause(lambda: None)
        result: T = self._parts[name]
        return result

    def shared(self, name: str, tasks: Sequence[T], sums: Sequence[np.ndarray]) -> Iterator[T]:
        """This rank's share of the tasks that are left. The caller adds each to `sums` before it takes the next."""
        done, totals = self._parts.get(name, (0, [0] * len(sums)))
        for own, total in zip(sums, totals, strict=True):
            own += total * world.is_root

        def gather() -> None:
            self._parts[name] = done, [world.total(own) for own in sums]

        for first in range(done, len(tasks), world.size):
            yield from tasks[first + world.rank : first + world.rank + 1]
            done = min(first + world.size, len(tasks))
            self._pause(gather)
        gather()

    def discard(self) -> None:
        world.on_root(lambda: shutil.rmtree(self.folder, ignore_errors=True))

    def _pause(self, gather: Callable[[], None]) -> None:
        now = time.monotonic()
        self._longest, self._checked_at = max(self._longest, now - self._checked_at), now
        wishes = world.gathered((self._budget.reason_to_stop(2 * self._longest), now - self._saved_at > self._interval))
        reason = max(reason for reason, _ in wishes)
        if reason or any(is_due for _, is_due in wishes):
            gather()
            world.on_root(self._save)
            self._saved_at = time.monotonic()
        if reason:
            raise Stopped(f"Stopped by {reason} during the spectra, with a checkpoint. Repeat the command to go on.")

    def _save(self) -> None:
        arrays: list[np.ndarray] = []
        outline = json.dumps([self._label, _outline(self._parts, arrays)])
        with replacing(self.folder / "parts.npz") as aside, open(aside, "wb") as file:
            np.savez(file, *arrays, outline=outline)

    def _load(self) -> dict[str, Any]:
        unreadable = OSError, ValueError, KeyError, TypeError, EOFError, zipfile.BadZipFile
        with suppress(*unreadable), np.load(self.folder / "parts.npz", allow_pickle=False) as file:
            label, outline = json.loads(str(file["outline"]))
            if label == self._label:
                return dict(self._rebuilt(outline, file))
        shutil.rmtree(self.folder, ignore_errors=True)
        try:
            self.folder.mkdir()
        except OSError as error:
            raise unwritable(self.folder, error) from error
        return {}

    def _rebuilt(self, outline: Any, arrays: Any) -> Any:
        if not isinstance(outline, list):
            return outline
        kind, *items = outline
        if kind == "array":
            return arrays[f"arr_{items[0]}"]
        items = [self._rebuilt(item, arrays) for item in items]
        return (
            self._records[kind](*items)
            if kind in self._records
            else {"dict": dict, "tuple": tuple, "list": list}[kind](items)
        )


def _outline(value: Any, arrays: list[np.ndarray]) -> Any:
    """Nested lists for JSON, each of which opens with its type. Arrays move to `arrays`."""
    if isinstance(value, np.ndarray):
        arrays.append(value)
        return ["array", len(arrays) - 1]
    if isinstance(value, dict | tuple | list):
        items = value.items() if isinstance(value, dict) else value
        return [type(value).__name__, *(_outline(item, arrays) for item in items)]
    return value.item() if isinstance(value, np.generic) else value
