"""The hatchery share of spawners when not all are marked (Hinrichsen et al. 2012, 2016).

The carcasses are a mixture of natural-origin fish and release groups. Each carcass is of one kind,
such as marked with a tag of one group, and each source has its own chance of giving each kind.
"""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass
from statistics import NormalDist
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from estimators.cautions import TooLittleData, check_alpha, check_counts
from estimators.columns import Column, takes_pandas
from estimators.errors import EstimationError
from estimators.estimate import Estimate
from estimators.rounding import format_number, format_percent

Numbers = NDArray[np.float64]

_MOST_PASSES = 50_000
_NEGLIGIBLE = 1e-4  # of one carcass
_MISFIT = 3.3  # standard deviations, which chance exceeds once in a thousand samples


class _Sample(NamedTuple):
    sampled: float
    marked: float
    marked_tested: float
    unmarked_tested: float


@dataclass(frozen=True)
class _Groups:
    names: list[str]
    mark: Numbers
    tag: Numbers
    in_marked: Numbers
    in_unmarked: Numbers


@takes_pandas(
    mark_rates=Column("mark_rate"),
    tag_rates=Column("tag_rate"),
    marked_with_tag=Column(),
    unmarked_with_tag=Column(),
    groups=Column("group", "names"),
)
def phos(
    mark_rates: Sequence[float],
    tag_rates: Sequence[float] | None = None,
    marked_with_tag: Sequence[float] | None = None,
    unmarked_with_tag: Sequence[float] | None = None,
    *,
    sampled: float,
    marked: float,
    marked_tested: float = 0,
    unmarked_tested: float = 0,
    groups: Sequence[str] | None = None,
    alpha: float = 0.05,
) -> Estimate:
    """Estimate pHOS by maximum likelihood, from carcasses with visible marks and tags.

    Parameters
    ----------
    mark_rates, tag_rates
        The shares of each release group that were marked and tagged, which are taken as exact.
        `mark_rates` may instead be a DataFrame with `mark_rate`, and optionally `tag_rate`,
        `marked_with_tag`, `unmarked_with_tag` and `group`.
    marked_with_tag, unmarked_with_tag
        Each group's tags that were found in marked and in unmarked carcasses.
    sampled, marked
        The carcasses examined, and those with a visible mark.
    marked_tested, unmarked_tested
        The carcasses that were tested for a coded-wire or genetic tag.
    groups
        The names of the release groups.
    alpha
        0.05 gives 95% limits.

    Returns
    -------
    An `Estimate`, with each group's share in `details`. The limits are those of the profile
    likelihood, so an estimate of 0 or 1 has them too, although it has no standard error.

    References
    ----------
    Hinrichsen et al. (2012, 2016).

    Examples
    --------
    >>> round(des.phos([0.8], sampled=250, marked=60).estimate, 3)  # 60 / 250 / 0.8
    0.3
    """
    check_alpha(alpha)
    sample = _Sample(sampled, marked, marked_tested, unmarked_tested)
    columns = mark_rates, tag_rates, marked_with_tag, unmarked_with_tag
    released = _groups(columns, groups)
    _check(sample, released)
    counts, chances = _kinds(sample, released)
    mixture = _Mixture(counts, chances)
    shares = mixture.best()
    share = min(float(shares[1:].sum()), 1.0) if shares[0] else 1.0
    se = _standard_error(sample, shares, chances) if 0 < share < 1 else None
    lower, upper = mixture.limits(shares, share, alpha)
    warnings = _misfit(sample, released, shares[1:])
    if share == 1 and marked > sampled * (released.mark @ shares[1:]) + 1e-6:
        warnings += (
            f"{format_percent(marked / sampled)} of the carcasses were marked, which is more than "
            "the mark rate of the hatchery fish, so pHOS is set to 1. That rate may be too low.",
        )
    elif share == 1 and marked < sampled:
        warnings += ("The marks and tags account for every carcass or more, so pHOS is set to 1.",)
    details = {
        "marked_share": marked / sampled,
        "by_group": shares[1:].tolist(),
        "groups": released.names,
    }
    return Estimate(share, se, lower, upper, alpha, warnings, details)


def _groups(columns: Sequence[Sequence[float] | None], names: Sequence[str] | None) -> _Groups:
    size = len(columns[0]) if columns[0] is not None else 0
    if not size:
        raise EstimationError("There is no release group. Give at least one, with its mark rate.")
    arrays = [np.zeros(size) if each is None else np.array(each, float) for each in columns]
    named = [f"group {number}" for number in range(1, size + 1)] if names is None else list(names)
    if {len(each) for each in (*arrays, named)} != {size}:
        raise EstimationError("Give each release group one of each rate and count.")
    return _Groups(named, *arrays)


def check_group(name: str, mark: float, tag: float, in_marked: float, in_unmarked: float) -> None:
    check_counts(marked_with_tag=in_marked, unmarked_with_tag=in_unmarked)
    if not (0 <= mark <= 1 and 0 <= tag <= 1):
        raise EstimationError(f"A rate of {name} is not from 0 to 1. Enter 0.25 for 25%.")
    if (in_marked and not mark * tag) or (in_unmarked and not (1 - mark) * tag):
        raise EstimationError(
            f"With a mark rate of {mark:g} and a tag rate of {tag:g}, {name} has no fish like "
            "those in which its tags were found. Correct the rates or the tags found."
        )


def _check(sample: _Sample, groups: _Groups) -> None:
    check_counts(**sample._asdict())
    columns = groups.mark, groups.tag, groups.in_marked, groups.in_unmarked
    for name, *numbers in zip(groups.names, *columns, strict=True):
        check_group(name, *numbers)
    unmarked = sample.sampled - sample.marked
    for part, whole, kind, among in (
        (sample.marked, sample.sampled, "were marked", "sampled"),
        (sample.marked_tested, sample.marked, "were marked and tested", "marked"),
        (sample.unmarked_tested, unmarked, "were unmarked and tested", "unmarked"),
        (groups.in_marked.sum(), sample.marked_tested, "had a tag", "marked and tested"),
        (groups.in_unmarked.sum(), sample.unmarked_tested, "had a tag", "unmarked and tested"),
    ):
        if part > whole:
            raise EstimationError(
                f"{format_number(part)} carcasses {kind}, out of only {format_number(whole)} that "
                f"were {among}. Correct one of the two numbers."
            )
    if not sample.sampled:
        raise TooLittleData("No carcass was examined for a mark.")
    _check_sources(sample, groups)


def _check_sources(sample: _Sample, groups: _Groups) -> None:
    """Check that every carcass can come from some group, and that every group can be seen."""
    untagged = sample.marked_tested - groups.in_marked.sum()
    if sample.marked and not groups.mark.any():
        raise EstimationError(
            "Some carcasses were marked, but no release group has a mark rate above 0. Add the "
            "group that they came from."
        )
    if untagged and not (groups.mark * (1 - groups.tag)).any():
        raise EstimationError(
            f"{format_number(untagged)} marked carcasses had no tag, but every marked group has a "
            "tag rate of 1. Allow for lost tags in the rates, or add the group that they came from."
        )
    hidden = (groups.mark == 0) & (groups.tag * sample.unmarked_tested == 0)
    if hidden.any():
        raise TooLittleData(
            f"The fish of {groups.names[int(hidden.argmax())]} have no mark, and no tag that was "
            "tested for, so they cannot be told from natural-origin fish."
        )
    if sample.marked and np.ptp(groups.mark) and not (groups.in_marked + groups.in_unmarked).any():
        raise TooLittleData(
            "The release groups have different mark rates, and no tag was found to show which "
            "groups the marked fish came from, so there is no estimate of pHOS."
        )


def _kinds(sample: _Sample, groups: _Groups) -> tuple[Numbers, Numbers]:
    """Return each kind's count, and its chance from each source, with natural origin first.

    The kinds are not tested, each group's tag, and no tag: first for marked fish, then unmarked.
    """
    mark, tag = np.append(0.0, groups.mark), np.append(0.0, groups.tag)
    counts, chances = [], []
    for fish, tested, found, rate in (
        (sample.marked, sample.marked_tested, groups.in_marked, mark),
        (sample.sampled - sample.marked, sample.unmarked_tested, groups.in_unmarked, 1 - mark),
    ):
        counts += [fish - tested, *found, tested - found.sum()]
        chances += [rate, *np.diag(rate * tag)[1:], rate * (1 - tag)]
    return np.array(counts, float), np.array(chances)


class _Mixture:
    def __init__(self, counts: Numbers, chances: Numbers) -> None:
        self._counts, self._chances = counts[counts > 0], chances[counts > 0]
        self._fish, self._sources = counts.sum(), chances.shape[1]

    def likelihood(self, shares: Numbers) -> float:
        with np.errstate(divide="ignore"):
            return float(self._counts @ np.log(self._chances @ shares))

    def climb(self, hatchery: float | None = None) -> Numbers:
        """Return the most likely shares, by EM, with the groups' sum held at any `hatchery`."""
        shares = np.full(self._sources, 1 / self._sources)
        for _ in range(_MOST_PASSES):
            fish = shares * ((self._counts / (self._chances @ shares)) @ self._chances)
            if hatchery is None:
                new = fish / self._fish
            else:
                fish[1:] += 1e-300  # groups that no carcass can be from still take their part
                new = fish * (hatchery / fish[1:].sum())
                new[0] = 1 - hatchery
            change, shares = np.abs(new - shares).max(), new
            if change < (1e-13 if hatchery is None else 1e-7):
                break
        return np.asarray(shares)

    def best(self) -> Numbers:
        """Return the maximum, with exact zeros where the climb only approaches them."""
        shares = self.climb()
        shares[shares * self._fish < _NEGLIGIBLE] = 0
        if shares[0] and shares[0] < 0.01:
            without = np.append(0.0, shares[1:] / shares[1:].sum())
            if self.likelihood(without) >= self.likelihood(shares):
                return without
        return np.asarray(shares / shares.sum())

    def limits(self, best: Numbers, share: float, alpha: float) -> tuple[float, float]:
        from scipy.optimize import brentq  # every build imports this module, and few need scipy

        least = self.likelihood(best) - NormalDist().inv_cdf(1 - alpha / 2) ** 2 / 2

        def margin(hatchery: float) -> float:
            return self.likelihood(self.climb(hatchery)) - least

        def limit(end: float) -> float:
            near = min(max(end, 1e-9), 1 - 1e-9)
            if share == end or margin(near) >= 0:
                return end
            return float(brentq(margin, min(max(share, 1e-9), 1 - 1e-9), near, xtol=1e-8))

        return limit(0.0), limit(1.0)


def _standard_error(sample: _Sample, shares: Numbers, chances: Numbers) -> float:
    """From the expected information, over the groups whose share is above 0."""
    chance = chances @ shares
    half, effort = len(chance) // 2, []
    for tested, kinds in ((sample.marked_tested, 0), (sample.unmarked_tested, half)):
        expected = sample.sampled * chance[kinds]
        tested_share = tested / expected if expected else 0.0
        effort += [1 - tested_share, *[tested_share] * (half - 1)]
    slopes = (chances[:, 1:] - chances[:, :1])[chance > 0][:, shares[1:] > 0]
    weights = sample.sampled * np.array(effort)[chance > 0] / chance[chance > 0]
    information, ones = slopes.T * weights @ slopes, np.ones(slopes.shape[1])
    # Groups that look the same cannot be separated, but their sum can still be estimated.
    solved = np.linalg.lstsq(information, ones, rcond=1e-12)[0]
    if not np.allclose(information @ solved, ones, atol=1e-4) or solved.sum() <= 0:
        raise TooLittleData(
            "Release groups with different mark rates have no tags that tell them apart, so there "
            "is no estimate of pHOS."
        )
    return math.sqrt(solved.sum())


def _misfit(sample: _Sample, groups: _Groups, shares: Numbers) -> tuple[str, ...]:
    """Warn if the marked fish had more or fewer tags than the groups' rates can explain."""
    if not (sample.marked_tested and (marked := float(groups.mark @ shares))):
        return ()
    tagged, found = float(groups.mark * groups.tag @ shares) / marked, groups.in_marked.sum()
    expected = sample.marked_tested * tagged
    if abs(found - expected) <= 0.5 + _MISFIT * math.sqrt(max(expected * (1 - tagged), 0)):
        return ()
    return (
        f"{format_number(found)} marked carcasses had a tag, where the tag rates predict "
        f"{format_number(expected)}. A release group may be missing, or a rate may be wrong.",
    )
