"""Fills in every key that the user left out. docs/input.md states these rules; docs/validation.md tests them."""

import math
from collections.abc import Callable

from h2pdist.basis.radial import ELECTRON_ORDER, PROTON_ORDER
from h2pdist.config import grids
from h2pdist.config.consistency import check_given, check_radii, check_resolved
from h2pdist.config.default_basis import resolve_basis
from h2pdist.config.depletion import electron_top, excited_damping, expected_yield, ground_damping, ionizes_atoms
from h2pdist.config.physics import SLOWEST_ELECTRON, Physics
from h2pdist.config.problem import Problem
from h2pdist.config.schema import (
    Grid,
    Initial,
    Input,
    Section,
    Snapshots,
    Spectrum,
    System,
    Time,
    Window,
    filled,
    known,
)
from h2pdist.config.stability import HARMLESS_GROWTH, Stability
from h2pdist.errors import require
from h2pdist.model.ark import SCHEMES
from h2pdist.model.units import HARTREE_EV

END_TAPER_SHARE, END_TAPER_MAX = 0.15, 150.0  # the time integral fades out over the shorter of the two
AMPLITUDE_BYTES = 100e6  # more are stored only on request
DAMPING, EXCITED_DAMPING = 6e-4, 4e-4  # the losses of norm that the default step allows
_DISPERSION = 1.1  # the last of a slow packet arrives this much later than a classical electron
_PROTON_MARGINS = 2, 4  # bohr by which a strong pulse moves the protons' surface out, at least and at most
_SMALL_YIELD = 3e-7  # an expected yield below this may drown in single precision, or in the cut of the wings
_SINGLE_WORK = 1e9  # coefficients times steps, below which single precision is not worth its noise
LOWEST_ENERGY = -0.7  # of anything on a surface


def resolve(given: Input) -> Input:
    """The same input, with nothing left to derive. Resolving it again changes nothing."""
    rules = [("basis", resolve_basis), ("grid", _grid), ("time", _time), ("time", _precision)]
    resolved = _applied(_up_to_windows(given), [*rules, ("snapshots", _snapshots), ("spectrum", resolve_amplitudes)])
    check_resolved(resolved)
    return resolved


def resolve_windows(given: Input) -> Spectrum:
    """The windows alone, which is far quicker."""
    return _up_to_windows(given).spectrum


def _up_to_windows(given: Input) -> Input:
    check_given(given)
    return _applied(
        given, [("system", _system), ("time", _cuts), ("initial", _initial), ("spectrum", resolve_spectrum)]
    )


def _applied(given: Input, rules: list[tuple[str, Callable[[Physics], Section]]]) -> Input:
    """Each rule fills in one section, and sees what the rules before it have filled in."""
    for name, rule in rules:
        given = given.model_copy(update={name: rule(Physics(given))})
    return given


def _system(physics: Physics) -> System:
    given = physics.given.system
    if given.distance:
        return filled(given, angle=0.0)
    return given if physics.is_atom else filled(given, nuclear_mass=physics.particles.nuclear_mass)


def _has_wings(given: Input) -> bool:
    return any(pulse.envelope in ("cos8", "gaussian", "sech2") or pulse.is_sampled for pulse in given.pulse)


def _cuts(physics: Physics) -> Time:
    # One photon is a linear process, and feels the wings that several do not.
    is_linear = min(map(physics.photons_of, physics.laser.pulses)) < 3
    wing_cut = 1e-4 if is_linear else 1e-3
    # The fading itself excites about 1e-8 of the state at a cut of 1e-3, and the pulse then ionizes part of that.
    if physics.given.pulse and not is_linear and expected_yield(physics) < _SMALL_YIELD:
        wing_cut = 1e-5
    return filled(physics.given.time, wing_cut=_has_wings(physics.given) * wing_cut, empty_below=1e-14)


def _initial(physics: Physics) -> Initial:
    given, laser = physics.given.initial, physics.laser
    if given.franck_condon and physics.given.pulse:
        # At a fixed height of the envelope, so that time.wing_cut cannot change the physics.
        return filled(given, delay=laser.peak_time - laser.span(1e-3 * _has_wings(physics.given))[0])
    return given


def resolve_spectrum(physics: Physics) -> Spectrum:
    given = physics.given.spectrum
    peak_spacing = physics.peak_width / 4 if physics.given.pulse else math.inf
    electron = _window("electron_energy", given.electron_energy, electron_top(physics), min(peak_spacing, 0.012))
    if not physics.nuclei_move:
        return Spectrum(electron_energy=electron, amplitudes=given.amplitudes)
    nuclear = _window("nuclear_energy", given.nuclear_energy, physics.nuclear_reach, min(peak_spacing, 0.008))
    fragments = Window()
    if physics.given.pulse:
        # A packet also has the narrow edge of its own continuum, just above threshold.
        widths = [physics.fringe_width, 0.004 if physics.given.initial.franck_condon else 0.02]
        spacing = min(*widths, *(pulse.bandwidth for pulse in physics.laser.pulses)) / 6
        fragments = _window("dissociation_energy", given.dissociation_energy, physics.nuclear_reach, spacing, 1000)
    windows = {"nuclear_energy": nuclear, "electron_energy": electron, "dissociation_energy": fragments}
    return given.model_copy(update=windows)


def _window(name: str, given: Window, reach: float, spacing: float, most: int = 500) -> Window:
    window = filled(given, min=0.0, max=math.ceil(reach * HARTREE_EV) / HARTREE_EV)
    span = known(window.max) - known(window.min)
    require(span > 0, f"spectrum.{name}: min must lie below max, which is {known(window.max) * HARTREE_EV:.4g} eV.")
    require(known(window.max) <= 200, f"spectrum.{name}.max is above the limit of 200 hartree. Check the unit.")
    return filled(window, points=min(max(10 * math.ceil(span / spacing / 10), 60), most) + 1)


def resolve_amplitudes(physics: Physics) -> Spectrum:
    return filled(physics.given.spectrum, amplitudes=amplitude_bytes(physics) <= AMPLITUDE_BYTES)


def volkov_terms(physics: Physics, share: float = 1.0) -> float:
    """About how many partial waves the Volkov phase adds, at this share of the window's top."""
    momentum = math.sqrt(2 * share * known(physics.given.spectrum.electron_energy.max))
    argument = momentum * physics.laser.quiver_amplitude
    return float(1 + argument + 4.5 * argument ** (1 / 3))


def amplitude_bytes(physics: Physics) -> float:
    basis, spectrum = physics.given.basis, physics.given.spectrum
    l2_max = known(basis.l2_max) + 1
    is_lab = basis.frame == "lab"
    l1_max = known(basis.l1_max) if is_lab else known(basis.j_max) + l2_max + 1
    if physics.fixed_angle is not None:
        l1_max = 0
    orders = range(min(l1_max, l2_max, known(basis.m_max) if is_lab else l2_max) + 1)
    added = volkov_terms(physics) if physics.given.grid.taper_start else 0
    waves = sum(((l1_max - m) // 2 + 1) * (l2_max + added - m) for m in orders)
    return float(16 * waves * (spectrum.nuclear_energy.points or 1) * known(spectrum.electron_energy.points))


def _snapshots(physics: Physics) -> Snapshots:
    """By default as in Zhu (2020): twice near the peak of the pulse, and twice as it ends."""
    if not physics.nuclei_turn:
        return Snapshots()
    pulse = physics.laser.strongest
    times = [round(pulse.peak_time + pulse.fwhm * share, 1) for share in (-0.2, 0.2, 0.9, 1.7)]
    if physics.explodes:
        times = [round(share * math.sqrt(physics.particles.nuclear_mass), 1) for share in (0.1, 0.3, 1, 3)]
    return filled(
        physics.given.snapshots, times=times if physics.given.pulse or physics.explodes else [], shells=[5.0, 10.0]
    )


def carried_energy(physics: Physics) -> float:
    """The electron energy that grid and step serve: the window's top, and the bulk of the spectrum in any case."""
    return max(known(physics.given.spectrum.electron_energy.max), 0.7 * physics.electron_reach)


def _proton_surface(physics: Physics) -> float:
    """Beyond the initial state, and beyond where the fragments come while the pulse can still ionize them.

    Ionization that ends abruptly at the surface leaves false fringes, which start at the KER 1 / 2 R1. The
    parting nuclei also free Rydberg electrons that return to them, long after the peak of the pulse.
    """
    nearest = math.ceil(physics.level.reach(9.0)[1] + (2 if physics.given.pulse else 1))
    if not physics.given.pulse or not physics.tail_charge or physics.photons < 3 or not ionizes_atoms(physics):
        return nearest
    # The fragments gain one photon or two, or else what the packet brings along.
    energy = max(min(1.5 * physics.laser.strongest.frequency, 0.2), 0.1)
    first = physics.start if physics.given.initial.franck_condon else physics.emission[0]
    flight = math.sqrt(energy / physics.particles.nuclear_mass) * (physics.laser.span(0.7)[1] - first)
    least, most = (nearest + margin for margin in _PROTON_MARGINS)
    return min(max(math.ceil(physics.level.reach_at_start(0.1)[1] + flight), least), most)


def _electron_surface(physics: Physics, outermost: float) -> float:
    """Far from the nuclei, which reach out to `outermost`, and from the quiver motion."""
    laser = physics.laser
    near, far = (30.0, 100.0) if physics.is_atom else (20.0, 50.0)  # an atom can afford more
    # Several photons pass through Rydberg states, and free the electron while the field is still strong.
    least = far if physics.given.pulse and physics.photons > 1 else near
    radii = [least, 3 * laser.quiver_amplitude + 15, 1.5 * (outermost + 8)]
    if physics.tail_charge:
        radii.append(min(15 * laser.quiver_amplitude, 60 + laser.quiver_amplitude))
    return math.ceil(max(radii))


def difference_in_errors(ratio: float) -> float:
    """The misfit between the spectra of two spheres with this ratio of radii, over the outer one's error.

    The error falls as 1 / radius². The spectra differ by ratio² - 1 errors if both err in step, and by
    sqrt(1 + ratio^4) if they err independently. The electron crosses the spheres at different phases of the field, so
    the geometric mean of both cases is taken.
    """
    return math.sqrt((ratio**2 - 1) * math.hypot(1, ratio**2))


def _grid(physics: Physics) -> Grid:
    given = physics.given.grid
    proton_surface = None
    if physics.nuclei_move:
        default: float = _proton_surface(physics)
        proton_surface = given.proton_edges[-1] if given.proton_edges else given.proton_surface or default
    default = _electron_surface(physics, proton_surface or (physics.given.system.distance or 0) / 2)
    surface = given.electron_edges[-1] if given.electron_edges else given.electron_surface or default
    check_radii(physics, surface, proton_surface)

    energy, l2_max = carried_energy(physics), known(physics.given.basis.l2_max)
    edges = grids.electron_edges(physics, surface, l2_max, energy, given.electron_refinement or 1.0)
    fastest = math.sqrt(2 * energy)
    absorber = [round(6 / fastest, 2), round(max(3 / fastest, 1.5), 2)]
    grid = filled(given, electron_surface=surface, electron_edges=edges)
    grid = filled(grid, absorber_angle=0.6, electron_absorber=absorber)
    if proton_surface is not None:
        if given.proton_element:
            edges = grids.equal_proton_edges(physics, proton_surface, given.proton_element)
        else:
            edges = grids.proton_edges(physics, proton_surface, given.proton_refinement or 1.0)
        decay_length = round(2.5 / physics.particles.nuclear_momentum(physics.fastest_protons), 4)
        grid = filled(grid, proton_surface=proton_surface, proton_edges=edges, proton_absorber=decay_length)
    return grid.model_copy(update=dict.fromkeys(["electron_refinement", "proton_refinement", "proton_element"]))


def accurate_step(physics: Physics, scheme: str) -> float:
    """The fastest electron's phase, the laser's, the damping and the explicit rotation each bound the step."""
    given = physics.given
    phase_rate = carried_energy(physics) + (0.0 if physics.explodes else physics.binding)
    rates = [phase_rate / (1.0 if physics.explodes else 0.67), 5 * physics.laser.amplitude, 2.5]
    damping = max(ground_damping(physics, scheme) / DAMPING, excited_damping(physics, scheme) / EXCITED_DAMPING)
    rates.append(damping ** (1 / 3))
    if physics.nuclei_turn:
        basis, edges = given.basis, known(given.grid.proton_edges)
        l1_max = basis.l1_max if basis.frame == "lab" else known(basis.j_max) + known(basis.l2_max)
        innermost = edges[0] + 0.013 * (edges[1] - edges[0])
        rates.append((known(l1_max) + 0.5) ** 2 / (4 * physics.particles.nuclear_mass * innermost**2))
    return 1 / max(rates)


def longest_sample_interval(physics: Physics) -> float:
    """Beyond this, signals from the far end of the surfaces' band fold into the window."""
    energy = carried_energy(physics)
    nuclear = max(known(physics.given.spectrum.nuclear_energy.max), physics.nuclear_reach) if physics.nuclei_move else 0
    sidebands = math.sqrt(2 * energy) * physics.laser.amplitude
    return 2 * math.pi / (energy + nuclear + sidebands - LOWEST_ENERGY)


def exit_time(physics: Physics) -> float:
    """When the slowest electrons of the window have passed the surface."""
    last_emission = physics.emission[1]
    lowest, surface = known(physics.given.spectrum.electron_energy.min), known(physics.given.grid.electron_surface)
    if physics.tail_charge > 0:
        return last_emission + _DISPERSION * flight_time(lowest, physics.tail_charge, surface)
    slowest = max(lowest, SLOWEST_ELECTRON)
    if physics.explodes and physics.is_atom:
        slowest /= 9  # its spectrum can peak below 2 eV, and waiting costs an atom little
    return last_emission + 1.2 * surface / math.sqrt(2 * slowest)


def flight_time(energy: float, charge: float, radius: float) -> float:
    """Of an electron that leaves the origin in the potential -charge / r. It is finite even at threshold."""
    ratio = max(energy * radius / charge, 1e-6)
    stretch = (math.sqrt(ratio * (1 + ratio)) - math.asinh(math.sqrt(ratio))) / ratio**1.5
    return stretch * math.sqrt(radius**3 / (2 * charge))


def fading_time(physics: Physics, end: float) -> float:
    """Over which the time integral fades out. In the tail, it begins once the threshold electrons have left."""
    shortest = min(END_TAPER_SHARE * (end - physics.start), END_TAPER_MAX)
    if physics.tail_charge <= 0:
        return shortest
    slowest = flight_time(0.0, physics.tail_charge, known(physics.given.grid.electron_surface))
    return max(shortest, end - physics.emission[1] - _DISPERSION * slowest)


def default_end(physics: Physics) -> float:
    leaving = exit_time(physics)
    fading = min(END_TAPER_SHARE * (leaving - physics.start) / (1 - END_TAPER_SHARE), END_TAPER_MAX)
    if physics.tail_charge > 0:
        # Rydberg states that just touch the surface ring on for ever. The first zero of the fade's spectrum must lie
        # between their energy and the window.
        depth = physics.tail_charge / known(physics.given.grid.electron_surface)
        fading = max(fading, 3 * math.pi / (depth + known(physics.given.spectrum.electron_energy.min)))
    return float(math.ceil(max(physics.laser.end, leaving + fading)))


def _is_of_format_1(given: Input) -> bool:
    """Whether it may be a resolved input of that format, which had no other scheme and no other precision."""
    return bool(given.time.step and given.grid.taper_start)


def _scheme_and_step(physics: Physics) -> tuple[str, float]:
    """The scheme "ark4" where it is stable at its accurate step, and otherwise "damped"."""
    given, stability = physics.given.time, Stability(physics)
    if given.scheme:
        scheme: str = given.scheme
    elif _is_of_format_1(physics.given):
        scheme = "ark4"
    else:
        is_stable = stability.growth(SCHEMES["ark4"], given.step or accurate_step(physics, "ark4")) <= HARMLESS_GROWTH
        scheme = "ark4" if is_stable else "damped"
    return scheme, given.step or float(f"{stability.stable_step(SCHEMES[scheme], accurate_step(physics, scheme)):.2g}")


def _time(physics: Physics) -> Time:
    given = physics.given.time
    scheme, step = _scheme_and_step(physics)
    if _is_of_format_1(physics.given):
        given = filled(given, precision="double")
    # A sudden change sends out a tail of fast electrons, which would beat with the window if it were aliased.
    interval = (0.3 if physics.explodes else 0.8) * longest_sample_interval(physics)
    # Slow nuclei need fewer steps than the electron, and each costs two transposes. But the splitting kicks the
    # electron with the energy 2 pi / step, and at a step of 0.8 that ionizes 2e-10 in each unit of time.
    nuclear_step = 0.5 * math.sqrt(min(physics.particles.nuclear_mass / 1836, 1)) if physics.nuclei_move else interval
    substeps = given.substeps or max(math.floor(min(nuclear_step, interval) / step + 1e-6), 1)
    sample_every = max(math.floor(interval / (step * substeps)), 1)
    return filled(
        given, step=step, scheme=scheme, substeps=substeps, sample_every=sample_every, end=default_end(physics)
    )


def _precision(physics: Physics) -> Time:
    """Single precision nearly halves the time of a long run, if its yield lies far above the rounding noise."""
    time = physics.given.time
    if time.precision or not physics.nuclei_move or not physics.given.pulse or expected_yield(physics) < _SMALL_YIELD:
        return filled(time, precision="double")
    problem, grid = Problem(physics.given), physics.given.grid
    points = len(known(grid.electron_edges)) * ELECTRON_ORDER * len(known(grid.proton_edges)) * PROTON_ORDER
    work = len(problem.channels) * points * (known(time.end) - physics.start) / problem.step
    return filled(time, precision="single" if work > _SINGLE_WORK else "double")
