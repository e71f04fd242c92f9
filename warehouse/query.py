"""A user's own SQL. It can read the views, and can neither write nor reach a file or a setting."""

from __future__ import annotations

import re
from contextlib import closing
from dataclasses import dataclass
from difflib import get_close_matches
from pathlib import Path
from typing import Any

import duckdb
from duckdb import DuckDBPyConnection as Connection

from warehouse.connection import engine, reading
from warehouse.errors import QueryError
from warehouse.layout import quoted
from warehouse.reader import Moment, Reader

# With one of these words a query may see a view that it does not name.
_BROWSES = re.compile(r"\b(show|information_schema|pg_catalog|sqlite_\w+|duckdb_\w+|query\w*)\b")
_MISSING_TABLE = re.compile(r"Table with name (.+?) does not exist")


@dataclass(frozen=True)
class Answer:
    columns: list[str]
    rows: list[tuple[Any, ...]]
    truncated: bool = False  # there were more rows than the limit

    def to_dicts(self) -> list[dict[str, Any]]:
        return [dict(zip(self.columns, row, strict=True)) for row in self.rows]


def ask(path: Path, query: str, as_of: Moment | None = None) -> Answer:
    """For the file's owner. Writers wait while it runs."""
    with reading(path, None) as db:
        names = _provide(Reader(db), query, as_of, "VIEW")
        return _answer(db, query, names, None)


def ask_a_copy(
    path: Path, query: str, as_of: Moment | None, *, public: bool, max_rows: int, memory_mb: int
) -> Answer:
    """For anyone. The query runs once the file is closed, on copies of what it may see."""
    with closing(engine()) as db:
        db.execute(f"SET memory_limit = '{memory_mb:d}MB'; SET threads = 1")
        with reading(path, None, db):
            names = _provide(Reader(db, public=public), query, as_of, "TABLE")
        return _answer(db, query, names, max_rows)


def _provide(reader: Reader, query: str, as_of: Moment | None, kind: str) -> list[str]:
    """Make those of the views that the query may name, and return the names of all."""
    _refuse_all_but_reading(reader.connection, query)
    views, text = reader.views_at(as_of).all(), query.casefold()
    words = set(re.findall(r"\w+", text))
    for name, view in views.items():
        if name.casefold() in words or _BROWSES.search(text):
            try:
                reader.connection.execute(f"CREATE {kind} memory.main.{quoted(name)} AS {view()}")
            except duckdb.OutOfMemoryException as error:
                raise _explained(error, []) from None
    reader.connection.execute("USE memory")
    return list(views)


def _refuse_all_but_reading(db: Connection, query: str) -> None:
    try:
        statements = db.extract_statements(query)
    except duckdb.Error as error:
        raise _explained(error, []) from None
    if not statements:
        raise QueryError('The query is empty. Try "SELECT * FROM NOSA".')
    if len(statements) > 1:
        raise QueryError("There are several statements. Give one query at a time.")
    if not _only_reads(statements[0].type, query.casefold()):
        raise QueryError(
            "SQL here only reads: start with SELECT, FROM, WITH, DESCRIBE or SHOW. To change a "
            "row, correct its file and load it again."
        )


def _only_reads(kind: duckdb.StatementType, query: str) -> bool:
    """For the sake of the message. What holds is the read-only file and the locked settings."""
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
        rows = db.fetchall() if max_rows is None else db.fetchmany(max_rows + 1)
    except duckdb.Error as error:
        raise _explained(error, names) from None
    return Answer(columns, rows[:max_rows], max_rows is not None and len(rows) > max_rows)


def _distinct(names: list[str]) -> list[str]:
    """As keys of an object, two columns of one name would lose one."""
    result: list[str] = []
    for name in names:
        free = (f"{name}_{number}" for number in range(2, 2 * len(names) + 2))
        taken = {*result, *names}
        result.append(next(n for n in free if n not in taken) if name in result else name)
    return result


def _explained(error: duckdb.Error, names: list[str]) -> QueryError:
    if isinstance(error, duckdb.PermissionException):
        return QueryError("SQL here cannot reach files or extensions. `des load` takes a file in.")
    if isinstance(error, duckdb.OutOfMemoryException):
        return QueryError("The query needs more memory than it may have. Ask for less.")
    if missing := _MISSING_TABLE.search(str(error)):
        nearest = get_close_matches(missing[1].strip('"'), names, n=1)
        guess = f"Did you mean {nearest[0]}? " if nearest else ""
        return QueryError(f"There is no table {missing[1]}. {guess}SHOW TABLES lists them.")
    return QueryError(f"The query failed. {error}")
