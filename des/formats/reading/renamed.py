"""Guesses the new name of a header that a column map names and a file no longer has."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from difflib import SequenceMatcher

from des.formats.reading.binding import locate
from des.formats.reading.maps import ColumnMap
from des.formats.reading.sheet import Sheet
from des.formats.reading.suggest import header_words
from schemas.tables import Field, Table, fold

_ALIKE = 0.6
_CLEAR_LEAD = 0.05
# Words that programs use for a field, and that are not in its name.
_ALSO_CALLED = {
    "fish_aged": ("sample size", "total aged", "number aged", "n"),
    "se": ("sd", "standard error", "std err"),
    "site": ("stream", "waterbody", "location", "weir", "trap"),
    "reach": ("transect", "section"),
    "redds": ("count new", "new redds"),
    "flagged_redds": ("count previous", "old redds", "previous redds"),
    "marked": ("n1",),
    "marked_released": ("n1",),
    "examined": ("n2",),
    "recaptured": ("m", "m2", "recaps"),
    "unmarked": ("u2",),
}


def spare_headers(sheet: Sheet, table: Table, column_map: ColumnMap) -> list[str]:
    """The headers that neither the map nor a field's name accounts for."""
    named = [*column_map.all_columns, *column_map.ignore, *column_map.keep, *column_map.drop]
    taken = {at for key in named for at in locate(key, sheet.headers, sheet.letters)}
    return [
        header
        for at, header in enumerate(sheet.headers)
        if header and at not in taken and header not in table
    ]


def vanished_headers(sheet: Sheet, table: Table, column_map: ColumnMap) -> dict[str, list[str]]:
    """Return each header of the map that the sheet lacks, with its likeliest new names."""
    wanted = {
        key: table.find(targets[0].field) if targets else None
        for key, targets in column_map.all_columns.items()
    }
    wanted |= {key: None for key in (*column_map.keep, *column_map.drop) if key not in wanted}
    gone = {k: field for k, field in wanted.items() if not locate(k, sheet.headers, sheet.letters)}
    return likely_headers(gone, spare_headers(sheet, table, column_map)) if gone else {}


def likely_headers(
    wanted: Mapping[str, Field | None], spare: Sequence[str]
) -> dict[str, list[str]]:
    """For each old header or field, the spare headers that fit best. Several are a tie."""
    scores = {
        (old, new): score
        for old, field in wanted.items()
        for new in spare
        if (score := _likeness(old, field, new)) >= _ALIKE
    }
    # A header that clearly fits another old one better is that one's.
    own = {
        (old, new): score
        for (old, new), score in scores.items()
        if all(scores.get((other, new), 0) < score + _CLEAR_LEAD for other in wanted)
    }
    found = {}
    for old in wanted:
        best = max((own.get((old, new), 0) for new in spare), default=0)
        found[old] = [new for new in spare if own.get((old, new), -1) > best - _CLEAR_LEAD]
    return found


def _likeness(old: str, field: Field | None, new: str) -> float:
    words, old_words = header_words(new), header_words(old)
    names = [old, field.name, *_ALSO_CALLED.get(field.name, ())] if field else [old]
    if fold(new) in map(fold, names):
        return 1
    if [word for word in words if word.isdigit()] != [w for w in old_words if w.isdigit()]:
        return 0  # age 3 did not become age 4
    within = any(
        {*one} <= {*other}
        for one, other in ((old_words, words), (words, old_words))
        if one and other
    )
    if within:  # "year" in "Spawn Year" and "Run Year": spelling must not choose between them
        return 0.7
    return SequenceMatcher(None, fold(old), fold(new)).ratio()
