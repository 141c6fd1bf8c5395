"""Small inputs of the project's own, and ways to read a run's outputs."""

import csv
import json
import os
from pathlib import Path

import numpy as np
import pytest
from pyproj import Geod

ROOT = Path(__file__).resolve().parent.parent
EXAMPLE = ROOT / "grids" / "taiwan"
# Third-party data that the project may not carry.
REFERENCE_DATA = Path(os.environ.get("HAZMAP_REFERENCE_DATA", ROOT.parent / "shared"))
SLOW = pytest.mark.skipif(not os.environ.get("HAZMAP_TEST_ALL"), reason="slow; set HAZMAP_TEST_ALL=1")
WGS84 = Geod(ellps="WGS84")
SOURCE = {"a": 4.0, "b": 1.0, "m_min": 5.0, "m_max": 7.0, "depth_km": 10.0}


def reference(relative):
    path = REFERENCE_DATA / relative
    if not path.exists():
        pytest.skip(f"needs the third-party file {relative}; set HAZMAP_REFERENCE_DATA to the folder that has it")
    return path


def write(path, text):
    path.parent.mkdir(parents=True, exist_ok=True)
    path.write_text(text, encoding="utf-8")
    return path


def contents(folder):
    """The bytes of each file at any depth, and None for each folder, but for the tiles that are kept for a restart."""
    paths = {path.relative_to(folder).as_posix(): path for path in folder.rglob("*")}
    kept = (name for name in paths if not name.startswith(".hazmap/tiles-"))
    return {name: paths[name].read_bytes() if paths[name].is_file() else None for name in kept}


def bare_feature(geometry, **attributes):
    return {"type": "Feature", "properties": attributes, "geometry": geometry.__geo_interface__}


def feature(geometry, **attributes):
    """From a shapely geometry, with the attributes of SOURCE unless others are given."""
    return bare_feature(geometry, **SOURCE | attributes)


def write_features(path, *features, **members):
    return write(path, json.dumps({"type": "FeatureCollection", "features": features, **members}))


def write_catalog(path, events):
    """Each event is a dict of any of ComCat's columns. They fall a year apart from 1901 unless they have a time."""
    path.parent.mkdir(parents=True, exist_ok=True)
    defaults = {"latitude": 24.0, "longitude": 121.0, "depth": 10.0, "mag": 6.0, "magType": "mw", "type": "earthquake"}
    with path.open("w", newline="", encoding="utf-8") as stream:
        writer = csv.DictWriter(stream, ["time", *defaults, "id"])
        writer.writeheader()
        for n, event in enumerate(events):
            writer.writerow({"time": f"{1901 + n % 100}-06-01T00:00:00Z", **defaults, "id": f"{path.stem}{n}", **event})
    return path


def scattered_events(count, lon=121.0, lat=24.0, seed=0, **columns):
    """Events of M 5.5 and up, from 5 to 180 km round a point."""
    random = np.random.default_rng(seed)
    azimuths, metres = random.uniform(0, 360, count), random.uniform(5e3, 180e3, count)
    lons, lats, _ = WGS84.fwd(np.full(count, lon), np.full(count, lat), azimuths, metres)
    mags, depths = (
        np.minimum(5.5 + random.exponential(0.43, count), 7.5).round(2),
        random.uniform(3, 30, count).round(1),
    )
    return [
        {"longitude": x, "latitude": y, "mag": mag, "depth": depth, **columns}
        for x, y, mag, depth in zip(lons, lats, mags, depths, strict=True)
    ]


def read_table(path, **wanted):
    """The rows of a CSV that have the wanted values, with numbers as floats."""

    def value(text):
        try:
            return float(text)
        except ValueError:
            return text

    with path.open(encoding="utf-8-sig", newline="") as stream:
        lines = (line for line in stream if not line.startswith("#"))
        rows = [{name: value(text) for name, text in row.items()} for row in csv.DictReader(lines)]
    return [row for row in rows if all(row[name] == each for name, each in wanted.items())]


def column(path, name, **wanted):
    rows = read_table(path, **wanted)
    assert rows, f"{path} has no row with {wanted}"
    return np.array([row[name] for row in rows])


def read_raster(path):
    """With NaN for nodata."""
    import rasterio

    with rasterio.open(path) as dataset:
        return dataset.read(1, masked=True).astype(float).filled(np.nan)


def value_at(path, x, y):
    import rasterio

    with rasterio.open(path) as dataset:
        return float(next(dataset.sample([(x, y)]))[0])
