import re

import numpy as np
import pytest
import shapely

from hazmap.methods.psha import PshaMethod
from hazmap.wording import rough_bytes, rough_duration
from tests.jobs import write_every_method
from tests.support import WGS84, feature, scattered_events, write, write_catalog, write_features

POINT = '[psha]\ngmm = "lin2011"\nsources = ["point.geojson"]\nmax_distance_km = 99\n'


def row(text, name):
    return re.search(rf"^  {name} +(.*)$", text, re.MULTILINE)[1]


@pytest.fixture
def point_job(tmp_path):
    write_features(tmp_path / "point.geojson", feature(shapely.Point(121, 24)))
    return lambda more: write(tmp_path / "job.toml", POINT + more)


def test_it_writes_nothing_and_gives_the_runs_warnings(cli, tmp_path):
    job = write_every_method(tmp_path)
    before = sorted(tmp_path.rglob("*"))
    status, out, err = cli("check", job)
    assert (status, sorted(tmp_path.rglob("*"))) == (0, before)
    assert (row(out, "Nodes"), row(out, "Rasters")) == ("7,676", "14")
    assert all(re.match(r"about \d", row(out, name)) for name in ("Memory", "Disk", "Time"))
    assert set() < set(err.splitlines()) <= set(cli("map", job, "--no-report").err.splitlines())


@pytest.mark.parametrize(
    "places", ["[grid]\nbounds = [120, 23, 122, 25]\nspacing = 0.5", '[[sites]]\nname = "a"\nlon = 121\nlat = 24.2']
)
def test_it_gives_up_timing_a_job_whose_tables_are_too_costly(cli, point_job, monkeypatch, places):
    for module in ("survey", "estimate"):
        monkeypatch.setattr(f"hazmap.execution.{module}.MOST_TRIAL_TERMS", 10)
    status, out, _ = cli("check", point_job(places))
    assert (status, row(out, "Time")[:13]) == (0, "not estimated")
    assert cli("site", point_job(places), "--at", "121,24.2", "--no-report").status == 0


def test_it_counts_the_nodes_that_are_masked_and_in_reach(cli, point_job, tmp_path):
    write_features(tmp_path / "mask.geojson", feature(shapely.box(110, 20, 121.01, 30)))
    out = cli("check", point_job('[grid]\nbounds = [118, 22, 124, 26]\nspacing = 0.05\nmask = "mask.geojson"')).out
    lon, lat = (each.ravel() for each in np.meshgrid(np.linspace(118, 121, 61), np.linspace(22, 26, 81)))
    metres = WGS84.inv(np.full(len(lon), 121), np.full(len(lon), 24), lon, lat)[2]
    assert row(out, "Nodes") == "9,801, of which 4,860 are masked"
    assert row(out, "In reach") == f"{(metres <= 100e3).sum():,} nodes for psha"  # a kilometre is to spare


def test_a_large_grid_is_sampled_and_hardly_computed(cli, point_job, monkeypatch):
    counts, on_nodes = [], PshaMethod.on_nodes
    monkeypatch.setattr(PshaMethod, "on_nodes", lambda *given: counts.append(len(given[1])) or on_nodes(*given))
    out = cli("check", point_job("[grid]\nbounds = [119, 22, 123, 26]\nspacing = 0.0005")).out
    in_circle = np.pi * 100**2 / (110.76 * 101.75 * 0.0005**2)
    assert row(out, "Nodes") == "64,016,001"
    assert float(row(out, "In reach").split()[1].replace(",", "")) == pytest.approx(in_circle, rel=0.15)
    assert sum(counts) < 0.01 * in_circle


def test_a_source_that_the_sample_misses_is_still_found(cli, point_job, tmp_path):
    job = point_job("[grid]\nbounds = [100, -30, 179, 24]\nspacing = 0.02")
    assert cli("check", write(job, job.read_text().replace("= 99", "= 2"))).status == 0


@pytest.mark.parametrize("command", ["check", "map"])
def test_a_mistyped_spacing_is_refused_with_its_cost(cli, point_job, tmp_path, command):
    status, out, err = cli(command, point_job("[grid]\nbounds = [119.5, 21.5, 122.5, 25.5]\nspacing = 0.00001"))
    assert (status, out, (tmp_path / "out").exists()) == (2, "", False)
    for words in ("line 7, grid.spacing", "120,000,700,001 nodes", "1,000,000,000", "480 GB", "28 days"):
        assert words in err


MISTAKES = {
    "no node is within 99 km": "[grid]\nbounds = [0, 0, 1, 1]\nspacing = 0.1",
    "no node is inside the mask": '[grid]\nbounds = [0, 0, 1, 1]\nspacing = 0.1\nmask = "mask.geojson"',
    "has no SA(20.0)": 'imts = ["SA(20.0)"]',
    "records.imts": '[records]\nimts = ["PGA", "SA(20.0)"]',
    "absent.csv": '[catalog]\nfiles = ["absent.csv"]',
    "absent.geojson": '[catalog]\nfiles = ["catalog.csv"]\n[annual_max]\nzones = "absent.geojson"',
}


@pytest.mark.parametrize("words", MISTAKES)
def test_it_finds_what_a_run_would_refuse(cli, point_job, tmp_path, words):
    write_features(tmp_path / "mask.geojson", feature(shapely.box(110, 20, 121, 30)))
    write_catalog(tmp_path / "catalog.csv", scattered_events(100))
    status, _, err = cli("check", point_job(MISTAKES[words]))
    assert (status, words in err) == (2, True), err


def test_a_grid_beside_a_long_zone_but_out_of_its_reach_is_refused(cli, point_job, tmp_path):
    write_features(tmp_path / "point.geojson", feature(shapely.box(120, 20, 120.1, 29)))
    status, _, err = cli("check", point_job("[grid]\nbounds = [123, 24, 124, 25]\nspacing = 0.1"))
    assert (status, "no node is within 99 km" in err) == (2, True)


def test_it_refuses_the_database_or_folder_that_a_run_would(cli, point_job, tmp_path):
    job = point_job("[[sites]]\nlon = 121\nlat = 24")
    assert "cannot be written" in cli("check", job, "--out", tmp_path / "point.geojson").err
    under_a_file = write(tmp_path / "b.toml", f'database = "job.toml/a.duckdb"\n{POINT}')
    assert "cannot be written" in cli("check", under_a_file).err
    write(tmp_path / "out/job/hazmap.duckdb", "my notes")
    assert "not a hazmap database" in cli("check", job).err


def test_jobs_with_no_grid_or_no_method(cli, point_job, tmp_path):
    assert "Estimate for hazmap site" in cli("check", point_job("[[sites]]\nlon = 121\nlat = 24")).out
    assert "no [grid] or [[sites]]" in cli("check", point_job("")).out
    write_catalog(tmp_path / "catalog.csv", scattered_events(200))
    job = write(tmp_path / "job.toml", '[catalog]\nfiles = ["catalog.csv"]\n[recurrence]\ncompleteness = [[1901, 5.5]]')
    assert "is valid" in cli("check", job).out


def test_rough_figures():
    assert [rough_bytes(each) for each in (512, 1.26e6, 4.8e11, 2.3e15)] == ["0.51 kB", "1.3 MB", "480 GB", "2,300 TB"]
    assert [rough_duration(each) for each in (3.14, 90, 600, 36000)] == ["3.1 s", "90 s", "10 minutes", "10 hours"]


@pytest.mark.parametrize("depth", [300, 450, 600, 5000])
@pytest.mark.parametrize(("opening", "closing"), [("[", "]"), ("{a=", "}")])
def test_deeply_nested_brackets_are_refused_in_one_line(cli, tmp_path, opening, closing, depth):
    job = tmp_path / "job.toml"
    job.write_text(f"title = {opening * depth}1{closing * depth}")
    status, _, err = cli("check", job)
    assert (status, err.count("\n")) == (2, 1)
    assert "job.toml" in err
