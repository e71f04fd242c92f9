"""Chapman's (1951) form of the Petersen estimate, with Seber's (1982) variance."""

from __future__ import annotations

import math

from estimators.cautions import (
    CV_GOAL,
    TooLittleData,
    against_goal,
    check_alpha,
    check_counts,
    few_recaptures,
)
from estimators.errors import EstimationError
from estimators.estimate import Estimate, normal_limits
from estimators.rounding import format_number


def chapman(
    marked: float,
    examined: float,
    recaptured: float,
    *,
    emigrated: float = 0,
    retention: Estimate | None = None,
    alpha: float = 0.05,
    cv_goal: float | None = CV_GOAL,
) -> Estimate:
    """Estimate the number of fish in an area from one marking and one recapture sample.

    `examined` counts all fish in the second sample, and `recaptured` those that had marks.
    `emigrated` marked fish are known to have left. `retention` is from `mark_retention`.
    """
    check_counts(marked=marked, examined=examined, recaptured=recaptured, emigrated=emigrated)
    check_alpha(alpha)
    present = marked - emigrated
    _check_recaptures(present, examined, recaptured)
    kept = retention.estimate if retention else 1.0
    available = max(present * kept, recaptured)
    per_mark = (examined + 1) / (recaptured + 1)
    estimate = (available + 1) * per_mark - 1
    variance = (
        (available + 1)
        * per_mark
        * (available - recaptured)
        * (examined - recaptured)
        / ((recaptured + 1) * (recaptured + 2))
    )
    details = {"marked_available": available, "examined": examined, "recaptured": recaptured}
    if retention:
        # Add the error of the retention rate, and the binomial variation in tags lost.
        variance += per_mark**2 * ((present * (retention.se or 0)) ** 2 + available * (1 - kept))
        details |= {"mark_retention": kept, **retention.details}
    se = math.sqrt(variance)
    lower, upper = normal_limits(estimate, se, alpha)
    warnings = (
        *few_recaptures(recaptured),
        *_interval_warnings(se, lower, available + examined - recaptured),
    )
    return against_goal(Estimate(estimate, se, lower, upper, alpha, warnings, details), cv_goal)


def _check_recaptures(present: float, examined: float, recaptured: float) -> None:
    if present < 0:
        raise EstimationError("More marked fish left the area than were marked. Check both counts.")
    if recaptured > examined:
        raise EstimationError(
            f"{recaptured:,g} recaptures are more than the {examined:,g} fish examined. "
            "Count every fish examined, marked or not."
        )
    if recaptured > present:
        raise EstimationError(
            f"{recaptured:,g} recaptures are more than the {present:,g} marked fish in the area. "
            "Count each recaptured fish once."
        )
    if recaptured == 0:
        raise TooLittleData("No marked fish was recaptured, so there is no estimate.")


def _interval_warnings(se: float, lower: float | None, handled: float) -> tuple[str, ...]:
    if se == 0:
        return (
            "Every fish examined was marked, or every marked fish was recaptured, so the variance "
            "formula gives 0. The true error may be larger.",
        )
    if lower is not None and lower < handled - 0.5:
        return (
            f"The normal interval's lower limit, {format_number(lower)}, is below the "
            f"{format_number(handled)} different fish that were handled.",
        )
    return ()
