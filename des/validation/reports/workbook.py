"""The report as a workbook: the steward's data in their original cells, with problems marked."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from pathlib import Path, PurePath
from typing import Any

import numpy as np

from des.formats.cell_columns import of_objects
from des.formats.numbers import plural
from des.formats.reading.sheet import Sheet, blank_cells, column_index
from des.formats.reading.values import cells_from_objects, stacked
from des.formats.spreadsheets import (
    HEADER,
    MAX_CELL_LENGTH,
    WRAPPED,
    Page,
    Style,
    open_workbook,
    shortened,
)
from des.validation import Report
from des.validation.reports.copying import copy_cells
from des.validation.reports.parts import map_text, most_severe_first, place, title
from des.validation.rule_descriptions import CONSEQUENCES
from des.validation.text import verdict
from schemas.cells.base import Cells, from_pandas
from schemas.findings import Finding
from schemas.rules.base import SEVERITIES
from schemas.typed import TypedTable

COLORS = {"error": "#F8B9B4", "warning": "#FFE699", "note": "#CFE2F3"}
MAX_NOTES = 5_000  # on one sheet; Excel is very slow with many more
LINE_HEIGHT = 15  # points
MAX_LINKS = 60_000  # Excel allows 65,530 on a sheet

_FINDING_WIDTHS = {
    "Severity": 11,
    "Sheet": 18,
    "Cell": 10,
    "Field": 24,
    "Value": 22,
    "Cause": 60,
    "Remedy": 50,
    "Rule": 22,
}
_LINK: Style = {"font_color": "#135E96", "underline": 1, "valign": "top"}
_BOLD: Style = {"bold": True}

Marks = dict[tuple[int, int], list[Finding]]  # by row number and column position


def write_annotated(report: Report, path: Path) -> None:
    with open_workbook(path) as book:
        summary, listing = book.add_sheet("Summary"), book.add_sheet("Findings")
        sheet_names: dict[int, str] = {}  # by the identity of a finding
        remarks = []
        for source, tables in _sources(report):
            page = book.add_sheet(source.name or PurePath(source.file).stem)
            findings = _findings_on(report, tables)
            waived = _findings_on(report, tables, waived=True)
            sheet_names |= {id(finding): page.name for finding in (*findings, *waived)}
            remarks.append(_write_data(page, source, findings if tables else None))
        _write_findings(listing, report, sheet_names)
        _write_summary(summary, report, remarks)


def _sources(report: Report) -> Iterator[tuple[Sheet, list[TypedTable]]]:
    """Yield each sheet as it was read. A table passed in already typed replaces its sheet."""
    places = [(sheet.file, sheet.name) for sheet in report.sheets]
    whole = {
        at: sheet for at, sheet in zip(places, report.sheets, strict=True) if places.count(at) == 1
    }
    for at, sheet in whole.items():
        yield sheet, [t for t in report.tables if (t.file, t.sheet) == at]
    for typed in report.tables:
        if (typed.file, typed.sheet) not in whole:
            yield _sheet_of(typed), [typed]


def _sheet_of(typed: TypedTable) -> Sheet:
    columns = {at: (typed.headers[name], typed.text[name]) for name, at in typed.letters.items()}
    columns |= {other.letter: (other.header, other.text) for other in typed.others}
    numbers = np.array([typed.header_row, *typed.text.index])
    cells = {
        column_index(at): stacked([cells_from_objects([header]), Cells(from_pandas(text))])
        for at, (header, text) in columns.items()
    }
    blank = blank_cells(len(numbers))
    grid = [cells.get(at, blank) for at in range(max(cells, default=-1) + 1)]
    return Sheet(typed.file, typed.sheet, grid, numbers, named_columns=True)


def _findings_on(report: Report, tables: list[TypedTable], waived: bool = False) -> list[Finding]:
    groups = [g for item in report.waived for g in item.groups] if waived else report.groups()
    mine = (group for group in groups if any(group.typed is typed for typed in tables))
    return [finding for group in mine for finding in group.findings]


def _marks(findings: list[Finding]) -> Marks:
    """Group findings by cell, most severe first. A finding on a whole row marks its first cell."""
    marks: Marks = {}
    for finding in sorted(findings, key=lambda item: SEVERITIES.index(item.severity)):
        if finding.row and (finding.column or not finding.field):
            cell = (finding.row, column_index(finding.column or "A"))
            marks.setdefault(cell, []).append(finding)
    return marks


def _write_data(page: Page, source: Sheet, findings: list[Finding] | None) -> str:
    """Write one sheet of data, and return its line for the summary."""
    origin = source.place
    if findings is None:
        copy_cells(page, source)
        return f"{page.name}: {origin}, copied and not checked."
    marks = _marks(findings)
    styles = {source.header_row: dict.fromkeys(map(column_index, source.letters), _BOLD)}
    for (row, column), (most_severe, *_) in marks.items():
        styles.setdefault(row, {})[column] = {
            "bg_color": COLORS[most_severe.severity],
            "bold": row == source.header_row,
        }
    notes: dict[int, dict[int, str]] = {}
    for (row, column), found in list(marks.items())[:MAX_NOTES]:
        words = (
            f"{item.severity.title()}: {item.message} {item.fix} ({item.rule})" for item in found
        )
        notes.setdefault(row, {})[column] = "\n\n".join(words)
    copy_cells(page, source, styles, notes)
    page.sheet.freeze_panes(min(source.header_row, 10), 0)
    capped = f" The {MAX_NOTES:,} most severe have notes; the rest are in Findings." * (
        len(marks) > MAX_NOTES
    )
    return f"{page.name}: {origin}, with {plural(len(marks), 'cell')} marked.{capped}"


def _write_findings(page: Page, report: Report, sheet_names: dict[int, str]) -> None:
    widths = list(_FINDING_WIDTHS.values())
    for column, width in enumerate(widths):
        page.set_column(column, width, WRAPPED)
    labeled = most_severe_first(report)
    lines: list[Sequence[str]] = [list(_FINDING_WIDTHS)]
    styles: dict[int, dict[int, Style]] = {0: dict.fromkeys(range(len(widths)), HEADER)}
    heights = {}
    for row, (label, item) in enumerate(labeled, 1):
        name = sheet_names.get(id(item))
        cell = f"{item.column or 'row '}{item.row}" if item.row else ""
        texts = (label, name or place(item), cell, item.field, item.value, item.message, item.fix)
        lines.append([shortened(text or "", MAX_CELL_LENGTH) for text in (*texts, item.rule)])
        # Not every spreadsheet program fits a row to its wrapped text.
        sizes = zip(lines[-1][1:], widths[1:], strict=True)
        heights[row] = LINE_HEIGHT * min(max(len(text) // (w - 4) for text, w in sizes) + 1, 8)
        styles[row] = {0: {"valign": "top", "bg_color": COLORS.get(label, "#E7E7E7")}}
        if name and cell and row <= MAX_LINKS:
            page.link(row, 2, cell, name, f"{item.column or 'A'}{item.row}", _LINK)
            styles[row][2] = _LINK
    columns = dict(enumerate(map(of_objects, zip(*lines, strict=True))))
    page.write_columns(np.arange(len(lines)), columns, styles, heights)
    page.sheet.freeze_panes(1, 0)
    page.sheet.autofilter(0, 0, max(len(labeled), 1), len(_FINDING_WIDTHS) - 1)


def _summary_sections(report: Report, remarks: list[str]) -> dict[str, list[str]]:
    return {
        "Sheets": [
            "Findings: every finding, linked to its cell. Missing columns are listed only there.",
            *remarks,
            "Cells are where they were in your file. Formulas and formats are not copied.",
        ],
        "Skipped": [f"{place(item)}: {item.reason}" for item in report.skipped],
        "Waived": [
            f"{item.rule} ({item.scope or 'everywhere'}), {plural(item.count, 'finding')}: "
            f"{item.reason}"
            for item in report.waived
        ],
        "Not checked": [
            f"{item.rule}{f' in {place(item)}' if item.file else ''}: {item.reason}"
            for item in report.not_checked
        ],
        **{
            f"Suggested column map for {place(item)}: check each line before you use it": (
                map_text(item).splitlines()
            )
            for item in report.suggested_maps
        },
    }


def _write_summary(page: Page, report: Report, remarks: list[str]) -> None:
    lines: list[tuple[str, dict[str, Any] | None]] = [
        (title(report), {"bold": True, "font_size": 14}),
        (verdict(report), {"bold": True}),
        ("", None),
        *((CONSEQUENCES[name], {"bg_color": color}) for name, color in COLORS.items()),
    ]
    for heading, section in _summary_sections(report, remarks).items():
        if section:
            lines += [("", None), (heading, HEADER), *((line, None) for line in section)]
    page.set_column(0, 110, WRAPPED)
    for row, (text, style) in enumerate(lines):
        page.write(row, 0, shortened(text, MAX_CELL_LENGTH), style)
