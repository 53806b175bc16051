import numpy as np
import pytest
from scipy import special
from scipy.spatial.transform import Rotation
from support import TINY

import h2pdist


def test_the_amplitudes_squared_are_the_joint_spectrum(tiny_run):
    result = h2pdist.load(tiny_run)
    assert (abs(result["amplitudes/values"]) ** 2).sum(axis=2) == pytest.approx(result["joint/density"], rel=1e-10)
    assert result["amplitudes/probability"].sum() == pytest.approx(result.summary["ionization"]["yield"], rel=1e-10)


def towards(result, proton, electron):
    """b[nuclear energy, electron energy] for two unit vectors, by the formula of docs/output.md."""
    l1, m, l2 = (result[f"amplitudes/{name}"] for name in ("l1", "m", "l2"))

    def polar(degree, direction):
        norm = (degree + 0.5) * special.factorial(degree - m) / special.factorial(degree + m)
        return np.sqrt(norm) * special.lpmv(m, degree, direction[2])

    azimuth = np.arctan2(proton[1], proton[0]) - np.arctan2(electron[1], electron[0])
    turning = np.where(m > 0, (-1) ** m * np.sqrt(2) * np.cos(m * azimuth), 1) / (2 * np.pi)
    return result["amplitudes/values"] @ (polar(l1, proton) * polar(l2, electron) * turning)


def test_an_explosion_from_j_zero_has_no_preferred_direction(tmp_path):
    source = {key: value for key, value in TINY.items() if key != "pulse"} | {"explosion": {}}
    result = h2pdist.run(source, tmp_path, {"time.end": "25 au"})
    pair = np.array([[0, 0, 1], [0.6, 0, 0.8]])
    wanted = towards(result, *pair)
    for turn in Rotation.random(3, random_state=1):
        assert abs(towards(result, *turn.apply(pair)) - wanted).max() < 1e-10 * abs(wanted).max()
    assert abs(towards(result, pair[0], np.array([1, 0, 0])) - wanted).max() > 0.01 * abs(wanted).max()


def test_large_amplitudes_are_stored_only_on_request():
    assert h2pdist.plan("demo")["input"]["spectrum"]["amplitudes"]
    assert not h2pdist.plan("demo", ["spectrum.electron_energy.points=2000"])["input"]["spectrum"]["amplitudes"]
