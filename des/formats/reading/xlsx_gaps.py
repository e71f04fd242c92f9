"""Closes the gaps in a sheet that has a stray cell far from its table.

Calamine allocates every cell from the first value to the last, so one space in the last row would
take gigabytes. The XML here has been normalized: each cell starts with `<c r="`.
"""

from __future__ import annotations

import re
from collections import defaultdict

from des.formats.reading import limits
from des.formats.reading.sheet import column_index, column_letter
from des.formats.reading.workbook import Places

# A sheet is read as it is while its rectangle has at most this many cells for each filled one,
# plus a fixed allowance.
_CELLS_PER_FILLED, _ALLOWANCE = 4, 200_000
_FILLED_CELL = re.compile(rb'<c r="([A-Z]+)(\d+)"([^>]*(?<!/)>.*?</c>)', re.DOTALL)
_LAST_TWO_LETTER_COLUMN = column_index("ZZ")


def is_mostly_gaps(xml: bytes) -> bool:
    """Whether the sheet is mostly blank. Cells that are only formatted do not extend it."""
    end = xml.rfind(b"</c>")
    last = _FILLED_CELL.match(xml, max(0, xml.rfind(b'<c r="', 0, max(0, end))))
    if last is None:
        return False
    rows = max(1, int(last[2]))
    cells = min(_CELLS_PER_FILLED * xml.count(b"</c>") + _ALLOWANCE, limits.MAX_WORKBOOK_CELLS)
    if rows > min(cells, limits.MAX_ROWS):
        return True
    too_far = _columns_from(min(cells // rows, _LAST_TWO_LETTER_COLUMN))
    return re.search(rb'<c r="(?:%b)\d+"[^>]*(?<!/)>' % too_far.encode(), xml) is not None


def _columns_from(index: int) -> str:
    """Return a pattern for the letters of this column and of every later one."""
    letters = column_letter(index)
    if len(letters) == 1:
        return f"[{letters}-Z]|[A-Z]{{2,}}"
    later = "" if letters[0] == "Z" else f"|[{chr(ord(letters[0]) + 1)}-Z][A-Z]"
    return f"{letters[0]}[{letters[1]}-Z]{later}|[A-Z]{{3,}}"


def without_gaps(xml: bytes, place: str) -> tuple[bytes, Places]:
    """Return the sheet without its blank rows and columns, and the original place of the rest."""
    start, end = xml.index(b">", xml.index(b"<sheetData")) + 1, xml.rindex(b"</sheetData>")
    by_row: defaultdict[int, list[tuple[bytes, bytes]]] = defaultdict(list)
    for letters, number, rest in _FILLED_CELL.findall(xml, start, end):
        by_row[int(number) - 1].append((letters, rest))
    used = {letters for cells in by_row.values() for letters, _ in cells}
    places = Places(sorted(by_row), sorted(column_index(letters.decode()) for letters in used))
    limits.check_shape(place, len(places.rows), len(places.columns), workbook=True)
    moved = {
        column_letter(old).encode(): column_letter(new).encode()
        for new, old in enumerate(places.columns)
    }
    pieces = [re.sub(rb"<dimension [^>]*/>", b"", xml[:start])]
    for number, row in enumerate(places.rows, 1):
        cells = (b'<c r="%b%d"%b' % (moved[letters], number, rest) for letters, rest in by_row[row])
        pieces.append(b'<row r="%d">%b</row>' % (number, b"".join(cells)))
    return b"".join([*pieces, xml[end:]]), places
