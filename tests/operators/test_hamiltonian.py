import json

import numpy as np
import pytest
from support import launch, problem_of

from h2pdist.basis.radial import FixedPoint, electron_grid
from h2pdist.basis.space import Space
from h2pdist.dynamics.adiabatic import Adiabatic
from h2pdist.model.species import Particles
from h2pdist.operators.hamiltonian import Hamiltonian


@pytest.mark.parametrize(("ranks", "lanes"), [(1, 8), (2, 2), (3, 4)])
def test_the_kernels_apply_the_assembled_hamiltonian(ranks, lanes):
    errors = json.loads(launch(script="shell_error.py", ranks=ranks, env={"H2PDIST_LANES": str(lanes)}).stdout)
    assert len(errors) == 5 and max(errors) < 1e-11


# At R = 2: Fernández and Garcia, ChemistrySelect (2021).
@pytest.mark.parametrize(("kind", "exact"), [((0, 0), -1.1026342145), ((0, 1), -0.6675343922), ((1, 1), -0.4287718199)])
def test_clamped_nuclei_give_the_exact_electronic_energies(kind, exact):
    pulse = {"wavelength": "400 nm", "intensity": "1e10 W/cm2", "fwhm": "2 cycles"}
    channels = problem_of({"pulse": pulse, "basis": {"j_max": 1, "projection_max": 1, "l2_max": 40}}).channels
    space = Space(channels, electron_grid([0, 0.6, 1, 1.4, 2.5, 5, 10, 20], 0.6, [2]), FixedPoint(1.0))
    hamiltonian = Hamiltonian(space, Particles(np.inf), False, 2.0, 80, 18.0)
    assert Adiabatic(hamiltonian).molecular(kind, 0, 1).energies[0] == pytest.approx(exact, abs=3e-5)
