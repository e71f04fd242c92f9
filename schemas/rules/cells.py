"""Rules on a single cell. A cell gets at most one finding, so these rules do not overlap."""

from __future__ import annotations

import re
from functools import partial

import numpy as np

from schemas.rules.base import Flagged, FlaggedRow, MessageAndFix, Probe, Probes, flag, has, rule
from schemas.rules.rows import Mask, Rows
from schemas.rules.wording import figure, listed, nearest, quoted, rounded
from schemas.standard import CODE_LISTS
from schemas.tables import Field, Table

# The register uses these runs, although they are not in the standard's list.
REGISTER_RUNS = ("Unknown", "Summer/fall", "Even year pink", "Odd year pink")
_MONTH = "|".join(month[:3] for month in CODE_LISTS["month"])
TIMING_PATTERN = f"(?i)(?:{_MONTH})-(?:{_MONTH})"
UNUSUAL_ALPHA = 0.5


def is_alpha(table: Table, field: Field) -> bool:
    return table.kind == "des" and field.name.endswith("Alpha")


def is_closed(field: Field) -> bool:
    return bool(field.codes) and not field.open_list


@rule(
    "required",
    "error",
    "A required cell is empty.",
    why="Every row must have a value in each required field. A cell is empty if it is blank, "
    "contains only spaces, or contains NA or NULL. In a number or date field, N/A also counts "
    "as empty. In a table of yearly counts or estimates, a row whose figures are all empty is a "
    "year with no data, and is accepted.",
    page=5,
    scope="cell",
)
def required(table: Table) -> Probes:
    for field in table.fields:
        if field.required == "yes":
            yield Probe(field.name, partial(_empty, field.name), partial(_explain_required, field))


def _empty(name: str, rows: Rows) -> Mask:
    if name in rows.table.measures:
        return ~rows.filled(name) & rows.any_filled(rows.table.measures)
    return ~rows.filled(name)


def _explain_required(field: Field, row: FlaggedRow) -> MessageAndFix:
    return f"{field.name} is empty, and every row must have it.", how_to_fill(field)


def how_to_fill(field: Field) -> str:
    if is_closed(field):
        return f"Enter {_choices(field)}."
    if field.codes:
        return f"Enter its name in StreamNet's list, such as {field.codes[-2]}."
    return f"Fill it in. {field.description}".strip()


def _choices(field: Field) -> str:
    return (
        listed(field.codes, "or") if len(field.codes) <= 4 else f"one of: {'; '.join(field.codes)}"
    )


@rule(
    "type",
    "error",
    "A cell is not the type that its field needs: a whole number, number, GUID or date.",
    why="12.0 is a whole number and 12.5 is not. Text such as nan and spreadsheet errors such as "
    "#DIV/0! are errors, not empty cells. Such a cell counts as filled but is left out of "
    "calculations. The row's other cells are still checked.",
    page=66,
    scope="cell",
)
def wrong_type(table: Table) -> Probes:
    for field in table.fields:
        yield Probe(field.name, partial(_unreadable, field.name), _explain_unreadable)


def _unreadable(name: str, rows: Rows) -> Mask | Flagged:
    if name not in rows.typed.unreadable:
        return rows.none()
    reasons = rows.typed.unreadable[name]
    which = reasons.index.get_indexer(rows.typed.values.index)
    columns = {
        key: np.append(reasons[key].to_numpy(object), "")[which] for key in ("message", "fix")
    }
    return flag(which >= 0, _message=columns["message"], _fix=columns["fix"])


def _explain_unreadable(row: FlaggedRow) -> MessageAndFix:
    return row["_message"], row["_fix"]


@rule(
    "range",
    "error",
    "A number is outside its field's limits.",
    why="Counts are 0 or more, proportions and alphas run from 0 to 1, SAR from 0 to 100, a year "
    "has four digits, and a longitude is negative. The limits themselves are allowed.",
    page=10,
    scope="cell",
)
def out_of_range(table: Table) -> Probes:
    for field in table.fields:
        if field.min is not None or field.max is not None:
            yield Probe(field.name, partial(outside, field), partial(_explain_range, table, field))


def outside(field: Field, rows: Rows) -> Mask:
    values = rows.number(field.name)
    low = -np.inf if field.min is None else field.min
    high = np.inf if field.max is None else field.max
    return (values < low) | (values > high)


def _explain_range(table: Table, field: Field, row: FlaggedRow) -> MessageAndFix:
    value = row[field.name]
    if (field.min, field.max) == (1000, 9999):
        return f"{field.name} is {value}, which is not a four-digit year.", "Enter the full year."
    if field.min is not None and value < field.min:
        bound = f"below {figure(field.min)}"
    else:
        bound = f"above {figure(field.max or 0)}"
    cause = f"{field.name} is {figure(value)}, but it cannot be {bound}."
    return cause, _range_remedy(table, field, value)


def _range_remedy(table: Table, field: Field, value: float) -> str:
    if is_alpha(table, field) and 50 <= value < 100:
        return f"For {figure(value)}% confidence limits enter {rounded(1 - value / 100, 6)}."
    if field.name == "EscapementLong" and 0 < value <= 180:
        return f"A longitude west of Greenwich is negative: enter {figure(-value)}."
    if field.name.endswith("LowerLimit") and value < 0:
        return "Report 0, or use a method whose limits cannot be negative."
    if value < 0 and re.fullmatch("-9+", f"{value:g}"):
        return "If this means no data, leave the cell empty."
    if field.name.endswith("UpperLimit") and field.max == 1 and 1 < value < 2:
        return "Report 1, or use a method whose limits cannot exceed 1."
    if field.max == 1 and 1 < value <= 100:
        return f"Enter a proportion: if this is a percentage, enter {rounded(value / 100, 8)}."
    return "Correct it from your records."


@rule(
    "alpha-unusual",
    "warning",
    "An alpha is 0, or 0.5 or more.",
    why="Alpha is 1 minus the confidence level, so 95% limits have an alpha of 0.05. A value such "
    "as 0.95 or 0.5 is nearly always a mistake for 0.05.",
    page=9,
    scope="cell",
)
def alpha_unusual(table: Table) -> Probes:
    for field in table.fields:
        if is_alpha(table, field):
            yield Probe(
                field.name, partial(_unusual_alpha, field.name), partial(_explain_alpha, field.name)
            )


def _unusual_alpha(name: str, rows: Rows) -> Mask:
    alpha = rows.number(name)
    unusual: Mask = (alpha == 0) | ((alpha >= UNUSUAL_ALPHA) & (alpha <= 1))
    return unusual


def _explain_alpha(name: str, row: FlaggedRow) -> MessageAndFix:
    alpha = row[name]
    level = rounded(100 * (1 - alpha), 4)
    cause = f"{name} is {figure(alpha)}, which means {level}% confidence limits."
    if UNUSUAL_ALPHA < alpha < 1:
        meant = rounded(100 * alpha, 4)
        return cause, f"For {meant}% limits enter {rounded(1 - alpha, 6)}."
    return cause, "For 95% limits enter 0.05. If there are no limits, leave it empty."


@rule(
    "code",
    "error",
    "A value is not in its field's list.",
    why="Some fields accept only the values that the standard lists. Letter case does not matter. "
    "The lists of species and agencies are incomplete, so the unlisted-name rule checks those "
    "instead.",
    page=7,
    scope="cell",
)
def code(table: Table) -> Probes:
    for field in table.fields:
        if is_closed(field):
            yield Probe(field.name, partial(_not_a_code, field), partial(_explain_code, field))


def _not_a_code(field: Field, rows: Rows) -> Mask:
    tolerated = REGISTER_RUNS if field.code_list == "run" else ()
    known = {code.casefold() for code in (*field.codes, *tolerated)}
    return rows.where(field.name, lambda value: str(value).casefold() not in known)


def _explain_code(field: Field, row: FlaggedRow) -> MessageAndFix:
    value = str(row[field.name])
    guess = nearest(value, field.codes)
    return (
        f"{field.name} is {quoted(value)}, which is not in its list.",
        f"{f'Did you mean {guess}? ' if guess else ''}Enter {_choices(field)}.",
    )


@rule(
    "format",
    "error",
    "EscapementTiming is not two months and a hyphen, such as Mar-Jun.",
    why="Give the first and last month of the count, three letters each. Excel may turn what you "
    "type into a date, so format the column as Text first.",
    page=8,
    scope="cell",
)
def timing_format(table: Table) -> Probes:
    if has(table, "EscapementTiming"):
        yield Probe("EscapementTiming", _bad_timing, _explain_timing)


def _bad_timing(rows: Rows) -> Mask:
    return rows.where("EscapementTiming", lambda text: not re.fullmatch(TIMING_PATTERN, text))


def _explain_timing(row: FlaggedRow) -> MessageAndFix:
    text = row["EscapementTiming"]
    cause = f"EscapementTiming is {quoted(text)}, not two three-letter months and a hyphen."
    months = re.findall(f"(?i)\\b(?:{_MONTH})", text)
    if re.search(r"\d", text) and len(months) < 2:
        return (
            cause,
            "Excel may have converted it to a date. Format the column as Text and type the "
            "months, such as Mar-Jun.",
        )
    if len(months) in (1, 2):
        return cause, f"Enter {months[0].title()}-{months[-1].title()}."
    return cause, "Enter the first and last month of the count, such as Mar-Jun."


@rule(
    "too-long",
    "error",
    "Text is longer than its field allows.",
    why="The central database limits the length of most text fields. Leading and trailing spaces "
    "are not counted.",
    page=4,
    scope="cell",
)
def too_long(table: Table) -> Probes:
    for field in table.fields:
        free = field.type == "text" and not is_closed(field) and field.name != "EscapementTiming"
        if free and field.max_length is not None:
            yield Probe(
                field.name, partial(overlong, field), partial(_explain_length, table, field)
            )


def overlong(field: Field, rows: Rows) -> Mask:
    if field.max_length is None:
        return rows.none()
    lengths = rows.column(field.name).str.len().to_numpy(dtype=np.float64, na_value=0)
    return lengths > field.max_length


def _explain_length(table: Table, field: Field, row: FlaggedRow) -> MessageAndFix:
    length, limit = len(row[field.name]), field.max_length or 0
    elsewhere = ", and move the rest to Comments" if has(table, "Comments") else ""
    return (
        f"{field.name} has {length:,} characters, but only {limit:,} are allowed.",
        f"Shorten it by {length - limit:,}{elsewhere}.",
    )
