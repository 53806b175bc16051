import math
from fractions import Fraction

import numpy as np
import pytest

from h2pdist.basis.channels import lab_channels, molecular_channels
from h2pdist.basis.coupling import folded_clebsch_gordan, triangle


def racah(j1, j2, total, m):
    """<j1 m, j2 -m | total 0>, in exact arithmetic."""
    f = math.factorial
    terms = [
        (k, j1 + j2 - total - k, j1 - m - k, j2 - m - k, total - j2 + m + k, total - j1 + m + k) for k in range(200)
    ]
    series = sum(Fraction((-1) ** term[0], math.prod(map(f, term))) for term in terms if min(term) >= 0)
    square = Fraction(
        (2 * total + 1) * f(total + j1 - j2) * f(total - j1 + j2) * f(j1 + j2 - total), f(j1 + j2 + total + 1)
    )
    square *= f(total) ** 2 * f(j1 - m) * f(j1 + m) * f(j2 - m) * f(j2 + m)
    return math.copysign(math.sqrt(square * series**2), series)


@pytest.mark.parametrize("seed", range(10))
def test_clebsch_gordan_coefficients_are_racahs(seed):
    random = np.random.default_rng(seed)
    j1, j2 = random.integers(0, 60, 2).tolist()
    total = int(random.choice(triangle(j1, j2)))
    wanted = [racah(j1, j2, total, m) * math.sqrt(1 + (m > 0)) for m in range(min(j1, j2) + 1)]
    assert folded_clebsch_gordan(j1, j2, total) == pytest.approx(wanted, abs=1e-12)


def test_symmetry_leaves_the_counted_channels():
    assert [len(lab_channels(8, 2, 8, 0)), len(molecular_channels(8, 8, 8, 0))] == [105, 145]


@pytest.mark.parametrize("parity", [0, 1])
def test_the_change_of_frame_keeps_the_norm(parity):
    channels = lab_channels(5, 2, 4, parity)
    first, second = channels.body_frame[1]
    assert ((second @ first).T @ (second @ first)).toarray() == pytest.approx(np.eye(len(channels)), abs=1e-13)


def test_in_the_molecular_frame_rotation_is_j_minus_l2_squared():
    channels = molecular_channels(6, 3, 5, 0)
    j, projection, l2 = channels.table.T
    assert channels.rotation.diagonal() == pytest.approx(j * (j + 1) + l2 * (l2 + 1) - 2 * projection**2)


def test_the_laser_changes_j_by_one():
    channels = molecular_channels(6, 3, 5, 1)
    rows, columns = channels.cosine.nonzero()
    assert set(abs(channels.table[rows, 0] - channels.table[columns, 0])) == {1}
