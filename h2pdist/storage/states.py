"""States on disk: the initial one, checkpoints, and the final one. Any number of ranks can read them."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any

import numpy as np

from h2pdist.basis.channels import Channels
from h2pdist.parallel import world
from h2pdist.storage.formats import Damaged, opened
from h2pdist.storage.hdf import Rows, checksum, numbered, write_shared


def write_state(
    path: Path, toml: str, channels: Channels, first: int, values: np.ndarray, numbers: Mapping[str, float]
) -> None:
    """values[channel, r2, r1] are this rank's channels from `first` on."""
    common = {"channels": channels.table} | {f"numbers/{name}": value for name, value in numbers.items()}
    sums = numbered(np.array([checksum(channel[None], 0)[0] for channel in values], dtype=np.uint64), first)
    rows = {"state": Rows(values, first, len(channels)), "checksums": Rows(sums[:, None], first, len(channels))}
    write_shared(path, "state", toml, common, rows)


def shared_numbers(path: Path) -> dict[str, Any]:
    """Read by one rank for all."""

    def read() -> dict[str, Any]:
        with opened(path, "state") as file:
            return {name: dataset[()].item() for name, dataset in file["numbers"].items()}

    return world.on_root(read)


def read_input(path: Path) -> str:
    with opened(path, "state") as file:
        return str(file.attrs["input"].decode())


def verify_state(path: Path) -> None:
    """Raises Damaged, on every rank, unless each coefficient is as it was written."""

    def verify() -> None:
        with opened(path, "state") as file:
            sums, version = file["checksums"][:, 0], int(file.attrs["format_version"])
            for row in world.share(range(len(sums))):
                if numbered(checksum(file["state"][row][None], 0), row, version)[0] != sums[row]:
                    raise Damaged(path)

    world.together(verify)


def read_state(path: Path, channels: Channels, own: slice, target: np.ndarray, first_point: int = 0) -> None:
    """Fills target[channel, r2, r1 - first_point] for the channels `own`. What the file lacks is zero."""
    target[:] = 0
    with opened(path, "state") as file:
        row_of = {tuple(label): row for row, label in enumerate(file["channels"][:].tolist())}
        dataset = file["state"]
        for values, label in zip(target, channels.labels[own], strict=True):
            if label in row_of:
                stored = dataset[row_of[label]][: target.shape[1], first_point : first_point + target.shape[2]]
                values[: stored.shape[0], : stored.shape[1]] = stored
