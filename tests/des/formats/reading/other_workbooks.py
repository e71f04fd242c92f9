"""Writes small invented workbooks in each format from one description.

The .xlsb and .ods writers follow MS-XLSB and OpenDocument 1.3. A test has calamine read them too.
"""

import datetime
import struct
import zipfile
from dataclasses import dataclass, field
from xml.sax.saxutils import escape

import openpyxl
import xlwt


class Percent(float): ...


@dataclass
class Page:
    cells: dict  # by row and column, from 0; text that starts with # is an error
    hidden: bool = False
    hidden_rows: tuple = ()
    hidden_columns: tuple = ()
    merged: list = field(default_factory=list)  # first row, last row, column


def page(*rows, extra=None, **options):
    cells = {(r, c): v for r, row in enumerate(rows) for c, v in enumerate(row) if v is not None}
    return Page(cells | (extra or {}), **options)


def _by_row(cells):
    rows = {}
    for (row, column), value in sorted(cells.items()):
        rows.setdefault(row, {})[column] = value
    return rows


def _zip(path, parts):
    with zipfile.ZipFile(path, "w") as archive:
        for name, content in parts.items():
            archive.writestr(name, content)


def xlsx(path, pages):
    book = openpyxl.Workbook()
    book.remove(book.active)
    for name, item in pages.items():
        sheet = book.create_sheet(name)
        sheet.sheet_state = "hidden" if item.hidden else "visible"
        for (row, column), value in item.cells.items():
            cell = sheet.cell(row + 1, column + 1, value)
            if isinstance(value, Percent):
                cell.number_format = "0.00%"
        for row in item.hidden_rows:
            sheet.row_dimensions[row + 1].hidden = True
        for column in item.hidden_columns:
            sheet.column_dimensions[chr(65 + column)].hidden = True
        for top, bottom, column in item.merged:
            sheet.merge_cells(None, top + 1, column + 1, bottom + 1, column + 1)
    book.save(path)


def xls(path, pages):
    book = xlwt.Workbook()
    formats = {Percent: "0.00%", datetime.datetime: "m/d/yy"}
    for name, item in pages.items():
        sheet = book.add_sheet(name)
        sheet.visibility = int(item.hidden)
        for (row, column), value in item.cells.items():
            if str(value).startswith("#"):
                sheet.row(row).set_cell_error(column, value)
            else:
                style = xlwt.easyxf(num_format_str=formats.get(type(value), "General"))
                sheet.write(row, column, value, style)
        for row in item.hidden_rows:
            sheet.row(row).hidden = True
        for column in item.hidden_columns:
            sheet.col(column).hidden = True
        for top, bottom, column in item.merged:
            sheet.merge(top, bottom, column, column)
    book.save(path)


def _record(kind, body=b""):
    def varint(number):
        return (
            bytes([number]) if number < 128 else bytes([number & 127 | 128]) + varint(number >> 7)
        )

    return varint(kind) + varint(len(body)) + body


def _wide(text):
    return struct.pack("<I", len(text.encode("utf-16-le")) // 2) + text.encode("utf-16-le")


def _binary_cell(column, value, strings):
    def cell(kind, body, style=0):
        return _record(kind, struct.pack("<II", column, style) + body)

    if isinstance(value, bool):
        return cell(4, bytes([value]))
    if isinstance(value, int):
        return cell(2, struct.pack("<i", value << 2 | 2))
    if isinstance(value, float):
        return cell(5, struct.pack("<d", value), style=int(isinstance(value, Percent)))
    if isinstance(value, datetime.datetime):
        days = (value - datetime.datetime(1899, 12, 30)) / datetime.timedelta(1)
        return cell(5, struct.pack("<d", days), style=2)
    if value == "#DIV/0!":  # as the result of a formula
        return cell(11, b"\x07" + bytes(10))
    strings.append(value)
    return cell(7, struct.pack("<I", len(strings) - 1))


def xlsb(path, pages):
    parts, strings, entries, links = {}, [], b"", ""
    for number, (name, item) in enumerate(pages.items(), 1):
        body = _record(129) + _record(148, bytes(16)) + _record(390)
        for column in item.hidden_columns:
            body += _record(60, struct.pack("<4IH", column, column, 0, 0, 1))
        body += _record(391) + _record(145)
        for row, values in _by_row(item.cells).items():
            flags = 0x10 * (row in item.hidden_rows)
            body += _record(0, struct.pack("<IIHBBBI", row, 0, 300, 0, flags, 0, 0))
            body += b"".join(_binary_cell(*cell, strings) for cell in values.items())
        body += _record(146)
        for top, bottom, column in item.merged:
            body += _record(176, struct.pack("<4I", top, bottom, column, column))
        parts[f"xl/worksheets/sheet{number}.bin"] = body + _record(130)
        state = struct.pack("<II", item.hidden, number)
        entries += _record(156, state + _wide(f"rId{number}") + _wide(name))
        links += (
            f'<Relationship Id="rId{number}" Target="worksheets/sheet{number}.bin" Type="http://'
            'schemas.openxmlformats.org/officeDocument/2006/relationships/worksheet"/>'
        )
    styles = b"".join(_record(47, struct.pack("<HH", 0, code) + bytes(12)) for code in (0, 164, 14))
    parts["xl/styles.bin"] = (
        _record(615, struct.pack("<I", 1))
        + _record(44, struct.pack("<H", 164) + _wide("0.0%"))
        + _record(616)
        + _record(617, struct.pack("<I", 3))
        + styles
        + _record(618)
    )
    parts["xl/sharedStrings.bin"] = _record(
        159, struct.pack("<II", *[len(strings)] * 2)
    ) + b"".join(_record(19, b"\0" + _wide(text)) for text in strings)
    parts["xl/workbook.bin"] = _record(131) + _record(143) + entries + _record(144) + _record(132)
    parts["xl/_rels/workbook.bin.rels"] = f"<Relationships>{links}</Relationships>"
    _zip(path, parts)


def _open_cell(value, span):
    def cell(kind, attribute, shown):
        return (
            f'<table:table-cell office:value-type="{kind}" {attribute} '
            f'table:number-rows-spanned="{span}"><text:p>{shown}</text:p></table:table-cell>'
        )

    if isinstance(value, bool):
        return cell("boolean", f'office:boolean-value="{str(value).lower()}"', "WAHR")
    if isinstance(value, int | float):
        kind = "percentage" if isinstance(value, Percent) else "float"
        return cell(kind, f'office:value="{value}"', "rounded")
    if isinstance(value, datetime.datetime):
        return cell("date", f'office:date-value="{value.isoformat()}"', "01/02/03")
    if value.startswith("#"):
        return cell("float", 'office:value="0" table:formula="of:=1/0"', value)
    return cell("string", "", escape(value))


def ods(path, pages):
    def gap(tag, what, count):
        return f'<table:{tag} table:number-{what}-repeated="{count}"/>' if count else ""

    collapse, tables = ' table:visibility="collapse"', ""
    for name, item in pages.items():
        style = ' table:style-name="unseen"' * item.hidden
        tables += f'<table:table table:name="{name}"{style}>'
        for column in range(8):
            tables += f"<table:table-column{collapse * (column in item.hidden_columns)}/>"
        spans, next_row = {(top, c): end - top + 1 for top, end, c in item.merged}, 0
        for row, values in _by_row(item.cells).items():
            tables += gap("table-row", "rows", row - next_row)
            tables += f"<table:table-row{collapse * (row in item.hidden_rows)}>"
            next_row, next_column = row + 1, 0
            for column, value in values.items():
                tables += gap("table-cell", "columns", column - next_column)
                tables += _open_cell(value, spans.get((row, column), 1))
                next_column = column + 1
            tables += "</table:table-row>"
        tables += "</table:table>"
    ods_of(path, tables)


def ods_of(path, tables, manifest=""):
    spaces = " ".join(
        f'xmlns:{name}="urn:oasis:names:tc:opendocument:xmlns:{name}:1.0"'
        for name in ("office", "style", "table", "text")
    )
    content = (
        f"<office:document-content {spaces}><office:automatic-styles>"
        '<style:style style:name="unseen" style:family="table">'
        '<style:table-properties table:display="false"/></style:style></office:automatic-styles>'
        f"<office:body><office:spreadsheet>{tables}</office:spreadsheet></office:body>"
        "</office:document-content>"
    )
    kind = "application/vnd.oasis.opendocument.spreadsheet"
    manifest = f"<manifest>{manifest}</manifest>"
    _zip(path, {"mimetype": kind, "content.xml": content, "META-INF/manifest.xml": manifest})
    return path


WRITERS = {writer.__name__: writer for writer in (xlsx, xls, xlsb, ods)}


def saved_as(kind, folder, **pages):
    WRITERS[kind](folder / f"a.{kind}", pages)
    return folder / f"a.{kind}"
