"""The IDs that stored records pass on to new records with the same key."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

from des.core.rows import Row
from warehouse.layout import has_id, quoted, stored_table
from warehouse.reader import Reader

Key = tuple[Any, ...]
_OWNER_FIELDS = ("PopID", "SubmitAgency", "ContactAgency")


@dataclass(frozen=True)
class Owner:
    """Whose record it is. A part that is None is unknown."""

    pop_id: int | None
    submit_agency: str | None
    contact_agency: str | None

    @classmethod
    def of(cls, row: Row) -> Owner:
        return cls(*map(row.get, _OWNER_FIELDS))

    def matches(self, other: Owner) -> bool:
        """Whether nothing shows that the two differ. ContactAgency is used without SubmitAgency."""
        agencies = self.submit_agency, other.submit_agency
        if not all(agencies):
            agencies = self.contact_agency, other.contact_agency
        names = {" ".join(str(name).casefold().split()) for name in agencies if name}
        return len(names) < 2 and len({self.pop_id, other.pop_id} - {None}) < 2


@dataclass(frozen=True)
class StoredIds:
    by_key: dict[Key, str]  # the IDs that new records take
    foreign: dict[str, Key]  # in upper case: the IDs of other agencies' or populations' records


def stored_ids(db: Reader, table_name: str, is_ours: Callable[[Key, Owner], bool]) -> StoredIds:
    """Find the ID for each key that ever had one. No ID is used for two keys.

    The ID of a loaded or pulled record takes priority over one that a build generated. An ID that
    first came from outside is used only if `is_ours` accepts its record, even if an earlier build
    has used it.
    """
    table, found = stored_table(table_name), StoredIds({}, {})
    if not has_id(table) or table.name not in db.stored_table_names():
        return found
    fields = [f"v.{quoted(n)}" if n in table else "NULL" for n in (*_OWNER_FIELDS, *table.key)]
    rows = db.fetch(f"""
        SELECT v.ID, arg_min(r.origin, r.revision) OVER same_id = 'build',
            r.revision = arg_max(r.revision, (r.origin <> 'build', r.origin = 'pull', r.revision))
                OVER same_id,
            r.key IS NOT NULL, {", ".join(fields)}
        FROM {db.views.values(table)} v JOIN ledger.revisions r ON r.revision = v._revision
        WHERE r.id IS NOT NULL AND r.load NOT IN ({db.views.undone()})
        WINDOW same_id AS (PARTITION BY r.id)
        ORDER BY bool_or(r.dropped IS NULL AND r.origin <> 'build')
                OVER (PARTITION BY r.id, r.key) DESC,
            r.dropped IS NULL AND r.origin = 'build' DESC, r.dropped IS NULL DESC,
            r.revision DESC""")
    for record_id, built_here, shows_owner, _, *values in rows:
        key = tuple(values[3:])
        if shows_owner and not built_here and not is_ours(key, Owner(*values[:3])):
            found.foreign[record_id.upper()] = key
    taken = set(found.foreign)
    for record_id, _, _, has_key, *values in rows:
        key = tuple(values[3:])
        if has_key and key not in found.by_key and record_id.upper() not in taken:
            found.by_key[key] = record_id
            taken.add(record_id.upper())
    return found
