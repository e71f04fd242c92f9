"""An ambiguous value gets a message, unless the rest of the file shows how to read it."""

import datetime

import pytest

from des.core.errors import DesError
from des.formats.reading import read_tables
from tests.des.formats.reading.kit import faults, plain, read, said, written


@pytest.mark.parametrize(
    ("content", "lengths"),
    [
        ('site,length\nA,"1,234"', [None]),
        ("site;length\nA;1.234", [None]),
        ("site;length\nA;1,234", [None]),
        (
            'site,length\nA,"2,345"\nB,"1,23"',
            [None, 1.23],
        ),  # one typo does not set the decimal mark
        ('site,length\nA,1.234\nB,"2,5"', [None, 2.5]),
        ("site,length\nA,1.234", [1.234]),
        ('site,length,share\nA,"1,234",0.5', [1234]),
        ('site;length;share\nA;"1,234";0,5', [1.234]),
        ("site;length;share\nA;1.234;0,5", [1234]),
        ("site;length;share\nA;1.234;0.5", [1.234]),
    ],
)
def test_thousands_or_decimals(tmp_path, content, lengths):
    typed = read(written(tmp_path, content))
    assert plain(typed.values["length"]) == lengths
    assert ("may mark thousands or decimals" in faults(typed, "length").get(2, "")) == (
        lengths[0] is None
    )


@pytest.mark.parametrize(("decimal", "length"), [("point", 1234), ("comma", 1.234)])
def test_a_flag_sets_the_decimal_mark(tmp_path, decimal, length):
    typed = read(written(tmp_path, 'site,length\nA,"1,234"'), decimal=decimal)
    assert plain(typed.values["length"]) == [length]


def test_a_count_is_never_read_as_a_decimal(tmp_path):
    assert plain(read(written(tmp_path, 'site,fish\nA,"1,234"')).values["fish"]) == [1234]


def test_a_stray_mark_in_a_consistent_file_is_an_error(tmp_path):
    typed = read(written(tmp_path, "site,length\n" + "A,0.5\n" * 11 + 'B,"2,5"'))
    assert faults(typed, "length") == {
        13: 'length is "2,5", but the decimal mark in this file is the point.'
    }


@pytest.mark.parametrize(
    ("cells", "options", "first"),
    [
        (["01/02/2024"], {}, None),
        (["01/02/2024", "2024-01-13"], {}, None),
        (["01/02/2024", "13/02/2024", "02/13/2024"], {}, None),
        (["01/02/03", "13/02/03"], {}, None),
        (["02/02/2024"], {}, (2024, 2, 2)),
        (["01/02/2024", "01/13/2024"], {}, (2024, 1, 2)),
        (["01/02/2024", "13/01/2024"], {}, (2024, 2, 1)),
        (["01/02/2024"], {"date_order": "dmy"}, (2024, 2, 1)),
        (["01/02/03"], {"date_order": "ymd"}, (2001, 2, 3)),
    ],
)
def test_day_or_month(tmp_path, cells, options, first):
    typed = read(written(tmp_path, "\n".join(["site,date", *(f"A,{c}" for c in cells)])), **options)
    assert plain(typed.values["date"])[0] == (first and datetime.datetime(*first))
    assert ("more than one date" in faults(typed, "date").get(2, "")) == (first is None)


def test_a_date_against_the_stated_order_is_not_swapped(tmp_path):
    typed = read(written(tmp_path, "site,date\nA,13/02/2024"), date_order="mdy")
    assert "not a date in the order mdy" in faults(typed, "date")[2]


def test_columns_that_fit_two_tables(tmp_path):
    content = (
        "CommonName,Run,PopID,PopFit,MethodNumber,BestValue,DataStatus,Publish\na,b,1,c,1,d,e,f"
    )
    with pytest.raises(DesError, match=r"equally well.*--table"):
        read_tables(written(tmp_path, content))
    assert read_tables(written(tmp_path, content, "pni 2024.csv")).tables[0].table.name == "PNI"
    short = written(tmp_path, "PopID,SpawningYear,NOSAIJ\n85,2001,400")
    assert read_tables(short).tables[0].table.name == "NOSA"


def test_a_named_encoding_is_used_and_a_mixed_one_refused(tmp_path):
    typed = read(written(tmp_path, "site,fish\nRío,1".encode("mac-roman")), encoding="mac-roman")
    assert (plain(typed.values["site"]), said(typed)) == (["Río"], [])
    with pytest.raises(DesError, match="line 3: this is not utf-8"):
        read(written(tmp_path, "site,fish\nRío Frío,1\n".encode() + "Río,2".encode("cp1252")))


@pytest.mark.parametrize("before", [0, 100])
def test_broken_lines_are_named_by_their_row(tmp_path, before):
    def after(lines):
        return read(written(tmp_path, "site,fish,year\n" + "A,1,2000\n" * before + lines))

    row = before + 3
    assert said(after("A,1,2000\nB,1,400,2000\n")) == [("extra-cells", row)]
    assert said(after("A,1,2000\nB,1")) == [("ragged-row", row)]
    assert said(after('A,1,2000\n"B,1,2000\nC,2,2000\nD",3,2000\n')) == [("rows-in-cell", row)]
    with pytest.raises(DesError, match=f"row {row}: a quotation mark"):
        after('"A\nB",1,2000\n"C,1,2000\nD,2,2000\n')
    inches = after('12" pipe,1,2000\n 6" pipe,2,2000\n')
    assert (plain(inches.text["site"])[-2:], said(inches)) == (['12" pipe', ' 6" pipe'], [])


def test_data_above_the_header_are_not_taken_for_a_title(tmp_path):
    assert said(read(written(tmp_path, "A,1,2000\nsite,fish,year\nB,2,2001"))) == [
        ("above-header", 1)
    ]


def test_a_repeated_header_is_kept_apart(tmp_path):
    typed = read(written(tmp_path, "site,fish,FISH\nA,1,2"))
    assert plain(typed.values["fish"]) == [1]
    assert [(other.letter, other.repeats) for other in typed.others] == [("C", "fish")]


@pytest.mark.parametrize(
    ("last", "options", "found"),
    [
        ("Total:,7", {}, [("total-row", 4)]),
        ("Total,8", {}, []),
        ("Total Creek,7", {}, []),
        ("Total,7", {"drop": {"site": "total"}}, [("rows-left-out", None)]),
    ],
)
def test_a_row_of_totals_is_not_one_more_site(tmp_path, last, options, found):
    assert said(read(written(tmp_path, f"site,fish\nA,3\nB,4\n{last}"), **options)) == found
