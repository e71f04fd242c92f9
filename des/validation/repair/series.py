"""Lists the time series in some tables, and proposes a TimeSeriesID for each that has none."""

from __future__ import annotations

from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from itertools import pairwise
from typing import Any, Literal

import numpy as np

from des.core.project_folder import ProjectFolder
from des.core.rows import Row
from des.core.years import Years
from des.formats.numbers import plural
from des.validation.repair.series_ids import (
    SERIES_TABLES,
    agency_with_block,
    free_series_ids,
    series_ids_in_use,
    stored_series,
)
from schemas.rules.series import FIXED_IN_SERIES, SERIES, USUAL_IN_SERIES
from schemas.standard import TABLES, year_field
from schemas.tables import Table
from schemas.typed import TypedTable

Status = Literal["given", "continued", "new", "undecided"]

# If a year repeats among rows that are otherwise the same, one of these may separate two series.
# They do not define a series on their own, because they often change from year to year.
_SEPARATING = ("MethodNumber", "ProtMethName", "CommonPopName", "PopFitNotes", "BestValue")
_WATER = "WaterBody"
_PLACE = "_place"  # a row's table, by its index among those given, and its row number


@dataclass(frozen=True)
class Series:
    """The rows of one time series.

    Attributes:
        table: The name of its table.
        TimeSeriesID: The ID that it has or that is proposed. None if it is undecided.
        status: "given" if the rows have the ID, "continued" if other rows or the project's records
            have it for the same series, "new" if it is unused, and "undecided" if there is none.
        why: The reason for the status, as a sentence.
        fields: The values that define the series, such as its PopID and WaterBody.
        years: Its years, in order.
        rows: For each row, the index of its table among those given, and its row number.
    """

    table: str
    TimeSeriesID: int | None
    status: Status
    why: str
    fields: dict[str, Any]
    years: tuple[int, ...]
    rows: tuple[tuple[int, int], ...]

    @property
    def proposed(self) -> bool:
        return self.status in ("continued", "new")

    def to_dict(self) -> dict[str, Any]:
        keys = ("table", "TimeSeriesID", "status", "why", "fields")
        rows = [number for _, number in self.rows]
        return {**{key: getattr(self, key) for key in keys}, "years": [*self.years], "rows": rows}

    def __str__(self) -> str:
        values = ", ".join(
            f"{name} {value}" if isinstance(value, int) or name == "BestValue" else str(value)
            for name, value in self.fields.items()
            if name not in ("ContactAgency", "SubmitAgency")
        )
        years = f", {Years.of(self.years)}" if self.years else ""
        return f"{self.table}, {values or 'no population'}{years} ({plural(len(self.rows), 'row')})"


def list_series(
    tables: Iterable[TypedTable],
    *,
    agency: str | None = None,
    first_id: int | None = None,
    project: ProjectFolder | None = None,
) -> list[Series]:
    """Return the series in the tables, with a proposed TimeSeriesID for each that has none.

    Args:
        tables: Tables as `read_tables` gives them. Those with no TimeSeriesID field are skipped.
        agency: Whose block to use for rows with no SubmitAgency. By default, the ContactAgency's.
        first_id: The first new ID. By default, the one after the highest that is known to be used.
        project: A project whose IDs are not proposed again, and whose series are continued.
    """
    rows: defaultdict[str, list[Row]] = defaultdict(list)
    for index, typed in enumerate(tables):
        if typed.table.name in SERIES_TABLES:
            rows[typed.table.name] += _rows(typed, index)
    given = [series for name, found in rows.items() for series in _given(TABLES[name], found)]
    incomplete = [name for name, found in rows.items() if any(r[SERIES] is None for r in found)]
    if not incomplete:
        return given
    taken = {series.TimeSeriesID or 0 for series in given}
    stored: dict[str, list[Row]] = {}
    if project:
        taken |= series_ids_in_use(project)
        fields = {name: _fields_read(TABLES[name]) for name in incomplete}
        stored = stored_series(project, fields, current=True)
    found = [
        series
        for name in incomplete
        for series in _without_id(TABLES[name], rows[name], stored.get(name, []))
    ]
    return given + list(_numbered(_without_shared_ids(found), taken, agency, first_id))


def defining_fields(table: Table) -> tuple[str, ...]:
    """The fields in which two rows must agree to be proposed as one series."""
    fixed = (*FIXED_IN_SERIES.get(table.name, ()), *USUAL_IN_SERIES.get(table.name, ()))
    names = dict.fromkeys(("PopID", "Run", "PopFit", *fixed, "RearingType", "ContactAgency"))
    return tuple(name for name in names if name in table and name not in _may_drift(table))


def _may_drift(table: Table) -> tuple[str, ...]:
    """A NOSA series often names the streams that had fish each year, so its WaterBody varies."""
    return (_WATER,) if _WATER in USUAL_IN_SERIES.get(table.name, ()) else ()


def _year(table: Table) -> str:
    return year_field(table) or ""


def _fields_read(table: Table) -> tuple[str, ...]:
    separating = (name for name in _SEPARATING if name in table)
    return (*defining_fields(table), *_may_drift(table), *separating, _year(table), "SubmitAgency")


def _rows(typed: TypedTable, index: int) -> list[Row]:
    """Return the rows, without any whose TimeSeriesID is filled but cannot be read."""
    values, names = typed.values, (SERIES, *_fields_read(typed.table))
    if SERIES in typed.unreadable:
        values = values[~values.index.isin(typed.unreadable[SERIES].index)]
    columns = [
        np.where(values[name].isna(), None, values[name].astype(object))  # type: ignore[call-overload]
        if name in values
        else np.full(len(values), None)
        for name in names
    ]
    places = ((index, number) for number in values.index.tolist())
    keys = (*names, _PLACE)
    return [dict(zip(keys, row, strict=True)) for row in zip(*columns, places, strict=True)]


def _key(row: Row, names: Sequence[str]) -> tuple[Any, ...]:
    values = (row[name] for name in names)
    return tuple(value.casefold() if isinstance(value, str) else value for value in values)


def _grouped(rows: Iterable[Row], names: Sequence[str]) -> dict[tuple[Any, ...], list[Row]]:
    groups: defaultdict[tuple[Any, ...], list[Row]] = defaultdict(list)
    for row in rows:
        groups[_key(row, names)].append(row)
    return groups


def _series(
    table: Table,
    rows: list[Row],
    status: Status,
    why: str,
    number: int | None = None,
    separating: Sequence[str] = (),
) -> Series:
    names = (*defining_fields(table), *_may_drift(table), *separating, "SubmitAgency")
    fields = {name: rows[0][name] for name in names if rows[0][name] is not None}
    if _WATER in fields:
        fields[_WATER] = " | ".join(sorted({row[_WATER] for row in rows} - {None}))
    return Series(
        table=table.name,
        TimeSeriesID=number,
        status=status,
        why=why,
        fields=fields,
        years=tuple(sorted({row[_year(table)] for row in rows} - {None})),
        rows=tuple(row[_PLACE] for row in rows),
    )


def _given(table: Table, rows: list[Row]) -> Iterator[Series]:
    for (number,), members in _grouped(rows, [SERIES]).items():
        if number is not None:
            yield _series(table, members, "given", "The rows have this ID.", number)


def _without_id(table: Table, rows: list[Row], stored: list[Row]) -> Iterator[Series]:
    """Group the rows that have no ID. A series that is new does not have its number yet."""
    year, defining = _year(table), defining_fields(table)
    by_id, stored_alike = _grouped(rows, [SERIES]), _grouped(stored, defining)
    for key, alike in _grouped(rows, defining).items():
        separating = _separating_fields(table, alike)
        for part, members in _grouped(alike, separating).items():
            repeated = _repeated_years(members, year)
            lacking = [row for row in members if row[SERIES] is None]
            if lacking and lacking[0]["PopID"] is None:
                yield _series(table, lacking, "undecided", "They have no PopID.")
                continue
            if twice := [row for row in lacking if row[year] in repeated]:
                why = "Their years repeat, and nothing in the rows tells the series apart."
                yield _series(table, twice, "undecided", why, None, separating)
            if once := [row for row in lacking if row[year] not in repeated]:
                same = _grouped(stored_alike.get(key, []), separating).get(part, [])
                waters = _grouped(members, _may_drift(table))
                same = [row for row in same if _key(row, _may_drift(table)) in waters]
                ids = {row[SERIES] for row in members} - {None}
                why = "Other rows of this series have this ID."
                if not ids:
                    ids = _stored_ids(once, same, year) - {number for (number,) in by_id}
                    why = "The project's records of this series have this ID."
                years_taken = {row[year] for number in ids for row in by_id.get((number,), [])}
                clash = any(row[year] in years_taken for row in once)
                yield _series(table, once, *_decision(ids, clash, why), separating)


def _decision(ids: set[int], clash: bool, why: str) -> tuple[Status, str, int | None]:
    if not ids:
        return "new", "", None
    if len(ids) == 1 and not clash:
        return "continued", why, min(ids)
    numbers = " or ".join(map(str, sorted(ids)))
    return "undecided", f"They may belong to series {numbers}, or to a new one.", None


def _repeated_years(rows: list[Row], year: str) -> set[int]:
    counts = Counter(row[year] for row in rows)
    return {value for value, count in counts.items() if count > 1 and value is not None}


def _separating_fields(table: Table, rows: list[Row]) -> tuple[str, ...]:
    """Choose the fields that leave the fewest repeated years, and then the fewest series."""
    year = _year(table)
    if not _repeated_years(rows, year):
        return () if _water_drifts(table, rows) else _may_drift(table)
    names = [name for name in _SEPARATING if name in table]
    pairs = [(first, second) for at, first in enumerate(names) for second in names[at + 1 :]]

    def cost(fields: tuple[str, ...]) -> tuple[int, int]:
        groups = _grouped(rows, fields).values()
        return sum(len(_repeated_years(group, year)) for group in groups), len(groups)

    choices = [(), *((name,) for name in names), *pairs]
    return min(((*_may_drift(table), *fields) for fields in choices), key=cost)


def _water_drifts(table: Table, rows: list[Row]) -> bool:
    """Whether the WaterBody varies within one series, as opposed to one site replacing another."""
    waters = _grouped(rows, _may_drift(table))
    years = ([row[_year(table)] or 0 for row in group] for group in waters.values())
    spans = sorted((min(found), max(found)) for found in years)
    alternate = any(later[0] < earlier[1] for earlier, later in pairwise(spans))
    return alternate or (len(waters) > 1 and ("multiple",) in waters)


def _stored_ids(rows: list[Row], stored: list[Row], year: str) -> set[int]:
    """Return the stored series that the rows may continue.

    A series that has another method's estimate for one of their years is a different series.
    """
    methods = {row[year]: row["MethodNumber"] for row in rows if row["MethodNumber"] is not None}
    different = {
        row[SERIES]
        for row in stored
        if methods.get(row[year], row["MethodNumber"]) != row["MethodNumber"]
    }
    return {row[SERIES] for row in stored} - different


def _without_shared_ids(found: list[Series]) -> Iterator[Series]:
    """Leave it to a person if two series would continue the same one."""
    claims = Counter(series.TimeSeriesID for series in found if series.status == "continued")
    for series in found:
        if claims[series.TimeSeriesID] > 1:
            why = f"They and other rows of the file both resemble series {series.TimeSeriesID}."
            yield replace(series, TimeSeriesID=None, status="undecided", why=why)
        else:
            yield series


def _numbered(
    found: Iterable[Series], taken: set[int], agency: str | None, first_id: int | None
) -> Iterator[Series]:
    """Number the new series in an order that does not depend on the order of the rows."""
    free: dict[str | None, Iterator[int]] = {}
    for series in sorted(found, key=_order):
        if series.status != "new":
            yield series
            continue
        name = series.fields.get("SubmitAgency") or agency or series.fields.get("ContactAgency")
        owner = agency_with_block(name)
        if owner not in free:
            free[owner] = free_series_ids(owner, taken, first_id)
        if (number := next(free[owner], None)) is None:
            yield replace(series, status="undecided", why=_why_no_number(name, owner))
        else:
            taken.add(number)  # two agencies may share a block
            where = f"in the block of {owner}" if owner else "from the first one given"
            yield replace(series, TimeSeriesID=number, why=f"It is the next unused ID {where}.")


def _order(series: Series) -> tuple[Any, ...]:
    values = [str(value).casefold() for value in series.fields.values()]
    return SERIES_TABLES.index(series.table), series.fields.get("PopID", 0), values, series.years


def _why_no_number(name: str | None, owner: str | None) -> str:
    if owner:
        return f"The block of {owner} has no higher number. Give a free one with --first-series-id."
    if name:
        return f"The standard gives {name} no block. Ask StreamNet, and pass --first-series-id."
    return "They name no agency. Pass --set SubmitAgency=ACRONYM."
