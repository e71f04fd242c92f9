"""Smoothing the populations of one ESU together, as NOAA's status reviews do."""

from __future__ import annotations

import math
from collections.abc import Mapping
from contextlib import suppress
from dataclasses import dataclass
from typing import Any

import numpy as np

from estimators.cautions import TooLittleData
from estimators.errors import EstimationError
from estimators.keyed_tables import yearly_by_population
from estimators.results import Result, Rows, counted
from estimators.trends.figures import ReviewPeriods, SmoothedPopulation, Span
from estimators.trends.random_walks import (
    MOST_PASSES,
    Array,
    WalkFit,
    fit_log_spawners,
    smooth_shares,
)

Yearly = Mapping[int, float | None]

FEWEST_COUNTS = 5
REVIEW_YEARS = 40  # as in 1975-2014 and 1980-2019
_NOAA_EMPTY = -99
_SMALL_VARIANCE = 1e-4  # below this, NOAA's program may set a variance to 0


@dataclass(frozen=True)
class SmoothedTrends(Result):
    """The fit of one ESU. `populations` are those that were fitted together, by name."""

    populations: dict[str, SmoothedPopulation]
    left_out: list[str]
    asked_years: Span
    fitted_years: Span
    periods: ReviewPeriods
    process_variance: float
    process_covariance: float | None  # None for one population
    observation_variance: float
    log_likelihood: float
    passes: int
    converged: bool
    warnings: list[str]

    def description(self) -> dict[str, Any]:
        """Everything but the populations' own figures, as JSON."""
        return {
            "fitted_together": list(self.populations),
            "left_out": self.left_out,
            "asked_years": list(self.asked_years),
            "fitted_years": list(self.fitted_years),
            "bands": [f"{first}-{last}" for first, last in self.periods.bands],
            "trend_years": list(self.periods.trend),
            "earlier_trend_years": list(self.periods.earlier_trend),
            "process_variance": self.process_variance,
            "process_covariance": self.process_covariance,
            "observation_variance": self.observation_variance,
            "log_likelihood": self.log_likelihood,
            "passes": self.passes,
            "converged": self.converged,
            "warnings": self.warnings,
        }

    def to_dict(self) -> dict[str, Any]:
        by_figure: dict[str, dict[str, Any]] = {}
        for name, population in self.populations.items():
            for figure, value in {**population.figures(), "years": population.yearly()}.items():
                by_figure.setdefault(figure, {})[name] = value
        return self.description() | by_figure

    def _headline(self) -> str:
        first, last = self.fitted_years
        return f"of {counted(len(self.populations), 'population')}, {first}-{last}"

    def _rows(self) -> Rows:
        for name, population in self.populations.items():
            yield from ({"population": name, **row} for row in population.yearly())


def smoothed_trends(
    spawners: Mapping[str, Yearly],
    natural_shares: Mapping[str, Yearly] | None = None,
    *,
    start: int | None = None,
    end: int | None = None,
    generation: int = 4,
    process_variance: float | None = None,
) -> SmoothedTrends:
    """Smooth the spawners of one ESU's populations, and give the figures of NOAA's NWCTrends.

    The populations are fitted together, so each one's figures depend on the others.

    Parameters
    ----------
    spawners
        Total spawners by population and year. None, NaN, 0 and -99 are all missing. A population
        with fewer than five counts is left out. A DataFrame has `population`, `year` and
        `spawners`, or a row for each year and a column for each population. A Series by year is one
        population.
    natural_shares
        1 - pHOS in the same way, where the column is `natural_share`. A population with none gets
        no natural spawners.
    start, end
        The years to fit. By default they are the 40 years that end with the last count.
    generation
        The years from spawners to their return, for productivity. NOAA uses 3 for coho and chum.
    process_variance
        A variance to hold fixed. NOAA uses 0.2 for Ozette Lake sockeye.

    Returns
    -------
    The fit, with each population's series, five-year means and trends under `populations`.

    References
    ----------
    Holmes, Ward and Wills (2012), as used by NOAA's R package NWCTrends.

    Examples
    --------
    >>> counts = {2010: 410, 2011: 520, 2012: 380, 2014: 610, 2015: 450, 2016: 700}
    >>> fit = des.smoothed_trends({"Invented Creek": counts})
    >>> fit.fitted_years, 2013 in fit.populations["Invented Creek"].total
    ((2010, 2016), True)
    """
    counts = _checked(yearly_by_population(spawners, "spawners"), "count of spawners", math.inf)
    counts = {name: {year: n for year, n in own.items() if n} for name, own in counts.items()}
    given = {} if natural_shares is None else natural_shares
    shares = _checked(yearly_by_population(given, "natural_share"), "natural share", 1)
    _check_options(set(shares) - set(counts), generation, process_variance)
    start, end = _years_to_fit(counts, start, end)
    counts = {name: _between(own, start, end) for name, own in counts.items()}
    left_out = [name for name, own in counts.items() if len(own) < FEWEST_COUNTS]
    counts = {name: own for name, own in counts.items() if name not in left_out}
    if not counts:
        raise TooLittleData(
            f"No population has total spawners above 0 in {FEWEST_COUNTS} of the years "
            f"{start}-{end}, which the smoother needs."
        )
    first, last = min(map(min, counts.values())), max(map(max, counts.values()))
    years = range(first, last + 1)
    shares = {name: _between(shares.get(name, {}), first, last) for name in counts}

    fit = _fit(np.log(_table(counts, years)), process_variance)
    known = {name: own for name, own in shares.items() if own}
    smoothed = dict(zip(known, smooth_shares(_table(known, years)), strict=True)) if known else {}
    periods = ReviewPeriods.ending(end)
    populations = {
        name: SmoothedPopulation(
            name=name,
            periods=periods,
            total=_by_year(np.exp(fit.levels[row]), years),
            log_total_se=_by_year(fit.standard_errors[row], years),
            natural_share=_by_year(smoothed[name], years) if name in smoothed else {},
            counted_years=frozenset(counts[name]),
            share_years=frozenset(shares[name]),
            generation=generation,
        )
        for row, name in enumerate(counts)
    }
    return SmoothedTrends(
        populations=populations,
        left_out=left_out,
        asked_years=(start, end),
        fitted_years=(first, last),
        periods=periods,
        process_variance=fit.parameters.process_variance,
        process_covariance=fit.parameters.process_covariance if len(counts) > 1 else None,
        observation_variance=fit.parameters.observation_variance,
        log_likelihood=fit.log_likelihood,
        passes=fit.passes,
        converged=fit.converged,
        warnings=_warnings(fit),
    )


def _fit(logs: Array, process_variance: float | None) -> WalkFit:
    with suppress(np.linalg.LinAlgError), np.errstate(all="ignore"):
        fit = fit_log_spawners(logs, process_variance)
        if np.isfinite(np.exp(np.abs(fit.levels) + 2 * fit.standard_errors)).all():
            return fit
    raise TooLittleData(
        "The smoother cannot be fitted to these counts. Check whether one population is a copy of "
        "another, or whether its counts come from a formula."
    )


def _checked(series: Mapping[str, Yearly], what: str, most: float) -> dict[str, dict[int, float]]:
    kept: dict[str, dict[int, float]] = {name: {} for name in series}
    for name, own in series.items():
        for year, value in own.items():
            if value is None or math.isnan(value) or value == _NOAA_EMPTY:
                continue
            if not (0 <= value <= most and math.isfinite(value)):
                allowed = "from 0 to 1" if most == 1 else "of 0 or more"
                raise EstimationError(
                    f"The {what} of {name} in {year} is {value:g}. Give a number {allowed}."
                )
            kept[name][int(year)] = float(value)
    return kept


def _check_options(only_shares: set[str], generation: int, process_variance: float | None) -> None:
    if only_shares:
        raise EstimationError(
            f"There are natural shares but no spawners for {', '.join(sorted(only_shares))}. "
            "Use the same names for both."
        )
    if generation < 1:
        raise EstimationError(f"generation is {generation}. Give a number of years, such as 4.")
    if process_variance is not None and not 0 < process_variance < math.inf:
        raise EstimationError(f"process_variance is {process_variance:g}. Give a number above 0.")


def _years_to_fit(
    counts: Mapping[str, Mapping[int, float]], start: int | None, end: int | None
) -> Span:
    if start is not None and end is not None and start > end:
        raise EstimationError(f"The start, {start}, is after the end, {end}. Swap them.")
    if end is None:
        # A population that is too short to be fitted must not move the years of the others.
        usable = [_between(own, start or 0, 9999) for own in counts.values()]
        end = max((max(own) for own in usable if len(own) >= FEWEST_COUNTS), default=None)
    if end is None:
        since = f" since {start}" if start else ""
        raise TooLittleData(
            f"No population has total spawners above 0 in {FEWEST_COUNTS} years{since}, which the "
            "smoother needs."
        )
    return end - REVIEW_YEARS + 1 if start is None else start, end


def _between(series: Mapping[int, float], first: int, last: int) -> dict[int, float]:
    return {year: value for year, value in series.items() if first <= year <= last}


def _table(series: Mapping[str, Mapping[int, float]], years: range) -> Array:
    return np.array([[own.get(year, math.nan) for year in years] for own in series.values()])


def _by_year(values: Array, years: range) -> dict[int, float]:
    return dict(zip(years, values.tolist(), strict=True))


def _warnings(fit: WalkFit) -> list[str]:
    warnings = []
    if not fit.converged and fit.passes == MOST_PASSES:
        warnings.append(
            f"The fit had not settled after {MOST_PASSES} passes. NOAA's program stops there too, "
            "but a small change in the counts may move these figures more than usual."
        )
    variances = {
        "process": fit.parameters.process_variance,
        "observation": fit.parameters.observation_variance,
    }
    if small := [name for name, variance in variances.items() if variance < _SMALL_VARIANCE]:
        warnings.append(
            f"The {' and '.join(small)} variance is nearly 0, so the band may be too narrow. "
            "NOAA's program may set such a variance to 0, and its figures would then differ."
        )
    return warnings
