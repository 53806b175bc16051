import numpy as np
import pytest
from scipy import special
from support import HARTREE, misfit, problem_of

import h2pdist
from h2pdist.storage.states import read_state
from h2pdist.tsurff.waves import proton_waves

LIGHT = {
    "system": {"nuclear_mass": 12},
    "explosion": {},
    "basis": {"l1_max": 2, "m_max": 2, "l2_max": 2},
    "grid": {"electron_surface": "22 bohr", "proton_surface": "6.5 bohr"},
    "time": {"end": "260 au"},
    "spectrum": {
        "nuclear_energy": {"min": "0 eV", "max": "36 eV", "points": 61},
        "electron_energy": {"min": "0 eV", "max": "110 eV", "points": 221},
    },
}


def direct_projection(problem, folder, nuclear, electron):
    """Of the initial state on the final waves, per hartree squared."""
    space, particles = problem.space, problem.particles
    state = np.empty(space.inner_shape, complex)
    read_state(folder / "initial.h5", problem.channels, slice(None), state)
    k = np.sqrt(2 * particles.electron_mass * electron)[:, None]
    (r2, w2), (r1, w1) = (
        (g.points[: g.inside].real, g.weights[: g.inside].real) for g in (space.electron, space.proton)
    )
    joint = 0
    for (l1, _, l2), values in zip(problem.channels.labels, state, strict=True):
        free = np.sqrt(2 * particles.electron_mass * k / np.pi * w2) * r2 * special.spherical_jn(l2, k * r2)
        coulomb = proton_waves(particles.nuclear_mass, l1, nuclear, r1)[0] * np.sqrt(w1)
        joint = joint + abs(coulomb @ values.T @ free.T) ** 2
    return joint


def test_both_paths_add_up_to_the_direct_projection(tmp_path):
    result = h2pdist.run(LIGHT, tmp_path)
    flux = result.summary["flux"]
    assert min(flux["electron_surface"], flux["proton_surface"]) > 0.2
    axes = (result[f"joint/{name}_energy"] / HARTREE for name in ("nuclear", "electron"))
    wanted = direct_projection(problem_of(LIGHT), tmp_path, *axes) / HARTREE**2
    print(flux, misfit(result["joint/density"], wanted), misfit(result["joint/density_without_d"], wanted))
    assert misfit(result["joint/density"], wanted) < 0.003
    assert misfit(result["joint/density_without_d"], wanted) > 0.2


@pytest.mark.parametrize("charge", [0, 0.5, 1])
def test_a_sudden_change_of_charge_has_its_closed_form(tmp_path, charge):
    result = h2pdist.run("hydrogen-explosion", tmp_path, {"explosion.charge": charge})
    k = np.sqrt(2 * result["electron/energy"][1:] / HARTREE)
    eta = charge / k
    gamow = 1 / special.exprel(2 * np.pi * eta)
    exact = 32 * k * (1 + charge) ** 2 * gamow * np.exp(4 * eta * np.arctan(k)) / (np.pi * (1 + k * k) ** 4)
    print(misfit(result["electron/density"][1:] * HARTREE, exact))
    assert misfit(result["electron/density"][1:] * HARTREE, exact) < 0.002
    assert result.summary["warnings"] == []
