"""The records that an assessment starts from: NOSA, RperS and NOAA's SPS rows, as plain dicts.

Reading is lenient, since published rows often break the standard in fields that no assessment
uses. A cell that is used must be readable, and an impossible value is left out with a warning.
"""

from __future__ import annotations

import math
from collections.abc import Iterable
from dataclasses import dataclass, field, replace
from typing import Any

import pandas as pd

from des.core.errors import DataError, DesError
from des.core.project_folder import ProjectFolder
from des.core.rows import Row
from des.core.years import Years
from des.formats.reading import ColumnMap, Source, read_sheets, read_tables
from des.validation.run import with_index
from schemas import sps
from schemas.findings import Finding
from schemas.record_identity import DEFINITIONS, INDICATORS
from schemas.rules.wording import counted, listed
from schemas.standard import TABLES
from schemas.tables import Table, fold
from schemas.typed import TypedTable
from warehouse.store import Warehouse

SPS = "SPS"
AGES = {age: f"Age{age}Prop" for age in range(2, 11)} | {11: "Age11PlusProp"}
SPS_AGES = {age: f"age{age}" for age in sps.AGES}
_YEARS = {"NOSA": "SpawningYear", "RperS": "BroodYear", SPS: "year"}
_COUNTS = {
    "NOSA": ("NOSAIJ", "NOSAEJ", "TSAIJ", "TSAEJ"),
    "RperS": ("RperS", "TotalSpawners", "Recruits"),
    SPS: ("spawners",),
}
_SHARES = {"NOSA": ("pHOSij", "pHOSej"), "RperS": (), SPS: ("frac_wild",)}
_SHARED = ("PopID", "CommonPopName", "ESU_DPS", "MajorPopGroup", "BestValue", "PopFit")
_OTHERS = {
    "NOSA": (
        *_SHARED,
        "CommonName",
        "NullRecord",
        "EstimateType",
        "WaterBody",
        "NOSJF",
        *AGES.values(),
    ),
    "RperS": (*_SHARED, "NullRecord", "RecruitsMissing", "HarvestAdj", *DEFINITIONS["RperS"]),
    SPS: (
        "PopID",
        "NMFS_POPID",
        "population",
        "full_name",
        "esu",
        "major_population_group",
        "species",
        "run",
        "series",
        *SPS_AGES.values(),
    ),
}
# A misspelled code in one of these would change which record is chosen.
_DECIDING = ("BestValue", "PopFit", "NullRecord", "EstimateType", "RecruitsMissing")
_POSSIBLE_YEARS = range(1800, 2200)


def _used(kind: str) -> list[str]:
    return [_YEARS[kind], *_COUNTS[kind], *_SHARES[kind], *_OTHERS[kind]]


def _with_fractional_fish(table: Table) -> Table:
    counts = _COUNTS[table.name]
    fields = (replace(f, type="real") if f.name in counts else f for f in table.fields)
    return replace(table, fields=tuple(fields))


_LAYOUTS = {name: _with_fractional_fish(TABLES[name]) for name in ("NOSA", "RperS")} | sps.TABLES
# The other tables are included so that their sheets are not mistaken for these. PNI is left out
# because it shares NOSA's main columns, so a short NOSA file would match both.
_CANDIDATES = [table for name, table in (TABLES | _LAYOUTS).items() if name != "PNI"]


@dataclass
class Records:
    """Each row has every field that assessments use, with None for an empty one."""

    source: str = "the given records"
    rows: dict[str, list[Row]] = field(default_factory=lambda: {kind: [] for kind in _YEARS})
    warnings: list[str] = field(default_factory=list)

    def add(self, kind: str, frame: pd.DataFrame | None, place: str | None = None) -> None:
        """Add a typed frame with standard field names. With `place`, its index is row numbers."""
        if frame is None:
            return
        names = list(_used(kind))
        problems: dict[str, list[int]] = {}
        cells = frame.reindex(columns=names).to_numpy(dtype=object, copy=True)
        cells[pd.isna(cells)] = None
        for index, line in zip(frame.index.tolist(), cells.tolist(), strict=True):
            row = dict(zip(names, line, strict=True))
            if kind == SPS:
                row = {name: None if cell == sps.EMPTY else cell for name, cell in row.items()}
            for problem in _clear_impossible(kind, row):
                problems.setdefault(problem, []).append(index)
            if _has_year_and_population(kind, row):
                self.rows[kind].append(row | {_YEARS[kind]: int(row[_YEARS[kind]])})
        for problem, found in problems.items():
            where = f"{place}, row {Years.of(found)}" if place else counted(len(found), "record")
            self.warnings.append(f"{where}: {problem}. Correct it to have it counted.")


def _has_year_and_population(kind: str, row: Row) -> bool:
    return row[_YEARS[kind]] in _POSSIBLE_YEARS and (kind == SPS or row["PopID"] is not None)


def _clear_impossible(kind: str, row: Row) -> Iterable[str]:
    if not _has_year_and_population(kind, row):
        needs = "a year of four digits" + ("" if kind == SPS else " and a PopID")
        yield f"left out because it needs {needs}"
        return
    for names, most in ((_COUNTS[kind], math.inf), (_SHARES[kind], 1)):
        for name in names:
            if row[name] is not None and not 0 <= row[name] <= most:
                yield f"{name} is {'negative' if row[name] < 0 else 'above 1'} and is left out"
                row[name] = None


def _holds_records(typed: TypedTable) -> bool:
    names = {fold(typed.sheet or ""), *(fold(other.header) for other in typed.others)}
    is_pni = not names.isdisjoint(map(fold, ("PNI", *INDICATORS["PNI"])))
    return typed.table.name in _LAYOUTS and len(typed.values) > 0 and not is_pni


def read_records(sources: Iterable[Source], column_map: ColumnMap | None = None) -> Records:
    records = Records()
    files: dict[str, None] = {}
    for source in sources:
        reading = read_tables(source, candidates=_CANDIDATES, column_map=column_map)
        file = reading.sheets[0].file if reading.sheets else "The input"
        files[file] = None
        filled = with_index([typed for typed in reading.tables if _holds_records(typed)], source)
        if not filled:
            raise DataError(
                f"{file} has no NOSA, RperS or NOAA SPS rows. NOSA rows need PopID, SpawningYear "
                "and NOSAIJ or TSAIJ. For headers of your own, pass --map."
            )
        for typed in filled:
            _add_table(records, typed)
    records.source = listed(files)
    return records


def _add_table(records: Records, typed: TypedTable) -> None:
    kind = SPS if typed.table.name in sps.TABLES else typed.table.name
    fields = sps.common_fields(typed.table) if kind == SPS else {n: n for n in _used(kind)}
    fields = {ours: theirs for ours, theirs in fields.items() if ours in _used(kind)}
    place = typed.file + (f", sheet {typed.sheet}" if typed.sheet else "")
    naming = ("population", "full_name", "NMFS_POPID") if kind == SPS else ("PopID",)
    for needed in (naming, (_YEARS[kind],), _COUNTS[kind]):
        names = [fields[name] for name in needed if name in fields]
        if not any(name in typed.values for name in names):
            raise DataError(
                f"{place} has no column {listed(names, 'or')}. Add it, or rename yours with --map."
            )
    if errors := _errors(typed, set(fields.values())):
        errors = [replace(item, index=typed.label(item.row)) for item in errors]
        raise DataError(f"{place} has {counted(len(errors), 'error')}.", errors)
    records.warnings += [str(item) for item in typed.findings if item.severity == "warning"]
    values = typed.values.reindex(columns=list(fields.values()))
    records.add(kind, values.set_axis(list(fields), axis=1), place)


def _errors(typed: TypedTable, used: set[str]) -> list[Finding]:
    def finding(rule: str, name: str, row: Any, message: Any, fix: Any) -> Finding:
        place = (typed.file, typed.sheet, typed.table.name, row, typed.letters.get(name))
        return Finding(rule, "error", message, fix, *place, name)

    errors = [item for item in typed.findings if item.severity == "error"]
    for other in (other for other in typed.others if other.repeats in used):
        message = f"Column {other.letter} is a second {other.repeats}."
        errors.append(
            finding(
                "duplicate-column", str(other.repeats), typed.header_row, message, "Delete one."
            )
        )
    for name in sorted(used.intersection(typed.unreadable)):
        problems = typed.unreadable[name][["message", "fix"]].itertuples(name=None)
        errors += [finding("type", name, *problem) for problem in problems]
    for name in (name for name in _DECIDING if name in used and name in typed.values):
        codes, cells = typed.table[name].codes, typed.values[name].dropna()
        errors += [
            finding("code", name, row, f'{name} is "{cell}".', f"Use {listed(codes, 'or')}.")
            for row, cell in cells[~cells.isin(codes)].items()
        ]
    return errors


def has_records(source: Source, column_map: ColumnMap | None = None) -> bool:
    """Whether the source's headers match a DES or NOAA layout."""
    if column_map and column_map.table:
        return fold(column_map.table) in map(fold, _LAYOUTS)
    for sheet in read_sheets(source, column_map):
        headers = {fold(header) for header in sheet.headers}
        if sps.layout_of(headers) or ("popid" in headers and headers & {"spawningyear", "rpers"}):
            return True
    return False


def stored_records(project: ProjectFolder) -> Records:

    if not project.warehouse_path.is_file():
        raise DesError("The project has no records yet. Run `des load` and `des build`.")
    with Warehouse(project.warehouse_path).read() as db:
        frames = {"NOSA": db.records("NOSA"), "RperS": db.records("RperS"), SPS: db.sps()}
    records = Records(f"the project {project.folder.name}")
    for kind, frame in frames.items():
        records.add(kind, frame)
    return records
