"""Fills in the keys of [basis] that the user left out."""

import math

from h2pdist.config.consistency import FRAME_KEYS
from h2pdist.config.physics import Physics
from h2pdist.config.schema import MAX_ANGULAR, Basis, filled
from h2pdist.errors import require


def resolve_basis(physics: Physics) -> Basis:
    given = physics.given.basis
    if not physics.is_atom:
        given = filled(given, contact_correction=given == Basis())
    # Limits without a meaning fall away, so that one key turns a free molecule's input into a reduced model's.
    if physics.fixed_angle is not None or physics.given.system.distance:
        # Clamped nuclei have no rotational energy, so only this frame's J = 0 can tell the isotropic state.
        given = given.model_copy(update={"frame": "molecular", "l1_max": None, "m_max": None})
    if physics.fixed_angle is not None:
        given = given.model_copy(update={"j_max": 0} | ({} if physics.fixed_angle else {"projection_max": 0}))
    named = [frame for frame, keys in FRAME_KEYS.items() if any(getattr(given, key) is not None for key in keys)]
    frame = given.frame or (named[0] if named else "lab" if physics.is_atom else "molecular")
    for other in set(named) - {frame}:
        key = next(key for key in FRAME_KEYS[other] if getattr(given, key) is not None)
        require(False, f"basis.{key} belongs to the {other} frame; the {frame} frame has {FRAME_KEYS[frame]}.")

    l2_max = _l2_max(physics, bool(given.contact_correction)) if given.l2_max is None else given.l2_max
    j_max, projection = _j_max(physics), 2 + math.ceil(4 * physics.laser.amplitude)
    if physics.fixed_angle is None:  # far out, the electron's angular momentum has no preferred axis
        projection = max(projection, 2 + math.ceil(1.8 * math.sqrt(_field_waves(physics))))
    if physics.given.system.distance:  # a field across a long bond kicks the electron around it
        projection += math.ceil(_field_waves(physics) / 4)
    defaults = {"j_max": j_max, "projection_max": min(projection, l2_max)}
    if frame == "lab":
        defaults = {"l1_max": 0, "m_max": 0} if physics.is_atom else {"l1_max": j_max + l2_max, "m_max": l2_max}
    basis = filled(given, frame=frame, l2_max=l2_max, multipole_max=2 * l2_max, **defaults)
    for key in ("l2_max", *defaults):
        require(
            getattr(basis, key) <= MAX_ANGULAR,
            f"basis.{key}: this pulse needs {getattr(basis, key)}, above the limit of {MAX_ANGULAR}. "
            "Check pulse.intensity and pulse.wavelength, or give the basis yourself.",
        )
    return basis


def _field_waves(physics: Physics) -> float:
    """In the velocity gauge, the basis must hold exp(i k alpha cos(theta)) far out and exp(i A z) around the nuclei."""
    return 1.25 * physics.laser.quiver_amplitude * max(1.0, math.sqrt(physics.laser.amplitude / 0.8))


def _stretch(physics: Physics) -> float:
    return max(physics.turning_points[1] - 1.2, 0.0)


def _l2_max(physics: Physics, is_corrected: bool) -> int:
    if physics.is_atom:
        return math.ceil(5 + 1.5 * _field_waves(physics)) if physics.given.pulse else 0
    return math.ceil(max(12, 8 + _field_waves(physics)) + (1 if is_corrected else 6) * _stretch(physics))


def _j_max(physics: Physics) -> int:
    if not physics.given.pulse:
        return physics.rotation
    # The kick of the polarizability's anisotropy, which grows with the bond, turns the molecule.
    fluence = sum(pulse.peak_field**2 * pulse.fwhm for pulse in physics.laser.pulses)
    kick, waves = 3.3 * (1 + _stretch(physics)) ** 3 * fluence / 8, _field_waves(physics)
    if not physics.nuclei_move:  # J then only counts the directions of the average
        kick = min(kick, 10)
    # J must also hold the departing electron's own angular momentum, which grows with the field.
    turning, departing = max(0.55 * waves, waves - 2.2) + kick, min(1.4 * waves, waves + 2)
    return physics.rotation + math.ceil(2 + min(physics.photons, 2) + max(turning, departing))
