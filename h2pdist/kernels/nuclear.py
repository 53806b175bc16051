"""From blocks to tiles and back. The way out also applies a banded matrix in r1: the nuclear step."""

from typing import NamedTuple

import numpy as np

from h2pdist.kernels.compiler import kernel
from h2pdist.kernels.lanes import PATCH, Lanes, fma, load, load_patch, store, zero_patch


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
def blocks_to_tiles(
    blocks: np.ndarray,
    channels: tuple[int, int],
    matrix: TiledMatrix,
    factor: complex,
    floor: float,
    occupied: int,
    tiles: np.ndarray,
    scratch: np.ndarray,
) -> None:
    """tiles[tile, channel, 1 + r2] = factor matrix blocks[channel, r2, :occupied], for a range of channels.

    The `floor` is added to every coefficient, to keep the far tails of the state above the denormal numbers.
    """
    for channel in range(*channels):
        for at in range(0, tiles.shape[2], PATCH):
            for point in range(PATCH):
                r2 = at + point - 1
                for r1 in range(occupied):
                    scratch[r1 * PATCH + point] = (
                        factor * blocks[channel, r2, r1] + floor if 0 <= r2 < blocks.shape[1] else 0
                    )
            for tile in range(len(tiles)):
                first, stop, start = matrix.spans[tile, 0], matrix.spans[tile, 1], matrix.spans[tile, 2]
                total = zero_patch(tiles)
                for r1 in range(first, min(stop, occupied)):
                    total = fma(load(matrix.entries, start + r1 - first), load_patch(scratch, r1 * PATCH), total)
                store(tiles[tile, channel], at, total)


@kernel
def tiles_to_blocks(tiles: np.ndarray, channels: tuple[int, int], occupied: int, blocks: np.ndarray) -> None:
    """The inverse layout change; `tiles` is viewed as [tile, channel, 1 + r2, real or imaginary, lane]."""
    width = tiles.shape[4]
    for channel in range(*channels):
        for r2 in range(blocks.shape[1]):
            for tile in range(len(tiles)):
                parts = tiles[tile, channel, r2 + 1]
                for lane in range(min(width, occupied - tile * width)):
                    blocks[channel, r2, tile * width + lane] = complex(parts[0, lane], parts[1, lane])
