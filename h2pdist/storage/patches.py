"""Patches of a large array, left on disk by the ranks that made them for the one that writes the results."""

from collections.abc import Iterator
from pathlib import Path

import numpy as np

from h2pdist.parallel import world
from h2pdist.storage.formats import unwritable


class PatchStore:
    def __init__(self, folder: Path) -> None:
        self._paths = [folder / f".patches-{rank}.partial" for rank in range(world.size)]
        self._corners: list[tuple[int, ...]] = []

    def __enter__(self) -> "PatchStore":
        return self

    def __exit__(self, *_: object) -> None:
        self._paths[world.rank].unlink(missing_ok=True)

    def add(self, corner: tuple[int, ...], values: np.ndarray) -> None:
        try:
            with open(self._paths[world.rank], "ab") as file:
                np.save(file, values)
        except OSError as error:
            raise unwritable(self._paths[world.rank], error) from error
        self._corners.append(corner)

    def finish(self) -> Iterator[tuple[tuple[int, ...], np.ndarray]]:
        """Collective. One rank may then run through the patches of all."""
        corners_by_rank = world.gathered(self._corners)

        def read() -> Iterator[tuple[tuple[int, ...], np.ndarray]]:
            for path, corners in zip(self._paths, corners_by_rank, strict=True):
                if corners:
                    with open(path, "rb") as file:
                        yield from ((corner, np.load(file)) for corner in corners)

        return read()
