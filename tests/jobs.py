"""Runs small jobs through the public API."""

import shapely

from hazmap import run_map, run_sites
from tests.support import bare_feature, feature, scattered_events, write, write_catalog, write_features


def _run(folder, text, at):
    job = write(folder / "job.toml", text)
    options = {"out": folder / "out", "report": False}
    return run_sites(job, at=at, **options) if at else run_map(job, **options)


def run_psha(folder, *features, at=(), gmm='"sadigh1997"', psha="", more="", section="psha"):
    """At the sites `at`, or else on the grid in `more`."""
    write_features(folder / "sources.geojson", *features)
    return _run(folder, f'{more}\n[{section}]\ngmm = {gmm}\nsources = ["sources.geojson"]\n{psha}', at)


def run_fosm(folder, events, at=(), gmm='"cheng2007"', fosm="", catalog="", more=""):
    write_catalog(folder / "catalog.csv", events)
    sections = f'[catalog]\nfiles = ["catalog.csv"]\nyears = [1901, 2000]\n{catalog}\n[fosm]\ngmm = {gmm}\n{fosm}'
    return _run(folder, f"{more}\n{sections}", at)


def write_every_method(folder, grid="bounds = [117, 21, 125, 27]\nspacing = 0.08", more=""):
    """A job with each method and kind of source. Its default grid has 12 blocks, and runs far beyond their reach."""
    write_catalog(folder / "catalog.csv", scattered_events(150))
    fault = {"dip": 40, "dip_dir": "E", "upper_depth_km": 0, "lower_depth_km": 15, "rake": 90, "slip_rate_mm_yr": 5}
    write_features(
        folder / "sources.geojson",
        feature(shapely.box(119.5, 22, 120.5, 24)),
        feature(shapely.LineString([(121, 22), (122, 22.5)])),
        feature(shapely.MultiPoint([(122.5, 25), (123, 25)]), b=0.9),
        bare_feature(shapely.LineString([(121, 24), (121.1, 24.4)]), **fault),
    )
    sources = 'gmm = "boore2014"\nsources = ["sources.geojson"]\nmax_distance_km = 60'
    text = f"""
        [grid]
        {grid}
        [catalog]
        files = ["catalog.csv"]
        [recurrence]
        completeness = [[1901, 5.5]]
        [smoothing]
        distance_km = 10
        [fosm]
        gmm = "cheng2007"
        scenarios = [{{ max_distance_km = 60 }}]
        [psha]
        {sources}
        [dsha]
        {sources}
        [hazard]
        design_levels = [0.1]
        {more}
    """
    return write(folder / "job.toml", text)


def maps_of(result):
    """The bytes of each raster and table."""
    return {path.name: path.read_bytes() for path in result.files if path.suffix in (".tif", ".csv", ".parquet")}


def levels(result, method=None):
    return [each.level_g for each in result.site_levels if method in (None, each.method)]
