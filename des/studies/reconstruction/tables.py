"""The rows of one river in one year, with every name checked against what it refers to."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from typing import Any, NoReturn

from des.core.errors import FINDINGS_SHOWN, DataError, DesError, choices_hint
from des.core.rows import Row
from des.core.years import Years
from des.studies.measurements import Measurements
from des.studies.parts import PartYears
from des.studies.values import row_location
from schemas.measurements import reconstruction as schema
from schemas.measurements.parts import PART_YEARS
from schemas.tables import Table

# Each kind of name: the table and columns that declare it, and the other columns that use it.
_NAMES: dict[str, tuple[Table, tuple[str, ...], tuple[str, ...]]] = {
    "reach": (schema.REACHES, ("reach",), ("downstream_reach", "home_reach")),
    "dam": (schema.DAMS, ("dam",), ("from_dam",)),
    "genetic_stock": (schema.GENETIC_STOCKS, ("genetic_stock",), ()),
    "stock": (schema.STOCKS, ("stock",), ()),
    "group": (schema.STOCKS, ("group",), ()),
    "conversion_group": (schema.STOCKS, ("conversion_group", "group"), ()),
    "population": (schema.POPULATIONS, ("population",), ()),
}
# A year's rows take the place of all the undated rows that have the same cell here.
REPLACED_BY = {"run_homes": "stock", "run_movements": "stock", "run_populations": "population"}


def folded(name: object) -> object:
    return " ".join(name.casefold().split()) if isinstance(name, str) else name


def refuse(row: Row, column: str, problem: str) -> NoReturn:
    raise DataError(_located(row, column, problem))


def _located(row: Row, column: str, problem: str) -> str:
    return f"{row_location(row)}, column {column}: {problem}"


class RunTables:
    def __init__(self, data: Measurements, river: str | None, year: int | None) -> None:
        if schema.STOCKS.name not in data.tables:
            raise DataError(_missing_table_message(schema.STOCKS))
        self.river = choose_river(data, river)
        self.all_years: dict[str, list[dict[str, Any]]] = {
            table.name: [dict(row) for row in data.rows(table.name, river=self.river)]
            for table in schema.TABLES
        }
        if not self.all_years[schema.REACHES.name]:
            raise DataError(_missing_table_message(schema.REACHES, self.river))
        _check_rivers(data)
        self._resolve_names()
        self.declared = PartYears(data.rows(PART_YEARS.name), river=self.river)
        self.year = _choose_year({row["year"] for row in self.all_years["run_stocks"]}, year)
        self._rows = {table.name: self.of_year(table, self.year) for table in schema.TABLES}

    def __getitem__(self, table: Table) -> Sequence[Row]:
        return self._rows[table.name]

    def by(self, table: Table, column: str) -> Mapping[Any, list[Row]]:
        groups = defaultdict(list)
        for row in self[table]:
            groups[row[column]].append(row)
        return groups

    def _resolve_names(self) -> None:
        """Give each name its declared spelling, and reject any name that is not declared."""
        problems = []
        for kind, (table, declaring, using) in _NAMES.items():
            known: dict[object, str] = {}
            for row in self.all_years[table.name]:
                if name := next((row[column] for column in declaring if row[column]), None):
                    known.setdefault(folded(name), name)
            for user in schema.TABLES:
                for column in (column for column in (kind, *using) if column in user.names):
                    for name, first in _respell(self.all_years[user.name], column, known).items():
                        hint = choices_hint(name, known.values())
                        problem = f"{name!r} is not in {table.name}. {hint}"
                        problems.append(_located(first, column, problem))
        if len(problems) > FINDINGS_SHOWN:
            problems[FINDINGS_SHOWN:] = [f"... and {len(problems) - FINDINGS_SHOWN:,} more."]
        if problems:
            raise DataError("\n".join(problems))

    def of_year(self, table: Table, year: int) -> Sequence[Row]:
        """The rows that apply in a year: its own, and the undated ones that it does not replace."""
        rows = [row for row in self.all_years[table.name] if row.get("year") in (None, year)]
        if not table.key:
            return rows
        seen: dict[object, Row] = {}
        for row in rows:
            if (first := seen.setdefault(_cells(row, table.key), row)) is not row:
                refuse(
                    row, table.key[-1], f"the row repeats {row_location(first)}. Keep one of them."
                )
        owner = [name for name in table.key if name != "year"]
        if table.name in REPLACED_BY:
            owner = [REPLACED_BY[table.name]]
        dated = {_cells(row, owner) for row in rows if row.get("year")}
        return [row for row in rows if row.get("year") or _cells(row, owner) not in dated]


def _respell(rows: list[dict[str, Any]], column: str, known: dict[object, str]) -> dict[str, Row]:
    """Returns each unknown name, with the first row that has it."""
    unknown: dict[str, Row] = {}
    for row in rows:
        if name := row[column]:
            row[column] = known.get(folded(name))
            if row[column] is None:
                unknown.setdefault(name, row)
    return unknown


def _cells(row: Row, columns: Iterable[str]) -> tuple[object, ...]:
    return tuple(folded(row[column]) for column in columns)


def _missing_table_message(table: Table, river: str | None = None) -> str:
    needed = ", ".join(field.name for field in table.fields if field.required == "yes")
    return (
        f"There are no rows of {table.name}{f' for the river {river}' if river else ''}. "
        f"A reconstruction needs run_reaches and run_stocks; {table.name} has at least the "
        f"columns {needed}. `des demo DIR --example snake-2012` writes a full set."
    )


def _rivers(data: Measurements) -> dict[object, str | None]:
    return {folded(row["river"]): row["river"] for row in data.rows(schema.STOCKS.name)}


def choose_river(data: Measurements, wanted: str | None) -> str | None:
    rivers = _rivers(data)
    if wanted is None and len(rivers) == 1:
        return next(iter(rivers.values()))
    if folded(wanted) in rivers:
        return rivers[folded(wanted)]
    problem = f"no river {wanted!r}" if wanted else "several rivers, so name one with --river"
    raise DesError(
        f"run_stocks has {problem}. {choices_hint(wanted, filter(None, rivers.values()))}"
    )


def _check_rivers(data: Measurements) -> None:
    """A row with a misspelled river, or none, would drop out of every reconstruction."""
    rivers = _rivers(data)
    for table in schema.TABLES:
        for (river,) in data.distinct(table.name, "river"):
            if folded(river) not in rivers:
                names = ", ".join(name or "a blank" for name in rivers.values())
                problem = f"{repr(river) if river else 'a blank'} is not a river in run_stocks"
                refuse(data.rows(table.name, river=river)[0], "river", f"{problem}. Use {names}.")


def _choose_year(years: set[int], wanted: int | None) -> int:
    if wanted is None and len(years) == 1:
        return next(iter(years))
    if wanted is not None and wanted in years:
        return wanted
    problem = f"no rows for {wanted}" if wanted else "several years"
    raise DesError(f"run_stocks has {problem}. Pass --year with one of {Years.of(years)}.")
