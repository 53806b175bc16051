"""The nuclei: -(1/4M) d²/dr1² + l1(l1+1) / (4M r1²) + 1 / (2 r1).

In the absorber every potential keeps its value at the surface, so that a neutral fragment feels no force there.
"""

import numpy as np

from h2pdist.basis.space import Space
from h2pdist.model.species import Particles
from h2pdist.operators.matrices import Product, diagonal, to_petsc


class NuclearTerms:
    def __init__(self, space: Space, particles: Particles, moving: bool) -> None:
        grid = space.proton
        inverse_radius = 1 / grid.frozen_points if particles.centres == 2 else np.zeros(1)
        inverse_mass = 1 / (4 * particles.nuclear_mass) if moving else 0.0
        self.kinetic = Product(proton=to_petsc(inverse_mass * grid.stiffness))
        self.repulsion = Product(proton=diagonal(inverse_radius / 2))
        self.rotation = Product(to_petsc(space.channels.rotation), proton=diagonal(inverse_mass * inverse_radius**2))
