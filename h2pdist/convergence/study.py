"""The runs of a convergence study, and where they live: the base in the folder itself, the rest in converge/."""

import os
import shutil
from collections.abc import Sequence
from contextlib import suppress
from pathlib import Path
from typing import Any

from h2pdist.config.consistency import require_dynamics
from h2pdist.config.derive import resolve
from h2pdist.config.problem import Problem
from h2pdist.config.reader import validated
from h2pdist.config.schema import Input
from h2pdist.convergence.measures import assess
from h2pdist.convergence.series import BASE, parameters, plan_series, series_with_few_rotations
from h2pdist.ensemble.members import is_ensemble
from h2pdist.errors import require
from h2pdist.planning.limits import check_size
from h2pdist.planning.sizes import Sizes
from h2pdist.result import Result
from h2pdist.storage.folder import Folder, write_json
from h2pdist.storage.formats import versions, write_text


class Study:
    """Making one checks everything and writes nothing."""

    def __init__(self, given: Input, folder: Folder, only: Sequence[str], levels: int) -> None:
        require_dynamics(given)
        require(
            not is_ensemble(given),
            "converge takes one run, not a mixture or a focus. Study a typical member: `h2pdist run` and `h2pdist "
            "job` write their inputs into members/.",
        )
        problem = folder.problem_for(given)
        # `h2pdist spectra` may have changed the windows, and all runs must share them.
        base = resolve(validated(Result(folder.path).input)) if folder.has_results_of(problem) else problem.input
        self._base, self._root = folder, folder.path / "converge"
        self._series, self._skipped, self._warnings = plan_series(base, parameters(base, only), levels)
        if not only:
            # A series that has already been begun in the whole basis stays there.
            fresh = [key for key, (runs, _) in self._series.items() if not self.folder([*runs][1]).record.exists()]
            self._series |= series_with_few_rotations(base, fresh, levels)
        reasons = "; ".join(f"{key}: {reason}" for key, reason in self._skipped.items())
        require(self._series, f"--only leaves nothing to refine ({reasons}). Choose other parameters.")
        self.runs = {
            name: self.folder(name).with_stored_end(run)
            for series in self._series.values()
            for name, run in series.runs.items()
            if name != BASE
        }
        self._left_out = [key for key in parameters(base) if key not in self._series and key not in self._skipped]
        for name, run in self.runs.items():
            check_size(Sizes(self.folder(name).problem_for(run)))

    def folder(self, name: str) -> Folder:
        return self._base if name == BASE else Folder(self._root / name)

    def input_file(self, name: str) -> Path:
        return self._root / f"{name}.toml"

    def write_inputs(self) -> None:
        try:
            self._root.mkdir(parents=True, exist_ok=True)
        except OSError as error:
            raise self._base.unusable(error) from error
        for name, run in self.runs.items():
            write_text(self.input_file(name), Problem(run).to_toml())

    def inherit(self, name: str) -> None:
        """A later end goes on from the run before it. Files are never changed in place, so links to them are safe."""
        names = list(self._series["time.end"].runs) if "time.end" in self._series else []
        target = self.folder(name).path
        if name not in names or target.exists():
            return
        source, aside = self.folder(names[names.index(name) - 1]), self._root / f".{name}.partial"
        shutil.rmtree(aside, ignore_errors=True)
        with suppress(OSError):  # without links, or without those files, the run starts from the beginning
            shutil.copytree(source.surface, aside / source.surface.name, copy_function=os.link)
            for path in source.record, source.initial, source.checkpoints[0]:
                os.link(path, aside / path.name)
            aside.rename(target)
        shutil.rmtree(aside, ignore_errors=True)

    def outdated(self) -> list[Folder]:
        """Runs whose spectra an earlier version made, unlike the others'. Its changes must not pass for errors."""
        folders = list(map(self.folder, (BASE, *self.runs)))
        earlier = [folder for folder in folders if "total" not in Result(folder.path).summary]
        return [folder for folder in earlier if folder.final.exists()] if len(earlier) < len(folders) else []

    def conclude(self) -> dict[str, Any]:
        from h2pdist.plots.convergence import draw_convergence

        results = {name: Result(self.folder(name).path) for name in (BASE, *self.runs)}
        for result in results.values():
            windows = [
                resolve(validated(found.input)).spectrum.model_dump(exclude={"amplitudes"})
                for found in (result, results[BASE])
            ]
            require(
                windows[0] == windows[1],
                f"{result.folder} has other windows than {self._base.path}. Delete its spectra.h5 and repeat.",
            )
        report = assess(results[BASE], self._series, results)
        report |= {"skipped": self._skipped | dict.fromkeys(self._left_out, "left out by --only")}
        report = versions() | report | {"warnings": results[BASE].summary["warnings"] + self._warnings}
        write_json(self._base.convergence, report)
        draw_convergence(report, self._base.convergence.with_suffix(""))
        return report
