"""`des push`: makes a plan from the server's current records, and sends it once confirmed.

The progress of a push is not saved. After an interruption, the next plan finds what the server
already has.
"""

from __future__ import annotations

import json
from collections import Counter
from dataclasses import asdict, dataclass, field
from datetime import UTC, datetime
from typing import Any

import pandas as pd

from des.core.errors import DesError
from des.core.progress import Progress, silent
from des.core.project_folder import ProjectFolder
from des.formats.streamnet.compare import guid
from des.publishing.locks import destination_lock
from des.publishing.streamnet.client import KEY_VARIABLE, Client
from des.publishing.streamnet.deletions import check_deletions
from des.publishing.streamnet.local_records import LocalRecords, read_local_records
from des.publishing.streamnet.ownership import Claim, Ownership, folder_digest
from des.publishing.streamnet.plan import ACTIONS, NOT_APPROVED, RemoteTable, Step, plan_steps
from des.publishing.streamnet.send import Refusal, Sender
from des.publishing.streamnet.survey import survey
from des.store.filters import Filters, Names, Numbers
from estimators.results import Result, Rows, count_summary
from schemas.record_identity import DETAIL, PARENT, PARENT_ID
from schemas.rules.wording import counted
from schemas.standard import INDICATOR_TABLES, TABLES, year_field
from warehouse.interrupts import note_outcome
from warehouse.store import Warehouse

JOURNAL = "push"  # the kind of document; its key is the server's address
FOLDERS = "folders"  # kept apart from the claims in the document, which older releases also read


@dataclass(frozen=True)
class PushPlan(Result):
    url: str
    steps: list[Step]
    warnings: list[str]
    _state: int = field(repr=False)  # of the warehouse
    _journal: dict[str, str] = field(repr=False)
    _built: frozenset[str] = field(repr=False)
    # Withdrawn records that `delete` asked to remove, but that are not this project's to delete.
    spared: list[Step] = field(default_factory=list)

    @property
    def changes(self) -> list[Step]:
        return [step for step in self.steps if step.action not in ("unchanged", "held")]

    @property
    def faulty(self) -> list[Step]:
        """The records that are approved but held back for another reason."""
        return [s for s in self.steps if s.action == "held" and s.reason != NOT_APPROVED]

    @property
    def counts(self) -> dict[str, dict[str, int]]:
        counts: dict[str, dict[str, int]] = {}
        for step in self.steps:
            counts.setdefault(step.table, dict.fromkeys(ACTIONS, 0))[step.action] += 1
        return counts

    def to_dict(self) -> dict[str, Any]:
        steps = [step.to_dict() for step in self.steps]
        return {
            "url": self.url,
            "tables": self.counts,
            "steps": steps,
            "spared": [step.to_dict() for step in self.spared],
            "warnings": self.warnings,
        }

    _COLUMNS = ("action", "table", "id", "record", "reason", "fields")

    def _headline(self) -> str:
        return f"for {self.url}: {count_summary(self.counts)}"

    def _rows(self) -> Rows:
        return [step.to_dict() | {"fields": ", ".join(step.changes)} for step in self.steps]


@dataclass(frozen=True)
class PushResult(Result):
    plan: PushPlan
    sent: bool = False
    done: list[Step] = field(default_factory=list)
    refused: list[Refusal] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)
    altered: list[Step] = field(default_factory=list)  # the server returns other numbers for them

    @property
    def has_problems(self) -> bool:
        """Whether a signed record could not be sent, or did not arrive as it was sent."""
        return bool(self.refused or self.altered or self.plan.faulty)

    def to_dict(self) -> dict[str, Any]:
        actions = [step.action for step in self.done]
        return {
            "plan": self.plan.to_dict(),
            "sent": self.sent,
            **{f"{action}d": actions.count(action) for action in ("create", "update", "delete")},
            "refused": [refusal.to_dict() for refusal in self.refused],
            "altered": [step.to_dict() for step in self.altered],
            "warnings": self.warnings,
        }

    _COLUMNS = ("outcome", "action", "table", "id", "record", "reason")

    def _headline(self) -> str:
        steps: dict[str, list[Any]] = {
            "done": self.done,
            "refused": self.refused,
            "altered": self.altered,
        }
        counts = ", ".join(f"{len(listed):,} {outcome}" for outcome, listed in steps.items())
        return f"sent={self.sent}, {counts}, {len(self.plan.faulty):,} held back"

    def _rows(self) -> Rows:
        for step in self.done:
            yield step.to_dict() | {"outcome": "altered" if step in self.altered else "done"}
        for refusal in self.refused:
            yield refusal.to_dict() | {"outcome": "refused", "reason": refusal.message}
        for step in self.plan.faulty:
            yield step.to_dict() | {"outcome": "held back"}


def plan_push(
    project: ProjectFolder,
    url: str,
    *,
    tables: Names = (),
    pop_ids: Numbers = (),
    years: Numbers = (),
    delete: bool = False,
    key: str | None = None,
    progress: Progress = silent,
) -> PushPlan:
    """Return what `push` would do. This reads the server and changes neither it nor the project.

    `key` is the API key, if it is not the one in the environment. The plan does not keep it.
    """
    note_outcome("Nothing was sent.")
    filters = Filters.parse(tables, pop_ids, years)
    with _client(url, progress, key) as client:
        local_records = read_local_records(project, filters)
        with Warehouse(project.warehouse_path).read() as db:
            journal = db.documents(JOURNAL, [client.url])
        claims = local_records.withdrawn | _claims(journal)
        remote_tables = {
            name: survey(client, name, local_records.records.get(name, []), claims, progress)
            for name in _tables_to_read(local_records, claims, filters)
        }
    own = {name: [item.values for item in items] for name, items in local_records.records.items()}
    ownership = Ownership.of(project, own)
    steps, withdrawn = plan_steps(local_records.records, remote_tables, claims, ownership)
    withdrawn = [step for step in withdrawn if _is_chosen(step, filters, remote_tables)]
    if not steps and not withdrawn and not journal:
        raise DesError(
            "There are no records to push. Run `des build` or `des load` first, or widen the "
            "filters. Pulled records are never pushed."
        )
    checked = check_deletions(withdrawn, remote_tables, claims, ownership)
    deletions = [step for step in checked if not step.reason]
    spared = [step for step in checked if step.reason and delete]
    warnings = local_records.warnings + _deletion_warnings(steps, deletions, delete)
    warnings += _spared_warnings(spared)
    if delete:
        warnings += _unknown_id_warnings(steps, remote_tables, claims)
        steps += deletions
    return PushPlan(
        client.url, steps, warnings, local_records.state, journal, local_records.built, spared
    )


def push(
    project: ProjectFolder, plan: PushPlan, *, key: str | None = None, progress: Progress = silent
) -> PushResult:
    """Carry out a plan. A refused record is in the result, and does not stop the others."""
    warehouse = Warehouse(project.warehouse_path)
    with (
        _client(plan.url, progress, key) as client,
        destination_lock(f"{plan.url} (from {project.folder})"),
    ):
        with warehouse.read() as db:
            if (db.state, db.documents(JOURNAL, [plan.url])) != (plan._state, plan._journal):
                raise DesError(
                    "The warehouse changed, or another push ran, after this plan was made. "
                    "Nothing was sent. Push again for a new plan."
                )
        earlier = _claims(plan._journal)
        # Save the claims first, so that records sent just before an interruption are known as ours.
        claims = earlier | _new_claims(plan, folder_digest(project), earlier)
        if plan.changes or claims != earlier:
            _save_claims(warehouse, plan.url, claims)
        sender = Sender(client, progress)
        sender.send(plan.steps)
        gone = {guid(step.id) for step in sender.done if step.action == "delete"}
        gone |= {guid(refusal.step.id) for refusal in sender.refused} - earlier.keys()
        if gone:
            _save_claims(warehouse, plan.url, {k: v for k, v in claims.items() if k not in gone})
    return PushResult(plan, True, sender.done, sender.refused, sender.warnings, sender.altered)


def _client(url: str, progress: Progress, key: str | None) -> Client:
    client = Client(url, progress, key)
    if not client.has_key:
        with client:
            raise DesError(
                f"A push needs your API key. Put it in the environment variable {KEY_VARIABLE}."
            )
    return client


def _tables_to_read(
    local_records: LocalRecords, claims: dict[str, Claim], filters: Filters
) -> list[str]:
    used = {
        name for name, records in local_records.records.items() if any(r.chosen for r in records)
    }
    used |= {claim.table for claim in claims.values()} & {*(filters.tables or INDICATOR_TABLES)}
    if used & {PARENT, DETAIL}:  # whose one of them is, or whether it may go, depends on the other
        used |= {PARENT, DETAIL}
    return [name for name in INDICATOR_TABLES if name in used]


def _is_chosen(step: Step, filters: Filters, remote_tables: dict[str, RemoteTable]) -> bool:
    """Return whether the filters select a record that exists only on the server."""
    if filters.tables and step.table not in filters.tables:
        return False
    table, record = step.table, step.values
    if table == DETAIL:
        table, record = PARENT, remote_tables[PARENT].by_id.get(guid(record.get(PARENT_ID)), {})
    pop_id, year = (
        pd.to_numeric(record.get(name) or "", errors="coerce")
        for name in ("PopID", str(year_field(TABLES[table])))
    )
    if filters.pop_ids and pop_id not in filters.pop_ids:
        return False
    return filters.years is None or (pd.notna(year) and int(year) in filters.years)


def _deletion_warnings(steps: list[Step], withdrawn: list[Step], delete: bool) -> list[str]:
    if withdrawn and not delete:
        count = counted(len(withdrawn), "record")
        return [f"The server still has {count} that you have withdrawn. --delete removes them."]
    if withdrawn and any(step.action == "held" for step in steps):
        return [
            "Some records are held back. If one of them is meant to replace a deleted record, "
            "the server will have neither."
        ]
    return []


def _spared_warnings(spared: list[Step]) -> list[str]:
    reasons = Counter((step.table, step.reason) for step in spared)
    return [
        f"--delete leaves {counted(count, f'withdrawn {table} record')} on the server: {reason}."
        for (table, reason), count in reasons.items()
    ]


def _unknown_id_warnings(
    steps: list[Step], remote_tables: dict[str, RemoteTable], claims: dict[str, Claim]
) -> list[str]:
    planned = {guid(step.id) for step in steps}
    return [
        f"The {name} record {record_id} could not be looked up, so it is not deleted. {problem}."
        for name, remote in remote_tables.items()
        for record_id, problem in remote.unknown.items()
        if record_id in claims and record_id not in planned
    ]


def _new_claims(plan: PushPlan, folder: str, earlier: dict[str, Claim]) -> dict[str, Claim]:
    """Claim records that the project sends or built. An unchanged loaded one may be anyone's."""
    return {
        guid(step.id): Claim(
            step.table, guid(step.local_id) or None, step.values["SubmitAgency"], folder
        )
        for step in plan.steps
        if step.action in ("create", "update")
        or (
            step.action == "unchanged"
            and (guid(step.local_id) in plan._built or guid(step.id) in earlier)
        )
    }


def _claims(journal: dict[str, str]) -> dict[str, Claim]:
    return {
        record_id: Claim(**claim, folder=document.get(FOLDERS, {}).get(record_id))
        for document in map(json.loads, journal.values())
        for record_id, claim in document["records"].items()
    }


def _save_claims(warehouse: Warehouse, url: str, claims: dict[str, Claim]) -> None:
    """Save the claims with the time, so that a plan made before this push counts as out of date."""
    records = {record_id: asdict(claim) for record_id, claim in claims.items()}
    folders = {record_id: claim.pop("folder") for record_id, claim in records.items()}
    document = {"time": datetime.now(UTC).isoformat(), "records": records, FOLDERS: folders}
    warehouse.put_documents(JOURNAL, {url: json.dumps(document)})
