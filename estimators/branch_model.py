"""The share of a dam's tags that passed each site of a tree (Waterhouse et al. 2020).

A site is named by its path from the dam, and an array by its site and its own name: UWE/NAL.U is
array U of site NAL, which lies above UWE. A history is the set of arrays that saw a tag.
"""

from __future__ import annotations

from collections import Counter, defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.random import Generator
from numpy.typing import NDArray

from estimators.cautions import ENOUGH_RECAPTURES, TooLittleData, check_counts
from estimators.errors import EstimationError
from estimators.rounding import format_number, format_percent

Numbers = NDArray[np.float64]


class Stratum(NamedTuple):
    """Tags that share one total at the dam. None means all origins, or the whole season."""

    origin: str | None = None
    period: str | None = None

    def holds(self, other: Stratum) -> bool:
        return all(mine in (None, theirs) for mine, theirs in zip(self, other, strict=True))

    def describe(self, noun: str) -> str:
        origin = f"{self.origin}-origin " if self.origin else ""
        return origin + noun + (f" of period {self.period}" if self.period else "")


class History(NamedTuple):
    arrays: frozenset[str]
    fish: float = 1
    stratum: Stratum = Stratum()
    label: str = "A tag"  # for messages


def site_of(array: str) -> str:
    below, slash, last = array.rpartition("/")
    return below + slash + last.partition(".")[0]


def is_above(site: str, other: str) -> bool:
    return site.startswith(f"{other}/")


def branch_tips(sites: Iterable[str]) -> list[str]:
    """Return the sites that have none of the others above them. One path has just one."""
    distinct = set(sites)
    return sorted(site for site in distinct if not any(is_above(each, site) for each in distinct))


@dataclass(frozen=True)
class _Site:
    """What each history did at one site, as 0 or 1."""

    arrays: list[str]  # those that saw a tag
    seen: Numbers  # a row for each array
    above: Numbers
    reached: Numbers  # seen here or above

    @property
    def sources(self) -> Numbers:
        return np.vstack([self.seen, self.above])

    @property
    def is_complete(self) -> bool:
        """Whether one array, or what lies above, saw every tag, so that none appears missed."""
        return bool((self.sources == self.reached).all(axis=1).any())


class BranchModel:
    """Detection is estimated from the tags of all origins and periods together."""

    def __init__(self, histories: Iterable[History], sites: Iterable[str] = ()) -> None:
        """`sites` adds the sites at which no tag was seen."""
        tally: Counter[tuple[tuple[str, ...], Stratum]] = Counter()
        for history in histories:
            check_counts(fish=history.fish)
            if history.fish and len(tips := branch_tips(map(site_of, history.arrays))) > 1:
                raise EstimationError(
                    f"{history.label} was seen at both {tips[0]} and {tips[1]}, which are not on "
                    "one path. Keep only its detections on the way to where it spawned."
                )
            tally[tuple(sorted(history.arrays)), history.stratum] += history.fish  # type: ignore[assignment]
        # A fixed order, so that the draws do not depend on the order of the rows.
        kinds = sorted((kind for kind, fish in tally.items() if fish), key=repr)
        self.fish = np.array([tally[kind] for kind in kinds], float)
        self._arrays = [arrays for arrays, _ in kinds]
        self._strata = [stratum for _, stratum in kinds]
        named = {*sites, *(site_of(array) for arrays, _ in tally for array in arrays)}
        paths = [site.split("/") for site in named]
        lower = {tuple(path[:end]) for path in paths for end in range(1, len(path) + 1)}
        self.sites = ["/".join(path) for path in sorted(lower)]
        self._sites: dict[str, _Site] = {}

    @property
    def strata(self) -> set[Stratum]:
        return set(self._strata)

    def tags(self, stratum: Stratum) -> float:
        return float(self._members(stratum) @ self.fish)

    def tags_seen(self, site: str, stratum: Stratum) -> float:
        """Return how many of the stratum's tags were seen at the site or above it."""
        return float(self._members(stratum) * self._site(site).reached @ self.fish)

    def detection(self, site: str) -> dict[str, float]:
        """Return each array's chance of seeing a tag that passes."""
        at = self._site(site)
        rates = at.seen @ self.fish / self._passed(site, self.fish) if at.arrays else ()
        return dict(zip(at.arrays, map(float, rates), strict=True))

    def share(self, sites: Sequence[str], stratum: Stratum) -> tuple[float, Numbers]:
        """Return the share that passed these sites, and its slope in each history's count."""
        members = self._members(stratum)
        if not (tags := members @ self.fish):
            raise TooLittleData(f"There are no {stratum.describe('tags')}.")
        worth, slope = np.zeros(len(self.fish)), np.zeros(len(self.fish))
        for site in sites:
            at, unseen = self._site(site), self._unseen(site, self.fish)
            only_here = at.reached - at.above
            worth += at.above + only_here / (1 - unseen)
            slope += members * only_here @ self.fish * self._unseen_slope(site) / (1 - unseen) ** 2
        share = float(members * worth @ self.fish / tags)
        return share, (slope + members * (worth - share)) / tags

    def resample(self, rng: Generator, size: int) -> Numbers:
        """Draw the histories' counts, a row for each history (the Bayesian bootstrap).

        Unlike whole tags, these never lose the few tags that were seen twice.
        """
        return rng.standard_gamma(self.fish[:, None], (len(self.fish), size))

    def share_draws(
        self, sites: Sequence[str], strata: Sequence[Stratum], counts: Numbers, rng: Generator
    ) -> list[Numbers]:
        """Return each stratum's share under the `counts` from `resample`.

        Half a tag is added that passed and half a tag that did not, as in Jeffreys' interval, so
        that a share of 0 or 1 keeps an error.
        """
        expanders = {site: 1 / (1 - self._unseen(site, counts)) for site in sites}
        draws = []
        for stratum in strata:
            members = self._members(stratum)
            passed, other = rng.standard_gamma(0.5 / len(strata), (2, counts.shape[1]))
            tags = members @ counts + passed + other
            for site, expander in expanders.items():
                at = self._site(site)
                passed += members * at.above @ counts
                passed += members * (at.reached - at.above) @ counts * expander
            draws.append(passed / tags)
        return draws

    def cautions(self, sites: Iterable[str]) -> tuple[str, ...]:
        """Return the warnings about these sites' own detections, one for each kind."""
        by_kind = defaultdict(list)
        for site in sites:
            by_kind[self._caution(site)].append(site)
        return tuple(text.format(", ".join(named)) for text, named in by_kind.items() if text)

    def _caution(self, site: str) -> str:
        at = self._site(site)
        if not at.reached.any():
            return (
                "No tag was seen at {}, which gives 0 fish. The arrays may not have been running."
            )
        if not at.arrays:
            return (
                "Tags were seen above {} but none there, so the arrays may not have been running. "
                "The estimate is a minimum."
            )
        if len(at.arrays) == 1 and not at.above.any():
            return (
                "Only one array saw tags at {}, with none seen farther up, so it is assumed to see "
                "every fish. The estimate is a minimum."
            )
        twice = (at.sources.sum(axis=0) > 1) @ self.fish
        if twice < ENOUGH_RECAPTURES and (unseen := float(self._unseen(site, self.fish))) > 0.1:
            return (
                f"An estimated {format_percent(unseen)} of fish pass {{}} unseen, but that rests "
                f"on only {format_number(twice)} of its tags being seen twice."
            )
        return ""

    def _members(self, stratum: Stratum) -> Numbers:
        held = {other for other in set(self._strata) if stratum.holds(other)}
        return np.array([other in held for other in self._strata], float)

    def _site(self, site: str) -> _Site:
        if site not in self._sites:
            every = {array for arrays in self._arrays for array in arrays}
            own = sorted(array for array in every if site_of(array) == site)
            higher = {array for array in every if is_above(array, site)}
            seen = np.array([[array in each for each in self._arrays] for array in own], float)
            seen = seen.reshape(len(own), len(self._arrays))
            above = np.array([not higher.isdisjoint(each) for each in self._arrays], float)
            self._sites[site] = _Site(own, seen, above, np.maximum(seen.any(axis=0), above))
        return self._sites[site]

    def _passed(self, site: str, counts: Numbers) -> Numbers:
        """Solve D = T [1 − (1 − A/T) Π (1 − n/T)] for T, the tags that passed."""
        at = self._site(site)
        reached = np.asarray(at.reached @ counts)
        if at.is_complete:
            return reached
        if at.sources.sum(axis=0).max() < 2:
            raise TooLittleData(
                f"No tag was seen twice among the arrays of {site} and those above it, so its "
                "detection rate cannot be estimated."
            )
        # The right side is convex and falls as 1/T grows, so Newton's method from 0 is safe.
        inverse, sources = np.zeros_like(reached), at.sources @ counts
        for _ in range(200):
            seen, slope, missed, missed_slope = 0.0, 0.0, 1.0, 0.0
            for tags in sources:
                seen, slope = seen + tags * missed, slope + tags * missed_slope
                missed_slope = missed_slope * (1 - tags * inverse) - tags * missed
                missed = missed * (1 - tags * inverse)
            step = (reached - seen) / slope
            inverse = inverse + step
            if (np.abs(step) * reached <= 1e-13).all():
                break
        return np.asarray(1 / inverse)

    def _unseen(self, site: str, counts: Numbers) -> Numbers:
        """Return the chance of passing unseen, or 0 where it would add no fish."""
        at = self._site(site)
        if at.is_complete:
            return np.zeros(counts.shape[1:])
        return np.asarray((1 - at.seen @ counts / self._passed(site, counts)).prod(axis=0))

    def _unseen_slope(self, site: str) -> Numbers:
        """Differentiate s = Π (1 − n/T) and T − (T − A) s = D in each history's count."""
        at = self._site(site)
        if at.is_complete:
            return np.zeros(len(self.fish))
        passed, unseen = self._passed(site, self.fish), self._unseen(site, self.fish)
        seen, stayed = at.seen @ self.fish, passed - at.above @ self.fish
        by_counts = -unseen * (1 / (passed - seen)) @ at.seen
        by_passed = unseen * (seen / (passed * (passed - seen))).sum()
        passed_slope = (at.reached - unseen * at.above + stayed * by_counts) / (
            1 - unseen - stayed * by_passed
        )
        return np.asarray(by_counts + by_passed * passed_slope)
