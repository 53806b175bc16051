"""Takes each member of a mixture or a focus through the stages, and then sums them."""

from pathlib import Path
from typing import Any

from h2pdist.config.consistency import require_dynamics
from h2pdist.config.reader import Overrides, Source, validated, with_overrides
from h2pdist.ensemble import total
from h2pdist.ensemble.members import is_ensemble, members_of
from h2pdist.errors import require
from h2pdist.parallel import checks, world
from h2pdist.result import Result
from h2pdist.stages.propagate import Options
from h2pdist.stages.session import advance, advance_in_turn, respectrum
from h2pdist.storage.folder import Folder, flattened


def advance_any(source: Source, folder: Folder, overrides: Overrides, last_stage: str, options: Options) -> None:
    """One run, or the members that the input stands for."""
    checks.check_stack()
    given = world.on_root(lambda: folder.input_from(source, overrides))
    if last_stage != "ground":
        require_dynamics(given)
    if not is_ensemble(given):
        advance(given, folder, last_stage, options)
        return
    members = world.on_root(lambda: members_of(given))
    runs = {member.name: (member.input, total.member_folder(folder, member)) for member in members}
    sources, weights = [own.path for _, own in runs.values()], [member.weight for member in members]

    def prepare() -> None:
        total.require_free_for_a_sum(folder)
        for run, own in runs.values():
            own.problem_for(run)
        total.write_member_inputs(folder, members)

    world.on_root(prepare)
    has_worked = advance_in_turn(runs, last_stage, options)
    if last_stage == "spectra":
        if has_worked or not world.on_root(lambda: total.is_summed(folder, sources, weights)):
            world.on_root(lambda: total.write_sum(folder, sources, weights))
    elif has_worked and last_stage == "propagate" or not world.on_root(folder.summary.exists):
        world.on_root(lambda: total.write_listing(folder, sources, weights))


def respectrum_any(folder: Folder, overrides: Overrides, options: Options) -> None:
    checks.check_stack()
    members = world.on_root(lambda: total.stored_members(folder))
    if not members:
        respectrum(folder, overrides, options)
        return
    sources = [folder.path / member["folder"] for member in members]
    require(
        all(source.parent == folder.members for source in sources),
        f"{folder.path} is a sum of runs elsewhere. Use `h2pdist spectra` on each of them, and sum them again.",
    )
    changes = flattened(with_overrides({}, overrides))
    for source in sources[world.on_root(lambda: _finished_before_a_stop(sources, changes)) :]:
        respectrum(Folder(source), changes, options)
    world.on_root(lambda: total.write_sum(folder, sources, [member["weight"] for member in members]))


def _finished_before_a_stop(sources: list[Path], changes: dict[str, Any]) -> int:
    """How many members come before the one that was stopped, if they all have the wanted windows already."""
    stopped = next((index for index, source in enumerate(sources) if Folder(source).unfinished_spectra.exists()), 0)
    inputs = [Result(source).input for source in sources[:stopped]]
    return stopped * all(
        tables and validated(with_overrides(tables, changes)) == validated(tables) for tables in inputs
    )
