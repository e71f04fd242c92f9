import datetime
import struct
from decimal import Decimal

import pytest

from des.core.errors import DesError
from des.formats.reading import read_sheets, read_tables
from des.formats.reading.access_values import cell_value
from schemas.standard import TABLES
from tests.des.formats.reading.kit import written

PAGE = 4096


@pytest.fixture(scope="module")
def template(shared):
    return shared / "standard" / "template-20240517.accdb"


def test_the_two_templates_hold_the_same_register(template):
    access, excel = (
        {typed.table.name: typed.values for typed in read_tables(path).tables}
        for path in (template, template.with_suffix(".xlsx"))
    )
    assert set(access) == set(excel) == set(TABLES)
    for name, count, columns in (
        ("Populations", 867, ["ID", "PopTypeID", "CommonName", "Run", "PopulationName"]),
        ("SuperPopulations", 776, ["SuperPopID", "PopID", "PopFit", "PopFitNotes"]),
    ):
        ours, theirs = (
            tables[name].dropna(subset=columns[0])[columns].sort_values(columns, ignore_index=True)
            for tables in (access, excel)
        )
        assert len(ours) == count
        assert ours.compare(theirs).empty


def test_a_page_that_the_table_no_longer_uses_brings_no_rows(template, tmp_path):
    data = template.read_bytes()
    owner = struct.pack("<I", 121)  # the page that defines Populations
    pages = [data[at : at + PAGE] for at in range(0, len(data), PAGE)]
    page = next(page for page in pages if page[0] == 1 and page[4:8] == owner)
    sheets = read_sheets(written(tmp_path, data + page, "a.accdb"))
    assert [len(sheet.rows) for sheet in sheets if sheet.name == "Populations"] == [867]
    with pytest.raises(DesError, match="Compact and Repair"):
        read_sheets(written(tmp_path, data.replace(page, bytes(PAGE)), "a.accdb"))


@pytest.mark.parametrize(
    ("kind", "data", "value"),
    [
        (2, b"\xc8", 200),
        (5, struct.pack("<q", 28_900), Decimal("2.89")),
        (6, struct.pack("<f", 0.99), 0.99),
        (8, struct.pack("<d", 45_429.4375), datetime.datetime(2024, 5, 17, 10, 30)),
        (10, b"\xff\xfed\0\x19\x20\0Al\xe8ne", "d’Alène"),
        (15, bytes(range(16)), "03020100-0504-0706-0809-0a0b0c0d0e0f"),
        (16, struct.pack("<B4I", 0, 0, 0, 0, 50), Decimal("0.05")),
    ],
)
def test_values(kind, data, value):
    assert cell_value(kind, data, scale=3) == value
