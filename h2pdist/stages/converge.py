"""Takes the base and each refined run to its spectra, and then compares them."""

from collections.abc import Sequence
from typing import Any

from h2pdist.config.reader import Overrides, Source
from h2pdist.convergence.study import Study
from h2pdist.parallel import checks, interrupts, world
from h2pdist.stages.propagate import Options
from h2pdist.stages.session import advance, advance_in_turn, respectrum
from h2pdist.storage.folder import Folder


def converge(
    source: Source, folder: Folder, overrides: Overrides, only: Sequence[str], levels: int, options: Options
) -> dict[str, Any]:
    checks.check_stack()
    given = world.on_root(lambda: folder.input_from(source, overrides))
    study = world.on_root(lambda: Study(given, folder, only, levels))
    with interrupts.listening():
        has_worked = advance(given, folder, "spectra", options)
        world.on_root(study.write_inputs)
        runs = {name: (run, study.folder(name)) for name, run in study.runs.items()}
        advance_in_turn(runs, "spectra", options, has_worked, study.inherit)
        for outdated in world.on_root(study.outdated):
            respectrum(outdated, (), options)
    return world.on_root(study.conclude)
