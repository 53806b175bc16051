"""Takes the base and each refined run to its spectra, and then compares them."""

from collections.abc import Sequence
from functools import partial
from typing import Any

from h2pdist.config.reader import Overrides, Source, read_input
from h2pdist.convergence.study import Study
from h2pdist.errors import NumericsError, Stopped
from h2pdist.parallel import checks, interrupts, world
from h2pdist.parallel.console import say, warnings_muted
from h2pdist.stages.propagate import Options
from h2pdist.stages.session import advance
from h2pdist.storage.folder import Folder


def converge(
    source: Source, folder: Folder, overrides: Overrides, only: Sequence[str], levels: int, options: Options
) -> dict[str, Any]:
    checks.check_stack()
    given = world.on_root(lambda: read_input(source, overrides))
    study = world.on_root(lambda: Study(given, folder, only, levels))
    with interrupts.listening():
        has_worked = advance(given.as_tables(), folder, (), "spectra", options)
        world.on_root(study.write_inputs)
        for number, (name, run) in enumerate(study.runs.items(), 1):
            if has_worked and (reason := max(world.gathered(options.budget.reason_to_stop()))):
                raise Stopped(f"Stopped by {reason} before the run {name}. Repeat the command to go on.")
            say(f"Run {number} of {len(study.runs)}: {name}")
            world.on_root(partial(study.inherit, name))
            try:
                with warnings_muted():  # they repeat the base's, and stand in each run's summary
                    has_worked |= advance(run.as_tables(), study.folder(name), (), "spectra", options)
            except NumericsError as error:
                raise NumericsError(f"In the refined run {name}: {error}") from error
            except Stopped as stop:
                raise Stopped(f"{name}: {stop}") from None
    return world.on_root(study.conclude)
