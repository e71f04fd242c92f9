"""The jumper method (Rawding and Cochran): fish above a falls that some jump and some climb by a
ladder. Two surveys show how many fish passed for each one that was counted in the ladder."""

from __future__ import annotations

import math

from estimators.cautions import CV_GOAL, TooLittleData, against_goal, check_counts
from estimators.errors import EstimationError
from estimators.estimate import Estimate
from estimators.sections import with_normal_limits


def ladder_multiplier(first: float, second: float, between_surveys: float) -> float:
    """Fish that passed between two surveys, for each one counted in the ladder."""
    check_counts(first=first, second=second, between_surveys=between_surveys)
    remedy = "Use the multiplier of other years."
    if between_surveys == 0:
        raise TooLittleData(f"No fish used the ladder between the surveys. {remedy}")
    if second - first < between_surveys:
        raise TooLittleData(
            f"The surveys differ by {second - first:,.0f} fish, fewer than the "
            f"{between_surveys:,.0f} counted in the ladder between them. {remedy}"
        )
    return (second - first) / between_surveys


def passage_variance(multiplier: float, count: float) -> float:
    """Of the fish that passed, given the ladder's `count`, if each takes the ladder by chance."""
    return multiplier * (multiplier - 1) * count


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
    """second survey + multiplier × ladder count `after_survey` + count `after_jumping`.

    The multiplier comes from the `first` survey and the ladder count `between_surveys`, unless
    one from other years is given. The variance holds the surveys, the multiplier, and the chance
    in which fish take the ladder.
    """
    check_counts(second=second.estimate, after_survey=after_survey, after_jumping=after_jumping)
    if multiplier is not None:
        if not multiplier.estimate >= 1:
            raise EstimationError("The multiplier counts the ladder's own fish: give 1 or more.")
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
