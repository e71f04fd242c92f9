"""One file's contents, in the two forms that a load needs: one to validate and one to store."""

from __future__ import annotations

import hashlib
from collections import Counter
from collections.abc import Iterable
from dataclasses import dataclass, replace
from functools import cached_property

import pandas as pd

from des.core.progress import Progress, silent
from des.core.project_folder import ProjectFolder
from des.formats.reading import ColumnMap, Reading, Sheet, Source, read_tables, type_sheet
from des.formats.reading.maps import NO_MAP
from des.validation.register_rows import set_register_aside
from schemas import sps
from schemas.catalog import all_tables
from schemas.findings import Finding
from schemas.measurements.counts import NEEDS_POPULATION_OR_SITE
from schemas.rules.reading import rows_left_out
from schemas.tables import Table, fold
from schemas.typed import TypedTable
from warehouse.layout import counts_fish, stored_table
from warehouse.staging import Part

# StreamNet's downloaded list of populations has headers of its own, and no year.
_LIST_HEADERS = {"popid", "populationname", "species"}
_LIST_COLUMNS = {"POPID": "ID", "SPECIES": "CommonName"}
_COMPONENT_HEADERS = {"superpopid", "popid"}
NO_TABLE = "its columns do not match any table"  # the reader gives the same reason


@dataclass(frozen=True)
class Summary:
    """The facts about a file that are still needed after its rows are stored."""

    name: str
    rows: dict[str, int]
    skipped: dict[str | None, str]
    assumptions: list[str]


@dataclass(frozen=True)
class Contents:
    name: str
    tables: list[TypedTable]
    parts: list[Part]
    skipped: dict[str | None, str]  # sheet -> why it was not read
    sheets_with_rows: frozenset[str | None] = frozenset()

    @property
    def rows(self) -> dict[str, int]:
        counts: Counter[str] = Counter()
        for part in self.parts:
            counts[part.table] += len(part.values)
        return dict(+counts)

    @property
    def summary(self) -> Summary:
        # Notes record what the reader guessed or left out. A load would not otherwise show them.
        found = (finding for typed in self.tables for finding in typed.findings)
        notes = dict.fromkeys(str(item) for item in found if item.severity == "note")
        notes |= dict.fromkeys(filter(None, map(_belonging_to_nobody, self.tables)))
        return Summary(self.name, self.rows, self.skipped, list(notes))

    @property
    def left_out_by_map(self) -> list[Finding]:
        found = (finding for typed in self.tables for finding in typed.findings)
        return [finding for finding in found if finding.rule == rows_left_out.name]

    @cached_property
    def fingerprint(self) -> str:
        """A hash of the rows as read. Reading the file with another column map can change it."""
        digest = hashlib.sha256()
        for part in self.parts:
            columns = [*part.values.items(), *part.given.items(), *part.extra.items()]
            digest.update(repr((part.table, part.sheet, [name for name, _ in columns])).encode())
            digest.update(" ".join(part.partial).encode())
            for _, column in columns:
                digest.update(pd.util.hash_pandas_object(column).to_numpy().tobytes())
        return digest.hexdigest()


def _belonging_to_nobody(typed: TypedTable) -> str | None:
    """A warning for a file that names no population or site, so that no method can find it."""
    needs_one = NEEDS_POPULATION_OR_SITE in typed.table.checks and "PopID" not in typed.values
    if not needs_one or ("site" in typed.values and typed.values["site"].notna().all()):
        return None
    return (
        (
            f"{typed.file} has rows of {typed.table.name} with neither a PopID nor a site, and no "
            "method will use them. Add such a column, or write constants = { PopID = ... } in its "
            "column map."
        )
        if len(typed.values)
        else None
    )


def loadable_tables() -> dict[str, Table]:
    return {**all_tables(), **sps.TABLES}


def read_contents(
    source: Source,
    name: str,
    *,
    table: Table | None = None,
    column_map: ColumnMap | None = None,
    project: ProjectFolder | None = None,
    progress: Progress = silent,
) -> Contents:
    def read(tables: Iterable[Table], wanted: Table | None) -> tuple[list[TypedTable], Reading]:
        reading = read_tables(
            source,
            table=wanted,
            candidates=tables,
            column_map=column_map,
            project=project,
            progress=progress,
        )
        return _with_known_layouts(reading, column_map), reading

    tables, reading = read(loadable_tables().values(), table)
    stored = tables
    if any(counts_fish(t.table, t.table[field]) for t in tables for field in t.unreadable):
        # Past records have fractions of fish. They get a finding, but are stored as numbers.
        fractional = map(_with_fractions, loadable_tables().values())
        stored, _ = read(fractional, table and _with_fractions(table))
    used = {typed.sheet for typed in tables}
    reasons = {item.sheet: item.reason for item in reading.skipped}
    return Contents(
        name,
        [_renamed(typed, name) for typed in tables],
        [_part(typed) for typed in stored],
        {s.name: reasons.get(s.name, NO_TABLE) for s in reading.sheets if s.name not in used},
        frozenset(sheet.name for sheet in reading.sheets if len(sheet.rows)),
    )


def _with_fractions(table: Table) -> Table:
    fields = (replace(f, type="real") if counts_fish(table, f) else f for f in table.fields)
    return replace(table, fields=tuple(fields))


def _with_known_layouts(reading: Reading, given: ColumnMap | None) -> list[TypedTable]:
    """Read NOAA's sheets and the population register with built-in column maps."""
    tables = list(reading.tables)
    for sheet in reading.sheets:
        found = [typed for typed in tables if typed.sheet == sheet.name]
        asked = not (given and given.sheet and sheet.name) or bool(found)
        if asked and (layout := _layout(sheet, {typed.table.name for typed in found}, given)):
            tables = [typed for typed in tables if typed.sheet != sheet.name]
            tables.append(type_sheet(sheet, *layout))
    return [typed for typed in tables if not _lacks_noaas_counts(typed)]


def _lacks_noaas_counts(typed: TypedTable) -> bool:
    """Whether a supposed NOAA sheet has no year or spawners. Many others have Species and Run."""
    if typed.table.name not in sps.TABLES:
        return False
    fields = sps.common_fields(typed.table)
    return any(fields[name] not in typed.values for name in ("year", "spawners"))


def _layout(
    sheet: Sheet, read_as: set[str], given: ColumnMap | None
) -> tuple[Table, ColumnMap] | None:
    headers, given = set(map(fold, sheet.headers)), given or NO_MAP
    if headers >= _COMPONENT_HEADERS:
        return stored_table("SuperPopulations"), given
    if headers >= _LIST_HEADERS and not any(header.endswith("year") for header in headers):
        return stored_table("Populations"), ColumnMap.model_validate({"columns": _LIST_COLUMNS})
    if "Populations" in read_as and "nmfspopid" in headers:
        return stored_table("Populations"), given
    if noaa := read_as & sps.TABLES.keys():
        empty = [*given.empty, sps.EMPTY]
        return sps.TABLES[noaa.pop()], given.model_copy(update={"empty": empty})
    return None


def _renamed(typed: TypedTable, name: str) -> TypedTable:
    return replace(typed, file=name, findings=[replace(f, file=name) for f in typed.findings])


def _part(typed: TypedTable) -> Part:
    values = typed.values
    if typed.table.name == "Populations" and (aside := set_register_aside([typed], None)).notes:
        # The template's sheet has hundreds of rows of stray text. A finding reports them.
        proposed = [row for own in aside.own for row in own.values.index]
        values = values[values["ID"].notna() | values.index.isin(proposed)]
    given = {
        name: typed.text[name][typed.text.index.isin(why.index)]
        for name, why in typed.unreadable.items()
    }
    extra: dict[str, pd.Series] = {}
    for other in typed.others:
        header = other.header or f"column {other.letter}"
        extra[f"{header} (column {other.letter})" if header in extra else header] = other.text
    return Part(typed.table.name, typed.sheet, values, given, extra, typed.partial)
