"""What a repair changed, and what it left for a person."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import pandas as pd

from des.core.causes import row_ranges
from des.formats.numbers import plural
from des.formats.spreadsheets import frame_rows
from des.validation import Group, Report
from des.validation.repair.series import Series
from des.validation.reports.parts import place
from des.validation.text import verdict
from estimators.results import Result

# Each kind of change, with the noun and the phrase that the summary uses for it.
KINDS = {
    "sheet": ("sheet", "renamed or left out"),
    "row": ("row", "left out"),
    "header": ("header", "renamed"),
    "added": ("column", "added"),
    "removed": ("column", "left out"),
    "order": ("table", "put in the standard's column order"),
    "spaces": ("cell", "trimmed"),
    "empty": ("empty marker", "cleared"),
    "case": ("code", "put in the list's letter case"),
    "number": ("number", "written plainly"),
    "date": ("date", "written year first"),
    "value": ("value", "written in the standard's form"),
    "precision": ("number", "rounded"),
    "filled": ("empty cell", "filled"),
}
NAMES_SHOWN = 5


@dataclass(frozen=True, eq=False, repr=False)
class Repair(Result):
    output: Path
    changes_file: Path
    changes: pd.DataFrame  # rows and columns are those of the input
    warnings: list[str]
    remaining: Report  # the check of the copy, with the copy's rows and columns
    series: list[Series] = field(default_factory=list)  # with the input's rows
    series_accepted: bool = False  # whether the proposed TimeSeriesIDs are in the copy

    def to_dict(self) -> dict[str, Any]:
        keys = list(self.changes.columns)
        return {
            "output": str(self.output),
            "changes_file": str(self.changes_file),
            "changes": [dict(zip(keys, row, strict=True)) for row in frame_rows(self.changes)],
            "warnings": self.warnings,
            "remaining": self.remaining.to_dict(),
            "series": [item.to_dict() for item in self.series],
            "series_accepted": self.series_accepted,
        }

    def __str__(self) -> str:
        return "\n".join(self.lines())

    def summary(self) -> Iterator[str]:
        """Yield a line for each kind of change."""
        for kind, (noun, done) in KINDS.items():
            if len(made := self.changes[self.changes["change"] == kind]):
                names = made["field"] if kind == "row" else made["field"].fillna(made["old"])
                some = _first_names([name for name in names.dropna().unique() if name])
                yield f"{plural(len(made), noun)} {done}{some}"

    def lines(self) -> Iterator[str]:
        count = plural(len(self.changes), "change")
        yield f"Wrote {self.output}, and a list of its {count} in {self.changes_file}."
        yield from (f"  {line}" for line in self.summary())
        yield from (f"Warning: {warning}" for warning in self.warnings)
        yield from self._series_lines()
        groups = self.remaining.groups()
        to_do = [group for group in groups if group.severity == "error"]
        to_do += [group for group in groups if group.rule == "sar-fraction"]
        if to_do:
            yield from ("", "You still need to fill in or correct these in the copy:")
            yield from (line for group in to_do for line in self._task(group))
        yield from ("", f"Checking the copy. {verdict(self.remaining)}")
        if any(group.severity != "note" for group in groups):
            yield f"To see them all: des validate {self.output} --report report.html"

    def _series_lines(self) -> Iterator[str]:
        if given := [item for item in self.series if item.status == "given"]:
            yield from ("", f"{len(given):,} series with a TimeSeriesID:")
            yield from (f"  {item.TimeSeriesID}  {item}" for item in given[:NAMES_SHOWN])
            if len(given) > NAMES_SHOWN:
                yield f"  ... and {len(given) - NAMES_SHOWN:,} more, which --format json lists."
        if proposed := [item for item in self.series if item.proposed]:
            done = "given" if self.series_accepted else "proposed"
            yield from ("", f"TimeSeriesIDs {done} for {len(proposed):,} series:")
            for item in proposed:
                known = f". {item.why}" if item.status == "continued" else ""
                yield f"  {item.TimeSeriesID}  {item}{known}"
            if any(item.status == "new" for item in proposed):
                yield (
                    "des knows only the IDs in this file and this project. If your agency has used "
                    "others, run `des pull` first, or start after them with --first-series-id."
                )
            if not self.series_accepted:
                yield "To write these IDs into the copy, run this again with --accept-series."
        if undecided := [item for item in self.series if item.status == "undecided"]:
            yield from ("", "No TimeSeriesID could be proposed for these rows:")
            yield from (f"  {item}. {item.why}" for item in undecided)

    def _task(self, group: Group) -> Iterator[str]:
        several = sum(len(typed.values) > 0 for typed in self.remaining.tables) > 1
        where = f" of {place(group)}" if several else ""
        rows = (
            f", {plural(len(group.rows), 'row')}{where} ({row_ranges(group.rows)})"
            if group.rows
            else ""
        )
        example = group.examples(1)[0]
        yield f"  {group.field or group.rule}{rows}"
        yield f"    {example.message} {example.fix}"

    def _headline(self) -> str:
        return f"of {plural(len(self.changes), 'change')}, in {self.output}"

    def _frame(self) -> pd.DataFrame:
        return self.changes.copy()


def _first_names(names: list[str]) -> str:
    more = f" and {len(names) - NAMES_SHOWN} more" if len(names) > NAMES_SHOWN else ""
    return f": {', '.join(names[:NAMES_SHOWN])}{more}" if names else ""
