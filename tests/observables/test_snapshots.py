import numpy as np
import pytest
from scipy import integrate
from support import TINY, TINY_LAB, problem_of

import h2pdist

WHOLE = {"snapshots.times": ["-100 au", "10 au"], "snapshots.shells": ["3 bohr", "12 bohr"], "time.end": "21 au"}


@pytest.mark.parametrize("source", [TINY, TINY_LAB], ids=["molecular", "lab"])
def test_shells_that_fill_region_b_hold_its_norm_bond_length_and_alignment(tmp_path, source):
    result, grid = h2pdist.run(source, tmp_path, WHOLE), problem_of(source).space.proton
    angle = np.radians(result["snapshots/angle"])
    density = result["snapshots/density"].sum(axis=1) * grid.closed_weights[:-1, None] * 2 * np.pi * np.sin(angle)
    at_radius = integrate.simpson(density, x=angle)
    samples = np.searchsorted(result["history/time"], result["snapshots/time"])
    assert at_radius.sum(axis=1) == pytest.approx(result["history/norm"][samples], rel=1e-4)
    distance = 2 * at_radius @ result["snapshots/radius"] / at_radius.sum(axis=1)
    assert distance == pytest.approx(result["history/mean_distance"][samples], rel=1e-3)
    cos2 = integrate.simpson(density[0] * np.cos(angle) ** 2, x=angle).sum()
    assert cos2 == pytest.approx(result.summary["initial_state"]["cos2_nuclei"], abs=1e-4)
    inner, outer = result["snapshots/density"][0].sum(axis=(1, 2))
    assert 0.01 < outer / inner < 0.2  # a bound electron is mostly within 3 bohr


def test_a_lost_snapshot_is_named_and_leaves_the_spectrum(tmp_path):
    whole = h2pdist.run(TINY, tmp_path, WHOLE)["joint/density"]
    min(tmp_path.glob("surface/snapshot-*")).write_bytes(b"")
    result = h2pdist.spectra(tmp_path)
    assert len(result["snapshots/time"]) == 1 and np.array_equal(result["joint/density"], whole)
    assert any("snapshots.times" in warning for warning in result.summary["warnings"])
