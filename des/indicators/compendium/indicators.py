"""A population's indicators over the years, each with its interval."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

from markupsafe import Markup

from des.core.rows import Row
from des.formats import numbers
from des.formats.html.charts import Series, year_chart
from des.indicators.record import decimals
from schemas.standard import TABLES, year_field


class Plot(NamedTuple):
    table: str
    title: str
    unit: str
    lines: Mapping[str, str]  # field -> label
    about: str  # the field that distinguishes one series from another
    percent: bool = False


_UNFINISHED = "Unfinished, so too low, or partly filled in"
_AGES = {name: f"Age {name[3:-4]}" for name in TABLES["NOSA"].names if name.endswith("Prop")}
PLOTS = (
    Plot("NOSA", "Natural-origin spawners", "Fish", {"NOSAIJ": "NOSA"}, "WaterBody"),
    Plot("NOSA", "Total spawners", "Fish", {"TSAIJ": "TSA"}, "WaterBody"),
    Plot(
        "NOSA",
        "Spawners without jacks",
        "Fish",
        {"NOSAEJ": "NOSA without jacks", "TSAEJ": "TSA without jacks"},
        "WaterBody",
    ),
    Plot("NOSA", "Hatchery share", "pHOS", {"pHOSij": "pHOS"}, "WaterBody", percent=True),
    Plot("NOSA", "Ages", "Share", _AGES, "WaterBody", percent=True),
    Plot("RperS", "Recruits by brood year", "Fish", {"Recruits": "Recruits"}, "RecruitDef"),
    Plot("RperS", "Recruits per spawner by brood year", "RperS", {"RperS": "RperS"}, "RecruitDef"),
    Plot(
        "JuvenileOutmigrants",
        "Smolt equivalents",
        "Fish",
        {"TotalNatural": "Smolts"},
        "SmoltEqLocation",
    ),
    Plot("SAR", "Smolt-to-adult return", "Percent", {"SAR": "SAR"}, "SmoltLocation"),
    Plot("PresmoltAbundance", "Presmolts", "Fish", {"Abundance": "Presmolts"}, "WaterBody"),
    Plot(
        "PNI",
        "Proportionate natural influence",
        "PNI",
        {"PNIIJ": "With jacks", "PNIEJ": "Without"},
        "HatcheryProgramName",
    ),
)


def indicator_charts(tables: Mapping[str, Sequence[Row]]) -> list[Markup]:
    """A chart for each indicator of each series among one population's records."""
    charts = []
    for plot in PLOTS:
        by_series = _by_series(tables.get(plot.table, ()))
        for rows in by_series.values():
            if lines := _lines(plot, rows):
                others = [other[-1] for other in by_series.values() if other is not rows]
                title = _title(plot, rows[-1], others)
                charts.append(
                    year_chart(lines, title=title, y_label=plot.unit, percent=plot.percent)
                )
    return charts


def _title(plot: Plot, row: Row, others: list[Row]) -> str:
    is_escapement = row.get("EstimateType") == "Escapement"
    title = plot.title
    if is_escapement:
        title = title.replace("Spawners", "Escapement").replace("spawners", "escapement")
    if not others:
        return title
    is_distinct = row[plot.about] and all(row[plot.about] != other[plot.about] for other in others)
    label = row[plot.about] if is_distinct else f"series {row['TimeSeriesID']}"
    return f"{title}: {label}"


def _cell(row: Row, name: str) -> Any:
    """Return a field's value. In a year that has ages, a blank age means no fish of that age."""
    if name in _AGES and row[name] is None and any(row[age] is not None for age in _AGES):
        return 0.0
    return row.get(name)


def estimate_tables(
    tables: Mapping[str, Sequence[Row]],
) -> list[tuple[str, list[str], list[list[str]]]]:
    """Return a title, headers and rows for each series, with every plotted value except ages."""
    found = []
    for table, records in tables.items():
        plots = [plot for plot in PLOTS if plot.table == table and plot.lines is not _AGES]
        for number, rows in _by_series(records).items() if plots else ():
            year = str(year_field(TABLES[table]))
            labels = {
                name: label
                for plot in plots
                for name, label in plot.lines.items()
                if any(row[name] is not None for row in rows)
            }
            headers = [text for label in labels.values() for text in (label, "interval")]
            cells = [
                [
                    f"{row[year]}, {_UNFINISHED.lower()}"
                    if _is_unfinished(row)
                    else str(row[year]),
                    *(text for name in labels for text in _figures(table, row, name)),
                ]
                for row in sorted(rows, key=lambda row: row[year])
            ]
            found.append((f"{table}, time series {number}", ["Year", *headers], cells))
    return found


def _figures(table: str, row: Row, name: str) -> tuple[str, str]:
    places = decimals(TABLES[table], name)
    limits = row.get(f"{name}LowerLimit"), row.get(f"{name}UpperLimit")
    return numbers.number(row[name], places), numbers.interval(*limits, places)


def _by_series(rows: Sequence[Row]) -> dict[int, list[Row]]:
    by_series = defaultdict(list)
    for row in rows:
        by_series[row["TimeSeriesID"]].append(row)
    return by_series


def _is_unfinished(row: Row) -> bool:
    return "Yes" in (row.get("RecruitsMissing"), row.get("ReturnsMissing"))


def _lines(plot: Plot, rows: list[Row]) -> list[Series]:
    """Return a chart's lines.

    Unfinished years are separate points, because on the line they would look like a crash.
    """

    def series(label: str, name: str, chosen: list[Row], **style: Any) -> Series:
        names = (year_field(TABLES[plot.table]), name, f"{name}LowerLimit", f"{name}UpperLimit")
        years, values, lower, upper = ([_cell(row, str(n)) for row in chosen] for n in names)
        return Series(label, years, values, lower, upper, **style)

    lines = []
    for name, label in plot.lines.items():
        if any(row[name] is not None for row in rows):
            lines.append(series(label, name, [row for row in rows if not _is_unfinished(row)]))
        if early := [row for row in rows if _is_unfinished(row) and row[name] is not None]:
            lines.append(series(_UNFINISHED, name, early, style="points"))
    return lines
