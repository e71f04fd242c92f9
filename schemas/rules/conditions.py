"""Rules under which one cell's value requires another cell to be filled, or to be empty."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass
from functools import partial

import numpy as np

from schemas import record_identity
from schemas.rules.base import (
    FlaggedRow,
    MessageAndFix,
    Probe,
    Probes,
    fields_for,
    has,
    is_table,
    rule,
)
from schemas.rules.cells import how_to_fill
from schemas.rules.rows import Mask, Rows
from schemas.rules.wording import listed, quoted
from schemas.tables import RowCheck, Table

INDICATORS = {**record_identity.INDICATORS, record_identity.DETAIL: ("TotalNatural",)}
ESCAPEMENT_FIELDS = ("EscapementLong", "EscapementLat", "EscapementTiming")
MISSING_FLAGS = ("ReturnsMissing", "RecruitsMissing")


@dataclass(frozen=True)
class Condition:
    """A condition on `fields` in the rows where `when` is one of `values`, or in all rows."""

    fields: tuple[str, ...]
    when: str | None
    values: tuple[str, ...]
    fix: str

    def holds(self, rows: Rows) -> Mask:
        return rows.is_(self.when, *self.values) if self.when else ~rows.none()

    @property
    def needs(self) -> tuple[str, ...]:
        return (self.when,) if self.when else ()


def requirements(table: Table) -> Iterator[Condition]:
    """The conditions under which at least one of a set of fields must be filled."""
    fix = "Describe which fish the row covers, and why they are not exactly one whole population."
    indicator_fix = "Enter the estimate. If there is none, set NullRecord to Yes and say why."
    detail = ("LifeStage", "SurvivalRate") if is_table(table, record_identity.DETAIL) else ()
    found = [
        Condition(("PopFitNotes",), "PopFit", ("Portion", "Multiple"), fix),
        Condition(
            ("ProtMethURL", "ProtMethDocumentation"), None, (), "Link to or cite the method."
        ),
        Condition(("Comments",), "NullRecord", ("Yes",), "Explain why there is no estimate."),
        Condition(fields_for(table, INDICATORS), "NullRecord", ("No",), indicator_fix),
        *(Condition((name,), "NullRecord", ("No",), "") for name in detail),
        *(Condition((name,), "EstimateType", ("Escapement",), "") for name in ESCAPEMENT_FIELDS),
        *(
            Condition(
                (f"{name}Explanation",),
                name,
                ("Yes",),
                "Explain how the missing years were handled.",
            )
            for name in MISSING_FLAGS
        ),
    ]
    return (item for item in found if item.fields and has(table, *item.fields, *item.needs))


def prohibitions(table: Table) -> Iterator[Condition]:
    """The conditions under which a field must be empty."""
    fix = "Clear the cell, or set EstimateType to Escapement if this is a count past a site."
    found = [
        *(Condition((name,), "EstimateType", ("NOSA",), fix) for name in ESCAPEMENT_FIELDS),
        *(
            Condition(
                (f"{name}Explanation",),
                name,
                ("No",),
                f"Move the text to Comments, or set {name} to Yes if some years were missing.",
            )
            for name in MISSING_FLAGS
        ),
    ]
    return (item for item in found if has(table, *item.fields, *item.needs))


@rule(
    "required-if",
    "error",
    "A cell is empty, but another cell in its row makes it required.",
    why="PopFitNotes is required if PopFit is Portion or Multiple. Every record needs ProtMethURL "
    "or ProtMethDocumentation. Comments is required if NullRecord is Yes. The table's "
    "estimate is required if NullRecord is No (in the Detail table, that means LifeStage, "
    "TotalNatural and SurvivalRate). An Escapement row needs its longitude, latitude and "
    "timing. An explanation is required if ReturnsMissing or RecruitsMissing is Yes.",
    page=5,
)
def required_if(table: Table) -> Probes:
    for condition in requirements(table):
        for name in condition.fields:
            fails = partial(_unmet, condition, name)
            yield Probe(name, fails, partial(_explain_unmet, table, condition), condition.needs)


def _unmet(condition: Condition, name: str, rows: Rows) -> Mask:
    if name != next(field for field in condition.fields if field in rows.present):
        return rows.none()
    return condition.holds(rows) & ~rows.any_filled(condition.fields)


def _explain_unmet(table: Table, condition: Condition, row: FlaggedRow) -> MessageAndFix:
    one = len(condition.fields) == 1
    empty = f"{listed(condition.fields)} {'is' if one else 'are both'} empty"
    needed = "it" if one else "one of them"
    if condition.when:
        cause = f"{empty}, but a row with {condition.when} {row[condition.when]} needs {needed}."
    else:
        cause = f"{empty}, and every row needs {needed}."
    return cause, condition.fix or how_to_fill(table[condition.fields[0]])


@rule(
    "must-be-empty",
    "error",
    "A cell is filled, but another cell in its row requires it to be empty.",
    why="The escapement longitude, latitude and timing must be empty if EstimateType is NOSA. The "
    "explanation must be empty if ReturnsMissing or RecruitsMissing is No. A proposed "
    "population's ID must be empty until StreamNet assigns one.",
    page=8,
)
def must_be_empty(table: Table) -> Probes:
    for condition in prohibitions(table):
        fails, explain = partial(_forbidden, condition), partial(_explain_forbidden, condition)
        yield Probe(condition.fields[0], fails, explain)  # a missing column counts as empty
    if is_table(table, "Populations"):
        message_and_fix = (
            "ID is filled, but StreamNet assigns the ID of a new population.",
            "Clear the cell. If the population is in the register already, leave its row out.",
        )
        yield Probe("ID", lambda rows: rows.filled("ID"), lambda row: message_and_fix)


def _forbidden(condition: Condition, rows: Rows) -> Mask:
    if condition.when not in rows.present:
        rows.skip("must-be-empty", f"no column {condition.when}")
    return condition.holds(rows) & rows.any_filled(condition.fields)


def _explain_forbidden(condition: Condition, row: FlaggedRow) -> MessageAndFix:
    name = condition.fields[0]
    return (
        f"{name} is {quoted(row.text(name))}, but it must be empty where {condition.when} is "
        f"{condition.values[0]}.",
        condition.fix,
    )


@rule(
    "missing-flag",
    "error",
    "ReturnsMissing or RecruitsMissing does not agree with NullRecord.",
    why="These fields show whether any return years are missing from an estimate. A null record "
    "has no estimate, so it must have N/A. No other record may have N/A.",
    page=19,
)
def missing_flag(table: Table) -> Probes:
    for name in MISSING_FLAGS:
        if has(table, name):
            fails = partial(_flag_conflicts, name, table[name].required == "yes")
            yield Probe(name, fails, partial(_explain_flag, name), ("NullRecord",))


def _flag_conflicts(name: str, required: bool, rows: Rows) -> Mask:
    not_applicable = rows.is_(name, "N/A")
    # An empty cell of a required field has its own finding.
    other = ~not_applicable & (rows.filled(name) | (not required))
    return (rows.is_("NullRecord", "Yes") & other) | (rows.is_("NullRecord", "No") & not_applicable)


def _explain_flag(name: str, row: FlaggedRow) -> MessageAndFix:
    if row["NullRecord"] == "No":
        return (
            f"{name} is N/A, which is only for a null record, but NullRecord is No.",
            "Enter Yes, No or Not yet determined.",
        )
    given = quoted(row[name]) if row[name] else "empty"
    return f"{name} is {given}, but it must be N/A in a null record.", "Enter N/A."


@rule(
    "location-fit",
    "error",
    "Outmigrants of several populations are counted within one population's boundary.",
    why="A site within a population's boundary counts only that population, so PopFit cannot be "
    "Multiple there.",
    page=33,
)
def location_fit(table: Table) -> Probes:
    name = "SmoltEqLocationCategory"
    message_and_fix = (
        f"{name} is Within population boundary, but PopFit is Multiple.",
        "Enter Downstream of population boundary, or set PopFit to Same or Portion.",
    )
    if has(table, name):
        yield Probe(
            name,
            lambda rows: (
                rows.is_(name, "Within population boundary") & rows.is_("PopFit", "Multiple")
            ),
            lambda row: message_and_fix,
            ("PopFit",),
        )


@rule(
    "null-record-value",
    "warning",
    "A null record has an estimate.",
    why="NullRecord Yes means that the estimate could not be made. Supporting numbers and ages "
    "may still be given, but the estimate itself should be empty.",
    page=15,
)
def null_record_value(table: Table) -> Probes:
    for name in fields_for(table, INDICATORS):
        if has(table, name):
            yield Probe(
                name,
                partial(_filled_in_null_record, name),
                partial(_explain_null, name),
                ("NullRecord",),
            )


def _filled_in_null_record(name: str, rows: Rows) -> Mask:
    return rows.is_("NullRecord", "Yes") & rows.filled(name)


def _explain_null(name: str, row: FlaggedRow) -> MessageAndFix:
    return (
        f"{name} is {row.text(name)}, but NullRecord Yes means that there is no estimate.",
        "Clear the cell if it means no data. If it is an estimate, set NullRecord to No.",
    )


@rule(
    "row-conflict",
    "error",
    "The cells of a measurement row contradict one another.",
    why="Each measurement table has its own checks, such as that recaptures cannot exceed the "
    "fish caught. The finding describes the check that failed. The standard's tables use "
    "named rules instead.",
    page=None,
)
def row_conflict(table: Table) -> Probes:
    for check in table.checks:
        yield Probe(check.field, partial(_conflicts, check), partial(_explain_conflict, check))


def _conflicts(check: RowCheck, rows: Rows) -> Mask:
    failed = check.fails(rows.complete())
    mask: Mask = failed.to_numpy(dtype=np.bool_, na_value=False)
    return mask & ~rows.unreadable(check.field)


def _explain_conflict(check: RowCheck, row: FlaggedRow) -> MessageAndFix:
    return check.message, check.fix
