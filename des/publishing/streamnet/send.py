"""Sends a push's steps: updates and new records first, then a read-back, and deletions last."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass, field
from functools import partial
from typing import Any
from urllib.parse import quote

from des.core.progress import Progress
from des.formats.streamnet.compare import differences, guid
from des.formats.streamnet.protocol import TABLE_IDS, write_body
from des.publishing.streamnet.client import Client, InternalServerError, RefusalError, ServiceError
from des.publishing.streamnet.plan import RemoteTable, Step
from des.publishing.streamnet.remote import exists_on_server, read_table
from schemas.record_identity import PARENT_ID
from schemas.standard import TABLES

PROGRESS_EVERY = 50
CRASHES_IN_A_ROW = 3  # this many point to a problem with the server, not the records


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
    warnings: list[str] = field(default_factory=list)

    def send(self, steps: list[Step]) -> None:
        order = list(TABLE_IDS)
        writes = sorted(
            (step for step in steps if step.action in ("create", "update")),
            key=lambda step: (order.index(step.table), step.action == "create"),
        )
        deletions = [step for step in reversed(steps) if step.action == "delete"]
        total = len(writes) + len(deletions)
        try:
            self._send_each(writes, total)
            self._read_back()
            if self.refused and deletions:
                self.warnings.append(
                    "Nothing was deleted, since a refused record may be meant to replace one that "
                    "would be deleted. Fix the refused records, and push again."
                )
            else:
                self._send_each(deletions, total)
        except ServiceError as error:
            refusals = "".join(f"\n  {refusal}" for refusal in self.refused)
            raise ServiceError(
                f"{error} The push stopped with {len(self.done):,} of {total:,} changes made; "
                f"run the same command again to send the rest.{refusals}"
            ) from None

    def _send_each(self, steps: Iterable[Step], total: int) -> None:
        crashes = 0
        for step in steps:
            if blocker := self._blocker(step):
                self.refused.append(Refusal(step, None, f"Not sent: {blocker}."))
                continue
            try:
                self._request(step)
            except RefusalError as error:
                self.refused.append(
                    Refusal(step, error.status, error.message, _errors_by_field(step, error))
                )
                continue
            except InternalServerError:
                if (crashes := crashes + 1) == CRASHES_IN_A_ROW:
                    raise
                self.refused.append(Refusal(step, 500, "The server failed on it each time."))
                continue
            crashes = 0
            self.done.append(step)
            if len(self.done) % PROGRESS_EVERY == 0:
                self.progress(f"Sent {len(self.done):,} of {total:,}")

    def _blocker(self, step: Step) -> str | None:
        for failed in (refusal.step for refusal in self.refused):
            if step.action == "delete":
                if guid(failed.values.get(PARENT_ID)) == guid(step.id):
                    return "one of its Detail records could not be deleted"
            elif guid(step.values.get(PARENT_ID)) == guid(failed.id):
                return "its parent was refused"
        return None

    def _request(self, step: Step) -> None:
        path = f"ca/{quote(step.id, safe='')}"
        if step.action == "create":
            has_arrived = partial(exists_on_server, self.client, step.table, step.values)
            try:
                self.client.write("POST", "ca", write_body(step.table, step.values), has_arrived)
            except RefusalError:  # a retry is also refused if the first try arrived late
                if not exists_on_server(self.client, step.table, step.values, by_id=True):
                    raise
        elif step.action == "update":
            self.client.write("PUT", path, write_body(step.table, step.values))
        else:
            try:
                self.client.write("DELETE", path)
            except RefusalError:  # a retry is also refused if the first try succeeded
                if exists_on_server(self.client, step.table, step.values, by_id=True):
                    raise

    def _read_back(self) -> None:
        """Check that each record arrived, since the API does not document a successful reply."""
        sent, self.done = self.done, list(self.done)
        for table in dict.fromkeys(step.table for step in sent):
            remote = RemoteTable(table, read_table(self.client, table))
            for step in (step for step in sent if step.table == table):
                ids = [guid(step.id), *remote.with_key_of(step.values)]
                on_server = next(
                    (remote.by_id[known] for known in ids if known in remote.by_id), None
                )
                if on_server is None:
                    self.done.remove(step)
                    self.refused.append(Refusal(step, None, "Accepted, but not on the server."))
                    continue
                if len(duplicates := remote.with_key_of(step.values)) > 1:
                    self.warnings.append(
                        f"{step.record}: the server has it under each of {', '.join(duplicates)}. "
                        "Ask its administrator to remove all but one."
                    )
                if changed := differences(table, step.values, on_server):
                    self.warnings.append(
                        f"{step.record}: the server accepted it, but returns other values for "
                        f"{', '.join(changed)}."
                    )


def _errors_by_field(step: Step, error: RefusalError) -> dict[str, str]:
    table = TABLES[step.table]
    return {table[name].name if name in table else name: why for name, why in error.fields.items()}
