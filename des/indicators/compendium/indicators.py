"""A population's indicators over the years, each with its interval."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Callable, Mapping, Sequence
from itertools import pairwise
from typing import Any, NamedTuple

from markupsafe import Markup

from des.core.rows import Row
from des.core.years import Years
from des.formats import numbers
from des.formats.html.charts import Flag, Series, year_chart
from des.indicators.plot_marks import marks_key
from des.indicators.record import decimals
from schemas.standard import TABLES, year_field


class Plot(NamedTuple):
    table: str
    title: str
    unit: str
    lines: Mapping[str, str]  # field -> label
    about: str  # the field that distinguishes one series from another
    percent: bool = False
    levels: Mapping[str, float] | None = None


class Highlight(NamedTuple):
    """The records that a review is about."""

    is_new: Callable[[Row], bool]
    earlier: Callable[[Row], Row | None]  # the earlier version of a record that has changed


_GRAY = 5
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
    Plot(
        "RperS",
        "Recruits per spawner by brood year",
        "RperS",
        {"RperS": "RperS"},
        "RecruitDef",
        levels={"1 recruit per spawner": 1},
    ),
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


def indicator_charts(
    tables: Mapping[str, Sequence[Row]],
    subjects: Sequence[dict[str, Any]] = (),
    highlight: Highlight | None = None,
) -> list[Markup]:
    """A chart for each indicator of each series among one population's records.

    `subjects` are the methods that the build stored, which say what was assumed. With `highlight`,
    only the charts that have a new or changed point are drawn.
    """
    marks = {key: one for subject in subjects for key, one in subject.get("marks", {}).items()}
    charts = []
    for plot in PLOTS:
        by_series = _by_series(tables.get(plot.table, ()))
        for rows in by_series.values():
            built = [row for row in rows if row.get("_origin") == "build"]
            own = {
                name: marks.get(marks_key(plot.table, rows[0]["TimeSeriesID"], name), {})
                for name in (plot.lines if built else ())
            }
            lines = _lines(plot, rows, own, highlight)
            if lines and (highlight is None or _has_highlight(plot, rows, highlight)):
                others = [other[-1] for other in by_series.values() if other is not rows]
                chart = year_chart(
                    lines,
                    title=_title(plot, rows[-1], others),
                    y_label=plot.unit,
                    percent=plot.percent,
                    levels=plot.levels,
                    changes=_method_changes(plot, rows, own),
                )
                charts.append(chart)
    return charts


def _year(plot: Plot, row: Row) -> int:
    return int(row[str(year_field(TABLES[plot.table]))])


def _method_changes(
    plot: Plot, rows: list[Row], marks: Mapping[str, dict[str, Any]]
) -> dict[int, str]:
    numbered = sorted((_year(plot, r), r["MethodNumber"]) for r in rows if r.get("MethodNumber"))
    changes = {
        year: f"MethodNumber {new}, in place of {old}."
        for (_, old), (year, new) in pairwise(numbered)
        if old != new
    }
    for own in marks.values():
        changes |= {int(year): what for year, what in own.get("changes", {}).items()}
    return changes


def _moved(name: str, rows: list[Row], highlight: Highlight) -> list[tuple[Row, Row]]:
    pairs = ((row, highlight.earlier(row)) for row in rows)
    return [(row, earlier) for row, earlier in pairs if earlier and earlier[name] != row[name]]


def _has_highlight(plot: Plot, rows: list[Row], highlight: Highlight) -> bool:
    return any(
        _moved(name, rows, highlight)
        or any(highlight.is_new(row) for row in rows if row[name] is not None)
        for name in plot.lines
    )


def _flags(plot: Plot, rows: list[Row], marks: dict[str, Any]) -> list[Flag]:
    built = {_year(plot, row) for row in rows if row.get("_origin") == "build"}
    filled, assumed = (
        built.intersection(Years.parse(marks[kind])) if kind in marks else set()
        for kind in ("filled", "assumed")
    )
    not_best = {_year(plot, row) for row in rows if row.get("BestValue") == "No"}
    return [
        Flag("Assumed or filled in", "hollow", filled),
        Flag("Uses an assumed or average value", "triangle", assumed),
        Flag("BestValue No", "cross", not_best),
    ]


def _title(plot: Plot, row: Row, others: list[Row]) -> str:
    is_escapement = row.get("EstimateType") == "Escapement"
    title = plot.title
    if is_escapement:
        title = title.replace("Spawners", "Escapement").replace("spawners", "escapement")
    if not others:
        return title
    is_distinct = row[plot.about] and all(row[plot.about] != other[plot.about] for other in others)
    label = row[plot.about] if is_distinct else row.get("_about", f"series {row['TimeSeriesID']}")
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


def _by_series(rows: Sequence[Row]) -> dict[Any, list[Row]]:
    by_series = defaultdict(list)
    for row in rows:
        by_series[row.get("_series", row["TimeSeriesID"])].append(row)
    return by_series


def _is_unfinished(row: Row) -> bool:
    return "Yes" in (row.get("RecruitsMissing"), row.get("ReturnsMissing"))


def _lines(
    plot: Plot, rows: list[Row], marks: Mapping[str, dict[str, Any]], highlight: Highlight | None
) -> list[Series]:
    """Return a chart's lines.

    Unfinished years are separate points, because on the line they would look like a crash.
    """

    def series(label: str, name: str, chosen: list[Row], **style: Any) -> Series:
        names = (year_field(TABLES[plot.table]), name, f"{name}LowerLimit", f"{name}UpperLimit")
        years, values, lower, upper = ([_cell(row, str(n)) for row in chosen] for n in names)
        flags = _flags(plot, chosen, marks.get(name, {}))
        if highlight:
            moved = {_year(plot, row) for row, _ in _moved(name, chosen, highlight)}
            new = {_year(plot, row) for row in chosen if highlight.is_new(row)} - moved
            flags += [Flag("New", "ring", new), Flag("Changed", "square", moved)]
        return Series(label, years, values, lower, upper, flags=flags, **style)

    lines, before = [], []
    for name, label in plot.lines.items():
        if plot.lines is _AGES and not any(row[name] for row in rows):
            continue  # an age that no fish had would only crowd the legend and repeat a color
        if any(row[name] is not None for row in rows):
            lines.append(series(label, name, [row for row in rows if not _is_unfinished(row)]))
        if early := [row for row in rows if _is_unfinished(row) and row[name] is not None]:
            lines.append(series(_UNFINISHED, name, early, style="points"))
        if highlight and plot.lines is not _AGES:
            before += [(_year(plot, row), old[name]) for row, old in _moved(name, rows, highlight)]
    if before:
        years, values = zip(*before, strict=True)
        lines.append(Series("Before the change", years, values, style="points", color=_GRAY))
    return lines
