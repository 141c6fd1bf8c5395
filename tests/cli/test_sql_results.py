import pytest
import shapely

from hazmap import query, run_map
from tests.support import column, feature, write, write_features

JOB = """{database}
[grid]
bounds = [121, 24, 121.1, 24.1]
spacing = 0.1
[[sites]]
name = "007"
lon = 121
lat = 24
[[sites]]
name = "=it's, 台北"
lon = 121.1
lat = 24
[hazard]
node_curves = true
[psha]
gmm = "sadigh1997"
sources = ["sources.geojson"]
"""


@pytest.fixture(params=["", 'database = "shared/all.duckdb"'])
def folder(request, tmp_path):
    write_features(tmp_path / "sources.geojson", feature(shapely.Point(121.2, 24), id="near"))
    job = write(tmp_path / "job.toml", JOB.format(database=request.param))
    return run_map(job, out=tmp_path / "it's [out]", report=False).folder


def test_a_runs_tables_are_beside_its_sources(cli, folder):
    rows = query("SELECT site, level_g FROM uhs WHERE return_period_yr = 475", folder).rows
    assert rows == list(
        zip(["007", "=it's, 台北"], column(folder / "uhs.csv", "level_g", return_period_yr=475), strict=True)
    )
    joined = "SELECT DISTINCT s.id, share FROM deaggregation_sources d JOIN sources s ON d.source = s.id"
    assert cli("sql", "--db", folder, "--csv", joined).out.split() == ["id,share", "near,1.0"]
    assert query("SELECT count(DISTINCT (lon, lat)) FROM node_curves", folder).rows == [(4,)]
    for name in (path.stem for path in folder.glob("*.csv")):
        assert len(query(f"FROM {name}", folder).rows) == len((folder / f"{name}.csv").read_bytes().splitlines()) - 1


def test_a_table_of_the_users_own_comes_first_and_no_view_is_stored(folder):
    query("CREATE TABLE main.curves AS SELECT 1 AS mine", folder, write=True)
    assert query("FROM curves", folder).columns == ("mine",)
    assert query("SELECT count(*) FROM duckdb_views() WHERE view_name = 'uhs' AND NOT temporary", folder).rows == [(0,)]


def test_a_folder_that_is_no_runs(cli, tmp_path):
    status, _, err = cli("sql", "--db", tmp_path, "SELECT 1")
    assert (status, "Name a run's folder" in err) == (2, True)


def test_a_table_that_the_run_did_not_write(cli, folder):
    status, _, err = cli("sql", "--db", folder, "FROM conditional_spectrum")
    assert (status, "no conditional_spectrum.csv" in err) == (2, True)
