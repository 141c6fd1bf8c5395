"""What a run will cost, from timing a sample of its nodes on this machine."""

import math
import sys
import time
import tracemalloc
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
from threadpoolctl import threadpool_limits

from hazmap.arrays import Floats
from hazmap.cores import count_workers
from hazmap.execution.engine import BLOCK_SIDE
from hazmap.execution.site_tables import FEWEST_BATCHES, MOST_CHARTED
from hazmap.execution.survey import FEW_NODES, MOST_TRIAL_TERMS, Reached, Survey
from hazmap.geo.grid import Grid
from hazmap.hazard.budget import OverBudgetError, at_most
from hazmap.hazard.distance_tables import MOTION_BYTES, TABLE_BYTES
from hazmap.methods.base import Method
from hazmap.sites import Sites

_TIMED_SHARE, _TIMING_S = 0.1, 1.0  # of a method's nodes, and for each method: whichever ends first
_FEW, _SOME = 8, 64  # nodes
_COSTLY_TABLES_S = 0.7
_SLOW_S = 0.015  # for a few nodes. A method so slow is not given whole blocks

# Rough figures from 2 cores. `make bench` shows estimates beside the runs.
_GAIN = 0.7  # of each core after the first
_VALUE_S, _PICTURE_S, _TABLE_BYTE_S = 4e-8, 0.4, 1e-8
_THREAD_BYTES, _REPORT_BYTES, _TABLES_BYTES, _USUAL_BYTES = 40e6, 120e6, 500e6, 350e6  # of memory
_PICTURE_BYTES = 300e3  # with its copy in the report
_PICTURES_A_SITE = 6


@dataclass
class Cost:
    seconds: float = 0.0  # infinite if even a sample takes too long
    memory_bytes: float = 0.0
    output_bytes: float = 0.0
    scratch_bytes: float = 0.0  # of disk, until the run ends


def estimate(
    grid: Grid | None, sites: Sites, methods: Sequence[Method], survey: Survey | None, n_layers: int,
    *, node_tables: bool, report: bool,
) -> Cost:  # fmt: skip
    """Its time is that of all that follows the inputs."""
    cost, cores = Cost(), 1 + _GAIN * (count_workers() - 1)
    with threadpool_limits(1):
        if survey and grid:
            block_bytes = [_add_nodes(cost, *each, cores) for each in zip(methods, survey.reached, strict=True)]
            n_reached = max(each.n_nodes for each in survey.reached)
            cost.seconds += _VALUE_S * grid.size * n_layers
            cost.output_bytes += 4 * n_reached * n_layers  # compression pays for the overviews
            cost.scratch_bytes += 8 * n_reached * n_layers  # the saved tiles, and the unfinished rasters
            cost.memory_bytes += (max(block_bytes) + _THREAD_BYTES) * count_workers()
            cost.memory_bytes += _TABLES_BYTES * node_tables
        for method in methods if len(sites) and math.isfinite(cost.seconds) else ():
            cost.seconds += _sites_s(method, sites, cores)
    if math.isinf(cost.seconds):
        cost.memory_bytes += TABLE_BYTES + MOTION_BYTES
    if report:
        n_pictures = 1 + n_layers + _PICTURES_A_SITE * min(len(sites), MOST_CHARTED)
        cost.seconds += 1 + _PICTURE_S * n_pictures / min(cores, 4)
        cost.memory_bytes += _REPORT_BYTES
        cost.output_bytes += _PICTURE_BYTES * n_pictures
    cost.memory_bytes += _peak_bytes()
    return cost


def _add_nodes(cost: Cost, method: Method, reached: Reached, cores: float) -> int:
    """Gives the memory that a block takes. The method has been called before, so its tables are built."""
    if not reached.blocks:
        return 0
    if math.isinf(reached.first_call_s):
        cost.seconds = math.inf
        return 0
    start = time.perf_counter()
    if reached.first_call_s > _COSTLY_TABLES_S:
        # Other nodes would build more tables, so the same few stand for all.
        first = reached.blocks[0][:FEW_NODES]
        reached = replace(reached, blocks=[first[np.arange(BLOCK_SIDE**2) % len(first)]])
        cost.seconds += reached.first_call_s * math.sqrt(reached.n_nodes / _SOME) / cores
    is_slow = _timed(method, _sample(reached.blocks[0], _FEW))[0] > _SLOW_S
    n_timed, total = 0, np.zeros(2)
    for block in reached.blocks:
        if is_slow and len(block) > _SOME:
            # A call has a fixed cost too, so it takes two sizes to tell that of a node.
            few, some = (_timed(method, _sample(block, count)) for count in (_FEW, _SOME))
            total += some + np.maximum(some - few, 0) * (len(block) - _SOME) / (_SOME - _FEW)
        else:
            total += _timed(method, block)
        n_timed += len(block)
        if time.perf_counter() - start > _TIMING_S or n_timed > _TIMED_SHARE * reached.n_nodes:
            break
    seconds, table_bytes = (total * reached.n_nodes / n_timed).tolist()
    cost.seconds += seconds / cores + _TABLE_BYTE_S * table_bytes
    cost.output_bytes += table_bytes
    cost.scratch_bytes += 2 * table_bytes
    tracemalloc.start()
    try:
        method.on_nodes(_sample(reached.blocks[0], _FEW) if is_slow else max(reached.blocks, key=len))
        return tracemalloc.get_traced_memory()[1]
    finally:
        tracemalloc.stop()


def _sites_s(method: Method, sites: Sites, cores: float) -> float:
    """A first call builds tables. The same site again gives the cost of a call, and its copies that of a site."""

    def timed_s(copies: int) -> float:
        start = time.perf_counter()
        list(method.at_sites(sites[np.zeros(copies, dtype=np.int64)]))
        return time.perf_counter() - start

    try:
        with at_most(MOST_TRIAL_TERMS):
            first_s = timed_s(1)
            if len(sites) == 1:
                return first_s
            call_s, copies = timed_s(1), min(_FEW, method.sites_at_once)
            site_s = call_s
            if len(sites) > _FEW and copies > 1 and call_s < _TIMING_S:
                site_s = max(timed_s(copies) - call_s, 0) / (copies - 1)
    except OverBudgetError:
        return math.inf
    tables_s = max(first_s - call_s, 0) * max(math.sqrt(len(sites) / _SOME) / cores, 1)
    n_calls = max(len(sites) / method.sites_at_once, min(len(sites), FEWEST_BATCHES))
    return tables_s + (n_calls * call_s + (len(sites) - n_calls) * site_s) / cores


def _sample(block: Sites, count: int) -> Sites:
    return block[np.random.default_rng(0).permutation(len(block))[:count]]


def _timed(method: Method, nodes: Sites) -> Floats:
    """The seconds, and the bytes of node tables."""
    start, tables = time.perf_counter(), method.on_nodes(nodes).tables
    size = sum(getattr(column, "nbytes", 0) for _, columns in tables for column in columns.values())
    return np.array([time.perf_counter() - start, size])


def _peak_bytes() -> float:
    """Of this process, which by now holds the inputs as a run would."""
    if sys.platform == "win32":
        return _USUAL_BYTES
    import resource

    return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss * (1 if sys.platform == "darwin" else 1024)
