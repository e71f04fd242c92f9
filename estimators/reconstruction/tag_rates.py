"""Night passage, re-ascension and movement rates, from the detections of tagged fish."""

from __future__ import annotations

import math
from collections import Counter
from collections.abc import Iterable, Sequence
from datetime import datetime, timedelta
from itertools import pairwise
from statistics import fmean, stdev
from typing import NamedTuple


class Tally(NamedTuple):
    hits: int
    trials: int


class Journey(NamedTuple):
    """What the detections show of one tagged fish."""

    entered: bool  # it was seen at the dam below the lowest reach
    overshot: bool  # it was seen at or above the anchor
    end: str | None  # the reach below the anchor in which it ended, or None if it ended above
    left: bool = False  # it was last seen outside the river, which it left from `end`


class Movements(NamedTuple):
    overshoot: Tally
    stays: dict[str, Tally]
    fallbacks: dict[str, Tally]
    exits: dict[str, Tally]


def ascents(detections: Iterable[datetime], gap_hours: float) -> list[datetime]:
    """Return when one fish finished each ascent. A gap of more than `gap_hours` ends an ascent."""
    times, gap = sorted(detections), timedelta(hours=gap_hours)
    return [time for time, later in pairwise(times) if later - time > gap] + times[-1:]


def night_ascents(times: Sequence[datetime], starts: float, ends: float) -> Tally:
    """Count the ascents outside the counting hours, which run from `starts` to `ends` o'clock."""
    hours = (time.hour + time.minute / 60 + time.second / 3600 for time in times)
    return Tally(sum(not starts <= hour < ends for hour in hours), len(times))


def reascension(ascents_per_fish: Sequence[int]) -> tuple[Tally, float | None]:
    """Return the repeat ascents among the fish, and the standard error of their mean.

    The error is None if no fish repeated more than once, because it is then binomial.
    """
    repeats = [count - 1 for count in ascents_per_fish]
    tally = Tally(sum(repeats), len(repeats))
    if max(repeats) <= 1:
        return tally, None
    # Fish that all repeat equally often would otherwise look exact.
    spread = stdev(repeats) if len(set(repeats)) > 1 else math.sqrt(fmean(repeats))
    return tally, spread / math.sqrt(len(repeats))


def movements(journeys: Sequence[Journey]) -> Movements:
    """Tally each movement among the fish that the model applies its rate to."""
    entered = [fish for fish in journeys if fish.entered]
    above = [fish for fish in journeys if fish.overshot]
    stays = Counter(fish.end for fish in entered if fish.end and not fish.overshot)
    fallbacks = Counter(fish.end for fish in above if fish.end)
    # A fish that was missed as it entered is known only if it was seen later, so it is left out.
    ended = Counter(fish.end for fish in entered)
    exits = Counter(fish.end for fish in entered if fish.end and fish.left)
    return Movements(
        Tally(sum(fish.overshot for fish in entered), len(entered)),
        {reach: Tally(fish, len(entered)) for reach, fish in sorted(stays.items())},
        {reach: Tally(fish, len(above)) for reach, fish in sorted(fallbacks.items())},
        {reach: Tally(fish, ended[reach]) for reach, fish in sorted(exits.items())},
    )
