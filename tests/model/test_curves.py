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

# The two lowest sigma states of each parity: Fernández and Garcia, ChemistrySelect (2021), CC BY 4.0.
PUBLISHED = {
    1: (-1.45178631, -0.56481363, -0.42292459, -0.23931548),
    2: (-1.10263421, -0.66753439, -0.36086488, -0.25541317),
    3: (-0.91089620, -0.70141833, -0.31888705, -0.25317803),
    4: (-0.79608488, -0.69555064, -0.28851487, -0.24510955),
    5: (-0.72442030, -0.67729161, -0.30601308, -0.23607314),
    6: (-0.67863572, -0.65731056, -0.31249483, -0.22743255),
    7: (-0.64845115, -0.63912886, -0.30842056, -0.21955092),
    8: (-0.62757039, -0.62360602, -0.29851164, -0.21248364),
    9: (-0.61230656, -0.61065494, -0.28611180, -0.20618661),
    10: (-0.60057873, -0.59990107, -0.27311744, -0.20058575),
    11: (-0.59120832, -0.59093351, -0.26048770, -0.19560192),
    12: (-0.58350164, -0.58339123, -0.24866293, -0.19208763),
    13: (-0.57702657, -0.57698255, -0.23781552, -0.19292024),
    14: (-0.57149752, -0.57148008, -0.22798506, -0.19255178),
    15: (-0.56671561, -0.56670873, -0.21914806, -0.19135716),
}


def curve_errors(distance, l2_max, contact):
    space = Space(
        fixed_axis_channels(0, l2_max, 0.0), problem_of("experiment-400nm").space.electron, FixedPoint(distance / 2)
    )
    adiabatic = Adiabatic(Hamiltonian(space, Particles(np.inf), False, 2.0, 2 * l2_max, 33.0, contact))
    energies = np.array([adiabatic.molecular((0, parity), 0, 2).energies for parity in (0, 1)])
    return abs(energies.T.ravel() - PUBLISHED[distance])


def test_the_exact_curves_are_the_published_ones():
    for distance, energies in PUBLISHED.items():
        assert [exact_energy(distance, parity)[0] for parity in (0, 1)] == pytest.approx(energies[:2], abs=1e-7)


@pytest.mark.parametrize("distance", [1, 6, 10, 15])
def test_the_contact_correction_also_mends_the_curves_that_it_was_not_fitted_to(distance):
    corrected = curve_errors(distance, 12, contact=True)
    assert corrected[2:].max() < (2e-4 if distance <= 10 else 1e-3)
    assert distance < 6 or curve_errors(distance, 12, contact=False).min() > 3 * corrected.max()


@pytest.mark.validation
@pytest.mark.parametrize("l2_max", [12, 16])
def test_the_corrected_curves_hold_at_every_distance(l2_max):
    def largest(contact):
        errors = np.array([curve_errors(distance, l2_max, contact) for distance in PUBLISHED])
        return np.concatenate([errors[:, :2].max(axis=0), errors[:10, 2:].max(axis=0)])

    bare, corrected = largest(contact=False), largest(contact=True)
    print("millihartree:", 1e3 * bare, 1e3 * corrected)
    assert corrected[2:].max() < {12: 2e-4, 16: 1e-4}[l2_max] and bare[2:].min() > 5 * corrected[2:].max()
