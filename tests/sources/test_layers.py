import numpy as np
import pytest
from shapely import Point, box

from hazmap import InputError, run_map, run_sites
from hazmap.seismicity.recurrence import Estimate, Sample
from hazmap.seismicity.regional_b import leaning_b
from tests.catalogs import magnitudes, outline, said, simulated, write_job
from tests.jobs import levels, run_fosm
from tests.support import column, feature, read_raster, read_table, scattered_events, write_features

PSHA = '[psha]\ngmm = "sadigh1997"\n'
TABLE = "completeness = [[1901, 5.0]]\nregional_b = 1\n"
SHALLOW, DEEP = simulated(5, 1, least=4.95, depth=10), simulated(4.7, 1, seed=1, least=4.95, depth=60)


def run(folder, events, layers, recurrence="", **options):
    job = write_job(folder, events, recurrence=TABLE + recurrence, more=PSHA + layers, **options)
    return run_sites(job, at=[(121, 24)], out=folder, report=False)


def test_layers_add_up_to_their_own_jobs(tmp_path):
    def curve(events, layers):
        run(tmp_path, events, layers)
        return column(tmp_path / "curves.csv", "annual_rate")

    crust = '[[smoothing]]\nname = "crust"\nlower_depth_km = 35\ndepth_km = 10\n'
    slab = '[[smoothing]]\nname = "slab"\nupper_depth_km = 35\ndepth_km = 60\ndistance_km = 20\n'
    apart = curve(SHALLOW, crust) + curve(DEEP, slab)
    assert curve(SHALLOW + DEEP, crust + slab) == pytest.approx(apart, rel=1e-4, abs=1e-12)


def test_an_earthquake_counts_in_the_first_layer_that_holds_it(tmp_path):
    write_features(tmp_path / "west.geojson", outline(box(120, 23, 121, 25)))
    layers = """
        [[smoothing]]
        name = "west"
        area = "west.geojson"
        [[smoothing]]
        name = "rest"
        [[smoothing]]
        name = "none left"
    """
    result = run(tmp_path, SHALLOW, layers)
    in_west = sum(event["longitude"] <= 121 for event in SHALLOW)
    counts = {row["id"]: row["n_events"] for row in read_table(tmp_path / "recurrence.csv")}
    assert counts == {"west": in_west, "rest": len(SHALLOW) - in_west}
    assert said(result.notes, "left out", "none left")


def test_a_layer_below_the_catalog_is_warned_of(tmp_path):
    layers = '[[smoothing]]\nname = "crust"\nlower_depth_km = 35\n[[smoothing]]\nname = "slab"\nupper_depth_km = 35'
    assert said(run(tmp_path, SHALLOW + DEEP, layers, catalog="max_depth_km = 35").warnings, "max_depth_km", "slab")


def test_a_file_that_fails_to_stand_for_the_larger_earthquakes_is_warned_of(tmp_path):
    write_features(tmp_path / "rare.geojson", feature(Point(121, 24), a=2, m_min=6))
    result = run(tmp_path, SHALLOW, 'sources = ["rare.geojson"]\n[smoothing]\nm_max = 6\nlarger_on = "rare.geojson"')
    assert said(result.warnings, "far more large earthquakes", "rare.geojson")
    (row,) = read_table(tmp_path / "layer_rates.csv", layer="rare.geojson", min_mag=6)
    assert row["n_observed"] == sum(event["mag"] >= 6 for event in SHALLOW)


@pytest.mark.parametrize(("mag", "is_warned"), [(5.2, False), (8.0, True)])
def test_a_large_earthquake_after_the_last_year_is_warned_of(tmp_path, mag, is_warned):
    later = SHALLOW[0] | {"time": "2026-03-01T00:00:00Z", "mag": mag}
    result = run(tmp_path, [*SHALLOW, later], "", catalog="years = [1901, 2000]")
    assert bool(said(result.warnings, "in 2026", "extend years")) == is_warned


@pytest.mark.parametrize(
    ("keys", "told"), [("m_max = 7", "notes"), ("m_max = 7.5", "warnings"), ('m_max = 7.5\nscaling = "point"', None)]
)
def test_point_ruptures_are_reported_unless_they_are_asked_for(tmp_path, keys, told):
    result = run(tmp_path, SHALLOW, f"[smoothing]\n{keys}")
    for kind in ("notes", "warnings"):
        assert bool(said(getattr(result, kind), "Ruptures are points")) == (kind == told)


def test_a_least_rate_fills_quiet_places_and_leaves_busy_ones(tmp_path):
    write_features(tmp_path / "area.geojson", outline(box(116, 19, 130, 29)))
    grid = "[grid]\nbounds = [121, 24, 127, 24]\nspacing = 6\n"
    rates = []
    for least in ("", "least_rate = 0.002"):
        more = f'{grid}{PSHA}[smoothing]\narea = "area.geojson"\n{least}'
        run_map(write_job(tmp_path, SHALLOW, recurrence=TABLE, more=more), out=tmp_path, report=False)
        rates.append(read_raster(tmp_path / "smoothed_rate.tif")[0])
    assert rates[0][1] == 0
    assert rates[1] == pytest.approx([rates[0][0], 0.002], rel=0.005)


def test_a_sparse_layer_takes_the_widest_kernels_and_the_least_m_max(tmp_path):
    layer = '[smoothing]\nkernel = "adaptive"\nwidest_km = 120\nm_max_range = [7.2, 8]'
    result = run(tmp_path, [{"mag": 5.0}, {"mag": 5.2}, {"mag": 5.6}], layer)
    assert said(result.warnings, "Too few earthquakes", "120 km")
    assert column(tmp_path / "recurrence.csv", "m_max") == [7.2]


def test_aftershocks_can_stay_in_the_rate(tmp_path):
    events = [{"time": f"19{year}0-01-0{day}T00:00:00Z", "mag": 6.5 - day / 3} for year in "258" for day in (1, 2, 3)]
    for keep, count in (("false", 3), ("true", 9)):
        catalog = 'years = [1901, 2000]\ndecluster = "gardner-knopoff"'
        run(tmp_path, events, "", f"keep_aftershocks = {keep}", catalog=catalog)
        assert column(tmp_path / "recurrence.csv", "n_events") == [count]


@pytest.mark.parametrize("count", [0, 10, 100, 3000])
def test_a_leaning_b_is_the_mean_of_akis_likelihood_times_the_prior(count):
    mags = magnitudes(np.random.default_rng(count), count, 0.8, 5.0)
    b = np.linspace(0.3, 1.7, 20001)
    ln_density = count * np.log(b) - b * np.log(10) * (mags - 5).sum() - 0.5 * ((b - 1) / 0.1) ** 2
    expected = np.average(b, weights=np.exp(ln_density - ln_density.max()))
    sample = Sample(mags, np.zeros(count), np.array([5.0]), np.array([100.0]))
    assert leaning_b(sample, Estimate(1.0, 0.1)).value == pytest.approx(expected, abs=1e-4)


def test_fosm_may_have_years_and_a_depth_of_its_own(tmp_path):
    events = [{**event, "depth": 10 + 50 * (number % 2)} for number, event in enumerate(scattered_events(80))]
    own = run_fosm(tmp_path, events, at=[(121, 24)], fosm="years = [1801, 2000]\nmax_depth_km = 35")
    plain = run_fosm(tmp_path, events[::2], at=[(121, 24)], more="[hazard]\nreturn_periods = [237.5, 1237.5]")
    assert levels(own) == pytest.approx(levels(plain), rel=1e-6)


@pytest.mark.parametrize(
    ("layers", "words"),
    [
        ("[[smoothing]]\n[[smoothing]]", "the same name"),
        ('[[smoothing]]\nweight = 0.5\n[[smoothing]]\nname = "b"', "none takes a weight"),
        ('[smoothing]\nm_max = 7\nlarger_on = "faults.geojson"', "not among the sources"),
        ("[smoothing]\nleast_rate = 0.1", "within an area"),
        ("[smoothing]\nupper_depth_km = 100", "no earthquake is in its area and depths"),
        ('[[smoothing]]\nname = "a"\n[[smoothing]]\nwidth = 3', r"line 6, smoothing\[2\].width"),
    ],
)
def test_bad_layers(tmp_path, layers, words):
    with pytest.raises(InputError, match=words):
        run(tmp_path, SHALLOW, layers)
