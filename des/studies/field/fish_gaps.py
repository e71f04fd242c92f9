"""The weirs, reaches and tallies that a year's log of fish lacks, and the rows that it repeats."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from operator import itemgetter

from des.core.rows import Row
from des.formats.numbers import plural
from des.studies.field.fish import head_count, join_distinct, number
from des.studies.parts import DECLARE, Caution, Parts, PartYears, copied_blocks, copies, where

# How each column's value is named in a kind of fish
_KINDS = {
    "origin": "{}",
    "clipped": "clipped: {}",
    "marked": "marked: {}",
    "fate": "{}",
    "sex": "sex {}",
    "jack": "jack: {}",
    "age": "age {}",
    "scale_age": "scale age {}",
    "reach": "{}",
    "site": "{}",
}


def _kind(row: Row) -> list[str | None]:
    if "occ1" in row:
        seen = (str(cell) for name, cell in row.items() if name[:3] == "occ" and cell is not None)
        return [f"detection history {''.join(seen)}"]
    return [
        None if row.get(name) is None else as_.format(row[name]) for name, as_ in _KINDS.items()
    ]


def _is_tally(rows: Sequence[Row]) -> bool:
    """Whether the rows are mostly counts of several fish, as opposed to single fish."""
    counts = list(map(itemgetter("count"), rows))
    return None not in counts and 2 * counts.count(1) < len(counts)


class FishSeasons:
    """The sites, reaches and kinds of fish in one log, in all its years."""

    def __init__(self, seasons: Mapping[int, Sequence[Row]], declared: PartYears) -> None:
        self.sites, self.reaches, self.kinds, self.tallies = (Parts((), declared) for _ in range(4))
        for year, rows in seasons.items():
            for site, times in Counter(map(itemgetter("site"), rows)).items():
                self.sites.add(year, [site], times)
            if rows and "reach" in rows[0] and all(row["reach"] for row in rows):
                for row in rows:
                    self.reaches.add(year, [row["reach"]], number(row))
            for row in rows if _is_tally(rows) else ():
                self.kinds.add(year, _kind(row), number(row))
                self.tallies.add(year, _kind(row), 1)

    def gaps(self, year: int, *, named_sites: bool = False) -> Iterator[Caution]:
        """With `named_sites`, the caller chose the sites and reports any that are missing."""
        present = set(self.sites.by_year[year])
        sites = (
            [part for part in self.sites.lacking(year) if any(part)] if present - {("",)} else []
        )
        if sites and not named_sites:
            yield Caution(
                f"No fish are recorded at {self.sites.listed(sites)}, unlike in other years, so "
                "only other sites are used.",
                f"Enter its fish, or a row with a count of 0 if it had none. {DECLARE}",
            )
        explained = {name for (name,) in sites}
        if year in self.reaches.by_year and not sites:
            if reaches := self.reaches.lacking_from_sample(year):
                yield Caution(
                    f"No fish are recorded in {self.reaches.listed(reaches)}, which has many in "
                    "other years, so the sample may not represent the population.",
                    f"Enter its fish, or a row with a count of 0 if it had none. {DECLARE}",
                )
            explained |= {name for (name,) in reaches}
        if year in self.kinds.by_year:
            kinds = [*self.kinds.lacking_from_sample(year), *self._short_tallies(year)]
            if kinds := [kind for kind in kinds if explained.isdisjoint(kind)]:
                yield Caution(
                    f"A count that other years have is missing for these fish: "
                    f"{self.kinds.listed(kinds)}. They are left out.",
                    f"Enter the count, or 0 if there were none. {DECLARE}",
                )

    def _short_tallies(self, year: int) -> list[tuple[str, ...]]:
        """A day with no fish has no row, so only a fixed number of counts a year shows a gap."""
        others = [rows for other, rows in self.tallies.by_year.items() if other != year]
        is_fixed = len(others) > 1 and all(rows == others[0] for rows in others)
        return self.tallies.short(year, "count") if is_fixed else []


def repeated_fish(rows: Sequence[Row]) -> Iterator[Caution]:
    """Single fish may look alike, so only a tag, a count or a run of rows can show a repeat."""
    tagged = [row for row in rows if row.get("tag") and row.get("recapture") != "Yes"]
    tags = Counter((row["site"], row["tag"].strip().casefold()) for row in tagged)
    if repeats := tags.total() - len(tags):
        yield Caution(
            f"{plural(repeats, 'fish', 'fish')} had a tag that was already recorded, and may be "
            "counted twice.",
            f"Mark a second capture as a recapture, or delete the copy: "
            f"{join_distinct(tag for (_, tag), times in tags.items() if times > 1)}.",
        )
    untagged = [row for row in rows if not row.get("tag")] if tagged else rows
    fewest = 1 if _is_tally(rows) and not any(row.get("date") for row in rows) else 2
    counts = [row for row in untagged if (row["count"] or 0) >= fewest]
    if twice := copied_blocks(untagged) or copies(counts):
        yield Caution(
            f"The same observations appear more than once, so "
            f"{plural(head_count(twice), 'fish', 'fish')} may be counted twice.",
            f"Delete the copy ({where(twice)}). If both are right, add their counts on one row.",
        )
