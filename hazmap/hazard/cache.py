"""Arrays that threads build once and share, within a limit of memory."""

import threading
from collections import OrderedDict
from collections.abc import Callable, Hashable
from typing import Any, TypeVar

import numpy as np

_Value = TypeVar("_Value")


class BoundedCache:
    """Past its limit it drops what was used longest ago. That is built again the same, so no result changes."""

    def __init__(self, most_bytes: float) -> None:
        self._most_bytes, self._bytes = most_bytes, 0
        self._values: OrderedDict[Hashable, tuple[Any, int]] = OrderedDict()
        self._building: dict[Hashable, threading.Lock] = {}
        self._lock = threading.Lock()

    def __reduce__(self) -> tuple[object, ...]:
        return BoundedCache, (self._most_bytes,)

    def get(self, key: Hashable, build: Callable[[], _Value]) -> _Value:
        with self._lock:
            if key in self._values:
                self._values.move_to_end(key)
                return self._values[key][0]
            building = self._building.setdefault(key, threading.Lock())
        with building:
            if found := self._values.get(key):
                return found[0]
            value = build()
            self._keep(key, value)
        return value

    def is_being_built(self, key: Hashable) -> bool:
        """By another thread, so that `get` would wait."""
        return key in self._building

    def _keep(self, key: Hashable, value: object) -> None:
        size = _size_bytes(value)
        with self._lock:
            self._building.pop(key, None)
            if key not in self._values:
                self._values[key] = value, size
                self._bytes += size
            while self._bytes > self._most_bytes and len(self._values) > 1:
                self._bytes -= self._values.popitem(last=False)[1][1]


def _size_bytes(value: object) -> int:
    if isinstance(value, np.ndarray):
        return value.nbytes
    return sum(map(_size_bytes, value)) if isinstance(value, list | tuple) else 0
