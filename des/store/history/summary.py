"""A short account of many changed records. Changed numbers come first, apart from the wording."""

from __future__ import annotations

import math
from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence
from typing import Any

from des.core.years import Years
from des.formats.numbers import number, plural
from des.store.history.changes import Change, FieldChange, is_quantity
from schemas.record_identity import INDICATORS
from warehouse.layout import stored_table, year_column

_NUMBERS_PER_RECORD = 3
_TEXT_WIDTH = 40
# These are not numbers, but they decide whether an estimate is used or published.
_DECISIVE_FIELDS = ("NullRecord", "BestValue", "Publish", "PopID", "TimeSeriesID")


def summarize(changes: Sequence[Change], limit: int | None) -> list[str]:
    """Return the lines of the summary. No list of records or series is longer than `limit`."""
    changed = [change for change in changes if change.change == "changed"]
    return [
        *_changed_numbers(changed, limit),
        *_by_series("Removed", [item for item in changes if item.change == "removed"], limit),
        *_by_series("Added", [item for item in changes if item.change == "added"], limit),
        *_other_fields(changed),
    ]


def _numbers(change: Change) -> list[FieldChange]:
    """The record's changed numbers: its main estimates, then other values, then their limits."""
    table, main = stored_table(change.table), INDICATORS.get(change.table, ())
    found = [item for item in change.fields if is_quantity(table, item.field)]
    return sorted(found, key=lambda item: (item.field not in main, _is_limit(item)))


def _is_limit(item: FieldChange) -> bool:
    return item.field.endswith(("Limit", "Alpha"))


def _size(item: FieldChange) -> float:
    return math.inf if item.percent is None else abs(item.percent)


def _changed_numbers(changed: Sequence[Change], limit: int | None) -> Iterator[str]:
    estimates: list[tuple[Change, list[FieldChange]]] = []
    others: list[tuple[Change, list[FieldChange]]] = []
    for change in changed:
        if numbers := _numbers(change):
            is_main = numbers[0].field in INDICATORS.get(change.table, ())
            (estimates if is_main else others).append((change, numbers))
    if changed and not estimates and not others:
        yield "No estimate or other number was revised."
    titles = "Estimates changed", "Only other numbers changed" if estimates else "Numbers changed"
    for title, records in zip(titles, (estimates, others), strict=True):
        if not records:
            continue
        records.sort(key=lambda record: (_is_limit(record[1][0]), -_size(record[1][0])))
        order = ", largest change first" if len(records) > 1 else ""
        yield f"{title} in {plural(len(records), 'record')}{order}:"
        shown = records[:limit]
        for change, numbers in shown:
            named = ", ".join(
                f"{item.field} {_old_and_new(item)}" for item in numbers[:_NUMBERS_PER_RECORD]
            )
            more = len(numbers) - _NUMBERS_PER_RECORD
            rest = f", and {plural(more, 'more number')}" if more > 0 else ""
            yield f"  {change.table} {change.label}: {named}{rest}"
        if left := records[len(shown) :]:
            fields = Counter(numbers[0].field for _, numbers in left)
            listed = ", ".join(f"{name} in {count:,}" for name, count in fields.most_common())
            yield f"  ... and {plural(len(left), 'more record')}: {listed}."


def _by_series(title: str, changes: Sequence[Change], limit: int | None) -> Iterator[str]:
    if not changes:
        return
    series: dict[str, list[Any]] = defaultdict(list)
    for change in changes:
        year = year_column(stored_table(change.table))
        about = (f"{k} {v}" for k, v in change.record.items() if k not in ("ID", "date", year))
        series[f"{change.table} {', '.join(about)}".strip()].append(change.record.get(year or ""))
    yield f"{title} {plural(len(changes), 'record')}:"
    shown = list(series)[:limit]
    for name in shown:
        years = [year for year in series[name] if isinstance(year, int)]
        when = f", in {Years.of(years)}" if years else ""
        yield f"  {name}: {plural(len(series[name]), 'record')}{when}"
    if len(series) > len(shown):
        yield f"  ... and {len(series) - len(shown):,} more series."


def _other_fields(changed: Sequence[Change]) -> Iterator[str]:
    """One line for each field, however many records it changed in."""
    by_field: dict[tuple[str, str], list[tuple[Change, FieldChange]]] = defaultdict(list)
    records = 0
    for change in changed:
        table = stored_table(change.table)
        texts = [item for item in change.fields if not is_quantity(table, item.field)]
        records += bool(texts)
        for item in texts:
            by_field[change.table, item.field].append((change, item))
    if records:
        yield f"Descriptions or other text changed in {plural(records, 'record')}:"
    for name, field in sorted(by_field, key=lambda key: key[1] not in _DECISIVE_FIELDS):
        found = by_field[name, field]
        ways = Counter((item.old, item.new) for _, item in found)
        (old, new), _ = ways.most_common(1)[0]
        where = found[0][0].label if len(found) == 1 else plural(len(found), "record")
        example = f", in {len(ways):,} ways, such as" if len(ways) > 1 else ":"
        yield f"  {name} {field} in {where}{example} {' -> '.join(_excerpts(old, new))}"


def _old_and_new(item: FieldChange) -> str:
    percent = "" if item.percent is None else f" ({number(item.percent, 1, signed=True)}%)"
    return " -> ".join(_excerpts(item.old, item.new)) + percent


def _excerpts(old: Any, new: Any) -> list[str]:
    """Both values as text. Of a long text, only the part where they begin to differ is kept."""
    texts = ["(empty)" if value is None else str(value) for value in (old, new)]
    if max(map(len, texts)) <= _TEXT_WIDTH:
        return texts
    differing = (at for at, (a, b) in enumerate(zip(*texts, strict=False)) if a != b)
    start = max(next(differing, min(map(len, texts))) - _TEXT_WIDTH // 4, 0)
    end = start + _TEXT_WIDTH
    return ["..." * (start > 0) + text[start:end] + "..." * (len(text) > end) for text in texts]
