"""The commands and their flags."""

import argparse
import re
import sys
from typing import Any, NoReturn

from h2pdist.api import CHECKPOINT_INTERVAL
from h2pdist.ensemble.focus import TARGETS
from h2pdist.errors import InputError
from h2pdist.parallel import console
from h2pdist.version import VERSION

_SECONDS = {"s": 1, "m": 60, "h": 3600, "d": 86400}
_TIMES = "seconds (not minutes, as for sbatch), or 30m, 2h, HH:MM:SS or D-HH:MM:SS"


class _Parser(argparse.ArgumentParser):
    """Prints once under mpirun. Abbreviated flags are off, since a new flag would break them."""

    def __init__(self, **settings: Any) -> None:
        super().__init__(allow_abbrev=False, **settings)
        self._negative_number_matcher = re.compile(r"-(\.?\d|pi|π)")  # so that -10fs is a value, and not a flag

    def error(self, message: str) -> NoReturn:
        raise InputError(f"{message}. See `{self.prog} --help`.")

    def _print_message(self, message: str, file: Any = None) -> None:
        if console.is_root():
            console.write(message.rstrip("\n"), file or sys.stdout)


def seconds(text: str) -> float:
    clock = re.fullmatch(r"(?:(\d+)-)?(\d+):([0-5]?\d):([0-5]?\d)", text)
    if clock:
        return float(
            sum(int(part or 0) * size for part, size in zip(clock.groups(), (86400, 3600, 60, 1), strict=True))
        )
    if re.fullmatch(r"\d+(\.\d*)?", text):
        return float(text)
    part = r"(\d+(?:\.\d*)?) ?(s|min|m|h|d) ?"
    if re.fullmatch(f"(?:{part})+", text):
        return sum(float(number) * _SECONDS[unit[0]] for number, unit in re.findall(part, text))
    raise argparse.ArgumentTypeError(f"{text!r} is not a time: write {_TIMES}")


def count(text: str) -> int:
    if not text.isdecimal() or not 1 <= int(text) <= 10**5:
        raise argparse.ArgumentTypeError(f"{text!r} is not a whole number from 1 to 100000")
    return int(text)


def build_parser() -> argparse.ArgumentParser:
    parser = _Parser(
        prog="h2pdist",
        description="H2+ in a laser pulse, in six dimensions. Every command also works under mpirun.",
        epilog="Exit status: 0 done; 2 bad input or environment; 3 the numerics failed; 75 stopped with a checkpoint.",
    )
    parser.add_argument("--version", action="version", version=f"h2pdist {VERSION}")
    choices = parser.add_subparsers(dest="command", required=True, metavar="COMMAND")

    def command(name: str, purpose: str, *groups: Any) -> argparse.ArgumentParser:
        added = choices.add_parser(name, help=purpose, description=purpose)
        for group in groups:
            group(added)
        return added

    command("run", "every stage; repeated on the same folder, it goes on", _input, _output, _running)
    command("ground", "the initial state only", _input, _output)
    command("propagate", "region B, to surface data on disk", _input, _output, _running)
    command("spectra", "spectra from stored surface data, on other windows if asked", _folder, _overrides, _walltime)
    command("plot", "draw every figure of a result", _folder)
    _converge(command("converge", "error bars, from refining one parameter at a time", _input, _output, _running))
    _combine(command("combine", "the incoherent sum of finished runs, with weights or over a focus", _output))
    export = command("export", "write datasets of a result as CSV", _folder)
    export.add_argument("names", nargs="*", metavar="NAME", help="a dataset or group; default: all but the amplitudes")
    _compare(command("compare", "draw runs, and tables of measured points, on one set of axes"))
    plan = command("plan", "grids, sizes, memory, disk, time and warnings, without running", _input, _ranks)
    plan.add_argument("--json", action="store_true", help="print data, not text")
    _job(command("job", "print a SLURM script", _input, _ranks))
    command("presets", "list the presets, or print one").add_argument("name", nargs="?", metavar="NAME")
    doctor = command("doctor", "check MPI, PETSc, SLEPc and HDF5")
    doctor.add_argument(
        "-o", "--output", default=".", metavar="DIR", help="where to try a collective write (default: .)"
    )
    return parser


def _input(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("input", metavar="INPUT", help="a TOML file, or the name of a preset")
    _overrides(parser)


def _overrides(parser: argparse.ArgumentParser) -> None:
    purpose = 'override a key, as in --set "pulse.intensity=1e14 W/cm^2"; may be repeated'
    parser.add_argument("--set", action="append", default=[], metavar="KEY=VALUE", dest="overrides", help=purpose)


def _output(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("-o", "--output", required=True, metavar="DIR", help="the folder of this run")


def _folder(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("output", metavar="DIR", help="the folder of a run")


def _ranks(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--ranks", type=count, metavar="N", help="default: as many as are used well")


def _walltime(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--walltime", type=seconds, metavar="TIME", help=f"stop in time with a checkpoint; {_TIMES}")


def _running(parser: argparse.ArgumentParser) -> None:
    _walltime(parser)
    parser.add_argument(
        "--checkpoint-interval",
        type=seconds,
        default=CHECKPOINT_INTERVAL,
        metavar="TIME",
        help="default: %(default).0f s",
    )
    parser.add_argument("--threads", type=count, default=1, metavar="N", help="threads in each rank (default: 1)")


def _job(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("-o", "--output", metavar="DIR", help="default: runs/ and the input's name")
    parser.add_argument("--stage", choices=["run", "propagate", "spectra"], default="run", help="default: run")
    parser.add_argument(
        "--scan", nargs="+", metavar=("KEY", "VALUE"), help="an array with one task, and one folder, for each value"
    )
    parser.add_argument(
        "--walltime", type=seconds, metavar="TIME", help=f"of each submission, in {_TIMES} (default: from the plan)"
    )
    _scheduler(parser)


def _converge(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--only", nargs="+", default=[], metavar="KEY", help="refine only these, such as l2_max")
    parser.add_argument("--levels", type=count, default=1, metavar="N", help="refinements of each (default: 1)")
    parser.add_argument("--job", action="store_true", help="print a SLURM array of the runs that are still to do")
    _ranks(parser)
    _scheduler(parser)


def _combine(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("sources", nargs="+", metavar="RUN", help="the folder of a finished run")
    parser.add_argument("--weights", nargs="+", type=float, metavar="W", help="one for each run (default: equal)")
    parser.add_argument("--focus", type=str.lower, choices=TARGETS, help="the target, for runs that scan the intensity")


def _compare(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("sources", nargs="+", metavar="SOURCE", help="the folder of a run, or a table of points")
    parser.add_argument(
        "-o", "--output", default="comparison", metavar="NAME", help="default: comparison.png, .pdf, .csv"
    )
    parser.add_argument(
        "--spectrum", type=str.lower, choices=["ker", "proton", "electron", "dissociation"], help="default: ker"
    )
    parser.add_argument("--labels", nargs="+", default=[], metavar="TEXT", help="one for each source")
    parser.add_argument(
        "--columns",
        nargs="+",
        default=[],
        metavar="NAME",
        help="energy, signal and error of a table, by name or number",
    )
    parser.add_argument("--normalise", action="store_true", help="divide each by its peak, as is done with a table")
    parser.add_argument("--log", action="store_true", help="a logarithmic axis")


def _scheduler(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--name", help="of the job")
    parser.add_argument("--partition")
    parser.add_argument("--account")
