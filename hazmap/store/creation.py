"""Makes a new database file, safely against a kill and against other runs that make it at the same instant.

Left to itself, DuckDB takes no lock until it has decided that the file is new, and refuses a half-made one for ever.
"""

import os
import sys
import tempfile
from functools import cache
from pathlib import Path

import duckdb

from hazmap.store.turns import BusyError

if sys.platform != "win32":
    import fcntl

# DuckDB's newer file formats do not open in the 1.x clients that GIS tools carry.
CONFIG: dict[str, str | bool | int | float | list[str]] = {"storage_compatibility_version": "v1.0.0"}
_HEADERS_BYTES = 3 * 4096  # all that a DuckDB file has until something is stored in it


def log_of(file: Path) -> Path:
    """DuckDB's write-ahead log."""
    return file.with_name(f"{file.name}.wal")


def is_unmade(file: Path) -> bool:
    """Missing, or cut short before it could hold anything."""
    try:
        # Closing any handle on a file drops the process's locks on it, so a real database must not be opened here.
        size_bytes = file.stat().st_size
        return size_bytes == 0 or (size_bytes < _HEADERS_BYTES and file.read_bytes()[8:12] == b"DUCK")
    except (FileNotFoundError, NotADirectoryError):
        return True


@cache
def empty_database() -> bytes:
    with tempfile.TemporaryDirectory(prefix="hazmap-") as scratch:
        duckdb.connect(model := Path(scratch, "empty.duckdb"), config=CONFIG).close()
        return model.read_bytes()


def make(file: Path, content: bytes) -> None:
    """Unless another run has made it meanwhile."""
    with file.open("ab", buffering=0) as stream:
        if sys.platform != "win32":
            try:
                fcntl.lockf(stream, fcntl.LOCK_EX | fcntl.LOCK_NB)  # the lock that DuckDB takes
            except (BlockingIOError, PermissionError):
                raise BusyError from None
        status = os.fstat(stream.fileno())
        if not status.st_nlink:
            raise BusyError
        if status.st_size >= _HEADERS_BYTES:
            return
        try:
            log_of(file).unlink(missing_ok=True)  # of a database that was deleted
            stream.truncate(0)
            while content:
                content = content[stream.write(content) :]
            os.fsync(stream.fileno())
        except OSError:
            file.unlink()
            raise
