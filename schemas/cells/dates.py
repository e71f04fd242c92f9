"""Dates and times in their usual spellings. 01/02/2024 is read only where the order is known."""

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
    distinct,
    explain,
    filled,
    flags,
    matches,
    only,
    trim,
)
from schemas.tables import Field

Moments = NDArray[np.datetime64]

_NEVER = np.datetime64("NaT", "us")
_MONTHS = (
    *("january", "february", "march", "april", "may", "june", "july", "august", "september"),
    *("october", "november", "december"),
)
_MONTH_NUMBERS = {
    spelling: number
    for number, name in enumerate(_MONTHS, 1)
    for spelling in (name, name[:3], str(number), f"{number:02}")
} | {"sept": 9}

_WEEKDAY = r"(?:(?:mon|tue|wed|thu|fri|sat|sun)[a-z]*\.?,? )?"
_TIME = (
    r"(?:(?:t|,? |:)(?P<hour>\d\d?):(?P<minute>\d\d)"
    r"(?::(?P<second>\d\d)(?:[.,:](?P<part>\d{1,9}))?)?"
    r" ?(?P<half>[ap]\.?m\.?)? ?(?:z|utc|gmt|(?P<sign>[-+])(?P<east>\d\d):?(?P<more>\d\d)?)?)?"
)
_DAY = r"(?P<day>\d\d?)(?:st|nd|rd|th)?"
_NAMED = r"(?P<month>[a-z]{3,9})\.?"
_YEAR = r"(?P<year>\d{4}|\d\d)"
_CERTAIN = (
    r"(?P<year>\d{4})[-/. ](?P<month>\d\d?|[a-z]{3,9})[-/. ](?P<day>\d\d?)",
    r"(?P<year>(?:19|20)\d\d)(?P<month>\d\d)(?P<day>\d\d)",
    rf"{_NAMED}[-/ ]{_DAY}(?:, ?|[-/ ]){_YEAR}",
    rf"{_DAY}\.?[-/ ]?{_NAMED},?[-/ ]?{_YEAR}",
)
_BY_ORDER: dict[DateOrder, str] = {
    "mdy": rf"(?P<month>\d\d?)[-/.](?P<day>\d\d?)[-/.]{_YEAR}",
    "dmy": rf"(?P<day>\d\d?)[-/.](?P<month>\d\d?)[-/.]{_YEAR}",
    "ymd": r"(?P<year>\d\d)[-/.](?P<month>\d\d)[-/.](?P<day>\d\d)",
}
_IN_FIGURES = r"^(?:[a-z]+\.?,? )?\d\d?[-/.]\d\d?[-/.]\d\d"
_ISO = r"^[12]\d{3}-\d\d-\d\d(?:[ T]\d\d:\d\d:\d\d(?:\.\d{1,6})?)?$"


@dataclass(frozen=True)
class _Readings:
    """The distinct cells of a column, read in each way that they can be."""

    certain: Moments
    by_order: dict[DateOrder, Moments]

    def fitting(self, orders: Iterable[DateOrder]) -> tuple[DateOrder, ...]:
        """The orders that leave no cell unread which another order could read."""
        read = {order: ~np.isnat(moments) for order, moments in self.by_order.items()}
        by_any = np.any(list(read.values()), axis=0)
        return tuple(order for order in orders if (read[order] == by_any).all())


def date_orders(columns: Iterable[Cells]) -> tuple[DateOrder, ...]:
    """The orders of day and month that fit all of a sheet's date columns, or else every order."""
    orders = tuple(_BY_ORDER)
    for cells in columns:
        figures = cells.text.filter(matches(cells.text, r"^\D*\d\d?[-/.]")).unique()
        if len(figures):
            orders = _readings(_tidy(figures), keep_time=False).fitting(orders)
    return orders or tuple(_BY_ORDER)


def cast_dates(cells: Cells, field: Field, style: Style) -> Cast:
    if cells.blank:
        return Cast(np.full(len(cells), _NEVER))
    keep_time = field.type == "datetime"
    spellings, places = distinct(cells.text)
    if (iso := _all_iso(spellings)) is not None:
        return Cast((iso if keep_time else iso.astype("M8[D]").astype("M8[us]"))[places])
    text = _tidy(spellings)
    readings = _readings(text, keep_time)
    moments, in_doubt = _settle(readings, readings.fitting(style.date_orders) or style.date_orders)
    faulty = filled(text, EMPTY_QUANTITY) & np.isnat(moments)
    other_order = np.any([~np.isnat(found) for found in readings.by_order.values()], axis=0)
    reasons = _reasons(in_doubt[places], other_order[places], style)
    return Cast(moments[places], explain(field, cells.text, faulty[places], *reasons))


def _all_iso(text: Text) -> Moments | None:
    if matches(text, _ISO).sum() < len(text) - text.null_count:
        return None
    try:
        return np.array(text.cast(pa.timestamp("us")).to_numpy(zero_copy_only=False))
    except pa.ArrowInvalid:  # such as 30 February
        return None


def _tidy(text: Text) -> Text:
    gaps = f"[{SPACES}]{{2,}}|[{SPACES[1:]}]"
    return pc.replace_substring_regex(pc.utf8_lower(trim(text)), gaps, " ")


def _readings(text: Text, keep_time: bool) -> _Readings:
    in_figures = matches(text, _IN_FIGURES)
    certain = np.full(len(text), _NEVER)
    for pattern in _CERTAIN:
        found = _parse(only(text, np.isnat(certain) & ~in_figures), pattern, keep_time)
        certain = np.where(np.isnat(certain), found, certain)
    figures = only(text, in_figures)
    by_order = {order: _parse(figures, pattern, keep_time) for order, pattern in _BY_ORDER.items()}
    return _Readings(certain, by_order)


def _settle(readings: _Readings, orders: Iterable[DateOrder]) -> tuple[Moments, Mask]:
    """Each cell's one reading, and the cells that have several."""
    moments, in_doubt = readings.certain, np.zeros(len(readings.certain), bool)
    for order in orders:
        found = readings.by_order[order]
        in_doubt |= (found < moments) | (found > moments)
        moments = np.where(np.isnat(moments), found, moments)
    return np.where(in_doubt, _NEVER, moments), in_doubt


def _parse(text: Text, date: str, keep_time: bool) -> Moments:
    moments = np.full(len(text), _NEVER)
    pattern = f"^{_WEEKDAY}{date}{_TIME}$"
    fits = matches(text, pattern) if text.null_count < len(text) else np.zeros(len(text), bool)
    if fits.any():
        parts = pc.extract_regex(text.filter(fits), pattern)
        days, (time, on_the_clock) = _days(parts), _time(parts)
        moments[fits] = np.where(on_the_clock, days + time * keep_time, _NEVER)
    return moments


def _figure(parts: Any, name: str) -> Positions:
    return np.array(pc.utf8_lpad(parts.field(name), 1, "0").cast(pa.int64()))


def _days(parts: Any) -> Moments:
    year, day = _figure(parts, "year"), _figure(parts, "day")
    short = np.array(pc.binary_length(parts.field("year"))) == 2
    latest = datetime.date.today().year + 1  # records are of the past
    year = np.where(short, latest - (latest - year) % 100, year)
    named = pc.index_in(parts.field("month"), pa.array(list(_MONTH_NUMBERS), TEXT))
    month = np.array([*_MONTH_NUMBERS.values(), 0])[np.array(named.fill_null(-1))]
    months = ((year - 1970) * 12 + month - 1).astype("M8[M]")
    days = months.astype("M8[D]") + (day - 1).astype("m8[D]")
    real = (year >= 1000) & (month > 0) & (days.astype("M8[M]") == months)
    return np.where(real, days.astype("M8[us]"), _NEVER)


def _time(parts: Any) -> tuple[NDArray[np.timedelta64], Mask]:
    """The time since midnight, in UTC if a zone is given, and whether a clock can show it."""
    hour, minute, second = (_figure(parts, name) for name in ("hour", "minute", "second"))
    am, pm = (flags(pc.starts_with(parts.field("half"), letter)) for letter in "ap")
    real = (hour < np.where(am | pm, 13, 24)) & (minute < 60) & (second < 60)
    hour = np.where(am | pm, hour % 12 + 12 * pm, hour)
    zone = _figure(parts, "east") * 60 + _figure(parts, "more")
    minute = minute + np.where(flags(pc.equal(parts.field("sign"), "-")), zone, -zone)
    nanoseconds = np.array(pc.utf8_rpad(parts.field("part"), 9, "0").cast(pa.int64()))
    microseconds = ((hour * 60 + minute) * 60 + second) * 10**6 + nanoseconds // 1000
    return microseconds.astype("m8[us]"), real


def _reasons(in_doubt: Mask, other_order: Mask, style: Style) -> tuple[Reason, ...]:
    example = "Write it year first, such as 2024-03-15."
    return (
        (
            in_doubt,
            "which can be read as more than one date, and the file does not show which",
            "Pass --date-order mdy if the month comes first, dmy if the day, or ymd if the year.",
        ),
        (other_order, f"which is no date in the order {' or '.join(style.date_orders)}", example),
        (
            r"^[1-5]\d{4}(?:[.,]\d+)?$",
            "which may be Excel's count of days but is not a date",
            "Format the column as Date and save the file again.",
        ),
        (True, "which is not a date", example),
    )
