"""Keys that are each valid, but make no sense together."""

from h2pdist.config.physics import Physics
from h2pdist.config.schema import Input, known
from h2pdist.errors import InputError
from h2pdist.model.units import HARTREE_EV, INTENSITY_W_CM2

FRAME_KEYS = {"lab": ("l1_max", "m_max"), "molecular": ("j_max", "projection_max")}
MAX_STEPS = 10**7


def require(condition: object, message: str) -> None:
    if not condition:
        raise InputError(message)


def require_dynamics(given: Input) -> None:
    if not given.pulse and not given.explosion:
        raise InputError(
            "pulse is missing: add a [pulse] section. `h2pdist presets demo` prints an input to start from."
        )
    if given.system.nuclei == "clamped":
        raise InputError('system.nuclei = "clamped" has only a ground state: use `h2pdist ground`, or "free".')


def check_given(given: Input) -> None:
    physics, system, basis, grid = Physics(given), given.system, given.basis, given.grid
    require(not (given.pulse and given.explosion), "pulse, explosion: an explosion has no field. Remove one of them.")
    if given.pulse:
        pulse = physics.pulse
        require(
            0.1 <= pulse.frequency * HARTREE_EV <= 2000,
            f"pulse.{'wavelength' if given.pulse.wavelength else 'photon_energy'}: a photon of "
            f"{pulse.frequency * HARTREE_EV:.3g} eV is outside the limits of 0.1 to 2000 eV. Check the unit.",
        )
        require(
            given.pulse.intensity * INTENSITY_W_CM2 <= 1e18,
            "pulse.intensity: above the limit of 1e18 W/cm^2, the dipole approximation fails. Check the unit.",
        )
        require(
            1 <= pulse.duration * pulse.frequency <= 1e5,
            f"pulse.{'fwhm' if given.pulse.fwhm else 'duration'}: the pulse lasts "
            f"{pulse.duration * pulse.frequency / 6.2832:.3g} cycles; the limits are 0.16 and 16000. Check the unit.",
        )
    if physics.is_atom:
        molecular: dict[str, object] = {"system.nuclear_mass": system.nuclear_mass, "initial.v": given.initial.v}
        molecular |= {"initial.J": given.initial.J, "system.nuclei": system.nuclei != "free"}
        molecular |= {f"basis.{key}": getattr(basis, key) for keys in FRAME_KEYS.values() for key in keys}
        molecular |= {"basis.frame": basis.frame == "molecular"}
        molecular |= {f"grid.{key}": getattr(grid, key) for key in ("proton_surface", "proton_element")}
        molecular |= {"snapshots.times": given.snapshots.times}
        for key, value in molecular.items():
            require(not value, f'{key} has no meaning for species = "H": remove it.')
    else:
        require(physics.charge >= 0, 'explosion.charge needs species = "H": remove it, or set it to 0.')
        require(physics.nuclei_move or not given.initial.v, "initial.v: clamped nuclei do not vibrate. Set it to 0.")
        require(
            physics.level.is_bound or not physics.nuclei_move,
            f"initial.v: {system.species} has no bound level v = {given.initial.v}. Choose a lower one.",
        )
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


def check_radii(physics: Physics, electron_surface: float, taper_start: float, proton_surface: float | None) -> None:
    require(electron_surface >= 5, "grid.electron_surface: the initial state does not fit. Use at least 5 bohr.")
    require(
        taper_start < electron_surface,
        f"grid.taper_start ({taper_start:g} bohr) must lie inside grid.electron_surface ({electron_surface:g} bohr).",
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
        getattr(basis, key) >= resolved.initial.J,
        f"basis.{key} ({getattr(basis, key)}) must be at least initial.J ({resolved.initial.J}).",
    )
    if resolved.pulse:
        for name in ("l2_max", "j_max") if basis.frame == "molecular" else ("l2_max",):
            require(getattr(basis, name) >= 1, f"basis.{name}: the laser couples nothing in this basis. Raise it.")
    steps = (known(time.end) + physics.pulse.end) / known(time.step)
    require(
        steps <= MAX_STEPS,
        f"time.step, time.end: this run needs {steps:.2g} steps, above the limit of {MAX_STEPS:.0e}. Check both, "
        "and the pulse.",
    )
    require(
        steps >= 8 * known(time.substeps) * known(time.sample_every),
        "time.end: the run holds fewer than 8 samples. Raise it, or lower time.step or time.sample_every.",
    )
