"""The figures of a status review, from the smoothed series of one ESU's populations."""

from __future__ import annotations

import math
from collections.abc import Mapping
from dataclasses import dataclass
from statistics import fmean
from typing import Any, NamedTuple

from estimators.rounding import round_half_up
from estimators.status import FEWEST_FOR_MEAN, Trend, log_trend

Span = tuple[int, int]  # the first and last year

BAND = 5
_BANDS_IN_REVIEW = 5
_TREND_YEARS = 16  # NOAA's "15-year" trend, such as 1999-2014
_EARLIER_TREND_ENDS = 9  # years before the recent one
_VALUES_AT_EACH_END = 2
_Z = 1.96


class Slope(NamedTuple):
    """A slope of log spawners per year, with 95% limits."""

    slope: float
    lower: float
    upper: float

    @classmethod
    def of(cls, trend: Trend) -> Slope:
        return cls(trend.slope, math.log1p(trend.lower), math.log1p(trend.upper))


@dataclass(frozen=True)
class ReviewPeriods:
    bands: tuple[Span, ...]
    trend: Span
    earlier_trend: Span

    @classmethod
    def ending(cls, end: int) -> ReviewPeriods:
        """The bands start in years such as 1990 and 1995. The last has two years or more."""
        last = (end - FEWEST_FOR_MEAN + 1) // BAND * BAND
        firsts = range(last - BAND * (_BANDS_IN_REVIEW - 1), last + 1, BAND)
        earlier = end - _EARLIER_TREND_ENDS
        return cls(
            bands=tuple((first, min(first + BAND - 1, end)) for first in firsts),
            trend=(end - _TREND_YEARS + 1, end),
            earlier_trend=(earlier - _TREND_YEARS + 1, earlier),
        )


@dataclass(frozen=True)
class SmoothedPopulation:
    """One population's smoothed series, by year, and the figures that come from them."""

    name: str
    periods: ReviewPeriods
    total: dict[int, float]
    log_total_se: dict[int, float]
    natural_share: dict[int, float]  # empty if no year has a share
    counted_years: frozenset[int]
    share_years: frozenset[int]
    generation: int

    @property
    def natural(self) -> dict[int, float]:
        return {year: self.total[year] * share for year, share in self.natural_share.items()}

    @property
    def limits(self) -> dict[int, tuple[float, float]]:
        """The 95% band on the smoothed total."""
        factors = {year: math.exp(_Z * se) for year, se in self.log_total_se.items()}
        return {year: (n / factors[year], n * factors[year]) for year, n in self.total.items()}

    @property
    def plotted_natural(self) -> dict[int, float]:
        """Natural spawners as NOAA plots them: up to a year before or after the known shares."""
        first, last = min(self.share_years, default=0), max(self.share_years, default=0)
        return {year: n for year, n in self.natural.items() if first - 1 <= year <= last + 1}

    @property
    def log_productivity(self) -> dict[int, float]:
        """Log natural spawners in a return year, less log total spawners a generation before."""
        return {
            year: math.log(natural / self.total[year - self.generation])
            for year, natural in self.natural.items()
            if natural > 0 and year - self.generation in self.total
        }

    @property
    def geomean_total(self) -> list[float | None]:
        return [_geomean(self.total, band) for band in self.periods.bands]

    @property
    def geomean_natural(self) -> list[float | None]:
        natural = self.natural
        return [_geomean(natural, band) for band in self.periods.bands]

    @property
    def change_total(self) -> float | None:
        return _change(*self.geomean_total[-2:])

    @property
    def change_natural(self) -> float | None:
        return _change(*self.geomean_natural[-2:])

    @property
    def trend_total(self) -> Slope | None:
        return _trend(self.total, self.counted_years, self.periods.trend)

    @property
    def earlier_trend_total(self) -> Slope | None:
        return _trend(self.total, self.counted_years, self.periods.earlier_trend)

    @property
    def trend_natural(self) -> Slope | None:
        return _trend(self.natural, self.natural_years, self.periods.trend)

    @property
    def earlier_trend_natural(self) -> Slope | None:
        return _trend(self.natural, self.natural_years, self.periods.earlier_trend)

    @property
    def natural_years(self) -> frozenset[int]:
        """The years with both a count and a share."""
        return self.counted_years & self.share_years

    def figures(self) -> dict[str, Any]:
        """The summaries as JSON. A trend is its slope and two limits, or three nulls."""
        means = ("geomean_total", "geomean_natural", "change_total", "change_natural")
        trends = ("trend_total", "trend_natural", "earlier_trend_total", "earlier_trend_natural")
        return {
            **{name: getattr(self, name) for name in means},
            **{name: list(getattr(self, name) or [None] * 3) for name in trends},
        }

    def yearly(self) -> list[dict[str, Any]]:
        natural, limits, productivity = self.natural, self.limits, self.log_productivity
        return [
            {
                "year": year,
                "counted": year in self.counted_years,
                "total": total,
                "lower": limits[year][0],
                "upper": limits[year][1],
                "log_total_se": self.log_total_se[year],
                "natural_share": self.natural_share.get(year),
                "natural": natural.get(year),
                "log_productivity": productivity.get(year),
            }
            for year, total in self.total.items()
        ]


def _within(series: Mapping[int, float], span: Span) -> list[float]:
    return [value for year, value in series.items() if span[0] <= year <= span[1]]


def _geomean(series: Mapping[int, float], band: Span) -> float | None:
    values = _within(series, band)
    if len(values) < FEWEST_FOR_MEAN:
        return None
    # Natural spawners are 0 if every share that is known is 0.
    return math.exp(fmean(map(math.log, values))) if all(values) else 0.0


def _change(before: float | None, after: float | None) -> float | None:
    """NOAA takes the change between means that it has rounded to whole fish."""
    if before is None or after is None or not round_half_up(before):
        return None
    return round_half_up(after) / round_half_up(before) - 1


def _trend(series: Mapping[int, float], observed: frozenset[int], span: Span) -> Slope | None:
    first, last = span
    ends = (range(first, first + BAND), range(last - BAND + 1, last + 1))
    if any(len(observed.intersection(years)) < _VALUES_AT_EACH_END for years in ends):
        return None
    trend = log_trend(series, first, last)
    return Slope.of(trend) if trend else None
