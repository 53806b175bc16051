"""The coefficients that the kernels read.

A slab is the state on one tile of r1 points, as a flat array of lanes indexed [channel, r2]. A row starts with
the point r2 = 0, which stays zero, so that every element owns ELEMENT points, its left edge first.
"""

from typing import NamedTuple

import numpy as np
from scipy import sparse

from h2pdist.kernels.lanes import ELEMENT, Lanes

BAND_ENTRIES = ELEMENT * (ELEMENT + 2)
INVERSE_ENTRIES = ELEMENT * (ELEMENT + 1)


class Rows(NamedTuple):
    """A real matrix in compressed rows. Unsigned indices spare the kernels a test for negative ones."""

    starts: np.ndarray
    columns: np.ndarray
    values: np.ndarray

    @staticmethod
    def of(matrix: sparse.spmatrix, lanes: Lanes) -> "Rows":
        rows = sparse.csr_matrix(matrix)
        return Rows(rows.indptr.astype(np.uint64), rows.indices.astype(np.uint32), lanes.plain(rows.data.real))


class Band(NamedTuple):
    """A matrix in r2. Each element has its ELEMENT + 1 columns, then its first row over the element before.

    The first `real_elements` are read from `real`, at half the cost.
    """

    real: np.ndarray
    complex: np.ndarray
    real_elements: int

    @staticmethod
    def of(matrix: np.ndarray, lanes: Lanes) -> "Band":
        elements = (len(matrix) + 1) // ELEMENT
        padded = np.pad(matrix, (ELEMENT + 1, 1))
        table = np.zeros((elements, ELEMENT + 2, ELEMENT), complex)
        for element in range(elements):
            first = (element + 1) * ELEMENT
            table[element, :-1] = padded[first : first + ELEMENT, first : first + ELEMENT + 1].T
            table[element, -1] = padded[first, first - ELEMENT : first]
        real_elements = int(np.argmax(np.append(table.imag.any(axis=(1, 2)), True)))
        return Band(lanes.plain(table.real.ravel()), lanes.plain(table.ravel()), real_elements)


class Radial(NamedTuple):
    elements: int
    derivative: Band
    kinetic: Band
    inverse_radius: np.ndarray
    quiver: float  # times the square of the drive, it is added to the Hamiltonian


class Angular(NamedTuple):
    """The channels of one slab. Those outside `order` are copies of a neighbouring rank's."""

    order: np.ndarray  # the channels to advance, sorted to reuse the cache
    l2: np.ndarray
    raising: Rows
    lowering: Rows
    raising_tilt: np.ndarray
    lowering_tilt: np.ndarray
    rotation: Rows


class Attraction(NamedTuple):
    """The multipoles beyond the first, dense in l2 within each block of the molecular frame."""

    elements: int  # those in which they act
    real_elements: int  # those inside the surface
    entries: int  # of the matrices of all kinds, at one point
    blocks: np.ndarray  # first channel, channels, first entry, channels of the largest block of its kind
    maps: tuple[Rows, Rows, Rows, Rows]  # lab to coupled to molecular, and back
    mapped: bool


class Tile(NamedTuple):
    """What depends on r1, as lanes."""

    inertia: np.ndarray  # 1 / (4 M r1²)
    diagonal: np.ndarray  # [l2, r2] of the implicit part, without the kinetic matrix
    inverse: np.ndarray  # [l2, element]: see `block_inverse`
    multipoles: np.ndarray  # [element][kind][l2, l2', point], inside the surface
    absorbed_multipoles: np.ndarray  # the same in the absorber, where they are complex


class Buffers(NamedTuple):
    """One row each, with the zero that would start the next."""

    explicit: np.ndarray
    raised: np.ndarray
    spare: np.ndarray


class Scratch(NamedTuple):
    stages: np.ndarray  # one slab for each sum that the Runge-Kutta step builds up
    frame: np.ndarray  # two elements for each molecular channel
    rows: Buffers


def block_inverse(matrix: np.ndarray, diagonal: np.ndarray) -> np.ndarray:
    """Block LU factors of the symmetric `matrix` + diag(diagonal[l2, :, lane]), as [l2, element, column, row, lane].

    Elements touch in one point, so each has the inverse of its Schur complement, and as a last column minus
    that inverse times its coupling to the next element's first point.
    """
    padded = np.pad(matrix, (1, 1))
    padded[0, 0] = 1
    diagonal = np.pad(diagonal, ((0, 0), (1, 0), (0, 0))).transpose(0, 2, 1)
    factors, correction = [], 0.0
    for first in range(0, len(matrix), ELEMENT):
        own = slice(first, first + ELEMENT)
        block = padded[own, own] + diagonal[:, :, own, None] * np.eye(ELEMENT)
        block[:, :, 0, 0] += correction
        inverse = np.linalg.inv(block)
        spike = -inverse @ padded[own, first + ELEMENT]
        correction = spike @ padded[own, first + ELEMENT]
        factors.append(np.concatenate([inverse, spike[:, :, None, :]], axis=2))
    return np.array(factors).transpose(1, 0, 3, 4, 2)
