"""Finds the part of a total that other years have and one year lacks, and the row that repeats.

Every method that adds or pools rows uses this, in a build, in `des estimate` and in
`des reconstruct`. A part is a reach, a weir, a fishery or anything else that has a name.
"""

from __future__ import annotations

import math
from collections import Counter, defaultdict
from collections.abc import Iterable, Sequence
from functools import cached_property
from operator import itemgetter
from statistics import fmean, stdev
from typing import NamedTuple

from des.core.rows import Row
from des.studies.field.fish import join_distinct
from des.studies.field.visits import normalized_name

# A part's own name, followed by the names of what it is in, such as (reach, site).
Names = Sequence[object]
Part = tuple[str, ...]  # the same, normalized

DECLARE = "If it began later or has ended, give its first_year or last_year in part_years."

# Chance alone leaves out a group that should hold 5 fish less than once in a hundred samples. A
# group that some other years lack too varies by more than chance, so it needs more.
_EXPECTED_IF_ALWAYS_SEEN, _EXPECTED_IF_OFTEN_SEEN = 5, 20
_LEAN_YEAR_SDS = 1.5  # below the other years' mean, on the log scale
_REGULAR = 0.75  # the share of years that must keep a schedule for it to count as one
_SHORTEST_COPIED_BLOCK = 5


class Caution(NamedTuple):
    text: str  # may be published, so it speaks only of fish and field work
    remedy: str = ""  # for the steward

    def __str__(self) -> str:
        return f"{self.text} {self.remedy}".strip()


def part_of(names: Names) -> Part:
    return tuple("" if name is None else normalized_name(str(name)) for name in names)


class PartYears:
    """The rows of `part_years` that apply to a population, or to a river."""

    def __init__(
        self, rows: Iterable[Row] = (), pop_id: int | None = None, river: str | None = None
    ) -> None:
        self._river = normalized_name(river)
        self._rows: dict[str, list[Row]] = defaultdict(list)
        for row in rows:
            if pop_id is None or row["PopID"] in (None, pop_id):
                self._rows[normalized_name(row["part"])].append(row)

    def excuses(self, names: Names, year: int) -> bool:
        """Whether the part, or what it is in, had not begun or had ended in that year."""
        if not self._rows:
            return False
        part = part_of(names)
        for name in part:
            spans = [
                (row["first_year"] or year, row["last_year"] or year)
                for row in self._rows.get(name, ())
                if normalized_name(row["within"]) in ("", self._river, *part)
            ]
            if spans and not any(first <= year <= last for first, last in spans):
                return True
        return False


class Parts:
    """The parts that one total has in each year.

    `lacking` is the rule. The other methods are for totals whose parts come and go by design or
    by chance, and report only what neither explains.
    """

    def __init__(self, seen: Iterable[tuple[int, Names]], declared: PartYears) -> None:
        """`seen` has the year and the part's names for each row, visit or fish."""
        self.declared = declared
        self.names: dict[Part, Names] = {}
        self.by_year: dict[int, Counter[Part]] = defaultdict(Counter)
        for (year, names), times in Counter((year, tuple(names)) for year, names in seen).items():
            self.add(year, names, times)

    def add(self, year: int, names: Names, amount: int) -> None:
        part = part_of(names)
        self.names.setdefault(part, names)
        self.by_year[year][part] += amount

    def label(self, part: Part) -> str:
        own, *around = [str(name) for name in self.names[part] if name is not None] or ["unnamed"]
        return f"{own} ({', '.join(around)})" if around else own

    def listed(self, parts: Iterable[Part]) -> str:
        return join_distinct(map(self.label, parts))

    def years_with(self, part: Part) -> list[int]:
        return sorted(year for year, parts in self.by_year.items() if part in parts)

    def _of(self, year: int) -> Counter[Part]:
        return self.by_year.get(year, Counter())

    def _others(self, year: int) -> list[Counter[Part]]:
        return [parts for other, parts in self.by_year.items() if other != year]

    def lacking(self, year: int) -> list[Part]:
        """The parts that any other year has and this one lacks, unless that is declared."""
        present = self._of(year)
        return [
            part
            for part in self.names
            if part not in present and not self.declared.excuses(part, year)
        ]

    def lacking_from_rotation(self, year: int) -> list[Part]:
        """Like `lacking`, where parts take turns, as the panels of a survey do.

        A part is missing if another year has all of this year's parts and that one too, or if all
        the other years have it and nothing took its place.
        """
        present, others = set(self._of(year)), self._others(year)
        lacking = set(self.lacking(year))
        missing = {part for other in others if present < other.keys() for part in other} & lacking
        if any(present == other.keys() for other in others):
            missing -= self._panels_off_duty(missing, year)
        annual = {part for part in lacking if all(part in other for other in others)}
        if len(others) > 1 and len(annual) <= min(map(len, others)) - len(present):
            missing |= annual
        return sorted(missing)

    def _panels_off_duty(self, parts: Iterable[Part], year: int) -> set[Part]:
        """The parts that come back together every few years, and are not due in this one."""
        panels = defaultdict(list)
        for part in parts:
            panels[tuple(self.years_with(part))].append(part)
        off_duty = set()
        for years, panel in panels.items():
            if len(panel) > 1 and len(years) > 1:
                step = years[1] - years[0]
                if (
                    all((each - years[0]) % step == 0 for each in years)
                    and (year - years[0]) % step
                ):
                    off_duty.update(panel)
        return off_duty

    def lacking_from_sample(self, year: int) -> list[Part]:
        """Like `lacking`, for groups of fish in a sample, which may have none by chance.

        The amounts must be numbers of fish.
        """
        present, others, missing = self._of(year), self._others(year), []
        for part in self.lacking(year):
            having = [other for other in others if part in other]
            if 2 * len(having) < len(others):
                continue
            expected = _lean_year(
                [
                    other[part] * present.total() / max(sum(other[each] for each in present), 1)
                    for other in having
                    if other[part]
                ]
            )
            always = len(having) == len(others) > 1
            lists_zeros = always and not all(other[part] for other in having)
            least = _EXPECTED_IF_ALWAYS_SEEN if always else _EXPECTED_IF_OFTEN_SEEN
            if lists_zeros or expected >= least:
                missing.append(part)
        return missing

    @cached_property
    def _schedule(self) -> dict[Part, int]:
        """Each part's usual number of rows in a year, or nothing if the numbers vary freely."""
        numbers: dict[Part, Counter[int]] = defaultdict(Counter)
        for parts in self.by_year.values():
            for part, number in parts.items():
                numbers[part][number] += 1
        usual = {
            part: max(times, key=lambda number: (times[number], number))
            for part, times in numbers.items()
            if times.total() > 1
        }
        repeats = sum(numbers[part].total() - 1 for part in usual)
        kept = sum(numbers[part][number] - 1 for part, number in usual.items())
        return usual if kept and kept >= _REGULAR * (repeats - 1) else {}

    def usual_number(self, part: Part, year: int) -> int | None:
        """How many rows, such as visits, a part should have, if that can be told."""
        if part in self._schedule:
            return self._schedule[part]
        own = self._of(year)
        if elsewhere := [other[part] for other in self._others(year) if part in other]:
            return min(elsewhere) if elsewhere[1:] and 2 * own[part] < min(elsewhere) else None
        beside = [number for other, number in own.items() if other != part]
        return beside[0] if len(beside) > 2 and len(set(beside)) == 1 else None

    def short(self, year: int, noun: str) -> list[Part]:
        """The parts with fewer rows than usual. With "visit", "visit 3" can be declared."""
        return [
            part
            for part, number in self._of(year).items()
            if not all(
                self.declared.excuses((f"{noun} {nth}", *part), year)
                for nth in range(number + 1, (self.usual_number(part, year) or 0) + 1)
            )
        ]


def _lean_year(amounts: Sequence[float]) -> float:
    """The least that one more year is likely to have, given how much these years differ."""
    if len(amounts) < 2 or not min(amounts):
        return min(amounts, default=0.0)
    logs = [math.log(amount) for amount in amounts]
    spread = stdev(logs) * math.sqrt(1 + 1 / len(logs))
    return min(*amounts, math.exp(fmean(logs) - _LEAN_YEAR_SDS * spread))


def _contents(rows: Sequence[Row]) -> list[object]:
    """Each row's cells, without its place in a file and its notes."""
    columns = [name for name in rows[0] if not name.startswith("_") and name != "notes"]
    return list(map(itemgetter(*columns), rows))


def copies(rows: Sequence[Row]) -> list[Row]:
    """The rows that repeat an earlier one, ignoring notes and the case and spacing of names."""
    seen, found = set(), []
    for row in rows:
        cells = tuple(
            normalized_name(cell) if isinstance(cell, str) else cell
            for name, cell in row.items()
            if not name.startswith("_") and name != "notes"
        )
        if cells in seen:
            found.append(row)
        seen.add(cells)
    return found


def copied_blocks(rows: Sequence[Row]) -> list[Row]:
    """The runs of rows that repeat an earlier run, for logs in which single rows may look alike."""
    if len(rows) < 2 * _SHORTEST_COPIED_BLOCK:
        return []
    contents = _contents(rows)
    times = Counter(contents)
    if len(times) > len(rows) - _SHORTEST_COPIED_BLOCK:
        return []
    first: dict[object, int] = {}
    by_distance = defaultdict(list)
    for place, cells in enumerate(contents):
        # A row that occurs more often is just a common kind of fish.
        if times[cells] == 2 and (earlier := first.setdefault(cells, place)) != place:
            by_distance[place - earlier].append(place)
    return [
        rows[place]
        for distance, places in by_distance.items()
        if min(distance, len(places)) >= _SHORTEST_COPIED_BLOCK
        and all(contents[at] == contents[at - distance] for at in range(places[0], places[-1]))
        for place in places
    ]


def where(rows: Sequence[Row]) -> str:
    """Name the first of these rows for a remedy, such as "redds.csv, row 12 and 3 more"."""
    first = rows[0]
    sheet = first.get("_sheet") and f"sheet {first['_sheet']}"
    place = ", ".join(filter(None, (first.get("_file"), sheet, f"row {first['_row']}")))
    return place + (f" and {len(rows) - 1} more" if rows[1:] else "")
