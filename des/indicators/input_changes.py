"""Finds which input moved a built record, by comparing the trails and source rows of two builds."""

from __future__ import annotations

import math
from collections import defaultdict
from collections.abc import Callable, Hashable, Iterable, Iterator, Sequence
from dataclasses import dataclass
from typing import Any, Literal

from des.core.rows import Row
from des.formats.numbers import plural
from des.indicators.explain import source_text
from des.indicators.stored_builds import Place, StoredBuild
from des.store.query import int_if_whole
from schemas.tables import Field, Table
from warehouse.layout import stored_table

LARGE_FACTOR = 3  # a misplaced decimal point or a wrong unit is at least this large
_DATES = ("year", "date")
_SIZE_UNITS = ("km", "m2")
_NOT_AMOUNTS = ("PopID", "year", "x", "y", "lon", "lat", "from_km", "to_km", "alpha")


@dataclass(frozen=True)
class InputChange:
    """One difference between the inputs of two values."""

    kind: Literal["cell", "added", "removed", "method", "setting"]
    name: str  # a column, a table, a quantity or a setting
    about: str  # which row, or whose quantity
    old: Any
    new: Any
    source: str  # the file and rows, or des.toml
    is_size: bool = False  # a length or an area

    @property
    def factor(self) -> float | None:
        is_amount = self.kind == "cell" and self.name not in _NOT_AMOUNTS
        return factor(self.old, self.new) if is_amount else None

    @property
    def is_large(self) -> bool:
        return is_large(self.factor)


def factor(old: Any, new: Any) -> float | None:
    """Return new / old, or None unless both are numbers above 0."""
    are_positive = all(isinstance(value, int | float) and value > 0 for value in (old, new))
    return new / old if are_positive else None


def is_large(ratio: float | None, least: float = LARGE_FACTOR) -> bool:
    return ratio is not None and max(ratio, 1 / ratio) >= least


def largest_first(changes: Iterable[InputChange]) -> list[InputChange]:
    return sorted(changes, key=lambda c: (-abs(math.log(c.factor or 1)), c.kind != "method"))


def input_changes(then: StoredBuild, now: StoredBuild, record_id: str) -> list[InputChange]:
    """Return the inputs that moved a record's numbers between two builds, largest change first.

    Only the steps whose values moved are followed, so a change to a row that made no difference is
    not blamed. Rows are paired by what they hold, so sorting or renaming a file is not a change.
    """
    records = [build.trail["records"].get(record_id) for build in (then, now)]
    if None in records:
        return []
    before, after = (record["fields"] for record in records)
    moved = [n for n in {*before, *after} if before.get(n, [0])[1:] != after.get(n, [0])[1:]]
    if not moved:
        return []
    old_roots, new_roots = ([own[n][0] for n in moved if n in own] for own in (before, after))
    old_all, new_all = then.beneath(old_roots), now.beneath(new_roots)
    old_moved = then.beneath(old_roots, _same_steps(then, old_all, now, new_all))
    new_moved = now.beneath(new_roots, _same_steps(now, new_all, then, old_all))
    # An error that changes moves the limits, and none of the steps' values.
    for old_steps, new_steps in ((old_moved, new_moved), (old_all, new_all)):
        found = [
            *_row_changes(then, old_all, old_steps, now, new_all, new_steps),
            *_method_changes(then.methods(old_steps), now.methods(new_steps)),
        ]
        if found:
            break
    return largest_first([*found, *_setting_changes(then, now)])


def _same_steps(
    build: StoredBuild, steps: set[int], other: StoredBuild, others: set[int]
) -> set[int]:
    def identity(node: dict[str, Any]) -> Hashable:
        shares = tuple(node.get("shares", {}).items())
        return node["name"], node["subject"], node["year"], f"{node['value']:.12g}", shares

    known = {identity(other.nodes[number]) for number in others}
    return {number for number in steps if identity(build.nodes[number]) in known}


def _row_changes(
    then: StoredBuild,
    old_all: set[int],
    old_moved: set[int],
    now: StoredBuild,
    new_all: set[int],
    new_moved: set[int],
) -> Iterator[InputChange]:
    old_places, new_places = then.places(old_all), now.places(new_all)
    old_blamed, new_blamed = then.places(old_moved), now.places(new_moved)
    for name in sorted({*old_blamed, *new_blamed}):
        table = stored_table(name)
        pairs, lost, gained = _paired(
            table, then.rows(name, old_places[name]), now.rows(name, new_places[name])
        )
        for old, new in pairs:
            if old["_place"] in old_blamed[name] or new["_place"] in new_blamed[name]:
                yield from _cell_changes(table, old, new)
        yield from _whole_rows("removed", table, lost, old_blamed[name])
        yield from _whole_rows("added", table, gained, new_blamed[name])


def _compared(table: Table) -> list[str]:
    return [name for name in table.names if name != "notes"]


def _paired(
    table: Table, old: list[Row], new: list[Row]
) -> tuple[list[tuple[Row, Row]], list[Row], list[Row]]:
    """Return the pairs of rows that differ, the rows that are gone, and those that are new."""

    def cells(names: Sequence[str]) -> Callable[[Row], Hashable]:
        return lambda row: tuple(row[name] for name in names)

    names, naming = _compared(table), table.key or table.batch
    _, old, new = _pair_by(cells(names), old, new)
    ways = [cells(naming)] if table.key else []
    # A row that differs in one cell was most likely corrected. Amounts are tried first.
    by_type = sorted(names, key=lambda name: name in naming or not _is_amount(table[name]))
    ways += [cells([other for other in names if other != name]) for name in by_type]
    if table.key:  # a year's own row takes the place of one for every year
        ways.append(cells([name for name in table.key if name != "year"]))
    ways.append(lambda row: (row["_place"], cells(naming)(row)))
    pairs = []
    for way in ways:
        found, old, new = _pair_by(way, old, new)
        pairs += found
    return pairs, old, new


def _pair_by(
    identity: Callable[[Row], Hashable], old: list[Row], new: list[Row]
) -> tuple[list[tuple[Row, Row]], list[Row], list[Row]]:
    waiting: dict[Hashable, list[Row]] = defaultdict(list)
    for row in reversed(old):
        waiting[identity(row)].append(row)
    pairs, unpaired = [], []
    for row in new:
        if candidates := waiting.get(identity(row)):
            pairs.append((candidates.pop(), row))
        else:
            unpaired.append(row)
    return pairs, [row for rows in waiting.values() for row in reversed(rows)], unpaired


def _cell_changes(table: Table, old: Row, new: Row) -> Iterator[InputChange]:
    about = _about(table, new, table.key or table.batch)
    for name in _compared(table):
        if old[name] != new[name]:
            values = int_if_whole(old[name]), int_if_whole(new[name])
            yield InputChange("cell", name, about, *values, _source([new]), _is_size(table[name]))


def _whole_rows(
    kind: Literal["added", "removed"], table: Table, rows: list[Row], blamed: set[Place]
) -> Iterator[InputChange]:
    by_sheet: dict[Hashable, list[Row]] = defaultdict(list)
    for row in rows:
        if row["_place"] in blamed:
            by_sheet[row["_place"][:2], row.get("year")].append(row)
    for found in by_sheet.values():
        naming = table.key or table.batch
        shared = [name for name in naming if len({row[name] for row in found}) == 1]
        count = plural(len(found), "row")
        old, new = (None, count) if kind == "added" else (count, None)
        about = _about(table, found[0], shared)
        yield InputChange(kind, f"rows {kind}", about, old, new, _source(found))


def _about(table: Table, row: Row, names: Iterable[str]) -> str:
    parts = (f"{name} {row[name]}" for name in names if name != "PopID" and row[name] is not None)
    return ", ".join([table.name, *parts])


def _source(rows: Sequence[Row]) -> str:
    file, sheet, _ = rows[0]["_place"]
    numbers = [row["_place"][2] for row in rows if row["_place"][:2] == (file, sheet)]
    return source_text({"file": file, "sheet": sheet, "rows": numbers}, most_ranges=6)


def _method_changes(
    old: dict[tuple[str, str, int], dict[str, Any]], new: dict[tuple[str, str, int], dict[str, Any]]
) -> list[InputChange]:
    def described(method: dict[str, Any]) -> str:
        options = (f"{name}: {option}" for name, option in method["options"].items())
        return "; ".join([method["summary"], *options])

    changes = (
        InputChange("method", new[key]["label"], key[0], *texts, "des.toml")
        for key in sorted(old.keys() & new.keys())
        for texts in [(described(old[key]), described(new[key]))]
        if old[key]["method"] != new[key]["method"] or texts[0] != texts[1]
    )
    return list(dict.fromkeys(changes))


def _setting_changes(then: StoredBuild, now: StoredBuild) -> Iterator[InputChange]:
    old, new = (build.subjects[0]["settings"] for build in (then, now))
    for name in sorted(old.keys() & new.keys()):
        if old[name] != new[name]:
            values = str(old[name]), str(new[name])
            yield InputChange("setting", name, "the build's settings", *values, "des.toml")


def _is_amount(field: Field) -> bool:
    return field.type in ("integer", "real") and field.name not in _NOT_AMOUNTS and not field.key


def _is_size(field: Field) -> bool:
    return field.unit in _SIZE_UNITS


def input_steps(
    build: StoredBuild, earlier_id: str, record_id: str, *, sizes_only: bool
) -> list[InputChange]:
    """Return the inputs of a record's year that are `LARGE_FACTOR` times off an earlier record's.

    A new record has no earlier value, so this is how a misplaced decimal point in it is found.
    `sizes_only` compares only lengths and areas, which unlike counts should hold steady.
    """
    earlier, record = (build.trail["records"].get(key) for key in (earlier_id, record_id))
    if earlier is None or record is None:
        return []

    def own_places(of: dict[str, Any]) -> dict[str, set[Place]]:
        steps = build.beneath(field[0] for field in of["fields"].values())
        return build.places(step for step in steps if build.nodes[step]["year"] == of["year"])

    old_places, new_places, found = own_places(earlier), own_places(record), []
    for name in sorted(old_places.keys() & new_places.keys()):
        table = stored_table(name)
        fields = [field for field in table.fields if _is_amount(field)]
        fields = [field for field in fields if _is_size(field) or not sizes_only]
        if not fields:
            continue
        naming = [name for name in table.key or table.batch if name not in _DATES]
        old, new = (_grouped(build.rows(name, p[name]), naming) for p in (old_places, new_places))
        for key in (key for key in new if key in old):
            for field in fields:
                step = _step(table, field, naming, old[key], new[key])
                found += [step] if step.is_large else []
    return largest_first(found)


def _grouped(rows: list[Row], names: Sequence[str]) -> dict[Hashable, list[Row]]:
    groups: dict[Hashable, list[Row]] = defaultdict(list)
    for row in rows:
        groups[tuple(row[name] for name in names)].append(row)
    return groups


def _step(
    table: Table, field: Field, naming: Sequence[str], old: list[Row], new: list[Row]
) -> InputChange:
    """Compare two years' rows of one place. Counts are added, and of lengths the largest counts."""

    def amount(rows: list[Row]) -> Any:
        values = [row[field.name] for row in rows if row[field.name] is not None]
        combine = sum if field.type == "integer" else max
        return int_if_whole(combine(values)) if values else None

    before, after = amount(old), amount(new)
    rows = [row for row in new if field.type == "integer" or row[field.name] == after]
    about = _about(table, new[0], naming)
    return InputChange("cell", field.name, about, before, after, _source(rows), _is_size(field))
