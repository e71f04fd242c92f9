"""The reaches and visits that a year's redd surveys lack, and the counts that appear twice."""

from __future__ import annotations

import re
from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator, Mapping, Sequence
from typing import Any, NamedTuple

from des.formats.numbers import plural
from des.studies.field.fish import join_distinct
from des.studies.field.visits import Reach, normalized_name, years_by_redd
from des.studies.parts import DECLARE, Caution, Part, Parts, PartYears, copies, part_of, where
from schemas.measurements.recapture import TOTAL_LABEL

Stretch = tuple[float, float]


class _Place(NamedTuple):
    site: str
    stretch: Stretch | None  # the reach's two ends, if they are its only name
    is_named: bool


class ReddSeasons:
    """One survey's reaches and visits in all its years."""

    def __init__(self, seasons: Mapping[int, Sequence[Reach]], declared: PartYears) -> None:
        sites = defaultdict(set)
        for reaches in seasons.values():
            for reach in reaches:
                sites[normalized_name(reach.name)].add(normalized_name(reach.rows[0]["site"]))
        # A site that is filled in for only some years does not make two reaches of one.
        self._shared_names = {name for name, found in sites.items() if len(found - {""}) > 1}
        self._places: dict[Part, _Place] = {}
        self.by_redd = years_by_redd(
            {year: [r for reach in found for r in reach.rows] for year, found in seasons.items()}
        )
        self._redds = Parts((), declared)
        self.visits = Parts((), declared)
        for year, reaches in seasons.items():
            for reach in reaches:
                if reach.redds is not None:
                    self.visits.add(year, self._names(reach), _visit_count(reach))
                    self._redds.add(year, self._names(reach), reach.redds)
                    self._places[self._part(reach)] = _place(reach)

    def _names(self, reach: Reach) -> tuple[str | None, ...]:
        row = reach.rows[0]
        needs_site = normalized_name(reach.name) in self._shared_names or row["reach"] is None
        return (reach.name, row["site"]) if needs_site and reach.is_named else (reach.name,)

    def _part(self, reach: Reach) -> Part:
        return part_of(self._names(reach))

    def _lacking(self, year: int) -> list[Part]:
        """A list of redds has no row for a reach without any, so a minor one may come and go."""
        lacking = self.visits.lacking(year)
        if year not in self.by_redd:
            return lacking
        unlikely = self._redds.lacking_from_sample(year)
        others = len(self.visits.by_year) - 1
        return [p for p in lacking if p in unlikely or 2 * len(self.visits.years_with(p)) > others]

    def missing_reaches(self, year: int, reaches: Sequence[Reach]) -> list[Caution]:
        """For a census, in which every reach of any year should have a count."""
        counted = [_place(reach) for reach in reaches if reach.redds is not None]
        lacking = {
            part: (self.visits.label(part), self._places[part])
            for part in self._lacking(year)
            if not _is_covered(self._places[part], counted)
        }
        for reach in reaches:
            if reach.redds is None:
                lacking.setdefault(self._part(reach), (reach.name, _place(reach)))
        names = [
            name
            for part, (name, (site, _, _)) in lacking.items()
            if not self.visits.declared.excuses((*part, site), year)
        ]
        if not names:
            return []
        text = f"The census has no count for {join_distinct(names)}, so its total may be too low."
        return [Caution(text, f"Enter its redds, or 0 if it had none. {DECLARE}")]

    def missing_visits(self, year: int, reaches: Iterable[Reach]) -> Iterator[Caution]:
        counted = [reach for reach in reaches if reach.redds is not None]
        short = set(self.visits.short(year, "visit")) if year not in self.by_redd else set()
        cut_short = [reach.name for reach in counted if _last_visit_has_no_count(reach)]
        if cut_short:
            yield Caution(
                f"The last planned survey of {join_distinct(cut_short)} has no count, so later "
                "redds may have been missed."
            )
        fewer = [reach.name for reach in counted if self._part(reach) in short]
        if fewer := [name for name in fewer if name not in cut_short]:
            yield fewer_visits_caution(fewer)
        elif unseen := _with_uncounted_flags(counted, by_redd=year in self.by_redd):
            yield Caution(
                f"Surveys of {join_distinct(unseen)} found more flagged redds than earlier "
                "surveys had counted, so a survey may be missing and the total too low.",
                "Add the missing visit to redd_surveys, or correct flagged_redds.",
            )

    def repeated_counts(self, year: int, reaches: Sequence[Reach]) -> Iterator[Caution]:
        """Find the repeats that `group_by_reach` cannot, because a date or a reach is blank."""
        for reach in reaches:
            if reach.redds and reaches[1:] and re.fullmatch(TOTAL_LABEL, reach.name):
                yield Caution(
                    f'A reach is named "{reach.name}". If it is the sum of the others, their '
                    "redds are counted twice.",
                    f"Delete {where(reach.rows)} if it is a total.",
                )
        parts = Counter(self._part(reach) for reach in reaches if reach.redds and reach.is_named)
        if both := [self.visits.label(part) for part, times in parts.items() if times > 1]:
            yield Caution(
                f"{join_distinct(both)} has counts both with and without the name of its stream. "
                "They are added, so redds may be counted twice.",
                "Fill in site on all of the reach's rows, or on none.",
            )
        if year in self.by_redd:
            return
        twice, names, extra = [], [], []
        for reach in reaches:
            vague = [r for r in reach.rows if r["redds"] and not (reach.is_named and r["date"])]
            if found := copies(vague) if vague[1:] else []:
                twice += found
                names.append(reach.name)
            elif vague[1:] and set(reach.by_day) == {None}:
                usual = self.visits.usual_number(self._part(reach), year)
                extra += [reach.name] if usual and _visit_count(reach) > usual else []
        if twice:
            yield Caution(
                f"The same count appears more than once for {join_distinct(names)}, so "
                f"{plural(sum(row['redds'] for row in twice), 'redd')} may be counted twice.",
                f"Delete the copy ({where(twice)}), or give each count its reach and date.",
            )
        if extra:
            yield Caution(
                f"There are more undated counts than usual for {join_distinct(extra)}. They are "
                "added, so redds may be counted twice.",
                "Delete a count that was replaced, or give each count its date.",
            )


def fewer_visits_caution(names: Iterable[str]) -> Caution:
    return Caution(
        f"There were fewer surveys than usual of {join_distinct(names)}, so redds may have been "
        "missed.",
        "Add any missing visit, with 0 if it found no new redds. If the schedule changed, give "
        'the years of a part such as "visit 3" in part_years.',
    )


def _place(reach: Reach) -> _Place:
    row = reach.rows[0]
    ends = (row["from_km"], row["to_km"]) if reach.is_named and row["reach"] is None else None
    return _Place(normalized_name(row["site"]), ends and (min(ends), max(ends)), reach.is_named)


def _is_covered(place: _Place, counted: Sequence[_Place]) -> bool:
    """Whether this year surveyed the same water, though it divided the stream differently."""
    site, stretch, is_named = place
    here = [(ends, named) for other, ends, named in counted if other == site]
    if not any(other or named for other, _, named in counted) or not (site or is_named):
        return True  # one of the two years has a single count for the whole population
    if here and (not is_named or not any(named for _, named in here)):
        return True  # or for the whole site
    middle = stretch and sum(stretch) / 2
    return middle is not None and any(ends and ends[0] <= middle <= ends[1] for ends, _ in here)


def _visit_count(reach: Reach) -> int:
    if None not in reach.by_day:
        return len(reach.by_day)
    undated = sum(row["date"] is None and row["redds"] is not None for row in reach.rows)
    return len(reach.by_day) - 1 + undated


def _last_visit_has_no_count(reach: Reach) -> bool:
    skipped = [row["date"] for row in reach.rows if row["redds"] is None and row["date"]]
    return bool(skipped) and None not in reach.by_day and max(skipped) > max(reach.by_day)


def _with_uncounted_flags(reaches: Sequence[Reach], *, by_redd: bool) -> list[str]:
    """Name the places where a visit found more flagged redds than had been counted as new.

    A list of redds is compared by stream, since its crews may divide that differently each time.
    """
    places = defaultdict(list)
    for reach in reaches:
        site = reach.rows[0]["site"]
        places[site if by_redd else reach.name, site].append(reach)
    found = []
    for (name, _), own in places.items():
        flagged: Counter[Any] = Counter()
        for row in (row for reach in own for row in reach.rows if row["date"]):
            day, flags = row["date"], row["flagged_redds"] or 0
            flagged[day] = flagged[day] + flags if by_redd else max(flagged[day], flags)
        new = [visit for reach in own for visit in reach.by_day.items()]
        if all(day is not None for day, _ in new) and any(
            flags > sum(redds for day, redds in new if day <= date)
            for date, flags in flagged.items()
        ):
            found.append(name or own[0].name)
    return found
