"""Plans a push by comparing the project's records with the server's. Nothing is sent or stored."""

from __future__ import annotations

import uuid
from collections import defaultdict
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field, replace
from typing import Any, Literal

from des.core.rows import Row
from des.formats.streamnet.compare import Key, differences, guid, key_of
from des.publishing.streamnet.ownership import Claim, Ownership, owner_of, same_owner
from des.store.rows import label
from schemas.record_identity import DETAIL, PARENT, PARENT_ID

Action = Literal["create", "update", "unchanged", "delete", "held"]
ACTIONS: tuple[Action, ...] = ("create", "update", "unchanged", "delete", "held")
NOT_APPROVED = "not approved"
_NO_PARENT = (
    "its parent is not one of this project's records. Load the parent, or withdraw this one"
)


@dataclass(frozen=True)
class LocalRecord:
    """One of the project's own current records."""

    values: Row
    chosen: bool  # by the filters
    held: str | None = None  # why it may not be sent


@dataclass(frozen=True)
class Step:
    action: Action
    table: str
    id: str  # on the server
    values: Row = field(repr=False)  # as they are sent; for a deletion, as the server has them
    local_id: str | None = None
    changes: dict[str, tuple[Any, Any]] = field(default_factory=dict)  # the server's, then ours
    reason: str | None = None

    @property
    def record(self) -> str:
        return label(self.table, self.values)

    def to_dict(self) -> dict[str, Any]:
        changes = [{"field": name, "old": a, "new": b} for name, (a, b) in self.changes.items()]
        names = ("action", "table", "id", "record", "reason")
        return {name: getattr(self, name) for name in names} | {"changes": changes}


class RemoteTable:
    def __init__(self, table: str, records: list[Row]) -> None:
        self.by_id: dict[str, Row] = {}
        self.unknown: dict[str, str] = {}  # IDs that could not be looked up, with the reason
        self._by_key: dict[Key | None, list[str]] = defaultdict(list)
        self._table = table
        for record in records:
            self.add(record)

    def add(self, record: Row) -> None:
        record_id = guid(record.get("ID")) or f"a record with no ID, number {len(self.by_id) + 1}"
        if record_id not in self.by_id:
            self.by_id[record_id] = record
            self._by_key[key_of(self._table, record)].append(record_id)

    def with_key_of(self, values: Row) -> list[str]:
        key = key_of(self._table, values)
        return self._by_key.get(key, []) if key else []


def plan_steps(
    local_records: Mapping[str, list[LocalRecord]],
    remote_tables: Mapping[str, RemoteTable],
    claims: Mapping[str, Claim],
    ownership: Ownership,
) -> tuple[list[Step], list[Step]]:
    """Return a step for each selected record, and a possible deletion for each withdrawn one."""
    steps: list[Step] = []
    withdrawn: list[Step] = []
    parents: dict[str, Step] = {}
    for table, remote in remote_tables.items():
        locals_ = local_records.get(table, [])
        if table == DETAIL:
            locals_ = [_under_parent(local, parents) for local in locals_]
        matching = _RecordMatcher(table, locals_, remote, claims, ownership)
        made = [matching.step(index) for index in range(len(locals_))]
        if table == PARENT:
            parents = {guid(step.local_id): step for step in made if step.local_id}
        steps += [step for step, local in zip(made, locals_, strict=True) if local.chosen]
        withdrawn += matching.withdrawn()
    waiting = {guid(step.id) for step in parents.values() if step.action == "held"}
    return steps, [step for step in withdrawn if guid(step.values.get(PARENT_ID)) not in waiting]


def _under_parent(local: LocalRecord, parents: Mapping[str, Step]) -> LocalRecord:
    parent = parents.get(guid(local.values[PARENT_ID]))
    if parent is None:
        return replace(local, held=local.held or _NO_PARENT)
    held = local.held
    if parent.action == "held" and not held:
        held = NOT_APPROVED if parent.reason == NOT_APPROVED else "its parent is held"
    return replace(local, values=local.values | {PARENT_ID: parent.id}, held=held)


class _RecordMatcher:
    """Pairs the project's records of one table with the server's, first by ID and then by key."""

    def __init__(
        self,
        table: str,
        locals_: list[LocalRecord],
        remote: RemoteTable,
        claims: Mapping[str, Claim],
        ownership: Ownership,
    ) -> None:
        self.ownership = ownership
        self.table, self.locals, self.remote, self.claims = table, locals_, remote, claims
        self.owners: dict[str, int] = {}  # the server's ID -> index in `locals`
        self.matches: dict[int, str] = {}
        sent_as = {claim.local_id: known for known, claim in claims.items() if claim.local_id}
        for index, local in enumerate(locals_):
            self._pair(index, guid(id_to_send(table, local.values)))
        for index, local in enumerate(locals_):
            self._pair(index, sent_as.get(guid(local.values["ID"]), ""))
        for index, local in enumerate(locals_):
            free = [found for found in remote.with_key_of(local.values) if found not in self.owners]
            on_server = remote.by_id[free[0]] if len(free) == 1 else {}
            if on_server.get("ID") and same_owner(on_server, local.values):
                self._pair(index, free[0])

    def _pair(self, index: int, remote_id: str) -> None:
        taken = index in self.matches or remote_id in self.owners
        if remote_id and remote_id in self.remote.by_id and not taken:
            self.owners[remote_id], self.matches[index] = index, remote_id

    def step(self, index: int) -> Step:
        local, match = self.locals[index], self.matches.get(index)
        local_id = local.values["ID"]
        if match is None:
            record_id = id_to_send(self.table, local.values)
        else:
            record_id = self.remote.by_id[match]["ID"]  # in the server's letter case
        step = Step("create", self.table, record_id, local.values | {"ID": record_id}, local_id)
        if reason := local.held or self._obstacle(step, match):
            return replace(step, action="held", reason=reason)
        if match is None:
            return step
        on_server = self.remote.by_id[match]
        changed = differences(self.table, step.values, on_server)
        return replace(
            step,
            action="update" if changed else "unchanged",
            changes={name: (on_server.get(name), step.values[name]) for name in changed},
            reason=None if match == guid(local_id) else "the server has it under its own ID",
        )

    def _obstacle(self, step: Step, match: str | None) -> str | None:
        """Return why sending the record could harm another one, or None."""
        if match is None:
            if problem := self.remote.unknown.get(guid(step.id)):
                return (
                    f"its ID may be in use, and could not be looked up. {problem}. Push again "
                    "later, or ask the server's administrator who has the ID"
                )
            if guid(step.id) in self.remote.by_id:
                return "another record of this project has its ID. Give each an ID of its own"
        elif changed := differences(self.table, step.values, self.remote.by_id[match]):
            claim = self.claims.get(match)
            if PARENT_ID in changed and not self.ownership.sent_from_here(claim):
                return "the server has its ID under another parent. Give it an ID of its own"
            theirs = self.remote.by_id[match]
            if reason := self.ownership.why_not_change(step.values, theirs, claim):
                return reason
        return self._conflict(step.values, match)

    def _conflict(self, values: Row, match: str | None) -> str | None:
        same_key = self.remote.with_key_of(values)
        if match in same_key:
            return None
        # A record that this push moves to another key is not a conflict.
        conflicting = [found for found in same_key if not self._is_moved(found)]
        if not conflicting:
            return None
        listed = ", ".join(
            f"{found} ({owner_of(self.remote.by_id[found])})" for found in conflicting
        )
        return (
            f"the server has its key under {listed}. Check the TimeSeriesID, or have the other "
            "record removed"
        )

    def _is_moved(self, remote_id: str) -> bool:
        if (index := self.owners.get(remote_id)) is None:
            return False
        local, theirs = self.locals[index], self.remote.by_id[remote_id]
        barred = self.ownership.why_not_change(local.values, theirs, self.claims.get(remote_id))
        return local.chosen and not local.held and not barred

    def withdrawn(self) -> Iterator[Step]:
        # Do not delete a server record whose key matches a record that is held for a conflict.
        unpaired = (local for index, local in enumerate(self.locals) if index not in self.matches)
        wanted = {found for local in unpaired for found in self.remote.with_key_of(local.values)}
        for remote_id, record in self.remote.by_id.items():
            claim = self.claims.get(remote_id)
            if claim is None or remote_id in self.owners or remote_id in wanted:
                continue
            if claim.table == self.table:
                yield Step("delete", self.table, record["ID"], record)


def id_to_send(table: str, values: Row) -> str:
    """Return the record's ID, or one that is the same on every run, so a retry makes no copy."""
    if values["ID"]:
        return str(values["ID"])
    identity = key_of(table, values) or tuple(values.values())
    return str(uuid.uuid5(uuid.NAMESPACE_OID, repr((table, identity))))
