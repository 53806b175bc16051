"""Refuses, before anything is allocated, a run that cannot fit."""

import os
import shutil
from contextlib import suppress
from pathlib import Path

import psutil

from h2pdist.errors import InputError
from h2pdist.planning import costs
from h2pdist.planning.sizes import Sizes

MAX_CHANNELS = 100_000
MAX_COEFFICIENTS = 10**11
_SMALLER = "lower the limits in [basis] or the surfaces in [grid]"


def check_size(sizes: Sizes) -> None:
    if sizes.channels > MAX_CHANNELS or sizes.coefficients > MAX_COEFFICIENTS:
        raise InputError(
            f"basis: {sizes.channels} channels and {sizes.coefficients:.2g} coefficients are beyond the limits of "
            f"{MAX_CHANNELS} and {MAX_COEFFICIENTS:.0e}: {_SMALLER}."
        )


def cgroup_limits(root: Path = Path("/")) -> list[float]:
    """The memory limits of this process's control group and of all its parents, in version 1 or 2."""
    groups = [("", "memory.max", "/"), ("memory", "memory.limit_in_bytes", "/")]  # all that a container may show
    with suppress(OSError, ValueError):
        for _, controllers, group in (
            line.split(":", 2) for line in (root / "proc/self/cgroup").read_text().splitlines()
        ):
            if not controllers or "memory" in controllers.split(","):
                groups.append((controllers, "memory.limit_in_bytes" if controllers else "memory.max", group))
    limits = []
    for mount, name, group in groups:
        own = Path(group.lstrip("/"))
        for folder in own, *own.parents:
            with suppress(OSError, ValueError):  # no limit is the word "max"
                limits.append(float((root / "sys/fs/cgroup" / mount / folder / name).read_text()))
    return limits


def node_memory() -> float:
    """The least of the machine's memory, a container's and a SLURM job's."""
    limits = [float(psutil.virtual_memory().total), *cgroup_limits()]
    with suppress(KeyError, ValueError):
        per_node = os.environ.get("SLURM_MEM_PER_NODE")
        megabytes = int(per_node or int(os.environ["SLURM_MEM_PER_CPU"]) * int(os.environ["SLURM_CPUS_ON_NODE"]))
        limits += [megabytes * 2.0**20] * (megabytes > 0)
    return min(limits)


def check_memory(sizes: Sizes, ranks: int, on_node: int, threads: int) -> None:
    needed, limit = costs.memory(sizes, ranks, threads), node_memory()
    if needed * on_node > limit:
        raise InputError(
            f"Not enough memory: {on_node} rank(s) on this node need {needed / 1e9:.2f} GB each, and it has "
            f"{limit / 1e9:.2f} GB. Use more nodes or ask for more memory, or {_SMALLER}."
        )


def check_disk(needed: float, folder: Path) -> None:
    """`needed` bytes in all; what the folder holds already counts."""
    existing = next(path for path in [folder.absolute(), *folder.absolute().parents] if path.exists())
    held = 0
    for path in [*folder.glob("*.h5"), *folder.glob("surface/*.h5"), *folder.glob(".*.partial")]:
        with suppress(OSError):  # a live run, refused later, may be renaming it
            held += path.stat().st_size
    free = shutil.disk_usage(existing).free
    if needed - held > free:
        raise InputError(
            f"Not enough disk space for {folder}: the run needs {(needed - held) / 1e9:.3g} GB more, and "
            f"{free / 1e9:.3g} GB are free. Free some, choose another folder with -o, or {_SMALLER}."
        )
