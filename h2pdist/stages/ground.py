"""The initial state, to initial.h5."""

from typing import Any

from h2pdist.config.problem import Problem
from h2pdist.dynamics.initial import find_initial_state
from h2pdist.parallel.console import say
from h2pdist.storage.folder import Folder
from h2pdist.storage.formats import Damaged
from h2pdist.storage.states import shared_numbers, verify_state, write_state


def ensure_initial_state(problem: Problem, folder: Folder) -> dict[str, Any]:
    """Its properties, for the summary. A state that is already on disk is kept."""
    try:
        verify_state(folder.initial)
    except Damaged:
        channels, state, properties = find_initial_state(problem)
        write_state(folder.initial, problem.to_toml(), channels, state.layout.own.start, state.values, properties)
    properties = shared_numbers(folder.initial)
    distance = f", R = {properties['mean_distance']:.4f} bohr" if "mean_distance" in properties else ""
    say(f"Initial state: E = {properties['energy']:.7f} hartree{distance}")
    return properties
