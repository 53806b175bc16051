"""The entry point: runs one command, and turns every failure into one message and an exit status."""

import os
import traceback
from collections.abc import Sequence

from h2pdist.errors import Error, Stopped
from h2pdist.parallel import interrupts


def main(arguments: Sequence[str] | None = None) -> int:
    # A scheduler's signal may come while the libraries are still loading.
    with interrupts.listening():
        return _run_command(arguments)


def _run_command(arguments: Sequence[str] | None) -> int:
    from h2pdist.cli import commands
    from h2pdist.cli.parser import build_parser
    from h2pdist.parallel.failure import leave

    try:
        options = build_parser().parse_args(arguments)
        getattr(commands, options.command)(options)
    except Stopped as stop:
        return leave(str(stop), stop.status)
    except Error as error:
        return leave(f"Error: {error}", error.status)
    except KeyboardInterrupt:
        return leave("Interrupted. Repeat the command to go on from the last checkpoint.", 130)
    except MemoryError:
        return leave("Error: out of memory. Use more nodes or a smaller basis; `h2pdist plan` gives the need.", 2)
    except Exception as error:
        trace = traceback.format_exc() if os.environ.get("H2PDIST_TRACEBACK") else ""
        return leave(
            f"{trace}Error: unexpected {type(error).__name__}: {error}. Everything up to the last checkpoint is "
            "intact: repeat the command to go on. H2PDIST_TRACEBACK=1 shows where it happened.",
            1,
        )
    return 0
