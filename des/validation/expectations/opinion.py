"""Runs each table's suite in Great Expectations and compares the flagged rows with ours."""

from __future__ import annotations

import os
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import asdict, dataclass
from typing import Any

import pandas as pd

from des.core.causes import row_ranges
from des.core.errors import DesError
from des.core.progress import Progress, silent
from des.formats.numbers import plural
from des.validation import Group, Report
from des.validation.expectations.base import EXISTS, Expectation
from des.validation.expectations.suites import PARTLY, require_gx, suite_of
from estimators.results import Result, Rows
from schemas.rules.cells import REGISTER_RUNS
from schemas.rules.rows import with_every_field
from schemas.typed import TypedTable

_DUPLICATE_RULES = ("duplicate-id", "duplicate-key", "best-value")


@dataclass(frozen=True)
class Comparison:
    """One rule on one sheet: the rows that both flag, and those that only one does."""

    file: str
    sheet: str | None
    rule: str
    both: list[int]
    only_des: list[int]
    only_gx: list[int]

    @property
    def agrees(self) -> bool:
        return not self.only_des and not self.only_gx


@dataclass(frozen=True)
class SecondOpinion(Result):
    version: str  # of Great Expectations
    expectations: int
    comparisons: list[Comparison]
    not_expressed: list[str]

    @property
    def agrees(self) -> bool:
        return all(item.agrees for item in self.comparisons)

    def to_dict(self) -> dict[str, Any]:
        return {"agrees": self.agrees, **asdict(self)}

    def __str__(self) -> str:
        if not self.expectations:
            return "Great Expectations had no rows to check."
        rules = plural(len({item.rule for item in self.comparisons}), "rule")
        verdict = "flags the same rows" if self.agrees else "does NOT flag the same rows"
        lines = [
            f"Great Expectations {self.version} ran {self.expectations:,} expectations "
            f"for {rules}, and {verdict}."
        ]
        for item in self.comparisons:
            place = ", ".join(filter(None, (item.file, item.sheet)))
            for who, rows in (("des", item.only_des), ("Great Expectations", item.only_gx)):
                if rows:
                    lines.append(
                        f"  {item.rule} in {place}: only {who} flags rows {row_ranges(rows)}"
                    )
        if self.not_expressed:
            lines.append(f"  It cannot check: {', '.join(self.not_expressed)}.")
        return "\n".join(lines)

    _COLUMNS = ("file", "sheet", "rule", "agrees", "both", "only_des", "only_gx")

    def _headline(self) -> str:
        return f"agrees={self.agrees}, from {plural(self.expectations, 'expectation')}"

    def _rows(self) -> Rows:
        return [{**vars(item), "agrees": item.agrees} for item in self.comparisons]


def second_opinion(report: Report, progress: Progress = silent) -> SecondOpinion:
    """Check a report's tables again with Great Expectations. Waived findings count here.

    Parameters
    ----------
    report
        The result of `validate`.
    progress
        A function, such as `print`, that is called with a message at each step.

    Returns
    -------
    Whether it `agrees`, and under `comparisons` the rows that each of the two flagged.

    Examples
    --------
    >>> counts = pd.DataFrame({"PopID": [85], "year": [2024], "count": [-5]})
    >>> des.second_opinion(des.validate(counts, table="counts")).agrees
    True
    """
    require_gx()
    os.environ["GX_ANALYTICS_ENABLED"] = "false"
    import great_expectations as gx

    groups = [*report.groups(), *(group for item in report.waived for group in item.groups)]
    tables = [typed for typed in report.tables if len(typed.values)]
    comparisons: list[Comparison] = []
    left_out: dict[str, str] = {}
    count = 0
    for typed in tables:
        progress(f"Great Expectations is checking {typed.table.name} in {typed.file}")
        suite = suite_of(typed.table, report.register)
        fitting = [item for item in suite.expectations if _applies(item, typed)]
        alone = sum(other.table is typed.table for other in tables) == 1
        ours = [group for group in groups if group.typed is typed]
        comparisons += _compare(typed, _run(gx, typed, fitting), ours, alone)
        left_out |= suite.not_expressed
        count += len(fitting)
    return SecondOpinion(gx.__version__, count, comparisons, list(left_out))


def _applies(item: Expectation, typed: TypedTable) -> bool:
    """Return whether to run an expectation. A missing column is checked only for existence."""
    if item.type == EXISTS:
        return True
    return any(name in typed.values for name in item.about or item.reads[:1])


def _frame(typed: TypedTable) -> pd.DataFrame:
    """Return the table as a database would store it."""
    frame = with_every_field(typed.table, typed.values).copy()
    for field in typed.table.fields:
        column = frame[field.name]
        if field.type == "integer":
            frame[field.name] = column.astype("float64")
        elif field.type == "guid":
            frame[field.name] = column.str.lower()
        elif field.code_list == "run":
            spellings = column.str.casefold().map({run.casefold(): run for run in REGISTER_RUNS})
            frame[field.name] = column.mask(spellings.notna(), spellings)
    return frame


def _as_given(typed: TypedTable) -> pd.DataFrame:
    """Return the file's columns, with unreadable cells restored as text."""
    frame = typed.values.copy()
    for name, why in typed.unreadable.items():
        frame[name] = frame[name].astype(object)
        frame.loc[why.index, name] = typed.text.loc[why.index, name]
    return frame


def _run(
    gx: Any, typed: TypedTable, items: list[Expectation]
) -> list[tuple[Expectation, set[int]]]:
    """Return each expectation with the rows that fail it."""
    on_text = [item for item in items if item.rule in ("type", "missing-column")]
    on_values = [item for item in items if item not in on_text]
    # Pandas prepares every column again for each row condition.
    frame = _frame(typed)[list(dict.fromkeys(name for item in on_values for name in item.reads))]
    failed = [*_validate(gx, _as_given(typed), on_text), *_validate(gx, frame, on_values)]
    found = []
    for item, result in failed:
        rows = set(result.result.get("unexpected_index_list") or ())
        if item.type == EXISTS:
            rows = set() if result.success else {typed.header_row}
        elif item.rule in _DUPLICATE_RULES:  # it flags the first of the duplicate rows too
            duplicates = frame.loc[sorted(rows), list(item.reads)]
            rows = set(duplicates.index[duplicates.duplicated()].tolist())
        found.append((item, rows))
    return found


def _validate(
    gx: Any, frame: pd.DataFrame, items: list[Expectation]
) -> Iterator[tuple[Expectation, Any]]:
    from great_expectations.data_context.types.base import ProgressBarsConfig

    context = gx.get_context(mode="ephemeral")
    context.enable_analytics(False)
    context.variables.progress_bars = ProgressBarsConfig(globally=False)
    asset = context.data_sources.add_pandas("des").add_dataframe_asset("table")
    batch = asset.add_batch_definition_whole_dataframe("rows").get_batch({"dataframe": frame})
    numbered = [item.to_dict() | {"meta": {"index": index}} for index, item in enumerate(items)]
    suite = gx.ExpectationSuite("des", expectations=numbered)
    shape = {"result_format": "COMPLETE", "exclude_unexpected_values": True}
    for result in batch.validate(suite, result_format=shape).results:
        item = items[result.expectation_config.meta["index"]]
        if not result.success and not result.result and item.type != EXISTS:
            raise DesError(
                f"Great Expectations could not run {item.rule} on {item.reads[0]}. "
                "Check that its version is 1.25 or later, or leave out --gx."
            )
        yield item, result


def _compare(
    typed: TypedTable, results: list[tuple[Expectation, set[int]]], ours: list[Group], alone: bool
) -> Iterator[Comparison]:
    by_rule = defaultdict(list)
    for item, rows in results:
        by_rule[item.rule].append((item, rows))
    for rule, found in by_rule.items():
        theirs = {row for item, rows in found for row in rows - _masked(item, ours)}
        columns = {name for item, _ in found for name in item.reads}
        mine = _our_rows(typed, rule, columns, ours)
        if rule != "type":  # a typed table has no place for a cell that could not be read
            unread = {r for n in columns & set(typed.unreadable) for r in typed.unreadable[n].index}
            theirs, mine = theirs - (unread - mine), mine - (unread - theirs)
        if rule in _DUPLICATE_RULES and not alone:  # a suite does not see the other sheets
            mine &= theirs
        sets = (mine & theirs, mine - theirs, theirs - mine)
        yield Comparison(typed.file, typed.sheet, rule, *map(sorted, sets))


def _masked(item: Expectation, ours: list[Group]) -> set[int]:
    """Return rows to ignore: des does not report a name as unlisted if it is already too long."""
    if item.rule != "unlisted-name":
        return set()
    groups = (g for g in ours if g.rule == "too-long" and g.field == item.reads[0])
    return {row for group in groups for row in group.rows}


def _our_rows(typed: TypedTable, rule: str, columns: set[str], ours: list[Group]) -> set[int]:
    groups = [group for group in ours if group.rule == rule]
    if rule == "missing-column":
        return {f.row or 0 for group in groups for f in group.findings if f.field in columns}
    covered = (group for group in groups if rule not in PARTLY or group.field in columns)
    return {row for group in covered for row in group.rows} - {typed.header_row}
