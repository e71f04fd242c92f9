"""Identifies a sheet's table from its columns, or from its name if the columns are not enough."""

from __future__ import annotations

import re
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import PurePath

from des.formats.reading.binding import fields_found
from des.formats.reading.maps import ColumnMap
from des.formats.reading.sheet import Sheet
from schemas import sps
from schemas.record_identity import INDICATORS
from schemas.tables import Table, fold

MANY_FIELDS = 8  # this many matches cannot be chance, however many other headers there are
# The sheets that des adds to its own workbooks. Their headers may be names of fields.
OWN_SHEETS = frozenset({"help", "lists", "findings", "summary", "changes"})


@dataclass(frozen=True)
class Match:
    sheet: Sheet
    table: Table
    found: frozenset[str]

    @property
    def complete(self) -> bool:
        """Whether the sheet has every required column and some data beyond its key and notes."""
        fields = self.table.fields
        has_data = any(f.name in self.found and not f.key and f.name != "notes" for f in fields)
        return has_data and all(f.name in self.found for f in fields if f.required == "yes")

    @property
    def has_indicator(self) -> bool:
        """Whether the sheet has the table's main estimate. PNI has NOSAIJ too, but as an input."""
        return not self.found.isdisjoint(INDICATORS.get(self.table.name, ()))

    @property
    def named(self) -> int:
        """A score for finding the table's name in the sheet's name or, failing that, the file's."""
        names = (self.sheet.name or "", PurePath(self.sheet.file).stem)
        return max(
            weight * len(self.table.name) * _contains_name(name, self.table.name)
            for weight, name in zip((100, 1), names, strict=True)
        )

    @property
    def plausible(self) -> bool:
        count = len(self.found)
        if (self.sheet.name or "").casefold() in OWN_SHEETS:
            return self.complete and count > 2
        headers = len({fold(header) for header in self.sheet.headers if header})
        if fold(self.sheet.name or PurePath(self.sheet.file).stem) == fold(self.table.name):
            return count > 0
        return count >= MANY_FIELDS or (
            count > 1 and (2 * count > headers or (self.complete and count > 2) or self.named > 0)
        )


def _contains_name(text: str, name: str) -> bool:
    """Return whether `name` appears in `text` as whole words. SAR does not match Sarah."""
    letters = r"[\W_]*".join(map(re.escape, fold(name)))
    return re.search(rf"(?<![a-z]){letters}(?![a-z])", text.casefold()) is not None


def match(sheet: Sheet, table: Table, column_map: ColumnMap) -> Match:
    return Match(sheet, table, frozenset(fields_found(sheet, table, column_map)))


def _has_noaas_spawners(item: Match) -> bool:
    return item.table.name in sps.TABLES and sps.common_fields(item.table)["spawners"] in item.found


def likeliest(sheet: Sheet, tables: Sequence[Table], column_map: ColumnMap) -> list[Match]:
    """Return the best matches: none, one, or several that fit equally well."""
    matches = [found for table in tables if (found := match(sheet, table, column_map)).plausible]
    # NOAA's widest tables have many columns of both layouts, but the spawners of only one.
    if any(_has_noaas_spawners(item) for item in matches):
        matches = [m for m in matches if m.table.name not in sps.TABLES or _has_noaas_spawners(m)]
    most = max((len(item.found) for item in matches), default=0)
    best = [item for item in matches if len(item.found) == most]
    # A misspelled header may leave another table one column ahead of the one that is named.
    slack = 0 if any(item.complete for item in best) else 1
    named = [item for item in matches if item.named and len(item.found) >= most - slack]
    if named:
        longest = max(item.named for item in named)
        return [item for item in named if item.named == longest]
    best = [item for item in best if item.complete] or best
    return [item for item in best if item.has_indicator] or best
