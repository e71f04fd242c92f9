"""Summaries of a yearly series: geometric means, trend, and productivity at low abundance."""

from __future__ import annotations

import math
from collections.abc import Iterable, Mapping
from dataclasses import asdict, dataclass
from statistics import fmean, geometric_mean, linear_regression, median
from typing import Any

from scipy.special import stdtrit

FEWEST_FOR_MEAN = 2
FEWEST_FOR_TREND = 4
RECENT_BROODS = 20


@dataclass(frozen=True)
class Mean:
    first: int
    last: int
    value: float | None
    years: int  # the number of years used


def period_geomean(series: Mapping[int, float], first: int, last: int) -> Mean:
    """Return the geometric mean as NOAA computes it from raw data.

    Zeros and gaps are left out, and at least two values are needed.
    """
    values = [value for year, value in series.items() if first <= year <= last and value > 0]
    enough = len(values) >= FEWEST_FOR_MEAN
    return Mean(first, last, geometric_mean(values) if enough else None, len(values))


def period_mean(series: Mapping[int, float], first: int, last: int) -> Mean:
    values = [value for year, value in series.items() if first <= year <= last]
    return Mean(first, last, fmean(values) if values else None, len(values))


def change(earlier: Mean, later: Mean) -> float | None:
    """Return the change between two means as a proportion of the earlier one."""
    return later.value / earlier.value - 1 if earlier.value and later.value else None


@dataclass(frozen=True)
class Trend:
    """A regression of unsmoothed log abundance on year. Rates are proportions per year."""

    first: int
    last: int
    years: int
    slope: float
    rate: float
    lower: float
    upper: float
    alpha: float
    at_first: float  # the fitted number of fish

    @property
    def has_scatter(self) -> bool:
        """Whether any year is off the line. If none is, the limits say nothing."""
        return self.upper - self.lower > 1e-9

    def fitted(self, year: int) -> float:
        return self.at_first * math.exp(self.slope * (year - self.first))

    def to_dict(self) -> dict[str, Any]:
        figures = {name: getattr(self, name) for name in ("rate", "lower", "upper", "alpha")}
        span = {"first_year": self.first, "last_year": self.last, "years_used": self.years}
        return {**figures, "slope": self.slope, **span}


def log_trend(
    series: Mapping[int, float], first: int, last: int, alpha: float = 0.05
) -> Trend | None:
    logs = {year: math.log(n) for year, n in series.items() if first <= year <= last and n > 0}
    if len(logs) < FEWEST_FOR_TREND:
        return None
    start, center = min(logs), fmean(logs)
    slope, level = linear_regression([year - start for year in logs], list(logs.values()))
    squares = sum((log - level - slope * (year - start)) ** 2 for year, log in logs.items())
    se = math.sqrt(squares / (len(logs) - 2) / sum((year - center) ** 2 for year in logs))
    half_width = float(stdtrit(len(logs) - 2, 1 - alpha / 2)) * se
    rate, lower, upper = (math.expm1(slope + shift) for shift in (0, -half_width, half_width))
    return Trend(start, max(logs), len(logs), slope, rate, lower, upper, alpha, math.exp(level))


@dataclass(frozen=True)
class Productivity:
    value: float | None
    cutoff: float
    broods: tuple[int, ...]  # the brood years used
    without_recruits: tuple[int, ...]  # below the cutoff, but 0 has no logarithm

    def to_dict(self) -> dict[str, Any]:
        return asdict(self)


def low_abundance_productivity(
    broods: Iterable[tuple[int, float, float]], cutoff: float | None = None
) -> Productivity | None:
    """The geometric mean of recruits per spawner where spawners were below `cutoff`.

    `broods` are (year, spawners, recruits), all complete. Only the last 20 count, and the
    cutoff is their median unless given.
    """
    recent = sorted(brood for brood in broods if brood[1] > 0)[-RECENT_BROODS:]
    if not recent:
        return None
    limit = median(spawners for _, spawners, _ in recent) if cutoff is None else cutoff
    low = {year: recruits / spawners for year, spawners, recruits in recent if spawners < limit}
    mean = period_geomean(low, recent[0][0], recent[-1][0])
    used = tuple(year for year, ratio in low.items() if ratio > 0)
    return Productivity(mean.value, limit, used, tuple(year for year in low if year not in used))
