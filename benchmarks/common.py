"""What the benchmarks share: launching ranks, the machine's speed, and where results go."""

import json
import os
import platform
import shlex
import subprocess
import sys
from pathlib import Path
from typing import Any

HERE = Path(__file__).resolve().parent
RESULTS = Path(os.environ.get("H2PDIST_BENCHMARK_RESULTS", HERE / "results"))
ENVIRONMENT = {
    "OMPI_ALLOW_RUN_AS_ROOT": "1",
    "OMPI_ALLOW_RUN_AS_ROOT_CONFIRM": "1",
    "OMPI_MCA_rmaps_base_oversubscribe": "1",
    "OPENBLAS_NUM_THREADS": "1",
} | dict(os.environ)
_ZGEMM = """
import time, numpy
matrix, times = numpy.full((2000, 2000), 1 + 1j), []
for _ in range(3):
    began = time.perf_counter(); matrix @ matrix; times.append(time.perf_counter() - began)
print(8 * 2000**3 / min(times))
"""


def source(name: str) -> str:
    """An input of the benchmarks, or else a preset or a path."""
    path = HERE / "inputs" / f"{name}.toml"
    return str(path) if path.exists() else name


def launcher(ranks: int) -> list[str]:
    return [*shlex.split(os.environ.get("MPIRUN", "mpirun")), "-n", str(ranks), sys.executable]


def on_ranks(ranks: int, script: str, *arguments: object) -> Any:
    """Runs a script of this folder, whose last line of output is JSON."""
    command = [*launcher(ranks), str(HERE / script), *map(str, arguments)]
    output = subprocess.run(command, env=ENVIRONMENT, check=True, stdout=subprocess.PIPE, text=True).stdout
    return json.loads(output.splitlines()[-1])


def zgemm_speed() -> float:
    """Flop/s of NumPy's PyPI wheel on one thread. It gets its own environment: the stack's NumPy differs."""
    folder = RESULTS / "numpy-wheel"
    if not (folder / "ready").exists():
        subprocess.run([sys.executable, "-m", "venv", folder], check=True)
        subprocess.run([folder / "bin/pip", "install", "--quiet", "--only-binary=numpy", "numpy"], check=True)
        (folder / "ready").touch()
    environment = {
        name: value for name, value in ENVIRONMENT.items() if name not in ("OPENBLAS_CORETYPE", "PYTHONPATH")
    }
    return float(subprocess.check_output([folder / "bin/python", "-c", _ZGEMM], env=environment))


def report(name: str, results: dict[str, Any]) -> Path:
    """Writes and prints the JSON; returns the stem of the plot."""
    RESULTS.mkdir(parents=True, exist_ok=True)
    text = json.dumps({"machine": f"{platform.machine()}, {os.cpu_count()} cores"} | results, indent=1)
    (RESULTS / f"{name}.json").write_text(text + "\n")
    print(json.dumps({key: value for key, value in results.items() if len(str(value)) < 400}, indent=1))
    return RESULTS / name
