"""The plan of a run, as data and as text."""

from typing import Any

from h2pdist.config.advice import advice, omission_advice
from h2pdist.config.derive import resolve
from h2pdist.config.problem import Problem
from h2pdist.config.schema import WINDOWS, Input
from h2pdist.ensemble.members import is_ensemble, members_of, stand_ins
from h2pdist.model.units import HARTREE_EV, INTENSITY_W_CM2, TIME_FS
from h2pdist.parallel.console import clock
from h2pdist.planning.costs import costs, sensible_ranks
from h2pdist.planning.limits import check_size
from h2pdist.planning.sizes import Sizes


def plan_for(given: Input, ranks: int | None) -> dict[str, Any]:
    """Of a mixture or a focus: that of its costliest member, with the time and disk of all."""
    if not is_ensemble(given):
        own = _sizes_of(given)
        plan = _plan_of_run(own, ranks, sensible_ranks(own))
        return plan | {"warnings": plan["warnings"] + omission_advice(given)}
    members = members_of(given)
    chosen = stand_ins(members)
    sizes = {index: _sizes_of(members[index].input) for index in set(chosen)}
    sensible = {index: sensible_ranks(own) for index, own in sizes.items()}
    by_index = {
        index: _plan_of_run(own, ranks or max(sensible.values()), sensible[index]) for index, own in sizes.items()
    }
    plans = [by_index[index] for index in chosen]
    whole: dict[str, Any] = max(plans, key=lambda plan: plan["seconds"]) | {
        key: combined(plan[key] for plan in plans)
        for combined, keys in ((sum, ("seconds", "disk_bytes")), (max, ("memory_per_rank_bytes", "scratch_bytes")))
        for key in keys
    }
    whole["warnings"] = list(dict.fromkeys(warning for plan in plans for warning in plan["warnings"]))
    whole["warnings"] += omission_advice(given)
    whole["members"] = [
        {"name": member.name, "weight": member.weight, "coefficients": plan["coefficients"], "seconds": plan["seconds"]}
        for member, plan in zip(members, plans, strict=True)
    ]
    return whole


def _sizes_of(given: Input) -> Sizes:
    sizes = Sizes(Problem(resolve(given)))
    check_size(sizes)
    return sizes


def _plan_of_run(sizes: Sizes, ranks: int | None, sensible: int) -> dict[str, Any]:
    problem, expected = sizes.problem, costs(sizes, ranks or sensible)
    return {
        "input": problem.input.as_tables(),
        "channels": sizes.channels,
        "electron_points": sizes.electron_points,
        "proton_points": sizes.proton_points,
        "coefficients": sizes.coefficients,
        "samples": problem.samples,
        "sensible_ranks": sensible,
        "ranks": ranks or sensible,
        "memory_per_rank_bytes": round(expected.memory),
        "disk_bytes": round(expected.stored),
        "scratch_bytes": round(expected.scratch),
        "seconds": expected.seconds,
        "warnings": advice(problem),
    }


def describe(plan: dict[str, Any]) -> str:
    problem = Problem(Input.model_validate(plan["input"]))
    grid, basis = problem.input.grid, dict(plan["input"]["basis"])
    rows = {}
    for number, pulse in enumerate(problem.laser.pulses if problem.input.pulse else (), 1):
        rows[f"Pulse {number}" if len(problem.input.pulse) > 1 else "Pulse"] = (
            f"{pulse.frequency * HARTREE_EV:.4g} eV, {pulse.peak_field**2 * INTENSITY_W_CM2:.3g} W/cm^2, FWHM "
            f"{pulse.fwhm * TIME_FS:.3g} fs, peak at {round(pulse.peak_time * TIME_FS, 3) + 0:.4g} fs, Up = "
            f"{pulse.ponderomotive_energy * HARTREE_EV:.3g} eV, quiver amplitude "
            f"{pulse.amplitude / pulse.frequency:.3g} bohr"
        )
    if problem.input.initial.franck_condon and problem.input.initial.delay is not None:
        rows["Wave packet"] = f"born {problem.input.initial.delay * TIME_FS:.4g} fs before the first pulse's peak"
    rows["Basis"] = f"{basis.pop('frame')} frame, " + ", ".join(
        f"{key} = {str(value).lower()}" for key, value in basis.items()
    )
    tail = f"taper from {grid.taper_start:g}" if grid.taper_start else "the whole Coulomb tail"
    rows["Electron grid"] = f"edges {_radii(grid.electron_edges)} bohr; {tail}"
    if grid.proton_edges:
        rows["Proton grid"] = f"edges {_radii(grid.proton_edges)} bohr, in r1 = R/2"
    rows["Time"] = (
        f"{problem.start:.0f} to {problem.times[-1]:.0f} au; step {problem.step:g}, nuclear step "
        f"{problem.step * problem.substeps:g}, {problem.samples} samples {problem.sample_interval:g} apart"
    )
    rows["Time scheme"] = f"{problem.input.time.scheme}, in {problem.input.time.precision} precision"
    for name in WINDOWS:
        window = getattr(problem.input.spectrum, name)
        if window.points:
            span = f"{window.min * HARTREE_EV:.4g} to {window.max * HARTREE_EV:.4g} eV"
            rows[name.replace("_", " ").capitalize()] = f"{span}, {window.points} points"
    rows["Coefficients"] = (
        f"{plan['coefficients']:,} = {plan['channels']} channels x {plan['electron_points']} x {plan['proton_points']}"
    )
    if "members" in plan:
        rows["Members"] = f"{len(plan['members'])}; the rows above are the costliest one's, and those below of all"
    for member in plan.get("members", ()):
        rows[f"  {member['name']}"] = (
            f"weight {member['weight']:.4f}, {member['coefficients']:,} coefficients, {clock(member['seconds'])}"
        )
    rows["Ranks"] = f"{plan['ranks']} (up to {plan['sensible_ranks']} are used well)"
    rows["Memory"] = f"{plan['memory_per_rank_bytes'] / 1e9:.2f} GB for each rank"
    rows["Disk"] = (
        f"{plan['disk_bytes'] / 1e9:.3g} GB, and {plan['scratch_bytes'] / 1e9:.3g} GB more during the spectra"
    )
    rows["Expected time"] = f"{clock(plan['seconds'])} on cores like this one"
    return "\n".join([f"{name:19} {text}" for name, text in rows.items()] + [f"Warning: {w}" for w in plan["warnings"]])


def _radii(edges: list[float] | None) -> str:
    return " ".join(f"{edge:.3g}" for edge in edges or ())
