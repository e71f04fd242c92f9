"""A spawner-recruit analysis as an HTML page."""

from __future__ import annotations

import os
from collections.abc import Iterator
from pathlib import Path

import numpy as np
from markupsafe import Markup

from des.assessments.fit import tables
from des.assessments.fit.analysis import NAMES, Fit, Scenario
from des.formats.grids import write_page
from des.formats.html import render
from des.formats.html.charts import Axis, Series, plot
from estimators.recruitment.curves import Floats
from estimators.recruitment.fitting import fit_curve

_COLORS = {name: place for place, name in enumerate(NAMES)}
_GRAY, _PINK = 5, 3
_MOST_DEVIANCE = 10


def write_fit_report(
    fit: Fit, path: str | os.PathLike[str], title: str = "Spawner-recruit analysis"
) -> Path:
    """Write a spawner-recruit analysis as one page of tables and plots.

    Parameters
    ----------
    fit
        The result of `des.fit`.
    path
        The HTML file to write.
    title
        The page's heading.

    Returns
    -------
    The path of the file.

    Examples
    --------
    >>> broods = pd.DataFrame({"brood_year": range(2001, 2007)})
    >>> broods["spawners"] = [200, 400, 600, 900, 1200, 1500]
    >>> broods["recruits"] = [610, 1150, 1240, 1530, 1390, 1370]
    >>> des.write_fit_report(des.fit(broods, model="ricker"), "fit.html").name
    'fit.html'
    """
    charts = {
        "curves": [_curves(fit), _residuals(fit), *_profiles(fit)],
        "periods": list(_periods(fit)),
        "scenarios": list(_sensitivity(fit)),
        "posteriors": [_posterior(scenario) for scenario in fit.scenarios if scenario.posteriors],
    }
    context = {"heading": tables.heading(fit), "grids": tables.grids(fit), "charts": charts}
    return write_page(path, render("fit_report.html", fit=fit, title=title, **context))


def _grid(most: float) -> Floats:
    return np.linspace(most / 1e4, most, 80)


def _axes(fit: Fit) -> tuple[Axis, Axis]:
    return Axis("Spawners"), Axis("Smolts" if fit.series.smolts else "Recruits")


def _curves(fit: Fit) -> Markup:
    series, (x, y) = fit.series, _axes(fit)
    grid = _grid(1.1 * series.spawners.max())
    fish = series.spawners, series.recruits
    plotted = [Series("Broods", *fish, style="points", color=_GRAY, names=series.years)]
    marks = {}
    for model, curve in fit.fitted.items():
        line = curve.recruits(grid)
        plotted.append(Series(NAMES[model], grid, line, style="curve", color=_COLORS[model]))
        if s_msy := fit.figures(model)["s_msy"]:
            marks[f"{NAMES[model]} S_MSY"] = s_msy
    if not series.smolts:
        ends = [0, min(grid[-1], series.recruits.max())]
        plotted.append(Series("Replacement", ends, ends, style="dashed", color=_GRAY))
    return plot(plotted, title="Recruits against spawners", x=x, y=y, marks=marks)


def _residuals(fit: Fit) -> Markup:
    series = fit.series
    plotted = [
        Series(
            NAMES[model],
            series.years,
            np.log(series.recruits / curve.recruits(series.spawners)),
            color=_COLORS[model],
        )
        for model, curve in fit.fitted.items()
    ]
    x, y = Axis("Brood year", years=True), Axis("ln(observed / fitted)")
    return plot(plotted, title="Residuals", x=x, y=y)


def _profiles(fit: Fit) -> Iterator[Markup]:
    for model, profiles in fit.profiles.items():
        for name, profile in profiles.items():
            shown = profile.deviances <= _MOST_DEVIANCE
            values = profile.values[shown]
            ends, limit = [*values[:1], *values[-1:]], [profile.threshold] * min(2, 2 * len(values))
            plotted = [
                Series(
                    "Profile", values, profile.deviances[shown], style="curve", color=_COLORS[model]
                ),
                Series("95% limit", ends, limit, style="dashed", color=_GRAY),
            ]
            yield plot(
                plotted,
                title=f"{NAMES[model]} {name}: {tables.span(profile)}",
                x=Axis(name.capitalize()),
                y=Axis("Deviance"),
                height=220,
            )


def _periods(fit: Fit) -> Iterator[Markup]:
    series, year, (x, y) = fit.series, fit.options.change_year or 0, _axes(fit)
    years = np.array(series.years)
    parts = ((f"Before {year}", years < year, _GRAY), (f"From {year}", years >= year, _PINK))
    for model in fit.period_tests:
        plotted = []
        for label, own, color in parts:
            fish = series.spawners[own], series.recruits[own]
            plotted.append(Series(label, *fish, style="points", color=color, names=years[own]))
            if (curve := fit_curve(*fish, model)).status == "ok":
                grid = _grid(1.1 * fish[0].max())
                plotted.append(Series("", grid, curve.recruits(grid), style="curve", color=color))
        yield plot(plotted, title=f"{NAMES[model]} by period, where its fit is bounded", x=x, y=y)


def _sensitivity(fit: Fit) -> Iterator[Markup]:
    counted = [scenario for scenario in fit.scenarios if scenario.multiplier == 1]
    if len(counted) > 1:
        by_sar = {scenario.sar or 0: scenario for scenario in counted}
        yield _s_msy_by(by_sar, "S_MSY by survival", Axis("Smolt-to-adult survival", percent=True))
    for base in counted:
        own = {item.multiplier: item for item in fit.scenarios if item.sar == base.sar}
        if len(own) > 1:
            title = "S_MSY with uncounted spawners" + (f", {base.label}" if base.sar else "")
            yield _s_msy_by(own, title, Axis("True spawners / counted spawners", zero=False))


def _s_msy_by(scenarios: dict[float, Scenario], title: str, x: Axis) -> Markup:
    at = sorted(scenarios)
    plotted = [
        Series(NAMES[m], at, [scenarios[key].curves[m].s_msy for key in at], color=_COLORS[m])
        for m in scenarios[at[0]].curves
    ]
    return plot(plotted, title=title, x=x, y=Axis("S_MSY"), height=260)


def _posterior(scenario: Scenario) -> Markup:
    most = 1.2 * max(found.quantile(0.975) for found in scenario.posteriors.values())
    plotted = []
    for model, found in scenario.posteriors.items():
        shown = found.midpoints <= most
        values = found.midpoints[shown], found.probabilities[shown]
        plotted.append(Series(NAMES[model], *values, style="curve", color=_COLORS[model]))
    y = Axis(f"Probability per {found.bin_width:,g} spawners", percent=True)
    return plot(plotted, title=scenario.label, x=Axis("S_MSY"), y=y, height=260)
