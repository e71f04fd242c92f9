"""Chapman's (1951) form of the Petersen estimate, with Seber's (1982) variance."""

from __future__ import annotations

import math
from functools import lru_cache
from statistics import NormalDist
from typing import Literal, get_args

import numpy as np

from estimators.cautions import (
    CV_GOAL,
    TooLittleData,
    against_goal,
    check_alpha,
    check_counts,
    few_recaptures,
)
from estimators.columns import takes_pandas
from estimators.errors import EstimationError
from estimators.estimate import Estimate, normal_limits
from estimators.rounding import format_number

Interval = Literal["normal", "mid-p"]


@takes_pandas()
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

    Parameters
    ----------
    marked
        The fish that were marked and released.
    examined, recaptured
        All fish in the second sample, and those of them that had marks.
    emigrated
        Marked fish that are known to have left.
    retention
        The share of marks that were kept, from `mark_retention`.
    alpha
        0.05 gives 95% limits.
    cv_goal
        A CV above this gets a warning. None sets no goal.
    interval
        "normal" or "mid-p", for `lower` and `upper`.

    Returns
    -------
    An `Estimate`. The mid-P limits, which are the better ones with few recaptures, are always in
    its `details`, as `mid_p_lower` and `mid_p_upper`.

    References
    ----------
    Chapman (1951), with the variance of Seber (1982).

    Examples
    --------
    >>> des.chapman(marked=99, examined=199, recaptured=19).estimate  # 100 × 200 / 20 − 1
    999.0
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
    whole = math.ceil(recaptured)
    low, high = _mid_p_limits(max(available, whole), max(examined, whole), whole, alpha)
    # Tag loss is an independent error, so it adds in quadrature, on the log scale.
    tag_reach = z * math.sqrt(tag_variance) / estimate
    low = estimate / math.exp(math.hypot(math.log(min(low / estimate, 1)), tag_reach))
    high = estimate * math.exp(math.hypot(math.log(max(high / estimate, 1)), tag_reach))
    details |= {"mid_p_lower": low, "mid_p_upper": high}
    warnings = few_recaptures(recaptured)
    lower, upper = normal_limits(estimate, se, alpha) if interval == "normal" else (low, high)
    if interval == "normal":
        warnings += _interval_warnings(se, lower, handled)
    return against_goal(Estimate(estimate, se, lower, upper, alpha, warnings, details), cv_goal)


def check_interval(interval: str) -> None:
    if interval not in get_args(Interval):
        raise EstimationError(f"interval is {interval!r}. Give normal or mid-p.")


@lru_cache(maxsize=64)
def _mid_p_limits(
    marked: float, examined: float, recaptured: int, alpha: float
) -> tuple[float, float]:
    """Return the numbers of fish that put `recaptured` alpha / 2 from each end of its range.

    These are exact hypergeometric limits, except that the count itself weighs half in each tail.
    Counting it whole in both would cover 98% of the time or more with few recaptures.
    """
    handled, counts = marked + examined - recaptured, np.arange(recaptured, 0, -1)
    steps = np.log(counts / ((marked - counts + 1) * (examined - counts + 1)))

    def tail(fish: float) -> float:
        log_chance = _log_choose(marked, recaptured) - _log_choose(fish, examined)
        log_chance += _log_choose(fish - marked, examined - recaptured)
        unseen = np.maximum(fish - marked - examined + counts, 1e-300)
        fewer = np.exp(log_chance + (steps + np.log(unseen)).cumsum())
        return float(fewer.sum()) + math.exp(log_chance) / 2

    def fish_at(probability: float) -> float:
        # Bisection, because SciPy's root finder would add half a second to every build.
        low, high = handled, marked * examined / recaptured
        while tail(high) < probability:
            low, high = high, 2 * high
        while high - low > 1e-7 * high:
            middle = (low + high) / 2
            low, high = (middle, high) if tail(middle) < probability else (low, middle)
        return low

    return fish_at(alpha / 2), fish_at(1 - alpha / 2)


def _log_choose(whole: float, part: float) -> float:
    return math.lgamma(whole + 1) - math.lgamma(part + 1) - math.lgamma(whole - part + 1)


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
