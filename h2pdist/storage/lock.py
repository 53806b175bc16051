"""One live run for each folder. A dead run's lock does not block."""

import errno
import fcntl
import json
import os
import socket
import threading
import time
from contextlib import suppress
from pathlib import Path

import psutil

from h2pdist.errors import InputError

_HEARTBEAT, _SILENCE = 10.0, 45.0  # seconds


class FolderLock:
    """The kernel's lock ends with its process. It may not reach other nodes, so the holder also shows a pulse."""

    def __init__(self, folder: Path) -> None:
        self._path = folder / ".lock"
        self._released = threading.Event()
        self._descriptor = os.open(self._path, os.O_RDWR | os.O_CREAT, 0o666)
        try:
            self._acquire()
        except InputError:
            os.close(self._descriptor)
            raise
        holder = {"host": socket.gethostname(), "pid": os.getpid(), "job": os.environ.get("SLURM_JOB_ID")}
        os.ftruncate(self._descriptor, 0)
        with suppress(OSError):  # a full disk gets its own message later
            os.pwrite(self._descriptor, json.dumps(holder).encode(), 0)
        threading.Thread(target=self._beat, daemon=True).start()

    def release(self) -> None:
        self._released.set()
        os.ftruncate(self._descriptor, 0)
        os.close(self._descriptor)

    def _beat(self) -> None:
        while not self._released.wait(_HEARTBEAT):
            with suppress(OSError):
                os.utime(self._path)

    def _acquire(self) -> None:
        try:
            holder = dict(json.loads(os.pread(self._descriptor, 4096, 0)))
        except (ValueError, TypeError):
            holder = {}
        is_local = holder.get("host") == socket.gethostname()
        try:
            fcntl.flock(self._descriptor, fcntl.LOCK_EX | fcntl.LOCK_NB)
            is_live = bool(holder) and not is_local and self._has_pulse()
        except OSError as error:
            if error.errno in (errno.EAGAIN, errno.EACCES):
                is_live = True
            else:  # a file system without locks
                is_live = bool(holder) and (not is_local or psutil.pid_exists(holder["pid"])) and self._has_pulse()
        if is_live:
            job = f", SLURM job {holder['job']}" if holder.get("job") else ""
            raise InputError(
                f"{self._path.parent} is in use by a live run (process {holder.get('pid', 'unknown')} on "
                f"{holder.get('host', 'this host')}{job}). Wait for it, stop it, or choose another folder with -o."
            )

    def _has_pulse(self) -> bool:
        """Watches the file instead of comparing clocks, which differ between nodes."""
        last = os.stat(self._path).st_mtime
        for _ in range(int(min(_SILENCE, 3600 - (time.time() - last)))):
            time.sleep(1)
            with open(self._path) as file:  # opening refreshes what NFS has cached
                if os.fstat(file.fileno()).st_mtime != last:
                    return bool(file.read())
        return False
