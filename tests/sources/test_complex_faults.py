import numpy as np
import pyogrio
import pytest
import shapely
from hypothesis import given
from hypothesis import strategies as st
from pyproj import Proj
from scipy.stats import truncnorm

from hazmap import InputError, run_sites
from hazmap.geo.geodesy import Locations
from hazmap.gmm import find_model
from hazmap.imt import IntensityMeasure
from hazmap.runlog import RunLog
from hazmap.sites import DEFAULT_GROUND
from hazmap.sources.attributes import parse_attributes
from hazmap.sources.fault_distances import Wanted, fill_distances
from hazmap.sources.kinds import build_source
from hazmap.sources.recurrence import SourceSettings
from hazmap.sources.source import Discretisation
from tests.jobs import levels, run_psha
from tests.support import bare_feature, write, write_features

PLANE = Proj(proj="aeqd", lon_0=179.5, lat_0=-20, units="km")
THRUST = {"rake": 90, "scaling": "strasser2010-interface", "mfd": "exponential", "b": 1, "m_min": 7, "m_max": 8.4}
THRUST |= {"slip_rate_mm_yr": 40}
SITES = [PLANE(*xy, inverse=True) for xy in ((100, 20), (-40, 190), (260, -300))]
INTERFACE = '"abrahamson2016-interface"'
QUIET = "[deaggregation]\nreturn_periods = []"


def line(x_km, y_km):
    """In degrees that run on past 180."""
    lon, lat = PLANE(*np.broadcast_arrays(x_km, y_km), inverse=True)
    return shapely.LineString(np.column_stack([lon % 360, lat]))


def contour(depth_km, south_km=-200, north_km=200):
    """Of a plane that dips 1 in 3 to the east."""
    return line(3.0 * (depth_km - 10), np.linspace(south_km, north_km, 21))


def arc(depth_km):
    """Of a surface that bulges to the west, steepens with depth, and widens to the north."""
    y_km = np.linspace(-200, 200, 21)
    return line(22 * (depth_km - 10) ** 0.5 * (1 + y_km / 600) + y_km**2 / 900, y_km)


def built(shape, depths_km, **own):
    edges = shapely.multilinestrings([shape(each) for each in depths_km])
    given = parse_attributes("F", edges, THRUST | {"edge_depths_km": depths_km} | own)
    return build_source(given, SourceSettings(magnitude_step=0.2), RunLog())


def run_file(folder, name, options=""):
    defaults = THRUST | {"upper_depth_km": 15, "lower_depth_km": 50}
    table = ", ".join(f"{key} = {value!r}" for key, value in defaults.items())
    entry = f'{{ file = "{name}", defaults = {{ {table} }}{options} }}'
    job = write(folder / "job.toml", f"{QUIET}\n[psha]\ngmm = {INTERFACE}\nsources = [{entry}]")
    return run_sites(job, at=SITES[:2], out=folder / "out", report=False)


@pytest.fixture(scope="module")
def on_a_plane(tmp_path_factory):
    plane = {"dip": np.degrees(np.arctan(1 / 3)), "dip_dir": "E", "upper_depth_km": 15, "lower_depth_km": 50}
    source = bare_feature(contour(15), **THRUST | plane)
    return levels(run_psha(tmp_path_factory.mktemp("plane"), source, at=SITES[:2], gmm=INTERFACE, more=QUIET))


def test_contours_of_a_plane_are_that_simple_fault(tmp_path, on_a_plane):
    edges = shapely.multilinestrings([contour(50), contour(15).reverse(), contour(30)])
    source = bare_feature(edges, **THRUST, edge_depths_km=[50, 15, 30])
    result = run_psha(tmp_path, source, at=SITES[:2], gmm=INTERFACE, more=QUIET)
    assert levels(result) == pytest.approx(on_a_plane, rel=3e-3)


def slab_contours():
    """As Slab2 has them: heights, down to great depth, in pieces, with a ring round a bump."""
    ring = line(100 + 5 * np.array([1, 0, -1, 0, 1]), 5 * np.array([0, 1, 0, -1, 0]))
    pieces = [(-40, contour(40, 30, 200).reverse()), (-40, ring), (-40, contour(40, -200, 10))]
    return [*pieces, *((-depth, contour(depth)) for depth in (10, 60, 20, 80, 200))]


@pytest.mark.parametrize("name", ["slab.shp", "slab_contours.in", "slab.csv"])
def test_separate_contours_are_joined_and_cut(tmp_path, on_a_plane, name):
    heights, lines = zip(*slab_contours(), strict=True)
    options = ""
    if name.endswith("shp"):
        shapes, columns = shapely.to_wkb(lines), [np.array(heights)]
        pyogrio.raw.write(tmp_path / name, shapes, columns, ["DEPTH"], geometry_type="LineString", crs="EPSG:4326")
    elif name.endswith("in"):
        blocks = (
            [f"> {height} contour -Z{height}", *(f"{lon}\t{lat}\t{height}" for lon, lat in each.coords)]
            for height, each in slab_contours()
        )
        write(tmp_path / name, "\n".join(row for block in blocks for row in block))
    else:
        rows = (f'"{each.wkt}",{-1000 * height}' for height, each in slab_contours())
        write(tmp_path / name, "\n".join(["wkt,level_m", *rows]))
        options = ', crs = "EPSG:4326", columns = { contour_km = "level_m" }'
    result = run_file(tmp_path, name, options)
    assert levels(result) == pytest.approx(on_a_plane, rel=3e-3)
    told = " ".join([*result.notes, *result.warnings])
    assert [each for each in ("10, 20, 40, 60 km", "closed rings", "at 40 km (20 km)") if each not in told] == []


def test_lines_make_one_fault_for_each_name(tmp_path, cli):
    lines = [
        bare_feature(contour(depth, *span), contour_km=depth, fault=name, **(THRUST if depth == 10 else {}))
        for name, span in (("south", (-200, 0)), ("north", (0, 200)))
        for depth in (10, 50)
    ]
    database = tmp_path / "sources.duckdb"
    loaded = cli("load", write_features(tmp_path / "slab.geojson", *lines), "--db", database)
    assert loaded.status == 0, loaded.err
    found = cli("sql", "SELECT id, attributes ->> 'edge_depths_km' FROM sources ORDER BY id", "--db", database)
    assert found.out.count("[10.0,50.0]") == 2 and "north" in found.out


@pytest.mark.parametrize(
    ("first", "second", "words"),
    [
        ({"contour_km": 20, "rake": 90}, {"contour_km": 40, "rake": 80}, "both 90 and 80 as rake"),
        ({"contour_km": 20}, {"contour_km": 400}, "down to 400 km.*lower_depth_km = 50"),
        ({"contour_km": 20}, {"contour_km": 20}, "needs two depths"),
        ({"contour_km": 20, "lower_depth_km": 15}, {"contour_km": 40}, "needs two depths"),
        ({"contour_km": 20_000}, {"contour_km": 40_000}, "feature 1 is at 20000.*contour_m"),
    ],
)
def test_contours_that_make_no_fault_are_refused(tmp_path, first, second, words):
    with pytest.raises(InputError, match=f"the contours of 'sources': .*{words}"):
        run_psha(tmp_path, bare_feature(contour(20), **first), bare_feature(contour(40), **second), at=SITES[:1])


@given(st.integers(0, 999))
def test_distances_to_a_curved_surface_match_a_cloud_of_points(seed):
    random, mesh = np.random.default_rng(seed), built(arc, [10, 20, 35, 50]).mesh
    site = Locations.at(*PLANE(*random.uniform(-250, 300, 2), inverse=True))
    (west, east), (top, bottom) = (np.sort(random.choice(size, 2, replace=False)) for size in mesh.depths_km.shape)
    span = np.array([*mesh.along_km[[west, east]], *mesh.down[[top, bottom]]])
    found = np.empty((6, 1, 1))
    fill_distances(mesh, span[:, None, None], (0.5, 0.5), site.frames, np.arange(1), Wanted(), found)
    points_km = mesh.points_km[west : east + 1, top : bottom + 1]
    flat_km = np.linalg.norm(points_km[..., :3] - site.xyz_km[0], axis=2)
    for ours_km, nearest_km in zip(
        found[:2, 0, 0], (flat_km.min(), np.hypot(flat_km, points_km[..., 3]).min()), strict=False
    ):
        # The surface comes nearer than its points, by at most half a cell's diagonal.
        assert nearest_km**2 - 8**2 <= ours_km**2 <= (1.001 * nearest_km) ** 2


@pytest.mark.parametrize("extent", ["floating", "openquake"])
def test_every_rupture_has_its_area(extent):
    source = built(arc, [10, 20, 35, 50], rupture_extent=extent)
    (surface,), mesh = source.surfaces, source.mesh
    cells_km2 = np.linalg.norm(mesh.cell_normals_km2, axis=2)
    for mag, spans in zip(source.magnitudes.mags, surface.floating.spans, strict=True):
        for start_km, end_km, top, bottom in spans[::8, ::4, :4].reshape(-1, 4):
            along = np.diff(mesh.along_km.clip(start_km, end_km)) / np.diff(mesh.along_km)
            down = np.diff(mesh.down.clip(top, bottom)) / np.diff(mesh.down)
            assert along @ cells_km2 @ down == pytest.approx(10 ** (-3.476 + 0.952 * mag), rel=0.02)


def test_large_ruptures_break_the_narrow_end_too():
    (surface,) = built(arc, [10, 50]).surfaces
    assert surface.floating.spans[:, 0, :, 0] == pytest.approx(0)
    assert surface.floating.spans[:, -1, 4, 1] == pytest.approx(surface.mesh.length_km, rel=0.03)


def test_gauss_points_match_an_even_float_on_the_whole_mesh(tmp_path):
    """The twin takes 6,000 ruptures of each magnitude, and every cell, and sums each tail."""
    from scipy.interpolate import RegularGridInterpolator

    depths_km = [10, 20, 35, 50]
    source = built(arc, depths_km)
    s, t = np.meshgrid((np.arange(200) + 0.5) / 200, (np.arange(30) + 0.5) / 30)
    table = np.moveaxis(source.surfaces[0].floating.spans[..., :4], 0, 2)
    axes = [np.linspace(0, 1, size) for size in table.shape[:2]]
    spans = RegularGridInterpolator(axes, table)((s.ravel(), t.ravel())).reshape(-1, 1, 4).T * np.ones((3, 1))
    found = np.empty((6, *spans.shape[1:]))
    frames, wanted = Locations.at(*np.transpose(SITES)).frames, Wanted(True, True, False, False, False)
    fill_distances(source.mesh, np.ascontiguousarray(spans), (0.5, 0.5), frames, np.arange(3), wanted, found)
    mags, rates = np.tile(source.magnitudes.mags, s.size), np.tile(source.magnitudes.mean_rates, s.size) / s.size
    inputs = DEFAULT_GROUND | {"mag": mags, "rrup_km": found[1]}
    mean_ln, sd_ln = find_model(INTERFACE.strip('"')).ln_motion(IntensityMeasure.at_period(0), inputs)

    edges = shapely.multilinestrings([arc(each) for each in depths_km])
    result = run_psha(
        tmp_path, bare_feature(edges, **THRUST, edge_depths_km=depths_km), at=SITES, gmm=INTERFACE,
        psha="magnitude_step = 0.2\nmax_distance_km = 300", more=f"{QUIET}\n[hazard]\ntruncation = 3",
    )  # fmt: skip
    for ours, years in zip(np.reshape(levels(result), (3, 2)).T, (475, 2475), strict=True):
        over, under = (
            (rates * (found[0] <= 300) * truncnorm.sf((np.log(ours * factor)[:, None] - mean_ln) / sd_ln, -3, 3)).sum(1)
            for factor in (1.005, 0.995)
        )
        assert (over < 1 / years).all() and (under > 1 / years).all()


def test_a_sites_ruptures_do_not_depend_on_the_other_sites():
    source, steps = built(arc, [10, 20, 35, 50]), Discretisation(300, 0.25, 0, 0)
    sites = Locations.at(*PLANE(*np.random.default_rng(0).uniform(-300, 300, (2, 30)), inverse=True))

    def of_first(some):
        (context,) = (each for each in source.ruptures(some, steps) if each.rows[0] == 0)
        listed = context.share[0] > 0
        return context.share[0][listed].tolist(), context.inputs["rrup_km"][0][listed].tolist()

    assert of_first(sites) == of_first(sites[:1])
