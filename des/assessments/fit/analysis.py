"""A spawner-recruit analysis of one series of broods."""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field, replace
from statistics import fmean
from typing import Any, get_args

import numpy as np

from des.assessments.fit.series import BroodSeries
from des.core.errors import DesError, choices_hint
from des.formats.numbers import number, plural
from estimators.errors import EstimationError
from estimators.recruitment.curves import MODELS, Model
from estimators.recruitment.fitting import Curve, fit_curve
from estimators.recruitment.hatchery import RandomHatchery, random_hatchery
from estimators.recruitment.periods import PeriodTest, period_test
from estimators.recruitment.posterior import Posterior, Prior, SigmaRule, combine, s_msy_posterior
from estimators.recruitment.profiles import PARAMETERS, Profile, likelihood_profile
from estimators.results import Result, Rows

COMBINED = "combined"
NAMES: dict[str, str] = {**{str(key): name for key, name in MODELS.items()}, COMBINED: "Combined"}
FEW_BROODS = 10
MOST_ADULTS_PER_SPAWNER = 15  # as the median of a series; more suggests juveniles
DRAWS = range(1_000, 10_000_001)
_YIELD_POINTS = ("s_msy", "s_msy_hilborn", "replacement")


@dataclass(frozen=True)
class FitOptions:
    model: str = "both"
    smolts: bool = False
    sar: Sequence[float] = ()  # smolt-to-adult survivals, as proportions
    change_year: int | None = None  # the first brood of the second period
    hatchery: Sequence[float] = ()  # true spawners / counted spawners, in every year
    hatchery_range: tuple[float, float] | None = None  # the same, drawn separately for each year
    posterior: bool | None = None  # None: only with `sar`
    draws: int = 100_000
    seed: int = 0
    sigma: SigmaRule = "per-draw"
    max_productivity: float | None = None
    max_capacity: float | None = None

    def __post_init__(self) -> None:
        for given, choices in ((self.model, [*MODELS, "both"]), (self.sigma, get_args(SigmaRule))):
            if given not in choices:
                raise DesError(f"{given!r} is not valid. {choices_hint(given, choices)}")
        for sar in self.sar:
            if not 0 < sar < 1:
                raise DesError(
                    f"A survival of {sar:g} is not between 0 and 1. For 3.6%, give 0.036."
                )
        for multiplier in (*self.hatchery, *(self.hatchery_range or ())):
            if not 1 <= multiplier <= 1000:
                raise DesError(
                    f"{multiplier:g} is not a valid multiplier of spawners. Give 1 to 1,000. If a "
                    "share h of all spawners was not counted, the multiplier is 1 / (1 − h)."
                )
        if self.hatchery_range and self.hatchery_range[0] > self.hatchery_range[1]:
            raise DesError(
                "The range of multipliers is in reverse order. Give the lower one first."
            )
        if self.draws not in DRAWS or self.seed < 0:
            raise DesError(f"Give {DRAWS[0]:,} to {DRAWS[-1]:,} draws, and a seed of 0 or more.")
        for limit in (self.max_productivity, self.max_capacity):
            if limit is not None and not 1 < limit < math.inf:
                raise DesError(f"A prior's limit is {limit:g}. Give a number above 1.")

    @property
    def models(self) -> list[Model]:
        return [model for model in MODELS if self.model in (model, "both")]


@dataclass
class Scenario:
    """The fits to adult recruits, at one survival and one multiplier of spawners."""

    sar: float | None
    multiplier: float
    curves: dict[Model, Curve]
    posteriors: dict[str, Posterior] = field(default_factory=dict)
    random: dict[Model, RandomHatchery] = field(default_factory=dict)

    @property
    def label(self) -> str:
        parts = (
            self.sar and f"SAR {100 * self.sar:g}%",
            self.multiplier != 1 and f"spawners × {self.multiplier:g}",
        )
        return ", ".join(part for part in parts if part) or "As counted"

    def to_dict(self) -> dict[str, Any]:
        parts = {
            "models": self.curves,
            "posterior": self.posteriors,
            "random_hatchery": self.random,
        }
        return {"sar": self.sar, "multiplier": self.multiplier} | {
            name: {model: item.to_dict() for model, item in found.items()}  # type: ignore[attr-defined]
            for name, found in parts.items()
        }


@dataclass
class Fit(Result):
    series: BroodSeries
    options: FitOptions
    curves: dict[Model, Curve]  # fitted to the recruits as given; see each one's `status`
    profiles: dict[Model, dict[str, Profile]] = field(default_factory=dict)
    period_tests: dict[Model, PeriodTest] = field(default_factory=dict)
    scenarios: list[Scenario] = field(default_factory=list)
    prior: Prior | None = None
    warnings: list[str] = field(default_factory=list)

    @property
    def fitted(self) -> dict[Model, Curve]:
        return {model: curve for model, curve in self.curves.items() if curve.status == "ok"}

    @property
    def means(self) -> dict[str, float]:
        spawners, recruits = self.series.spawners, self.series.recruits
        columns = {"spawners": spawners, "recruits": recruits, "ratio": recruits / spawners}
        return {name: fmean(values) for name, values in columns.items()}

    def figures(self, model: Model) -> dict[str, Any]:
        """A model's results. Yield is in adults, so a fit to smolts has no yield points here."""
        figures = self.curves[model].to_dict()
        return figures | dict.fromkeys(_YIELD_POINTS if self.series.smolts else ())

    def to_dict(self) -> dict[str, Any]:
        """The first fitted model's results are at the top level. `models` has every model's."""
        series = self.series
        models = {
            model: self.figures(model)
            | {"profiles": {n: p.to_dict() for n, p in self.profiles.get(model, {}).items()}}
            | {"period_test": (test := self.period_tests.get(model)) and test.to_dict()}
            for model in self.curves
        }
        return {
            **self.figures(next(iter(self.fitted))),
            "source": series.source,
            "definition": series.definition,
            "smolts": series.smolts,
            "warnings": self.warnings,
            "options": vars(self.options),
            "prior": self.prior and vars(self.prior),
            "means": self.means,
            "models": models,
            "scenarios": [scenario.to_dict() for scenario in self.scenarios],
            "broods": [
                {"brood_year": year, "spawners": float(s), "recruits": float(r)}
                for year, s, r in zip(series.years, series.spawners, series.recruits, strict=True)
            ],
        }

    def _headline(self) -> str:
        models = " and ".join(NAMES[model] for model in self.curves)
        return f"of {models} to {plural(len(self.series.years), 'brood')}"

    def _rows(self) -> Rows:
        return [self.figures(model) for model in self.curves]


def analyze(series: BroodSeries, options: FitOptions) -> Fit:
    """Fit the models. Raises `EstimationError` if no model has a bounded fit."""
    series = replace(series, smolts=series.smolts or options.smolts or bool(options.sar))
    fish = series.spawners, series.recruits
    fit = Fit(series, options, {model: fit_curve(*fish, model) for model in options.models})
    failures = [curve.failure for curve in fit.curves.values() if curve.failure]
    if not fit.fitted:
        raise EstimationError(" ".join(failures))
    for model in fit.fitted:
        fit.profiles[model] = {name: likelihood_profile(*fish, model, name) for name in PARAMETERS}
    if options.change_year is not None:
        later = np.array(series.years) >= options.change_year
        fit.period_tests = {model: period_test(*fish, later, model) for model in fit.curves}
    fit.warnings = [*series.warnings, *failures]
    if series.smolts and not options.sar:
        if options.posterior or options.hatchery or options.hatchery_range:
            raise DesError("Yield is in adults, so this needs the smolts' survival. Give --sar.")
    else:
        _add_scenarios(fit)
    fit.warnings += _cautions(fit)
    return fit


def _add_scenarios(fit: Fit) -> None:
    series, options = fit.series, fit.options
    if bool(options.sar) if options.posterior is None else options.posterior:
        # All scenarios share one prior, so that they can be compared.
        wide = Prior.for_data(series.spawners, series.recruits * max(options.sar, default=1))
        fit.prior = Prior(
            options.max_productivity or wide.productivity, options.max_capacity or wide.capacity
        )
    survivals: list[float | None] = [*dict.fromkeys(options.sar)] or [None]
    for sar in survivals:
        for multiplier in dict.fromkeys((1, *options.hatchery)):
            fit.scenarios.append(_scenario(fit, sar, multiplier))


def _scenario(fit: Fit, sar: float | None, multiplier: float) -> Scenario:
    options = fit.options
    fish = fit.series.spawners * multiplier, fit.series.recruits * (sar or 1)
    scenario = Scenario(sar, multiplier, {model: fit_curve(*fish, model) for model in fit.fitted})
    sampling = {"draws": options.draws, "seed": options.seed}
    notes, posteriors = [], scenario.posteriors
    smallest = min((c.s_msy for c in scenario.curves.values() if c.s_msy), default=math.inf)
    # The prior bounds a model whose least-squares fit is unbounded, so it has a posterior too.
    for model in fit.curves if fit.prior else ():
        try:
            posteriors[model] = s_msy_posterior(
                *fish, model, prior=fit.prior, sigma=options.sigma, resolve=smallest, **sampling
            )
        except EstimationError as error:
            notes.append(str(error))
    if len(posteriors) == len(MODELS):
        try:
            posteriors[COMBINED] = combine(*posteriors.values())
        except EstimationError as error:
            notes.append(str(error))
    notes += [
        f"{NAMES[m]} posterior: {text}" for m in posteriors for text in posteriors[m].warnings
    ]
    if options.hatchery_range and multiplier == 1:
        for model in fit.fitted:
            found = random_hatchery(*fish, model, *options.hatchery_range, **sampling)
            scenario.random[model] = found
            if found.failed:
                notes.append(
                    f"{found.failed:,} of {found.draws:,} {MODELS[model]} refits with random "
                    "hatchery spawners are unbounded or have no yield. The means exclude them."
                )
    notes += _yield_warnings(scenario, float(fish[0].min()), float(fish[0].max()))
    named = f"{scenario.label}. " if sar or multiplier != 1 else ""
    fit.warnings += [named + note for note in notes]
    return scenario


def _yield_warnings(scenario: Scenario, fewest: float, most: float) -> Iterator[str]:
    for model, curve in scenario.curves.items():
        if curve.s_msy is None:
            yield f"By the {MODELS[model]} fit the stock does not replace itself: it has no S_MSY."
        elif not fewest <= curve.s_msy <= most:
            yield (
                f"The {MODELS[model]} S_MSY lies outside the observed range of spawners "
                f"({number(fewest)} to {number(most)}), so it depends on the curve's shape."
            )


def _cautions(fit: Fit) -> Iterator[str]:
    series = fit.series
    if len(series.years) < FEW_BROODS:
        yield f"There are only {len(series.years)} broods, so the intervals are too narrow."
    for model, profiles in fit.profiles.items():
        if loose := [name for name, profile in profiles.items() if math.isinf(profile.upper)]:
            yield (
                f"The data set no upper limit to {MODELS[model]} {' or '.join(loose)}, so its "
                "reference points are poorly known."
            )
    ratio = float(np.median(series.recruits / series.spawners))
    if series.smolts and not fit.options.sar:
        yield "S_MSY and replacement need adult recruits. Give the smolts' survival with --sar."
    elif not series.smolts and ratio > MOST_ADULTS_PER_SPAWNER:
        yield (
            f"With {number(ratio)} per spawner, the recruits look like juveniles, and S_MSY and "
            "replacement count each as an adult. For smolts, give their survival with --sar."
        )
    elif fit.options.sar and ratio * max(fit.options.sar) < 0.2:
        yield (
            f"With {number(ratio, 1)} per spawner, the recruits look like adults already. "
            "If they are, leave out --sar."
        )
