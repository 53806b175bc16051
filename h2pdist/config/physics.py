"""What an input says of the physics, and the scales that follow from it before anything is solved."""

import math
from dataclasses import dataclass
from functools import cached_property

from h2pdist.config.laser import laser_of
from h2pdist.config.schema import Component, Input
from h2pdist.model.bond import Level, Packet, repulsive_curve
from h2pdist.model.pulse import Laser, Pulse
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
        return not self.is_atom and self.given.system.nuclei != "clamped"

    @property
    def fixed_angle(self) -> float | None:
        """Between the bond and the field, if there is only one."""
        system = self.given.system
        if system.nuclei == "aligned":
            return 0.0
        return None if not system.distance or system.angle == "averaged" else float(system.angle or 0.0)

    @property
    def nuclei_turn(self) -> bool:
        return self.nuclei_move and self.fixed_angle is None

    @property
    def explodes(self) -> bool:
        return self.given.explosion is not None

    @cached_property
    def particles(self) -> Particles:
        system = self.given.system
        mass = math.inf if system.distance else system.nuclear_mass or NUCLEAR_MASSES[system.species]
        return Particles(mass, 1 if self.is_atom else 2)

    @property
    def charge(self) -> float:
        """What attracts the electron during the run."""
        return -self.given.explosion.charge if self.given.explosion else float(self.particles.centres)

    @property
    def tail_charge(self) -> float:
        """What the electron sees beyond its surface."""
        return self.charge if self.given.grid.taper_start is None else 0.0

    @cached_property
    def level(self) -> Level:
        """The widest part of the initial state."""
        initial = self.given.initial
        if initial.franck_condon:
            return Packet(self.particles.nuclear_mass)
        return Level(self.particles.nuclear_mass, max(part.v for part in self.components))

    @property
    def components(self) -> list[Component]:
        initial = self.given.initial
        return initial.superposition or [Component(v=initial.v, J=initial.J)]

    @property
    def rotation(self) -> int:
        """The highest J of the initial state."""
        return max(part.J for part in self.components)

    @property
    def is_stationary(self) -> bool:
        return not self.given.initial.franck_condon and not self.given.initial.superposition

    @cached_property
    def laser(self) -> Laser:
        return laser_of(self.given)

    @property
    def birth(self) -> float:
        """When a packet is made, and the time that a superposition's phases refer to."""
        return self.laser.peak_time - (self.given.initial.delay or 0.0)

    @property
    def start(self) -> float:
        if not self.given.pulse:
            return 0.0
        is_born = self.given.initial.franck_condon and self.given.initial.delay is not None
        return self.birth if is_born else self.laser.start

    @cached_property
    def turning_points(self) -> tuple[float, float]:
        if self.is_atom or self.given.system.distance:
            return self.fixed_r1, self.fixed_r1
        return self.level.reach(0.0)

    @property
    def fixed_r1(self) -> float:
        """Of nuclei that do not move. Without a distance, the minimum of the curve is sought near 1."""
        return 0.0 if self.is_atom else (self.given.system.distance or 2.0) / 2

    def ionization_potential(self, r1: float) -> float:
        """At a fixed distance, to a few percent: 2 for the united atom, and 1/2 + 1/R far apart."""
        return 0.5 if self.is_atom else 0.5 + 1.5 / math.sqrt(1 + 1.3 * r1 + 3.9 * r1**2 * (1 + r1) / (1 + 0.5 * r1))

    @property
    def binding(self) -> float:
        """The ionization potential where the nuclei mostly are."""
        middle = sum(self.turning_points) / 2
        return self.ionization_potential(middle if self.given.system.distance else min(middle, 1.2))

    @property
    def loosest_binding(self) -> float:
        return self.ionization_potential(self.turning_points[1] + 0.3) if self.nuclei_move else self.binding

    def photons_of(self, pulse: Pulse) -> int:
        """How many it takes to ionize."""
        return math.ceil((self.binding + pulse.ponderomotive_energy) / pulse.frequency)

    @property
    def photons(self) -> int:
        return max(map(self.photons_of, self.laser.pulses))

    @property
    def emission(self) -> tuple[float, float]:
        """When the rate of ionization first and last exceeds 1e-4 of its peak.

        The order is taken as at most four, since excited states and tunnelling make the rate less steep.
        """
        spans = [pulse.span(1e-4 ** (0.5 / min(self.photons_of(pulse), 4))) for pulse in self.laser.pulses]
        return min(first for first, _ in spans), max(last for _, last in spans)

    @property
    def fringe_width(self) -> float:
        """Two pulses draw fringes this wide into every spectrum."""
        peaks = [pulse.peak_time for pulse in self.laser.pulses]
        return math.pi / (max(peaks) - min(peaks) + 1e-9)

    @property
    def peak_width(self) -> float:
        return min(self.fringe_width, *(p.bandwidth * math.sqrt(self.photons_of(p)) for p in self.laser.pulses))

    @property
    def electron_reach(self) -> float:
        """The energy below which nearly all electrons lie."""
        if not self.given.pulse:
            return 6.0 + 5 * abs(min(self.charge, 0))  # the tail of the initial momenta holds 0.5% beyond this
        return max(map(self.first_peak, self.laser.pulses)) + 10 * self.laser.ponderomotive_energy

    def first_peak(self, pulse: Pulse) -> float:
        """Its upper edge, with the streaking by the other pulses."""
        centre = pulse.highest_frequency - 1.5 * pulse.bandwidth
        peak = max(centre - self.loosest_binding, 0.0) + centre * (self.photons_of(pulse) > 1) + 1.5 * pulse.bandwidth
        return peak + math.sqrt(2 * peak) * max(self.laser.amplitude - pulse.amplitude, 0.0)

    @property
    def nuclear_reach(self) -> float:
        """The kinetic energy release below which nearly all protons lie."""
        return 0.5 / max(self.level.reach(3.0)[0], 0.3) + self.level.excitation

    @property
    def fastest_atoms(self) -> float:
        """The KER of H + p, by one photon that does not ionize."""
        pulses = self.laser.pulses if self.given.pulse else []
        photons = [p.frequency + p.bandwidth for p in pulses if p.frequency - p.bandwidth < self.binding]
        highest = float(repulsive_curve(self.turning_points[0] - 0.15))
        return min(max(photons, default=0.0) - self.level.dissociation_energy, highest)

    @property
    def fastest_protons(self) -> float:
        """The energy of protons that explode from the equilibrium distance, or a hot level's inner turning point."""
        fastest = 0.5 / max(self.turning_points[0] + 0.15, 0.6) + self.level.excitation
        fastest = max(fastest, self.fastest_atoms + 0.2)  # what ionizing them on their way can add
        # A packet hardly ionizes from there in a strong field, so its grid follows the window, as the electron's does.
        window = self.given.spectrum.nuclear_energy.max
        return min(fastest, max(window, 0.3)) if self.given.initial.franck_condon and window else fastest
