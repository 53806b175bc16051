"""The free electron: -(1/2m) d²/dr2² + l2(l2+1) / (2m r2²)."""

from h2pdist.basis.space import Space
from h2pdist.model.species import Particles
from h2pdist.operators.matrices import Product, diagonal, to_petsc


class ElectronTerms:
    def __init__(self, space: Space, particles: Particles) -> None:
        grid, l2 = space.electron, space.channels.l2
        inverse_mass = 1 / (2 * particles.electron_mass)
        self.kinetic = Product(electron=to_petsc(inverse_mass * grid.stiffness))
        self.centrifugal = Product(diagonal(l2 * (l2 + 1.0)), diagonal(inverse_mass / grid.points**2))
