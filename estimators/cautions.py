"""Input checks and warnings that the estimators share."""

from __future__ import annotations

import math
from dataclasses import replace
from statistics import NormalDist

from estimators.errors import EstimationError
from estimators.estimate import Estimate
from estimators.rounding import format_percent

CV_GOAL = 0.10
# Robson and Regier (1964): with fewer recaptures, the estimate's bias is not negligible.
ENOUGH_RECAPTURES = 7


class TooLittleData(EstimationError):
    """The data are valid but give no estimate, as when no marked fish was recaptured."""


def check_counts(**counts: float) -> None:
    for name, count in counts.items():
        if not (math.isfinite(count) and count >= 0):
            raise EstimationError(f"{name} is {count:g}. Give a number of fish, 0 or more.")


def check_alpha(alpha: float) -> None:
    if not 0 < alpha < 0.5:
        raise EstimationError(f"alpha is {alpha:g}. Give 0.05 for a 95% interval.")


def few_recaptures(recaptured: float) -> tuple[str, ...]:
    if recaptured >= ENOUGH_RECAPTURES:
        return ()
    return (
        f"Too few recaptures: {recaptured:g}. With fewer than {ENOUGH_RECAPTURES} the estimate "
        "may be biased and its interval too narrow.",
    )


def error_of_interval(lower: float, upper: float, alpha: float) -> float:
    """Return the standard error of a normal interval with the same width.

    Rawding and Cochran derive a CV from an interval in this way.
    """
    return (upper - lower) / (2 * NormalDist().inv_cdf(1 - alpha / 2))


def cv_warning(cv: float | None, goal: float | None) -> tuple[str, ...]:
    if cv is None or goal is None or cv <= goal:
        return ()
    return (f"The CV is {format_percent(cv, 1)}, above the goal of {100 * goal:g}%.",)


def against_goal(result: Estimate, goal: float | None) -> Estimate:
    return replace(result, warnings=(*result.warnings, *cv_warning(result.cv, goal)))
