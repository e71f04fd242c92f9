"""Carries a map over to a file's next version, whose headers or codes have new names."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass, replace

from des.formats.numbers import finite
from des.formats.reading import Sheet
from des.formats.reading.renamed import likely_headers
from des.web.intake.map_lines import (
    as_list,
    cells_of,
    column_keys,
    column_of,
    lines_of,
    with_lines,
    written_lines,
)
from des.web.intake.saved_maps import MapEntry
from schemas.tables import Table, fold

_ROWS_COMPARED = 200
_FEWEST_SHARED = 3  # cells that two rows must share to be taken for the same row
_FILTERS = ("keep", "drop")

Cells = list[str]


@dataclass(frozen=True)
class Renaming:
    old: str
    likely: list[str]  # with one name, the map has been changed to it
    under: str | None = None  # the column, if this is one of its values and not a header


class _Versions:
    """The rows that two versions of a file have in common. They show what became of a name."""

    def __init__(self, earlier: Sheet | None, sheet: Sheet) -> None:
        self.earlier, self.sheet = earlier, sheet
        self.pairs = list(_same_rows(_rows(earlier), _rows(sheet))) if earlier else []

    def _cells(self, old: str, new: str) -> list[tuple[str, str]]:
        before = column_of(old, self.earlier) if self.earlier else None
        after = column_of(new, self.sheet)
        if before is None or after is None:
            return []
        return [(one[before], other[after]) for one, other in self.pairs]

    def with_same_values(self, old: str, candidates: list[str]) -> list[str]:
        def is_same(new: str) -> bool:
            cells = [(one, other) for one, other in self._cells(old, new) if one]
            same = [one for one, other in cells if _rounded(one) == _rounded(other)]
            return len(set(same)) > 1 and len(same) > 0.8 * len(cells)

        return [new for new in candidates if is_same(new)]

    def new_value(self, old: str, new: str, value: object) -> str | None:
        """What a value that the column no longer has is called in the same rows."""
        if fold(str(value)) in map(fold, cells_of(new, self.sheet)):
            return None
        found = {
            after for before, after in self._cells(old, new) if fold(before) == fold(f"{value}")
        }
        return found.pop() if len(found) == 1 else None


def _rows(sheet: Sheet) -> list[Cells]:
    rows = sheet.cells.head(_ROWS_COMPARED).fillna("").to_numpy().tolist()
    return [[cell.strip() for cell in row] for row in rows]


def _rounded(cell: str) -> object:
    try:
        number = finite(float(cell))
    except ValueError:
        number = None
    return fold(cell) if number is None else round(number, 2)


def _same_rows(earlier: list[Cells], later: list[Cells]) -> Iterator[tuple[Cells, Cells]]:
    values = [set(map(_rounded, filter(None, row))) for row in later]
    for row in earlier:
        own = set(map(_rounded, filter(None, row)))
        shared = [len(own & other) for other in values]
        most = max(shared, default=0)
        if most >= _FEWEST_SHARED and shared.count(most) == 1:
            yield row, later[shared.index(most)]


def carried_over(
    entry: MapEntry, sheet: Sheet, table: Table, earlier: Sheet | None
) -> tuple[MapEntry, list[Renaming]]:
    """Return the map with the likely new names in it, and every name that the file lacks."""
    versions, present = _Versions(earlier, sheet), lines_of(entry, sheet, table)
    filled = {(line.group, line.name) for line in present}
    before = (
        [x for x in lines_of(entry, earlier, table) if cells_of(x.key, earlier)] if earlier else []
    )
    written = [line for line in written_lines(entry) if line.name in table]
    gone = [
        line
        for line in {(x.key, x.group, x.name): x for x in (*before, *written) if x.name}.values()
        if column_of(line.key, sheet) is None and (line.group, table[line.name].name) not in filled
    ]
    filters = [key for part in _FILTERS for key in entry.get(part, ())]
    wanted = {key: None for key in filters if column_of(key, sheet) is None}
    spare = [line.key for line in present if not line.name]
    likely = likely_headers(wanted | {line.key: table[line.name] for line in gone}, spare)
    for old, by_name in likely.items():
        likely[old] = versions.with_same_values(old, spare) or by_name
    names = {old: new[0] for old, new in likely.items() if len(new) == 1}
    found = [Renaming(old, new) for old, new in likely.items()]
    if not gone and not wanted and earlier is None:
        return entry, []

    def renamed(key: str, value: object) -> object:
        new = versions.new_value(key, names.get(key, key), value)
        if new:
            found.append(Renaming(str(value), [new], under=names.get(key, key)))
        return new or value

    moved = [line for line in gone if line.key in names]
    lines = [line for line in present if line.key not in {names[x.key] for x in moved}]
    for line in (*lines, *moved):
        if values := line.options.get("values"):
            line.options["values"] = values | {renamed(line.key, v): m for v, m in values.items()}
    lines += [replace(line, key=names[line.key]) for line in moved]
    conditions = {
        part: {
            names.get(key, key): [renamed(key, value) for value in as_list(values)]
            for key, values in entry[part].items()
        }
        for part in _FILTERS
        if part in entry
    }
    if not found:
        return entry, []
    old_keys = set(map(fold, column_keys(earlier))) if earlier else set()
    ignored = {*map(fold, as_list(entry.get("ignore", []))), *old_keys}
    # A column that is new is not yet ignored, so that it gets a suggestion.
    decided = [line for line in lines if line.name or fold(line.key) in ignored]
    return with_lines(entry | conditions, decided, table), found
