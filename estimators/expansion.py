"""An index count × an expansion factor (Parken, Bailey and Irvine 2003)."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import replace
from statistics import fmean, stdev

import numpy as np
from numpy.random import Generator

from estimators.cautions import TooLittleData, check_alpha, check_counts
from estimators.columns import Column, takes_pandas
from estimators.errors import EstimationError
from estimators.estimate import Estimate
from estimators.log_limits import TOO_WIDE, log_limits
from estimators.sampling import Draws, normal_scores, student_scores

ZERO_INDEX = "The index is 0, which does not show that there were no fish, so there is no interval."


@takes_pandas(
    indexes=Column("index"), abundances=Column("abundance"), labels=Column("year", "names")
)
def expansion(
    index: float,
    indexes: Sequence[float] = (),
    abundances: Sequence[float] = (),
    *,
    labels: Sequence[str] | None = None,
    factor: float | None = None,
    factor_se: float | None = None,
    index_se: float = 0.0,
    alpha: float = 0.05,
) -> Estimate:
    """Expand an index, such as a peak count, to an abundance.

    The factor is the mean of abundance / index over the calibration years. The error is then that
    of one more year, not that of the mean.

    Parameters
    ----------
    index
        The index to expand.
    indexes, abundances
        The two figures of each calibration year. `indexes` may instead be a DataFrame with `index`,
        `abundance` and optionally `year`.
    labels
        The names of those years, for messages.
    factor, factor_se
        A fixed factor in place of calibration years, and its standard error if that is known.
    index_se
        The standard error of an index that is itself an estimate.
    alpha
        0.05 gives 95% limits.

    Returns
    -------
    An `Estimate` with limits on the log scale, and the factor and its error in `details`.

    References
    ----------
    Parken, Bailey and Irvine (2003).

    Examples
    --------
    >>> round(des.expansion(100, [50, 200], [100, 800]).estimate)  # 100 × (2 + 4) / 2
    300
    """
    check_counts(index=index, index_se=index_se)
    check_alpha(alpha)
    if factor is None:
        if factor_se is not None:
            raise EstimationError("The factor's standard error is given without a factor.")
        ratios = calibration_ratios(indexes, abundances, labels)
        used, freedom = mean_ratio(ratios), len(ratios) - 1.0
    elif len(indexes) or len(abundances):
        raise EstimationError("Give either a factor or calibration years, but not both.")
    else:
        ratios, used, freedom = [], _fixed(factor, factor_se), math.inf
    details = {
        "factor": used.estimate,
        "factor_se": used.se,
        "index": index,
        "calibration_years": len(ratios) or None,
        "df": len(ratios) - 1 if ratios else None,
    }
    result = Estimate(index * used.estimate, alpha=alpha, warnings=used.warnings, details=details)
    if index == 0:
        return replace(result, warnings=(*result.warnings, ZERO_INDEX))
    if used.se is None:
        return result
    index_cv, factor_cv = index_se / index, used.se / used.estimate
    se = result.estimate * math.hypot(index_cv, factor_cv, index_cv * factor_cv)
    if ratios:
        logs = [math.log(ratio) for ratio in ratios]
        center, variance = math.exp(fmean(logs)), stdev(logs) ** 2 * (1 + 1 / len(logs))
    else:
        center, variance = used.estimate, math.log1p(factor_cv**2)
    parts = [(variance, freedom), (math.log1p(index_cv**2), math.inf)]
    if (limits := log_limits(index * center, parts, alpha)) is None:
        return replace(result, se=se, warnings=(*result.warnings, TOO_WIDE))
    # An index that has never been above the abundance is taken as fish that were really there.
    seen = index if min(ratios or [used.estimate]) >= 1 and not index_se else 0.0
    lower, upper = min(max(limits[0], seen), result.estimate), max(limits[1], result.estimate)
    return replace(result, se=se, lower=lower, upper=upper)


def calibration_ratios(
    indexes: Sequence[float], abundances: Sequence[float], labels: Sequence[str] | None = None
) -> list[float]:
    """Return each calibration year's abundance / index."""
    if len(indexes) != len(abundances):
        raise EstimationError("Give one index and one abundance for each calibration year.")
    if not len(indexes):
        raise TooLittleData("No year has both an index and a full estimate, so there is no factor.")
    names = [f"number {n}" for n in range(1, len(indexes) + 1)] if labels is None else labels
    for name, index, abundance in zip(names, indexes, abundances, strict=True):
        check_counts(index=index, abundance=abundance)
        if index == 0 or abundance == 0:
            raise EstimationError(
                f"The calibration year {name} has an {'abundance' if index else 'index'} of 0, "
                "which gives no ratio. Correct it, or leave that year out of the calibration."
            )
    return [float(abundance / index) for index, abundance in zip(indexes, abundances, strict=True)]


def mean_ratio(ratios: Sequence[float]) -> Estimate:
    """Return the factor, with the standard error of one more year's ratio."""
    mean = fmean(ratios)
    if len(ratios) == 1:
        reason = "One calibration year does not show how the factor varies"
    elif max(ratios) - min(ratios) <= 1e-9 * mean:
        reason = "Every calibration year has the same ratio, as if it had been expanded too"
    else:
        return Estimate(mean, stdev(ratios) * math.sqrt(1 + 1 / len(ratios)))
    return Estimate(mean, warnings=(f"{reason}, so there is no standard error or interval.",))


def factor_draws(shared: Generator, own: Generator, size: int, ratios: Sequence[float]) -> Draws:
    """Draw one more year's ratio, from Student's prediction on the log scale.

    The errors of the mean and the spread come from `shared`, so that every year which uses this
    factor has the same ones.
    """
    logs, years = np.log(ratios), len(ratios)
    widening = 1 / np.sqrt(shared.chisquare(years - 1, size))
    errors = normal_scores(shared, size) / math.sqrt(years) + normal_scores(own, size)
    scores = student_scores(widening * errors, years - 1)
    spread = logs.std(ddof=1) * math.sqrt(1 + 1 / years)
    return np.asarray(np.exp(logs.mean() + (spread * scores).clip(-30, 30)))


def _fixed(factor: float, se: float | None) -> Estimate:
    if not 0 < factor < math.inf or not 0 <= (se or 0) < math.inf:
        raise EstimationError("The factor must be above 0, and its standard error 0 or more.")
    unknown = (
        "The factor's error is unknown, so there is no standard error or interval. Give the "
        "factor's standard error, or 0 if it is exact."
    )
    return Estimate(factor, se, warnings=(unknown,) if se is None else ())
