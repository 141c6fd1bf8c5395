"""run.json: what was run, on what, with what, and what the user was told."""

import json
import platform
from collections.abc import Sequence
from functools import cache
from importlib.metadata import version
from pathlib import Path
from typing import TYPE_CHECKING, Any

import msgspec

from hazmap.runs.methods.base import Method
from hazmap.runs.setup import Setup
from hazmap.version import __version__
from hazmap.writers.folder import Staging

if TYPE_CHECKING:
    from hazmap.runs.report.page import Report

_NAME = "run.json"
_LIBRARIES = ("duckdb", "numba", "numpy", "pyproj", "rasterio", "shapely")
_MOST_NAMED = 4


def write_record(
    setup: Setup, methods: Sequence[Method], findings: Sequence[str], timings_s: dict[str, float],
    staging: Staging, folder: Path, command: str, report: "Report | None",
) -> None:  # fmt: skip
    """Commands share a job's folder. Any but `map` and `site` has a record of its own, and leaves theirs alone.

    The report shows the record, and so is written here too.
    """
    names = [_NAME if command == "map" else f"run_{command.replace('-', '_')}.json"]
    if command != "map" and _read(folder / _NAME).get("command") != "map":
        names.append(_NAME)
    job = msgspec.to_builtins(setup.job) | {"sites": msgspec.to_builtins(setup.sites)}
    job["hazard"] |= {"return_periods": setup.job.hazard.return_periods_yr, "levels": setup.levels_g.tolist()}
    paths = [staging.output(name) for name in names]
    if report:
        staging.output(report.name)
    earlier = _earlier_outputs(folder / names[0], command, staging.names)
    if earlier:
        rest = f" and {len(earlier) - _MOST_NAMED} more" if len(earlier) > _MOST_NAMED else ""
        setup.remarks.warn(
            f"{folder} still holds files of an earlier run, which are not this run's: "
            f"{', '.join(earlier[:_MOST_NAMED])}{rest}."
        )
    record = {
        "command": command,
        "job_file": str(setup.file.path),
        "job": job,
        "methods": {method.name: method.settings for method in methods},
        "inputs": [{"path": str(file), "sha256": digest} for file, digest in setup.checksums.items()],
        "outputs": list(staging.names),
        "earlier_outputs": earlier,
        "findings": findings,
        "notes": setup.remarks.notes,
        "warnings": setup.remarks.warnings,
        "versions": library_versions(),
        "timings_s": {stage: round(seconds, 3) for stage, seconds in timings_s.items()},
    }
    for path in paths:
        path.write_text(json.dumps(record, indent=2, ensure_ascii=False) + "\n", encoding="utf-8")
    if report:
        report.write(folder, record)


@cache
def library_versions() -> dict[str, str]:
    return {"hazmap": __version__, "python": platform.python_version()} | {name: version(name) for name in _LIBRARIES}


def _read(path: Path) -> dict[str, Any]:
    try:
        return dict(json.loads(path.read_text(encoding="utf-8")))
    except (OSError, ValueError, TypeError):
        return {}


def _earlier_outputs(path: Path, command: str, replaced: Sequence[str]) -> list[str]:
    record = _read(path)
    try:
        names = [*record["outputs"], *record["earlier_outputs"]] if record["command"] == command else []
        return [name for name in names if name not in (*replaced, _NAME) and (path.parent / name).exists()]
    except (OSError, ValueError, LookupError, TypeError):
        return []
