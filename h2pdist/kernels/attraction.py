"""The non-spherical part of the attraction, applied to a slab."""

from typing import Any

import numpy as np

from h2pdist.kernels.compiler import helper
from h2pdist.kernels.lanes import ELEMENT, PATCH, fma, load_patch, store, zero_patch
from h2pdist.kernels.tables import Attraction, Rows, Tile


@helper
def gather(matrix: Rows, row: int, source: np.ndarray, offset: int, stride: int) -> Any:
    """One row of an angular matrix times the patches source[offset + channel * stride]."""
    total = zero_patch(source)
    for entry in range(matrix.starts[row], matrix.starts[row + 1]):
        total = fma(matrix.values[entry], load_patch(source, offset + matrix.columns[entry] * stride), total)
    return total


@helper
def _mix(matrix: Rows, source: np.ndarray, read: tuple[int, int], target: np.ndarray, write: tuple[int, int]) -> None:
    for row in range(len(matrix.starts) - 1):
        for part in range(0, ELEMENT, PATCH):
            store(target, write[0] + part + row * write[1], gather(matrix, row, source, read[0] + part, read[1]))


@helper
def _apply_block(
    block: np.ndarray,
    multipoles: np.ndarray,
    offset: int,
    source: np.ndarray,
    read: int,
    target: np.ndarray,
    write: int,
    stride: int,
) -> None:
    first, count, start, full = block[0], block[1], block[2], block[3]
    for row in range(count):
        for part in range(0, ELEMENT, PATCH):
            entries = (offset + start + row * full) * ELEMENT + part
            total = zero_patch(source)
            for column in range(count):
                patch = load_patch(source, read + part + (first + column) * stride)
                total = fma(load_patch(multipoles, entries + column * ELEMENT), patch, total)
            store(target, write + part + (first + row) * stride, total)


@helper
def _apply_element(
    attraction: Attraction,
    tile: Tile,
    block: int,
    element: int,
    source: np.ndarray,
    read: int,
    target: np.ndarray,
    write: int,
    stride: int,
) -> None:
    own, beyond, entries = attraction.blocks[block], element - attraction.real_elements, attraction.entries
    if beyond < 0:
        _apply_block(own, tile.multipoles, element * entries, source, read, target, write, stride)
    else:
        _apply_block(own, tile.absorbed_multipoles, beyond * entries, source, read, target, write, stride)


@helper
def attract(
    attraction: Attraction, tile: Tile, slab: np.ndarray, row_length: int, out: np.ndarray, frame: np.ndarray
) -> None:
    """out = multipoles times slab"""
    blocks = attraction.blocks
    for row in range(0, len(slab) - 1, row_length):
        for at in range(attraction.elements * ELEMENT, row_length, PATCH):
            store(out, row + at, zero_patch(out))
    if not attraction.mapped:
        for block in range(len(blocks)):
            for element in range(attraction.elements):
                at = element * ELEMENT
                _apply_element(attraction, tile, block, element, slab, at, out, at, row_length)
        return
    half = len(frame) // 2
    first, second = (0, ELEMENT), (half, ELEMENT)
    for element in range(attraction.elements):
        in_slab = (element * ELEMENT, row_length)
        _mix(attraction.maps[0], slab, in_slab, frame, first)
        _mix(attraction.maps[1], frame, first, frame, second)
        for block in range(len(blocks)):
            _apply_element(attraction, tile, block, element, frame, half, frame, 0, ELEMENT)
        _mix(attraction.maps[2], frame, first, frame, second)
        _mix(attraction.maps[3], frame, second, out, in_slab)
