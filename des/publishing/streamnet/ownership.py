"""Which of a server's records this project may change or delete.

An equal ID proves nothing: a built ID follows from the TimeSeriesID and the year, which two
agencies may share, and a copy of a project inherits the original's history.
"""

from __future__ import annotations

import hashlib
import os
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass
from typing import Any

from des.core.project_folder import ProjectFolder
from des.core.rows import Row
from des.formats.numbers import finite
from schemas.standard import INDICATOR_TABLES

_PLACES = (
    "WaterBody",
    "SmoltEqLocation",
    "SmoltLocation",
    "SpawnerLocation",
    "HatcheryProgramName",
)


@dataclass(frozen=True)
class Claim:
    """A note that this project, or the one that it was copied from, built or sent a record."""

    table: str
    local_id: str | None
    agency: str | None
    folder: str | None = None  # a digest of the folder from which it was pushed


def folder_digest(project: ProjectFolder) -> str:
    return hashlib.sha256(os.fsencode(os.path.normcase(project.folder))).hexdigest()[:16]


def agency_of(record: Mapping[str, Any]) -> str:
    return _plain(record.get("SubmitAgency"))


def population_of(record: Mapping[str, Any]) -> float | None:
    return finite(record.get("PopID"))


def same_owner(one: Row, other: Row) -> bool:
    """Whether two records have the same agency and population. Detail rows have no PopID."""
    return (agency_of(one), population_of(one)) == (agency_of(other), population_of(other))


def owner_of(record: Row) -> str:
    agency = record.get("SubmitAgency") or "no SubmitAgency"
    return f"{agency}, PopID {record['PopID']}" if record.get("PopID") else str(agency)


@dataclass(frozen=True)
class Ownership:
    folder: str
    stated_agencies: frozenset[str]  # in des.toml
    agencies: frozenset[str]  # those, and the agencies of the project's own records
    populations: frozenset[float | None]
    series: frozenset[tuple[str, float | None]]  # table and TimeSeriesID

    @classmethod
    def of(cls, project: ProjectFolder, records: Mapping[str, Iterable[Row]]) -> Ownership:
        """`records` are the project's own current records, by table."""
        settings = project.settings()
        stated = list(_tables_in([settings.get("defaults"), settings.get("population")]))
        own = [(table, row) for table, rows in records.items() for row in rows]
        everything = [*stated, *(row for _, row in own)]
        series = {(table, finite(row.get("TimeSeriesID"))) for table, row in own}
        return cls(
            folder=folder_digest(project),
            stated_agencies=frozenset(filter(None, map(agency_of, stated))),
            agencies=frozenset(filter(None, map(agency_of, everything))),
            populations=frozenset(population_of(item) for item in everything if "PopID" in item),
            series=frozenset(series | set(_stated_series(stated))),
        )

    def sent_from_here(self, claim: Claim | None) -> bool:
        return claim is not None and claim.folder == self.folder

    def why_not_change(self, ours: Row, theirs: Row, claim: Claim | None) -> str | None:
        """Return why our record may not replace the server's, with the remedy, or None."""
        taken = f"the server has this record for {owner_of(theirs)}"
        own_series = "Give your series a TimeSeriesID of its own, and its records IDs of their own"
        if agency_of(ours) != agency_of(theirs):
            return (
                f"{taken}, which is another agency. {own_series}. If the record is yours, ask the "
                "server's administrator to correct its SubmitAgency"
            )
        sent = self.sent_from_here(claim)
        if population_of(ours) != population_of(theirs):
            if sent and population_of(theirs) in self.populations:
                return None
            remedy = (
                f"add a [[population]] with only PopID = {theirs.get('PopID')} to des.toml"
                if sent
                else "ask the server's administrator to correct it there"
            )
            return (
                f"{taken}, which is another population. {own_series}. If you are correcting the "
                f"PopID, {remedy}"
            )
        if self.stated_agencies and agency_of(theirs) not in self.stated_agencies and not sent:
            return (
                f"{taken}, which is not a SubmitAgency in des.toml. Leave it to that agency, and "
                "withdraw the file that holds it"
            )
        if claim and claim.folder and not sent and (place := _other_place(ours, theirs)):
            return (
                f"the server has this record for {place}, pushed from another folder. If this "
                f"project is a copy for another place, {own_series[0].lower()}{own_series[1:]}. "
                "If you moved the project, push once with the earlier name before you change it"
            )
        return None

    def why_not_delete(self, table: str, theirs: Row, claim: Claim) -> str | None:
        """Return why a record that was withdrawn here must stay on the server, or None."""
        if agency_of(theirs) != _plain(claim.agency) or agency_of(theirs) not in self.agencies:
            return (
                f"they belong to {theirs.get('SubmitAgency') or 'an unknown agency'}, which is not "
                "this project's SubmitAgency. Only that agency's project can delete them"
            )
        if population_of(theirs) not in self.populations:
            pop_id = theirs.get("PopID")
            remedy = (
                f"If they are yours to delete, add a [[population]] with only PopID = {pop_id} "
                "to des.toml"
                if self.sent_from_here(claim)
                else "Delete them from the project that has it"
            )
            return f"this project does not have PopID {pop_id}. {remedy}"
        series = theirs.get("TimeSeriesID")
        if not self.sent_from_here(claim) and (table, finite(series)) not in self.series:
            return (
                f"this project does not have TimeSeriesID {series}, and did not push them from "
                "this folder. If they are yours to delete, put the series back, push it once, and "
                "remove it again"
            )
        return None


def _plain(text: object) -> str:
    return " ".join(str(text or "").split()).casefold()


def _other_place(ours: Row, theirs: Row) -> str | None:
    for name in _PLACES:
        if ours.get(name) and theirs.get(name) and _plain(ours[name]) != _plain(theirs[name]):
            return str(theirs[name])
    return None


def _tables_in(value: object) -> Iterator[dict[str, Any]]:
    """Yield every TOML table at any depth, since a field can be stated at several levels."""
    if isinstance(value, dict):
        yield value
        value = list(value.values())
    if isinstance(value, list):
        for item in value:
            yield from _tables_in(item)


def _stated_series(stated: Iterable[dict[str, Any]]) -> Iterator[tuple[str, float | None]]:
    """Yield each `TimeSeriesID = { NOSA = 1 }`, and each `NOSA = { TimeSeriesID = 1 }`."""
    for item in stated:
        for table in INDICATOR_TABLES:
            for given in _tables_in(item.get(table)):
                if number := finite(given.get("TimeSeriesID")):
                    yield table, number
            if number := finite(item.get(table)):
                yield table, number
