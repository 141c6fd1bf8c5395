"""Ad-hoc SQL on a database, read-only unless asked."""

import os
import re
import signal
import socket
import sys
import threading
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass
from itertools import chain
from pathlib import Path
from typing import IO, Any

import duckdb

from hazmap.bundled import SQL_DIR
from hazmap.errors import HazmapError, InputError, suggestion
from hazmap.interrupts import raise_if_ctrl_c
from hazmap.output.disk import explaining_full_disk, whole_file
from hazmap.store.database import Connection, exists, is_out_of_room, reading, writing
from hazmap.store.run_views import absent_result, add_views, database_of
from hazmap.writers import query_rows

_QUOTED_OR_COMMENT = re.compile(r"'[^']*'|\"[^\"]*\"|(\$\w*\$)[\s\S]*?\1|--.*|/\*[\s\S]*?\*/")
_NUMBERS = ("int", "float", "double", "decimal")


@dataclass(frozen=True)
class QueryResult:
    columns: tuple[str, ...]
    rows: list[tuple[Any, ...]]


def query(sql: str, database: str | os.PathLike[str], *, write: bool = False) -> QueryResult:
    """Run `sql`, and give the rows of its last statement. `database` may be a run's folder."""
    with _answer(sql, Path(database), write) as (_, relation):
        return QueryResult((), []) if relation is None else QueryResult(tuple(relation.columns), relation.fetchall())


def preview(sql: str, database: Path, limit: int, *, write: bool) -> tuple[QueryResult, tuple[bool, ...]]:
    """The first rows, with values as DuckDB prints them, and which columns are numbers."""
    with _answer(sql, database, write) as (_, relation):
        if relation is None:
            return QueryResult((), []), ()
        rows = _each_column(relation, "{}::VARCHAR").limit(limit).fetchall()
        numeric = tuple(kind.id.endswith((*_NUMBERS, "integer")) for kind in relation.types)
        return QueryResult(tuple(relation.columns), rows), numeric


def export(sql: str, database: Path, form: str, out: Path | None = None, *, write: bool = False) -> None:
    """Write every row as "csv", "json", "geojson" or "parquet". `out` appears only once it is whole."""
    if out is None and form == "parquet":
        raise InputError("Parquet needs a file. Add --out FILE.parquet.")
    if out and (out.is_dir() or out.resolve() == database_of(database).resolve()):
        raise InputError(f"{out}: this is a folder or the database itself. Name a file for --out.")
    with ExitStack() as stack:
        target = stack.enter_context(whole_file(out)) if out else None
        connection, relation = stack.enter_context(_answer(sql, database, write))
        if relation is None:
            if out:
                raise InputError(f"the query gives no rows to write to {out}. End it with a SELECT.")
        elif form == "parquet":
            assert out
            with explaining_full_disk(out):  # or it would pass for a mistake in the query
                relation.write_parquet(str(target))
        else:
            stream = stack.enter_context(target.open("w", encoding="utf-8", newline="")) if target else sys.stdout
            _write(connection, relation, form, stream)


def masked(sql: str) -> str:
    """Of the same length, with comments as spaces and whatever is in quotes as underscores."""
    return _QUOTED_OR_COMMENT.sub(lambda found: ("_" if found[0][0] in "'\"$" else " ") * len(found[0]), sql)


def saved_query(name: str) -> str:
    """The text of a file, or else of the example of that name."""
    from hazmap.readers.text import read_text

    known = examples()
    if Path(name).is_file() or Path(name).suffix:
        return read_text(Path(name))
    if name not in known:
        raise InputError(f"{name}: no such file or example. {suggestion(name, known)}")
    return read_text(known[name])


def examples() -> dict[str, Path]:
    return {path.stem: path for path in sorted((SQL_DIR / "examples").glob("*.sql"))}


@contextmanager
def _answer(sql: str, place: Path, write: bool) -> Iterator[tuple[Connection, duckdb.DuckDBPyRelation | None]]:
    database = database_of(place)
    with ExitStack() as stack:
        connection = stack.enter_context((writing if write and exists(database) else reading)(database))
        stack.enter_context(_stopped_by_ctrl_c(connection))
        try:
            # A view would hide a table that the user makes, so with --write only a folder has them.
            if place.is_dir() or not write:
                add_views(connection, place)
            with ExitStack() as edits:
                if write:
                    from hazmap.store.files import watching_for_edits

                    edits.enter_context(watching_for_edits(connection))
                # DuckDB trips on a comment after the last semicolon.
                yield connection, connection.sql(sql[: len(masked(sql).rstrip("; \t\r\n"))])
        except duckdb.Error as error:
            raise_if_ctrl_c(error)
            if "read-only mode" in str(error):
                raise InputError("the query would change the database, which is open read-only. Add --write.") from None
            if is_out_of_room(error):
                problem = str(error).partition("\n")[0]
                raise HazmapError(f"the query ran out of room ({problem}). Free some space, and run again.") from None
            if table := absent_result(str(error)):
                raise InputError(
                    f"the query failed, since there is no {table}.csv beside this database. Name the folder of a run "
                    "that wrote it: most results need sites, as from `hazmap site`."
                ) from None
            raise InputError(f"the query failed. {error}") from None


@contextmanager
def _stopped_by_ctrl_c(connection: Connection) -> Iterator[None]:
    """Python's handler cannot run while DuckDB has the main thread, so another thread hears the signal."""
    if threading.current_thread() is not threading.main_thread():
        yield
        return
    heard, told = socket.socketpair()

    def watch() -> None:
        while numbers := heard.recv(64):
            if signal.SIGINT in numbers or signal.SIGTERM in numbers:
                connection.interrupt()

    told.setblocking(False)
    previous = signal.set_wakeup_fd(told.fileno())
    watcher = threading.Thread(target=watch, daemon=True)
    watcher.start()
    try:
        yield
    except RuntimeError as error:
        raise_if_ctrl_c(error)
        raise
    finally:
        signal.set_wakeup_fd(previous)
        told.close()
        watcher.join()
        heard.close()


def _each_column(relation: duckdb.DuckDBPyRelation, form: str) -> duckdb.DuckDBPyRelation:
    columns = (f"hex(#{n})" if kind.id == "blob" else f"#{n}" for n, kind in enumerate(relation.types, start=1))
    return relation.project(", ".join(f"{form.format(each)} AS c{n}" for n, each in enumerate(columns)))


def _write(connection: Connection, relation: duckdb.DuckDBPyRelation, form: str, stream: IO[str]) -> None:
    # Only a connection gives its rows a batch at a time.
    connection.register("_answer", _each_column(relation, "{}::VARCHAR" if form == "csv" else "to_json({})::VARCHAR"))
    connection.execute("FROM _answer")
    rows = chain.from_iterable(iter(lambda: connection.fetchmany(10_000), []))
    if form == "csv":
        query_rows.write_csv(
            stream, relation.columns, [kind.id in ("varchar", "enum") for kind in relation.types], rows
        )
    else:
        (query_rows.write_json if form == "json" else query_rows.write_geojson)(stream, relation.columns, rows)
