"""The status as an HTML page."""

from __future__ import annotations

import os
from pathlib import Path

from markupsafe import Markup

from des.assessments.status import tables
from des.assessments.status.run import Status
from des.assessments.status.summary import Summary
from des.assessments.trends import tables as smoothed_tables
from des.formats.grids import write_page
from des.formats.html import render
from des.formats.html.charts import Axis, Series, plot, year_chart
from estimators.trends.figures import SmoothedPopulation


def write_status_report(status: Status, path: str | os.PathLike[str]) -> Path:
    """Write the status of populations as one page of tables and plots.

    Parameters
    ----------
    status
        The result of `des.status`.
    path
        The HTML file to write.

    Returns
    -------
    The path of the file.

    Examples
    --------
    >>> des.write_status_report(des.status(project), "status.html").name
    'status.html'
    """
    page = render(
        "status_report.html",
        status=status,
        anchors={
            summary.population: f"population-{number}"
            for number, summary in enumerate(status.summaries, 1)
        },
        tables=tables,
        smoothed_tables=smoothed_tables,
        charts=charts,
    )
    return write_page(path, page)


def charts(summary: Summary, smoothed: SmoothedPopulation | None = None) -> list[Markup]:
    series = summary.series
    lines = [
        Series(label, list(fish), list(fish.values()), color=color)
        for label, fish, color in (("Total", series.total, 1), ("Natural", series.natural, 0))
    ]
    if trend := summary.natural_trend or summary.total_trend:
        years = range(trend.first, trend.last + 1)
        label = f"Trend of {'natural' if summary.natural_trend else 'total'} spawners"
        lines.append(Series(label, years, [*map(trend.fitted, years)], style="dashed", color=5))
    figures = [year_chart(lines, title="Spawners", y_label="Fish")]
    if smoothed:
        figures.append(_smoothed(summary, smoothed))
    if any((shares := series.hatchery_share).values()):
        line = Series("pHOS", list(shares), list(shares.values()), color=1)
        figures.append(year_chart([line], title="Hatchery share of spawners", percent=True))
    if summary.productivity:
        figures.append(_productivity(summary, summary.productivity.broods))
    return figures


def _smoothed(summary: Summary, smoothed: SmoothedPopulation) -> Markup:
    # Long before the first count, the band can be so wide that it would flatten the rest.
    years = [year for year in smoothed.total if year >= min(smoothed.counted_years)]
    limits, natural = smoothed.limits, smoothed.plotted_natural
    lower, upper = zip(*(limits[year] for year in years), strict=True)
    counts = [summary.series.total.get(year) for year in years]
    lines = [
        Series(
            "Total, with 95% band", years, map(smoothed.total.get, years), lower, upper, "curve", 1
        ),
        Series("Natural", years, map(natural.get, years), style="curve", color=0),
        Series("Total as counted", years, counts, style="points", color=5),
    ]
    return year_chart(lines, title="Spawners, smoothed as NOAA does", y_label="Fish")


def _productivity(summary: Summary, used: tuple[int, ...]) -> Markup:
    def points(label: str, counted: bool, color: int) -> Series:
        fish = summary.broods.fish
        years = [year for year in fish if fish[year][0] > 0 and (year in used) == counted]
        ratios = [fish[year][1] / fish[year][0] for year in years]
        spawners = [fish[year][0] for year in years]
        return Series(label, spawners, ratios, style="points", color=color, names=years)

    return plot(
        [points("Other complete broods", False, 5), points("In the mean", True, 2)],
        title="Recruits per spawner",
        x=Axis("Total spawners"),
        y=Axis("R/S"),
        marks={"cutoff": summary.productivity.cutoff} if summary.productivity else None,
        height=260,
    )
