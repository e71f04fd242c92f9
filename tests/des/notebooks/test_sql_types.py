"""`Project.sql` gives each column its type, whatever its rows hold."""

from datetime import date, datetime, time, timedelta
from decimal import Decimal

import pandas as pd

import des

# An expression, its value in Python, and its dtype without nulls and with them.
COLUMNS = [
    ("7::INTEGER", 7, "int64", "Int64"),
    ("9007199254740993::HUGEINT", 9007199254740993, "int64", "Int64"),
    ("0.25::DOUBLE", 0.25, "float64", "float64"),
    ("'007'", "007", "str", "str"),
    ("true", True, "bool", "boolean"),
    ("1.10::DECIMAL(3, 2)", Decimal("1.10"), *["decimal128(3, 2)[pyarrow]"] * 2),
    ("DATE '2020-03-01'", date(2020, 3, 1), *["date32[day][pyarrow]"] * 2),
    ("TIME '14:30:00'", time(14, 30), *["time64[us][pyarrow]"] * 2),
    ("TIMESTAMP '2020-03-01 14:30:00'", datetime(2020, 3, 1, 14, 30), *["datetime64[us]"] * 2),
    ("INTERVAL 2 DAY", timedelta(2), *["timedelta64[us]"] * 2),
]


def select(project, when, rows):
    columns = (f"CASE WHEN {when} THEN {sql} END AS c{n}" for n, (sql, *_) in enumerate(COLUMNS))
    return project.sql(f"SELECT {', '.join(columns)} FROM range({rows}) t(n) ORDER BY n")


def test_types_with_values_nulls_and_no_rows(creek):
    _, values, plain, nullable = map(list, zip(*COLUMNS, strict=True))
    full, gaps = select(creek, "n >= 0", 1), select(creek, "n = 0", 2)
    assert list(map(str, full.dtypes)) == list(map(str, select(creek, "n = 0", 0).dtypes)) == plain
    assert list(map(str, gaps.dtypes)) == list(map(str, select(creek, "n < 0", 2).dtypes))
    assert list(map(str, gaps.dtypes)) == nullable
    assert list(full.to_dict("records")[0].values()) == values
    assert list(gaps.to_dict("records")[0].values()) == values
    assert gaps.iloc[1].isna().all()


def test_records_have_the_standards_types(creek):
    for frame in (creek.sql("FROM NOSA"), creek.sql("FROM NOSA LIMIT 0")):
        assert not frame.select_dtypes("object", exclude="str").columns.tolist()
        assert (frame["NOSAIJ"].dtype, frame["Age2Prop"].dtype) == ("int64", "float64")
    assert creek.sql("SELECT Recruits FROM RperS")["Recruits"].dtype == "Int64"
    assert des.schema("NOSA").validate(creek.sql("FROM NOSA")).shape[0] == 6


def test_fish_are_whole_numbers_unless_one_has_a_fraction(creek):
    found = creek.sql(
        "SELECT sum(NOSAIJ) AS fish, 0.5::DOUBLE AS NOSAIJ, 0::DOUBLE AS pHOSij FROM NOSA"
    )
    assert f"{found['fish'][0]:d}" == "4330"
    assert (found["NOSAIJ"][0], found["pHOSij"].dtype) == (0.5, "float64")


def test_large_numbers_stay_exact_and_usable(creek):
    found = creek.sql(f"SELECT {2**70}::HUGEINT AS big, sum(0.1) AS tenths FROM range(3)")
    assert (found["big"][0], (found["tenths"] * 2)[0]) == (2**70, Decimal("0.6"))
    assert creek.sql("SELECT DATE '20200-01-01' AS day")["day"][0] == "20200-01-01"


def test_a_frame_with_dates_can_be_checked_again(creek):
    days = creek.sql("SELECT 85 AS PopID, 2020 AS year, DATE '2020-03-01' AS day")
    assert pd.to_datetime(days["day"]).dt.month.tolist() == [3]
    records = creek.sql("SELECT * REPLACE (DATE '2020-03-01' AS UpdDate) FROM NOSA")
    assert des.validate(records).valid
