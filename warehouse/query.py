"""Running a user's SQL. It can read the views, but cannot write, open files or change settings."""

from __future__ import annotations

import re
from contextlib import closing
from dataclasses import dataclass, field
from difflib import get_close_matches
from pathlib import Path
from typing import Any

import duckdb
from duckdb import DuckDBPyConnection as Connection

from warehouse.connection import engine, reading
from warehouse.errors import QueryError
from warehouse.layout import quoted
from warehouse.reader import Moment, Reader

# A query with one of these words can see views that it does not name.
_LISTS_VIEWS = re.compile(
    r"\b(show|information_schema|pg_catalog|sqlite_\w+|duckdb_\w+|query\w*)\b"
)
_MISSING_TABLE = re.compile(r"Table with name (.+?) does not exist")


@dataclass(frozen=True)
class Answer:
    columns: list[str]
    rows: list[tuple[Any, ...]]
    truncated: bool = False  # there were more rows than the limit
    types: tuple[str, ...] = field(default=(), compare=False)  # of the columns, as SQL names them

    def to_dicts(self) -> list[dict[str, Any]]:
        return [dict(zip(self.columns, row, strict=True)) for row in self.rows]


def ask(path: Path, query: str, as_of: Moment | None = None) -> Answer:
    """Run a query for the file's owner. Writers wait while it runs."""
    with reading(path, None) as db:
        names = _create_views(Reader(db), query, as_of, "VIEW")
        return _answer(db, query, names, None)


def query_a_copy(
    path: Path, query: str, as_of: Moment | None, *, public: bool, max_rows: int, memory_mb: int
) -> Answer:
    """Run an untrusted query on copies of the rows that it may see, after closing the file."""
    with closing(engine()) as db:
        db.execute(f"SET memory_limit = '{memory_mb:d}MB'; SET threads = 1")
        with reading(path, None, db):
            names = _create_views(Reader(db, public=public), query, as_of, "TABLE")
        return _answer(db, query, names, max_rows)


def _create_views(reader: Reader, query: str, as_of: Moment | None, kind: str) -> list[str]:
    """Create the views that the query might use, and return the names of all views."""
    _require_read_only(reader.connection, query)
    views, text = reader.views_at(as_of).all(), query.casefold()
    words = set(re.findall(r"\w+", text))
    for name, view in views.items():
        if name.casefold() in words or _LISTS_VIEWS.search(text):
            try:
                reader.connection.execute(f"CREATE {kind} memory.main.{quoted(name)} AS {view()}")
            except duckdb.OutOfMemoryException as error:
                raise _query_error(error, []) from None
    reader.connection.execute("USE memory")
    return list(views)


def _require_read_only(db: Connection, query: str) -> None:
    try:
        statements = db.extract_statements(query)
    except duckdb.Error as error:
        raise _query_error(error, []) from None
    if not statements:
        raise QueryError('The query is empty. Try "SELECT * FROM NOSA".')
    if len(statements) > 1:
        raise QueryError("There are several statements. Give one query at a time.")
    if not _only_reads(statements[0].type, query.casefold()):
        raise QueryError(
            "A query can only read. Start with SELECT, FROM, WITH, DESCRIBE or SHOW. To change a "
            "row, correct its file and load it again."
        )


def _only_reads(kind: duckdb.StatementType, query: str) -> bool:
    """Allows a clear message. The real protection is the read-only file and locked settings."""
    if kind == duckdb.StatementType.MULTI:  # a query with PIVOT is parsed as several steps
        return not re.search(r"\b(create|alter|copy|insert|update|delete)\b", query)
    if kind == duckdb.StatementType.EXPLAIN:
        return not re.search(r"\bexplain\W+analy", query)
    return kind == duckdb.StatementType.SELECT


def _answer(db: Connection, query: str, names: list[str], max_rows: int | None) -> Answer:
    db.execute("SET enable_external_access = false; SET lock_configuration = true")
    try:
        db.execute(query)
        columns = _distinct([column[0] for column in db.description])
        types = tuple(str(column[1]) for column in db.description)
        rows = db.fetchall() if max_rows is None else db.fetchmany(max_rows + 1)
    except duckdb.IOException:
        raise  # a damaged file, which `reading` explains
    except duckdb.Error as error:
        raise _query_error(error, names) from None
    return Answer(columns, rows[:max_rows], max_rows is not None and len(rows) > max_rows, types)


def _distinct(names: list[str]) -> list[str]:
    """Number repeated column names, so that none is lost when they become dictionary keys."""
    result: list[str] = []
    for name in names:
        free = (f"{name}_{number}" for number in range(2, 2 * len(names) + 2))
        taken = {*result, *names}
        result.append(next(n for n in free if n not in taken) if name in result else name)
    return result


def _query_error(error: duckdb.Error, names: list[str]) -> QueryError:
    if isinstance(error, duckdb.PermissionException):
        return QueryError("A query cannot open files or extensions. Use `des load` to add a file.")
    if isinstance(error, duckdb.OutOfMemoryException):
        return QueryError(
            "The query needs more memory than is allowed. Select fewer rows or columns."
        )
    if missing := _MISSING_TABLE.search(str(error)):
        nearest = get_close_matches(missing[1].strip('"'), names, n=1)
        guess = f"Did you mean {nearest[0]}? " if nearest else ""
        return QueryError(f"There is no table {missing[1]}. {guess}SHOW TABLES lists them.")
    return QueryError(f"The query failed. {error}")
