"""The electronic step. Each stage is fused: a channel's row is read, advanced and solved while it is in cache."""

from typing import Any

import numpy as np

from h2pdist.kernels.attraction import attract, gather
from h2pdist.kernels.compiler import helper, kernel
from h2pdist.kernels.lanes import (
    ELEMENT,
    PATCH,
    fma,
    load,
    load_patch,
    minus_i,
    prefetch_element,
    store,
    zero_patch,
    zero_point,
)
from h2pdist.kernels.tables import (
    BAND_ENTRIES,
    INVERSE_ENTRIES,
    Angular,
    Attraction,
    Band,
    Buffers,
    Radial,
    Scratch,
    Tile,
)


@helper
def _add_element(table: np.ndarray, element: int, source: np.ndarray, read: int, out: np.ndarray, write: int) -> None:
    entries, start = element * BAND_ENTRIES, element * ELEMENT
    if element > 0:
        edge = load(out, write + start)
        for column in range(ELEMENT):
            value = load(source, read + start - ELEMENT + column)
            edge = fma(load(table, entries + (ELEMENT + 1) * ELEMENT + column), value, edge)
        store(out, write + start, edge)
    for row in range(0, ELEMENT, PATCH):
        total = load_patch(out, write + start + row)
        for column in range(ELEMENT + 1):
            total = fma(load_patch(table, entries + column * ELEMENT + row), load(source, read + start + column), total)
        store(out, write + start + row, total)


@helper
def _add_band(band: Band, element: int, source: np.ndarray, read: int, out: np.ndarray, write: int) -> None:
    """out[write:] += band times source[read:], in the rows of one element."""
    if element < band.real_elements:
        _add_element(band.real, element, source, read, out, write)
    else:
        _add_element(band.complex, element, source, read, out, write)


@helper
def _angular_row(
    radial: Radial,
    angular: Angular,
    tile: Tile,
    slab: np.ndarray,
    attracted: np.ndarray,
    channel: int,
    drive: float,
    rows: Buffers,
) -> None:
    """The explicit part of H on one row, but for its radial derivative, which is to act on `rows.raised`.

    The explicit part is multipoles + rotation + quiver drive² - i drive d/dz.
    """
    length = radial.elements * ELEMENT
    inertia, quiver = load(tile.inertia, 0), radial.quiver * drive * drive
    for at in range(0, length, PATCH):
        rotated = gather(angular.rotation, channel, slab, at, length)
        local = fma(inertia, rotated, load_patch(attracted, channel * length + at))
        store(rows.explicit, at, fma(quiver, load_patch(slab, channel * length + at), local))
    if drive == 0:
        return
    for at in range(0, length, PATCH):
        store(rows.raised, at, gather(angular.raising, channel, slab, at, length))
    for at in range(0, length, PATCH):
        store(rows.spare, at, gather(angular.lowering, channel, slab, at, length))
    raising_tilt, lowering_tilt = drive * angular.raising_tilt[channel], drive * angular.lowering_tilt[channel]
    for at in range(length):
        raised, lowered = minus_i(load(rows.raised, at)), minus_i(load(rows.spare, at))
        tilted = fma(raising_tilt, raised, lowering_tilt * lowered)
        store(rows.explicit, at, fma(load(radial.inverse_radius, at), tilted, load(rows.explicit, at)))
        store(rows.raised, at, drive * (raised + lowered))


@helper
def _implicit_element(
    radial: Radial, tile: Tile, l2: int, element: int, slab: np.ndarray, row: int, out: np.ndarray
) -> None:
    """out = (kinetic energy + spherical attraction) slab[row:], in one element."""
    for at in range(element * ELEMENT, (element + 1) * ELEMENT):
        store(out, at, load(tile.diagonal, l2 * radial.elements * ELEMENT + at) * load(slab, row + at))
    _add_band(radial.kinetic, element, slab, row, out, 0)


@helper
def _add_to_sums(
    weights: np.ndarray,
    first: bool,
    slab: np.ndarray,
    row: int,
    start: int,
    ahead: int,
    rows: Buffers,
    sums: np.ndarray,
) -> None:
    """Adds one element of the stage to each sum. The sums at `ahead` are fetched meanwhile, since memory is slow."""
    for index in range(len(weights)):
        of_value, of_explicit, of_implicit = weights[index, 0], weights[index, 1], weights[index, 2]
        own = index * len(slab)
        prefetch_element(sums, own + ahead + start)
        if first:
            for point in range(ELEMENT):
                at = start + point
                total = fma(of_explicit, minus_i(load(rows.explicit, at)), of_implicit * minus_i(load(rows.spare, at)))
                store(sums, own + row + at, fma(of_value, load(slab, row + at), total))
        else:
            for point in range(ELEMENT):
                at = start + point
                total = fma(of_explicit, minus_i(load(rows.explicit, at)), load(sums, own + row + at))
                store(sums, own + row + at, fma(of_value, load(slab, row + at), total))


@helper
def _eliminate(
    inverse: np.ndarray, entries: int, carry: Any, source: np.ndarray, read: int, out: np.ndarray, write: int
) -> Any:
    """One element of the forward substitution. It takes the `carry` of the element before, and returns its own."""
    store(source, read, load(source, read) + carry)
    for row in range(0, ELEMENT, PATCH):
        total = zero_patch(source)
        for column in range(ELEMENT):
            total = fma(load_patch(inverse, entries + column * ELEMENT + row), load(source, read + column), total)
        store(out, write + row, total)
    carry = zero_point(source)
    for column in range(ELEMENT):
        carry = fma(load(inverse, entries + ELEMENT * ELEMENT + column), load(source, read + column), carry)
    return carry


@helper
def _substitute_back(
    inverse: np.ndarray, entries: int, elements: int, source: np.ndarray, out: np.ndarray, write: int
) -> None:
    edge = zero_point(source)
    for element in range(elements - 1, -1, -1):
        spike, start = entries + element * INVERSE_ENTRIES + ELEMENT * ELEMENT, element * ELEMENT
        for point in range(ELEMENT):
            store(out, write + start + point, fma(load(inverse, spike + point), edge, load(source, start + point)))
        edge = load(out, write + start)


@helper
def _stage(
    radial: Radial,
    angular: Angular,
    tile: Tile,
    slab: np.ndarray,
    attracted: np.ndarray,
    drive: float,
    weights: np.ndarray,
    first: bool,
    sums: np.ndarray,
    rows: Buffers,
    solve: bool,
) -> None:
    """Adds this stage to the sums of all later ones, and may `solve` for the next stage in place of its sum.

    Sum n gains weights[n, 0] Y - i (weights[n, 1] E + weights[n, 2] I) Y, where Y is `slab`, and E and I are the
    explicit and implicit parts of the Hamiltonian. I enters only at the `first` stage, which starts the sums.
    `sums` holds a slab for each row of `weights`.
    """
    length, order = radial.elements * ELEMENT, angular.order
    for position, channel in enumerate(order):
        row, ahead, l2 = channel * length, order[min(position + 1, len(order) - 1)] * length, angular.l2[channel]
        entries, carry = l2 * radial.elements * INVERSE_ENTRIES, zero_point(slab)
        _angular_row(radial, angular, tile, slab, attracted, channel, drive, rows)
        for element in range(radial.elements):
            start = element * ELEMENT
            prefetch_element(attracted, ahead + start)
            if drive != 0:
                _add_band(radial.derivative, element, rows.raised, 0, rows.explicit, 0)
            if first:
                _implicit_element(radial, tile, l2, element, slab, row, rows.spare)
            _add_to_sums(weights, first, slab, row, start, ahead, rows, sums)
            if solve:
                own = entries + element * INVERSE_ENTRIES
                carry = _eliminate(tile.inverse, own, carry, sums, row + start, rows.explicit, start)
        if solve:
            _substitute_back(tile.inverse, entries, radial.elements, rows.explicit, sums, row)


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

    A stage's value replaces the sum that it came from, and the last sum replaces `slab`.
    """
    size, last, length = len(slab), len(weights) - 1, radial.elements * ELEMENT
    for step in range(len(drives)):
        for index in range(*stages):
            value = scratch.stages[(index - 1) * size : index * size] if index else slab
            sums = scratch.stages[index * size :]
            # The attraction borrows a slab that is idle and still in the cache.
            attracted = slab if index == 1 else scratch.stages[max(index - 2, 0) * size :]
            attract(attraction, tile, value, length, attracted, scratch.frame)
            drive, own = drives[step, index], weights[index, index:]
            _stage(radial, angular, tile, value, attracted, drive, own, index == 0, sums, scratch.rows, index < last)
            if index == last:
                for channel in angular.order:
                    for at in range(channel * length, (channel + 1) * length, PATCH):
                        store(slab, at, load_patch(sums, at))
