"""Decides which withdrawn records a push may delete from the server."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from dataclasses import replace

from des.formats.streamnet.compare import guid
from des.publishing.streamnet.ownership import Claim, Ownership, agency_of
from des.publishing.streamnet.plan import RemoteTable, Step
from schemas.record_identity import DETAIL, PARENT, PARENT_ID


def check_deletions(
    withdrawn: Iterable[Step],
    remote_tables: Mapping[str, RemoteTable],
    claims: Mapping[str, Claim],
    ownership: Ownership,
) -> list[Step]:
    """Return the deletions, each with the reason that it may not be made if there is one."""

    def why_not(step: Step) -> str | None:
        claim = claims[guid(step.id)]
        if step.table != DETAIL:
            return ownership.why_not_delete(step.table, step.values, claim)
        # A Detail row has its own agency, but its population and series are its parent's.
        parent = remote_tables[PARENT].by_id.get(guid(step.values.get(PARENT_ID)))
        if parent is None:
            if ownership.sent_from_here(claim) and agency_of(step.values) in ownership.agencies:
                return None
            return "their parent cannot be read. Ask the server's administrator whose they are"
        as_parent = parent | {"SubmitAgency": step.values.get("SubmitAgency")}
        reasons = (ownership.why_not_delete(PARENT, row, claim) for row in (parent, as_parent))
        return next(filter(None, reasons), None)

    steps = [replace(step, reason=why_not(step)) for step in withdrawn]
    # A server may delete a parent's Detail rows along with it.
    going = {guid(step.id) for step in steps if not step.reason}
    details = remote_tables[DETAIL].by_id if DETAIL in remote_tables else {}
    staying = {guid(row.get(PARENT_ID)) for known, row in details.items() if known not in going}
    has_details = (
        "they have Detail records that this push does not delete. Include "
        f"{DETAIL} in --table, or have their owner remove them first"
    )
    return [
        replace(step, reason=step.reason or has_details) if guid(step.id) in staying else step
        for step in steps
    ]
