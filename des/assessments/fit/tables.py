"""A spawner-recruit analysis as tables."""

from __future__ import annotations

import math

from des.assessments.fit.analysis import COMBINED, NAMES, Fit
from des.core.years import Years
from des.formats.grids import Grid
from des.formats.numbers import MISSING, number, percent, significant
from estimators.recruitment.profiles import Profile

POINTS = {
    "productivity": "Productivity",
    "capacity": "Capacity",
    "s_msy": "S_MSY",
    "replacement": "Replacement",
}


def heading(fit: Fit) -> str:
    series, means = fit.series, fit.means
    return (
        f"{len(series.years)} broods ({Years.of(series.years)}) of {series.source}. Recruits are "
        f"{'smolts' if series.smolts else 'adults'} ({series.definition}). On average "
        f"{number(means['spawners'])} spawners, {number(means['recruits'])} recruits and "
        f"{significant(means['ratio'])} recruits per spawner."
    )


def grids(fit: Fit) -> dict[str, Grid]:
    """The result tables that have rows, by name."""
    parts = (curves, periods, scenarios, posteriors, random_hatchery)
    return {part.__name__: grid for part in parts if (grid := part(fit)).rows}


def span(profile: Profile | None) -> str:
    if profile is None:
        return MISSING
    upper = "no limit" if math.isinf(profile.upper) else significant(profile.upper)
    return f"{significant(profile.lower)} to {upper}"


def curves(fit: Fit) -> Grid:
    rows = []
    for model, curve in fit.curves.items():
        figures, profiles = fit.figures(model), fit.profiles.get(model, {})
        row = [NAMES[model]]
        for name in ("productivity", "capacity"):
            unbounded = math.isinf(getattr(curve, name))
            row += ["unbounded" if unbounded else significant(figures[name])]
            row += [span(profiles.get(name))]
        row += [significant(figures[name]) for name in ("s_msy", "s_max", "replacement")]
        rows.append([*row, number(curve.sigma, 3)])
    headers = ("Model", "Productivity", "95% interval", "Capacity", "95% interval", "S_MSY")
    note = (
        "Productivity is recruits per spawner at low abundance. Ricker's capacity (β) is in "
        "spawners, and Beverton-Holt's (c) in recruits. S_max is spawners at maximum recruitment. "
        "Intervals are from likelihood profiles. σ is the spread of the log residuals."
    )
    return Grid("Fits", (*headers, "S_max", "Replacement", "σ"), rows, note)


def probability(p: float | None) -> str:
    return "<0.001" if p is not None and p < 0.001 else number(p, 3)


def periods(fit: Fit) -> Grid:
    rows = [
        [
            f"{NAMES[model]}: {test.response}",
            term.term,
            str(term.df),
            significant(term.sum_sq, 4),
            number(term.f, 2),
            probability(term.p),
        ]
        for model, test in fit.period_tests.items()
        for term in (*test.terms.values(), test.either)
    ]
    return Grid(
        f"Change from brood {fit.options.change_year}",
        ("Model", "Term", "df", "Sum of squares", "F", "p"),
        rows,
        "Sums of squares are sequential. A small p for the interaction means that density "
        "dependence changed; for period and interaction together, that the curve changed at all.",
        labels=2,
    )


def scenarios(fit: Fit) -> Grid:
    rows, hatchery = [], len(set(fit.options.hatchery) - {1}) > 0
    for model in fit.fitted if fit.options.sar or hatchery else ():
        counted = {s.sar: s.curves[model].s_msy for s in fit.scenarios if s.multiplier == 1}
        for scenario in fit.scenarios:
            curve, base = scenario.curves[model], counted[scenario.sar]
            row = [NAMES[model], scenario.label, *(significant(getattr(curve, n)) for n in POINTS)]
            shift = curve.s_msy / base - 1 if curve.s_msy and base else None
            shown = "" if scenario.multiplier == 1 else percent(shift, signed=True)
            rows.append([*row, shown] if hatchery else row)
    headers = ["Model", "Scenario", *POINTS.values(), *["Change in S_MSY"] * hatchery]
    note = "A multiplier adds uncounted hatchery spawners to every brood." if hatchery else ""
    return Grid("Reference points in adults", headers, rows, note, labels=2)


def posteriors(fit: Fit) -> Grid:
    rows = [
        [
            scenario.label,
            NAMES[model],
            significant(found.mean),
            significant(found.quantile(0.5)),
            f"{significant(found.quantile(0.025))} to {significant(found.quantile(0.975))}",
            number(found.cv, 2),
            number(found.effective_size),
        ]
        for scenario in fit.scenarios
        for model, found in scenario.posteriors.items()
    ]
    headers = ("Scenario", "Model", "Mean", "Median", "95% interval", "CV", "Effective draws")
    note = ""
    if prior := fit.prior:
        note = (
            f"{fit.options.draws:,} draws (seed {fit.options.seed}), with productivity uniform on "
            f"0 to {prior.productivity:,g} and capacity on 0 to {number(prior.capacity)}."
        )
    if any(COMBINED in scenario.posteriors for scenario in fit.scenarios):
        note += (
            " Combined is the product of the two, as in Yuen and Sharma (2005). It uses the same "
            "broods twice, so it shows where the models agree and understates the uncertainty."
        )
    return Grid("Posterior of S_MSY", headers, rows, note, labels=2)


def random_hatchery(fit: Fit) -> Grid:
    rows = [
        [
            scenario.label,
            NAMES[model],
            *(f"{significant(found.means.get(n))} ({number(found.cvs.get(n), 2)})" for n in POINTS),
        ]
        for scenario in fit.scenarios
        for model, found in scenario.random.items()
    ]
    low, high = fit.options.hatchery_range or (1, 1)
    note = (
        f"Means and (in parentheses) CVs of {fit.options.draws:,} refits, in which each brood's "
        f"spawners have their own multiplier, uniform on {low:g} to {high:g}."
    )
    headers = ("Scenario", "Model", *POINTS.values())
    return Grid("Uncounted hatchery spawners, varying at random", headers, rows, note, labels=2)
