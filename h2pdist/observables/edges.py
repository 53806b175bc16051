"""Warnings that population has reached the edge of the basis, of a grid, or of the run."""

import numpy as np

from h2pdist.config.derive import default_end
from h2pdist.config.physics import SLOWEST_ELECTRON
from h2pdist.config.problem import Problem
from h2pdist.config.schema import known
from h2pdist.tsurff.flux import Flux, until_the_end
from h2pdist.tsurff.signals import Clock

_EDGE_SHARE = 0.02
_UNRESOLVED_SHARE = 0.01
_LATE_SHARE = 0.05
_LOST_NORM = 1e-3
_EXPOSED_SHARE = 0.1


def edge_shares(problem: Problem, weights: np.ndarray) -> dict[str, float]:
    """For each limit of the basis that cuts something off, the share of weights[channel] that lies at it."""
    channels, shares = problem.channels, {}
    first, middle, l2 = channels.table.T
    for key, labels in zip(channels.limit_keys, (first, middle, l2), strict=True):
        at_edge = labels == labels.max()
        if problem.physics.fixed_angle is not None and labels is not l2:
            if labels is first or not problem.physics.fixed_angle:
                continue
            at_edge &= l2 > middle
        elif labels is middle:
            at_edge &= np.minimum(first, l2) > middle
        elif labels is first and (problem.physics.is_atom or not problem.input.pulse and key == "j_max"):
            continue
        shares[key] = float(weights[at_edge].sum() / max(weights.sum(), 1e-300))
    return shares


def edge_warnings(problem: Problem, flux: Flux, peak_populations: np.ndarray, clock: Clock, ionizes: bool) -> list[str]:
    warnings = []
    leaving, staying = edge_shares(problem, abs(flux.by_channel)), edge_shares(problem, peak_populations)
    for key in leaving:
        share, what = max((leaving[key] * ionizes, "the ionized flux"), (staying[key], "the state"))
        if share > _EDGE_SHARE and (problem.input.pulse or not problem.physics.is_atom):
            warnings.append(
                f"{share:.1%} of {what} is at the edge of the basis: raise basis.{key} "
                f"(now {getattr(problem.input.basis, key)})."
            )
    for grid, share in flux.unresolved.items():
        if share > _UNRESOLVED_SHARE and (ionizes or grid == "electron"):
            warnings.append(
                f"{share:.1%} of the outgoing wave is at the highest momentum that the {grid} grid carries: "
                f"raise grid.{grid}_refinement."
            )
    late = (flux.ionizing - flux.stranded) @ (1 - clock.taper**2) / max(flux.ionizing.sum(), 1e-300)
    # Electrons below the window may come as late as they like.
    is_cut_on_purpose = known(problem.input.spectrum.electron_energy.min) > SLOWEST_ELECTRON
    if ionizes and late > _LATE_SHARE and not (is_cut_on_purpose and problem.times[-1] >= default_end(problem.physics)):
        warnings.append(
            f"{late:.1%} of the ionized flux arrives while the run fades out, so slow electrons are missing: "
            "repeat the command with a later time.end."
        )
    return warnings + _exposed_atoms(problem, flux, clock)


def _exposed_atoms(problem: Problem, flux: Flux, clock: Clock) -> list[str]:
    """Beyond the protons' surface the field no longer acts on the bond, nor ionizes."""
    power = problem.laser.envelope(clock.times, 1) ** 2
    to_come = 1 - np.cumsum(power) / max(power.sum(), 1e-300)
    exposed = float(flux.neutral @ to_come)
    if not problem.input.pulse or exposed <= _EXPOSED_SHARE * max(flux.neutral.sum(), flux.ionizing.sum(), 1e-9):
        return []
    return [
        f"Atoms cross the protons' surface with {exposed / flux.neutral.sum():.0%} of the fluence still to come, on "
        "average, and are not ionized after that: raise grid.proton_surface, if they could be."
    ]


def lost_norm_warnings(flux: Flux, final_norm: float) -> list[str]:
    lost = 1 - final_norm - until_the_end(flux.electron + flux.proton)
    if abs(lost) <= _LOST_NORM:
        return []
    return [
        f"What stayed and what crossed the surfaces add up to {1 - lost:.4f}, since the time step damps the state: "
        "lower time.step, or time.sample_every."
    ]
