"""Combinations of independent estimates: sums, differences, later counts and expanded counts."""

from __future__ import annotations

import math
from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any

from estimators.cautions import (
    CV_GOAL,
    TooLittleData,
    against_goal,
    check_alpha,
    check_counts,
    cv_warning,
    error_of_interval,
)
from estimators.columns import takes_pandas
from estimators.errors import EstimationError
from estimators.estimate import Estimate, normal_limits
from estimators.keyed_tables import named_estimates
from estimators.rounding import format_number, round_half_up


def with_normal_limits(
    estimate: float,
    se: float | None,
    alpha: float,
    *,
    floor: float = 0.0,
    unknown: Sequence[str] = (),
    details: Mapping[str, Any] | None = None,
) -> Estimate:
    """Return an estimate with normal limits, or with none if `unknown` names any inputs."""
    check_alpha(alpha)
    warnings: tuple[str, ...] = ()
    if unknown:
        se, warnings = None, (f"There is no interval: no error is given for {', '.join(unknown)}.",)
    lower, upper = normal_limits(estimate, se, alpha, floor)
    return Estimate(estimate, se, lower, upper, alpha, warnings, dict(details or {}))


def _combined(
    estimate: float, parts: Mapping[str, Estimate], whole: float, alpha: float
) -> Estimate:
    rows = [
        {
            "section": name,
            "estimate": part.estimate,
            "se": part.se,
            "share": part.estimate / whole if whole else None,
        }
        for name, part in parts.items()
    ]
    se = math.hypot(*(part.se or 0.0 for part in parts.values()))
    unknown = [name for name, part in parts.items() if part.se is None]
    return with_normal_limits(estimate, se, alpha, unknown=unknown, details={"sections": rows})


def sum_of_sections(
    sections: Mapping[str, Estimate], *, round_sections: bool = False, alpha: float = 0.05
) -> Estimate:
    """Add independent estimates, such as those of a river's sections.

    Parameters
    ----------
    sections
        An `Estimate` for each, in a dict or a Series by name, or in a list. A DataFrame has
        `estimate` and optionally `se`, and its names in `section`, `site` or the index.
    round_sections
        Round each one first, as a printed table does.
    alpha
        0.05 gives 95% limits.

    Returns
    -------
    An `Estimate`, with each section's share in `details`.

    Examples
    --------
    >>> total = des.sum_of_sections(pd.DataFrame({"estimate": [300, 500], "se": [30, 40]}))
    >>> total.estimate, total.se
    (800.0, 50.0)
    """
    sections = named_estimates(sections)
    check_counts(**{name: part.estimate for name, part in sections.items()})
    if round_sections:
        sections = {
            name: replace(part, estimate=round_half_up(part.estimate))
            for name, part in sections.items()
        }
    fish = math.fsum(part.estimate for part in sections.values())
    return _combined(fish, sections, fish, alpha)


def production(downstream: float, upstream: float) -> float:
    if upstream > downstream:
        raise TooLittleData(
            f"The upstream traps passed {format_number(upstream)} fish and the downstream trap "
            f"only {format_number(downstream)}, so the production between them cannot be "
            "estimated."
        )
    return downstream - upstream


def between_traps(
    traps: Mapping[str, Estimate],
    downstream: str,
    *,
    alpha: float = 0.05,
    cv_goal: float | None = CV_GOAL,
) -> Estimate:
    """Estimate the fish produced above the `downstream` trap and below all the other traps.

    Parameters
    ----------
    traps
        An `Estimate` for each, in a dict or a Series by name, or in a list. A DataFrame has
        `estimate` and optionally `se`, and its names in `section`, `site` or the index.
    downstream
        The name of the lowest trap.
    alpha
        0.05 gives 95% limits.
    cv_goal
        A CV above this gets a warning. None sets no goal.

    Returns
    -------
    An `Estimate`, with its share of the lowest trap's fish in `details`.

    Examples
    --------
    >>> traps = {"Mouth": des.Estimate(900, 40), "Forks": des.Estimate(300, 30)}
    >>> between = des.between_traps(traps, "Mouth")
    >>> between.estimate, between.se
    (600.0, 50.0)
    """
    traps, downstream = named_estimates(traps), str(downstream)
    if downstream not in traps or len(traps) < 2:
        raise EstimationError(
            f"Give the downstream trap, {downstream}, and at least one trap above it. "
            f"The traps given are: {', '.join(traps)}."
        )
    check_counts(**{name: trap.estimate for name, trap in traps.items()})
    whole = traps[downstream].estimate
    above = math.fsum(trap.estimate for name, trap in traps.items() if name != downstream)
    result = _combined(production(whole, above), traps, whole, alpha)
    details = {"share": result.estimate / whole if whole else None, **result.details}
    return against_goal(replace(result, details=details), cv_goal)


@takes_pandas()
def plus_count(earlier: Estimate, count: float, *, cv_goal: float | None = CV_GOAL) -> Estimate:
    """Add a complete later count to an estimate. The count adds no error.

    Parameters
    ----------
    earlier
        The estimate. A plain number has an unknown error.
    count
        The fish that were counted after it.
    cv_goal
        A CV above this gets a warning. None sets no goal.

    Returns
    -------
    An `Estimate` with the same standard error, and limits that are moved by the count.

    Examples
    --------
    >>> total = des.plus_count(des.Estimate(500, 20), 40)
    >>> total.estimate, total.se
    (540, 20)
    """
    check_counts(estimate=earlier.estimate, count=count)
    if earlier.lower is None or earlier.upper is None:
        unknown = ["the estimate"] if earlier.se is None else []
        limited = with_normal_limits(earlier.estimate, earlier.se, earlier.alpha, unknown=unknown)
        earlier = replace(limited, warnings=(*earlier.warnings, *limited.warnings))
    result = replace(
        earlier,
        estimate=earlier.estimate + count,
        lower=None if earlier.lower is None else earlier.lower + count,
        upper=None if earlier.upper is None else earlier.upper + count,
        details={"earlier_estimate": earlier.estimate, "count": count},
    )
    if result.se is None and result.lower is not None and result.upper and result.estimate:
        cv = error_of_interval(result.lower, result.upper, result.alpha) / result.estimate
        return replace(result, warnings=(*result.warnings, *cv_warning(cv, cv_goal)))
    return against_goal(result, cv_goal)


@takes_pandas()
def timing_expansion(
    count: float,
    proportion_passed: float,
    proportion_se: float | None = None,
    *,
    alpha: float = 0.05,
) -> Estimate:
    """Divide a trap count by the share of the run that passes while the trap is operated.

    Parameters
    ----------
    count
        The fish counted.
    proportion_passed, proportion_se
        That share, and its standard error.
    alpha
        0.05 gives 95% limits.

    Returns
    -------
    An `Estimate`. The variance includes the share's error and the binomial variation in the count.

    Examples
    --------
    >>> des.timing_expansion(60, 0.75, 0.02).estimate
    80.0
    """
    check_counts(count=count)
    if not 0 < proportion_passed <= 1:
        raise EstimationError(
            f"The share of the run that passed is {proportion_passed:g}. Give 0.92 for 92%."
        )
    fish = count / proportion_passed
    variance = count * (1 - proportion_passed) + (fish * (proportion_se or 0.0)) ** 2
    unknown = ["the share of the run"] if proportion_se is None and proportion_passed < 1 else []
    details = {"count": count, "proportion_passed": proportion_passed}
    if count == 0 and proportion_passed < 1 and not unknown:
        return Estimate(
            0.0,
            None,
            0.0,
            _most_missed(proportion_passed, proportion_se or 0.0, alpha),
            alpha,
            details=details,
        )
    se = math.sqrt(variance) / proportion_passed
    return with_normal_limits(fish, se, alpha, floor=count, unknown=unknown, details=details)


def _most_missed(share: float, se: float, alpha: float) -> float:
    """Return the run that the trap would miss altogether in alpha / 2 of seasons.

    The rate at which it sees fish, −log(1 − share), has a gamma distribution with this error.
    """
    check_alpha(alpha)
    rate, surprise = -math.log1p(-share), -math.log(alpha / 2)
    cv_squared = min((se / (1 - share) / rate) ** 2, 1.0)
    return math.expm1(surprise * cv_squared) / cv_squared / rate if se else surprise / rate
