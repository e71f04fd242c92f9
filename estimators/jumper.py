"""The jumper method (Rawding and Cochran), for a falls that fish pass by jumping or by a ladder.

Two surveys show how many fish passed for each one that was counted in the ladder.
"""

from __future__ import annotations

import math
from collections.abc import Sequence

import numpy as np
from numpy.random import Generator

from estimators.cautions import CV_GOAL, TooLittleData, against_goal, check_counts
from estimators.errors import EstimationError
from estimators.estimate import Estimate
from estimators.rounding import format_number
from estimators.sampling import Draws
from estimators.sections import with_normal_limits

# The CV from year to year of the jumpers per ladder fish has a half-normal prior with this scale.
# It matters only while there are too few years to show the spread.
_PRIOR_SPREAD = 0.6
_SPREADS = np.linspace(0, 4 * _PRIOR_SPREAD, 121)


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

    They include the surveys' error, the chance in which fish use the ladder, and the real change
    from year to year, which is whatever spread the first two do not explain.
    """

    def __init__(
        self, rng: Generator, gains: Sequence[float], gain_draws: Draws, counts: Sequence[float]
    ) -> None:
        """`gain_draws` has a row of draws for each year."""
        pooled, ladder = pooled_multiplier(gains, counts), np.asarray(counts, np.float64)
        size, total = gain_draws.shape[1], ladder.sum()
        by_chance = pooled * (pooled - 1) * np.maximum(ladder, 1)
        jumped = (pooled - 1) * ladder
        variances = 1 + gain_draws.var(axis=1) + by_chance + np.outer(_SPREADS, jumped) ** 2
        # The restricted likelihood, which allows for the multiplier being estimated too.
        weight = (ladder**2 / variances).sum(axis=1)
        fitted = (ladder * gains / variances).sum(axis=1) / weight
        misfit = (gains - np.outer(fitted, ladder)) ** 2 / variances + np.log(variances)
        log_odds = -0.5 * (misfit.sum(axis=1) + np.log(weight) + (_SPREADS / _PRIOR_SPREAD) ** 2)
        odds = np.exp(log_odds - log_odds.max())
        spread = rng.choice(_SPREADS, size, p=odds / odds.sum())
        unsampled = np.sqrt(passage_variance(pooled, total) + spread**2 * (jumped**2).sum())
        typical = (gain_draws.sum(axis=0) + unsampled * rng.standard_normal(size)) / total
        self._jumpers = np.maximum(typical - 1, 0)
        self._log_spread = np.sqrt(np.log1p(spread**2))

    def draws(self, rng: Generator) -> Draws:
        scores = rng.standard_normal(len(self._jumpers))
        change = np.exp(self._log_spread * scores - self._log_spread**2 / 2)
        drawn: Draws = 1 + self._jumpers * change
        return drawn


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
    """Estimate second survey + multiplier × ladder count `after_survey` + count `after_jumping`.

    The multiplier comes from the `first` survey and the ladder count `between_surveys`, unless
    one from other years is given. The variance includes the errors of the surveys and the
    multiplier, and the random variation in which fish use the ladder.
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
