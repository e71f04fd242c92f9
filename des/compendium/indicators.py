"""A population's indicators over the years, each with its interval."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING, Any, NamedTuple

from markupsafe import Markup

from des.pages.charts import Series, year_chart
from schemas.standard import TABLES, year_field

if TYPE_CHECKING:
    import pandas as pd

Row = dict[str, Any]


class Plot(NamedTuple):
    table: str
    title: str
    unit: str
    lines: Mapping[str, str]  # field -> label
    about: str  # the field that tells one series from another
    percent: bool = False


_AGES = {name: f"Age {name[3:-4]}" for name in TABLES["NOSA"].names if name.endswith("Prop")}
PLOTS = (
    Plot("NOSA", "Spawners", "Fish", {"NOSAIJ": "Natural origin", "TSAIJ": "Total"}, "WaterBody"),
    Plot(
        "NOSA",
        "Spawners without jacks",
        "Fish",
        {"NOSAEJ": "Natural origin", "TSAEJ": "Total"},
        "WaterBody",
    ),
    Plot("NOSA", "Hatchery share", "pHOS", {"pHOSij": "pHOS"}, "WaterBody", percent=True),
    Plot("NOSA", "Ages", "Share", _AGES, "WaterBody", percent=True),
    Plot("RperS", "Recruits per spawner", "By brood year", {"RperS": "RperS"}, "RecruitDef"),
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


def plain_rows(frame: pd.DataFrame) -> list[Row]:
    """A frame's rows as dicts, with None for what is missing."""
    cells = frame.astype(object).where(frame.notna(), None).to_numpy().tolist()
    names = [str(name) for name in frame.columns]
    return [dict(zip(names, row, strict=True)) for row in cells]


def indicator_charts(tables: Mapping[str, Sequence[Row]]) -> list[Markup]:
    """A chart for each indicator of each series among one population's records."""
    charts = []
    for plot in PLOTS:
        by_series = defaultdict(list)
        for row in tables.get(plot.table, ()):
            by_series[row["TimeSeriesID"]].append(row)
        for rows in by_series.values():
            if lines := _lines(plot, rows):
                title = _title(plot, rows[-1], several=len(by_series) > 1)
                charts.append(
                    year_chart(lines, title=title, y_label=plot.unit, percent=plot.percent)
                )
    return charts


def _title(plot: Plot, row: Row, *, several: bool) -> str:
    is_escapement = row.get("EstimateType") == "Escapement"
    title = plot.title.replace("Spawners", "Escapement") if is_escapement else plot.title
    about = row[plot.about] if several or plot.table == "RperS" else None
    return f"{title}: {about}" if about else title


def _lines(plot: Plot, rows: list[Row]) -> list[Series]:
    def column(name: str) -> list[Any]:
        return [row.get(name) for row in rows]

    years = column(str(year_field(TABLES[plot.table])))
    return [
        Series(label, years, column(name), column(f"{name}LowerLimit"), column(f"{name}UpperLimit"))
        for name, label in plot.lines.items()
        if any(row[name] is not None for row in rows)
    ]
