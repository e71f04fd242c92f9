"""What the warehouse knows about files, as a load needs it for its plan."""

from __future__ import annotations

import hashlib
import json
from collections.abc import Sequence
from dataclasses import dataclass, field

from des.formats.reading import ColumnMap
from des.store.loading.sources import folded
from warehouse.notes import OPTIONS, WITHDRAWN
from warehouse.reader import Reader, Source

# Two kinds of documents that belong to no load, and that only save work or break a tie.
READINGS = "readings"  # by `reading_key`: the fingerprint of the rows, or "" if there were none
COPIES = "copies"  # by file name: the files that were copies of it when it was loaded


@dataclass(frozen=True)
class Withdrawal:
    own: list[str]  # the checksums with which the file stays out under its own name
    any_name: list[str]  # those with which it stays out under any name


@dataclass
class Ledger:
    versions: list[Source] = field(default_factory=list)  # oldest first, without undone ones
    known: dict[str, Source] = field(default_factory=dict)  # the current version, by name
    withdrawals: dict[str, Withdrawal] = field(default_factory=dict)
    readings: dict[str, str] = field(default_factory=dict)
    copies: dict[str, list[str]] = field(default_factory=dict)
    options: dict[str, str] = field(default_factory=dict)  # see `des.store.loading.options`

    @classmethod
    def read(cls, db: Reader) -> Ledger:
        undone = {load for (load,) in db.fetch(db.views.undone())}
        versions = [item for item in db.sources() if item.load not in undone]
        undos = {load for (load,) in db.fetch("SELECT load FROM ledger.loads WHERE kind = 'undo'")}
        withdrawals = _implied_withdrawals(versions, undone | undos)
        for name, text in db.documents(WITHDRAWN).items():
            withdrawals[name] = Withdrawal(**json.loads(text))
        known = {item.name: item for item in versions if item.until is None}
        return cls(
            versions,
            known,
            {name: item for name, item in withdrawals.items() if name not in known},
            db.documents(READINGS),
            {name: json.loads(text) for name, text in db.documents(COPIES).items()},
            db.documents(OPTIONS),
        )

    def withdrawn_as(self, name: str, checksum: str | None) -> str | None:
        """The withdrawn file that this one is, or is a copy of."""
        for other, item in self.withdrawals.items():
            if checksum in item.any_name or (
                checksum in item.own and folded(other) == folded(name)
            ):
                return other
        return None


def _implied_withdrawals(versions: list[Source], not_loads: set[int]) -> dict[str, Withdrawal]:
    """Files that left in a load to which nothing came. Earlier releases kept no note of them."""
    arrivals = {item.load for item in versions}
    last = {item.name: item for item in versions if item.until and item.until not in not_loads}
    return {
        name: Withdrawal([item.checksum], [])
        for name, item in last.items()
        if item.checksum and item.until not in arrivals
    }


def reading_key(checksum: str | None, maps: Sequence[ColumnMap]) -> str:
    """Identify a file's bytes together with the column maps through which they are read."""
    settings = [item.model_dump(exclude={"files"}, exclude_defaults=True) for item in maps]
    text = json.dumps(settings, sort_keys=True, default=str)
    return f"{checksum} {hashlib.sha256(text.encode()).hexdigest()[:16]}"
