"""Region B, from initial.h5 or a checkpoint, to the surface data and final.h5."""

import math
import os
import time
from pathlib import Path
from typing import NamedTuple

from h2pdist.config.problem import Problem
from h2pdist.dynamics.evolution import Evolution
from h2pdist.errors import InputError, Stopped
from h2pdist.parallel import world
from h2pdist.parallel.console import Progress, clock, say, warn
from h2pdist.parallel.interrupts import Budget
from h2pdist.storage.folder import Folder, write_json
from h2pdist.storage.formats import Damaged
from h2pdist.storage.snapshots import write_snapshot
from h2pdist.storage.states import read_state, shared_numbers, verify_state, write_state
from h2pdist.storage.surface import SurfaceWriter, intact_samples


class Options(NamedTuple):
    budget: Budget
    checkpoint_interval: float
    threads: int


def is_propagated(problem: Problem, folder: Folder) -> bool:
    try:
        verify_state(folder.final)
        samples = shared_numbers(folder.final)["samples"]
    except Damaged:
        return False
    if samples > problem.samples:
        raise _already_beyond(folder)
    return samples == problem.samples and intact_samples(folder.surface, samples, problem.spheres) == samples


def _already_beyond(folder: Folder) -> InputError:
    return InputError(f"time.end: the run in {folder.path} has already gone further. Raise it, or leave it out.")


def last_good_checkpoint(problem: Problem, folder: Folder, before: float = math.inf) -> Path | None:
    """The newest one `before` that time that is whole, and whose surface data is."""
    for path in world.on_root(lambda: list(filter(Path.exists, folder.checkpoints))):
        try:
            verify_state(path)
        except Damaged:
            warn(f"{path} is truncated or damaged, so the run goes back to an earlier point.")
            continue
        samples = shared_numbers(path)["samples"]
        if samples > problem.samples:
            raise _already_beyond(folder)
        if problem.times[samples - 1] > before:
            continue
        if intact_samples(folder.surface, samples, problem.spheres) == samples:
            return path
        warn(f"Surface data before {path} is missing or damaged, so the run goes back to an earlier point.")
    return None


def propagate(problem: Problem, folder: Folder, start: Path | None, options: Options) -> None:
    """From the checkpoint `start`, or from the beginning."""
    toml, channels = problem.to_toml(), problem.channels
    if start is None and world.on_root(folder.final.exists):
        warn(f"{folder.path} has no usable checkpoint, so the propagation starts again.")
    world.on_root(lambda: discard_later_states(folder, start))
    with Evolution(problem, options.threads) as evolution:
        own = evolution.layout.own
        read_state(start or folder.initial, channels, own, evolution.blocks)
        numbers = shared_numbers(start) if start else {"samples": 0}
        evolution.resume(numbers["samples"], numbers.get("points"))
        if start:
            say(f"Resuming at sample {evolution.done} of {problem.samples}")
        writer = SurfaceWriter(folder.surface, toml, problem.space, evolution.layout, evolution.done)

        def save() -> None:
            writer.flush()
            newest, previous = folder.checkpoints
            world.on_root(lambda: os.replace(newest, previous) if newest.exists() else None)
            numbers = {"samples": evolution.done, "points": evolution.occupied}
            write_state(newest, toml, channels, own.start, evolution.blocks[:, :, : evolution.occupied], numbers)

        began = saved_at = time.monotonic()
        stepping, coefficient_time = 0.0, 0.0
        save_cost = 2 + 16 * evolution.layout.sizes[1] / 1e8  # seconds, until one has been timed
        with Progress("Propagating", problem.samples, evolution.done) as progress:
            while evolution.done < problem.samples:
                coefficient_time += len(channels) * evolution.layout.shape[1] * evolution.occupied
                before = time.monotonic()
                sample = evolution.next_sample()
                now = time.monotonic()
                stepping += now - before
                writer.append(sample)
                if evolution.done in problem.snapshot_samples:
                    write_snapshot(folder.surface, evolution.done, toml, evolution.snapshot())
                progress.advance()
                reason = options.budget.reason_to_stop(2 * (now - before + save_cost))
                stop, due = world.total([int(bool(reason)), int(now - saved_at > options.checkpoint_interval)])
                if (stop or due) and evolution.done < problem.samples:
                    save()
                    saved_at = time.monotonic()
                    save_cost = 1 + saved_at - now
                    if stop:
                        raise Stopped(
                            f"Stopped by {max(world.gathered(reason))} at sample {evolution.done} of "
                            f"{problem.samples}, with a checkpoint. Repeat the command to go on."
                        )
        save()
        final = evolution.true_state()
        write_state(
            folder.final, toml, channels, own.start, final, {"samples": evolution.done, "points": final.shape[2]}
        )
        world.on_root(lambda: folder.checkpoints[1].unlink(missing_ok=True))
    elapsed = time.monotonic() - began
    say(f"Propagated to t = {problem.times[-1]:.0f} au in {clock(elapsed)}")
    timing = {"ranks": world.size, "stepping": stepping, "output": elapsed - stepping}
    timing["coefficient_time"] = coefficient_time * problem.sample_interval
    world.on_root(lambda: write_json(folder.timing, timing))


def discard_later_states(folder: Folder, start: Path | None) -> None:
    """They would no longer match the surface data."""
    folder.final.unlink(missing_ok=True)
    for path in folder.checkpoints:
        if path == start:
            break
        path.unlink(missing_ok=True)
