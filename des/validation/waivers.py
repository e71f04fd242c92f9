"""Waivers: a steward's decision to accept a rule's findings. Reports list every waiver."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from des.core.errors import DesError, choices_hint
from des.core.options import ConfigError, Options
from des.core.project_folder import ProjectFolder
from des.validation.groups import Group
from schemas.catalog import all_tables, find_table
from schemas.findings import Finding
from schemas.rules import RULES
from schemas.rules.reading import nothing_checked
from schemas.rules.rows import Mask
from schemas.tables import fold

FLAG_REASON = "requested with --waive"


@dataclass(frozen=True)
class Waiver:
    """A waiver of one rule, whose findings are then accepted.

    Parameters
    ----------
    rule
        The rule's name, as `des rules` lists it.
    reason
        Why its findings are accepted.
    table, PopID, field
        Each limits where the waiver applies.

    Examples
    --------
    >>> records = project.sql("FROM NOSA").assign(ContactPhone=None)
    >>> waiver = des.Waiver("required", "The office is moving.", field="ContactPhone")
    >>> des.validate(records).valid, des.validate(records, waive=[waiver]).valid
    (False, True)
    """

    rule: str
    reason: str
    table: str | None = None
    PopID: int | None = None
    field: str | None = None


@dataclass(frozen=True)
class Waived(Waiver):
    groups: tuple[Group, ...] = ()

    @property
    def count(self) -> int:
        return sum(map(len, self.groups))

    @property
    def findings(self) -> list[Finding]:
        return [finding for group in self.groups for finding in group.findings]

    @property
    def scope(self) -> str:
        """Where the waiver applies, in words. This is empty if it applies everywhere."""
        pop_id = None if self.PopID is None else f"PopID {self.PopID}"
        return ", ".join(filter(None, (self.table, pop_id, self.field)))

    def to_dict(self) -> dict[str, Any]:
        keys = ("rule", "reason", "table", "PopID", "field", "count")
        return {key: getattr(self, key) for key in keys}


class WaiverOptions(Options):
    rule: str
    """The rule's name, as `des rules` lists it."""
    reason: str
    """Why its findings are accepted. Reports show this."""
    table: str | None = None
    """Only in this table."""
    PopID: int | None = None
    """Only for this population."""
    field: str | None = None
    """Only in this field."""


def gather_waivers(
    waive: Iterable[str | Waiver] | str, project: ProjectFolder | None
) -> list[Waiver]:
    """Collect and check the waivers. The project's come first, since they include reasons."""
    waivers = []
    entries = project.section("waiver", list[WaiverOptions], []) if project else []
    for number, entry in enumerate(entries, 1):
        waiver = Waiver(**entry.model_dump())
        if problem := _problem(waiver):
            raise ConfigError(f"waiver[{number}].{problem[0]}", problem[1])
        waivers.append(waiver)
    for item in dict.fromkeys([waive] if isinstance(waive, str) else waive):
        waiver = Waiver(item, FLAG_REASON) if isinstance(item, str) else item
        if problem := _problem(waiver):
            raise DesError(f"Cannot waive {waiver.rule}: {problem[1]}")
        waivers.append(waiver)
    return [replace(item, reason=item.reason.strip()) for item in waivers]


def _problem(waiver: Waiver) -> tuple[str, str] | None:
    """Return the invalid key and what is wrong with it, or None."""
    if waiver.rule not in RULES:
        return "rule", f"there is no such rule. {choices_hint(waiver.rule, RULES)}"
    if waiver.rule == nothing_checked.name:
        return "rule", "a file in which nothing was checked cannot be called valid."
    if not waiver.reason.strip():
        return "reason", "it is empty. Say why these findings are accepted."
    if waiver.table is None and waiver.field is None:
        return None
    table = find_table(waiver.table) if waiver.table else None
    if waiver.table is not None and table is None:
        return "table", f"there is no such table. {choices_hint(waiver.table, all_tables())}"
    tables = [table] if table else all_tables().values()
    if waiver.field is not None and not any(waiver.field in item for item in tables):
        hint = choices_hint(waiver.field, table.names) if table else "Check its spelling."
        return "field", f"there is no such field. {hint}"
    return None


def apply_waivers(groups: list[Group], waivers: list[Waiver]) -> tuple[list[Group], list[Waived]]:
    """Return the remaining groups, and each waiver with the findings that it removed."""
    waived = []
    for waiver in waivers:
        covers = [(group, _covered(waiver, group)) for group in groups]
        taken = [group.only(mask) for group, mask in covers if mask.any()]
        groups = [group.only(~mask) for group, mask in covers if not mask.all()]
        scope = (waiver.table, waiver.PopID, waiver.field)
        waived.append(Waived(waiver.rule, waiver.reason, *scope, groups=tuple(taken)))
    return groups, waived


def _covered(waiver: Waiver, group: Group) -> Mask:
    applies = group.rule == waiver.rule and _within(waiver.table, group.table)
    mask = np.full(len(group), applies)
    if applies and group.field is None:
        mask &= [_within(waiver.field, finding.field) for finding in group.findings]
    else:
        mask &= _within(waiver.field, group.field)
    if applies and waiver.PopID is not None:
        mask &= group.of_population(waiver.PopID)
    return mask


def _within(wanted: str | None, name: str | None) -> bool:
    return wanted is None or fold(wanted) == fold(name or "")
