"""Seismic hazard maps from earthquake catalogs and source zones. The public API is `__all__`; see docs/api.md."""

import logging
from importlib import import_module
from typing import TYPE_CHECKING

from hazmap.errors import HazmapError, InputError
from hazmap.version import __version__

if TYPE_CHECKING:
    from hazmap.gmm.model import GroundMotionModel
    from hazmap.runs.example import init
    from hazmap.runs.hazard import run_map, run_sites
    from hazmap.runs.load import load
    from hazmap.runs.query import query
    from hazmap.runs.records.run import run_records
    from hazmap.runs.result import RunResult
    from hazmap.runs.seismicity.annual_max import run_annual_max
    from hazmap.runs.seismicity.recurrence import run_recurrence

__all__ = [
    "GroundMotionModel",
    "HazmapError",
    "InputError",
    "RunResult",
    "__version__",
    "init",
    "load",
    "query",
    "run_annual_max",
    "run_map",
    "run_records",
    "run_recurrence",
    "run_sites",
]

# What a run is waiting for is logged here, and shown only if the caller sets up logging.
logging.getLogger("hazmap").addHandler(logging.NullHandler())

# Imported on first use, so that `hazmap --help` does not wait for NumPy.
_HOMES = {
    "GroundMotionModel": "hazmap.gmm.model",
    "RunResult": "hazmap.runs.result",
    "init": "hazmap.runs.example",
    "load": "hazmap.runs.load",
    "query": "hazmap.runs.query",
    "run_annual_max": "hazmap.runs.seismicity.annual_max",
    "run_map": "hazmap.runs.hazard",
    "run_records": "hazmap.runs.records.run",
    "run_recurrence": "hazmap.runs.seismicity.recurrence",
    "run_sites": "hazmap.runs.hazard",
}


def __getattr__(name: str) -> object:
    if name not in _HOMES:
        raise AttributeError(f"module 'hazmap' has no attribute {name!r}")
    return getattr(import_module(_HOMES[name]), name)
