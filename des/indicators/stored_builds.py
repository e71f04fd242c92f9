"""What a build stored for one population, and the measurement rows as that build read them."""

from __future__ import annotations

import json
from collections import defaultdict
from collections.abc import Container, Iterable
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

from des.core.rows import Row
from des.core.years import Years
from warehouse.layout import literal, quoted, stored_table
from warehouse.reader import Reader

Place = tuple[str, str, int]  # a row's file, sheet and number


@dataclass(eq=False)
class StoredBuild:
    """It reads rows when they are first needed, so use it while `db` is open."""

    db: Reader
    load: int
    trail: dict[str, Any]
    subjects: list[dict[str, Any]]  # the methods and notes of each [[population]] with the PopID
    _rows: dict[str, dict[Place, Row]] = field(default_factory=dict)

    @property
    def nodes(self) -> list[dict[str, Any]]:
        nodes: list[dict[str, Any]] = self.trail["nodes"]
        return nodes

    def beneath(self, roots: Iterable[int], stop_at: Container[int] = ()) -> set[int]:
        """Return these nodes and all that they are computed from, without those in `stop_at`."""
        found: set[int] = set()
        waiting = list(roots)
        while waiting:
            if (number := waiting.pop()) not in found and number not in stop_at:
                found.add(number)
                waiting += self.nodes[number].get("inputs", ())
        return found

    def places(self, numbers: Iterable[int]) -> dict[str, set[Place]]:
        """Return, by table, where the source rows of these nodes are."""
        places: dict[str, set[Place]] = defaultdict(set)
        for number in numbers:
            for source in self.nodes[number].get("sources", ()):
                sheet = source["file"] or "", source["sheet"] or ""
                places[source["table"]].update((*sheet, row) for row in source["rows"])
        return places

    def rows(self, table: str, places: Iterable[Place]) -> list[Row]:
        """Return source rows in order, each with its `_place`."""
        if table not in self._rows:
            self._rows[table] = self._read(table)
        return [row for place in sorted(places) if (row := self._rows[table].get(place))]

    def methods(self, numbers: Iterable[int]) -> dict[tuple[str, str, int], dict[str, Any]]:
        """Return the method behind each of these nodes, by subject, quantity and year."""
        nodes = (self.nodes[number] for number in numbers)
        keys = ((n["subject"], n["quantity"], n["year"]) for n in nodes if "quantity" in n)
        return {key: self._methods[key] for key in keys if key in self._methods}

    @cached_property
    def _methods(self) -> dict[tuple[str, str, int], dict[str, Any]]:
        return {
            (subject["name"], method["quantity"], year): method
            for own in self.subjects
            for subject in (own, *own["others"])
            for method in subject["methods"]
            for year in Years.parse(method["years"])
        }

    @cached_property
    def _all_places(self) -> dict[str, set[Place]]:
        return self.places(range(len(self.nodes)))

    def _read(self, table_name: str) -> dict[Place, Row]:
        table, views = stored_table(table_name), self.db.views_at(self.load)
        places = self._all_places[table_name]
        if not places:
            return {}
        numbers = ",".join(str(int(number)) for number in {place[2] for place in places})
        rows = self.db.dicts(
            f"""SELECT {", ".join(f"v.{quoted(name)}" for name in table.names)},
                (r.source, coalesce(r.sheet, ''), r.row_number) AS _place
            FROM {views.values(table)} v JOIN {views.spans()} r
                ON r.revision = v._revision AND r.table_name = {literal(table.name)}
            WHERE list_contains(?, r.source)
                AND r.row_number IN (SELECT unnest('[{numbers}]'::BIGINT[]))""",
            [sorted({place[0] for place in places})],
        )
        return {row["_place"]: row for row in rows if row["_place"] in places}


class StoredBuilds:
    """One population's builds. Each is read once."""

    def __init__(self, db: Reader, pop_id: int) -> None:
        self._db, self._key = db, str(pop_id)
        self._by_state: dict[int, StoredBuild | None] = {}

    def at(self, state: int) -> StoredBuild | None:
        """Return the build that was current after this entry of the history, if there was one."""
        if state not in self._by_state:
            self._by_state[state] = self._read(state)
        return self._by_state[state]

    def _read(self, state: int) -> StoredBuild | None:
        mine = "FROM ledger.documents WHERE key = $1"
        current = f"{mine} AND {self._db.views_at(state).during('load', 'until')}"
        query = f"SELECT kind, body {current} AND kind IN ('trail', 'methods')"
        bodies = dict(self._db.fetch(query, [self._key]))
        if len(bodies) < 2:
            return None
        # An undo stores a trail again, but its row numbers are those of the build that made it.
        ((load,),) = self._db.fetch(
            f"""SELECT max(load) {mine} AND kind = 'trail' AND load <= $2 AND body = $3
            AND load NOT IN (SELECT load FROM ledger.loads WHERE kind = 'undo')""",
            [self._key, state, bodies["trail"]],
        )
        return StoredBuild(self._db, load, *(json.loads(bodies[k]) for k in ("trail", "methods")))
