"""The review page: what has changed since the last approval, and the form for signing."""

from __future__ import annotations

from dataclasses import dataclass, field
from typing import Annotated

from fastapi import APIRouter, Form, Response
from pydantic import BaseModel, Field

from des.core.errors import DesError
from des.core.years import Years
from des.publishing.review import Approval, Waiting, approve, pending
from des.store.freshness import stale_build
from des.web.navigation import Link
from des.web.replies import page
from des.web.service import Caller, Steward

router = APIRouter(prefix="/review")
LINKS = [Link("/review", "Review", 40, "steward")]


class SignForm(BaseModel):
    role: str
    seen: int
    pop_ids: list[int] = Field(default_factory=list)
    person: str = ""
    comment: str = ""
    table: str = ""
    years: str = ""


@dataclass
class ReviewQueue:
    """One population's records that are waiting for a signature."""

    pop_id: int | None
    name: str
    groups: dict[tuple[str, str, str, str], list[int | None]] = field(default_factory=dict)
    changed: list[Waiting] = field(default_factory=list)

    def add(self, item: Waiting) -> None:
        why = "never signed" if item.changes is None else "changed" * bool(item.changes)
        signer = f"data contact ({item.contact})" if item.needs == "contact" else "data steward"
        self.groups.setdefault((item.table, item.status, why, signer), []).append(item.year)
        self.changed += [item] if item.changes else []


@router.get("")
def waiting(caller: Steward) -> Response:
    return _page(caller, None)


@router.post("")
def sign(caller: Steward, sent: Annotated[SignForm, Form()]) -> Response:
    if not sent.pop_ids:
        raise DesError(
            "No population was selected. Go back and select the ones that you have reviewed."
        )
    with caller.service.work_lock:
        done = approve(
            caller.project,
            role=sent.role,
            person=caller.name or sent.person,
            comment=sent.comment.strip() or None,
            pop_ids=sent.pop_ids,
            tables=sent.table or (),
            years=sent.years.strip() or (),
            seen=sent.seen,
        )
    return _page(caller, done)


def _page(caller: Caller, done: Approval | None) -> Response:
    # Read the load number first, so that it is never newer than what the page shows.
    snapshot, queues = caller.snapshot(), {}
    for item in snapshot.cached(("pending",), lambda: pending(caller.project)):
        if item.pop_id not in queues:
            known = snapshot.populations.get(item.pop_id or -1)
            queues[item.pop_id] = ReviewQueue(item.pop_id, known.name if known else "No population")
        queues[item.pop_id].add(item)
    return page(
        caller,
        "review",
        queues=list(queues.values()),
        tables=sorted({table for queue in queues.values() for table, *_ in queue.groups}),
        done=done,
        seen=snapshot.state,
        stale=stale_build(caller.project),
        years=lambda years: Years.of(filter(None, years)),
    )
