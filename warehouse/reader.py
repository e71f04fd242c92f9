"""Reading from an open warehouse. pandas is imported only where a frame is returned."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from datetime import UTC, date, datetime, time
from functools import cached_property
from typing import TYPE_CHECKING, Any

from duckdb import DuckDBPyConnection as Connection

from schemas.tables import Table
from warehouse.errors import WarehouseError
from warehouse.layout import counts_fish, literal, quoted, stored_columns, stored_table
from warehouse.partial_rows import joined, part_fields
from warehouse.views import Views

if TYPE_CHECKING:
    import pandas as pd

Moment = int | str | date | datetime  # a load's number, or a time


@dataclass(frozen=True)
class Source:
    """One version of a file, or of another source of rows."""

    name: str
    origin: str
    checksum: str | None
    fingerprint: str | None
    had_options: bool
    load: int
    until: int | None


class Reader:
    def __init__(self, connection: Connection, *, public: bool = False) -> None:
        self.connection = connection
        self.public = public

    @cached_property
    def views(self) -> Views:
        return Views(stored_columns(self.connection), public=self.public)

    def stored_table_names(self) -> set[str]:
        """The tables that have, or ever had, a row."""
        return set(self.views.columns)

    def views_at(self, as_of: Moment | None) -> Views:
        return self.views if as_of is None else replace(self.views, as_of=self.load_at(as_of))

    def fetch(self, query: str, parameters: Sequence[Any] = ()) -> list[tuple[Any, ...]]:
        return self.connection.execute(query, list(parameters)).fetchall()

    def dicts(self, query: str, parameters: Sequence[Any] = ()) -> list[dict[str, Any]]:
        rows = self.fetch(query, parameters)
        names = [column[0] for column in self.connection.description]
        return [dict(zip(names, row, strict=True)) for row in rows]

    @property
    def state(self) -> int:
        """The number of the last load, build or approval; 0 before the first."""
        return int(self.fetch("SELECT coalesce(max(load), 0) FROM ledger.loads")[0][0])

    def load_at(self, moment: Moment) -> int:
        """The last load up to `moment`. A time with no zone is UTC. A date means the day's end."""
        if isinstance(moment, str):
            moment = parse_moment(moment)
        if isinstance(moment, int):
            if not 0 <= moment <= self.state:
                raise WarehouseError(
                    f"There is no load {moment}: the last is {self.state}. See `des history`."
                )
            return moment
        if not isinstance(moment, datetime):
            moment = datetime.combine(moment, time.max)
        if moment.tzinfo:
            moment = moment.astimezone(UTC).replace(tzinfo=None)
        # Times are shown to the second, and a time copied from the history must include its load.
        last = moment.replace(microsecond=moment.microsecond or 999_999)
        query = "SELECT coalesce(max(load), 0) FROM ledger.loads WHERE time <= ?"
        return int(self.fetch(query, [last])[0][0])

    def measurements(self, table_name: str) -> pd.DataFrame:
        """Current rows in load and row order, with `_file`, `_sheet`, `_row` and `_load`.

        The parts of a row that several files fill are joined.
        """
        if self.tables_with_partial_rows(table_name):
            return joined(stored_table(table_name), self.row_parts(table_name))
        return self._measurements(table_name)

    def tables_with_partial_rows(self, only: str | None = None) -> list[str]:
        named = f"AND table_name = {literal(only)}" if only else ""
        rows = self.fetch(f"""SELECT DISTINCT table_name FROM ledger.revisions r
            WHERE dropped IS NULL {named} AND {part_fields("r")} IS NOT NULL ORDER BY ALL""")
        return [name for (name,) in rows]

    def row_parts(self, table_name: str) -> pd.DataFrame:
        """Current rows before they are joined. `_fields` is missing for a whole row."""
        return self._measurements(table_name, f", ({part_fields('r')})::VARCHAR AS _fields")

    def _measurements(self, table_name: str, more: str = "") -> pd.DataFrame:
        table = stored_table(table_name)
        names = ", ".join(f"v.{quoted(name)}" for name in table.names)
        # This avoids the view, whose extra joins would double the time on millions of rows.
        return self.frame(
            table,
            f"""SELECT {names}, r.source AS _file, r.sheet AS _sheet, r.row_number AS _row,
                r.load AS _load {more}
            FROM {self.views.values(table)} v JOIN {self.views.spans()} r
                ON r.revision = v._revision AND r.table_name = {literal(table.name)}
            ORDER BY v._revision""",
        )

    def records(self, table_name: str, as_of: Moment | None = None) -> pd.DataFrame:
        """Current records with their effective DataStatus and UpdDate, then `views.PROVENANCE`.

        A count of fish is Int64, but float64 if a past record in its column has a fraction.
        """
        table, views = stored_table(table_name), self.views_at(as_of)
        query = f"FROM ({views.rows(table)})"
        if table.name == "Populations":
            query = f"""SELECT p.* REPLACE (m.NMFS_POPID AS NMFS_POPID)
                {query} p LEFT JOIN ({views.nmfs_ids()}) m ON m.PopID = p.ID"""
        return self.frame(table, f"{query} ORDER BY _revision")

    def sps(self, as_of: Moment | None = None) -> pd.DataFrame:
        """NOAA's rows in both layouts, under the names of `schemas.sps.COMMON`, with PopID."""
        query = f"FROM ({self.views_at(as_of).sps()}) ORDER BY _file, _sheet, _row"
        return self.frame(None, query)

    def retired(self, table_name: str) -> pd.DataFrame:
        """The last revision of each built or loaded record with an ID that is no longer current."""
        table = stored_table(table_name)
        ours = f"FROM ({self.views.history(table)}) WHERE _origin <> 'pull' AND ID IS NOT NULL"
        return self.frame(
            table,
            f"""{ours} AND upper(ID) NOT IN (SELECT upper(ID) {ours} AND _until IS NULL)
            QUALIFY row_number() OVER (PARTITION BY upper(ID) ORDER BY _until DESC, _revision) = 1
            ORDER BY _revision""",
        )

    def documents(self, kind: str, keys: Iterable[str] | None = None) -> dict[str, str]:
        if self.public:
            return {}
        query = "SELECT key, body FROM ledger.documents WHERE kind = ? AND until IS NULL"
        if keys is not None:
            query += f" AND key IN ({', '.join(map(literal, keys)) or 'NULL'})"
        return dict(self.fetch(f"{query} ORDER BY length(key), key", [kind]))

    def built_at(self, kind: str, key: str) -> int | None:
        """The build that stored a current document, even if an undo has stored it again since."""
        mine = "FROM ledger.documents WHERE kind = $1 AND key = $2"
        query = f"""SELECT max(load) {mine} AND body IN (SELECT body {mine} AND until IS NULL)
            AND load NOT IN (SELECT load FROM ledger.loads WHERE kind = 'undo')"""
        load: int | None = self.fetch(query, [kind, key])[0][0]
        return load

    def sources(self) -> list[Source]:
        """Every version of every source, oldest first."""
        query = """SELECT source, origin, checksum, fingerprint, had_options, load, until
            FROM ledger.sources ORDER BY load, source"""
        return [] if self.public else [Source(*row) for row in self.fetch(query)]

    def frame(self, table: Table | None, query: str) -> pd.DataFrame:
        """Run a query and return a DataFrame with the same dtypes as a table read from a file."""
        import pandas as pd
        import pyarrow as pa

        arrow = self.connection.sql(query).to_arrow_table()
        for index, column in enumerate(arrow.schema):
            counted = table and column.name in table and counts_fish(table, table[column.name])
            if counted or pa.types.is_date(column.type):
                try:
                    cast = arrow[index].cast(pa.int64() if counted else pa.timestamp("us"))
                except pa.ArrowInvalid:  # fractional fish
                    continue
                arrow = arrow.set_column(index, column.name, cast)
        frame: pd.DataFrame = arrow.to_pandas(types_mapper={pa.int64(): pd.Int64Dtype()}.get)
        return frame


def parse_moment(given: str) -> int | date | datetime:
    text = given.strip().removesuffix(" UTC")
    if text.isdecimal():
        return int(text)
    try:
        return date.fromisoformat(text) if len(text) <= 10 else datetime.fromisoformat(text)
    except ValueError:
        from schemas.cells.dates import parse_time

        if parsed := parse_time(text):
            return parsed
        raise WarehouseError(
            f"{given!r} is neither a load's number nor a time. Write 12, 2026-03-01 or "
            "2026-03-01T14:30; `des history` lists the loads."
        ) from None
