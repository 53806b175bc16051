"""Fills in every key that the user left out. docs/input.md states these rules; docs/validation.md tests them."""

import math
from itertools import pairwise
from typing import Any, TypeVar

from h2pdist.config import grids
from h2pdist.config.consistency import FRAME_KEYS, check_given, check_radii, check_resolved, require
from h2pdist.config.physics import SLOWEST_ELECTRON, Physics
from h2pdist.config.schema import MAX_ANGULAR, Basis, Grid, Input, Section, Snapshots, Spectrum, Time, Window, known
from h2pdist.model.units import HARTREE_EV

S = TypeVar("S", bound=Section)

END_TAPER_SHARE, END_TAPER_MAX = 0.15, 150.0  # the time integral fades out over the shorter of the two
AMPLITUDE_BYTES = 100e6  # more are stored only on request
LOWEST_ENERGY = -0.7  # of anything on a surface


def resolve(given: Input) -> Input:
    """The same input, with nothing left to derive. Resolving it again changes nothing."""
    check_given(given)
    physics = Physics(given)
    resolved = given
    if not physics.is_atom:
        resolved = given.model_copy(update={"system": _fill(given.system, nuclear_mass=physics.particles.nuclear_mass)})
    # One photon is a linear process, and feels the wings that several do not.
    wing_cut = 0.0 if not given.pulse or given.pulse.envelope == "sin2" else 1e-4 if physics.photons < 3 else 1e-3
    resolved = resolved.model_copy(update={"time": _fill(given.time, wing_cut=wing_cut, empty_below=1e-14)})
    rules = [("spectrum", resolve_spectrum), ("basis", _basis), ("grid", _grid), ("time", _time)]
    for name, rule in [*rules, ("snapshots", _snapshots), ("spectrum", resolve_amplitudes)]:
        resolved = resolved.model_copy(update={name: rule(Physics(resolved))})
    check_resolved(resolved)
    return resolved


def _fill(section: S, **defaults: Any) -> S:
    return section.model_copy(update={key: value for key, value in defaults.items() if getattr(section, key) is None})


def resolve_spectrum(physics: Physics) -> Spectrum:
    given = physics.given.spectrum
    peak_spacing = physics.peak_width / 4 if physics.given.pulse else math.inf
    electron = _window("electron_energy", given.electron_energy, physics.electron_reach, min(peak_spacing, 0.012))
    if not physics.nuclei_move:
        return given.model_copy(update={"nuclear_energy": Window(), "electron_energy": electron})
    nuclear = _window("nuclear_energy", given.nuclear_energy, physics.nuclear_reach, min(peak_spacing, 0.008))
    return given.model_copy(update={"nuclear_energy": nuclear, "electron_energy": electron})


def _window(name: str, given: Window, reach: float, spacing: float) -> Window:
    window = _fill(given, min=0.0, max=math.ceil(reach * HARTREE_EV) / HARTREE_EV)
    span = known(window.max) - known(window.min)
    require(span > 0, f"spectrum.{name}: min must lie below max, which is {known(window.max) * HARTREE_EV:.4g} eV.")
    require(known(window.max) <= 200, f"spectrum.{name}.max is above the limit of 200 hartree. Check the unit.")
    return _fill(window, points=min(max(10 * math.ceil(span / spacing / 10), 60), 500) + 1)


def resolve_amplitudes(physics: Physics) -> Spectrum:
    return _fill(physics.given.spectrum, amplitudes=amplitude_bytes(physics) <= AMPLITUDE_BYTES)


def volkov_terms(physics: Physics, share: float = 1.0) -> float:
    """About how many partial waves the Volkov phase adds, at this share of the window's top."""
    momentum = math.sqrt(2 * share * known(physics.given.spectrum.electron_energy.max))
    argument = momentum * physics.pulse.quiver_amplitude
    return float(1 + argument + 4.5 * argument ** (1 / 3))


def amplitude_bytes(physics: Physics) -> float:
    basis, spectrum = physics.given.basis, physics.given.spectrum
    l2_max = known(basis.l2_max) + 1
    is_lab = basis.frame == "lab"
    l1_max = known(basis.l1_max) if is_lab else known(basis.j_max) + l2_max + 1
    orders = range(min(l1_max, l2_max, known(basis.m_max) if is_lab else l2_max) + 1)
    waves = sum(((l1_max - m) // 2 + 1) * (l2_max + volkov_terms(physics) - m) for m in orders)
    return float(16 * waves * (spectrum.nuclear_energy.points or 1) * known(spectrum.electron_energy.points))


def _snapshots(physics: Physics) -> Snapshots:
    """By default as in Zhu (2020): twice near the peak of the pulse, and twice as it ends."""
    if not physics.nuclei_move:
        return Snapshots()
    times = [round(physics.pulse.fwhm * share, 1) for share in (-0.2, 0.2, 0.9, 1.7)]
    if physics.explodes:
        times = [round(share * math.sqrt(physics.particles.nuclear_mass), 1) for share in (0.1, 0.3, 1, 3)]
    return _fill(
        physics.given.snapshots, times=times if physics.given.pulse or physics.explodes else [], shells=[5.0, 10.0]
    )


def _basis(physics: Physics) -> Basis:
    given, pulse, rotation = physics.given.basis, physics.pulse, physics.given.initial.J
    named = [frame for frame, keys in FRAME_KEYS.items() if any(getattr(given, key) is not None for key in keys)]
    frame = given.frame or (named[0] if named else "lab" if physics.is_atom else "molecular")
    for other in set(named) - {frame}:
        key = next(key for key in FRAME_KEYS[other] if getattr(given, key) is not None)
        require(False, f"basis.{key} belongs to the {other} frame; the {frame} frame has {FRAME_KEYS[frame]}.")

    # In the velocity gauge, the basis must hold exp(i k alpha cos(theta)) far out and exp(i A z) around the nuclei.
    quiver, stretch = pulse.quiver_amplitude, max(physics.turning_points[1] - 1.2, 0.0)
    field_waves = 1.25 * quiver * max(1.0, math.sqrt(pulse.amplitude / 0.8))
    if physics.is_atom:
        l2_max = math.ceil(5 + 1.5 * field_waves) if physics.given.pulse else 0
    else:
        l2_max = math.ceil(max(12, 8 + field_waves) + 6 * stretch)
    l2_max = l2_max if given.l2_max is None else given.l2_max
    # The kick of the polarizability's anisotropy, which grows with the bond, turns the molecule.
    kick = 3.3 * (1 + stretch) ** 3 * pulse.peak_field**2 * pulse.fwhm / 8
    absorbed = 2 + min(physics.photons, 2) + max(0.55 * field_waves, field_waves - 2.2)
    j_max = rotation + (math.ceil(absorbed + kick) if physics.given.pulse else 0)
    projection = min(2 + math.ceil(4 * pulse.amplitude), l2_max)
    limits = {"j_max": j_max, "projection_max": projection}
    if frame == "lab":
        limits = {"l1_max": 0, "m_max": 0} if physics.is_atom else {"l1_max": j_max + l2_max, "m_max": l2_max}
    basis = _fill(given, frame=frame, l2_max=l2_max, multipole_max=2 * l2_max, **limits)
    for key in ("l2_max", *limits):
        require(
            getattr(basis, key) <= MAX_ANGULAR,
            f"basis.{key}: this pulse needs {getattr(basis, key)}, above the limit of {MAX_ANGULAR}. "
            "Check pulse.intensity and pulse.wavelength, or give the basis yourself.",
        )
    return basis


def carried_energy(physics: Physics) -> float:
    """The electron energy that grid and step serve: the window's top, and the bulk of the spectrum in any case."""
    return max(known(physics.given.spectrum.electron_energy.max), 0.7 * physics.electron_reach)


def _grid(physics: Physics) -> Grid:
    given, pulse = physics.given.grid, physics.pulse
    proton_surface = None
    if physics.nuclei_move:
        default: float = math.ceil(physics.level.reach(9.0)[1] + (2 if physics.given.pulse else 1))
        proton_surface = given.proton_edges[-1] if given.proton_edges else given.proton_surface or default
    # Several photons pass through Rydberg states, which a near taper would shift.
    near, far = (30.0, 100.0) if physics.is_atom else (20.0, 50.0)  # an atom can afford more
    far = far if physics.given.pulse and physics.photons > 1 else near
    default = max(far, math.ceil(3 * pulse.quiver_amplitude + 15), math.ceil(1.5 * ((proton_surface or 0) + 8)))
    surface = given.electron_edges[-1] if given.electron_edges else given.electron_surface or default
    taper_start = given.taper_start or round(surface * 2 / 3, 2)
    check_radii(physics, surface, taper_start, proton_surface)

    energy, l2_max = carried_energy(physics), known(physics.given.basis.l2_max)
    edges = grids.electron_edges(physics, surface, l2_max, energy, given.electron_refinement or 1.0)
    fastest = math.sqrt(2 * energy)
    absorber = [round(6 / fastest, 2), round(max(3 / fastest, 1.5), 2)]
    grid = _fill(given, electron_surface=surface, taper_start=taper_start, electron_edges=edges)
    grid = _fill(grid, absorber_angle=0.6, electron_absorber=absorber)
    if proton_surface is not None:
        if given.proton_element:
            edges = grids.equal_proton_edges(physics, proton_surface, given.proton_element)
        else:
            edges = grids.proton_edges(physics, proton_surface, given.proton_refinement or 1.0)
        decay_length = round(2.5 / physics.particles.nuclear_momentum(physics.fastest_protons), 4)
        grid = _fill(grid, proton_surface=proton_surface, proton_edges=edges, proton_absorber=decay_length)
    return grid.model_copy(update=dict.fromkeys(["electron_refinement", "proton_refinement", "proton_element"]))


def accurate_step(physics: Physics) -> float:
    """The fastest electron's phase, the laser's and the rotation, which is explicit, each bound the step."""
    given, pulse = physics.given, physics.pulse
    phase_rate = carried_energy(physics) + (0.0 if physics.explodes else physics.binding)
    rates = [phase_rate / (1.0 if physics.explodes else 0.67), 5 * pulse.amplitude, 2.5]
    if physics.nuclei_move:
        basis, edges = given.basis, known(given.grid.proton_edges)
        l1_max = basis.l1_max if basis.frame == "lab" else known(basis.j_max) + known(basis.l2_max)
        innermost = edges[0] + 0.013 * (edges[1] - edges[0])
        rates.append((known(l1_max) + 0.5) ** 2 / (4 * physics.particles.nuclear_mass * innermost**2))
    return 1 / max(rates)


def stable_step(physics: Physics) -> float:
    """The laser is explicit, so the fastest modes of the outer elements, of length h, grow during the pulse.

    Their probability gains about exp(9000 FWHM A^6.5 (step / h)^3.5), a fit to noise propagated from 200 to 791 nm.
    They start near 1e-20, so e^5 is harmless.
    """
    pulse, edges = physics.pulse, known(physics.given.grid.electron_edges)
    if not physics.given.pulse:
        return math.inf
    longest = max(right - left for left, right in pairwise(edges))
    return float(longest * (5 / max(9000 * pulse.fwhm * pulse.amplitude**6.5, 1e-30)) ** (1 / 3.5))


def longest_sample_interval(physics: Physics) -> float:
    """Beyond this, signals from the far end of the surfaces' band fold into the window."""
    energy = carried_energy(physics)
    nuclear = max(known(physics.given.spectrum.nuclear_energy.max), physics.nuclear_reach) if physics.nuclei_move else 0
    sidebands = math.sqrt(2 * energy) * physics.pulse.amplitude
    return 2 * math.pi / (energy + nuclear + sidebands - LOWEST_ENERGY)


def exit_time(physics: Physics) -> float:
    """When the slowest electrons of the window have passed the surface."""
    given = physics.given
    slowest = max(known(given.spectrum.electron_energy.min), SLOWEST_ELECTRON)
    if physics.explodes and physics.is_atom:
        slowest /= 9  # its spectrum can peak below 2 eV, and waiting costs an atom little
    last_emission = physics.pulse.time_at(1e-4 ** (0.5 / min(physics.photons, 4)))
    return last_emission + 1.2 * known(given.grid.electron_surface) / math.sqrt(2 * slowest)


def end_taper(span: float) -> float:
    return min(END_TAPER_SHARE * span, END_TAPER_MAX)


def default_end(physics: Physics) -> float:
    leaving, pulse_end = exit_time(physics), physics.pulse.end
    return float(math.ceil(max(pulse_end, leaving + end_taper((leaving + pulse_end) / (1 - END_TAPER_SHARE)))))


def _time(physics: Physics) -> Time:
    given = physics.given.time
    step = given.step or float(f"{min(accurate_step(physics), stable_step(physics)):.2g}")
    # A sudden change sends out a tail of fast electrons, which would beat with the window if it were aliased.
    interval = (0.3 if physics.explodes else 0.8) * longest_sample_interval(physics)
    # Slow nuclei need fewer steps than the electron, and each costs two transposes. But the splitting kicks the
    # electron with the energy 2 pi / step, and at a step of 0.8 that ionizes 2e-10 in each unit of time.
    nuclear_step = 0.5 * math.sqrt(min(physics.particles.nuclear_mass / 1836, 1)) if physics.nuclei_move else interval
    substeps = given.substeps or max(math.floor(min(nuclear_step, interval) / step + 1e-6), 1)
    sample_every = max(math.floor(interval / (step * substeps)), 1)
    return _fill(given, step=step, substeps=substeps, sample_every=sample_every, end=default_end(physics))
