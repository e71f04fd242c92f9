"""The smoothed figures as tables."""

from __future__ import annotations

from collections.abc import Collection, Iterable, Mapping

from des.assessments.spawners import Population, Spawners
from des.assessments.trends.esus import EsuTrends, end_with_names
from des.formats.grids import Grid
from des.formats.numbers import MISSING, number, percent
from estimators.status import Mean, change, log_trend, period_geomean
from estimators.trends.figures import Slope, SmoothedPopulation, Span

LEGEND = (
    "Smoothed figures follow NOAA's status reviews (NWCTrends). The populations of an ESU are "
    "fitted together, so the figures equal NOAA's only if the populations and the years are the "
    "same as NOAA's. Means are geometric means of natural and (in parentheses) total spawners, "
    "and * marks a band in which a year has no count or no pHOS. A slope is the yearly change in "
    "log spawners, so 0.05 is about +5% a year. It needs two counts in each of its first and last "
    "five years. Its 95% limits are NOAA's convention, and are too narrow because smoothed years "
    "are not independent. A change or slope in parentheses is for total spawners."
)


def fitted_together(esu: EsuTrends) -> str:
    if esu.fit is None:
        return "Nothing could be fitted."
    names, years = list(esu.fit.populations), _years(esu.fit.fitted_years)
    if len(names) == 1:
        return f"Fitted alone, over {years}: {end_with_names(names)}"
    return f"{len(names)} populations fitted together, over {years}: {end_with_names(names)}"


def means(esu: EsuTrends, wanted: Collection[Population] | None = None) -> Grid:
    bands = esu.fit.periods.bands if esu.fit else ()
    rows = [
        [own.name, *(_smoothed_means(own, at) for at in range(len(bands))), _smoothed_change(own)]
        for _, own in _fitted([esu], wanted)
    ]
    return Grid("Smoothed five-year means", ["Population", *map(_years, bands), "Change"], rows)


def slopes(esu: EsuTrends) -> Grid:
    spans = (esu.fit.periods.earlier_trend, esu.fit.periods.trend) if esu.fit else ()
    headers = [f"{fish}, {_years(span)}" for fish in ("Natural", "Total") for span in spans]
    rows = [
        [
            own.name,
            *map(_slope, (own.earlier_trend_natural, own.trend_natural)),
            *map(_slope, (own.earlier_trend_total, own.trend_total)),
        ]
        for _, own in _fitted([esu], None)
    ]
    return Grid("Smoothed slopes", ["Population", *headers], rows)


def beside_plain(title: str, esus: Iterable[EsuTrends], wanted: Collection[Population]) -> Grid:
    """The latest smoothed figures, each next to the plain one for the same years and fish."""
    headers = ["Population", "Band", "Smoothed mean", "Plain mean", "Smoothed change"]
    headers += ["Plain change", "Slope years", "Smoothed slope", "Plain slope"]
    return Grid(title, headers, [_comparison(*pair) for pair in _fitted(esus, wanted)])


def populations(esus: Iterable[EsuTrends], wanted: Collection[Population]) -> list[Population]:
    """The population of each row of `means` and `beside_plain`."""
    return [series.population for series, _ in _fitted(esus, wanted)]


def _fitted(
    esus: Iterable[EsuTrends], wanted: Collection[Population] | None
) -> Iterable[tuple[Spawners, SmoothedPopulation]]:
    for esu in esus:
        for name, own in esu.fit.populations.items() if esu.fit else ():
            if wanted is None or esu.members[name].population in wanted:
                yield esu.members[name], own


def _comparison(series: Spawners, own: SmoothedPopulation) -> list[str]:
    before, band = own.periods.bands[-2:]
    natural, total = (period_geomean(fish, *band) for fish in (series.natural, series.total))
    changed = series.total if own.change_natural is None else series.natural
    plain_change = change(period_geomean(changed, *before), period_geomean(changed, *band))
    of_totals = own.trend_natural is None and own.trend_total is not None
    return [
        own.name,
        _years(band),
        _smoothed_means(own, -1),
        _pair(_plain_mean(natural), _plain_mean(total)),
        _smoothed_change(own),
        _marked(percent(plain_change, 0, True), own.change_natural is None),
        _years(own.periods.trend),
        _slope(own.trend_natural or own.trend_total, of_totals),
        _slope(_plain_slope(series.total if of_totals else series.natural, own), of_totals),
    ]


def _plain_slope(fish: Mapping[int, float], own: SmoothedPopulation) -> Slope | None:
    trend = log_trend(fish, *own.periods.trend)
    return Slope.of(trend) if trend else None


def _plain_mean(mean: Mean) -> str:
    return _mean(mean.value, mean.years > mean.last - mean.first)


def _smoothed_means(own: SmoothedPopulation, at: int) -> str:
    first, last = own.periods.bands[at]
    years = range(first, last + 1)
    return _pair(
        _mean(own.geomean_natural[at], own.natural_years.issuperset(years)),
        _mean(own.geomean_total[at], own.counted_years.issuperset(years)),
    )


def _mean(value: float | None, complete: bool) -> str:
    return number(value) + ("" if complete or value is None else "*")


def _pair(natural: str, total: str) -> str:
    return MISSING if natural == total == MISSING else f"{natural} ({total})"


def _smoothed_change(own: SmoothedPopulation) -> str:
    of_totals = own.change_natural is None
    return _marked(
        percent(own.change_total if of_totals else own.change_natural, 0, True), of_totals
    )


def _slope(slope: Slope | None, of_totals: bool = False) -> str:
    if slope is None:
        return MISSING
    value, lower, upper = (number(each, 2) for each in slope)
    has_scatter = slope.upper - slope.lower > 1e-9
    return _marked(value, of_totals) + (f" [{lower}, {upper}]" if has_scatter else "")


def _marked(text: str, of_totals: bool) -> str:
    return f"({text})" if of_totals and text != MISSING else text


def _years(span: Span) -> str:
    return f"{span[0]}-{span[1]}"
