"""The electronic step. Each stage is fused: a channel's row is read, advanced and solved while it is in cache."""

import numpy as np

from h2pdist.kernels.attraction import attract, gather
from h2pdist.kernels.compiler import helper, kernel
from h2pdist.kernels.lanes import PATCH, fma, load, load_patch, minus_i, prefetch_patch, store, zero_patch, zero_point
from h2pdist.kernels.tables import BAND_ENTRIES, INVERSE_ENTRIES, Angular, Attraction, Band, Radial, Scratch, Tile


@helper
def _add_element(table: np.ndarray, element: int, source: np.ndarray, read: int, out: np.ndarray, write: int) -> None:
    entries, at = element * BAND_ENTRIES, element * PATCH
    total = load_patch(out, write + at)
    for column in range(PATCH + 1):
        total = fma(load_patch(table, entries + column * PATCH), load(source, read + at + column), total)
    store(out, write + at, total)
    if element > 0:
        edge = load(out, write + at)
        for column in range(PATCH):
            value = load(source, read + at - PATCH + column)
            edge = fma(load(table, entries + (PATCH + 1) * PATCH + column), value, edge)
        store(out, write + at, edge)


@helper
def _add_band(band: Band, elements: int, source: np.ndarray, read: int, out: np.ndarray, write: int) -> None:
    """out[write:] += band times source[read:]"""
    for element in range(band.real_elements):
        _add_element(band.real, element, source, read, out, write)
    for element in range(band.real_elements, elements):
        _add_element(band.complex, element, source, read, out, write)


@helper
def _explicit_row(
    radial: Radial,
    angular: Angular,
    tile: Tile,
    slab: np.ndarray,
    channel: int,
    drive: float,
    scratch: Scratch,
    sums: np.ndarray,
    count: int,
) -> None:
    """The first row of scratch = (multipoles + rotation - i drive d/dz + quiver drive²) slab

    Meanwhile this row of the `count` sums is fetched, since their update is bound by memory and this is not.
    """
    length, rows = radial.elements * PATCH, scratch.rows
    raising_tilt, lowering_tilt = angular.raising_tilt[channel], angular.lowering_tilt[channel]
    inertia, laser, quiver = load(tile.inertia, 0), -1j * drive, radial.quiver * drive * drive
    for at in range(0, length, PATCH):
        for index in range(count):
            prefetch_patch(sums, index * len(slab) + channel * length + at)
        rotated = gather(angular.rotation, channel, slab, at, length)
        store(rows, at, fma(inertia, rotated, load_patch(scratch.attracted, channel * length + at)))
        if drive != 0:
            store(rows, length + at, gather(angular.raising, channel, slab, at, length))
            store(rows, 2 * length + at, gather(angular.lowering, channel, slab, at, length))
            for point in range(at, at + PATCH):
                raised, lowered = load(rows, length + point), load(rows, 2 * length + point)
                tilted = fma(raising_tilt, raised, lowering_tilt * lowered)
                local = fma(quiver, load(slab, channel * length + point), load(rows, point))
                store(rows, point, fma(laser * radial.inverse_radius[point], tilted, local))
                store(rows, length + point, drive * minus_i(raised + lowered))
    if drive != 0:
        store(rows, 2 * length, zero_point(rows))
        _add_band(radial.derivative, radial.elements, rows, length, rows, 0)


@helper
def _implicit_row(radial: Radial, tile: Tile, l2: int, slab: np.ndarray, read: int, rows: np.ndarray) -> None:
    """The second row of scratch = (kinetic energy + spherical attraction) slab"""
    length = radial.elements * PATCH
    for point in range(length):
        store(rows, length + point, load(tile.diagonal, l2 * length + point) * load(slab, read + point))
    _add_band(radial.kinetic, radial.elements, slab, read, rows, length)


@helper
def _solve_row(inverse: np.ndarray, l2: int, elements: int, rows: np.ndarray, out: np.ndarray, write: int) -> None:
    """out[write:] = the solution for the right-hand side in the first row of scratch"""
    start, carry = l2 * elements * INVERSE_ENTRIES, zero_point(rows)
    for element in range(elements):
        entries, at = start + element * INVERSE_ENTRIES, element * PATCH
        store(rows, at, load(rows, at) + carry)
        total, carry = zero_patch(rows), zero_point(rows)
        for column in range(PATCH):
            value = load(rows, at + column)
            total = fma(load_patch(inverse, entries + column * PATCH), value, total)
            carry = fma(load(inverse, entries + PATCH * PATCH + column), value, carry)
        store(rows, at, total)
    edge = zero_point(rows)
    for element in range(elements - 1, -1, -1):
        spike, at = start + element * INVERSE_ENTRIES + PATCH * PATCH, element * PATCH
        store(out, write + at, fma(load_patch(inverse, spike), edge, load_patch(rows, at)))
        edge = load(out, write + at)


@helper
def _stage(
    radial: Radial,
    angular: Angular,
    tile: Tile,
    slab: np.ndarray,
    drive: float,
    weights: np.ndarray,
    first: bool,
    solve: bool,
    sums: np.ndarray,
    out: np.ndarray,
    scratch: Scratch,
) -> None:
    """Add this stage to the sums of all later ones, and complete the next in `out`.

    Sum n gains weights[n, 0] Y - i (weights[n, 1] E + weights[n, 2] I) Y, where Y is `slab`, and E and I are the
    explicit and implicit parts of the Hamiltonian. I enters only at the `first` stage, which starts the sums.
    `sums` holds a slab for each row of `weights`.
    """
    length, rows = radial.elements * PATCH, scratch.rows
    for channel in angular.order:
        row = channel * length
        _explicit_row(radial, angular, tile, slab, channel, drive, scratch, sums, len(weights))
        if first:
            _implicit_row(radial, tile, angular.l2[channel], slab, row, rows)
        for point in range(length):
            state, explicit = load(slab, row + point), minus_i(load(rows, point))
            implicit = minus_i(load(rows, length + point)) if first else state
            for index in range(len(weights)):
                at = index * len(slab) + row + point
                total = weights[index, 2] * implicit if first else load(sums, at)
                total = fma(weights[index, 0], state, fma(weights[index, 1], explicit, total))
                if index == 0:
                    store(rows, point, total)
                else:
                    store(sums, at, total)
        if solve:
            _solve_row(tile.inverse, angular.l2[channel], radial.elements, rows, out, row)
        else:
            for at in range(0, length, PATCH):
                store(out, row + at, load_patch(rows, at))


@kernel
def run_stages(
    radial: Radial,
    angular: Angular,
    attraction: Attraction,
    tile: Tile,
    slab: np.ndarray,
    drives: np.ndarray,
    weights: np.ndarray,
    stages: tuple[int, int],
    scratch: Scratch,
) -> None:
    """A range of stages, for each step of drives[step, stage]. Stage n has the rows weights[n, n:].

    A stage's value replaces the sum that it came from, and the last one replaces `slab`. If there is only one, it
    reads the slab while it writes, so it leaves its result in the first sum.
    """
    size, last = len(slab), len(weights) - 1
    for step in range(len(drives)):
        for index in range(*stages):
            value = scratch.stages[(index - 1) * size : index * size] if index else slab
            sums = scratch.stages[index * size :]
            out = slab if index == last > 0 else sums[:size]
            attract(attraction, tile, value, radial.elements * PATCH, scratch)
            drive, rows = drives[step, index], weights[index, index:]
            _stage(radial, angular, tile, value, drive, rows, index == 0, index < last, sums, out, scratch)
