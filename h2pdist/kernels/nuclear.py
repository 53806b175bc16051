"""The nuclear step, which is a banded matrix in r1, and the copies between blocks and tiles."""

from typing import NamedTuple

import numpy as np

from h2pdist.kernels.compiler import kernel
from h2pdist.kernels.lanes import (
    PATCH,
    Lanes,
    fma,
    load,
    load_lane,
    load_patch,
    prefetch_patch,
    store,
    zero_patch,
    zero_point,
)


class TiledMatrix(NamedTuple):
    """For each tile of rows, its columns first to last as lanes, from `start` on."""

    spans: np.ndarray  # [tile]: first, last + 1, start
    entries: np.ndarray

    @staticmethod
    def of(matrix: np.ndarray, lanes: Lanes, negligible: float = 0.0) -> "TiledMatrix":
        width = lanes.width
        padded = np.pad(matrix.astype(complex), ((0, -len(matrix) % width), (0, 0)))
        padded[abs(padded) <= negligible] = 0
        spans, columns, start = [], [], 0
        for tile in padded.reshape(-1, width, matrix.shape[1]):
            used = np.flatnonzero(tile.any(axis=0))
            first, stop = (used[0], used[-1] + 1) if len(used) else (0, 0)
            spans.append((first, stop, start))
            columns.append(tile[:, first:stop].T)
            start += stop - first
        return TiledMatrix(np.array(spans, dtype=np.int64), lanes.table(np.concatenate(columns)))


@kernel
def multiply_tiles(
    tiles: np.ndarray,
    channels: tuple[int, int],
    matrix: TiledMatrix,
    change: np.ndarray,
    floor: float,
    occupied: int,
    scratch: np.ndarray,
) -> None:
    """Multiplies tiles[tile, channel, 1 + r2] by (1 + change[0]) matrix along r1, for a range of channels.

    A factor near 1 is given by its `change`, which single precision holds far better. The `floor` is added to every
    coefficient, to keep the far tails of the state above the denormal numbers.
    """
    for channel in range(*channels):
        for at in range(0, tiles.shape[2], PATCH):
            for tile in range(len(tiles)):
                patch = load_patch(tiles[tile, channel], at)
                store(scratch, tile * PATCH, fma(load(change, 0), patch, patch) + floor)
            for tile in range(len(tiles)):
                first, stop, start = matrix.spans[tile, 0], matrix.spans[tile, 1], matrix.spans[tile, 2]
                prefetch_patch(tiles[tile, channel], at + PATCH)
                total = zero_patch(tiles)
                for r1 in range(first, min(stop, occupied)):
                    total = fma(load(matrix.entries, start + r1 - first), load_lane(scratch, r1), total)
                store(tiles[tile, channel], at, total)
        for tile in range(len(tiles)):
            store(tiles[tile, channel], 0, zero_point(tiles))


@kernel
def blocks_to_tiles(blocks: np.ndarray, channels: tuple[int, int], occupied: int, tiles: np.ndarray) -> None:
    """Fills `tiles`, viewed as [tile, channel, 1 + r2, real or imaginary, lane]. The blocks may lack the absorber."""
    width = tiles.shape[4]
    for channel in range(*channels):
        for r2 in range(tiles.shape[2] - 1):
            for tile in range(len(tiles)):
                parts = tiles[tile, channel, r2 + 1]
                for lane in range(min(width, occupied - tile * width)):
                    value = blocks[channel, r2, tile * width + lane] if r2 < blocks.shape[1] else 0j
                    parts[0, lane], parts[1, lane] = value.real, value.imag


@kernel
def tiles_to_blocks(tiles: np.ndarray, channels: tuple[int, int], occupied: int, blocks: np.ndarray) -> None:
    """The inverse of `blocks_to_tiles`."""
    width = tiles.shape[4]
    for channel in range(*channels):
        for r2 in range(blocks.shape[1]):
            for tile in range(len(tiles)):
                parts = tiles[tile, channel, r2 + 1]
                for lane in range(min(width, occupied - tile * width)):
                    blocks[channel, r2, tile * width + lane] = complex(parts[0, lane], parts[1, lane])
