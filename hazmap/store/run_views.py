"""A run's tables as views beside its database. They last as long as the connection, so the file is not changed."""

import csv
import glob
import json
import re
from contextlib import suppress
from pathlib import Path

from hazmap.errors import InputError
from hazmap.output.columns import SITE_COLUMNS
from hazmap.store.database import Connection

DATABASE = "hazmap.duckdb"
_TABLES = (*SITE_COLUMNS, "node_deaggregation", "layer_rates")
_TEXT = (
    *("site", "method", "imt", "conditioning_imt", "unit", "note", "branch_set", "branch", "gmm"),
    *("source", "file", "region", "layer", "event_id", "mag_type"),
)
_OTHER_TYPES = {"time": "TIMESTAMP", "rank": "INTEGER"}


def database_of(place: Path) -> Path:
    """`place` is a database, or a run's folder, whose job may keep its database elsewhere."""
    if not place.is_dir():
        return place
    with suppress(OSError, ValueError, KeyError, TypeError):
        record = json.loads((place / "run.json").read_bytes())
        if record["job"]["database"]:
            return place / record["database"]
    if not (place / DATABASE).exists():
        raise InputError(f"{place}: the folder has no {DATABASE}. Name a run's folder, or a database.")
    return place / DATABASE


def add_views(connection: Connection, place: Path) -> None:
    """Of the tables in the folder that `place` is, or is in. The database's own names come first."""
    folder = place if place.is_dir() else place.parent
    if not (folder / "run.json").is_file():
        return
    names = connection.execute("SELECT lower(table_name) FROM information_schema.tables").fetchall()
    scans = {name: _csv_scan(folder / f"{name}.csv") for name in _TABLES}
    if (parquet := folder / "node_curves.parquet").is_file():
        scans["node_curves"] = f"FROM read_parquet({_path_literal(parquet)})"
    for name, scan in scans.items():
        if scan and (name,) not in names:
            connection.execute(f"CREATE TEMP VIEW {name} AS {scan}")


def absent_result(message: str) -> str | None:
    """The table of results that DuckDB's error says is missing, if that is what it says."""
    found = re.search(r"Table with name (\w+) does not exist", message)
    return found[1].lower() if found and found[1].lower() in _TABLES else None


def _csv_scan(path: Path) -> str | None:
    """Types are stated, since a site called 007 or a column of blanks would be guessed wrong."""
    try:
        with path.open(encoding="utf-8-sig", newline="") as stream:
            columns = next(csv.reader(stream), [])
    except (OSError, UnicodeError, csv.Error):
        return None
    if not columns or len({each.lower() for each in columns}) < len(columns) or not all(columns):
        return None
    types = {each: "VARCHAR" if each in _TEXT else _OTHER_TYPES.get(each, "DOUBLE") for each in columns}
    listed = ", ".join(f"{_literal(name)}: '{kind}'" for name, kind in types.items())
    # The apostrophe that keeps a spreadsheet from running a name is no part of it.
    plain = [
        rf"""regexp_replace("{each}", '^''([=+@\t\r-])', '\1') AS "{each}" """ for each in columns if each in _TEXT
    ]
    replaced = f"REPLACE ({', '.join(plain)})" if plain else ""
    options = "header = true, auto_detect = false, delim = ',', quote = '\"', escape = '\"'"
    return f"SELECT * {replaced} FROM read_csv({_path_literal(path)}, columns = {{{listed}}}, {options})"


def _path_literal(path: Path) -> str:
    return _literal(glob.escape(str(path.absolute())))


def _literal(text: str) -> str:
    return "'" + text.replace("'", "''") + "'"
