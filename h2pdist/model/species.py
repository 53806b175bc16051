"""The particles: their masses, and the constants m and beta that follow from them."""

import math
from dataclasses import dataclass

# CODATA 2018, in electron masses.
NUCLEAR_MASSES = {"H2+": 1836.15267343, "D2+": 3670.48296788, "H": math.inf}


@dataclass(frozen=True)
class Particles:
    """One electron and `centres` nuclei, at +r1 and -r1, or one at the origin."""

    nuclear_mass: float
    centres: int = 2

    @property
    def electron_mass(self) -> float:
        """m = 2M / (2M + 1)"""
        return 1 / (1 + 0.5 / self.nuclear_mass)

    @property
    def coupling(self) -> float:
        """beta = (M + 1) / M"""
        return 1 + 1 / self.nuclear_mass

    @property
    def dissociation_limit(self) -> float:
        """The energy of a bare nucleus and a ground-state atom at rest."""
        return -0.5 / (1 + 1 / self.nuclear_mass)

    def nuclear_momentum(self, kinetic_energy: float) -> float:
        """k1, conjugate to r1, when both nuclei together have this energy."""
        return math.sqrt(4 * self.nuclear_mass * max(kinetic_energy, 0.0))
