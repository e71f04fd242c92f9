"""The review page: the numbers that wait for a signature, what moved them, and the form to sign."""

from __future__ import annotations

from dataclasses import dataclass, field
from typing import Annotated

from fastapi import APIRouter, Form, Query, Response
from markupsafe import Markup
from pydantic import BaseModel, Field

from des.core.errors import DesError
from des.core.years import Years
from des.formats.html import render
from des.formats.numbers import figure
from des.indicators.compendium.indicators import Highlight, indicator_charts
from des.indicators.input_changes import is_large
from des.publishing.review import ROLES, Approval, Waiting, approve, pending
from des.publishing.review_sheet import ReviewSheet, Unsigned, review_sheets
from des.store.freshness import out_of_date
from des.web.navigation import Link
from des.web.record_tables import record_address
from des.web.replies import page
from des.web.service import Caller, Steward
from des.web.snapshot import Snapshot

POPULATIONS_SHOWN = 10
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

    pop_id: int
    name: str
    records: list[Waiting] = field(default_factory=list)

    @property
    def next_role(self) -> str:
        return min((item.needs for item in self.records), key=ROLES.index)

    @property
    def groups(self) -> dict[tuple[str, str], list[int | None]]:
        groups: dict[tuple[str, str], list[int | None]] = {}
        for item in self.records:
            signer = f"data contact ({item.contact})" if item.needs == "contact" else "data steward"
            groups.setdefault((item.table, signer), []).append(item.year)
        return groups


@router.get("")
def waiting(
    caller: Steward, population: int | None = None, start: Annotated[int, Query(ge=0)] = 0
) -> Response:
    return _page(caller, None, population, start)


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


def _page(
    caller: Caller, done: Approval | None, pop_id: int | None = None, start: int = 0
) -> Response:
    """Only the populations whose numbers are on the page can be selected for signing."""
    # Read the load number first, so that it is never newer than what the page shows.
    snapshot = caller.snapshot()
    records = snapshot.cached(("pending",), lambda: pending(caller.project))
    queues = _queues(snapshot, records)
    start = start if start < len(queues) else 0
    shown = [queue for queue in queues if queue.pop_id == pop_id]
    shown = shown or queues[start : start + POPULATIONS_SHOWN]
    pop_ids = tuple(queue.pop_id for queue in shown)
    sheets = snapshot.cached(
        ("review sheets", pop_ids),
        lambda: {one.pop_id: _drawn(one) for one in review_sheets(caller.project, pop_ids)},
    )
    tables = sorted({item.table for queue in shown for item in queue.records})
    return page(
        caller,
        "review",
        queues=queues,
        shown=[queue for queue in shown if queue.pop_id in sheets],
        sheets=sheets,
        following=queues.index(shown[-1]) + 1 if shown else 0,
        without_population=sum(item.pop_id is None for item in records),
        tables=tables,
        done=done,
        seen=snapshot.state,
        stale=[] if done else out_of_date(caller.project, built=True, tables=tables),
        years=_years,
    )


def _queues(snapshot: Snapshot, records: list[Waiting]) -> list[ReviewQueue]:
    """Those that need a steward come first, so that signing one page brings up the next."""
    queues: dict[int, ReviewQueue] = {}
    for item in records:
        if item.pop_id is not None:
            if item.pop_id not in queues:
                known = snapshot.populations.get(item.pop_id)
                name = known.name if known else f"PopID {item.pop_id}"
                queues[item.pop_id] = ReviewQueue(item.pop_id, name)
            queues[item.pop_id].records.append(item)
    return sorted(
        queues.values(), key=lambda one: (ROLES.index(one.next_role), one.name.casefold())
    )


def _drawn(sheet: ReviewSheet) -> Markup:
    new = {item.row["_revision"] for item in sheet.unsigned if item.is_new}
    earlier = {item.row["_revision"]: item.earlier.row for item in sheet.unsigned if item.earlier}
    highlight = Highlight(
        is_new=lambda row: row["_revision"] in new,
        earlier=lambda row: earlier.get(row["_revision"]),
    )
    text = render(
        "web_review_sheet.html",
        sheet=sheet,
        charts=indicator_charts(sheet.records, sheet.subjects, highlight),
        address=record_address,
        figure=figure,
        is_large=is_large,
        times=_times,
        named=_named,
    )
    return Markup(text)


def _years(years: list[int | None]) -> Years | str:
    return Years.of(filter(None, years)) if any(years) else ""


def _times(factor: float) -> str:
    return f"× {figure(factor, 3)}" if factor >= 1 else f"÷ {figure(1 / factor, 3)}"


def _named(records: list[Unsigned]) -> str:
    """Name records by their tables and years, as in "NOSA 2019-2021; RperS 2015"."""
    tables = sorted({item.table for item in records})
    return "; ".join(
        f"{table} {_years([item.year for item in records if item.table == table])}"
        for table in tables
    )
