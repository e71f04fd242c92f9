"""Which fields match the parts of a row, when several files each have some of its columns."""

from __future__ import annotations

from schemas.tables import Table

_ONE_FISH = ("PopID", "site", "year", "tag")


def lists_fish(table: Table) -> bool:
    """Whether this is a log in which every row adds fish, even if it has no count."""
    return not table.key and "count" in table


def matched_on(table: Table) -> tuple[str, ...]:
    """Return the fields that the parts share, or none if the table's rows cannot be matched."""
    if table.kind != "measurement":
        return ()
    if lists_fish(table):
        return _ONE_FISH if all(name in table for name in _ONE_FISH) else ()
    dated = ("date",) if table.batch and "date" in table else ()
    return table.key or tuple(dict.fromkeys((*table.batch, *dated)))
