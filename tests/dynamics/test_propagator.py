import numpy as np
import pytest
from scipy.integrate import solve_ivp
from support import TINY

import h2pdist
from h2pdist.basis.channels import lab_channels, molecular_channels
from h2pdist.basis.radial import electron_grid, proton_grid
from h2pdist.basis.space import Space
from h2pdist.dynamics.propagator import Propagator
from h2pdist.model.ark import SCHEMES
from h2pdist.model.envelopes import CosinePower
from h2pdist.model.pulse import CarrierPulse, Laser
from h2pdist.model.species import Particles
from h2pdist.operators.hamiltonian import Hamiltonian
from h2pdist.operators.matrices import to_scipy
from h2pdist.parallel.layout import BlockLayout


def errors_against_scipy(channels, mass, steps, substeps, scheme):
    space = Space(channels, electron_grid([0, 5], 0.6, [3]), proton_grid([0.7, 4], 0.6, 1.0))
    hamiltonian = Hamiltonian(space, Particles(mass), True, 2.0, 99, None)
    layout = BlockLayout(channels.block_edges, *space.shape[1:])
    field_free, dipole = map(to_scipy, hamiltonian.assemble(layout))
    pulse, span = Laser([CarrierPulse(2.0, 1.0, CosinePower(2, 4.0))]), (-2.0, 0.0)
    r2, r1 = space.electron.points[:, None], space.proton.points
    start = np.zeros(space.shape, complex)
    start[0] = (
        r2 * np.exp(-r2 - 2 * abs(r1 - 2.2) ** 2) * np.sqrt(np.outer(space.electron.weights, space.proton.weights))
    )

    def slope(time, state):
        return -1j * (field_free @ state + pulse.vector_potential(time) * (dipole @ state))

    exact = solve_ivp(slope, span, start.ravel(), "DOP853", rtol=1e-12, atol=1e-14).y[:, -1]
    errors = []
    for count in steps:
        propagator = Propagator(
            hamiltonian,
            layout,
            pulse,
            -1 / space.proton.frozen_points,
            2 / count / substeps,
            substeps,
            1,
            SCHEMES[scheme],
        )
        propagator.sweep.occupy(space.proton.size)
        state = start.copy()
        for step in range(count):
            propagator.advance(state, span[0] + 2 * step / count, first=step == 0)
        errors.append(np.linalg.norm((state @ propagator.half_step.T).ravel() - exact) / np.linalg.norm(exact))
    return errors


@pytest.mark.parametrize(
    ("channels", "scheme"),
    [(lab_channels(2, 1, 2, 0), "ark4"), (molecular_channels(2, 1, 2, 0), "damped")],
    ids=["lab", "molecular"],
)
@pytest.mark.parametrize(("mass", "order"), [(1e9, 4), (10.0, 2)])
def test_the_electronic_step_is_of_fourth_order_and_the_split_of_second(channels, scheme, mass, order):
    coarse, fine = errors_against_scipy(channels, mass, *(((64, 256), 1) if order == 4 else ((8, 32), 16)), scheme)
    assert fine < 1e-4
    assert np.log2(coarse / fine) / 2 == pytest.approx(order, abs=0.3)


def test_skipping_the_empty_part_of_r1_changes_nothing(tmp_path):
    heavy = ["system.nuclear_mass=1836", "time.end=30 au"]
    skipping = h2pdist.run(TINY, tmp_path / "skipping", heavy)["joint/density"]
    whole = h2pdist.run(TINY, tmp_path / "whole", [*heavy, "time.empty_below=0"])["joint/density"]
    assert 0 < abs(skipping - whole).max() < 1e-5 * whole.max()


def test_an_unstable_step_ends_the_run_and_says_what_to_change(tmp_path):
    with pytest.raises(h2pdist.NumericsError, match="norm grew.*time.step"):
        h2pdist.run(TINY, tmp_path, ["time.step=1 au", "time.sample_every=1", "pulse.intensity=9e17 W/cm2"])
    assert not (tmp_path / "spectra.h5").exists()
