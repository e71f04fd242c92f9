"""Which stored IDs the built records take. A key with none gets an ID derived from the key."""

from __future__ import annotations

import uuid
from functools import partial

from des.indicators.plan import Plan, SeriesPlan, Subject
from des.indicators.population import KnownIds
from des.store.record_ids import Key, Owner, stored_ids
from schemas.record_identity import DETAIL
from schemas.standard import INDICATOR_TABLES
from warehouse.reader import Reader

_DERIVED_VERSION = "5"  # the digit with which a derived UUID's third group starts


def known_ids(db: Reader, plan: Plan) -> KnownIds:
    """Return the ID for each key that needs a particular one. None is another agency's."""
    series = {
        (one.table, one.series_id): (population, one)
        for population in plan.populations
        for one in population.series
    }

    def owner_here(table: str, key: Key) -> Owner | None:
        return _owner(*series[table, key[0]], key[1]) if (table, key[0]) in series else None

    def is_ours(table: str, key: Key, owner: Owner) -> bool:
        ours = owner_here(table, key)
        # A Detail row's key includes its parent's ID, so it is ours if its parent is.
        return table == DETAIL or (ours is not None and owner.matches(ours))

    known = {}
    for table in INDICATOR_TABLES:
        stored = stored_ids(db, table, partial(is_ours, table))
        known[table] = stored.by_key
        # Another agency that uses des and the same TimeSeriesID derives the IDs that we would.
        for taken, key in stored.foreign.items():
            if taken[14:15] == _DERIVED_VERSION and (ours := owner_here(table, key)):
                name = f"{taken}/{ours.pop_id}/{ours.submit_agency}"
                known[table].setdefault(key, str(uuid.uuid5(uuid.NAMESPACE_OID, name)).upper())
    return known


def _owner(population: Subject, series: SeriesPlan, year: int | None) -> Owner:
    stated = dict(series.fields)
    for period in population.periods:
        if year is not None and year in period.years:
            stated |= period.fields
    values = {name: entry.value for name, entry in stated.items()}
    return Owner.of(values | {"PopID": population.pop_id})
