"""Keys that are each valid, but make no sense together."""

import math

from h2pdist.config.laser import envelope_of, pulse_of
from h2pdist.config.physics import Physics
from h2pdist.config.schema import Initial, Input, PulseInput, known
from h2pdist.errors import InputError, require
from h2pdist.model.bond import Level
from h2pdist.model.envelopes import FlatTop
from h2pdist.model.units import HARTREE_EV, INTENSITY_W_CM2

FRAME_KEYS = {"lab": ("l1_max", "m_max"), "molecular": ("j_max", "projection_max")}
MAX_STEPS = 10**7


def require_dynamics(given: Input) -> None:
    if not given.pulse and not given.explosion:
        raise InputError(
            "pulse is missing: add a [pulse] section. `h2pdist presets demo` prints an input to start from."
        )
    require(
        given.system.nuclei != "clamped" or given.system.distance,
        'system.nuclei = "clamped" without a distance has only a ground state: give system.distance, or use '
        "`h2pdist ground`.",
    )


def _check_pulse(given: PulseInput, name: str) -> None:
    if given.samples:
        values = given.samples.vector_potential
        require(any(values), f"{name}.samples holds no field: all of its values are zero.")
        require(
            max(abs(values[0]), abs(values[-1])) <= 1e-6 * max(map(abs, values)),
            f"{name}.samples: the vector potential must start and end at zero. Give the table as {name}.table.",
        )
    pulse = pulse_of(given)
    colour = "table" if given.samples else "wavelength" if given.wavelength else "photon_energy"
    require(
        0.1 <= pulse.frequency * HARTREE_EV <= 2000,
        f"{name}.{colour}: a photon of {pulse.frequency * HARTREE_EV:.3g} eV is outside the limits of 0.1 to 2000 eV. "
        "Check the unit.",
    )
    require(
        pulse.peak_field**2 * INTENSITY_W_CM2 <= 1.000001e18,
        f"{name}.{'intensity' if given.intensity else 'table'}: above the limit of 1e18 W/cm^2, the dipole "
        "approximation fails. Check the unit.",
    )
    first, last = pulse.span(0.0)
    require(
        1 <= (last - first) * pulse.frequency <= 1e5,
        f"{name}.{'table' if given.samples else 'fwhm' if given.fwhm else 'duration'}: the pulse lasts "
        f"{(last - first) * pulse.frequency / math.tau:.3g} cycles; the limits are 0.16 and 16000. Check the unit.",
    )
    require(
        abs(given.chirp or 0.0) * (pulse.span(0.1)[1] - pulse.peak_time) < pulse.frequency,
        f"{name}.chirp sweeps the frequency through zero within the pulse. Lower it, or check the unit.",
    )
    if not given.samples and isinstance(shape := envelope_of(given), FlatTop):
        require(
            2 * shape.ramp <= shape.duration * (1 + 1e-12),
            f"{name}.ramp: both ramps, of two cycles unless given, are longer than the pulse. Shorten them.",
        )


def check_initial(initial: Initial) -> None:
    kinds = [key for key in ("v", "franck_condon", "superposition", "mixture") if getattr(initial, key)]
    require(len(kinds) < 2, f"{' and '.join(f'initial.{key}' for key in kinds)} each give the state: keep one.")
    require(
        initial.v_max is None or initial.franck_condon == "mixture",
        'initial.v_max needs franck_condon = "mixture": remove it.',
    )
    require(
        initial.delay is None or initial.franck_condon == "packet" or initial.superposition,
        'initial.delay needs a state that moves: franck_condon = "packet", or a superposition. Remove it.',
    )
    for key, size in ("superposition", "amplitude"), ("mixture", "weight"):
        if parts := getattr(initial, key):
            require(not initial.J, f"initial.J: give J for each level of initial.{key} instead.")
            require(len({(part.v, part.J) for part in parts}) == len(parts), f"initial.{key} lists a level twice.")
            require(any(getattr(part, size) for part in parts), f"initial.{key}: every {size} is zero.")
    require(
        len({part.J % 2 for part in initial.superposition or ()}) < 2,
        "initial.superposition: even and odd J differ in nuclear spin, and never interfere. Use initial.mixture.",
    )


def _check_nuclei(physics: Physics) -> None:
    given, system = physics.given, physics.given.system
    require(physics.charge >= 0, 'explosion.charge needs species = "H": remove it, or set it to 0.')
    require(not system.distance or not physics.nuclei_move, 'system.distance needs nuclei = "clamped".')
    require(system.angle is None or system.distance, 'system.angle needs nuclei = "clamped" and system.distance.')
    require(
        not system.distance or 0.2 <= system.distance <= 60,
        "system.distance is the whole bond length, and must lie between 0.2 and 60 bohr. Check the unit.",
    )
    if not physics.nuclei_move:
        for key in "v", "franck_condon", "superposition":
            require(not getattr(given.initial, key), f"initial.{key}: clamped nuclei do not vibrate. Remove it.")
    require(
        physics.fixed_angle is None or not physics.rotation,
        f"initial: with nuclei = {system.nuclei!r} at one angle there is no rotation. Set J to 0.",
    )
    require(
        physics.nuclei_turn or not given.snapshots.times or not (system.distance or system.nuclei == "aligned"),
        'snapshots.times needs nuclei = "free": remove it.',
    )
    for part in physics.components:
        require(
            Level(physics.particles.nuclear_mass, part.v).is_bound,
            f"initial.{'superposition' if given.initial.superposition else 'v'}: {system.species} has no bound level "
            f"v = {part.v}. Choose a lower one.",
        )
    if given.initial.franck_condon and given.initial.delay is not None:
        require(given.pulse, "initial.delay counts to the peak of a pulse: remove it, or add [pulse].")
        require(
            physics.birth < physics.laser.span(0.01)[1],
            "initial.delay: the packet is born after the pulse. The delay runs from its birth to the peak: raise it.",
        )


def check_given(given: Input) -> None:
    physics, system, basis, grid = Physics(given), given.system, given.basis, given.grid
    require(not (given.pulse and given.explosion), "pulse, explosion: an explosion has no field. Remove one of them.")
    for number, pulse in enumerate(given.pulse, 1):
        _check_pulse(pulse, f"pulse.{number}" if len(given.pulse) > 1 else "pulse")
    check_initial(given.initial)
    if physics.is_atom:
        molecular: dict[str, object] = {f"initial.{key}": value for key, value in given.initial}
        molecular |= {f"system.{key}": getattr(system, key) for key in ("nuclear_mass", "distance", "angle")}
        molecular |= {"system.nuclei": system.nuclei != "free", "basis.frame": basis.frame == "molecular"}
        molecular |= {f"basis.{key}": getattr(basis, key) for keys in FRAME_KEYS.values() for key in keys}
        molecular |= {f"grid.{key}": getattr(grid, key) for key in ("proton_surface", "proton_element")}
        molecular |= {"basis.contact_correction": basis.contact_correction, "snapshots.times": given.snapshots.times}
        for key, value in molecular.items():
            require(not value, f'{key} has no meaning for species = "H": remove it.')
    else:
        _check_nuclei(physics)
    shells = given.snapshots.shells or []
    require(shells == sorted(set(shells)), "snapshots.shells: give the outer radius of each shell, in ascending order.")
    for name, edges in ("electron", grid.electron_edges), ("proton", grid.proton_edges):
        if edges is not None and (name == "electron" or physics.nuclei_move):
            _check_edges(name, edges, getattr(grid, f"{name}_surface"))
    for first, second in [
        ("electron_edges", "electron_refinement"),
        ("proton_edges", "proton_refinement"),
        ("proton_edges", "proton_element"),
        ("proton_element", "proton_refinement"),
    ]:
        both = getattr(grid, first) and getattr(grid, second)
        require(not both, f"grid.{first} and grid.{second} both fix the same grid: remove one.")


def _check_edges(name: str, edges: list[float], surface: float | None) -> None:
    key = f"grid.{name}_edges"
    require(len(edges) > 1 and edges == sorted(set(edges)), f"{key} needs two or more radii, in ascending order.")
    require(name == "proton" or edges[0] == 0, f'{key} must start at "0 bohr".')
    require(
        surface is None or abs(surface - edges[-1]) < 1e-9,
        f"{key} ends at {edges[-1]:g} bohr, not at grid.{name}_surface. Remove one of the two keys.",
    )


def check_radii(physics: Physics, electron_surface: float, proton_surface: float | None) -> None:
    require(electron_surface >= 5, "grid.electron_surface: the initial state does not fit. Use at least 5 bohr.")
    key, radius = "electron_surface", electron_surface
    if physics.given.grid.taper_start is not None:
        key, radius = "taper_start", physics.given.grid.taper_start
        require(
            radius < electron_surface,
            f"grid.taper_start ({radius:g} bohr) must lie inside grid.electron_surface ({electron_surface:g} bohr).",
        )
    require(
        not physics.given.system.distance or radius >= physics.fixed_r1 + 3,
        f"grid.{key} ({radius:g} bohr) reaches the nuclei: keep it at least 3 bohr beyond half of system.distance.",
    )
    if proton_surface is None:
        return
    needed = physics.level.reach(2.0)[1]
    require(
        proton_surface > needed,
        f"grid.proton_surface ({proton_surface:g} bohr) cuts the initial state. It is measured in r1, half the bond "
        f"length: use more than {needed:.1f} bohr.",
    )
    require(
        proton_surface <= electron_surface,
        f"grid.proton_surface ({proton_surface:g} bohr) must not lie beyond grid.electron_surface "
        f"({electron_surface:g} bohr), or atoms would count as ionized.",
    )


def check_resolved(resolved: Input) -> None:
    physics, basis, time = Physics(resolved), resolved.basis, resolved.time
    key = FRAME_KEYS[known(basis.frame)][0]
    require(
        getattr(basis, key) >= physics.rotation,
        f"basis.{key} ({getattr(basis, key)}) must be at least initial.J ({physics.rotation}).",
    )
    if resolved.pulse:
        for name in ("l2_max", "j_max") if basis.frame == "molecular" and physics.fixed_angle is None else ("l2_max",):
            require(getattr(basis, name) >= 1, f"basis.{name}: the laser couples nothing in this basis. Raise it.")
    steps = (known(time.end) - physics.start) / known(time.step)
    require(
        steps <= MAX_STEPS,
        f"time.step, time.end: this run needs {steps:.2g} steps, above the limit of {MAX_STEPS:.0e}. Check both, "
        "and the pulse.",
    )
    require(
        steps >= 8 * known(time.substeps) * known(time.sample_every),
        "time.end: the run holds fewer than 8 samples. Raise it, or lower time.step or time.sample_every.",
    )
