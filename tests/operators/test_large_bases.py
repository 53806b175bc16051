"""A large basis avoids dense matrices, and must get what they give."""

import numpy as np
import pytest
from scipy import linalg
from support import TINY, TINY_LAB, problem_of

from h2pdist.dynamics import adiabatic
from h2pdist.dynamics.initial import run_hamiltonian
from h2pdist.operators import gauge


@pytest.mark.parametrize("largest_dense", [0, 1000])
@pytest.mark.parametrize("source", [TINY, TINY_LAB], ids=["molecular", "lab"])
def test_the_change_of_gauge_is_the_exponential_of_the_cosine(monkeypatch, source, largest_dense):
    monkeypatch.setattr(gauge, "LARGEST_DENSE", largest_dense)
    problem, drive = problem_of(source), np.array([0.0, -4.0])
    values = np.random.default_rng(0).normal(size=(len(problem.channels), 1, 2)) + 0j
    found = gauge.Gauge(problem.space, problem.particles).to_length(values, drive, 30)
    kicks = problem.particles.electron_mass * problem.space.electron.points[30].real * drive
    for sample, kick in enumerate(kicks):
        wanted = linalg.expm(1j * kick * problem.channels.cosine.toarray()) @ values[:, 0, sample]
        assert abs(found[:, 0, sample] - wanted).max() < 1e-10


@pytest.mark.parametrize("system", [{"species": "H"}, {"nuclei": "clamped", "distance": "14 bohr"}], ids=["H", "H2+"])
def test_the_iteration_finds_every_bound_state_that_the_dense_matrix_has(monkeypatch, system):
    source = {
        "system": system,
        "pulse": TINY["pulse"],
        "basis": {"l2_max": 10},
        "grid": {"electron_surface": "60 bohr"},
    }
    states = adiabatic.Adiabatic(run_hamiltonian(problem_of(source)))
    dense = states.molecular((0, 0), 0)
    monkeypatch.setattr(adiabatic, "LARGEST_DENSE", 0)
    iterated = states.molecular((0, 0), 0)
    assert len(dense.energies) > 12 and iterated.energies == pytest.approx(dense.energies, abs=1e-8)
    overlaps = np.tensordot(dense.vectors, iterated.vectors, ((1, 2), (1, 2)))
    assert (overlaps**2).sum(axis=1) == pytest.approx(1, abs=1e-6)
