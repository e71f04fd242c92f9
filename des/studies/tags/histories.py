"""Histories that are already on one path: listed in a cell, or with a column for each array."""

from __future__ import annotations

import re
from collections.abc import Iterable, Sequence

from des.core.rows import Row
from des.formats.numbers import plural
from des.studies.field.visits import normalized_name
from des.studies.input_rows import RowError
from des.studies.parts import Caution, where
from des.studies.tags.network import NONE, Network
from des.studies.tags.paths import Season
from des.studies.tags.totals import Periods
from estimators.branch_model import History, Stratum, branch_tips, site_of


class ArrayNames:
    """Gives each array one spelling, with its site's whole path."""

    def __init__(self, network: Network | None) -> None:
        self._network = network
        self._spellings: dict[str, str] = {}

    def of(self, written: str, row: Row, column: str) -> str:
        site = site_of(written)
        array, steps = written[len(site) + 1 :], [step.strip() for step in site.split("/")]
        if not all(steps):
            problem = f"{written} does not name an array. Write it like UWE, or UWE/NAL.U."
            raise RowError(row, column, problem)
        if self._network:
            path = self._network.path_of("/".join(steps), row, column)
        else:
            path = "/".join(self._spellings.setdefault(normalized_name(s), s) for s in steps)
        return f"{path}.{array.strip().upper()}" if array.strip() else path


def listed_histories(rows: Sequence[Row], names: ArrayNames, periods: Periods) -> Season:
    def arrays(row: Row) -> list[str]:
        written = [each.strip() for each in re.split("[;,]", row["seen_at"]) if each.strip()]
        if list(map(normalized_name, written)) == [NONE]:
            return []
        if any(len(each.split()) > 1 and "." in each.split()[0] for each in written):
            raise RowError(row, "seen_at", "Put a semicolon between the arrays: UWE; NAL.U.")
        return [names.of(each, row, "seen_at") for each in written]

    return _season(rows, map(arrays, rows), periods, "seen_at")


def wide_histories(
    rows: Sequence[Row], columns: Sequence[str], names: ArrayNames, periods: Periods
) -> Season:
    """A blank is 0 in a file that has only ones, and in the column of an array that did not run."""
    if any(row[column] == 0 for row in rows for column in columns):
        for column in columns:
            blank = [row for row in rows if row[column] is None]
            if blank and len(blank) < len(rows):
                problem = "The cell is blank. Enter 1 if these tags were seen there, and 0 if not."
                raise RowError(blank[0], column, problem)
    arrays = {column: names.of(column, rows[0], column) for column in columns}
    seen = ([array for column, array in arrays.items() if row[column]] for row in rows)
    return _season(rows, seen, periods)


def _season(
    rows: Sequence[Row], seen: Iterable[list[str]], periods: Periods, column: str = ""
) -> Season:
    season, tags = Season(rows=list(rows)), dict[str, Row]()
    earlier, repeats = set(), []
    counted = any(row["fish"] is not None for row in rows)
    is_tally = any((row["fish"] or 0) > 1 for row in rows)  # as opposed to a row for each fish
    for row, arrays in zip(rows, seen, strict=True):
        tag = row.get("tag")
        if tag and (first := tags.setdefault(normalized_name(tag), row)) is not row:
            problem = f"Tag {tag} is also in {where([first])}. Give each tag one row."
            raise RowError(row, "tag", problem)
        if counted and row["fish"] is None and not tag:
            raise RowError(row, "fish", "The cell is blank. Enter how many tags had this history.")
        fish = 1 if row["fish"] is None else row["fish"]
        if fish and len(tips := branch_tips(map(site_of, arrays))) > 1:
            raise RowError(
                row,
                column or next(array for array in arrays if site_of(array) == tips[1]),
                f"{f'Tag {tag}' if tag else 'A tag'} was seen at both {tips[0]} and {tips[1]}, "
                "which are not on one path. Keep only its detections on the way to where it "
                "spawned. If one site is above the other, write it so, or give the tree of sites.",
            )
        history = History(frozenset(arrays), fish, Stratum(row["origin"], periods.of(row)))
        if is_tally and fish and not tag and history in earlier:
            repeats.append(row)
        earlier.add(history)
        season.histories.append(history)
    if repeats:
        season.cautions.append(
            Caution(
                f"{plural(len(repeats), 'detection history is', 'detection histories are')} listed "
                "twice, so some tags may be counted twice.",
                f"Delete any copy: {where(repeats)}.",
            )
        )
    return season
