"""How many cores a run may keep busy. Every pool of threads or processes is sized from here."""

import math
import os
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from contextvars import ContextVar
from pathlib import Path

from hazmap.errors import InputError

_asked: ContextVar[int | None] = ContextVar("workers", default=None)


def count_cores() -> int:
    """Those that this process may use. A container sees all of its host's, whatever its quota."""
    cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
    with suppress(OSError, ValueError):
        quota, period = map(int, Path("/sys/fs/cgroup/cpu.max").read_text().split())
        return min(cores, math.ceil(quota / period))
    return cores


def count_workers() -> int:
    cores = count_cores()
    return min(_asked.get() or cores, cores)


@contextmanager
def limited_to(workers: int | None) -> Iterator[None]:
    """None leaves every core in use."""
    if workers is not None and workers < 1:
        raise InputError(f"--workers {workers}: give 1 or more, or leave it out to use every core.")
    token = _asked.set(workers)
    try:
        yield
    finally:
        _asked.reset(token)
