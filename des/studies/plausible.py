"""What fish and surveys do: the ranges outside which a figure is probably in the wrong unit.

The ranges are our own judgment. Each is wide enough for an unusual real year, and narrow enough
that the named mistake takes an ordinary figure outside it. The comments give the published
figures that they were set around.
"""

from __future__ import annotations

import math
from collections.abc import Collection, Iterable, Mapping
from dataclasses import dataclass

from des.core.years import Years
from des.formats.numbers import figure, number
from des.studies.parts import Caution
from schemas.steps import is_step


@dataclass(frozen=True)
class Range:
    phrase: str  # with {} for the figure
    low: float = 0
    high: float = math.inf
    if_low: str = ""  # the likely mistake
    if_high: str = ""


RANGES = {
    # Rawding and Cochran use 1.62 for Wind River steelhead, and Carmichael et al. (2015) 2.1 for
    # the Grande Ronde. A tenth or ten times any ratio from 1 to 5 is outside the range.
    "fish_per_redd": Range(
        "{} fish per redd",
        0.6,
        8,
        "It may be redds per fish, or have a misplaced decimal point, or fish may be uncounted.",
        "It may have a misplaced decimal point, or redds may be uncounted.",
    ),
    # A survey of 1% of the habitat, at 5 fish per redd, gives 500.
    "spawners_per_redd_seen": Range(
        "{} spawners for each redd that was seen",
        high=1000,
        if_high="A stream length may be in meters instead of kilometers, or the habitat areas may "
        "be in different units.",
    ),
    # One redd for every two meters of stream, in a census reach or over a sample's sites.
    "redds_per_km": Range(
        "{} redds per km surveyed",
        high=500,
        if_high="A length may have been converted to kilometers twice, or a count may have an "
        "extra digit.",
    ),
    # A crew walks a site in a day. Carmichael et al. (2015) use sites of about 2 km.
    "site_km": Range(
        "A survey site of {} km", high=50, if_high="The length may be in meters or feet."
    ),
    # A frame in meters is at least 1,000 times the kilometers surveyed.
    "frame_per_km_surveyed": Range(
        "{} km of stream for each km surveyed",
        high=500,
        if_high="The stream length may be in meters or feet instead of kilometers.",
    ),
    # In percent. Any SAR up to 10% that is written as a proportion falls below the range.
    "sar": Range(
        "A SAR of {}%",
        0.1,
        40,
        "It may be a proportion instead of a percentage (0.02 for 2%).",
        "The smolts may be in thousands, or the percentage may have been multiplied by 100 twice.",
    ),
}

# The total ages at which most populations of a species have a good part of their adults.
USUAL_AGES = {
    "chinook salmon": (3, 4, 5),
    "chum salmon": (3, 4, 5),
    "coho salmon": (3,),
    "pink salmon": (2,),
    "sockeye salmon": (4, 5),
    "steelhead": (4, 5),
}


def implausible(name: str, value: float) -> list[Caution]:
    """A warning if `name` has a range and the value is outside it. Zero is in no wrong unit."""
    usual = RANGES.get(name)
    if usual is None or value == 0 or usual.low <= value <= usual.high:
        return []
    side, limit, mistake = (
        ("below", usual.low, usual.if_low)
        if value < usual.low
        else ("above", usual.high, usual.if_high)
    )
    what = usual.phrase.format(figure(value, 3))
    return [Caution(f"{what} is implausible, being {side} {figure(limit)}. {mistake}")]


def sudden_step(label: str, series: Mapping[int, float]) -> list[Caution]:
    """A warning if the newest year is ten times, or a tenth of, the one before."""
    if len(series) < 2:
        return []
    (before, earlier), (year, newest) = sorted(series.items())[-2:]
    if not is_step(earlier, newest):
        return []
    return [
        Caution(
            f"There are {number(newest)} {label} in {year}, after {number(earlier)} in {before}. "
            "One of them may have an extra or missing digit, or be in another unit."
        )
    ]


def finished_early(species: str | None, brood: int, counted: Collection[int]) -> list[Caution]:
    """A warning for a brood that counts as complete although a usual age has not been counted."""
    return broods_finished_early(species, [brood], counted)


def broods_finished_early(
    species: str | None, broods: Iterable[int], counted: Collection[int]
) -> list[Caution]:
    """`counted` are the years whose returns were counted and aged."""
    name = (species or "").strip().casefold()
    usual = USUAL_AGES.get(name) or USUAL_AGES.get(f"{name} salmon", ())
    early = [(brood, age) for brood in broods for age in usual if brood + age not in counted]
    if not early:
        return []
    ages = " or ".join(map(str, sorted({age for _, age in early})))
    return [
        Caution(
            f"Age {ages} is usual for {species}, and the returns of "
            f"{Years.of(brood + age for brood, age in early)} are not counted and aged. No sample "
            f"has shown that age, so brood {Years.of(brood for brood, _ in early)} is taken as "
            "complete, but its recruits may be too low."
        )
    ]
