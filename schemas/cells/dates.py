"""Dates and times in common formats. 01/02/2024 is read only if the date order is known."""

from __future__ import annotations

import datetime
from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from numpy.typing import NDArray

from schemas.cells.base import (
    EMPTY_QUANTITY,
    SPACES,
    TEXT,
    Cast,
    Cells,
    DateOrder,
    Mask,
    Positions,
    Reason,
    Style,
    Text,
    blank_unless,
    describe_errors,
    distinct,
    filled,
    matches,
    to_mask,
    trim,
)
from schemas.tables import Field

Moments = NDArray[np.datetime64]

_NO_DATE = np.datetime64("NaT", "us")
_MONTHS = (
    *("january", "february", "march", "april", "may", "june", "july", "august", "september"),
    *("october", "november", "december"),
)
_MONTH_NUMBERS = {
    spelling: number
    for number, name in enumerate(_MONTHS, 1)
    for spelling in (name, name[:3], str(number), f"{number:02}")
} | {"sept": 9}

# Hours west of UTC. Other abbreviations, such as CST, mean different zones in different countries.
_ZONES = {"pst": 8, "pdt": 7, "mst": 7, "mdt": 6, "akst": 9, "akdt": 8}

_WEEKDAY = r"(?:(?:mon|tue|wed|thu|fri|sat|sun)[a-z]*\.?,? )?"
_TIME = (
    r"(?:(?:t|,? |:)(?P<hour>\d\d?):(?P<minute>\d\d)"
    r"(?::(?P<second>\d\d)(?:[.,:](?P<part>\d{1,9}))?)?"
    rf" ?(?P<half>[ap]\.?m\.?)? ?(?:z|(?P<zone>{'|'.join(_ZONES)})|"
    r"(?:utc|gmt)?(?:(?P<sign>[-+])(?P<east>\d\d):?(?P<more>\d\d)?)?))?"
)
_DAY = r"(?P<day>\d\d?)(?:st|nd|rd|th)?"
_NAMED = r"(?P<month>[a-z]{3,9})\.?"
_YEAR = r"(?P<year>\d{4}|\d\d)"
_UNAMBIGUOUS = (
    r"(?P<year>\d{4})[-/. ](?P<month>\d\d?|[a-z]{3,9})[-/. ](?P<day>\d\d?)",
    r"(?P<year>(?:19|20)\d\d)(?P<month>\d\d)(?P<day>\d\d)",
    rf"{_NAMED}(?:, ?|[-/ ]){_DAY}(?:, ?|[-/ ]){_YEAR}",  # StreamNet writes January, 21 2020
    rf"{_DAY}\.?[-/ ]?{_NAMED},?[-/ ]?{_YEAR}",
)
_BY_ORDER: dict[DateOrder, str] = {
    "mdy": rf"(?P<month>\d\d?)[-/.](?P<day>\d\d?)[-/.]{_YEAR}",
    "dmy": rf"(?P<day>\d\d?)[-/.](?P<month>\d\d?)[-/.]{_YEAR}",
    "ymd": r"(?P<year>\d\d)[-/.](?P<month>\d\d)[-/.](?P<day>\d\d)",
}
_ALL_NUMERIC = r"^(?:[a-z]+\.?,? )?\d\d?[-/.]\d\d?[-/.]\d\d"
_ISO = r"^[12]\d{3}-\d\d-\d\d(?:[ T]\d\d:\d\d:\d\d(?:\.\d{1,6})?)?$"


@dataclass(frozen=True)
class _Readings:
    """The distinct cells of a column, parsed in every possible date order."""

    certain: Moments
    by_order: dict[DateOrder, Moments]

    def fitting(self, orders: Iterable[DateOrder]) -> tuple[DateOrder, ...]:
        """The orders that can parse every cell that any order can parse."""
        read = {order: ~np.isnat(moments) for order, moments in self.by_order.items()}
        by_any = np.any(list(read.values()), axis=0)
        return tuple(order for order in orders if (read[order] == by_any).all())


def date_orders(columns: Iterable[Cells]) -> tuple[DateOrder, ...]:
    """The date orders that fit all of a sheet's date columns. If none fits, all are returned."""
    orders = tuple(_BY_ORDER)
    for cells in columns:
        numeric = cells.text.filter(matches(cells.text, r"^\D*\d\d?[-/.]")).unique()
        if len(numeric):
            orders = _readings(_normalize(numeric), keep_time=False).fitting(orders)
    return orders or tuple(_BY_ORDER)


def cast_dates(cells: Cells, field: Field, style: Style) -> Cast:
    if cells.blank:
        return Cast(np.full(len(cells), _NO_DATE))
    keep_time = field.type == "datetime"
    spellings, places = distinct(cells.text)
    if (iso := _all_iso(spellings)) is not None:
        return Cast((iso if keep_time else iso.astype("M8[D]").astype("M8[us]"))[places])
    text = _normalize(spellings)
    readings = _readings(text, keep_time)
    moments, ambiguous = _resolve(
        readings, readings.fitting(style.date_orders) or style.date_orders
    )
    invalid = filled(text, EMPTY_QUANTITY) & np.isnat(moments)
    other_order = np.any([~np.isnat(found) for found in readings.by_order.values()], axis=0)
    reasons = _reasons(ambiguous[places], other_order[places], style)
    return Cast(moments[places], describe_errors(field, cells.text, invalid[places], *reasons))


def parse_time(text: str) -> datetime.date | None:
    """Read one date that needs no date order. With a time of day, it is a datetime in UTC."""
    moment = _readings(_normalize(pa.array([text], TEXT)), keep_time=True).certain[0]
    if np.isnat(moment):
        return None
    found: datetime.datetime = moment.item()
    return found if ":" in text else found.date()


def _all_iso(text: Text) -> Moments | None:
    if matches(text, _ISO).sum() < len(text) - text.null_count:
        return None
    try:
        return np.array(text.cast(pa.timestamp("us")).to_numpy(zero_copy_only=False))
    except pa.ArrowInvalid:  # such as February 30
        return None


def _normalize(text: Text) -> Text:
    gaps = f"[{SPACES}]{{2,}}|[{SPACES[1:]}]"
    return pc.replace_substring_regex(pc.utf8_lower(trim(text)), gaps, " ")


def _readings(text: Text, keep_time: bool) -> _Readings:
    all_numeric = matches(text, _ALL_NUMERIC)
    certain = np.full(len(text), _NO_DATE)
    for pattern in _UNAMBIGUOUS:
        found = _parse(blank_unless(text, np.isnat(certain) & ~all_numeric), pattern, keep_time)
        certain = np.where(np.isnat(certain), found, certain)
    numeric = blank_unless(text, all_numeric)
    by_order = {order: _parse(numeric, pattern, keep_time) for order, pattern in _BY_ORDER.items()}
    return _Readings(certain, by_order)


def _resolve(readings: _Readings, orders: Iterable[DateOrder]) -> tuple[Moments, Mask]:
    """Each cell's date, and a mask of the cells that could be more than one date."""
    moments, ambiguous = readings.certain, np.zeros(len(readings.certain), bool)
    for order in orders:
        found = readings.by_order[order]
        ambiguous |= (found < moments) | (found > moments)
        moments = np.where(np.isnat(moments), found, moments)
    return np.where(ambiguous, _NO_DATE, moments), ambiguous


def _parse(text: Text, date: str, keep_time: bool) -> Moments:
    moments = np.full(len(text), _NO_DATE)
    pattern = f"^{_WEEKDAY}{date}{_TIME}$"
    fits = matches(text, pattern) if text.null_count < len(text) else np.zeros(len(text), bool)
    if fits.any():
        parts = pc.extract_regex(text.filter(fits), pattern)
        days, (time, valid_time) = _days(parts), _time(parts)
        moments[fits] = np.where(valid_time, days + time * keep_time, _NO_DATE)
    return moments


def _integer_part(parts: Any, name: str) -> Positions:
    return np.array(pc.utf8_lpad(parts.field(name), 1, "0").cast(pa.int64()))


def _days(parts: Any) -> Moments:
    year, day = _integer_part(parts, "year"), _integer_part(parts, "day")
    short = np.array(pc.binary_length(parts.field("year"))) == 2
    latest = datetime.date.today().year + 1  # a two-digit year is at most next year
    year = np.where(short, latest - (latest - year) % 100, year)
    named = pc.index_in(parts.field("month"), pa.array(list(_MONTH_NUMBERS), TEXT))
    month = np.array([*_MONTH_NUMBERS.values(), 0])[np.array(named.fill_null(-1))]
    months = ((year - 1970) * 12 + month - 1).astype("M8[M]")
    days = months.astype("M8[D]") + (day - 1).astype("m8[D]")
    valid = (year >= 1000) & (month > 0) & (days.astype("M8[M]") == months)
    return np.where(valid, days.astype("M8[us]"), _NO_DATE)


def _time(parts: Any) -> tuple[NDArray[np.timedelta64], Mask]:
    """The time since midnight, in UTC if a zone is given, and whether it is a valid time."""
    hour, minute, second = (_integer_part(parts, name) for name in ("hour", "minute", "second"))
    am, pm = (to_mask(pc.starts_with(parts.field("half"), letter)) for letter in "ap")
    valid = (hour < np.where(am | pm, 13, 24)) & (minute < 60) & (second < 60)
    hour = np.where(am | pm, hour % 12 + 12 * pm, hour)
    zone = _integer_part(parts, "east") * 60 + _integer_part(parts, "more")
    minute = minute + np.where(to_mask(pc.equal(parts.field("sign"), "-")), zone, -zone)
    named = pc.index_in(parts.field("zone"), pa.array(list(_ZONES), TEXT))
    hour = hour + np.array([*_ZONES.values(), 0])[np.array(named.fill_null(-1))]
    nanoseconds = np.array(pc.utf8_rpad(parts.field("part"), 9, "0").cast(pa.int64()))
    microseconds = ((hour * 60 + minute) * 60 + second) * 10**6 + nanoseconds // 1000
    return microseconds.astype("m8[us]"), valid


def _reasons(ambiguous: Mask, other_order: Mask, style: Style) -> tuple[Reason, ...]:
    example = "Write it year first, such as 2024-03-15."
    return (
        (
            ambiguous,
            "which can be read as more than one date, and the file does not show which",
            "Pass --date-order mdy if the month comes first, dmy if the day does, or ymd if the "
            "year does.",
        ),
        (
            other_order,
            f"which is not a date in the order {' or '.join(style.date_orders)}",
            example,
        ),
        (
            r"^[1-5]\d{4}(?:[.,]\d+)?$",
            "which may be an Excel serial number but is not a date",
            "Format the column as Date and save the file again.",
        ),
        (True, "which is not a date", example),
    )
