"""A population's records as tables, one for each series, filtered and sorted as an address asks."""

from __future__ import annotations

import hashlib
from dataclasses import dataclass
from typing import Any, Literal
from urllib.parse import urlencode

from markupsafe import Markup, escape
from pydantic import BaseModel

from des.core.rows import Row
from des.store.filters import Filters
from des.web.snapshot import Snapshot
from schemas.record_identity import DETAIL, INDICATORS, PARENT, PARENT_ID
from schemas.standard import TABLES, year_field

_NOT_ESTIMATES = (
    "PopID",
    "TimeSeriesID",
    "MethodNumber",
    "RefID",
    "EscapementLong",
    "EscapementLat",
)
_SEARCHED = ("Comments", "MethodAdjustments", "_about")


class Sorting(BaseModel):
    sort: str = ""
    order: Literal["up", "down"] = "down"

    def link(self, column: str, **more: Any) -> str:
        """Return the query that sorts by `column`, or reverses it, and keeps the filters."""
        order = "down" if (self.sort, self.order) == (column, "up") else "up"
        kept = self.model_dump(exclude_defaults=True)
        return "?" + urlencode(kept | more | {"sort": column, "order": order})

    def sorted(self, rows: list[Row], default: str) -> list[Row]:
        """Sort rows by the chosen column. Those with no value come last in either order."""
        column = self.sort if rows and self.sort in rows[0] and self.sort[0] != "_" else default
        known = [row for row in rows if row[column] is not None]
        known.sort(key=lambda row: _comparable(row[column]), reverse=self.order == "down")
        return known + [row for row in rows if row[column] is None]


def _comparable(value: Any) -> Any:
    return value.casefold() if isinstance(value, str) else value


class RecordsView(Sorting):
    table: str = ""
    years: str = ""
    status: str = ""
    best: str = ""
    q: str = ""
    series: int = 0  # the table that is open

    @property
    def is_filtered(self) -> bool:
        return any((self.table, self.years, self.status, self.best, self.q))


def record_key(row: Row) -> str:
    """Return what identifies a record in its address: its ID, or a digest of its stored name."""
    return str(row["ID"] or hashlib.sha256(row["_record"].encode()).hexdigest()[:16]).upper()


def record_address(table: str, row: Row) -> str:
    return f"/records/{table}/{record_key(row)}"


@dataclass(frozen=True)
class SeriesTable:
    """One series of records, as a table."""

    table: str
    about: str
    year: str
    fields: list[str]
    rows: list[Row]

    def address(self, row: Row) -> str:
        return record_address(self.table, row)

    def cells(self, row: Row, trail: str | Literal[False]) -> Markup:
        """Render a row's numbers, each above its interval. A template is three times slower."""
        cells, link = [], trail and escape(trail)
        for name in self.fields:
            value, lower, upper = (
                row[name],
                row.get(f"{name}LowerLimit"),
                row.get(f"{name}UpperLimit"),
            )
            text = "" if value is None else f"{value:,}"
            if text and link:
                text = f'<a href="{link}{name}">{text}</a>'
            if text and lower is not None and upper is not None:
                text += f"<small>{lower:,}–{upper:,}</small>"
            cells.append(f'<td class="num">{text}</td>')
        return Markup("".join(cells))


def series_tables(
    snapshot: Snapshot, tables: dict[str, list[Row]], view: RecordsView
) -> list[SeriesTable]:
    """Return the records that meet the view's filters. `tables` come from `in_series`."""
    filters = Filters.parse(view.table or (), (), view.years.strip() or (), view.status or ())
    words = view.q.casefold().split()

    def is_shown(table: str, row: Row) -> bool:
        text = " ".join(row.get(name) or "" for name in _SEARCHED).casefold() if words else ""
        return (
            (not filters.tables or table in filters.tables)
            and (not filters.years or row[str(year_field(TABLES[table]))] in filters.years)
            and (not filters.statuses or row["DataStatus"] in filters.statuses)
            and view.best in ("", row["BestValue"])
            and all(word in text for word in words)
        )

    shown = {name: [row for row in rows if is_shown(name, row)] for name, rows in tables.items()}
    by_series: dict[tuple[str, Any], list[Row]] = {}
    for table, rows in shown.items():
        for row in rows:
            by_series.setdefault((table, row["_series"]), []).append(row)
    found = [
        _table(table, rows[0]["_about"], str(year_field(TABLES[table])), rows, view)
        for (table, _), rows in by_series.items()
    ]
    details = _detail_rows(snapshot, shown.get(PARENT, []))
    return found + ([_table(DETAIL, "", "Which", details, view)] if details else [])


def _table(table: str, about: str, year: str, rows: list[Row], view: RecordsView) -> SeriesTable:
    return SeriesTable(table, about, year, _number_columns(table, rows), view.sorted(rows, year))


def _number_columns(table: str, rows: list[Row]) -> list[str]:
    declared = TABLES[table]
    names = [
        field.name
        for field in declared.fields
        if field.type in ("integer", "real")
        and field.name not in (*_NOT_ESTIMATES, *declared.key)
        and not field.name.endswith(("Limit", "Alpha"))
        and any(row[field.name] is not None for row in rows)
    ]
    return sorted(names, key=lambda name: name not in INDICATORS.get(table, ()))


def _detail_rows(snapshot: Snapshot, parents: list[Row]) -> list[Row]:
    year = str(year_field(TABLES[PARENT]))
    years = {row["ID"].upper(): row[year] for row in parents if row["ID"]}
    if not years:
        return []
    positions = snapshot.records[DETAIL][PARENT_ID].str.upper().isin(years).to_numpy().nonzero()[0]
    rows = snapshot.rows(DETAIL, positions)
    for row in rows:
        where = (years[row[PARENT_ID].upper()], row["Location"], row["LifeStage"])
        row["Which"] = ", ".join(str(part) for part in where if part)
    return rows
