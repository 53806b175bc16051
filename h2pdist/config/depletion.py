"""How much of the state a pulse excites and ionizes, to an order of magnitude.

The defaults spend more on a run that moves much probability, since all of it must add up to 1.
"""

import math

import numpy as np

from h2pdist.config.physics import Physics
from h2pdist.model.bond import ground_curve, repulsive_curve
from h2pdist.model.pulse import Pulse

_VERTICAL_GAP = 0.435  # from 1s sigma_g to 2p sigma_u, at the equilibrium
_EXCITED_DAMPING = {"ark4": 0.093, "damped": 0.145}
_LEFT_OUT = 2e-4  # the probability that may lie above the default window


def ground_damping(physics: Physics, scheme: str) -> float:
    """The norm that the ground state loses in the field, over the cube of the step. It is a fit to clamped nuclei."""
    laser = physics.laser
    if scheme == "ark4":
        return 1.7e-4 * laser.amplitude**2 * laser.time_near_peak(2)
    # This scheme follows the quiver motion, so only the polarization of the bond is left to damp.
    polarizable = float(np.clip(sum(physics.turning_points) / 2, 1.0, 1.5)) ** 2
    return 0.012 * polarizable * (laser.amplitude * laser.strongest.frequency) ** 2 * laser.time_near_peak(2)


def excited_damping(physics: Physics, scheme: str) -> float:
    """The norm that excited states lose, over the cube of the step. It is a fit to runs from 50 to 400 nm."""
    if physics.is_atom or not physics.given.pulse:
        return 0.0
    pulses = physics.laser.pulses
    by_several = max(pulse.peak_field / 0.15 for pulse in pulses) ** 6
    if not physics.nuclei_move:
        # The gap never closes, so the loss lasts the whole run: about five times as long as for moving nuclei.
        gap = float(repulsive_curve(physics.fixed_r1) - ground_curve(np.array(physics.fixed_r1)))
        by_one = min(sum(_resonant(physics.fixed_r1, gap, pulse) for pulse in pulses), 1) * (gap / _VERTICAL_GAP) ** 1.5
        return _EXCITED_DAMPING[scheme] * (5 * by_one + min(by_several, 1.0))
    by_one = sum(_excited(physics, pulse) * min(pulse.frequency / _VERTICAL_GAP, 1) ** 1.5 for pulse in pulses)
    # The loss ends when the gap has closed, which takes heavier nuclei longer.
    lasting = math.sqrt(physics.particles.nuclear_mass / 1836)
    return _EXCITED_DAMPING[scheme] * lasting * min(float(by_one + by_several), 1.0)


def _resonant(dipole: float, gap: float, pulse: Pulse) -> float:
    """What one photon lifts across the gap: the squared pulse area, within a band that the Rabi frequency widens."""
    rabi = dipole * pulse.peak_field
    detuning = (gap - pulse.frequency) / math.hypot(pulse.bandwidth, rabi)
    return min((0.8 * rabi * pulse.fwhm) ** 2, 1.0) * 2 ** (-4 * detuning**2)


def _excited(physics: Physics, pulse: Pulse) -> float:
    """By one photon, where the bond is long enough for it to reach 2p sigma_u."""
    if pulse.frequency - pulse.bandwidth > physics.binding:
        return 0.0
    decays = np.arange(6.0)
    radii = np.array([physics.level.reach(decay)[1] for decay in decays])
    gaps = repulsive_curve(radii) - ground_curve(radii)
    decay = float(np.interp(-pulse.frequency, -gaps, decays))
    return min((0.8 * pulse.peak_field * pulse.fwhm) ** 2 * math.exp(-2 * decay) / (1 + 10 * decay), 1.0)


def _ionized(binding: float, pulse: Pulse) -> float:
    """Keldysh's exponent, with a prefactor that fits runs from 25 to 400 nm."""
    binding = max(binding, pulse.frequency)
    gamma = math.sqrt(2 * binding) / pulse.amplitude
    action = (1 + 0.5 / gamma**2) * math.asinh(gamma) - math.hypot(1, gamma) / (2 * gamma)
    photons = binding / pulse.frequency
    return min(pulse.fwhm * photons**2 * math.exp(-2 * photons * action), 1.0)


def expected_yield(physics: Physics) -> float:
    """Of ionization."""
    return max(_ionized(physics.loosest_binding, pulse) for pulse in physics.laser.pulses)


def ionizes_atoms(physics: Physics) -> bool:
    """Whether the pulse ionizes a noticeable share of the fragments H + p."""
    return max(_ionized(0.5, pulse) for pulse in physics.laser.pulses) > _LEFT_OUT


def electron_top(physics: Physics) -> float:
    """The default window's. It holds each peak above the first that matters to the sum of all probabilities."""
    tops = [physics.electron_reach]
    for pulse in physics.laser.pulses if physics.given.pulse else ():
        first, ionized = physics.first_peak(pulse), _ionized(physics.loosest_binding, pulse)
        if ionized > _LEFT_OUT:
            ratio = min(first / 2 * (pulse.amplitude / pulse.frequency) ** 2, 0.3)  # of one peak to the one before
            tops.append(first + pulse.frequency * math.floor(math.log(_LEFT_OUT / ionized) / math.log(ratio)))
    return max(tops)
