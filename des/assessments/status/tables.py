"""The status as tables."""

from __future__ import annotations

from dataclasses import dataclass, replace

from des.assessments.spawners import Population
from des.assessments.status.run import EsuStatus
from des.assessments.status.summary import Period, StatusOptions, Summary
from des.assessments.trends import tables as smoothed
from des.assessments.trends.esus import FITTED_ALONE
from des.core.years import Years
from des.formats.grids import Grid
from des.formats.numbers import MISSING, number, percent
from estimators.status import RECENT_BROODS, Mean, change
from warehouse.best import describe_rule

RECENT_BANDS = 6
HEADERS = (
    "Population",
    "To",
    "5-year mean",
    "Change",
    "10-year mean",
    "Change",
    "pHOS",
    "Trend per year (95%)",
    "R/S",
    "Missing years",
    "Warnings",
)


def overview(title: str, summaries: list[Summary]) -> Grid:
    return Grid(title, HEADERS, [_row(summary) for summary in summaries])


def _row(summary: Summary) -> list[str]:
    five, ten, productivity = summary.five_year, summary.ten_year, summary.productivity
    return [
        summary.population.label,
        str(summary.last_year),
        *(text for period in (five, ten) for text in (_means(period), _change(period))),
        percent(five.hatchery_share.value) + _incomplete_mark(five.hatchery_share),
        _trend(summary),
        number(productivity and productivity.value, 2),
        str(Years.of(summary.missing_years)) or "none",
        str(len(summary.warnings) or "none"),
    ]


def _incomplete_mark(mean: Mean) -> str:
    return "*" if mean.value is not None and mean.years <= mean.last - mean.first else ""


def _means(period: Period) -> str:
    natural, total = (
        number(mean.value) + _incomplete_mark(mean) for mean in (period.natural, period.total)
    )
    return MISSING if natural == total == MISSING else f"{natural} ({total})"


def _of_totals(text: str) -> str:
    return text if text == MISSING else f"({text})"


def _change(period: Period) -> str:
    if period.natural_change is None:
        return _of_totals(_changed(period.total_before, period.total))
    return _changed(period.natural_before, period.natural)


def _changed(before: Mean, after: Mean) -> str:
    share = change(before, after)
    return (
        MISSING
        if share is None
        else percent(share, 0, True) + (_incomplete_mark(before) or _incomplete_mark(after))
    )


def _trend(summary: Summary) -> str:
    trend = summary.natural_trend or summary.total_trend
    if trend is None:
        return MISSING
    rate, lower, upper = (percent(x, 1, True) for x in (trend.rate, trend.lower, trend.upper))
    rate += "*" if trend.years < summary.trend_years else ""
    limits = f" [{lower}, {upper}]" if trend.has_scatter else ""
    return f"{rate if summary.natural_trend else _of_totals(rate)}{limits}"


def bands(summaries: list[Summary]) -> Grid:
    """The latest bands, side by side."""
    means = [{band.years: _means(band) for band in summary.bands} for summary in summaries]
    shown = sorted({years for own in means for years in own})[-RECENT_BANDS:]
    rows = [
        [summary.population.label, *(own.get(years, MISSING) for years in shown)]
        for summary, own in zip(summaries, means, strict=True)
    ]
    return Grid("Geometric means in fixed five-year bands", ["Population", *shown], rows)


def every_band(summary: Summary) -> Grid:
    rows = [
        [
            band.years,
            number(band.natural.value) + _incomplete_mark(band.natural),
            _changed(band.natural_before, band.natural),
            number(band.total.value) + _incomplete_mark(band.total),
            _changed(band.total_before, band.total),
            percent(band.hatchery_share.value) + _incomplete_mark(band.hatchery_share),
        ]
        for band in summary.bands
    ]
    headers = ("Years", "Natural", "Change", "Total", "Change", "pHOS")
    return Grid("Five-year means", headers, rows)


@dataclass(frozen=True)
class SmoothedPart:
    grid: Grid
    populations: list[Population]  # one for each row
    warnings: list[str]
    bands: Grid | None = None


def smoothed_parts(esu: EsuStatus) -> list[SmoothedPart]:
    """A table for each fit of the ESU. The populations with no ESU share one table."""
    wanted = esu.populations
    if alone := [fit for fit in esu.fits if fit.esu is None]:
        grid = smoothed.beside_plain(f"NOAA's smoothed figures: {esu.title}", alone, wanted)
        own = [f"{fit.subset}: {text}" for fit in alone for text in fit.fit_warnings]
        warnings = [FITTED_ALONE, *own]
        return [SmoothedPart(grid, smoothed.populations(alone, wanted), warnings)]
    return [
        SmoothedPart(
            grid=replace(
                smoothed.beside_plain(f"NOAA's smoothed figures: {fit.title}", [fit], wanted),
                note=smoothed.fitted_together(fit),
            ),
            populations=smoothed.populations([fit], wanted),
            warnings=fit.warnings,
            bands=smoothed.means(fit, wanted) if fit.fit else None,
        )
        for fit in esu.fits
    ]


def legend(options: StatusOptions) -> list[str]:
    cutoff = f"{options.cutoff:,g}" if options.cutoff else "their median"
    return [
        "Means are geometric means of natural spawners and (in parentheses) total spawners. They "
        "leave out zeros and gaps and need two values; * marks a figure with missing years. "
        "Change is from the preceding period of the same length. pHOS is the five-year mean.",
        f"The trend is a regression of raw log spawners on the last {options.trend_years} years, "
        "not NOAA's smoothed trend. A change or trend in parentheses is for total spawners. R/S is "
        f"the geometric mean of recruits per spawner over the last {RECENT_BROODS} complete "
        f"broods, using only those with fewer spawners than {cutoff}; it has no official status.",
        describe_rule(jacks=options.jacks),
    ]
