"""Finds the TimeSeriesIDs that a project has used, and unused ones in an agency's block."""

from __future__ import annotations

from collections.abc import Collection, Iterator, Mapping, Sequence
from itertools import chain
from typing import Any

from des.core.errors import DesError
from des.core.project_folder import ProjectFolder
from des.core.rows import Row
from schemas.rules.identifiers import ACRONYM_OF
from schemas.rules.series import SERIES, SERIES_BLOCKS
from schemas.rules.wording import listed
from schemas.standard import TABLES

SERIES_TABLES = tuple(name for name, table in TABLES.items() if SERIES in table)
_LARGEST_ID = 2**31 - 1


def agency_with_block(name: str | None) -> str | None:
    """Return the agency's acronym, given that or its full name. None if it has no block."""
    folded = (name or "").strip().casefold()
    acronym = ACRONYM_OF.get(folded, folded).casefold()
    return next((agency for agency in SERIES_BLOCKS if agency.casefold() == acronym), None)


def free_series_ids(
    agency: str | None, taken: Collection[int], first: int | None = None
) -> Iterator[int]:
    """Yield TimeSeriesIDs that are in the agency's blocks and not in `taken`.

    They start at `first`, or otherwise after the highest one taken, because a lower number may
    belong to a series that is at StreamNet only. An agency with no block needs `first`.
    """
    acronym = agency_with_block(agency)
    if acronym is None:
        blocks = [range(first, _LARGEST_ID + 1)] if first is not None and first > 0 else []
    else:
        blocks = [range(low, high + 1) for low, high in SERIES_BLOCKS[acronym]]
    if first is None:
        used = (number for number in taken if any(number in block for block in blocks))
        first = max(used, default=0) + 1
    elif acronym and not any(first in block for block in blocks):
        spans = listed((f"{block[0]}-{block[-1]}" for block in blocks), "or")
        raise DesError(
            f"The first TimeSeriesID, {first}, is outside the block of {acronym}. "
            f"Choose a number in {spans}."
        )
    numbers = chain.from_iterable(range(max(first, block.start), block.stop) for block in blocks)
    return (number for number in numbers if number not in taken)


def series_ids_in_use(project: ProjectFolder) -> set[int]:
    """Return every TimeSeriesID in `des.toml` or in the warehouse, including past records."""
    stored = stored_series(project, dict.fromkeys(SERIES_TABLES, ()))
    in_warehouse = {row[SERIES] for rows in stored.values() for row in rows}
    return {*_stated_ids(project.settings()), *in_warehouse}


def _stated_ids(part: Any, is_id: bool = False) -> Iterator[int]:
    if isinstance(part, Mapping):
        for key, value in part.items():
            yield from _stated_ids(value, is_id or key == SERIES)
    elif isinstance(part, list):
        for value in part:
            yield from _stated_ids(value, is_id)
    elif is_id and isinstance(part, int):
        yield part


def stored_series(
    project: ProjectFolder, fields: Mapping[str, Sequence[str]], current: bool = False
) -> dict[str, list[Row]]:
    """Return, by table, the distinct combinations of TimeSeriesID and these fields."""
    if not project.warehouse_path.is_file():
        return {}
    # Imported here so that repairing a file outside a project does not have to load DuckDB.
    from warehouse.layout import stored_table
    from warehouse.store import Warehouse

    found = {}
    with Warehouse(project.warehouse_path).read() as db:
        for name in sorted(db.stored_table_names().intersection(fields)):
            rows = (db.views.rows if current else db.views.history)(stored_table(name))
            columns = ", ".join(f'"{field}"' for field in (SERIES, *fields[name]))
            found[name] = db.dicts(
                f'SELECT DISTINCT {columns} FROM ({rows}) WHERE "{SERIES}" IS NOT NULL'
            )
    return found
