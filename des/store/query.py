"""SQL over a project's warehouse."""

from __future__ import annotations

import csv
import io
from dataclasses import replace
from typing import Any

from des.core.jsonable import jsonable, to_json
from des.core.project_folder import ProjectFolder
from des.formats.formula_guard import guard_text
from warehouse.query import Answer, ask
from warehouse.reader import Moment


def sql(project: ProjectFolder, query: str, *, as_of: Moment | None = None) -> Answer:
    """Run one read-only query. `as_of` is a load number or a time."""
    answer = ask(project.warehouse_path, query, as_of)
    return replace(answer, rows=[tuple(map(int_if_whole, row)) for row in answer.rows])


def int_if_whole(cell: Any) -> Any:
    """Turn a whole float into an int. Counts are stored as floats, since some have fractions."""
    whole = isinstance(cell, float) and cell.is_integer() and abs(cell) < 2**53
    return int(cell) if whole else cell


def as_text(cell: Any) -> str:
    if isinstance(cell, list | dict | tuple):
        return to_json(cell, indent=None)
    return "" if cell is None else str(cell if isinstance(cell, float) else jsonable(cell))


def as_csv(answer: Answer, *, verbatim: bool = False, line_end: str = "\r\n") -> str:
    """Format as CSV. Unless `verbatim`, text that looks like a formula gets an apostrophe."""
    lines = []
    for row in (answer.columns, *answer.rows):
        cells = [guard_text(c) if isinstance(c, str) and not verbatim else as_text(c) for c in row]
        line = io.StringIO()
        # Writing with CRLF makes the writer quote any cell that contains a CR or an LF.
        csv.writer(line).writerow(cells)
        lines.append(line.getvalue().removesuffix("\r\n") + line_end)
    return "".join(lines)
