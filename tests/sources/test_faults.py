import numpy as np
import pytest
import shapely
from hypothesis import given
from hypothesis import strategies as st
from pyproj import Proj
from scipy.stats import norm

from hazmap import InputError, run_sites
from hazmap.geo.geodesy import Locations
from hazmap.gmm import find_model
from hazmap.hazard.level_grid import LevelGrid
from hazmap.hazard.truncation import UNTRUNCATED
from hazmap.imt import IntensityMeasure
from hazmap.sites import DEFAULT_GROUND
from hazmap.sources import mfd
from hazmap.sources.fault_distances import Wanted, fill_distances
from hazmap.sources.fault_surface import SimpleFault
from hazmap.sources.ruptures import EpicentralRuptures, FiniteRuptures, NodalPlane
from hazmap.sources.scaling import RuptureSize
from tests.jobs import levels, run_psha
from tests.support import ROOT, WGS84, bare_feature, column, feature, read_raster, read_table, value_at
from tests.twins import geodesic_km, mesh, motion

TRACE = shapely.LineString([(121, 23.8), (121, 24.2)])
LENGTH_KM = geodesic_km(121, 23.8, 121, 24.2)[0]
FAULT = {"dip": 40, "dip_dir": "E", "upper_depth_km": 2, "lower_depth_km": 14, "rake": 90, "slip_rate_mm_yr": 5}
FLOATING = FAULT | {"mfd": "exponential", "b": 1, "m_min": 5, "m_max": 7}
WIDTH_KM = 12 / np.sin(np.radians(40))
SITES = [(121.0, 24.0), (121.08, 24.1), (120.9, 23.7), (121.5, 24.6)]


def rectangle(x, y, length, top, width, dip_deg):
    """Rrup and Rjb, by Pythagoras. The top edge runs up the y axis from 0, and the rupture dips to +x."""
    sin, cos = np.sin(np.radians(dip_deg)), np.cos(np.radians(dip_deg))
    along, down, off = y - np.clip(y, 0, length), x * cos - top * sin, x * sin + top * cos
    return np.sqrt(along**2 + (down - np.clip(down, 0, width)) ** 2 + off**2), np.hypot(
        along, x - np.clip(x, 0, width * cos)
    )


def rupture_distances(surface, spans, hypocentre, frames):
    result = np.empty((6, *spans.shape[1:]))
    fill_distances(surface, spans, hypocentre, frames, np.arange(len(frames)), Wanted(), result)
    return result


def level_of(gmm, rate, inputs, years=475):
    mean_ln, sd_ln = find_model(gmm).ln_motion(IntensityMeasure.at_period(0), DEFAULT_GROUND | inputs)
    ln_levels = np.linspace(-5, 1, 61)
    rates = np.log([(rate * norm.sf(each, mean_ln, sd_ln)).sum() + 1e-300 for each in ln_levels])
    from scipy.interpolate import CubicSpline

    (root,) = CubicSpline(ln_levels, rates).solve(-np.log(years), extrapolate=False)
    return np.exp(root)


@given(st.integers(0, 999), st.sampled_from([(121, 24), (179.9, -40), (10, 80)]), st.sampled_from([15, 50, 90]))
def test_distances_to_a_bent_fault_match_a_cloud_of_points(seed, middle, dip_deg):
    random, plane = np.random.default_rng(seed), Proj(proj="aeqd", lon_0=middle[0], lat_0=middle[1], units="km")
    xy = np.column_stack([[0, *random.uniform(-6, 6, 3), 0], np.linspace(-20, 20, 5)])
    lon, lat = plane(*shapely.get_coordinates(shapely.LineString(xy).segmentize(1)).T, inverse=True)
    trace = shapely.LineString(np.column_stack([np.unwrap(lon, period=360), lat]))
    fault = SimpleFault.under(trace, dip_deg, 90, (1.0, 9.0))
    node = random.uniform(-30, 40, 2)
    along_km, down = np.sort(random.uniform(0, fault.length_km, 2)), np.sort(random.uniform(0, 1, 2))
    frames = Locations.at(*plane(*node, inverse=True)).frames
    found = rupture_distances(fault.meshes[0], np.append(along_km, down)[:, None, None], (0.5, 0.5), frames)
    depth = 1 + 8 * np.linspace(*down, 400)[:, None]
    x, y = (shapely.get_coordinates(shapely.LineString(xy).interpolate(np.linspace(*along_km, 500))) - node).T
    flat = np.hypot(x + (depth - 1) / np.tan(np.radians(dip_deg)), y)
    assert found[:2, 0, 0] == pytest.approx([flat.min(), np.hypot(flat, depth).min()], abs=0.06, rel=3e-3)


@given(st.integers(0, 999), st.sampled_from([15, 50, 90]), st.sampled_from([10, 250]))
def test_no_cell_that_is_ruled_out_is_nearer(seed, dip_deg, within_km):
    """A span is as near as the nearest of its strips, each tried alone."""
    random = np.random.default_rng(seed)
    trace = shapely.LineString(np.column_stack([121 + random.normal(0, 0.01, 30), np.linspace(24, 24.6, 30)]))
    surface = SimpleFault.under(trace, dip_deg, 90, (0.0, 20.0)).meshes[0]
    frames = Locations.at(*random.uniform(-1, 1, 2) * within_km / 111 + (121, 24.3)).frames
    (start_km, end_km), down = np.sort(random.uniform(0, surface.length_km, 2)), np.sort(random.uniform(0, 1, 2))
    cuts_km = np.unique(np.clip(surface.along_km, start_km, end_km))
    pieces = [(start_km, end_km), *zip(cuts_km[:-1], cuts_km[1:] - 1e-9, strict=True)]
    spans = np.array([(*piece, *down) for piece in pieces]).T[:, None].copy()
    found = rupture_distances(surface, spans, (0.5, 0.5), frames)[:2, 0]
    assert found[:, 0] == pytest.approx(found[:, 1:].min(axis=1), abs=1e-3)


@pytest.mark.parametrize("gmm", ["sadigh1997", "boore2014", "chiou-youngs2014"])
def test_floating_ruptures_match_a_fine_even_float(tmp_path, gmm):
    source = bare_feature(TRACE, **FLOATING | {"slip_rate_mm_yr": None, "rate": 0.1})
    result = run_psha(tmp_path, source, at=SITES, gmm=f'"{gmm}"', psha="magnitude_step = 0.25")
    mag = np.arange(5.125, 7, 0.25)[:, None, None]
    area = 10 ** (-3.99 + 0.98 * mag)
    width = np.minimum(np.sqrt(area / 2), WIDTH_KM)
    start = (np.arange(150)[:, None] + 0.5) / 150 * (LENGTH_KM - area / width)
    down = (np.arange(60) + 0.5) / 60 * (WIDTH_KM - width)
    top, rate = 2 + down * np.sin(np.radians(40)), 0.1 * 10**-mag / (10**-mag).sum() / 9000
    expected = []
    for lon, lat in SITES:
        x, y = Proj(proj="aeqd", lon_0=121, lat_0=23.8, units="km")(lon, lat)
        rx = x - down * np.cos(np.radians(40))
        rrup, rjb = rectangle(rx, y - start, area / width, top, width, 40)
        inputs = {
            "mag": mag,
            "rrup_km": rrup,
            "rjb_km": rjb,
            "rx_km": rx,
            "ztor_km": top,
            "dip_deg": 40,
            "rake_deg": 90,
        }
        expected.append(level_of(gmm, rate, inputs))
    assert levels(result)[::2] == pytest.approx(expected, rel=2e-3)
    as_nodes = run_psha(
        tmp_path,
        source,
        at=SITES,
        gmm=f'"{gmm}"',
        psha="magnitude_step = 0.25",
        more="[deaggregation]\nreturn_periods = []",
    )
    assert levels(as_nodes)[::2] == pytest.approx(expected, rel=2e-3)


@pytest.mark.parametrize(("gmm", "dip"), [("sadigh1997", 90), ("boore2014", 30), ("chiou-youngs2014", 30)])
def test_finite_ruptures_match_a_sum_over_cells_and_strikes(tmp_path, gmm, dip):
    zone = shapely.box(120.9, 23.9, 121.1, 24.1)
    own = {"dip": dip, "rake": 90, "m_min": 6, "m_max": 7.5, "a": 5, "depth_km": 6, "lower_depth_km": 15}
    sites = [(121, 24), (121.4, 24)]
    psha = 'ruptures = "finite"\nmagnitude_step = 0.25'
    result = run_psha(tmp_path, feature(zone, **own), at=sites, gmm=f'"{gmm}"', psha=psha)
    mag, strike = np.arange(6.125, 7.5, 0.25)[:, None, None], np.radians(np.arange(1.5, 360, 3))[:, None]
    sin, area = np.sin(np.radians(dip)), 10 ** (-3.99 + 0.98 * mag)
    width = np.minimum(np.sqrt(area / 2), 15 / sin)
    top = np.clip(6 - width * sin / 2, 0, np.maximum(15 - width * sin, 0))
    lons, lats, shares = mesh(zone, 0.002)
    expected = []
    for site in sites:
        in_bin, edges = np.histogram(geodesic_km(*site, lons, lats), 150, weights=shares)
        km = (edges[1:] + edges[:-1]) / 2
        rx = km * np.sin(strike) + (6 - top) / np.tan(np.radians(dip))
        rrup, rjb = rectangle(rx, km * np.cos(strike) + area / width / 2, area / width, top, width, dip)
        inputs = {
            "mag": mag,
            "rrup_km": rrup,
            "rjb_km": rjb,
            "rx_km": rx,
            "ztor_km": top,
            "dip_deg": dip,
            "rake_deg": 90,
        }
        expected.append(level_of(gmm, 0.1 * 10**-mag / (10**-mag).sum() * in_bin / 120, inputs))
    assert levels(result)[::2] == pytest.approx(expected, rel=3e-3)
    rates = column(result.folder / "deaggregation.csv", "annual_rate", site="site2", return_period_yr=475)
    assert rates.sum() == pytest.approx(1 / 475, rel=1e-3)


@given(st.floats(4, 9), st.floats(1, 19), st.floats(5, 90))
def test_a_finite_rupture_holds_its_hypocentre_and_stays_in_its_layer(mag, depth_km, dip_deg):
    ruptures = EpicentralRuptures((NodalPlane(dip_deg),), FiniteRuptures(RuptureSize(), 1.0, 19.0)).rectangles(
        np.array([mag]), depth_km
    )
    bottom_km = ruptures.top_km + ruptures.width_km * np.sin(np.radians(dip_deg))
    assert 1 <= ruptures.top_km.max() <= depth_km + 1e-9 <= bottom_km.max() + 2e-9 <= 19 + 3e-9
    seen = ruptures.inputs(depth_km, np.array([0.0, 30.0]))
    assert (seen["rjb_km"] <= seen["repi_km"] + 1e-9).all()
    assert ((seen["rjb_km"] <= seen["rrup_km"] + 1e-9) & (seen["rrup_km"] <= seen["rhypo_km"] + 1e-9)).all()


@pytest.mark.parametrize("step", [0.01, 0.1])
@pytest.mark.parametrize(
    ("counts", "density", "m_max"),
    [
        (mfd.GutenbergRichter(0.9), lambda m: 10 ** (-0.9 * m), 6.54),
        (mfd.TruncatedNormal(6.2, 0.25), lambda m: norm.pdf(m, 6.2, 0.25), 6.5),
        (mfd.YoungsCoppersmith(0.9, 6.2, 6.45), lambda m: 10 ** (-0.9 * np.where(m < 5.95, m, 4.95)), 6.45),
    ],
)
def test_the_moment_of_the_bins_and_below_is_that_put_in(counts, density, m_max, step):
    mags, rates = counts.with_moment_rate(mfd.bin_edges(5, m_max, step=step), 1e16)
    fine = np.arange(0.0005, m_max, 0.001)
    below = rates.sum() * (density(fine) * 10 ** (1.5 * fine + 9.05))[fine < 5].sum() / density(fine)[fine > 5].sum()
    assert rates @ 10 ** (1.5 * mags + 9.05) + below == pytest.approx(1e16, rel=1e-4)


@pytest.mark.parametrize(
    ("counts", "m_max", "length_km", "rate"),
    [
        (mfd.GutenbergRichter(0.9), 6.5, 25, 0.0406805),
        (mfd.YoungsCoppersmith(0.9, 6.2, 6.45), 6.45, 25, 0.0116163),
        (mfd.GutenbergRichter(0.9), 7.0, 85, 0.0714077),
    ],
)
def test_rates_of_the_peer_cases(counts, m_max, length_km, rate):
    _, rates = counts.with_moment_rate(mfd.bin_edges(5, m_max, step=0.01), 3e10 * length_km * 12e6 * 0.002)
    assert rates.sum() == pytest.approx(rate, rel=5e-3)


def test_the_default_is_one_earthquake_on_the_whole_fault(tmp_path):
    gem = {
        "catalog_id": "TW_0", "average_dip": "(40,30,50)", "upper_seis_depth": "(2.,,)", "lower_seis_depth": "(14,,)",
        "net_slip_rate": "(5,1,9)", "slip_type": "Reverse", "dip_dir": "E",
    }  # fmt: skip
    result = run_psha(tmp_path, bare_feature(TRACE, **gem), at=[(121, 24)])
    mag = 4.33 + 0.9 * np.log10(LENGTH_KM * WIDTH_KM)
    rate = 3e10 * LENGTH_KM * WIDTH_KM * 1e6 * 0.005 / 10 ** (1.5 * mag + 9.05)
    mean_ln, sd_ln = motion("sadigh1997", mag, 2.0, rake=90)
    assert levels(result) == pytest.approx(np.exp(norm.isf(1 / rate / np.array([475, 2475]), mean_ln, sd_ln)), rel=2e-4)
    told = " ".join(result.notes)
    assert [
        each for each in (f"TW_0 (M {mag:.2f})", "the best is used", "rake of 90", "wc1994") if each not in told
    ] == []


@pytest.mark.parametrize(
    ("slip_type", "rake"),
    [("Normal", -90), ("Strike-Slip", 0), ("Dextral", 180), ("Reverse-Strike-Slip", 45), ("Dextral-Normal", -135),
     ("Sinistral-Reverse", 45), ("Subduction Thrust", 90), ("Dextral Transform", 180)],
)  # fmt: skip
def test_rake_from_slip_type(slip_type, rake):
    from hazmap.readers.sources.names import standard_attributes
    from hazmap.tables import RunLog

    assert standard_attributes({"slip_type": slip_type}, {}, RunLog())["rake"] == rake


def test_no_dip_direction_is_both_sides_whatever_the_order_of_points(tmp_path):
    def curve(trace, dip_dir):
        result = run_psha(tmp_path, bare_feature(trace, **FLOATING | {"dip_dir": dip_dir}), at=SITES[1:2])
        assert any("both sides at half weight" in each for each in result.warnings) == (dip_dir is None)
        return column(result.folder / "curves.csv", "annual_rate")

    east, west = curve(TRACE, "E"), curve(TRACE, 260)
    assert east[25] > 2 * west[25]
    assert curve(TRACE.reverse(), "south-east") == pytest.approx(east, rel=1e-5)
    assert curve(TRACE, None) == pytest.approx((east + west) / 2, rel=1e-5)


def test_maps_deaggregation_and_branches_take_faults(tmp_path):
    sources = bare_feature(TRACE, id="F", **FLOATING | {"m_max": [6.8, 7.1]}), feature(shapely.box(120, 23, 122, 25))
    more = "[grid]\nbounds = [120.8, 23.8, 121.3, 24.3]\nspacing = 0.1\n[[sites]]\nlon = 121.1\nlat = 24.1"
    result = run_psha(tmp_path, *sources, more=more, gmm='"boore2014"')
    out = result.folder
    # A deaggregated site is summed exactly, and a map to the tolerance of its grid of levels.
    tolerance = LevelGrid.coarse(UNTRUNCATED).tolerance
    assert value_at(out / "psha_PGA_475yr.tif", 121.1, 24.1) == pytest.approx(levels(result)[0], rel=tolerance)
    assert column(out / "deaggregation.csv", "annual_rate", return_period_yr=475).sum() == pytest.approx(1 / 475, 1e-3)
    assert read_table(out / "deaggregation_sources.csv")[0]["source"] == "F"
    branches = column(out / "branch_curves.csv", "annual_rate").reshape(2, -1)
    assert branches.mean(axis=0) == pytest.approx(column(out / "curves.csv", "annual_rate"), rel=1e-5)


def test_dsha_finds_the_worst_epicentre_and_strike(tmp_path):
    def worst(source, gmm, at):
        return levels(run_psha(tmp_path, source, at=at, gmm=f'"{gmm}"', section="dsha", psha='ruptures = "finite"'))

    # This rupture is 199 km long, so some strike passes right under each site.
    long = feature(shapely.Point(0, 0), m_max=7.8)
    expected = np.exp(motion("boore2014", 7.8, 0.0, rjb_km=0.0, z1_km=np.nan)[0])
    assert worst(long, "boore2014", [(0.4, 0), (0.8, 0)]) == pytest.approx([expected] * 2)
    # Inside a zone, some epicentre puts the top edge right under the site.
    dipping = feature(shapely.box(-1, -1, 1, 1), m_max=7.5, depth_km=15, dip=30, rake=90)
    top_km = 15 - np.sqrt(10 ** (-3.99 + 0.98 * 7.5) / 2) / 4
    assert worst(dipping, "sadigh1997", [(0, 0)]) == pytest.approx(
        [np.exp(motion("sadigh1997", 7.5, top_km, rake=90)[0])]
    )


@pytest.mark.parametrize("km", [30, 95, 130])
def test_the_strikes_of_a_great_earthquake_are_enough(tmp_path, km):
    source = feature(shapely.Point(0, 0), a=None, magnitudes=[7.8], magnitude_rates=[0.02], depth_km=8)
    at, hazard = [WGS84.fwd(0, 0, 90, km * 1000)[:2]], "[hazard]\nreturn_periods = [10000]"
    result = run_psha(tmp_path, source, at=at, gmm='"boore2014"', psha='ruptures = "finite"', more=hazard)
    strike, length = np.radians(np.arange(0.05, 90, 0.1)), 10 ** (-3.42 + 0.9 * 7.8) / 20
    _, rjb = rectangle(km * np.sin(strike), km * np.cos(strike) + length / 2, length, 0, 20, 90)
    assert levels(result) == pytest.approx(
        [level_of("boore2014", 0.02 / 900, {"mag": 7.8, "rjb_km": rjb, "rake_deg": 0}, 1e4)], 3e-3
    )


def test_rx_is_smooth_round_a_bend():
    hook = shapely.LineString([(0, 0), (0, 0.3), (0.1, 0.32), (0.12, 0.28)])
    fault = SimpleFault.under(hook, 30, 90, (0.0, 10.0))

    def largest_step_km(count):
        lon, lat = np.meshgrid(np.linspace(-0.1, 0.2, count), np.linspace(0.2, 0.4, count))
        whole = np.array([0, fault.length_km, 0, 1])[:, None, None] * np.ones((lon.size, 1))
        frames = Locations.at(lon.ravel(), lat.ravel()).frames
        rx_km = rupture_distances(fault.meshes[0], whole, (0.5, 0.5), frames)[2].reshape(lon.shape)
        assert rx_km[0, 0] < 0 < rx_km[0, count // 2]
        return max(np.abs(np.diff(rx_km, axis=axis)).max() for axis in (0, 1))

    # A jump would stay as large however close the nodes.
    assert largest_step_km(400) < largest_step_km(100) / 3


def test_dsha_puts_the_largest_rupture_nearest(tmp_path):
    lon, lat, _ = WGS84.fwd(121, 24.1, 270, 10_000)
    source = bare_feature(TRACE, **FLOATING | {"m_max": 6.2})
    result = run_psha(tmp_path, source, section="dsha", more=f"[grid]\nbounds = {[lon, lat] * 2}\nspacing = 1")
    expected = np.exp(motion("sadigh1997", 6.2, np.hypot(10, 2), rake=90)[0])
    assert read_raster(result.folder / "dsha_PGA.tif") == pytest.approx(expected, rel=3e-3)


@pytest.mark.parametrize(
    ("changes", "words"),
    [
        ({"dip_dir": "N"}, "runs along the fault.*Give 90 or 270"),
        ({"dip_dir": "left"}, "compass point"),
        ({"rate": 0.1}, "rate and slip_rate_mm_yr each set its rate"),
        ({"slip_rate_mm_yr": None}, "no rate"),
        ({"lower_depth_km": None}, "no lower_depth_km"),
        ({"lower_depth_km": 1}, "not deeper than"),
        ({"mfd": "exponental"}, "Did you mean 'exponential'"),
        ({"mfd": "normal", "m_min": 5, "m_max": 7.5}, "no m_sigma"),
        ({"rake": None, "slip_type": "Anticline"}, "does not tell its rake"),
    ],
)
def test_mistakes_are_refused(tmp_path, changes, words):
    with pytest.raises(InputError, match=f"sources.geojson, feature 1: .*{words}"):
        run_psha(tmp_path, bare_feature(TRACE, **FAULT | changes), at=SITES[:1])


def test_what_an_mfd_ignores_is_warned_of(tmp_path):
    result = run_psha(tmp_path, bare_feature(TRACE, **FAULT, b=1, m_min=5), at=SITES[:1])
    assert any("mfd is 'single', which ignores their b, m_min" in each for each in result.warnings)


def test_the_taiwan_job_with_faults_runs(tmp_path):
    result = run_sites(
        ROOT / "grids" / "taiwan-faults" / "faults.toml", at=[(121.6, 23.98)], out=tmp_path, report=False
    )
    files = {row["file"] for row in read_table(tmp_path / "deaggregation_sources.csv")}
    assert files == {"zones.geojson", "faults.geojson", "deep.geojson"}
    assert 0.3 < levels(result)[0] < 2
