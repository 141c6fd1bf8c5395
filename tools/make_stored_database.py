"""Stores a small database of a format, for tests/store/test_formats.py: python -m tools.make_stored_database FORMAT"""

import gzip
import sys
import tempfile
from pathlib import Path
from unittest.mock import patch

import duckdb
import shapely

import hazmap
from hazmap.store import formats
from tests.support import ROOT, feature, scattered_events, write_catalog, write_features

FILLERS = {"VARCHAR": "'text ' || n", "TIMESTAMP": "make_timestamp(2000 + n, 1, 2, 3, 4, 5)", "BOOLEAN": "n = 1"}
OWN = """
CREATE TABLE my_sites AS FROM (VALUES ('臺北', 121.5, 25.05), ('Hualien', 121.6, 23.98)) t(name, lon, lat);
CREATE VIEW my_large_events AS SELECT event_id, mag FROM events WHERE mag >= 5.8;
"""


def make(folder: Path) -> Path:
    events, database = scattered_events(6), folder / "stored.duckdb"
    files = [
        write_catalog(folder / "first.csv", [*events, {"latitude": "north"}]),
        write_catalog(folder / "second.csv", [*events[:2], {"time": "1999-09-20T17:47:18Z", "mag": 7.0}]),
        write_features(folder / "zones.geojson", feature(shapely.box(119, 22, 123, 26), id="all")),
    ]
    hazmap.load(files, database)
    with duckdb.connect(database) as connection:
        # The tables that a load leaves empty get made-up rows.
        for (table,) in connection.execute("SELECT table_name FROM duckdb_tables()").fetchall():
            if not connection.execute(f"FROM {table}").fetchall():
                kinds = [kind for _, kind, *_ in connection.execute(f"DESCRIBE {table}").fetchall()]
                values = ", ".join(FILLERS.get(kind, f"n + {place}.25") for place, kind in enumerate(kinds))
                connection.execute(f"INSERT INTO {table} SELECT {values} FROM range(3) t(n)")
        connection.execute(OWN)
    return database


if __name__ == "__main__":
    version = int(sys.argv[1])
    up_to_it = formats.migrations()[:version]
    with tempfile.TemporaryDirectory() as scratch, patch.object(formats, "migrations", lambda: up_to_it):
        packed = gzip.compress(make(Path(scratch)).read_bytes(), mtime=0)
    with (ROOT / "tests" / "store" / "formats" / f"{version}.duckdb.gz").open("xb") as stream:
        stream.write(packed)
