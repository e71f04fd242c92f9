"""Chapman's (1951) form of the Petersen estimate, with Seber's (1982) variance."""

from __future__ import annotations

import math
from collections.abc import Callable
from statistics import NormalDist
from typing import Literal, get_args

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

Interval = Literal["normal", "likelihood"]
_MOST_FISH = 1e12  # ends the search for an upper limit that a fraction of a recapture lacks


def chapman(
    marked: float,
    examined: float,
    recaptured: float,
    *,
    emigrated: float = 0,
    retention: Estimate | None = None,
    alpha: float = 0.05,
    cv_goal: float | None = CV_GOAL,
    interval: Interval = "normal",
) -> Estimate:
    """Estimate the number of fish in an area from one marking and one recapture sample.

    `examined` counts all fish in the second sample, and `recaptured` those that had marks.
    `emigrated` marked fish are known to have left. `retention` is from `mark_retention`.
    `interval` chooses `lower` and `upper`. The likelihood limits, which are the better ones with
    few recaptures, are always in the details, as `likelihood_lower` and `likelihood_upper`.
    """
    check_counts(marked=marked, examined=examined, recaptured=recaptured, emigrated=emigrated)
    check_alpha(alpha)
    check_interval(interval)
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
    tag_variance = 0.0
    if retention:
        # The error of the retention rate, and the binomial variation in tags lost.
        tag_variance = per_mark**2 * ((present * (retention.se or 0)) ** 2 + available * (1 - kept))
        details |= {"mark_retention": kept, **retention.details}
    se, handled = math.sqrt(variance + tag_variance), available + examined - recaptured
    z = NormalDist().inv_cdf(1 - alpha / 2)
    low, high = _likelihood_limits(available, examined, recaptured, z)
    # Tag loss is an independent error, so it adds in quadrature, on the log scale.
    tag_reach = z * math.sqrt(tag_variance) / estimate
    low = estimate / math.exp(math.hypot(math.log(min(low / estimate, 1)), tag_reach))
    high = estimate * math.exp(math.hypot(math.log(max(high / estimate, 1)), tag_reach))
    details |= {"likelihood_lower": low, "likelihood_upper": high}
    warnings = few_recaptures(recaptured)
    lower, upper = normal_limits(estimate, se, alpha) if interval == "normal" else (low, high)
    if interval == "normal":
        warnings += _interval_warnings(se, lower, handled)
    return against_goal(Estimate(estimate, se, lower, upper, alpha, warnings, details), cv_goal)


def check_interval(interval: str) -> None:
    if interval not in get_args(Interval):
        raise EstimationError(f"interval is {interval!r}. Give normal or likelihood.")


def _likelihood_limits(
    marked: float, examined: float, recaptured: float, z: float
) -> tuple[float, float]:
    """Return the numbers of fish whose hypergeometric log likelihood is z²/2 below the maximum."""
    handled = marked + examined - recaptured

    def log_likelihood(fish: float) -> float:
        possible = math.lgamma(fish - marked + 1) + math.lgamma(fish - examined + 1)
        return possible - math.lgamma(fish - handled + 1) - math.lgamma(fish + 1)

    # The likelihood is the same at M × n / m and at one fish fewer, so its peak is between them.
    likeliest = max(marked * examined / recaptured - 0.5, handled)
    # Bartlett's correction for a Poisson count, without which few recaptures cover too seldom.
    cutoff = log_likelihood(likeliest) - z**2 / 2 * (1 + 1 / (6 * max(recaptured, 1)))

    def is_likely(fish: float) -> bool:
        return log_likelihood(fish) >= cutoff

    far = 2 * likeliest
    while is_likely(far) and far < _MOST_FISH:
        far *= 2
    lower = handled if is_likely(handled) else _edge(is_likely, likeliest, handled)
    return lower, _edge(is_likely, likeliest, far)


def _edge(is_inside: Callable[[float], bool], inside: float, outside: float) -> float:
    """Bisect. SciPy's root finder would add half a second to the start of every build."""
    for _ in range(45):
        middle = (inside + outside) / 2
        inside, outside = (middle, outside) if is_inside(middle) else (inside, middle)
    return inside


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
