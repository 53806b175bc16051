"""Ends every rank, with one message, whether one rank failed or all."""

import os
import sys
import time

from h2pdist.parallel import console

_PATIENCE = 3.0  # seconds


def leave(message: str, status: int) -> int:
    """Returns `status` if all ranks come here; otherwise aborts the job, since the others may wait forever."""
    world = sys.modules.get("h2pdist.parallel.world")
    if world is None or world.size == 1:
        if console.is_root():
            console.write(message, sys.stderr)
        return status
    meeting, deadline = world.emergency.Ibarrier(), time.monotonic() + _PATIENCE
    # Lower ranks give up first, and their abort silences the rest.
    deadline += 0.5 * world.rank.bit_length() + 0.01 * world.rank
    while not meeting.Test():
        if time.monotonic() > deadline:
            console.write(f"{message} (on rank {world.rank})", sys.stderr)
            os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stderr.fileno())
            world.comm.Abort(status)
        time.sleep(0.01)
    if world.is_root:
        console.write(message, sys.stderr)
    world.emergency.Barrier()
    return status
