"""Runs the paper's analyses, and compares each result with the published figure.

printed.csv holds those figures. `analysis` names one of `_ANALYSES`, or a column and its years,
and `path` leads to the computed figure in that analysis's JSON.
"""

from __future__ import annotations

import csv
from dataclasses import replace
from functools import cache
from importlib.resources import files
from itertools import compress
from pathlib import Path
from typing import Any

from des.assessments.fit import Fit, FitOptions, fit, write_fit_report
from des.assessments.fit.series import COLUMNS, BroodSeries, read_broods
from des.core.years import Years
from des.formats.grids import Grid, write_page
from des.formats.html import render
from des.formats.numbers import finite, number, percent, significant
from estimators.recruitment.curves import MODELS
from estimators.recruitment.fitting import fit_curve

_BEFORE_DAMS = {"years": "1962-1974"}
_SMOLTS = {**_BEFORE_DAMS, "recruits_column": "smolts"}
_ANALYSES: dict[str, tuple[str, dict[str, Any]]] = {
    "adults": ("Adult recruits before the last dam", {**_BEFORE_DAMS, "posterior": True}),
    "smolts": ("Smolts at four survivals", {**_SMOLTS, "sar": (0.027, 0.036, 0.064, 0.2)}),
    "smolts-fixed-sigma": ("Smolts, with σ fixed", {**_SMOLTS, "sar": (0.036,), "sigma": "fixed"}),
    "change-adults": ("Did adult recruitment change?", {"years": "1962-1992", "change_year": 1975}),
    "change-smolts": (
        "Did smolt production change?",
        {"recruits_column": "smolts", "smolts": True, "change_year": 1975},
    ),
    "hatchery": (
        "Uncounted hatchery spawners",
        {
            **_SMOLTS,
            "sar": (0.064,),
            "hatchery": (1.09, 1.2, 1.35, 1.53, 1.8, 2.2),
            "hatchery_range": (1, 2.2),
        },
    ),
}
_SECTIONS = {
    "table2": (
        "Table 2: averages by period",
        "The paper's smolts run 0.2-0.3% above the sum of its two ages.",
    ),
    "table3": ("Table 3: fits", "Ricker's S_MSY is exact, both in the paper and here."),
    "profiles": ("Likelihood profiles, 1962-1974", "The paper profiled only age 2 smolts."),
    "table4": ("Table 4: change from 1975", ""),
    "posterior": ("Posterior of S_MSY", "These vary by a few percent with the seed."),
    "table5": ("Table 5: random hatchery spawners", "The paper calls replacement S_MSP."),
    "table6": (
        "Table 6: systematic hatchery spawners",
        "These multipliers give the printed results; the printed 1.1 to 1.6 do not.",
    ),
}
_HEADERS = ("Case", "Figure", "Printed", "Computed", "Difference", "Remark")


def rerun(broods: Path, folder: Path) -> list[Path]:
    """Write the comparison, then a report of each main analysis."""

    @cache
    def series(column: str) -> BroodSeries:
        return read_broods(broods, years=Years(), columns=(COLUMNS[0], COLUMNS[1], column))

    @cache
    def analysis(name: str) -> Fit:
        if name in _ANALYSES:
            return fit(broods, **_ANALYSES[name][1])
        column, years = name.split()
        if column == "smolts_age2":
            return fit(broods, recruits_column=column, years=years)
        return _fit_without_profiles(series(column), Years.parse(years))

    text = (files(__package__) / "printed.csv").read_text(encoding="utf-8")
    rows: dict[str, list[list[str]]] = {section: [] for section in _SECTIONS}
    for row in csv.DictReader(text.splitlines()):
        rows[row["section"]].append(_compared(row, analysis(row["analysis"])))
    grids = [Grid(title, _HEADERS, rows[key], note, 2) for key, (title, note) in _SECTIONS.items()]
    reports = {
        title: write_fit_report(analysis(name), folder / f"{name}.html", title)
        for name, (title, _) in _ANALYSES.items()
    }
    page = render("yuen_sharma.html", grids=grids, reports=reports)
    return [write_page(folder / "yuen-sharma.html", page), *reports.values()]


def _fit_without_profiles(series: BroodSeries, years: Years) -> Fit:
    """Fit only the curves. Tables 2 and 3 cover many ranges of years, and need no profiles."""
    own = [year in years for year in series.years]
    fish = series.spawners[own], series.recruits[own]
    part = replace(series, years=[*compress(series.years, own)], spawners=fish[0], recruits=fish[1])
    return Fit(part, FitOptions(), {model: fit_curve(*fish, model) for model in MODELS})


def _compared(row: dict[str, str], result: Fit) -> list[str]:
    computed: Any = result.to_dict()
    for step in row["path"].split("."):
        computed = computed[int(step) if step.isdecimal() else step]
    printed = finite(row["printed"])
    return [
        row["case"],
        row["figure"],
        number(printed) if row["printed"].isdecimal() else row["printed"],
        "unbounded" if computed is None else significant(computed, 4),
        percent(computed / printed - 1, 1, signed=True) if computed and printed else "",
        row["remark"],
    ]
