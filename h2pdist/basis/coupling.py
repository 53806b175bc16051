"""Angular momentum algebra: the orthogonal maps between the lab, coupled and molecular channels.

All channels have M = 0 and are even under the reflection m -> -m, so a channel with m > 0 (or Lambda > 0)
is the normalised sum of both signs. Labels are (l1, m, l2), (J, l1, l2) and (J, Lambda, l2).
"""

import math
from collections.abc import Iterable, Sequence
from functools import cache

import numpy as np
from scipy import sparse

Label = tuple[int, int, int]


@cache
def folded_clebsch_gordan(j1: int, j2: int, total: int) -> np.ndarray:
    """<j1 m, j2 -m | total 0> for m >= 0, times sqrt 2 for m > 0, for even j1 + j2 + total."""
    top = min(j1, j2)
    square1, square2 = j1 * (j1 + 1), j2 * (j2 + 1)
    ladder = [math.sqrt((square1 - m * (m + 1)) * (square2 - m * (m + 1))) for m in range(top + 1)]
    values = [0.0] * top + [1.0, 0.0]
    # The eigenvalue equation of J², solved inwards, the direction in which the solution grows.
    for m in range(top, 0, -1):
        diagonal = square1 + square2 - 2 * m * m - total * (total + 1)
        values[m - 1] = -(diagonal * values[m] + ladder[m] * values[m + 1]) / ladder[m - 1]
    folded = np.array(values[:-1])
    folded[1:] *= math.sqrt(2)
    return folded / np.linalg.norm(folded)


def triangle(j1: int, j2: int) -> range:
    """The sums of j1 and j2 that have natural parity."""
    return range(abs(j1 - j2), j1 + j2 + 1, 2)


def labelled_matrix(
    rows: Sequence[Label], columns: Sequence[Label], entries: Iterable[tuple[Label, Label, float]]
) -> sparse.csr_matrix:
    """The entries whose labels are both present."""
    row_of, column_of = ({label: index for index, label in enumerate(labels)} for labels in (rows, columns))
    kept = [(row_of[a], column_of[b], value) for a, b, value in entries if a in row_of and b in column_of]
    i, j, values = zip(*kept, strict=True) if kept else ((), (), ())
    return sparse.csr_matrix((values, (i, j)), shape=(len(rows), len(columns)), dtype=float)


def lab_from_coupled(lab: Sequence[Label], coupled: Sequence[Label]) -> sparse.csr_matrix:
    entries = (
        ((l1, m, l2), (total, l1, l2), value)
        for total, l1, l2 in coupled
        for m, value in enumerate(folded_clebsch_gordan(l1, l2, total))
    )
    return labelled_matrix(lab, coupled, entries)


def molecular_from_coupled(molecular: Sequence[Label], coupled: Sequence[Label]) -> sparse.csr_matrix:
    entries = (
        ((total, projection, l2), (total, l1, l2), (-1) ** (l2 + projection) * value)
        for total, l1, l2 in coupled
        for projection, value in enumerate(folded_clebsch_gordan(total, l2, l1))
    )
    return labelled_matrix(molecular, coupled, entries)


def lab_labels_of(coupled: Iterable[Label]) -> list[Label]:
    """Every lab channel that these coupled channels reach."""
    pairs = {(l1, l2) for _, l1, l2 in coupled}
    return sorted((l1, m, l2) for l1, l2 in pairs for m in range(min(l1, l2) + 1))


def lab_cosine(rows: Sequence[Label], columns: Sequence[Label], particle: int = 2) -> sparse.csr_matrix:
    """cos(theta) of the nuclei (1) or of the electron (2) between lab channels."""

    def entries() -> Iterable[tuple[Label, Label, float]]:
        for l1, m, l2 in columns:
            for step in (-1, 1):
                upper = (l1 if particle == 1 else l2) + max(step, 0)
                if upper > m:
                    target = (l1 + step, m, l2) if particle == 1 else (l1, m, l2 + step)
                    yield target, (l1, m, l2), math.sqrt((upper**2 - m * m) / (4 * upper**2 - 1))

    return labelled_matrix(rows, columns, entries())


def polar_functions(l_max: int, m: int, x: np.ndarray) -> np.ndarray:
    """[l, x]: associated Legendre functions of unit norm on [-1, 1], zero for l < m.

    The sign (-1)^m is left out; it is common to all channels of one m.
    """
    values = np.zeros((max(l_max, m) + 2, len(x)))
    values[m] = math.sqrt(math.prod(1 + 0.5 / k for k in range(1, m + 1)) / 2) * (1 - x * x) ** (m / 2)
    below = 0.0
    for degree in range(m + 1, l_max + 1):
        step = math.sqrt((degree**2 - m * m) / (4 * degree**2 - 1))
        values[degree] = (x * values[degree - 1] - below * values[degree - 2]) / step
        below = step
    return values[: l_max + 1]


def cosine_eigenvectors(l_max: int, m: int) -> tuple[np.ndarray, np.ndarray]:
    """The eigenvectors [l, n] and eigenvalues of cos(theta) between the `polar_functions` up to l_max."""
    upper = np.arange(m + 1.0, l_max + 1)
    steps = np.sqrt((upper**2 - m * m) / (4 * upper**2 - 1))
    cosines, vectors = np.linalg.eigh(np.diag(steps, 1) + np.diag(steps, -1))
    return np.pad(vectors, ((m, 0), (0, 0))), cosines


def pruned(matrix: sparse.spmatrix) -> sparse.csr_matrix:
    """Without the entries that are zero but for rounding."""
    result = sparse.csr_matrix(matrix)
    if result.nnz:
        result.data[abs(result.data) < 1e-13 * max(1.0, abs(result.data).max())] = 0
    result.eliminate_zeros()
    result.sort_indices()
    return result
