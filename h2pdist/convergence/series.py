"""Which runs a study needs: for each parameter, a series of refinements."""

from collections.abc import Sequence
from typing import NamedTuple

from h2pdist.config import derive
from h2pdist.config.consistency import FRAME_KEYS
from h2pdist.config.physics import Physics
from h2pdist.config.problem import Problem
from h2pdist.config.reader import validated
from h2pdist.config.schema import Input, known
from h2pdist.convergence.refinements import PROTON_SURFACE_STEP, RULES, Complete, Step
from h2pdist.errors import InputError, require

BASE = "base"
MAX_LEVELS = 8
FEW_ROTATIONS = "few-rotations-"  # starts the name of each run in the smaller basis
# The errors of these parameters arise in the radial motion, and hardly depend on how the molecule turns. That of the
# electron's surface does: a cut in J or Lambda keeps the electron from following the field, as its final waves do.
RADIAL_KEYS = ("grid.electron_refinement", "grid.proton_refinement", "grid.electron_absorber", "time.step")
_ROTATIONS, _PROJECTIONS = 4, 2  # the steps in J, and the highest Lambda, that the smaller basis keeps
_LEAST_SAVING = 3  # in the number of channels


class Series(NamedTuple):
    """Runs by name, coarsest first. The first is the base, its copy with few rotations, or a run of another series."""

    runs: dict[str, Input]
    tail: float


def parameters(base: Input, only: Sequence[str] = ()) -> list[str]:
    """The keys of this input that can be refined. Names in `only` may leave out the section."""
    other_frame = {f"basis.{key}" for frame, keys in FRAME_KEYS.items() if frame != base.basis.frame for key in keys}
    keys = [
        key for key, (_, of_atom) in RULES.items() if key not in other_frame and (of_atom or not Physics(base).is_atom)
    ]
    names = {name: key for key in keys for name in (key, key.partition(".")[2])}
    for name in only:
        require(name in names, f"--only: {name!r} is not a parameter of this input. Choose from {', '.join(keys)}.")
    return [key for key in keys if not only or key in map(names.get, only)]


def value_of(given: Input, key: str) -> float:
    """One number for a parameter. For a grid or an absorber, it counts the elements."""
    section, name = key.split(".")
    value = getattr(getattr(given, section), name.replace("refinement", "edges"))
    return len(value) - name.endswith("refinement") if isinstance(value, list) else value


def plan_series(base: Input, keys: Sequence[str], levels: int) -> tuple[dict[str, Series], dict[str, str], list[str]]:
    """The series of each key, the reason for each key that has none, and warnings."""
    require(1 <= levels <= MAX_LEVELS, f"--levels must be between 1 and {MAX_LEVELS}.")
    lean = base.changed(spectrum={"amplitudes": False})
    series, skipped, warnings = {}, {}, []
    for key in keys:
        runs, tail = {BASE: base}, 1.0
        try:
            name, current = _start(lean, key)
            runs = {name: current}
            for level in range(1, levels + 1):
                current, tail = _refined(current, key)
                runs[_run_name(key, level)] = current
        except InputError as error:
            if isinstance(error, Complete):
                tail = 1.0
            else:
                lack = "so the error bars leave it out" if len(runs) == 1 else "so its series is shorter"
                warnings.append(f"{key} cannot be refined further, {lack}. {error}")
            if len(runs) == 1:
                skipped[key] = str(error)
                continue
        series[key] = Series(runs, tail)
    return series, skipped, warnings


def with_few_rotations(base: Input) -> Input | None:
    """The same run with fewer rotational channels, if that is far cheaper."""
    physics = Physics(base)
    if not (physics.nuclei_turn and base.pulse and base.basis.frame == "molecular"):
        return None
    limits = {"j_max": physics.rotation + _ROTATIONS, "projection_max": _PROJECTIONS}
    limits = {key: min(limit, getattr(base.basis, key)) for key, limit in limits.items()}
    smaller = base.changed(basis=limits, spectrum={"amplitudes": False})
    return smaller if _LEAST_SAVING * len(Problem(smaller).channels) <= len(Problem(base).channels) else None


def series_with_few_rotations(base: Input, keys: Sequence[str], levels: int) -> dict[str, Series]:
    """The series that can take the place of those in the whole basis."""
    smaller = with_few_rotations(base)
    found = plan_series(smaller, [key for key in keys if key in RADIAL_KEYS], levels)[0] if smaller else {}
    return {
        key: Series({FEW_ROTATIONS + name: run for name, run in runs.items()}, tail)
        for key, (runs, tail) in found.items()
    }


def _start(base: Input, key: str) -> tuple[str, Input]:
    first = _prerequisite(base, key)
    return (_run_name(first, 1), _refined(_start(base, first)[1], first).input) if first else (BASE, base)


def _prerequisite(base: Input, key: str) -> str | None:
    """A parameter to refine before `key`, whose error would otherwise hide or pass for that of `key`."""
    if key == "basis.l2_max" and base.basis.frame == "lab" and not Physics(base).is_atom:
        return "basis.l1_max"
    if key == "grid.electron_surface" and known(base.time.end) < derive.default_end(Physics(base)):
        return "time.end"
    farther = PROTON_SURFACE_STEP * (base.grid.proton_surface or 0.0)
    if key == "grid.proton_surface" and farther > known(base.grid.electron_surface):
        return "grid.electron_surface"
    return None


def _run_name(key: str, level: int) -> str:
    return f"{key.partition('.')[2]}-{level}"


def _refined(given: Input, key: str) -> Step:
    """Through the same checks as a user's file."""
    step = RULES[key][0](given)
    return Step(derive.resolve(validated(step.input.as_tables())), step.tail)
