"""28 zones with finite ruptures and 38 faults, by Boore et al. (2014): against OpenQuake, and with a Vs30 raster."""

import json
import shutil
from itertools import product

import numpy as np
import rasterio
from rasterio.transform import Affine
from scipy.ndimage import gaussian_filter

from hazmap.geo.geodesy import Locations
from hazmap.hazard.direct import DirectEvaluator
from hazmap.hazard.truncation import UNTRUNCATED
from hazmap.imt import IntensityMeasure
from hazmap.sites import Sites
from tests.benchmarks import openquake
from tests.benchmarks.bench_zones import NODES, PERIODS_S, ZONES, mapped, worst_error
from tests.benchmarks.timing import HAZMAP, report, timed
from tests.support import ROOT, WGS84, value_at, write
from tests.verification.fast_paths import FINE, sources_and_ground

FAULTS = ROOT / "grids" / "taiwan-faults" / "faults.geojson"
JOB = f"""
[grid]
bounds = [119.5, 21.5, 122.5, 25.5]
spacing = 0.05
[hazard]
imts = ["PGA", "SA(0.2)", "SA(1.0)"]
vs30 = {{vs30}}
[deaggregation]
return_periods = []
[psha]
gmm = "boore2014"
ruptures = "finite"
sources = ['{ZONES}', '{{faults}}']
"""
RAKES = {"Normal": -90, "Reverse": 90, "Strike-Slip": 0, "Reverse-Strike-Slip": 45}
AZIMUTHS = {"N": 0, "E": 90, "SE": 135, "S": 180, "W": 270}


def write_vs30(path):
    """Rough from pixel to pixel, and from 150 to 1,500 m/s, so that every tile needs many tables."""
    noise = gaussian_filter(np.random.default_rng(0).normal(size=(420, 320)), 3)
    values = np.clip(470 * np.exp(0.5 * noise / noise.std()), 150, 1500).astype("float32")
    with rasterio.open(
        path, "w", "GTiff", 320, 420, 1, "EPSG:4326", Affine(0.01, 0, 119.395, 0, -0.01, 25.605), "float32"
    ) as out:
        out.write(values, 1)


def faults_for_openquake():
    for feature in json.loads(FAULTS.read_text())["features"]:
        own, trace = feature["properties"], feature["geometry"]["coordinates"]
        dip, lower_km, slip_mm = (
            float(own[name][1:].split(",")[0]) for name in ("average_dip", "lower_seis_depth", "net_slip_rate")
        )
        area_km2 = WGS84.line_length(*zip(*trace, strict=True)) / 1000 * lower_km / np.sin(np.radians(dip))
        rake = RAKES[own["slip_type"]]
        intercept, slope = {90: (4.33, 0.90), -90: (3.93, 1.02)}.get(rake, (3.98, 1.02))
        mag = intercept + slope * np.log10(area_km2)
        rate = 3e10 * area_km2 * 1e3 * slip_mm / 10 ** (1.5 * mag + 9.05)
        sides = [trace, trace[::-1]]
        if "dip_dir" in own:
            sides = [sides[int(np.sin(np.radians(AZIMUTHS[own["dip_dir"]] - WGS84.inv(*trace[0], *trace[-1])[0])) < 0)]]
        for number, side in enumerate(sides):
            yield openquake.whole_fault(
                f"{own['catalog_id']}_{number}", side, mag, rate / len(sides), dip, rake, lower_km
            )


def finely_summed(job, raster=None):
    """Levels by node, measure and return period, from the direct evaluator on a much finer mesh."""
    sources, ground = sources_and_ground(job, job.parent)
    fine, levels_g = DirectEvaluator(sources, UNTRUNCATED, FINE), {}
    for node, imt in product(NODES, PERIODS_S):
        own = {"vs30": value_at(raster, *node)} if raster else {}
        terms = fine.terms(Sites.on(Locations.at(*node), {**ground, **own}), IntensityMeasure.parse(imt))
        for years, level_g in zip((475, 2475), terms.levels_at(1 / np.array([475, 2475]))[0], strict=True):
            levels_g[*node, imt, years] = level_g
    return levels_g


def run(folder):
    out, raster = folder / "out", folder / "vs30.tif"

    def hazmap(label, faults=FAULTS, raster=None):
        job = write(folder / "map.toml", JOB.format(vs30=f'"{raster.name}"' if raster else 800, faults=faults))
        timing = timed([HAZMAP, "map", job, "--out", out, "--no-report"], before=lambda: shutil.rmtree(out, True))
        expected = finely_summed(write(job, JOB.format(vs30=800, faults=faults)), raster)
        found = mapped(out, expected)
        report(label, timing, worst_error(found, expected))
        return timing, found

    constant, ours = hazmap("0.05 degrees, 4,941 nodes")
    write_vs30(raster)
    hazmap("the same with a Vs30 raster", raster=raster)
    floating = json.loads(FAULTS.read_text())
    for feature in floating["features"]:
        feature["properties"] |= {"mfd": "exponential", "b": 1, "m_min": 5}
    hazmap("the same with ruptures floating from M 5", write(folder / "f.geojson", json.dumps(floating)))
    areas = [openquake.area(each, "WC1994") for each in json.loads(ZONES.read_text())["features"]]
    timing, theirs = openquake.run(
        folder / "openquake", [*areas, *faults_for_openquake()], "BooreEtAl2014", "", list(PERIODS_S)
    )
    differences = np.abs([theirs[key] / level_g - 1 for key, level_g in ours.items()])
    remark = f"{timing.seconds / constant.seconds:.0f} times hazmap's; median difference {np.median(differences):.1%}"
    report("OpenQuake, default, zones of one strike", timing, remark)
