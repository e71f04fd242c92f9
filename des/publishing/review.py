"""Review and approval. A data steward signs a Draft (Reviewed), then its data contact (Final)."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

import pandas as pd
from pydantic import Field

from des.core.errors import DesError, choices_hint
from des.core.options import Options
from des.core.project_folder import ProjectFolder
from des.core.rows import Row
from des.store import selection
from des.store.checking import at_source_rows, check, position
from des.store.filters import Filters, Names, Numbers, split
from des.store.freshness import out_of_date
from des.store.history.changes import FieldChange, compare_records, revisions
from des.store.rows import label, plain_rows
from estimators.results import Result, Rows
from schemas.findings import Finding
from schemas.record_identity import DETAIL, INDICATORS, PARENT, PARENT_ID
from schemas.rules.wording import counted
from schemas.standard import INDICATOR_TABLES, TABLES, year_field
from warehouse.layout import UNSIGNED
from warehouse.reader import Reader
from warehouse.store import Warehouse
from warehouse.views import CONTACT, STEWARD

ROLES = (STEWARD, CONTACT)  # in the order in which they sign
STATUSES = ("Draft", "Reviewed", "Final")  # by the number of signatures


class ReviewOptions(Options):
    stewards: list[str] = Field(default_factory=list)
    """Who may sign as a data steward. If it is empty, anyone."""
    contacts: dict[int, list[str]] = Field(default_factory=dict)
    """By PopID, who may sign in place of the contact that a record names."""


@dataclass(frozen=True)
class Waiting(Result):
    """A record that does not have both signatures yet."""

    table: str
    id: str | None
    label: str
    pop_id: int | None
    year: int | None
    value: float | None  # the value of the record's indicator
    status: str
    needs: str  # the role that signs next
    contact: str
    # The changes since the record was last signed, or None if it has never been signed.
    changes: list[FieldChange] | None

    def to_dict(self) -> dict[str, Any]:
        return {**vars(self), "changes": self.changes and [vars(item) for item in self.changes]}

    _COLUMNS = (
        "table",
        "id",
        "label",
        "pop_id",
        "year",
        "value",
        "status",
        "needs",
        "contact",
        "changed_fields",
    )

    def _headline(self) -> str:
        return f"for the {self.needs}: {self.label}"

    def _rows(self) -> Rows:
        changed = ", ".join(item.field for item in self.changes or ())
        return [{**vars(self), "changed_fields": changed}]


class Pending(Result, list[Waiting]):
    """A list that a notebook can show as a table."""

    _COLUMNS = Waiting._COLUMNS

    def _headline(self) -> str:
        return f"of {counted(len(self), 'record')}"

    def _rows(self) -> Rows:
        return [row for item in self for row in item._rows()]


@dataclass(frozen=True)
class Approval(Result):
    """The result of `approve`: what was signed, and what was refused and why."""

    load: int | None  # None if nothing was signed
    role: str
    person: str
    status: str  # of the records that were signed
    signed: dict[str, int]  # by table
    already: int  # how many records were already signed in this role
    refused: dict[str, list[str]]  # reason -> records
    findings: list[Finding]  # the errors that prevented signing
    warnings: list[str]

    def to_dict(self) -> dict[str, Any]:
        return {**vars(self), "findings": [finding.to_dict() for finding in self.findings]}

    _COLUMNS = ("outcome", "table", "records", "reason")

    def _headline(self) -> str:
        signed, refused = sum(self.signed.values()), sum(map(len, self.refused.values()))
        return f"by {self.person} as {self.role}: {signed:,} signed, {refused:,} refused"

    def _rows(self) -> Rows:
        for table, count in self.signed.items():
            yield {"outcome": "signed", "table": table, "records": count}
        if self.already:
            yield {"outcome": "already signed", "records": self.already}
        for reason, records in self.refused.items():
            yield {"outcome": "refused", "records": len(records), "reason": reason}


def pending(
    project: ProjectFolder, *, tables: Names = (), pop_ids: Numbers = (), years: Numbers = ()
) -> Pending:
    """Return the records that need a signature, each with its changes since it was last signed."""
    filters, waiting = Filters.parse(tables, pop_ids, years), []
    with Warehouse(project.warehouse_path).read() as db:
        records = own_records(db)
        for name, frame in _select(records, filters, []).items():
            rows = list(_with_parent_fields(name, frame[~frame["_approved"].astype(bool)], records))
            signed = _last_signed(db, name) if rows else {}
            waiting += [_waiting(name, row, signed.get(row["_record"])) for row in rows]
    return Pending(waiting)


def approve(
    project: ProjectFolder,
    *,
    role: str,
    person: str,
    comment: str | None = None,
    tables: Names = (),
    pop_ids: Numbers = (),
    years: Numbers = (),
    ids: Names = (),
    seen: int | None = None,
) -> Approval:
    """Sign every selected record that can be signed, and give a reason for each that cannot.

    `seen` is the number of the load that the signer reviewed. A record that changed after that load
    is refused.
    """
    person, options = " ".join(person.split()), project.section("review", ReviewOptions, {})
    _check_signer(role, person, options)
    warehouse = Warehouse(project.warehouse_path)
    with warehouse.read() as db:
        records = own_records(db)
    chosen = _select(records, Filters.parse(tables, pop_ids, years), split(ids))
    if not any(map(len, chosen.values())):
        raise DesError(
            "No record meets the filters. Run `des approve --list` to see what needs signing."
        )
    unsigned = {name: f[f["_signatures"] <= ROLES.index(role)] for name, f in chosen.items()}
    errors = _errors(project, records, unsigned)
    refused: dict[str, list[str]] = {}
    signed: dict[str, list[int]] = {}
    for name, frame in unsigned.items():
        for at, row in zip(frame.index, _with_parent_fields(name, frame, records), strict=True):
            has_errors = any(place in errors for place in ((name, at), (name, None), (None, None)))
            if reason := _refusal_reason(row, role, person, options, has_errors, seen):
                refused.setdefault(reason, []).append(label(name, row))
            else:
                signed.setdefault(name, []).append(row["_revision"])
    built = any((frame["_origin"] == "build").any() for frame in chosen.values())
    load, warnings = None, out_of_date(project, built=built, tables=list(chosen))
    if signed:
        with warehouse.write("approve", person=person, comment=comment) as writer:
            writer.sign(role, [number for numbers in signed.values() for number in numbers])
            load, warnings = (
                writer.load,
                warnings + _both_roles_warnings(writer, writer.load, person),
            )
    return Approval(
        load=load,
        role=role,
        person=person,
        status=STATUSES[ROLES.index(role) + 1],
        signed={name: len(numbers) for name, numbers in signed.items()},
        already=sum(map(len, chosen.values())) - sum(map(len, unsigned.values())),
        refused=refused,
        findings=at_source_rows(
            [finding for found in errors.values() for finding in found], records
        ),
        warnings=warnings,
    )


def _check_signer(role: str, person: str, options: ReviewOptions) -> None:
    if role not in ROLES:
        raise DesError(f"{role!r} is not a role. {choices_hint(role, ROLES)}")
    if not person:
        raise DesError('A signature needs a name. Give yours: --by "First Last".')
    if role == STEWARD and options.stewards and not _is_among(person, options.stewards):
        hint = choices_hint(person, options.stewards)
        raise DesError(f"{person} is not listed under review.stewards in des.toml. {hint}")


def _is_among(person: str, names: list[str | None] | list[str]) -> bool:
    return person.casefold() in {" ".join(name.casefold().split()) for name in names if name}


def own_records(db: Reader) -> selection.Frames:
    """Return the current records except pulled ones, which only their own agency may approve."""
    stored = selection.current(db, INDICATOR_TABLES)
    return {n: selection.in_order(n, f[f["_origin"] != "pull"]) for n, f in stored.items()}


def _select(records: selection.Frames, filters: Filters, ids: list[str]) -> selection.Frames:
    masks, wanted = selection.matching(records, filters), [i.strip("{}").upper() for i in ids]
    if ids:
        masks = {
            name: masks[name] & f["ID"].str.upper().isin(wanted) for name, f in records.items()
        }
    return {name: records[name][masks[name]] for name in filters.tables or INDICATOR_TABLES}


def _with_parent_fields(
    table: str, frame: pd.DataFrame, records: selection.Frames
) -> Iterator[Row]:
    """Yield the rows. A Detail row gets its parent's population, year and contact."""
    if table != DETAIL or frame.empty:
        yield from plain_rows(frame)
        return
    contact = ["ContactPersonFirst", "ContactPersonLast", "ContactEmail"]
    inherited = records[PARENT][["ID", "PopID", str(year_field(TABLES[PARENT])), *contact]]
    parents = {row.pop("ID").upper(): row for row in plain_rows(inherited.dropna(subset="ID"))}
    for row in plain_rows(frame):
        yield row | parents.get((row[PARENT_ID] or "").upper(), {})


def _errors(
    project: ProjectFolder, records: selection.Frames, unsigned: selection.Frames
) -> dict[tuple[str | None, int | None], list[Finding]]:
    """Return errors by table and row. All records are checked, since two may conflict."""
    found: dict[tuple[str | None, int | None], list[Finding]] = {}
    for finding in check(project, records).errors if any(map(len, unsigned.values())) else ():
        at, rows = position(finding), unsigned.get(finding.table or "", pd.DataFrame()).index
        if finding.table is None or (len(rows) and (at is None or at in rows)):
            found.setdefault((finding.table, at), []).append(finding)
    return found


def _contact(row: Row) -> str:
    return " ".join(filter(None, (row.get("ContactPersonFirst"), row.get("ContactPersonLast"))))


def _refusal_reason(
    row: Row, role: str, person: str, options: ReviewOptions, has_errors: bool, seen: int | None
) -> str | None:
    """Return the reason that this person cannot sign this record, or None if they can."""
    if has_errors:
        return "They have errors. Fix them, or waive the rule in des.toml."
    if seen is not None and row["_changed_load"] > seen:
        return "They have changed since you reviewed them. Review them again."
    if role == STEWARD:
        return None
    if not row["_signatures"]:
        return "A data steward must sign them first."
    deputies = options.contacts.get(row.get("PopID") or 0, [])
    if _is_among(person, [_contact(row), row.get("ContactEmail"), *deputies]):
        return None
    return (
        f"Their data contact is {_contact(row)}. Sign with that name, or name a deputy under "
        "review.contacts in des.toml."
    )


def _both_roles_warnings(db: Reader, load: int, person: str) -> list[str]:
    count = db.fetch(
        f"""SELECT count(*) FROM ledger.approvals a SEMI JOIN (
            FROM ledger.approvals JOIN ledger.loads USING (load)
            WHERE lower(person) = lower(?) AND load NOT IN ({db.views.undone()})
        ) b USING (table_name, record, digest) WHERE a.load = ?""",
        [person, load],
    )[0][0]
    return [f"{person} has now signed {counted(count, 'record')} in both roles."] if count else []


def _last_signed(db: Reader, table: str) -> dict[str, Any]:
    query = f"""SELECT record, arg_max(revision, load) FROM ledger.approvals
        WHERE table_name = ? AND load NOT IN ({db.views.undone()}) GROUP BY record"""
    last = dict(db.fetch(query, [table]))
    rows = revisions(db, table, last.values())
    return {record: rows[number] for record, number in last.items()}


def _waiting(name: str, row: Row, signed: Row | None) -> Waiting:
    table, changes = TABLES[name], None
    if signed is not None:
        difference = compare_records(table, signed, row, set(table.names) - set(UNSIGNED))
        changes = difference.fields if difference and not row["_signatures"] else []
    dated = TABLES[PARENT] if name == DETAIL else table
    values = (row[field] for field in INDICATORS[dated.name])
    return Waiting(
        table=name,
        id=row["ID"],
        label=label(name, row),
        pop_id=row.get("PopID"),
        year=row.get(str(year_field(dated))),
        value=next((value for value in values if value is not None), None),
        status=STATUSES[row["_signatures"]],
        needs=ROLES[row["_signatures"]],
        contact=_contact(row),
        changes=changes,
    )
