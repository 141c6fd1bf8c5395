"""What a run's files come from, and so which files of earlier runs still hold beside them."""

import hashlib
import json
import re
from collections.abc import Iterator
from contextlib import suppress
from typing import Any

import msgspec

from hazmap.errors import InputError
from hazmap.readers.text import checksum
from hazmap.runs.setup import Setup
from hazmap.runs.site_tables import SITE_TABLES
from hazmap.writers.manifest import Entry, Origin

_SHOWS_SITES = re.compile(r"site\d+_.*\.png|overview\.png|hazmap\.gpkg")
_TELLS_OF_A_RUN = re.compile(r"run(_.*)?\.json|report(_.*)?\.html")


class Origins:
    def __init__(self, setup: Setup, command: str) -> None:
        job = msgspec.to_builtins(setup.job) | {"database": None}
        # All the files that the job names, and not only those read, so that every command and method agrees.
        named = dict(_files_named(setup, job))
        self.inputs = [*setup.checksums, *(setup.file.resolve(name) for name in named)]
        self.command, self.job, self._sites = command, digest([job, named]), digest(msgspec.to_builtins(setup.sites))

    def of(self, name: str) -> Origin:
        by_site = self.command == "map" and (name in SITE_TABLES or _SHOWS_SITES.fullmatch(name))
        return Origin(self.command, self.job, self._sites if by_site else "")

    def is_stale(self, entry: Entry) -> bool:
        """Whether an earlier file would mislead beside this run's."""
        origin = entry.origin
        if origin.job != self.job:
            return True
        if origin.command != self.command:
            return False
        # A selection of records is one whole, for one site and library.
        if self.command == "records" or _TELLS_OF_A_RUN.fullmatch(entry.name):
            return True
        return origin.sites not in ("", self._sites)


def digest(value: object) -> str:
    return hashlib.sha256(json.dumps(value, sort_keys=True).encode()).hexdigest()


def _files_named(setup: Setup, value: Any) -> Iterator[tuple[str, str]]:
    """Any text of the job that is the path of a file, with its checksum. A model's path is a key among weights."""
    if isinstance(value, dict):
        value = [*(key for key in value if "." in key), *value.values()]
    if isinstance(value, list | tuple):
        for each in value:
            yield from _files_named(setup, each)
    elif isinstance(value, str):
        with suppress(OSError, ValueError, RuntimeError, InputError):  # most text is no path
            path = setup.file.resolve(value)
            if path in setup.checksums or path.is_file():
                yield value, setup.checksums.get(path) or checksum(path)
