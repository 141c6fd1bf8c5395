"""`hazmap init`: writes out the Taiwan example, or a job for any region."""

import os
import shutil
import tempfile
from collections.abc import Iterable, Sequence
from pathlib import Path

from hazmap.bundled import EXAMPLE_DIR
from hazmap.errors import InputError
from hazmap.output.disk import unwritable, whole_file

_JOB = "map.toml"
_ROCK_VS30 = 760.0


def init(
    folder: str | os.PathLike[str],
    *,
    bounds: Sequence[float] | None = None,
    spacing: float | None = None,
    vs30: float | None = None,
    catalogs: Iterable[str | os.PathLike[str]] = (),
) -> Path:
    """Write a job and its data into `folder`, and give the job's path. No file is overwritten.

    With `bounds` (west, south, east, north), it is a screening model of that region. Without, the Taiwan example.
    """
    target = Path(folder)
    own = [Path(each) for each in ([catalogs] if isinstance(catalogs, str | os.PathLike) else catalogs)]
    if bounds is None:
        if own or spacing is not None or vs30 is not None:
            raise InputError("--spacing, --vs30 and --catalog are for a region of your own. Add --bounds W,S,E,N.")
        return _copy(EXAMPLE_DIR, target, "the example's")
    if len(bounds) != 4:
        raise InputError(f"bounds {list(bounds)} are not four numbers. Give west, south, east and north.")
    for path in own:
        if not path.is_file():
            raise InputError(f"--catalog {path}: no such file. Check its name and folder.")

    from hazmap.region.job import write_region

    west, south, east, north = map(float, bounds)
    with tempfile.TemporaryDirectory() as scratch:
        write_region(Path(scratch), (west, south, east, north), spacing, _ROCK_VS30 if vs30 is None else vs30, own)
        return _copy(Path(scratch), target, "what this region needs")


def _copy(source: Path, target: Path, whose: str) -> Path:
    paths = [path for pattern in ("*", "records/*", "catalogs/**/*") for path in source.glob(pattern)]
    names = sorted(str(path.relative_to(source)) for path in paths if path.is_file())
    names.sort(key=lambda name: name == _JOB)  # the job comes last, once it can run
    try:
        for name in names:
            if (target / name).exists() and (target / name).read_bytes() != (source / name).read_bytes():
                raise InputError(f"{target / name} exists, and differs from {whose}. Choose a new folder.")
        for name in names:
            if not (target / name).exists():
                with whole_file(target / name) as part:
                    shutil.copyfile(source / name, part)
    except OSError as error:
        raise unwritable(target, error) from None
    return target / _JOB
