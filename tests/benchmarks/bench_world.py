"""The world's maps from ComCat, against plain sums at a few nodes, and what a 1 km grid costs apart from its hazard."""

import shutil

import duckdb
import numpy as np

from tests.benchmarks.timing import HAZMAP, report, timed
from tests.support import reference, value_at, write
from tests.twins import Ruptures, geodesic_km

_FOSM = """
years = [1973, 2024]
[fosm]
gmm = "cheng2007"
scenarios = [{ min_magnitude = 5.5, max_distance_km = 200 }]
"""
_SMOOTHED = """
decluster = "gardner-knopoff"
max_depth_km = 35
[psha]
gmm = "boore2014"
[smoothing]
"""
# Tokyo, Santiago, Istanbul, and either side of 180 degrees in Fiji and the Aleutians.
_NODES = [(139.7, 35.7), (-70.7, -33.4), (29.0, 41.0), (179.9, -17.0), (-180.0, 51.5)]


def _job(folder, spacing, sections, catalog):
    grid = f"[grid]\nbounds = [-180, -80, {180 - spacing}, 80]\nspacing = {spacing}"
    return write(folder / "world.toml", f"{grid}\n[catalog]\nfiles = ['{catalog}']{sections}")


def run(folder):
    catalog, out = reference("data/world/comcat.csv.gz"), folder / "out"

    def mapped(job, *options):
        shutil.rmtree(out, ignore_errors=True)
        return timed([HAZMAP, "map", job, "--out", out, *options], runs=1)

    job = _job(folder, 0.1, _FOSM, catalog)
    report("FOSM, 0.1 degrees, 5,763,600 nodes", mapped(job, "--method=fosm", "--no-report"), "target: 60 s, 2 GB")
    report("The same with empirical and the report", mapped(job), f"empirical's error {_error(catalog, out):.4%}")
    for kernel in ("fixed", "adaptive"):
        job = _job(folder, 0.25, f'{_SMOOTHED}kernel = "{kernel}"', catalog)
        label = f"Smoothed PSHA, {kernel}, 0.25 degrees, 923,040 nodes"
        report(label, mapped(job, "--no-report"), "target: 300 s, 2 GB")
    job = _job(folder, 0.0625, _SMOOTHED, catalog)
    report("Smoothed PSHA, fixed, 14,751,360 nodes", mapped(job, "--no-report"))
    tiny = _FOSM.replace("= 5.5", "= 9").replace("= 200", "= 5")
    timing = mapped(_job(folder, 1 / 120, tiny, catalog), "--method=empirical", "--no-report")
    report("829 million nodes with nothing in reach, 2 rasters", timing)


def _error(catalog, out):
    query = "SELECT longitude, latitude, mag FROM read_csv(?, types = {time: VARCHAR})"
    query += " WHERE mag >= 5.5 AND time BETWEEN '1973' AND '2025'"
    lon, lat, mag = duckdb.execute(query, [str(catalog)]).fetchnumpy().values()
    errors = []
    for node in _NODES:
        km = geodesic_km(*node, lon, lat)
        exact = Ruptures(np.full((km <= 200).sum(), 1 / 52), mag[km <= 200], km[km <= 200], "cheng2007")
        errors.append(abs(value_at(out / "empirical_PGA_475yr.tif", *node) / exact.level_at(475) - 1))
    return max(errors)
