"""Cells of a workbook that are not what they seem."""

import datetime
import re

import openpyxl
import pytest
import xlsxwriter
import xlwt
from openpyxl.utils.datetime import CALENDAR_MAC_1904

from tests.des.formats.reading.kit import faults, plain, read, rezipped, said

SHEET = "xl/worksheets/sheet1.xml"


def saved(tmp_path, rows, change=None):
    book = openpyxl.Workbook()
    for row in rows:
        book.active.append(row)
    if change:
        change(book.active)
    book.save(tmp_path / "a.xlsx")
    return tmp_path / "a.xlsx"


def formatted(code, *cells):
    def change(sheet):
        for cell in cells:
            sheet[cell].number_format = code

    return change


WRITERS = {
    "as Excel": lambda xml: xml,
    "with a prefix": lambda xml: re.sub(rb"<(/?)(?=\w)", rb"<\1x:", xml).replace(
        b"xmlns=", b"xmlns:x="
    ),
    "without addresses": lambda xml: re.sub(rb' r="[A-Z]+\d+"', b"", xml),
}


@pytest.mark.parametrize("writer", WRITERS)
def test_errors_and_formulas_without_results_are_not_empty(tmp_path, writer):
    rows = [["site", "fish"], ["A", "#DIV/0!"], ["#REF!", "=1+1"], ["C"], ["#N/A", "#N/A"]]
    typed = read(rezipped(saved(tmp_path, rows), SHEET, WRITERS[writer]))
    assert faults(typed, "fish") == {
        2: 'fish is "#DIV/0!", a spreadsheet error.',
        3: 'fish is "#UNCALCULATED!", a formula that was saved without its result.',
        5: 'fish is "#N/A", a spreadsheet error.',
    }
    assert list(faults(typed, "site")) == [3, 5]


def test_a_formula_gives_its_result_but_not_a_writers_placeholder(tmp_path):
    path = tmp_path / "a.xlsx"
    with xlsxwriter.Workbook(path) as book:
        sheet = book.add_worksheet()
        sheet.write_column(0, 0, ["site", "A", "B"])
        sheet.write(0, 1, "fish")
        sheet.write_formula(1, 1, "=3+4", value=7)
        sheet.write_formula(2, 1, "=3-3")
    assert (plain(read(path).values["fish"]), list(faults(read(path), "fish"))) == ([7, None], [3])
    rezipped(path, "xl/workbook.xml", lambda xml: xml.replace(b' fullCalcOnLoad="1"', b""))
    assert plain(read(path).values["fish"]) == [7, 0]


def test_a_formula_whose_result_is_empty_text_is_empty(tmp_path):
    def calculated(xml):
        return re.sub(rb'<c r="B2".*?</c>', b'<c r="B2" t="str"><f>""</f><v></v></c>', xml)

    typed = read(rezipped(saved(tmp_path, [["site", "fish"], ["A", 1]]), SHEET, calculated))
    assert (plain(typed.values["fish"]), typed.unreadable) == ([None], {})


def test_a_percent_cell_is_read_as_it_is_shown(tmp_path):
    rows = [["site", "share", "survival", "length"], ["A", 0.25, 0.0289, 0.5], ["B", 0.5, 2.89, 1]]
    typed = read(saved(tmp_path, rows, formatted("0.00%", "B2", "C2", "D2")))
    assert (plain(typed.values["share"]), plain(typed.values["survival"])) == (
        [0.25, 0.5],
        [2.89, 2.89],
    )
    assert plain(typed.values["length"]) == [0.5, 1]  # not a proportion, so the format is ignored
    only_shown = read(saved(tmp_path, rows, formatted('0.00"%"', "C3")))
    assert plain(only_shown.values["survival"]) == [0.0289, 2.89]


def test_errors_and_percents_in_the_older_format(tmp_path):
    book = xlwt.Workbook()
    sheet = book.add_sheet("a")
    for column, header in enumerate(["site", "fish", "survival"]):
        sheet.write(0, column, header)
    sheet.row(1).set_cell_error(1, "#DIV/0!")
    sheet.write(1, 2, 0.0289, xlwt.easyxf(num_format_str="0.00%"))
    book.save(tmp_path / "a.xls")
    typed = read(tmp_path / "a.xls")
    assert faults(typed, "fish") == {2: 'fish is "#DIV/0!", a spreadsheet error.'}
    assert plain(typed.values["survival"]) == [2.89]


def test_numbers_are_unambiguous_and_keep_their_digits(tmp_path):
    rows = [
        ["site", "length", "fish"],
        [985121012345678, 1.234, 0.1 * 3 * 10],
        ["007", "2,5", 12.5],
    ]
    typed = read(saved(tmp_path, rows))
    assert plain(typed.values["site"]) == ["985121012345678", "007"]
    assert (plain(typed.values["length"]), plain(typed.values["fish"])) == ([1.234, 2.5], [3, None])


def test_a_number_that_is_shown_as_a_date(tmp_path):
    rows = [["site", "fish"], ["A", 1], ["B", 75], ["C", 45_000]]
    typed = read(saved(tmp_path, rows, formatted("m/d/yy", "B2", "B3", "B4")))
    assert plain(typed.values["fish"]) == [1, 75, None]
    assert "a date and not a number" in faults(typed, "fish")[4]


def test_dates_of_a_mac_workbook_and_a_bare_count_of_days(tmp_path):
    day = datetime.datetime(2024, 5, 17)
    rows = [["site", "date"], ["A", day], ["B", 45_429]]
    typed = read(saved(tmp_path, rows, lambda s: setattr(s.parent, "epoch", CALENDAR_MAC_1904)))
    assert plain(typed.values["date"]) == [day, None]
    assert "Excel serial number" in faults(typed, "date")[3]


def test_merged_counts_are_not_repeated_and_hidden_rows_are_read(tmp_path):
    def change(sheet):
        sheet.merge_cells("B2:B3")
        sheet.row_dimensions[4].hidden = True

    typed = read(saved(tmp_path, [["site", "fish"], ["A", 5], ["B"], ["C", 2]], change))
    assert plain(typed.values["fish"]) == [5, None, 2]
    assert said(typed) == [("hidden-data", None), ("merged-cells", 2)]


def test_formatting_far_below_the_table_costs_nothing(tmp_path):
    path = saved(tmp_path, [["site", "fish"], ["A", 5]], formatted("0.0", "XFD1048576"))
    assert read(path).values.index.tolist() == [2]
