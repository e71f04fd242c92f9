"""The status as an HTML page."""

from __future__ import annotations

import os
from pathlib import Path

from markupsafe import Markup

from des.assessments.status import tables
from des.assessments.status.run import Status
from des.assessments.status.summary import Summary
from des.formats.grids import write_page
from des.formats.html import render
from des.formats.html.charts import Axis, Series, plot, year_chart


def write_status_report(status: Status, path: str | os.PathLike[str]) -> Path:
    return write_page(
        path, render("status_report.html", status=status, tables=tables, charts=charts)
    )


def charts(summary: Summary) -> list[Markup]:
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
    if any((shares := series.hatchery_share).values()):
        line = Series("pHOS", list(shares), list(shares.values()), color=1)
        figures.append(year_chart([line], title="Hatchery share of spawners", percent=True))
    if summary.productivity:
        figures.append(_productivity(summary, summary.productivity.broods))
    return figures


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
