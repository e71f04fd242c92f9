"""Reads a command's file as rows that know their place, and words errors about those rows."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Any

from des.core.errors import DataError, choices_hint
from des.core.rows import Row
from des.studies.measurements import comparable
from des.studies.parts import where
from estimators.errors import EstimationError
from schemas.tables import Field, Table, fold

if TYPE_CHECKING:
    from des.formats.reading import ColumnMap, Source


class RowError(EstimationError):
    """A problem with one cell. The message begins with its file, row and column."""

    def __init__(self, row: Row, column: str, problem: str) -> None:
        super().__init__(f"{where([row])}, column {column}: {problem}")
        self.row, self.column, self.problem = row, column, problem


def as_input(table: Table, *more: Field, required: Sequence[str] = ()) -> Table:
    """Return a measurement table for a command's file, which needs only the `required` columns."""
    added = {field.name for field in more}
    fields = [field for field in table.fields if field.name not in added] + list(more)
    loose = (replace(f, key=False, required="yes" if f.name in required else "no") for f in fields)
    checks = tuple(check for check in table.checks if check.field != "PopID")
    return Table(table.name, tuple(loose), "input", table.description, checks)


def file_name(source: Source) -> str:
    return Path(source).name if isinstance(source, str | Path) else "The table"


def headers_of(source: Source, column_map: ColumnMap | None, known: Iterable[str]) -> list[str]:
    """Return the file's headers, as its map renames them. They are the row with most `known`."""
    from des.formats.reading import read_sheets  # a build has no need of the readers

    names = set(map(fold, [*known, *(column_map.columns if column_map else ())]))
    sheets = [
        sheet.headed_by(lambda row: len(names.intersection(map(fold, row))))
        for sheet in read_sheets(source, column_map)
    ]
    sheets = [sheet for sheet in sheets if sheet.headers]
    if column_map is None:
        return list(sheets[0].headers) if sheets else []
    named = [sheet for sheet in sheets if fold(sheet.name or "") == fold(column_map.sheet or "")]
    sheet = next(iter(named or sheets), None)
    if sheet and column_map.header_row in (numbers := sheet.numbers.tolist()):
        sheet = sheet.with_header_at(numbers.index(column_map.header_row))
    gone = set(map(fold, [*column_map.columns, *column_map.ignore]))
    kept = [header for header in (sheet.headers if sheet else ()) if fold(header) not in gone]
    return kept + [target.field for targets in column_map.columns.values() for target in targets]


def read_rows(
    source: Source,
    table: Table,
    column_map: ColumnMap | None,
    warnings: list[str],
    aliases: Mapping[str, Any] | None = None,
    *,
    ignore_others: bool = False,
) -> list[Row]:
    """Read the rows, and add what the reader assumed to `warnings`.

    `aliases` are other headers for fields, written as in a column map. They apply to the fields
    that the file does not have under their own names.
    """
    from des.formats.reading import ColumnMap
    from des.validation import read_input

    if aliases:
        present = set(map(fold, headers_of(source, column_map, [*table.names, *aliases])))
        base, columns = column_map or ColumnMap.model_validate({}), {}
        for header, targets in ColumnMap.model_validate({"columns": aliases}).columns.items():
            if fold(header) in present and fold(targets[0].field) not in present:
                columns[header] = targets
                present.add(fold(targets[0].field))
        if columns:
            more = {"ignore_others": True} if ignore_others else {}
            column_map = base.model_copy(update={"columns": base.columns | columns, **more})
    frame = read_input(source, table, column_map)
    warnings += frame.attrs.get("warnings", ())
    numbered = frame.rename_axis("_row").reset_index().assign(_file=file_name(source))
    rows: list[Any] = numbered.astype(object).where(numbered.notna(), None).to_dict("records")
    return rows


def grouped(rows: Sequence[Row], columns: Sequence[str]) -> list[tuple[dict[str, Any], list[Row]]]:
    """Return the labels and rows of each study, ignoring the case and spacing of names.

    A label that only some rows have is refused, since it would split one study in two.
    """
    for column in columns:
        blank = [row for row in rows if row[column] is None]
        if blank and len(blank) < len(rows):
            problem = f"This row has no {column}, although others do. Enter it on every row."
            raise RowError(blank[0], column, problem)
    groups = defaultdict(list)
    for row in rows:
        groups[tuple(comparable(row[column]) for column in columns)].append(row)
    return [
        ({name: group[0][name] for name in columns if group[0][name] is not None}, group)
        for _, group in sorted(groups.items())
    ]


def of_year(rows: list[Row], year: int | None) -> list[Row]:
    """Return the rows of `year`, or all of them if it is None."""
    chosen = [row for row in rows if year in (None, row["year"])]
    if not chosen:
        years = sorted({row["year"] for row in rows} - {None})
        raise EstimationError(f"There are no rows for {year}. {choices_hint('', years)}")
    return chosen


def only_value(rows: Sequence[Row], column: str) -> Any:
    """Return the value that is on one of these rows, or repeated on several, or None."""
    filled = [row for row in rows if row[column] is not None]
    for row in filled:
        if comparable(row[column]) != comparable(filled[0][column]):
            raise RowError(
                row,
                column,
                f"{row[column]} differs from the {filled[0][column]} in {where(filled[:1])}, "
                "which should be the same. Correct one of them.",
            )
    return filled[0][column] if filled else None


@contextmanager
def errors_naming(source: Source | None, labels: Mapping[str, Any] | None = None) -> Iterator[None]:
    """Raise an estimator's error as a `DataError` that names the file and the study."""
    try:
        yield
    except EstimationError as error:
        if isinstance(error, RowError) or source is None:
            raise DataError(str(error)) from None
        named = "".join(f", {name} {label}" for name, label in (labels or {}).items())
        raise DataError(f"{file_name(source)}{named}: {error}") from None
