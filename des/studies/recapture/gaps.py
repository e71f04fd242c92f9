"""The strata, days, occasions and sections that a study lacks, and the rows that it repeats."""

from __future__ import annotations

from collections import Counter, defaultdict
from collections.abc import Callable, Iterable, Iterator, Sequence
from datetime import date
from statistics import fmean

from des.core.rows import Row
from des.formats.numbers import percent, plural
from des.studies.field.fish_gaps import FishSeasons, repeated_fish
from des.studies.parts import DECLARE, Caution, Parts, PartYears, copies, where

# Given a study's rows and the rows of all its years
Gaps = Callable[[Sequence[Row], Sequence[Row], PartYears], Iterable[Caution]]

_SEASON_SHARE = 0.05  # of other years' catch; seasons that differ by less are ordinary


def _by_year(history: Sequence[Row]) -> dict[int, list[Row]]:
    seasons = defaultdict(list)
    for row in history:
        seasons[row["year"] or 0].append(row)
    return seasons


def missing_parts(
    rows: Sequence[Row], history: Sequence[Row], declared: PartYears, columns: Sequence[str]
) -> Iterator[Caution]:
    """For a sum with one row for each part. `history` has the rows of all years."""
    parts = Parts(((row["year"], [row[c] for c in columns]) for row in history), declared)
    if rows[0]["year"] and (missing := parts.lacking(rows[0]["year"])):
        yield Caution(
            f"There is no estimate for {parts.listed(missing)}, which other years have, so the "
            "result does not allow for those fish.",
            f"Enter its estimate, or 0 if it had no fish. {DECLARE}",
        )


def resight_gaps(
    rows: Sequence[Row], history: Sequence[Row], declared: PartYears
) -> Iterator[Caution]:
    surveys = Parts(((row["year"], [row["survey"], row["site"]]) for row in history), declared)
    own = Parts([(0, [rows[0]["survey"], rows[0]["site"]])], declared).names
    if rows[0]["year"] and own.keys() & surveys.short(rows[0]["year"], "occasion"):
        yield Caution(
            "The survey has fewer occasions than in other years.",
            "Add any missing occasion. If the schedule changed, give the years of a part such as "
            '"occasion 3" in part_years.',
        )


def history_gaps(
    rows: Sequence[Row], history: Sequence[Row], declared: PartYears
) -> Iterator[Caution]:
    yield from FishSeasons(_by_year(history), declared).gaps(rows[0]["year"] or 0, named_sites=True)
    yield from repeated_fish(rows)


def trap_gaps(
    rows: Sequence[Row], history: Sequence[Row], declared: PartYears
) -> Iterator[Caution]:
    """A season that is cut short, and repeated recaptures. The estimator reports inner gaps."""
    is_log, year = "date" in rows[0], rows[0]["year"]
    if is_log and (twice := copies([row for row in rows if row["recaptured"]])):
        yield Caution(
            f"{plural(sum(row['recaptured'] for row in twice), 'recapture')} may be counted "
            "twice, which would make the estimate too low.",
            f"Delete the copy ({where(twice)}). If both are right, add them on one row.",
        )
    if not year or not all(is_log or str(row["stratum"]).isdecimal() for row in history):
        return
    seasons = {each: _catches(own) for each, own in _by_year(history).items() if each}
    catches = seasons.pop(year)
    others = [season for season in seasons.values() if season]
    if not catches or not others:
        return
    for edge, sign, words in ((min, -1, "began later"), (max, 1, "ended earlier")):
        end = edge(catches)
        beyond = [{t: n for t, n in season.items() if sign * (t - end) > 0} for season in others]
        times = {time for outside in beyond for time in outside}
        names = ("late season" if sign > 0 else "early season", rows[0]["site"])
        if declared.excuses(names, year) or not times:
            continue
        if not is_log and all(declared.excuses((time, rows[0]["site"]), year) for time in times):
            continue
        share = fmean(
            sum(outside.values()) / (season.total() or 1)
            for outside, season in zip(beyond, others, strict=True)
        )
        is_fixed = len(others) > 1 and len({edge(season) for season in others}) == 1
        if share and (is_fixed or (share >= _SEASON_SHARE and catches[end])):
            yield Caution(
                f"Trapping {words} than in other years, which caught {percent(share, 1)} of their "
                "fish in the time that was missed. The estimate may be too low.",
                f"Add the missing {'days' if is_log else 'strata'}. If the season was changed, "
                f'give the years of the part "{names[0]}" in part_years.',
            )


def _catches(rows: Sequence[Row]) -> Counter[int]:
    """The unmarked catch by stratum, or by the day of the year, so that years can be compared."""
    catches: Counter[int] = Counter()
    for row in rows:
        if "date" not in row:
            catches[int(row["stratum"])] += row["unmarked"]
        elif row["unmarked"] is not None and row["fished"] != "No":
            # Count from March 1, so that a leap day does not shift a spring season.
            start = date(row["year"], 3, 1)
            catches[row["date"].toordinal() - start.toordinal()] += row["unmarked"]
    return catches
