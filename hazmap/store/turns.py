"""Waiting for a database that another thread or process has open.

DuckDB's own lock keeps the file safe. This only decides how long to wait for it, and says so. While hazmap has a
database open it holds a shared lock on the folder, which tells it from other programs and vanishes even on SIGKILL.
"""

import logging
import os
import sys
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path
from typing import TypeVar

from hazmap.errors import HazmapError

if sys.platform != "win32":
    import fcntl

_T = TypeVar("_T")

_QUIET_S = 1.0
_PATIENCE_S = 10.0  # with another program, which may never let go
_POLL_S = 0.05
_THREAD_LOCKS: dict[Path, "threading.RLock"] = {}
_log = logging.getLogger("hazmap")


class BusyError(Exception):
    """Another process has the file."""

    def __init__(self, pid: int = 0) -> None:
        self.named = f" (PID {pid})" if pid else ""


@contextmanager
def in_turn(path: Path, attempt: Callable[[], _T]) -> Iterator[_T]:
    """The result of `attempt`, once that stops raising BusyError. The block must close what it opened."""
    file = path.resolve()
    # DuckDB's lock belongs to the whole process, so it does not keep threads apart.
    lock = _THREAD_LOCKS.setdefault(file, threading.RLock())
    started_s, patience_s, said = time.monotonic(), _PATIENCE_S, False
    while True:
        tried_s = time.monotonic()
        with ExitStack() as held:
            if lock.acquire(timeout=_POLL_S):
                held.callback(lock.release)
                held.enter_context(_folder_lock(file.parent, shared=True))
                try:
                    opened = attempt()
                except BusyError as error:
                    busy: BusyError | None = error
                else:
                    yield opened
                    return
            else:
                busy = None
        if busy is None:
            holder = f"another thread of this program (PID {os.getpid()}) is using."
        elif _is_hazmap_in(file.parent):
            holder = f"another hazmap{busy.named} is using. If that is stalled on a pipe or a pager, end it."
        elif patience_s > 0:
            holder = f"another program{busy.named} has open. Close it there within {_PATIENCE_S:g} s."
            patience_s -= time.monotonic() - tried_s + _POLL_S
        else:
            raise HazmapError(
                f"{path}: the database is locked by another program{busy.named}. Close it there, and run again. "
                "Nothing was changed."
            )
        if not said and time.monotonic() - started_s >= _QUIET_S:
            _log.warning("Waiting for %s, which %s Ctrl-C stops the wait.", path, holder)
            said = True
        time.sleep(_POLL_S)


def _is_hazmap_in(folder: Path) -> bool:
    # One that is only waiting too holds the lock for an instant at a time, so look twice.
    for _ in range(2):
        with _folder_lock(folder, shared=False) as refused:
            if not refused:
                return False
        time.sleep(_POLL_S / 2)
    return True


@contextmanager
def _folder_lock(folder: Path, *, shared: bool) -> Iterator[bool]:
    """Gives whether another's lock stood in the way. Where folders cannot be locked, none ever does."""
    with ExitStack() as stack:
        refused = False
        if sys.platform != "win32":
            with suppress(OSError):
                descriptor = os.open(folder, os.O_RDONLY)
                stack.callback(os.close, descriptor)
                # A shared lock is refused only for the instant in which another hazmap looks.
                for pause_s in (0, 0.01, 0.1) if shared else (0,):
                    time.sleep(pause_s)
                    try:
                        fcntl.flock(descriptor, (fcntl.LOCK_SH if shared else fcntl.LOCK_EX) | fcntl.LOCK_NB)
                    except BlockingIOError:
                        continue
                    break
                else:
                    refused = True
        yield refused
