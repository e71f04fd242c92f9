"""The jumper method (Rawding and Cochran), for a falls that fish pass by jumping or by a ladder.

Two surveys show how many fish passed for each one that was counted in the ladder.
"""

from __future__ import annotations

import math
from collections.abc import Sequence

import numpy as np
from numpy.random import Generator

from estimators.cautions import CV_GOAL, TooLittleData, against_goal, check_counts
from estimators.columns import takes_pandas
from estimators.errors import EstimationError
from estimators.estimate import Estimate
from estimators.rounding import format_number
from estimators.sampling import Draws
from estimators.sections import with_normal_limits

# The standard deviation between years of the log of the jumpers per ladder fish. Two surveys
# differ by little more than their errors, which hides much of it, so it has a lognormal prior:
# probably 0.15 to 1.1. WDFW's yearly multipliers for Wind River, 2000 to 2023, have about 0.45.
_PRIOR_SCORES = np.linspace(-3, 3, 25)
_SPREADS = 0.4 * np.exp(0.5 * _PRIOR_SCORES)
# Grids of that log, less its pooled value: for the typical year, and for any one year.
_TYPICAL, _ANY_YEAR = np.linspace(-2.5, 2.5, 126), np.linspace(-6, 6, 301)
_LEVELS = (np.arange(60) + 0.5) / 60  # of the quantiles that stand for a gain's error


def ladder_multiplier(first: float, second: float, between_surveys: float) -> float:
    """Return the fish that passed between two surveys per fish counted in the ladder."""
    check_counts(first=first, second=second, between_surveys=between_surveys)
    remedy = "Use the multiplier of other years."
    if between_surveys == 0:
        raise TooLittleData(f"No fish used the ladder between the surveys. {remedy}")
    if second - first < between_surveys:
        raise TooLittleData(
            f"The surveys differ by {format_number(second - first)} fish, fewer than the "
            f"{format_number(between_surveys)} counted in the ladder between them. {remedy}"
        )
    return (second - first) / between_surveys


def passage_variance(multiplier: float, count: float) -> float:
    """Return the variance of the fish that passed, if each uses the ladder at random."""
    return multiplier * (multiplier - 1) * count


def pooled_multiplier(gains: Sequence[float], counts: Sequence[float]) -> float:
    """Return all the fish gained between the surveys per fish in the ladder, over several years.

    A year with no fish in the ladder, or with a gain below its count, is kept. Such years are the
    low side of the surveys' error, and leaving them out would raise the multiplier.
    """
    if not sum(counts):
        raise TooLittleData("No fish used the ladder between the surveys in any year.")
    if sum(gains) < sum(counts):
        raise TooLittleData(
            f"Over all years, the surveys differ by {format_number(sum(gains))} fish, fewer than "
            f"the {format_number(sum(counts))} counted in the ladder between them."
        )
    return sum(gains) / sum(counts)


class PooledMultiplier:
    """Draws of one year's multiplier, when the pooled one is used in its place.

    The jumpers per ladder fish are taken to be lognormal between years. A year's ladder count is
    binomial among the fish that passed, which its surveys estimate. The posterior of the typical
    year and of the spread is computed on a grid.
    """

    def __init__(
        self, rng: Generator, gains: Sequence[float], gain_draws: Draws, counts: Sequence[float]
    ) -> None:
        """`gain_draws` has a row of draws for each year."""
        pooled, size = pooled_multiplier(gains, counts), gain_draws.shape[1]
        center = math.log(max(pooled - 1, 0.1))
        fits = _fits(1 / (1 + np.exp(center + _ANY_YEAR)), gains, gain_draws, counts)
        log_odds = np.array([_log_likelihood(fits, spread) for spread in _SPREADS])
        log_odds -= 0.5 * _PRIOR_SCORES[:, np.newaxis] ** 2
        odds = np.exp(log_odds - log_odds.max()).T.ravel()
        chosen = np.sort(rng.choice(odds.size, size, p=odds / odds.sum()))
        # A draw with larger gains gets a larger multiplier, since the surveys are used again.
        by_chance = math.sqrt(passage_variance(pooled, sum(counts))) * rng.standard_normal(size)
        ranks = (gain_draws.sum(axis=0) + by_chance).argsort().argsort()
        typical, spread = np.divmod(chosen[ranks], len(_SPREADS))
        self._typical, self._spread = center + _TYPICAL[typical], _SPREADS[spread]

    def draws(self, rng: Generator) -> Draws:
        scores = rng.standard_normal(len(self._typical))
        drawn: Draws = 1 + np.exp(self._typical + self._spread * scores)
        return drawn


def _fits(
    in_ladder: Draws, gains: Sequence[float], gain_draws: Draws, counts: Sequence[float]
) -> Draws:
    """Return the likelihood of each share `in_ladder`, with a column for each year.

    The fish that passed have a gamma prior like the gains of all years, with a CV of 0.5 or more.
    """
    mean, real_variance = np.mean(gains), np.var(gains) - gain_draws.var(axis=1).mean()
    shape = mean**2 / max(real_variance, mean**2 / 4)
    columns = []
    for quantiles, count in zip(np.quantile(gain_draws, _LEVELS, axis=1).T, counts, strict=True):
        passed = quantiles[quantiles > count] if quantiles[-1] > count else np.array([count + 1.0])
        ways = np.array([math.lgamma(fish + 1) - math.lgamma(fish - count + 1) for fish in passed])
        prior = (shape - 1) * np.log(np.maximum(passed, 1)) - shape * passed / mean
        logs = np.outer(np.log1p(-in_ladder), passed - count) + ways + prior
        logs += count * np.log(in_ladder)[:, np.newaxis]
        columns.append(np.exp(logs - logs.max()).sum(axis=1))
    return np.array(columns).T


def _log_likelihood(fits: Draws, spread: float) -> Draws:
    """Return it for each typical year, given each year's likelihood of each of `_ANY_YEAR`."""
    weights = np.exp(-0.5 * ((_ANY_YEAR - _TYPICAL[:, np.newaxis]) / spread) ** 2)
    by_year = weights @ fits / weights.sum(axis=1, keepdims=True)
    total: Draws = np.log(by_year + 1e-300).sum(axis=1)
    return total


@takes_pandas()
def jumper(
    second: Estimate,
    after_survey: float,
    after_jumping: float,
    *,
    first: Estimate | None = None,
    between_surveys: float | None = None,
    multiplier: Estimate | None = None,
    alpha: float = 0.05,
    cv_goal: float | None = CV_GOAL,
) -> Estimate:
    """Estimate the fish above a falls that they pass by jumping or by a ladder.

    The estimate is second survey + multiplier × `after_survey` + `after_jumping`. The variance
    includes the errors of the surveys and the multiplier, and the random variation in which fish
    use the ladder.

    Parameters
    ----------
    second
        The fish above the falls at the second survey.
    after_survey
        The ladder count after that survey, while fish could still jump.
    after_jumping
        The ladder count after they could not.
    first, between_surveys
        The first survey, and the ladder count between the two. They give the multiplier.
    multiplier
        The fish that passed per fish in the ladder, from other years, in place of those two.
    alpha
        0.05 gives 95% limits.
    cv_goal
        A CV above this gets a warning. None sets no goal.

    Returns
    -------
    An `Estimate`, with the multiplier in `details`.

    References
    ----------
    Rawding and Cochran, for Wind River summer steelhead.

    Examples
    --------
    >>> first, second = des.Estimate(300, 20), des.Estimate(500, 30)
    >>> des.jumper(second, 30, 60, first=first, between_surveys=100).estimate  # 500 + 2 × 30 + 60
    620.0
    """
    check_counts(second=second.estimate, after_survey=after_survey, after_jumping=after_jumping)
    if multiplier is not None:
        if not multiplier.estimate >= 1:
            raise EstimationError(
                "The multiplier must be 1 or more, because it includes the fish in the ladder."
            )
        factor, share = multiplier.estimate, 0.0
        terms = {"the multiplier": (after_survey, multiplier.se)}
    elif first is not None and between_surveys is not None:
        factor = ladder_multiplier(first.estimate, second.estimate, between_surveys)
        share = after_survey / between_surveys
        terms = {"the first survey": (share, first.se)}
    else:
        raise EstimationError(
            "Give the first survey and the ladder count between the surveys, or a multiplier."
        )
    # The second survey enters twice: as itself, and through the multiplier.
    terms["the second survey"] = (1 + share, second.se)
    variance = sum((weight * (se or 0.0)) ** 2 for weight, se in terms.values())
    variance += passage_variance(factor, after_survey) * (1 + share)
    result = with_normal_limits(
        second.estimate + factor * after_survey + after_jumping,
        math.sqrt(variance),
        alpha,
        floor=after_survey + after_jumping,
        unknown=[name for name, (weight, se) in terms.items() if weight and se is None],
        details={"multiplier": factor, "se_of_second_survey": second.se},
    )
    return against_goal(result, cv_goal)
