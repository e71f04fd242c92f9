"""One population's status."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import asdict, dataclass
from typing import Any

from des.assessments.broods import Broods, broods_of_ages
from des.assessments.spawners import FIGURES, Population, Spawners
from des.core.errors import DesError
from des.core.years import Years
from estimators.status import (
    FEWEST_FOR_TREND,
    Mean,
    Productivity,
    Trend,
    change,
    log_trend,
    low_abundance_productivity,
    period_geomean,
    period_mean,
)

BAND = 5
_STALE_AFTER = 10  # years; by then nearly every brood has returned


@dataclass(frozen=True)
class StatusOptions:
    end: int | None = None  # None is each population's last year with an estimate
    trend_years: int = 15
    cutoff: float | None = None  # spawners; None is the median
    jacks: bool = True

    def __post_init__(self) -> None:
        if self.trend_years < FEWEST_FOR_TREND:
            raise DesError(
                f"A trend needs {FEWEST_FOR_TREND} years or more. Increase --trend-years."
            )
        if self.cutoff is not None and not 0 < self.cutoff < float("inf"):
            raise DesError(f"The cutoff is {self.cutoff:g}. Give a number of spawners above 0.")


@dataclass(frozen=True)
class Period:
    """Geometric means of spawners, and the arithmetic mean of pHOS."""

    natural: Mean
    total: Mean
    hatchery_share: Mean
    # The means for the preceding period of the same length.
    natural_before: Mean
    total_before: Mean

    @property
    def natural_change(self) -> float | None:
        return change(self.natural_before, self.natural)

    @property
    def total_change(self) -> float | None:
        return change(self.total_before, self.total)

    @property
    def years(self) -> str:
        return f"{self.natural.first}-{self.natural.last}"

    def to_dict(self) -> dict[str, Any]:
        means: dict[str, Mean] = {figure: getattr(self, figure) for figure in FIGURES}
        return {
            "first_year": self.natural.first,
            "last_year": self.natural.last,
            **{figure: mean.value for figure, mean in means.items()},
            "natural_change": self.natural_change,
            "total_change": self.total_change,
            "years_used": {figure: mean.years for figure, mean in means.items()},
        }


@dataclass(frozen=True)
class Summary:
    series: Spawners
    first_year: int
    last_year: int
    five_year: Period
    ten_year: Period
    bands: list[Period]  # NOAA's: 1990-1994, 1995-1999, ...
    trend_years: int
    natural_trend: Trend | None
    total_trend: Trend | None
    productivity: Productivity | None
    broods: Broods
    missing_years: list[int]  # with neither natural nor total spawners
    warnings: list[str]

    @property
    def population(self) -> Population:
        return self.series.population

    def to_dict(self) -> dict[str, Any]:
        series = self.series
        trends = {"natural_trend": self.natural_trend, "total_trend": self.total_trend}
        return {
            **asdict(self.population),
            "first_year": self.first_year,
            "last_year": self.last_year,
            "five_year": self.five_year.to_dict(),
            "ten_year": self.ten_year.to_dict(),
            "bands": [band.to_dict() for band in self.bands],
            **{name: trend and trend.to_dict() for name, trend in trends.items()},
            "productivity": self.productivity
            and {**self.productivity.to_dict(), "definition": self.broods.definition},
            "missing_years": self.missing_years,
            "ambiguous": [asdict(item) for item in series.ambiguous],
            "years": [
                {"year": year, **{name: getattr(series, name).get(year) for name in FIGURES}}
                for year in range(self.first_year, self.last_year + 1)
            ],
            "warnings": self.warnings,
        }


def summary_of(series: Spawners, stated: list[Broods], options: StatusOptions) -> Summary:
    counted = {*series.natural, *series.total}
    first, last = series.recorded[0], options.end or max(counted, default=series.recorded[-1])
    broods, warnings = _broods(series, stated, options.jacks)
    productivity = low_abundance_productivity(
        ((year, *fish) for year, fish in broods.fish.items()), options.cutoff
    )
    if productivity and productivity.without_recruits:
        warnings.append(
            f"Broods {Years.of(productivity.without_recruits)} had no recruits. A geometric mean "
            "leaves them out, so productivity is too high."
        )
    if productivity and productivity.value and max(broods.fish) < last - _STALE_AFTER:
        warnings.append(f"Productivity is old: the last complete brood is {max(broods.fish)}.")
    natural_trend, total_trend = (
        log_trend(fish, last - options.trend_years + 1, last)
        for fish in (series.natural, series.total)
    )
    if (trend := natural_trend or total_trend) and not trend.has_scatter:
        warnings.append(
            f"The spawners of {trend.first}-{trend.last} lie exactly on their trend, as assumed or "
            "copied figures do, so the error of the trend is unknown."
        )
    five_year, ten_year = _period(series, last, 5), _period(series, last, 10)
    starts = range(first - first % BAND, last + 1, BAND)
    bands = [_period(series, start + BAND - 1, BAND) for start in starts]
    warnings += _natural_above_total(series, [five_year, ten_year, *bands])
    return Summary(
        series,
        first,
        last,
        five_year,
        ten_year,
        bands,
        options.trend_years,
        natural_trend,
        total_trend,
        productivity,
        broods,
        # Null records after the last estimate are missing years too.
        [year for year in range(first, max(last, series.recorded[-1]) + 1) if year not in counted],
        [*series.warnings, *_gaps(series, counted), *warnings],
    )


def _period(series: Spawners, last: int, length: int) -> Period:
    def mean(fish: Mapping[int, float], back: int = 0) -> Mean:
        return period_geomean(fish, last - back - length + 1, last - back)

    return Period(
        mean(series.natural),
        mean(series.total),
        period_mean(series.hatchery_share, last - length + 1, last),
        mean(series.natural, length),
        mean(series.total, length),
    )


def _gaps(series: Spawners, counted: set[int]) -> list[str]:
    warnings = []
    for figure in ("natural", "total"):
        fish = getattr(series, figure)
        if lacking := counted.difference(fish):
            when = Years.of(lacking) if fish else "any year"
            warnings.append(f"There is no estimate of {FIGURES[figure]} for {when}.")
        if zeros := [year for year, value in fish.items() if value == 0]:
            warnings.append(
                f"There were no {FIGURES[figure]} in {Years.of(zeros)}. Geometric means and trends "
                "leave zeros out, so they overstate the periods with those years."
            )
    return warnings


def _natural_above_total(series: Spawners, periods: Sequence[Period]) -> list[str]:
    """Natural spawners are part of the total, so their mean is higher only over other years."""
    warnings: dict[object, str] = {}
    for period in periods:
        natural, total = period.natural, period.total
        used = [
            Years.of(year for year, n in fish.items() if total.first <= year <= total.last and n)
            for fish in (series.natural, series.total)
        ]
        if natural.value and total.value and natural.value > total.value and used[0] != used[1]:
            warnings.setdefault(
                tuple(used),
                f"The mean of natural spawners for {period.years} is above that of total spawners, "
                f"because they are means of different years: {used[0]} for natural spawners and "
                f"{used[1]} for the total. Do not compare them.",
            )
    return list(warnings.values())


def _broods(series: Spawners, stated: list[Broods], jacks: bool) -> tuple[Broods, list[str]]:
    """Use adult RperS records, preferably spawner to spawner. Otherwise use the series' ages.

    Records that treat jacks as the summary does come first, and without jacks so do the ages.
    """
    adults = [broods for broods in stated if broods.fish and not broods.juvenile]
    fitting = [broods for broods in adults if broods.jacks in (None, jacks)]
    from_ages = broods_of_ages(series)
    ages_fit = not jacks and from_ages.fish and series.jacks_left_out.keys() >= set(series.natural)
    if not adults or (ages_fit and not any(broods.jacks is False for broods in adults)):
        unused = [warning for item in stated if not item.juvenile for warning in item.warnings]
        if adults:
            unused = ["Productivity is from the ages, since no RperS records leave out jacks."]
        return from_ages, [*unused, *from_ages.warnings]
    broods = min(
        fitting or adults,
        key=lambda b: (
            not jacks and b.jacks is None,
            not b.to_spawners,
            -len(b.fish),
            b.definition,
        ),
    )
    warnings = list(broods.warnings)
    if len(adults) > 1 or not broods.to_spawners:
        why = f", one of {len(adults)} definitions" if len(adults) > 1 else ""
        warnings.append(f'Productivity uses the RperS records of "{broods.definition}"{why}.')
    if not fitting:
        differs = "count only adults or females" if jacks else "count jacks"
        warnings.append(f"Productivity is from RperS records that {differs}, unlike the means.")
    elif not jacks and broods.jacks is None:
        warnings.append("Productivity is from RperS records that may count jacks.")
    return broods, warnings
