"""summary.json, and its digest on the screen."""

from typing import Any

from h2pdist.config.advice import advice, initial_state_advice, omission_advice
from h2pdist.config.problem import Problem
from h2pdist.parallel import world
from h2pdist.storage.folder import Folder, write_json
from h2pdist.storage.formats import versions


def input_warnings(problem: Problem, folder: Folder) -> list[str]:
    """Collective."""
    typed = world.on_root(lambda: omission_advice(folder.first_given()) if folder.record.exists() else [])
    return advice(problem) + typed


def initial_summary(problem: Problem, folder: Folder, properties: dict[str, Any]) -> dict[str, Any]:
    summary = {"contact_correction": bool(problem.input.basis.contact_correction), "initial_state": properties}
    return summary | {"warnings": input_warnings(problem, folder) + initial_state_advice(problem, properties)}


def write_summary(folder: Folder, summary: dict[str, Any]) -> None:
    warnings_last = {name: value for name, value in summary.items() if name != "warnings"} | summary
    content = versions() | warnings_last
    world.on_root(lambda: write_json(folder.summary, content))
