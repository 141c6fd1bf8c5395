"""Checksums of all that a tile's values depend on."""

import hashlib
import inspect
from collections.abc import Iterable, Sequence
from contextlib import suppress
from functools import cache
from pathlib import Path

import msgspec
import numpy as np

import hazmap.version
from hazmap.bundled import SQL_DIR
from hazmap.gmm.model import INPUTS, GroundMotionModel
from hazmap.runs.methods.base import Method
from hazmap.runs.record import library_versions
from hazmap.runs.setup import Setup

_PACKAGE = Path(hazmap.version.__file__).parent


def of_run(setup: Setup, methods: Sequence[Method], tile_side: int) -> str:
    """The job counts as resolved, so its comments and layout do not. Nor do its title, notice and database."""
    job = msgspec.structs.replace(setup.job, title="", notice="", database=None)
    inputs = [digest for path, digest in setup.checksums.items() if path != setup.file.path]
    parts = job, inputs, [each.name for each in methods], tile_side, of_code(setup.models), library_versions()
    return hashlib.sha256(msgspec.json.encode(parts)).hexdigest()


def of_code(models: Iterable[GroundMotionModel]) -> str:
    """Of the code itself, since a checkout changes without its version number."""
    return hashlib.sha256(b"".join([_of_hazmap(), *map(_of_plugin, models)])).hexdigest()


@cache
def _of_hazmap() -> bytes:
    files = [*_PACKAGE.rglob("*.py"), *_PACKAGE.glob("gmm/*.csv"), *SQL_DIR.glob("queries/*.sql")]
    return hashlib.sha256(b"".join(sorted(map(_of_text, files)))).digest()


def _of_text(path: Path) -> bytes:
    return hashlib.sha256(path.read_bytes().replace(b"\r\n", b"\n")).digest()


def _of_plugin(model: GroundMotionModel) -> bytes:
    """Its source, and some of its answers, since its coefficients may be in any file."""
    if type(model).__module__.startswith("hazmap."):
        return b""
    parts = []
    with suppress(OSError, TypeError):
        parts.append(_of_text(Path(inspect.getfile(type(model)))))
    mag, km, vs30 = np.meshgrid([5.0, 6.2, 7.4], [12.0, 40.0, 150.0], [250.0, 760.0])
    inputs = dict.fromkeys(INPUTS, km) | {"mag": mag, "vs30": vs30}
    usual = {"ztor_km": 2.0, "depth_km": 10.0, "dip_deg": 60.0, "rake_deg": 90.0, "vs30_measured": 0.0, "z1_km": 0.1}
    for period_s in model.periods_s:
        # A model need not answer for ground or sizes that the job does not have.
        with suppress(Exception), np.errstate(all="ignore"):
            parts += [each.astype(np.float32).tobytes() for each in model.ln_motion(period_s, {**inputs, **usual})]
    return b"".join(parts)
