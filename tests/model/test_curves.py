import numpy as np
import pytest
from support import problem_of

from h2pdist.basis.fixed_axis import fixed_axis_channels
from h2pdist.basis.radial import FixedPoint
from h2pdist.basis.space import Space
from h2pdist.dynamics.adiabatic import Adiabatic
from h2pdist.model.curves import exact_energy
from h2pdist.model.species import Particles
from h2pdist.operators.hamiltonian import Hamiltonian

# The two lowest sigma states of each parity: Fernández and Garcia, ChemistrySelect (2021).
PUBLISHED = {
    1: (-1.45178631, -0.56481363, -0.42292459, -0.23931548),
    6: (-0.67863572, -0.65731056, -0.31249483, -0.22743255),
    10: (-0.60057873, -0.59990107, -0.27311744, -0.20058575),
    15: (-0.56671561, -0.56670873, -0.21914806, -0.19135716),
}


@pytest.mark.parametrize("distance", PUBLISHED)
def test_the_exact_curves_are_the_published_ones(distance):
    assert [exact_energy(distance, parity)[0] for parity in (0, 1)] == pytest.approx(PUBLISHED[distance][:2], abs=1e-7)


@pytest.mark.parametrize("distance", PUBLISHED)
def test_the_contact_correction_also_mends_the_curves_that_it_was_not_fitted_to(distance):
    grid = problem_of("experiment-400nm").space.electron
    space = Space(fixed_axis_channels(0, 12, 0.0), grid, FixedPoint(distance / 2))

    def errors(contact):
        adiabatic = Adiabatic(Hamiltonian(space, Particles(np.inf), False, 2.0, 24, 33.0, contact))
        return abs(
            np.array([adiabatic.molecular((0, p), 0, 2).energies for p in (0, 1)]).T.ravel() - PUBLISHED[distance]
        )

    assert errors(True)[:2].max() < 1e-7 and errors(True)[2:].max() < 1e-3
    assert distance < 6 or errors(False).min() > 3 * errors(True).max()
