"""Time, memory and disk of a whole `h2pdist run`, beside its plan.

python benchmarks/whole_run.py [INPUT] [--ranks N] [--set KEY=VALUE] [--keep DIR]
"""

import argparse
import json
import subprocess
import tempfile
import time
from contextlib import suppress
from pathlib import Path
from typing import Any

import psutil
from common import ENVIRONMENT, launcher, report, source, zgemm_speed

import h2pdist
from h2pdist.plots.style import figure


def folder_bytes(folder: Path) -> int:
    total = 0
    for path in folder.rglob("*"):
        with suppress(OSError):
            total += path.stat().st_size
    return total


def measure(name: str, ranks: int, overrides: list[str], keep: str | None = None) -> dict[str, Any]:
    plan = h2pdist.plan(source(name), overrides, ranks=ranks)
    with tempfile.TemporaryDirectory() as scratch:
        folder = Path(keep or scratch)
        command = [*launcher(ranks), "-m", "h2pdist", "run", source(name), "-o", str(folder)]
        began, trace, disk = time.perf_counter(), [], 0
        process = psutil.Popen([*command, *(f"--set={override}" for override in overrides)], env=ENVIRONMENT)
        while process.poll() is None:
            with suppress(psutil.Error, ValueError):
                memory = max(child.memory_info().rss for child in process.children())
                trace.append((round(time.perf_counter() - began, 1), memory, (folder / "final.h5").exists()))
            disk = max(disk, folder_bytes(folder))
            with suppress(psutil.TimeoutExpired):
                process.wait(0.4)
        seconds = time.perf_counter() - began
        if process.returncode:
            raise subprocess.CalledProcessError(process.returncode, command)
        timing = json.loads((folder / "timing.json").read_text())
        share = 16 * plan["coefficients"] / ranks
        return {
            "seconds": seconds,
            "timing": timing,
            "output_share": timing["output"] / seconds,
            "peak_memory_bytes": max(memory for _, memory, _ in trace),
            "memory_allowance_bytes": 6 * share + 500e6,
            "stored_bytes": folder_bytes(folder),
            "peak_disk_bytes": disk,
            "plan": {key: value for key, value in plan.items() if key not in ("input", "warnings")},
            "ionization": h2pdist.load(folder).summary["ionization"],
            "trace": trace,
        }


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("input", nargs="?", default="demo")
    parser.add_argument("--ranks", type=int, default=2)
    parser.add_argument("--set", action="append", default=[], dest="overrides")
    parser.add_argument("--keep", help="a new folder for the run; default: a temporary one")
    options = parser.parse_args()
    before = zgemm_speed()
    results = measure(options.input, options.ranks, options.overrides, options.keep)
    speed, timing = (before + zgemm_speed()) / 2, results["timing"]
    results["zgemm_gflops"] = speed / 1e9
    results["cost"] = (timing["stepping"] + timing["output"]) * options.ranks * speed / timing["coefficient_time"]
    with figure(report(f"run-{Path(options.input).stem}-{options.ranks}", results)) as canvas:
        seconds, memory, _ = zip(*results["trace"], strict=True)
        axes = canvas.subplots()
        axes.plot(seconds, [value / 1e6 for value in memory])
        axes.set(xlabel="Wall time (s)", ylabel="Memory of the largest rank (MB)", ylim=(0, None), title=options.input)


if __name__ == "__main__":
    main()
