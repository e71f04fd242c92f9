"""Years as people write them: 2014, 2011-2013, 2012-, or several with commas."""

from __future__ import annotations

import re
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from itertools import groupby

_RANGE = re.compile(r"(\d{4})?\s*([-–])?\s*(\d{4})?")


@dataclass(frozen=True)
class Years:
    ranges: tuple[tuple[int | None, int | None], ...] = ((None, None),)

    @classmethod
    def parse(cls, given: object) -> Years:
        if isinstance(given, Years):
            return given
        parts = given if isinstance(given, list) and given else [given]
        return cls(tuple(_range(text) for part in parts for text in str(part).split(",")))

    @classmethod
    def of(cls, years: Iterable[int]) -> Years:
        numbered = enumerate(sorted(set(years)))
        runs = (list(run) for _, run in groupby(numbered, lambda pair: pair[1] - pair[0]))
        return cls(tuple((run[0][1], run[-1][1]) for run in runs))

    @property
    def closed(self) -> bool:
        return all(None not in bounds for bounds in self.ranges)

    @property
    def stated(self) -> list[int]:
        """The years that were written explicitly, not those implied by an open-ended range."""
        return [year for bounds in self.ranges for year in bounds if year is not None]

    def __contains__(self, year: int) -> bool:
        return any((first or year) <= year <= (last or year) for first, last in self.ranges)

    def __iter__(self) -> Iterator[int]:
        if not self.closed:
            raise ValueError(f"{self} has an open end")
        return (year for year in range(min(self.stated), max(self.stated) + 1) if year in self)

    def __str__(self) -> str:
        if self.ranges == ((None, None),):
            return "all years"
        return ", ".join(
            str(first) if first == last else f"{first or ''}-{last or ''}"
            for first, last in self.ranges
        )


def _range(text: str) -> tuple[int | None, int | None]:
    match = _RANGE.fullmatch(text.strip())
    if not match or not (match[1] or match[3]) or (match[1] and match[3] and not match[2]):
        raise ValueError(
            f'{text.strip()!r} is not a year or a range. Write "2014", "2011-2013" or "2012-".'
        )
    first, last = (int(year) if year else None for year in (match[1], match[3]))
    if first and last and first > last:
        raise ValueError(f"{text.strip()!r} is in reverse order. Put the earlier year first.")
    return (first, last) if match[2] else (first, first)
