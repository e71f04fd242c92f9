"""A reconstruction as an HTML page."""

from __future__ import annotations

import os
from pathlib import Path

from markupsafe import Markup

from des.assessments.reconstruction import grids
from des.assessments.reconstruction.result import Entry, Reconstruction
from des.formats.grids import write_page
from des.formats.html import render
from des.formats.html.charts import Axis, Series, plot, ranking
from des.formats.numbers import number

_FATES = {
    "unaccounted": "Other losses",
    "fishery_deaths": "Fishery deaths",
    "exits": "Exits",
    "removals": "Removals",
    "spawners": "Spawners",
}


def write_reconstruction_report(result: Reconstruction, path: str | os.PathLike[str]) -> Path:
    """Write a run reconstruction as one page.

    Parameters
    ----------
    result
        The result of `des.reconstruct`.
    path
        The HTML file to write.

    Returns
    -------
    The path of the file.

    Examples
    --------
    >>> reaches = pd.DataFrame({"reach": ["Main"], "downstream_reach": [None]})
    >>> stock = {"year": 2020, "stock": "Wild", "origin": "natural", "mark": "unclipped"}
    >>> stocks = pd.DataFrame([stock | {"home_reach": "Main", "count": 600}])
    >>> tables = {"run_reaches": reaches, "run_stocks": stocks}
    >>> des.write_reconstruction_report(des.reconstruct(tables), "run.html").name
    'run.html'
    """
    charts = {
        "fates": [_fates(result, total) for total in result.totals[:-1]],
        "populations": _populations(result),
        "stocks": _stocks(result),
        "reaches": _reaches(result),
        "comparisons": [_comparisons(result)] if result.comparisons else [],
        "influences": [chart for total in result.totals[:-1] for chart in _influences(total)],
    }
    page = render("reconstruction_report.html", result=result, grids=grids, charts=charts)
    return write_page(path, page)


def _bars(named: dict[str, Entry], quantity: str, title: str) -> Markup:
    return ranking(
        {name: entry[quantity] for name, entry in named.items()},
        title=title,
        percent=quantity == "phos",
        limits={n: span for n, e in named.items() if (span := e["intervals"][quantity])},
    )


def _fates(result: Reconstruction, total: Entry) -> Markup:
    shown = {label: name for name, label in _FATES.items() if result.totals[-1][name]}
    return ranking(
        {label: total[name] for label, name in shown.items()},
        title=f"What became of {number(total['entered'])} {total['fish_type']} fish",
        limits={label: span for label, name in shown.items() if (span := total["intervals"][name])},
    )


def _populations(result: Reconstruction) -> list[Markup]:
    named = {grids.flagged(p): p for p in result.populations}
    titles = {"natural_spawners": "Natural-origin spawners", "phos": "Hatchery share of spawners"}
    return [_bars(named, quantity, title) for quantity, title in titles.items() if named]


def _stocks(result: Reconstruction) -> list[Markup]:
    origins: dict[str, dict[str, Entry]] = {}
    for stock in result.stocks:
        origins.setdefault(stock["fish_type"].split()[0], {})[stock["stock"]] = stock
    return [_bars(of, "spawners", f"Spawners of {origin} stocks") for origin, of in origins.items()]


def _reaches(result: Reconstruction) -> list[Markup]:
    return [
        ranking(
            {f"{r['reach']} {r['name'] or ''}".strip(): r[mark]["rate"] for r in result.reaches},
            title=f"Share of {mark} fish that die in the reach's fisheries",
            percent=True,
        )
        for mark in ("clipped", "unclipped")
        if any(reach[mark]["rate"] for reach in result.reaches)
    ]


def _comparisons(result: Reconstruction) -> Markup:
    def column(key: str) -> list[float]:
        return [item[key] for item in result.comparisons]

    ends = [0, max(*column("model"), *column("estimate"))]
    points = Series(
        "Independent estimate",
        column("model"),
        column("estimate"),
        column("lower"),
        column("upper"),
        style="points",
        names=column("unit"),
    )
    return plot(
        [points, Series("Agreement", ends, ends, style="dashed", color=5)],
        title="Independent estimates against the model",
        x=Axis("Model"),
        y=Axis("Independent estimate"),
    )


def _influences(total: Entry) -> list[Markup]:
    found = total["influences"]["spawners"]
    if not found["inputs"]:
        return []
    whose = f"{total['fish_type'].capitalize()} spawners"
    return [
        ranking(
            {item["input"]: item["effect"] for item in found["inputs"]},
            title=f"{whose}: effect of raising an input by one SE",
            x_label="Fish",
        ),
        ranking(found["kinds"], title=f"{whose}: variance by kind of input", percent=True),
    ]
