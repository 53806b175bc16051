"""What an input says of the physics, and the scales that follow from it before anything is solved."""

import math
from dataclasses import dataclass
from functools import cached_property

from h2pdist.config.schema import Input, known, photon_energy
from h2pdist.model.bond import Level
from h2pdist.model.pulse import NO_PULSE, Pulse, duration_per_fwhm
from h2pdist.model.species import NUCLEAR_MASSES, Particles
from h2pdist.model.units import HARTREE_EV

SLOWEST_ELECTRON = 0.25 / HARTREE_EV  # a window from threshold still waits only for this energy


@dataclass(frozen=True)
class Physics:
    given: Input

    @property
    def is_atom(self) -> bool:
        return self.given.system.species == "H"

    @property
    def nuclei_move(self) -> bool:
        return not self.is_atom and self.given.system.nuclei == "free"

    @property
    def explodes(self) -> bool:
        return self.given.explosion is not None

    @cached_property
    def particles(self) -> Particles:
        system = self.given.system
        return Particles(system.nuclear_mass or NUCLEAR_MASSES[system.species], 1 if self.is_atom else 2)

    @property
    def charge(self) -> float:
        """What attracts the electron during the run."""
        return -self.given.explosion.charge if self.given.explosion else float(self.particles.centres)

    @cached_property
    def level(self) -> Level:
        return Level(self.particles.nuclear_mass, self.given.initial.v)

    @cached_property
    def pulse(self) -> Pulse:
        given = self.given.pulse
        if given is None:
            return NO_PULSE
        frequency = given.photon_energy or photon_energy(known(given.wavelength))
        duration = given.duration or known(given.fwhm) * duration_per_fwhm(given.envelope)
        wing_cut = self.given.time.wing_cut or 0.0
        return Pulse(frequency, math.sqrt(given.intensity), given.envelope, duration, given.cep, wing_cut)

    @cached_property
    def turning_points(self) -> tuple[float, float]:
        return (0.0, 0.0) if self.is_atom else self.level.reach(0.0)

    def ionization_potential(self, r1: float) -> float:
        """At a fixed distance, to a few percent: 2 for the united atom, and 1/2 + 1/R far apart."""
        return 0.5 if self.is_atom else 0.5 + 1.5 / math.sqrt(1 + 1.3 * r1 + 3.9 * r1**2 * (1 + r1) / (1 + 0.5 * r1))

    @property
    def binding(self) -> float:
        """The ionization potential where the nuclei mostly are."""
        return self.ionization_potential(min(sum(self.turning_points) / 2, 1.2))

    @property
    def photons(self) -> int:
        """How many it takes to ionize."""
        return math.ceil((self.binding + self.pulse.ponderomotive_energy) / self.pulse.frequency)

    @property
    def peak_width(self) -> float:
        return self.pulse.bandwidth * math.sqrt(self.photons)

    @property
    def electron_reach(self) -> float:
        """The energy below which nearly all electrons lie."""
        if self.given.pulse is None:
            return 6.0 + 5 * abs(min(self.charge, 0))  # the tail of the initial momenta holds 0.5% beyond this
        pulse = self.pulse
        loosest = self.binding if self.is_atom else self.ionization_potential(self.turning_points[1] + 0.3)
        first_peak = max(pulse.frequency - loosest, 0.0) + (pulse.frequency if self.photons > 1 else 0.0)
        return first_peak + 1.5 * pulse.bandwidth + 10 * pulse.ponderomotive_energy

    @property
    def nuclear_reach(self) -> float:
        """The kinetic energy release below which nearly all protons lie."""
        return 0.5 / max(self.level.reach(3.0)[0], 0.3) + self.level.excitation

    @property
    def fastest_protons(self) -> float:
        """The energy of protons that explode from the equilibrium distance, or a hot level's inner turning point."""
        return 0.5 / max(self.turning_points[0] + 0.15, 0.6) + self.level.excitation
