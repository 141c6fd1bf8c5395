"""Tiles on dask.distributed. A worker gets all that it needs over the network.

Tasks are built-in functions of bytes, so the scheduler needs no hazmap, and a worker's failure to load one is an error
of that task.
"""

import io
import logging
import operator
import pickle
import re
import threading
import time
import warnings
from collections.abc import Iterator, Sequence
from concurrent.futures import CancelledError
from contextlib import contextmanager
from typing import Any

import cloudpickle
import distributed
from distributed.comm import CommClosedError
from threadpoolctl import threadpool_limits

from hazmap.errors import HazmapError, InputError
from hazmap.geo.outlines import Mask
from hazmap.gmm.model import GroundMotionModel
from hazmap.runs.inputs import Stored
from hazmap.runs.tiles import fingerprint
from hazmap.runs.tiles.engine import Engine, TileNodes, TileResult
from hazmap.runs.tiles.workers import Crew
from hazmap.version import __version__

_CONNECT_S = 10
_WAIT_FOR_WORKERS_S = 120.0
_FEWEST_UNDER_WAY, _MOST_UNDER_WAY = 16, 256  # so that workers who join later have work too
_SAME_CODE = "Install the same hazmap, and any package of models, on every worker."

_log = logging.getLogger("hazmap")


@contextmanager
def connected(address: str) -> Iterator["Cluster"]:
    parts = re.fullmatch(r"(?:(?:tcp|tls)://)?[^/\s]+:(\d{1,5})", address)
    if not parts or int(parts[1]) > 65535:
        raise InputError(f"--scheduler {address}: write the address that `dask scheduler` shows, as in tcp://host:8786")
    with _quiet_dask():
        try:
            client = distributed.Client(address, timeout=_CONNECT_S, set_as_default=False)
        except Exception as error:
            tls = " Check the certificates in Dask's configuration too." * address.startswith("tls")
            raise HazmapError(
                f"--scheduler {address}: cannot connect ({error.__cause__ or error}). "
                f"Start `dask scheduler` there, or correct the address.{tls}"
            ) from None
        try:
            yield Cluster(client, address)
        finally:
            client.close()


@contextmanager
def _quiet_dask() -> Iterator[None]:
    """Dask logs tracebacks for what we report in a line, and advises against the way that the engine is sent."""
    logger = logging.getLogger("distributed")
    level = logger.level
    logger.setLevel(logging.CRITICAL + 1)
    try:
        with warnings.catch_warnings():
            warnings.filterwarnings("ignore", "Sending large graph")
            yield
    finally:
        logger.setLevel(level)


class Cluster:
    def __init__(self, client: distributed.Client, address: str) -> None:
        self._client, self._address = client, address
        self._lock = threading.Lock()
        self._deadline: float | None = None

    @contextmanager
    def running(self, engine: Engine, models: Sequence[GroundMotionModel]) -> Iterator[Crew]:
        _Packer(packed := io.BytesIO()).dump((engine, models))
        parcel = _Parcel(packed.getvalue(), fingerprint.of_code(models))
        with self._explaining():
            while not (threads := self._count_threads()):
                time.sleep(0.2)
            # A task, and not scattered data, so that the scheduler can make it again if every worker dies.
            shared = self._client.submit(pickle.loads, pickle.dumps(parcel), pure=False)

        def compute(nodes: TileNodes) -> TileResult:
            with self._explaining():
                future = self._client.submit(operator.call, shared, pickle.dumps(nodes), pure=False)
                while True:
                    try:
                        return TileResult(*future.result(timeout=5))
                    except TimeoutError:
                        if future.status == "error":
                            raise
                        self._count_threads()

        yield Crew(compute, min(max(2 * threads, _FEWEST_UNDER_WAY), _MOST_UNDER_WAY))

    def _count_threads(self) -> int:
        """Of all workers. Having none is told once, and is an error if it lasts."""
        with self._lock:
            if threads := sum(self._client.nthreads().values()):
                self._deadline = None
            elif self._deadline is None:
                self._deadline = time.monotonic() + _WAIT_FOR_WORKERS_S
                _log.info("Waiting for a worker to join %s. Ctrl-C stops.", self._address)
            elif time.monotonic() > self._deadline:
                raise HazmapError(
                    f"--scheduler {self._address}: no worker came in {_WAIT_FOR_WORKERS_S:g} s. "
                    f"Start one with `dask worker {self._address}`, and run again."
                )
        return int(threads)

    @contextmanager
    def _explaining(self) -> Iterator[None]:
        try:
            yield
        except HazmapError:
            raise
        except Exception as error:
            raise HazmapError(f"--scheduler {self._address}: {self._trouble(error)}") from None

    def _trouble(self, error: Exception) -> str:
        if self._client.status != "running" or isinstance(error, CancelledError | CommClosedError | ConnectionError):
            return "the scheduler was lost. Start it, and run again: the finished tiles are kept."
        if isinstance(error, distributed.KilledWorker):
            return "several workers died on the same tile. See their logs; they may need more memory."
        if isinstance(error, ImportError | AttributeError | pickle.UnpicklingError):
            return f"a worker cannot load the job ({error}). {_SAME_CODE}"
        return f"a tile failed with {error!r}. See the workers' logs."


class _Packer(cloudpickle.Pickler):  # type: ignore[misc]
    """Leaves behind the catalog's rows and the mask. The methods refer to them, but need them for no node."""

    def reducer_override(self, value: object) -> Any:
        return (type(None), ()) if isinstance(value, Stored | Mask) else super().reducer_override(value)


class _Parcel:
    """An engine on its way to the workers. Each opens it once, and drops it with the run."""

    def __init__(self, packed: bytes, code: str) -> None:
        self._packed, self._code = packed, code
        self._engine: Engine | None = None
        self._lock = threading.Lock()

    def __reduce__(self) -> tuple[Any, ...]:
        return type(self), (self._packed, self._code)

    def __call__(self, nodes: bytes) -> tuple[Any, ...]:
        with self._lock:
            if self._engine is None:
                engine, models = pickle.loads(self._packed)
                if fingerprint.of_code(models) != self._code:
                    raise HazmapError(
                        f"the worker {distributed.get_worker().address} has other code (hazmap {__version__}) than "
                        f"this machine, and could give other numbers. {_SAME_CODE}"
                    )
                threadpool_limits(1)  # the worker's own threads fill its cores
                self._engine = engine
        return tuple(self._engine.compute(pickle.loads(nodes)))
