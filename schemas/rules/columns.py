"""Rules on the header row. A missing column is reported once, not once for each row."""

from __future__ import annotations

from collections.abc import Iterator

from schemas.rules.base import HeaderProbe, HeaderProblem, Probes, has, rule
from schemas.rules.conditions import requirements
from schemas.rules.rows import Rows
from schemas.rules.wording import could_be_misspelling, counted, listed, nearest, quoted
from schemas.tables import Table, fold
from schemas.typed import OtherColumn

IGNORED_COLUMNS = (
    *("NMFS_POPID", "LocationName", "PopulationName", "ESApopName", "ContactAgy"),
    *("SmoltToAdultLocs", "DatasetVersion", "SNLoadDate", "HLI_LastUpdated", "LastUpdated"),
    *("LastModifiedOn", "LastModifiedDate", "ValidationDate", "DownloadDate", "DisplayNote"),
    *("CBFWApopName", "TRTmethod", "JMXID"),
)
_IGNORED = frozenset(map(fold, IGNORED_COLUMNS))


def is_ignored(table: Table, header: str) -> bool:
    return table.kind == "des" and fold(header) in _IGNORED


@rule(
    "missing-column",
    "error",
    "A required column is missing.",
    why="Each required field needs a column, and so does any field that a row's other values make "
    "required. Case, spaces and underscores in headers are ignored. You can use a column map "
    "to rename your own columns.",
    page=5,
    scope="header",
)
def missing_column(table: Table) -> Probes:
    yield HeaderProbe(_missing_columns)


def _missing_columns(rows: Rows) -> Iterator[HeaderProblem]:
    for field in rows.table.fields:
        if field.required == "yes" and field.name not in rows.present:
            cause = f"There is no column {field.name}, which every row must have."
            yield HeaderProblem(cause, _how_to_add(rows, field.name), field.name)
    for condition in requirements(rows.table):
        if rows.present.isdisjoint(condition.fields) and (count := condition.holds(rows).sum()):
            which = f" with {condition.when} {' or '.join(condition.values)}"
            cause = (
                f"There is no column {listed(condition.fields, 'or')}, needed by "
                f"{counted(count, 'row')}{which if condition.when else ''}."
            )
            yield HeaderProblem(cause, _how_to_add(rows, condition.fields[0]), condition.fields[0])
    flag = "RecruitsMissing"
    if has(rows.table, flag) and flag not in rows.present and rows.is_("NullRecord", "Yes").any():
        cause = f"There is no column {flag}, which must be N/A where NullRecord is Yes."
        yield HeaderProblem(cause, _how_to_add(rows, flag), flag)


def _how_to_add(rows: Rows, name: str) -> str:
    for header, field in rows.submission.suggested(rows.typed).items():
        if field == name:
            return f"If the column {quoted(header)} holds it, rename that to {name}."
    return f"Add a column headed {name}. {rows.table[name].description}".strip()


@rule(
    "duplicate-column",
    "error",
    "Two columns have headers for the same field.",
    why="A field can be read from only one column. The first column is checked, and the second is "
    "not read.",
    page=4,
    scope="header",
)
def duplicate_column(table: Table) -> Probes:
    yield HeaderProbe(_repeated)


def _repeated(rows: Rows) -> Iterator[HeaderProblem]:
    for other in rows.typed.others:
        if other.repeats:
            first = rows.typed.letters.get(other.repeats)
            yield HeaderProblem(
                f"{quoted(other.header)} is a second column for {other.repeats}"
                f"{f', after column {first}' if first else ''}.",
                "Delete or rename the column that you do not want to use.",
                other.repeats,
                other.letter,
                other.header,
            )


def _unused_columns(rows: Rows, ignored: bool) -> Iterator[OtherColumn]:
    others = (other for other in rows.typed.others if not (other.repeats or other.selects_rows))
    return (other for other in others if is_ignored(rows.table, other.header) == ignored)


@rule(
    "unknown-column",
    "warning",
    "A header is not a field of the table.",
    why="Nothing in such a column is checked or submitted. If it is a field under another name, "
    "rename it or use a column map.",
    page=4,
    scope="header",
)
def unknown_column(table: Table) -> Probes:
    yield HeaderProbe(_unknown)


def _unknown(rows: Rows) -> Iterator[HeaderProblem]:
    absent = [name for name in rows.table.names if name not in rows.present]
    for other in _unused_columns(rows, ignored=False):
        if not other.header.strip():
            cause = f"Column {other.letter} has values but no header, so it is not read."
            yield HeaderProblem(cause, "Give it a header, or delete it.", column=other.letter)
            continue
        guess = rows.submission.suggested(rows.typed).get(other.header)
        similar = [name for name in absent if could_be_misspelling(other.header, name)]
        guess = guess or nearest(fold(other.header), similar, cutoff=0.85)
        yield HeaderProblem(
            f"{quoted(other.header)} is not a field of {rows.table.name}, so it is not read.",
            f"Did you mean {guess}? Rename it, or use a column map."
            if guess
            else "Rename it if it holds one of the table's fields. Otherwise you can delete it.",
            column=other.letter,
            value=other.header,
        )


@rule(
    "ignored-column",
    "note",
    "A column belongs to StreamNet's downloads or to an earlier version of the standard.",
    why=f"These columns are recognized, but they are not submitted: {', '.join(IGNORED_COLUMNS)}.",
    page=None,
    scope="header",
)
def ignored_column(table: Table) -> Probes:
    if table.kind == "des":
        yield HeaderProbe(_ignored)


def _ignored(rows: Rows) -> Iterator[HeaderProblem]:
    for other in _unused_columns(rows, ignored=True):
        yield HeaderProblem(
            f"{quoted(other.header)} comes from a download or an earlier version, and is ignored.",
            "No action is needed. `des fix` removes this column.",
            column=other.letter,
            value=other.header,
        )
