"""Abundance from the area under a curve of repeated counts.

The trapezoid follows Hilborn, Bue and Sharr (1999), and the Gaussian curve Millar, McKechnie and
Jordan (2012).
"""

from __future__ import annotations

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from datetime import date
from typing import Literal, get_args

import numpy as np
from numpy.typing import NDArray

from estimators.cautions import TooLittleData, check_alpha, check_counts
from estimators.columns import Column, takes_pandas
from estimators.errors import EstimationError
from estimators.estimate import Estimate
from estimators.log_limits import TOO_WIDE, log_limits, pooled_freedom
from estimators.rounding import format_number

Curve = Literal["trapezoid", "gaussian"]
Day = float | date
Visits = Sequence[tuple[Day, float]]  # one reach's days and counts
Numbers = NDArray[np.float64]

# Crews can count false redds, but not this many. A larger efficiency is a percentage.
_HIGHEST_EFFICIENCY = 3.0
_HIGHEST_LEVERAGE = 0.9  # a visit that the curve has to pass through shows nothing about its error
_LARGEST_CV = 1e6
NOTHING_SEEN = "Nothing was counted on any visit, which does not show that there were no fish."


@dataclass(frozen=True)
class Area:
    """An area in fish-days or redd-days. If its error is unknown, `unknown` says why.

    `limits_se` is the error that its limits use, which may be larger than `se`.
    """

    area: float
    se: float | None
    limits_se: float = 0.0
    freedom: float = math.inf
    warnings: tuple[str, ...] = ()
    unknown: str = ""
    remedy: str = ""
    peak_day: float | None = None
    dispersion: float | None = None


@takes_pandas(days=Column("day", "days"), counts=Column("count"), reaches=Column("reach", "names"))
def auc(
    days: Sequence[Day],
    counts: Sequence[float | None],
    *,
    life: float | None = None,
    life_se: float | None = None,
    efficiency: float | None = None,
    efficiency_se: float | None = None,
    curve: Curve = "trapezoid",
    count_cv: float | None = None,
    reaches: Sequence[str] | None = None,
    new_redds: bool = False,
    alpha: float = 0.05,
) -> Estimate:
    """Estimate fish, or redds, as the area under repeated counts / (life × efficiency).

    A standard error that is not given is unknown, and then so is the estimate's.

    Parameters
    ----------
    days
        Dates or day numbers, in any order. It may instead be a DataFrame with `day`, `count` and
        optionally `reach`.
    counts
        The count of each visit. A missing count is a missed visit.
    life, life_se
        The days for which a fish or redd can be counted, and its standard error.
    efficiency, efficiency_se
        The share of those present that are counted, and its standard error.
    curve
        "trapezoid" or "gaussian".
    count_cv
        The CV of one count, which the trapezoid needs to have an error.
    reaches
        The reach of each visit. Each reach has its own curve, and the areas are added.
    new_redds
        The counts are of new redds only, so time is the visit's number and life is 1.
    alpha
        0.05 gives 95% limits.

    Returns
    -------
    An `Estimate`, with the area and its error in `details`.

    References
    ----------
    Hilborn, Bue and Sharr (1999) for the trapezoid. Millar, McKechnie and Jordan (2012) for the
    Gaussian curve.

    Examples
    --------
    >>> des.auc([0, 10, 20], [0, 80, 0], life=10, efficiency=0.5).estimate  # 800 / 5
    160.0
    """
    check_alpha(alpha)
    if new_redds:
        if life not in (None, 1) or life_se:
            raise EstimationError("Each new redd is counted once, so it has no life. Leave it out.")
        life, life_se = 1.0, 0.0
    if life is None:
        raise EstimationError("Give the life: the days for which a fish or redd can be counted.")
    if efficiency is None and efficiency_se is not None:
        raise EstimationError("The efficiency's standard error is given without an efficiency.")
    assumed = ("Every fish or redd present is assumed to be counted.",) * (efficiency is None)
    efficiency = 1.0 if efficiency is None else efficiency
    check_life_and_efficiency(life, efficiency)
    check_counts(life_se=life_se or 0, efficiency_se=efficiency_se or 0)
    visits = _by_reach(days, counts, reaches)
    found = total_area(visits, life, curve=curve, count_cv=count_cv, new_redds=new_redds)
    estimate = found.area / (life * efficiency)
    details: dict[str, object] = {"area": found.area, "area_se": found.se}
    details |= {"curve": curve, "life": life}
    details |= {"efficiency": efficiency, "visits": sum(map(len, visits.values()))}
    peak = found.peak_day if new_redds else _peak(found.peak_day, days)
    details |= {"peak_day": peak, "dispersion": found.dispersion}
    seen = most_seen(visits) if efficiency <= 1 else 0.0
    warnings = (*found.warnings, *assumed, *fewer_than_seen(estimate, seen))
    result = Estimate(estimate, alpha=alpha, warnings=warnings, details=details)
    if found.se is None or life_se is None or efficiency_se is None:
        unknown = _unknown(found, {"life": life_se, "efficiency": efficiency_se})
        return replace(result, warnings=(*warnings, unknown))
    cvs = [found.se / found.area, life_se / life, efficiency_se / efficiency]
    parts = [((found.limits_se / found.area) ** 2, found.freedom)]
    parts += [(math.log1p(cv**2), math.inf) for cv in cvs[1:]]
    result = replace(result, se=estimate * math.hypot(*cvs))
    if (limits := log_limits(estimate, parts, alpha)) is None:
        return replace(result, warnings=(*warnings, TOO_WIDE))
    return replace(result, lower=min(max(limits[0], seen), estimate), upper=limits[1])


def check_life_and_efficiency(life: float, efficiency: float) -> None:
    if not 0 < life <= 366:
        raise EstimationError(f"The life is {life:g}. Give a number of days above 0.")
    if not 0 < efficiency <= _HIGHEST_EFFICIENCY:
        raise EstimationError(
            f"The efficiency is {efficiency:g}. Give the share that is counted, such as 0.8 for "
            "80%. For a net error such as -0.2, add 1."
        )


def most_seen(visits: Mapping[str, Visits]) -> float:
    """Return the highest count of one day, over the reaches that were visited on it."""
    by_day: dict[Day, float] = {}
    for day, count in (visit for reach in visits.values() for visit in reach):
        by_day[day] = by_day.get(day, 0) + count
    return max(by_day.values(), default=0.0)


def fewer_than_seen(estimate: float, seen: float) -> tuple[str, ...]:
    if estimate >= seen - 0.5:
        return ()
    return (
        f"The estimate is below the {format_number(seen)} that were counted on one day, so the "
        "survey life may be too long.",
    )


def total_area(
    visits: Mapping[str, Visits],
    life: float,
    *,
    curve: Curve = "trapezoid",
    count_cv: float | None = None,
    new_redds: bool = False,
) -> Area:
    """Return the sum of the reaches' areas. Their errors are independent."""
    if curve not in get_args(Curve):
        raise EstimationError(f"{curve!r} is not a curve. Choose trapezoid or gaussian.")
    if count_cv is not None and (curve == "gaussian" or not 0 <= count_cv <= 2):
        raise EstimationError(
            "The CV of a count is only for the trapezoid, and is a proportion such as 0.2."
        )
    if not visits:
        raise TooLittleData("No visit has a count.")
    areas = []
    for reach, own in sorted(visits.items()):
        lead = f"{reach}: " if len(visits) > 1 else ""
        try:
            days, counts = _in_order(own, new_redds)
            if curve == "trapezoid":
                area = _trapezoid(days, counts, life, count_cv, new_redds)
            elif len(visits) > 1 and len(counts) > 1 and not counts.any():
                area = Area(0.0, 0.0)
            else:
                area = _gaussian_or_count(days, counts) if new_redds else _gaussian(days, counts)
        except EstimationError as error:
            raise type(error)(f"{lead}{error}") from None
        areas.append(replace(area, warnings=tuple(lead + text for text in area.warnings)))
    warnings = tuple(text for area in areas for text in area.warnings)
    if not (size := math.fsum(area.area for area in areas)):
        return Area(0.0, None, unknown=NOTHING_SEEN)
    if len(areas) == 1:
        return areas[0]
    if without := next((area for area in areas if area.se is None), None):
        return Area(size, None, warnings=warnings, unknown=without.unknown, remedy=without.remedy)
    se = math.hypot(*(area.se or 0 for area in areas))
    freedom = pooled_freedom([(area.limits_se**2, area.freedom) for area in areas])
    return Area(size, se, math.hypot(*(area.limits_se for area in areas)), freedom, warnings)


def _by_reach(
    days: Sequence[Day], counts: Sequence[float | None], reaches: Sequence[str] | None
) -> dict[str, list[tuple[Day, float]]]:
    names = [""] * len(days) if reaches is None else reaches
    if not len(days) == len(counts) == len(names):
        raise EstimationError("Give one day and one count for each visit.")
    visits: dict[str, list[tuple[Day, float]]] = {name: [] for name in names}
    for name, day, count in zip(names, days, counts, strict=True):
        if count is not None and not math.isnan(count):
            visits[name].append((_plain(day), count))
    return visits


def _plain(day: Day | np.datetime64) -> Day:
    plain: Day = day.astype("M8[D]").item() if isinstance(day, np.datetime64) else day
    return plain


def _in_order(visits: Visits, numbered: bool) -> tuple[Numbers, Numbers]:
    if not visits:
        raise TooLittleData("No visit has a count.")
    by_day: dict[float, float] = {}
    for day, count in visits:
        check_counts(count=count)
        number = day.toordinal() if isinstance(day, date) else day
        if not math.isfinite(number):
            raise EstimationError("A count has no day. Give each count its day.")
        if number in by_day:
            raise EstimationError(f"There are two counts for {day}. Give one count for each day.")
        by_day[number] = count
    days, counts = np.array(sorted(by_day.items()), float).T
    return np.arange(1.0, len(days) + 1) if numbered else days, counts


def _trapezoid(
    days: Numbers, counts: Numbers, life: float, count_cv: float | None, new_redds: bool
) -> Area:
    if len(days) < 2 and not new_redds:
        raise TooLittleData("There was only one visit, and an area needs at least two.")
    gaps = np.diff(days)
    widths = (np.append(life, gaps) + np.append(gaps, life)) / 2
    area, warnings = float(widths @ counts), []
    ends = [end for end, count in (("first", counts[0]), ("last", counts[-1])) if count]
    if ends and not new_redds:
        added = (counts[0] + counts[-1]) * life / 2
        warnings.append(
            f"The {' and '.join(ends)} count{'s are' if ends[1:] else ' is'} not 0, so the curve "
            f"is closed with half a survey life, which is {format_number(100 * added / area)}% of "
            "the area."
        )
    if (longest := gaps[counts[1:] + counts[:-1] > 0].max(initial=0)) > 2 * life:
        warnings.append(
            f"{longest:g} days passed between two visits, which is more than twice the survey "
            "life, so part of the run may have been missed."
        )
    if count_cv is None:
        unknown = "The error of a trapezoid's area is unknown."
        remedy = "Give the CV of one count, or use the Gaussian curve."
        return Area(area, None, warnings=tuple(warnings), unknown=unknown, remedy=remedy)
    se = count_cv * float(np.linalg.norm(widths * counts))
    return Area(area, se, se, warnings=tuple(warnings))


def _gaussian_or_count(visits: Numbers, redds: Numbers) -> Area:
    """New redds add up without a curve, so a reach with too few for one keeps its count."""
    try:
        return _gaussian(visits, redds)
    except TooLittleData:
        warning = "No curve fits the new redds, so the redds counted are used."
        return Area(float(redds.sum()), 0.0, warnings=(warning,) if redds.any() else ())


def _gaussian(days: Numbers, counts: Numbers) -> Area:
    if (seen := int((counts > 0).sum())) < 3:
        raise TooLittleData(f"A Gaussian curve needs three counts above 0, and there are {seen}.")
    center, scale = days[counts > 0].mean(), days[counts > 0].std()
    design = np.vander((days - center) / scale, 3, increasing=True)
    level, slope, bend = fitted = _poisson_regression(design, counts)
    # A bend that is 0 but for rounding would put the peak, and the area, at infinity.
    if bend > -1e-9 or (height := level - slope**2 / (4 * bend)) > 50:
        raise TooLittleData("The counts do not rise and then fall, so no Gaussian curve fits them.")
    area, peak = scale * math.sqrt(-math.pi / bend) * math.exp(height), -slope / (2 * bend)
    found = Area(float(area), None, freedom=len(days) - 3, peak_day=float(center + scale * peak))
    if not days[0] <= center + scale * peak <= days[-1]:
        when = "after the last" if peak > 0 else "before the first"
        warning = f"The curve peaks {when} visit, so most of its area is a guess."
        found = replace(found, warnings=(warning,))
    if not found.freedom:
        return replace(
            found, unknown="Three visits fit a curve exactly, and do not show its error."
        )
    means = np.maximum(np.exp(design @ fitted), 1e-300)
    dispersion = float(((counts - means) ** 2 / means).sum() / found.freedom)
    gradient = np.array([1, peak, peak**2 - 1 / (2 * bend)])
    covariance = np.linalg.inv(design.T * means @ design)
    se = found.area * math.sqrt(dispersion * gradient @ covariance @ gradient)
    if not se < _LARGEST_CV * found.area:
        return replace(found, unknown="Some counts are too far from the curve to show its error.")
    # That error assumes a variance in proportion to the count, but observers err by a percentage,
    # which the largest counts feel most. The jackknife (HC3) needs no such assumption.
    leverages = (design @ covariance * design).sum(axis=1) * means
    left_out = (counts - means) / (1 - leverages.clip(max=_HIGHEST_LEVERAGE))
    jackknife = found.area * float(np.linalg.norm(design @ covariance @ gradient * left_out))
    return replace(found, se=se, limits_se=max(se, jackknife), dispersion=dispersion)


def _poisson_regression(design: Numbers, counts: Numbers) -> Numbers:
    """Newton's method, with steps halved until they raise the likelihood."""

    def likelihood(fitted: Numbers) -> float:
        with np.errstate(over="ignore"):
            return float(counts @ (design @ fitted) - np.exp(design @ fitted).sum())

    fitted = np.array([math.log(counts.mean()), 0.0, 0.0])
    for _ in range(500):
        means = np.exp(design @ fitted)
        step = np.linalg.solve(design.T * means @ design, design.T @ (counts - means))
        if np.abs(step).max() < 1e-6:
            return np.asarray(fitted + step)
        worst = likelihood(fitted) - 1e-12 * abs(likelihood(fitted))
        while likelihood(fitted + step) < worst:
            step /= 2
        fitted = fitted + step
    raise TooLittleData("No Gaussian curve could be fitted to the counts.")


def _peak(day: float | None, days: Sequence[Day]) -> float | str | None:
    if day is None or not isinstance(_plain(next(iter(days))), date):
        return day
    return date.fromordinal(min(max(round(day), 1), date.max.toordinal())).isoformat()


def _unknown(area: Area, errors: Mapping[str, float | None]) -> str:
    """Say why there is no interval, and what would give one."""
    missing = " and ".join(name for name, se in errors.items() if se is None)
    sentences = [area.unknown, area.remedy]
    if missing and area.area:
        sentences.append(f"Give the standard error of {missing}, or 0 for an exact value.")
    return " ".join(filter(None, ["There is no standard error or interval.", *sentences]))
