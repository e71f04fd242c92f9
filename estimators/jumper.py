"""The jumper method (Rawding and Cochran), for a falls that fish pass by jumping or by a ladder.

Two surveys show how many fish passed for each one that was counted in the ladder.
"""

from __future__ import annotations

import math

from estimators.cautions import CV_GOAL, TooLittleData, against_goal, check_counts
from estimators.errors import EstimationError
from estimators.estimate import Estimate
from estimators.rounding import format_number
from estimators.sections import with_normal_limits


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
