"""The mean of other years, used in place of a year's own number or ages."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import replace
from statistics import fmean

import numpy as np
from numpy.random import Generator
from pydantic import Field, StrictInt

from des.core.options import Options
from des.core.years import Years
from des.formats.numbers import figure
from des.indicators.context import MethodContext
from des.indicators.methods.losses import LOSS_COLUMNS, Loss, losses_of, with_losses
from des.indicators.registry import NUMBERS, YearList, method
from des.indicators.unknown_errors import is_abundance, unknown_error
from des.studies.values import NoData, Note, Shares, Value, background_notes, derive
from estimators.another_year import AnotherYear, another_years_shares
from estimators.sampling import Draws

# With two years, an honest interval for a run's size spans a factor of hundreds.
_FEWEST_YEARS = 3


class Mean(Options):
    of: YearList
    """The years to average."""
    source: StrictInt | str | None = Field(None, alias="from")
    """The population or site whose values to average. The default is this one."""


_MEAN = "the mean of {of}[ at {source}]"


def _yearly_values(context: MethodContext, options: Mean) -> list[Value]:
    found, gaps, years = [], [], options.of
    if options.source is not None:
        context.note_source(context.find(options.source))
    for year in years:
        try:
            found.append(context.get(context.chosen.quantity.name, year=year, of=options.source))
        except NoData:
            gaps.append(year)
    label = context.chosen.quantity.label
    if not found:
        raise NoData(f"None of the years {years} has {label} to average.")
    if gaps:
        context.warn(f"The mean {label} of {years} omits {Years.of(gaps)}: data are missing.")
    return found


def _shared_key(context: MethodContext, options: Mean) -> tuple[object, ...]:
    subject = context.subject if options.source is None else context.find(options.source)
    return (
        "mean",
        subject.pop_id or subject.name,
        context.chosen.quantity.name,
        str(Years.of(options.of)),
    )


def _unknown_change(context: MethodContext, name: str) -> frozenset[Note]:
    """Return the notes for years that cannot show how much another year could differ."""
    remedy = f"Average {_FEWEST_YEARS} years or more that were each measured."
    return unknown_error(context, f"year-to-year change in {name}", remedy=remedy)


class _Prediction:
    """The draws of any year for which one mean is used."""

    def __init__(self, rng: Generator, size: int, years: Sequence[Value], *, share: bool) -> None:
        center = fmean(year.value for year in years)
        errors = [year.draws[np.isfinite(year.draws)] for year in years if year.draws is not None]
        sampled = min((float(np.var(draws)) for draws in errors), default=0.0)
        self._common: Draws | float = 1.0
        if not share:
            self._common = _common_error(years)
            sampled -= float(np.var(center * self._common))
        least_se = math.sqrt(sampled) if sampled > 0 else 0.0
        values = {year.year: year.value for year in years}
        self._model = AnotherYear(rng, size, values, least_se=least_se, share=share)

    def draws(self, rng: Generator, year: int | None) -> Draws:
        return self._model.draws(rng, year) * self._common


def _common_error(years: Sequence[Value]) -> Draws | float:
    """Return the factor by which the years are all wrong together, as from one fish per redd.

    The spread between the years does not show this error.
    """
    relative = [year.draws / year.value for year in years if year.draws is not None and year.value]
    if len(relative) < 2:
        return 1.0
    logs = np.log(np.nan_to_num(relative, nan=1.0).clip(0.01, 100))
    logs -= logs.mean(axis=1, keepdims=True)
    average, count = logs.mean(axis=0), len(logs)
    common = (count * average.var() - logs.var(axis=1).mean()) / (count - 1)
    factor: Draws | float = (
        np.exp(average * math.sqrt(common / average.var())) if common > 0 else 1.0
    )
    return factor


def mean_of_other_years(
    context: MethodContext,
    name: str,
    formula: str,
    years: Sequence[Value],
    key: object,
    *,
    share: bool = False,
    own_years: bool = True,
) -> Value:
    """Return the mean of other years, with the error of using it in place of this year's value.

    Each of `years` needs its `year`. If they are `own_years`, this year is like its neighbors.
    """
    values = [year.value for year in years]
    center = fmean(values)
    if max(values) - min(values) <= 1e-9 * center:
        average = derive(name, formula, lambda *each: sum(each) / len(each), *years)
        unknown = _unknown_change(context, name.removeprefix("mean "))
        return replace(average, notes=background_notes(years) | unknown)

    def sampler(rng: Generator, size: int) -> Draws:
        prediction = context.engine.remember(
            ("prediction", context.subject, repr(key), *values),
            lambda: _Prediction(context.rng(key), size, years, share=share),
        )
        return prediction.draws(rng, context.year if own_years else None)

    found = context.measured(
        name, center, inputs=years, formula=formula, key=(key, context.year), sampler=sampler
    )
    return replace(found, notes=background_notes(years))


@method(NUMBERS, "mean", Mean, _MEAN, measured=False)
def mean(context: MethodContext, options: Mean) -> Value:
    """The mean of other years, with a prediction interval. For fish, that needs three years."""
    wanted, years, key = (
        context.chosen.quantity,
        _yearly_values(context, options),
        _shared_key(context, options),
    )
    name, formula = f"mean {wanted.label}", f"the mean of {options.of}"
    if is_abundance(context) and len(years) < _FEWEST_YEARS:
        context.notes |= _unknown_change(context, wanted.label)
    is_own = options.source is None or context.find(options.source) is context.subject
    found = mean_of_other_years(
        context, name, formula, years, key, share=wanted.kind == "proportion", own_years=is_own
    )
    return with_losses(found, _mean_losses(found, years))


def _mean_losses(mean_fish: Value, years: Sequence[Value]) -> list[Loss]:
    """Return the harvest and removals that the years of a mean lack, so that returns can add them.

    They are in the same proportion to the mean as in those years.
    """
    all_fish = sum(year.value for year in years)

    def in_proportion(taken: Sequence[Value]) -> Value:
        rate = sum(fish.value for fish in taken) / all_fish
        name, formula = (
            f"mean {taken[0].name}",
            f"{mean_fish.name} × {figure(rate)}, as in its years",
        )
        return derive(name, formula, lambda n: n * rate, mean_fish, counted=taken[0].counted)

    losses = []
    for fate in LOSS_COLUMNS if all_fish else ():
        own = [
            loss
            for year in years
            for loss in losses_of(year)
            if loss.fate == fate and loss.subtracted and loss.fish
        ]
        if own:
            fish = in_proportion([loss.fish for loss in own if loss.fish])
            by_origin = [loss.natural for loss in own if loss.natural]
            natural = in_proportion(by_origin) if len(by_origin) == len(own) else None
            losses.append(own[0]._replace(fish=fish, natural=natural))
    return losses


@method("ages", "mean", Mean, _MEAN, measured=False)
def mean_ages(context: MethodContext, options: Mean) -> Value:
    """Each age's mean proportion over other years, with the spread between those years."""
    label = context.chosen.quantity.label
    years = [year for year in _yearly_values(context, options) if isinstance(year, Shares)]
    ages = sorted({age for year in years for age, share in year.shares.items() if share > 0})
    table = np.array([[year.shares.get(age, 0.0) for age in ages] for year in years])
    means = table.mean(axis=0)
    name, formula = f"mean {label}", f"the mean of {options.of}"
    if np.allclose(table, means):
        notes = background_notes(years) | _unknown_change(context, label)
        return replace(
            years[0],
            name=name,
            formula=formula,
            inputs=years,
            rows=(),
            details=None,
            notes=notes,
            subject="",
            year=0,
            quantity=None,
        )
    spread, key = float(table.var(axis=0, ddof=1).sum()), _shared_key(context, options)
    found = context.shares(
        name,
        dict(zip(ages, means.tolist(), strict=True)),
        inputs=years,
        formula=formula,
        key=(key, context.year),
        sampler=lambda rng, size: another_years_shares(
            context.rng(key), rng, size, means, spread, len(years)
        ),
    )
    return replace(found, notes=background_notes(years))
