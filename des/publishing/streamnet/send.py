"""Sends a push's steps: updates and new records first, then a read-back, and deletions last.

The API does not document a successful reply, so a change counts only once it has been read back.
"""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass, field
from functools import partial
from typing import Any

from des.core.progress import Progress
from des.core.rows import Row
from des.formats.streamnet.compare import differences, guid
from des.formats.streamnet.protocol import TABLE_IDS, write_body
from des.publishing.streamnet.client import Client, InternalServerError, RefusalError, ServiceError
from des.publishing.streamnet.ownership import owner_of, same_owner
from des.publishing.streamnet.plan import RemoteTable, Step
from des.publishing.streamnet.remote import listed_with_id, listed_with_key, look_up, read_table
from des.store.history.changes import is_quantity
from schemas.record_identity import PARENT_ID
from schemas.standard import TABLES
from warehouse.interrupts import note_outcome

PROGRESS_EVERY = 50
CRASHES_IN_A_ROW = 3  # this many point to a problem with the server, not the records
_ASK = "Push again, and tell the server's administrator if this continues."


@dataclass(frozen=True)
class Refusal:
    step: Step
    status: int | None  # None where the server gave no error
    message: str
    fields: dict[str, str] = field(default_factory=dict)

    def __str__(self) -> str:
        fields = "".join(f" {name}: {why.rstrip('.')}." for name, why in self.fields.items())
        status = f" ({self.status})" if self.status else ""
        return f"{self.step.record}: {self.message.rstrip('.')}{status}.{fields}"

    def to_dict(self) -> dict[str, Any]:
        about = {name: getattr(self.step, name) for name in ("action", "table", "id", "record")}
        return about | {"status": self.status, "message": self.message, "fields": self.fields}


@dataclass
class Sender:
    client: Client
    progress: Progress
    done: list[Step] = field(default_factory=list)
    refused: list[Refusal] = field(default_factory=list)
    altered: list[Step] = field(default_factory=list)  # stored, but with other numbers
    warnings: list[str] = field(default_factory=list)
    _total: int = 0

    def send(self, steps: list[Step]) -> None:
        order = list(TABLE_IDS)
        writes = sorted(
            (step for step in steps if step.action in ("create", "update")),
            key=lambda step: (order.index(step.table), step.action == "create"),
        )
        deletions = [step for step in reversed(steps) if step.action == "delete"]
        self._total = len(writes) + len(deletions)
        try:
            self._send_each(writes)
            self._read_back()
            if self.refused and deletions:
                self.warnings.append(
                    "Nothing was deleted, since a refused record may be meant to replace one that "
                    "would be deleted. Fix the refused records, and push again."
                )
            else:
                self._send_each(deletions)
        except ServiceError as error:
            refusals = "".join(f"\n  {refusal}" for refusal in self.refused)
            raise ServiceError(
                f"{error} The push stopped with {len(self.done):,} of {self._total:,} changes "
                f"made; run the same command again to check them and send the rest.{refusals}"
            ) from None

    def _note_progress(self, *, in_flight: bool = False) -> None:
        unknown = ", and one more may have arrived" if in_flight else ""
        note_outcome(
            f"{len(self.done):,} of {self._total:,} changes were sent to {self.client.url}"
            f"{unknown}. Run the same command again to check them and send the rest."
        )

    def _send_each(self, steps: Iterable[Step]) -> None:
        crashes = 0
        for step in steps:
            try:
                refusal = self._send(step)
            except RefusalError as error:
                refusal = Refusal(step, error.status, error.message, _errors_by_field(step, error))
            except InternalServerError:
                if (crashes := crashes + 1) == CRASHES_IN_A_ROW:
                    raise
                refusal = Refusal(step, 500, "The server failed on it each time.")
            if refusal:
                self.refused.append(refusal)
            else:
                crashes = 0
                self.done.append(step)
                if len(self.done) % PROGRESS_EVERY == 0:
                    self.progress(f"Sent {len(self.done):,} of {self._total:,}")
            self._note_progress()

    def _send(self, step: Step) -> Refusal | None:
        if blocker := self._blocker(step):
            return Refusal(step, None, f"Not sent: {blocker}.")
        # Look again, since someone else may have used the ID while the plan waited for an answer.
        present = self._find(step)
        if self._has_taken_effect(step, present):
            return None
        if change := _change_since_plan(step, present):
            return Refusal(step, None, f"Not sent: {change} since the plan was made. Push again.")
        self._note_progress(in_flight=True)
        try:
            self._request(step)
        except RefusalError:
            # A retry is refused if the first try succeeded, and a proxy may replace a good reply.
            if not self._has_arrived(step):
                raise
        if step.action == "delete" and not self._has_arrived(step):
            return Refusal(step, None, f"The deletion was accepted, but it is still there. {_ASK}")
        return None

    def _blocker(self, step: Step) -> str | None:
        for failed in (refusal.step for refusal in self.refused):
            if step.action == "delete":
                if guid(failed.values.get(PARENT_ID)) == guid(step.id):
                    return "one of its Detail records could not be deleted"
            elif guid(step.values.get(PARENT_ID)) == guid(failed.id):
                return "its parent was refused"
        return None

    def _request(self, step: Step) -> None:
        if step.action == "delete":
            self.client.write("DELETE", step.id)
        elif step.action == "update":
            self.client.write("PUT", step.id, write_body(step.table, step.values))
        else:
            body = write_body(step.table, step.values)
            self.client.write("POST", None, body, partial(self._was_created, step))

    def _find(self, step: Step) -> Row | None:
        found = look_up(self.client, step.table, step.id)
        if found is None and step.action != "create":  # it was there, so make sure
            return listed_with_id(self.client, step.table, step.id)
        return found

    def _was_created(self, step: Step) -> bool:
        """Whether a POST whose reply was lost must not be repeated. The read-back checks it."""
        return bool(self._find(step) or listed_with_key(self.client, step.table, step.values))

    def _has_arrived(self, step: Step) -> bool:
        return self._has_taken_effect(step, self._find(step))

    def _has_taken_effect(self, step: Step, present: Row | None) -> bool:
        if step.action == "delete":
            return present is None
        return present is not None and not differences(step.table, step.values, present)

    def _read_back(self) -> None:
        sent = list(self.done)
        for table in dict.fromkeys(step.table for step in sent):
            remote = RemoteTable(table, read_table(self.client, table).records)
            for step in (step for step in sent if step.table == table):
                try:
                    problem = self._check(step, remote)
                except RefusalError as error:
                    problem = f"Accepted, but it could not be read back. {error}. {_ASK}"
                if problem:
                    self.done.remove(step)
                    self.refused.append(Refusal(step, None, problem))
                    self._note_progress()

    def _check(self, step: Step, remote: RemoteTable) -> str | None:
        """Return why a write that the server accepted does not count, or None."""
        same_key = remote.with_key_of(step.values)
        stored = remote.by_id.get(guid(step.id)) or look_up(self.client, step.table, step.id)
        if stored is None:  # the server may have given it an ID of its own
            others = (remote.by_id[found] for found in same_key)
            stored = next((item for item in others if same_owner(item, step.values)), None)
        if stored is None:
            return "Accepted, but not on the server."
        changed = differences(step.table, step.values, stored)
        if step.action == "update" and step.changes.keys() <= {*changed}:
            return f"Accepted, but the server did not take {', '.join(step.changes)}. {_ASK}"
        if not same_owner(stored, step.values):
            return f"Accepted, but the server has its ID for {owner_of(stored)}. {_ASK}"
        if len(same_key) > 1:
            self.warnings.append(
                f"{step.record}: the server has it under each of {', '.join(same_key)}. "
                "Ask its administrator to remove all but one."
            )
        if changed:
            self.warnings.append(
                f"{step.record}: the server accepted it, but returns other values for "
                f"{', '.join(changed)}."
            )
        table = TABLES[step.table]
        if any(name in step.changes or is_quantity(table, name) for name in changed):
            self.altered.append(step)
        return None


def _change_since_plan(step: Step, present: Row | None) -> str | None:
    if present is None:
        return None if step.action == "create" else "it has been deleted from the server"
    if step.action == "create":
        return f"its ID has been used for {owner_of(present)}"
    planned = step.values | {name: old for name, (old, _) in step.changes.items()}
    return None if same_owner(planned, present) else f"it has passed to {owner_of(present)}"


def _errors_by_field(step: Step, error: RefusalError) -> dict[str, str]:
    table = TABLES[step.table]
    return {table[name].name if name in table else name: why for name, why in error.fields.items()}
